"""The viewer's server, and its process."""

import http.client
import json
import os
import re
import signal
import socket
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest

import egt
from egt.report import server


def get(url, target, host=None, method="GET"):
    connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=60)
    target = urlsplit(url).path.rstrip("/") + target
    connection.request(method, target, headers={"Host": host} if host else {})
    with connection.getresponse() as response:
        return response.status, response.read().decode()


def test_it_serves_the_page_and_positions_and_nothing_else(serve, leduc, write):
    write("notes.txt", "private")
    url = serve(leduc.strategy)
    assert "<h1>Leduc" in get(url, "/")[1]
    status, text = get(url, "/answer/ranges?line=Qh:rc/r")
    assert (status, json.loads(text)["reach"]) == (
        200,
        pytest.approx(leduc.strategy.at("Qh:rc/r").reach),
    )
    for target in ("/notes.txt", "/../notes.txt", "/answer/../notes.txt", "/assets/page.css"):
        assert get(url, target) == (404, "Not Found")
    assert get(url, "/answer/tables")[0] == 422
    assert get(url, "/", method="POST")[0] == 405
    status, text = get(url, "/answer/worth?line=rx")
    assert status == 404 and "no line 'rx'" in text


def test_another_host_name_is_refused(serve, kuhn):
    url = serve(kuhn.strategy)
    assert get(url, "/", f"localhost:{urlsplit(url).port}")[0] == 200
    for host in ("example.test", "127.0.0.1.example.test", "localhost.example.test:80"):
        assert (
            get(url, "/", host) == get(url, "/answer/ranges", host) == (400, "Invalid host header")
        )


def test_only_the_printed_address_gives_the_strategy(serve, kuhn):
    url = serve(kuhn.strategy)
    root, secret = url.rstrip("/").rsplit("/", 1)
    for guess in ("", "/answer", f"/{secret[:-1]}", f"/{secret}0", "/%C3%A9%FF"):
        for target in ("/", "/answer/ranges?line="):
            status, text = get(root + guess, target)
            assert status in (403, 404) and secret not in text and "Kuhn" not in text


def test_an_address_is_that_of_one_file_and_one_user(serve, kuhn, write, monkeypatch, tmp_path):
    def path_of(file):
        return urlsplit(serve(egt.load_strategy(file))).path

    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "ann"))
    kuhn.strategy.save("a.egt")
    kuhn.strategy.save("b.egt")
    first = path_of("a.egt")
    assert first == path_of(tmp_path / "a.egt") != path_of("b.egt")
    assert (tmp_path / "ann/egt/viewer-key").stat().st_mode & 0o077 == 0
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "bob"))
    assert path_of("a.egt") != first
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "a.egt"))  # no key can be kept there
    assert path_of("a.egt") != path_of("a.egt")


@pytest.mark.slow
def test_the_browser_is_not_given_the_secret_as_an_argument(kuhn, write):
    kuhn.strategy.save("kuhn.egt")
    os.chmod(write("browser", '#!/bin/sh\necho "$@"'), 0o700)
    command = [sys.executable, "-m", "egt", "view", "kuhn.egt", "--port", "0"]
    environment = os.environ | {"BROWSER": os.path.abspath("browser")}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            url, given = (process.stdout.readline().strip() for _ in range(2))
            link = Path(re.fullmatch("file://(.*)", given)[1])
            assert urlsplit(url).path.strip("/") not in given
            assert url in link.read_text() and link.stat().st_mode & 0o077 == 0
        finally:
            process.terminate()
    assert not link.exists()


def test_a_port_in_use(kuhn, cli, monkeypatch):
    kuhn.strategy.save("kuhn.egt")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        printed = cli("view", "kuhn.egt", "--no-browser", "--port", port, status=2)
        assert f"port {port} is already in use" in printed.err and not printed.out
        monkeypatch.setattr(server, "USUAL_PORT", port)
        viewer = server.Viewer(kuhn.strategy)
        assert urlsplit(viewer.url).port != port and get(viewer.url, "/")[0] == 200
        viewer.stop()


def test_a_damaged_file_is_refused_at_once(kuhn, cli, write):
    kuhn.strategy.save("kuhn.egt")
    write("cut.egt", Path("kuhn.egt").read_bytes()[:-20])
    assert "cut.egt: is not an egt strategy file" in cli("view", "cut.egt", status=2).err


@pytest.mark.slow
def test_the_command_prints_its_url_first_and_ends_on_ctrl_c(kuhn, write):
    kuhn.strategy.save("kuhn.egt")
    command = [sys.executable, "-m", "egt", "view", "kuhn.egt", "--no-browser", "--port", "0"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        try:
            url = process.stdout.readline().strip()
            assert get(url, "/")[0] == 200
            sockets = psutil.Process(process.pid).net_connections()
            assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 130 and "Traceback" not in process.stdout.read()
        finally:
            process.kill()
