import codecs
import contextlib
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import safetensors.numpy
from hypothesis import given, settings
from hypothesis import strategies as st

import egt
from egt.support.container import Content, write_container
from egt.support.files import decode, read_text
from egt.support.outputs import check_outputs, replacing_text

pytestmark = pytest.mark.usefixtures("write")
resource = pytest.importorskip("resource")


def put(path, text):
    with replacing_text(path) as file:
        file.write(text)


@contextlib.contextmanager
def piped(name, data):
    def feed():
        with contextlib.suppress(BrokenPipeError), open(name, "wb") as pipe:
            pipe.write(data)

    os.mkfifo(name)
    threading.Thread(target=feed, daemon=True).start()
    yield name
    os.unlink(name)


@pytest.mark.parametrize("form", ["/dev/fd/{}", "/proc/self/fd/{}", "/proc/thread-self/fd/{}"])
@pytest.mark.parametrize("linked", [False, True])
def test_a_descriptor_is_written_through(form, linked):
    with open("log", "wb", buffering=0) as log:
        log.write(b"one ")
        if not os.path.exists(path := form.format(log.fileno())):
            pytest.skip("this system has no such name")
        if linked:
            os.symlink(path, path := "link")
        put(path, "two ")
        log.write(b"three")
    assert Path("log").read_text() == "one two three"


def test_a_descriptor_for_reading_is_refused(write):
    with open(write("input", "kept")) as file, pytest.raises(egt.EgtError, match="for reading"):
        check_outputs([f"/dev/fd/{file.fileno()}"])


@pytest.mark.parametrize("link", [os.link, os.symlink])
@pytest.mark.parametrize("text", ["", "new", "longer than before"])
def test_links_are_written_through(link, text, write):
    os.chmod(write("real", "the old"), 0o640)
    link("real", "link")
    put("link", text)
    assert (Path("real").read_text(), os.stat("real").st_mode & 0o777) == (text, 0o640)
    assert os.path.samefile("real", "link")
    assert sorted(os.listdir()) == ["link", "real"]
    with pytest.raises(egt.EgtError, match="already uses"):
        check_outputs(["link"], inputs=["real"])


@pytest.mark.parametrize("mask", [0o022, 0o027, 0o177])
def test_a_new_file_has_the_mode_that_the_umask_leaves(mask):
    before = os.umask(mask)
    put("new", "")
    assert (os.umask(before), os.stat("new").st_mode & 0o777) == (mask, 0o666 & ~mask)


def test_ctrl_c_does_not_stop_the_copy_over_a_hard_linked_file(write, monkeypatch):
    def copy_a_little(source, target):
        if data := source.read(3):
            target.write(data)
            source.read(1)
            raise KeyboardInterrupt

    os.link(write("real", "the long old content"), "link")
    monkeypatch.setattr("shutil.copyfileobj", copy_a_little)
    with pytest.raises(KeyboardInterrupt):
        put("link", "the new content")
    assert Path("real").read_text() == "the new content"


def test_writers_in_one_folder_leave_each_other_alone():
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda number: put(str(number % 8), str(number % 8)), range(200)))
    assert {name: Path(name).read_text() for name in os.listdir()} == {n: n for n in "01234567"}


def test_a_hard_linked_file_that_cannot_grow_stays_whole(write):
    os.link(write("real", "precious"), "link")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    try:
        with pytest.raises(egt.EgtError, match="cannot be written"), replacing_text("link") as file:
            print("x" * 5000, file=file, flush=True)
            resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert Path("real").read_text() == "precious"


def test_any_name_that_the_file_system_takes_is_written(kuhn):
    longest = os.pathconf(".", "PC_NAME_MAX")
    for name in ("策" * 80 + ".egt", "n" * longest):
        kuhn.strategy.save(name)
        assert egt.load_strategy(name).players == (0, 1)
    with pytest.raises(egt.EgtError, match="too long"):
        check_outputs(["n" * (longest + 1)])


def test_a_killed_write_is_cleared_and_a_live_one_is_not(write):
    code = (
        "from egt.support.outputs import replacing\n"
        "with replacing('out') as file: file.write(b'theirs'); print(flush=True); input()"
    )
    command, pipes = [sys.executable, "-c", code], {"stdin": -1, "stdout": -1}
    write(".tmpAb12Cd", "another program's")
    with subprocess.Popen(command, **pipes) as live, subprocess.Popen(command, **pipes) as killed:
        assert live.stdout.readline() and killed.stdout.readline()
        killed.kill()
        killed.wait()
        assert len(os.listdir()) == 3
        put("out", "ours")
        live.communicate(b"\n")
    assert (live.returncode, Path("out").read_text()) == (0, "theirs")
    assert sorted(os.listdir()) == [".tmpAb12Cd", "out"]


