"""What only a real process shows: redirections, signals and ulimits."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import egt

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and ulimit"),
    pytest.mark.usefixtures("write"),
]
EGT = [sys.executable, "-m", "egt"]
FULL = "error: standard output: cannot be written: No space left on device"


def shell(line):
    command = ["sh", "-c", line.replace("EGT", '"$@"'), "sh", *EGT]
    result = subprocess.run(command, capture_output=True, text=True, timeout=200)
    return result.returncode, result.stderr.splitlines()


def test_an_export_to_standard_output_appends(kuhn, write):
    kuhn.strategy.save("kuhn.egt")
    write("log", "earlier\n")
    assert shell("EGT export kuhn.egt --to csv -o /dev/stdout >> log")[0] == 0
    assert Path("log").read_text().startswith("earlier\nplayer,infoset")


@pytest.mark.slow
def test_results_do_not_spoil_a_file_on_standard_output():
    status, remarks = shell("EGT solve kuhn --json -o /dev/stdout > kuhn.egt")
    assert (status, egt.load_strategy("kuhn.egt").players) == (0, (0, 1))
    assert json.loads(remarks[-2])["status"] == "converged"


@pytest.mark.parametrize("arguments", ["--help", "--version", "games"])
def test_a_full_disk_gets_one_message(arguments):
    assert shell(f"EGT {arguments} > /dev/full") == (2, [FULL])


def test_a_closed_standard_output_gets_one_message():
    assert shell("EGT games >&-") == (2, [FULL.replace("No space left on device", os.strerror(9))])


@pytest.mark.slow
@pytest.mark.parametrize("errors", ["", "2>&1"])
def test_a_solve_writes_its_files_though_it_cannot_print(errors, write):
    write("wide.csv", f",{'a' * 9000},b\nc,1,0\nd,0,1")  # more than a buffer's worth of output
    status, remarks = shell(f"EGT solve wide.csv -o a.egt --report a.html > /dev/full {errors}")
    assert (status, remarks[-1:]) == (2, [] if errors else [FULL])
    assert sorted(os.listdir()) == ["a.egt", "a.html", "wide.csv"]


def test_a_checkpoint_cannot_be_a_pipe(cli):
    os.mkfifo("pipe")
    assert "regular file" in cli("solve", "kuhn", "--checkpoint", "pipe", status=2).err


WAIT = "print(flush=True); time.sleep(100)"
MOMENTS = {
    "loading": WAIT,
    "writing": f"from egt.support.outputs import replacing\nwith replacing('out'): {WAIT}",
    "in a finaliser": f"class A:\n def __del__(_): {WAIT}\nA(); time.sleep(100)",
    "in an import": f"try: {WAIT}\nexcept BaseException: raise ImportError",
}


@pytest.mark.parametrize(
    ("moment", "number"),
    [*((moment, signal.SIGTERM) for moment in MOMENTS), ("writing", signal.SIGINT)],
)
def test_a_signal_ends_a_command_quietly(moment, number, write):
    write("game.py", f"import time\n{MOMENTS[moment]}")
    with subprocess.Popen(
        [*EGT, "solve", "game.py"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),  # a background job ignores Ctrl-C
    ) as process:
        process.stdout.readline()
        process.send_signal(number)
        assert process.communicate(timeout=50) == (b"", b"")
    assert (process.returncode, os.listdir()) == (128 + number, ["game.py"])


def test_signals_are_handled_before_anything_slow_is_imported():
    code = "import sys, egt.cli.main; print({'click', 'numpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.mark.parametrize("limit", ["-v 300000", "-d 120000"])
def test_a_ulimit_too_low_for_any_solve_is_named(limit):
    status, (message,) = shell(f"ulimit {limit}; EGT solve kuhn")
    assert status == 2
    assert f"ulimit {limit[:2]} allows" in message
