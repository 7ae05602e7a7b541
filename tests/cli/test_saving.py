"""No work is lost: neither a solve's own, nor that in the file which it is to replace."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import platformdirs
import pytest

import egt
from egt.cli import saving
from egt.run.session import Session

pytestmark = pytest.mark.usefixtures("write")
LOG = "STATE:0:rc/rf:Qs|As/Kh:3|-3:ann|bob\nSTATE:1:cc/cc:Ah|Kh/Ks:-1|1:bob|ann\n"
COUNTER = ["counter", "leduc", "hands.log", "--against", "bob"]


@pytest.fixture
def ctrl_c_in_solve(monkeypatch):
    """Press Ctrl-C as the solve of this number, from 1, begins. Gives a list of the solves."""

    def press(number):
        solves, advance = [], Session.advance

        def advancing(session, *arguments, **options):
            if session not in solves:
                solves.append(session)
                if len(solves) == number:
                    signal.raise_signal(signal.SIGINT)
            return advance(session, *arguments, **options)

        monkeypatch.setattr(Session, "advance", advancing)
        return solves

    return press


@pytest.mark.parametrize("suffix", [".egt", ".json", ".csv", ".py", ""])
@pytest.mark.parametrize("limit", [("--max-iterations", 3), ("--time", "0s")])
def test_an_unfinished_solve_is_saved_beside_a_better_one(suffix, limit, cli):
    cli("solve", "kuhn", "-o", path := Path(f"best{suffix}"))
    path.chmod(0o600)
    before = path.read_bytes()
    for name in (f"best-unfinished{suffix}", f"best-unfinished-2{suffix}"):
        printed = cli("solve", "kuhn", *limit, "-o", path, "--json")
        assert json.loads(printed.out)["saved_to"] == name and f"Kept {path}" in printed.err
        assert os.stat(name).st_size and os.stat(name).st_mode & 0o777 == 0o600
    assert path.read_bytes() == before


def test_ctrl_c_keeps_a_better_solution(cli, leduc, ctrl_c_in_solve):
    leduc.strategy.save("best.egt")
    ctrl_c_in_solve(1)
    assert "view best-interrupted.egt" in cli("solve", "leduc", "-o", "best.egt", status=130).out
    assert egt.load_strategy("best.egt").result.status == "converged"
    assert egt.load_strategy("best-interrupted.egt").result.status == "interrupted"


@pytest.mark.parametrize("name", ["out.egt", "out.json"])
@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("kuhn --max-iterations 1", "kuhn --max-iterations 9"),
        ("kuhn --max-iterations 9", "kuhn --max-iterations 9"),
        ("kuhn --target 1e-6", "kuhn --target 1e-2"),
        ("kuhn", "leduc --max-iterations 1"),
    ],
)
def test_any_other_file_is_replaced(first, second, name, cli):
    cli("solve", *first.split(), "-o", name)
    solved = json.loads(cli("solve", *second.split(), "-o", name, "--json").out)
    assert os.listdir() == [name] and "saved_to" not in solved
    found = egt.evaluate(egt.load_game(second.split()[0]), name)
    assert found.exploitability == pytest.approx(solved["exploitability"], abs=1e-5)


@pytest.mark.parametrize("command", [["solve", "leduc"], COUNTER])
def test_long_work_is_kept_without_being_asked(command, cli, write, monkeypatch):
    write("hands.log", LOG)
    monkeypatch.setattr(saving, "LONG_SECONDS", 1e9)
    cli(*command)
    assert os.listdir() == ["hands.log"]
    monkeypatch.setattr(saving, "LONG_SECONDS", 0)
    printed = cli(*command)
    assert "to leduc-holdem.egt" in printed.err and "Save it" not in printed.out
    found = json.loads(cli(*command, "--json").out)
    assert found["saved_to"] == "leduc-holdem-2.egt"
    assert egt.load_strategy(found["saved_to"]).result.exploitability == found["exploitability"]


def test_long_work_in_a_folder_that_cannot_be_written(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(saving, "LONG_SECONDS", 0)
    tmp_path.rmdir()  # which stops even the superuser
    path = Path(json.loads(cli("solve", "kuhn", "--json").out)["saved_to"])
    assert path.parent == platformdirs.user_data_path("egt")
    assert egt.load_strategy(path).result.status == "converged"


def test_an_output_that_fails_after_all_is_saved_elsewhere(cli):
    printed = cli("solve", "kuhn", "-o", "/dev/full", status=2)
    assert "the strategy is in kuhn-poker.egt instead" in printed.err and "Value" in printed.out
    assert egt.load_strategy("kuhn-poker.egt").players == (0, 1)


def test_counter_says_that_its_solves_did_not_finish(cli, write):
    log, game = write("hands.log", LOG), egt.load_game("leduc")
    assert "did not finish" not in cli(*COUNTER, "-o", "out.egt").out
    before = Path("out.egt").read_bytes()
    assert "did not finish (time limit)" in cli(*COUNTER, "--time", "0s", "-o", "out.egt").out
    assert Path("out.egt").read_bytes() == before and Path("out-unfinished.egt").exists()
    assert json.loads(cli(*COUNTER, "--time", "0s", "--json").out)["status"] == "time_limit"
    assert egt.counter(game, log, "bob", time=0).status == "time_limit"
    assert egt.counter(game, log, "bob").status == "converged"


@pytest.mark.parametrize("number", [1, 2, 3])
def test_ctrl_c_in_any_solve_of_counter_keeps_the_best_so_far(number, cli, write, ctrl_c_in_solve):
    log, game = write("hands.log", LOG), egt.load_game("leduc")
    solves = ctrl_c_in_solve(number)
    found = egt.counter(game, log, "bob")
    assert (found.status, len(solves)) == ("interrupted", number)
    assert number == 1 or found.exploitability < 0.2  # uniform play has 2.4
    solves.clear()
    assert "did not finish (interrupted)" in cli(*COUNTER, "-o", "out.egt", status=130).out
    assert egt.load_strategy("out.egt").result.exploitability == found.exploitability


def close_the_terminal_of(*arguments, once):
    """Run Python on a terminal, which closes once it has shown that text. Gives the exit status."""
    terminal, its_end = os.openpty()

    def take_terminal():
        signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may run under nohup
        os.login_tty(its_end)

    command, environment = [sys.executable, *arguments], os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, preexec_fn=take_terminal, env=environment) as process:
        try:
            os.close(its_end)
            shown = b""
            while once not in shown:
                shown += os.read(terminal, 4096)
            os.close(terminal)
            for _ in range(3):  # a shell passes the signal on, and the system sends it again
                time.sleep(0.001)
                process.send_signal(signal.SIGHUP)
            return process.wait(100)
        finally:
            process.kill()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "file"),
    [
        ("solve river -o out.egt --report out.html", "out.egt"),
        ("solve leduc:ranks=13 --json", "leduc-holdem-interrupted.egt"),
        ("counter leduc:ranks=13 hands.log --against bob -o out.egt", "out.egt"),
    ],
)
def test_a_closed_terminal_saves_the_strategy(command, file, write):
    write("hands.log", LOG)
    arguments = ["-m", "egt", *command.split(), "--target", "0", "--threads", "1"]
    assert close_the_terminal_of(*arguments, once=b"so far") == 128 + signal.SIGHUP
    assert egt.load_strategy(file).result.exploitability < 1
    assert Path("out.html").exists() == ("--report" in command)


@pytest.mark.slow
def test_a_closed_terminal_saves_the_checkpoint_of_a_program():
    code = (
        "import egt; steps = open('steps', 'w', 1)\n"
        "egt.solve(egt.load_game('river'), 0, checkpoint='run', progress=True,\n"
        "          callback=lambda progress: print(progress.iterations, file=steps))"
    )
    assert close_the_terminal_of("-c", code, once=b"so far") == -signal.SIGHUP
    resumed = egt.solve(egt.load_game("river"), max_iterations=0, checkpoint="run")
    assert resumed.iterations == int(Path("steps").read_text().split()[-1])


@pytest.mark.slow
def test_a_closed_terminal_saves_the_boards_of_exploit():
    code = (
        "import egt.cli.main as m, egt.run.checkpoint as c; c.Cadence.due = lambda _: False\n"
        "m.main()"
    )
    command = ["exploit", "limit-holdem", "call", "--real", "--checkpoint", "run", "--threads", "1"]
    assert close_the_terminal_of("-c", code, *command, once=b"so far") == 128 + signal.SIGHUP
    assert Path("run").stat().st_size