@pytest.mark.slow
def test_a_killed_container_leaves_only_a_draft(kuhn):
    code = (
        "import resource as r, signal as s, numpy; from egt.support.container import *;"
        "s.signal(s.SIGXFSZ, s.SIG_DFL); r.setrlimit(r.RLIMIT_CORE, (0, 0));"
        "r.setrlimit(r.RLIMIT_FSIZE, (1000, 1000));"
        "write_container('out', Content('test', 1), {}, {'a': numpy.ones(9999)})"
    )
    assert subprocess.call([sys.executable, "-B", "-c", code]) == -signal.SIGXFSZ
    assert os.listdir()
    kuhn.strategy.save("other.egt")
    assert os.listdir() == ["other.egt"]


def test_another_machines_draft_is_cleared_only_when_old(write):
    theirs = write(".egt-00000000-0123456789ab.tmp", "")
    put("out", "")
    assert os.path.exists(theirs)
    os.utime(theirs, (0, 0))
    put("out", "")
    assert os.listdir() == ["out"]


def test_the_library_reads_every_kind_of_array():
    kinds = ("bool", "uint8", "int16", "uint16", "float32", "int64", "float64")
    arrays = {kind: np.arange(15).reshape(3, 5).T.astype(kind) for kind in kinds}
    arrays["empty"] = np.zeros((0, 4))
    write_container("out", Content("test", 1), {}, arrays)
    loaded = safetensors.numpy.load_file("out")
    for name, array in arrays.items():
        np.testing.assert_array_equal(loaded[name], array, strict=True)


def test_a_pipe_is_read_whole_up_to_the_limit():
    data = b" " * 2**26 + b"end"
    with piped("pipe", data) as pipe:
        assert len(read_text(pipe, len(data), egt.GameError)) == len(data)
    with piped("pipe", data[:1001]) as pipe, pytest.raises(egt.GameError, match="limit of 1 kB"):
        read_text(pipe, 1000, egt.GameError)


def test_an_endless_input_stops_before_memory_does(monkeypatch):
    monkeypatch.setattr("egt.support.files.free_bytes", lambda: 10**7)
    with pytest.raises(egt.GameError, match="memory ran short"):
        read_text("/dev/zero", 10**8, egt.GameError)


def test_an_egt_file_through_a_pipe(kuhn):
    kuhn.strategy.save("kuhn.egt")
    data = Path("kuhn.egt").read_bytes()
    with piped("pipe", data) as pipe:
        assert egt.load_strategy(pipe).probabilities("Q:r") == kuhn.strategy.probabilities("Q:r")
    with piped("pipe", data[:-1]) as pipe, pytest.raises(egt.StrategyError, match="truncated"):
        egt.load_strategy(pipe)
    with piped("pipe", data) as pipe, pytest.raises(egt.StrategyError, match="is an .egt file"):
        read_text(pipe, 10**6, egt.StrategyError)


CONTROLS = "".join(map(chr, range(0x80, 0xA0)))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((f"é{CONTROLS}", e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-32", "latin-1")),
        ("“5 €” – café…", "cp1252"),
    ],
)
def test_text_is_decoded_as_it_was_written(text, encoding):
    assert decode(text.encode(encoding)) == text


@settings(max_examples=300)
@given(
    text=st.text(st.characters(codec="utf-8", exclude_characters="\0\ufeff")),
    encoding=st.sampled_from(["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]),
    copies=st.sampled_from([1, 300]),
)
def test_any_unicode_comes_back(text, encoding, copies):
    assert decode(f"\ufeff{text * copies}".encode(encoding)) == text * copies
    assert decode((text * copies).encode()) == text * copies


@settings(max_examples=300)
@given(data=st.binary().filter(lambda data: data[:1] not in b"\0\xef\xfe\xff"))
def test_bytes_without_a_mark_are_in_the_first_encoding_that_fits(data):
    for encoding in ("latin-1", "cp1252", "utf-8"):
        with contextlib.suppress(UnicodeDecodeError):
            expected = data.decode(encoding)
    assert decode(data) == decode(codecs.BOM_UTF8 + data) == expected


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_one_accent_at_the_end_of_a_large_file(encoding):
    text = "1,2\n" * 3_000_000 + "é€"
    assert decode(text.encode(encoding)) == text
