import contextlib
import importlib.util
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import egt

MPIEXEC = shutil.which("mpiexec", path=str(Path(sys.executable).parent)) or shutil.which("mpiexec")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not (MPIEXEC and importlib.util.find_spec("mpi4py")), reason="needs the mpi extra"
    ),
]


SOLVE = [sys.executable, "-m", "egt", "solve", "--distributed", "--json"]


def command(ranks, *arguments):
    return [MPIEXEC, "-n", str(ranks), *SOLVE, *map(str, arguments)]


def solved(ranks, *arguments):
    return json.loads(subprocess.check_output(command(ranks, *arguments), timeout=200))


@pytest.mark.parametrize(
    ("ranks", "name", "method"),
    [
        (2, "turn", "egt"),
        (3, "rhode-island:ranks=4", "dcfr"),
        (2, "rhode-island:buckets=3,3,3", "egt"),
        (2, "rhode-island", "egt"),  # in narrow storage
        (2, "liars-dice:dice=2,sides=4", "egt"),
    ],
)
def test_ranks_agree_with_one_process(ranks, name, method, write):
    game = egt.load_game(name)
    alone = egt.solve(game, max_iterations=12, method=method)
    shared = solved(ranks, name, "--max-iterations", 12, "--method", method, "-o", "out.egt")
    assert shared["value_bounds"] == pytest.approx(alone.value_bounds, abs=1e-9)
    assert egt.evaluate(game, "out.egt").value_bounds == pytest.approx(alone.value_bounds, abs=1e-9)


def test_a_killed_rank_ends_the_job_and_it_resumes(write):
    write("lock.json", '{"Ks/Qh:cc/": {"c": 1}}')
    arguments = ["leduc:ranks=13", "--target", 0, "--lock", "lock.json", "--checkpoint", "run"]
    with subprocess.Popen(command(2, *arguments), stdout=subprocess.DEVNULL) as job:
        while not Path("run").exists():
            assert job.poll() is None
            time.sleep(0.01)
        psutil.Process(job.pid).children(recursive=True)[-1].kill()
    assert job.returncode != 0
    steps = solved(2, *arguments, "--max-iterations", 0)["iterations"] + 100
    assert steps > 100
    alone = egt.solve(egt.load_game("leduc:ranks=13"), 0, max_iterations=steps, lock="lock.json")
    resumed = solved(2, *arguments, "--max-iterations", steps)
    assert resumed["value_bounds"] == pytest.approx(alone.value_bounds, abs=1e-12)


def test_a_game_that_cannot_be_shared_is_refused():
    result = subprocess.run(command(2, "kuhn"), capture_output=True, text=True, timeout=200)
    assert result.returncode != 0
    assert "betting lines" in result.stderr


@contextlib.contextmanager
def started(first, second):
    """A job of two ranks, each with its own command, of which nothing outlives the block."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([MPIEXEC, "-n", "1", *first, ":", "-n", "1", *second], **pipes) as job:
        try:
            yield job
        finally:
            if job.poll() is None:
                for process in [*psutil.Process(job.pid).children(recursive=True), job]:
                    with contextlib.suppress(psutil.NoSuchProcess):
                        process.kill()


def ended(first, second):
    with started(first, second) as job:
        out, err = job.communicate(timeout=100)
    return job.returncode, out, err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.toml"], "absent.toml: cannot be read"),
        (["leduc", "--lock", "bad.json"], "not valid JSON"),
        (["leduc", "--checkpoint", "absent/run"], "cannot be written"),
        (["leduc", "--no-such-option"], "No such option"),
        (["leduc:ranks=4"], "another game"),
    ],
)
def test_an_error_on_one_rank_ends_them_all(arguments, message, write):
    write("bad.json", "{")
    status, out, err = ended([*SOLVE, "leduc"], [*SOLVE, *arguments])
    assert (status, out, err.count(message)) == (2, "", 1), err
    assert "Traceback" not in err


def script(before="", options=""):
    code = f"""
import egt
{before}
try:
    egt.solve(egt.load_game("leduc"), distributed=True, {options})
except egt.EgtError as error:
    print("caught", error)
"""
    return [sys.executable, "-c", code]


def test_in_python_the_message_reaches_the_user(write):
    _, out, err = ended(script(), script(options="lock='absent.json'"))
    assert out.count("absent.json: cannot be read") == 2 or "rank 1: absent.json" in err


def test_an_error_in_mid_solve_aborts_the_job():
    failing = "import egt.run.session as s; s.Session._step = lambda *_: bytearray(2**60)"
    status, _, err = ended(script(), script(failing))
    assert status != 0
    assert "rank 1: memory ran out" in err


def test_sigterm_saves_the_strategy(write):
    solve = [*SOLVE, "leduc:ranks=13", "--target", "0", "--checkpoint", "run", "-o", "out.egt"]
    with started(solve, solve) as job:
        while not Path("run").exists():
            assert job.poll() is None
            time.sleep(0.01)
        job.send_signal(signal.SIGTERM)
        out, err = job.communicate(timeout=100)
    assert '"status": "interrupted"' in out
    assert "Abort" not in err
    assert egt.load_strategy("out.egt").players == (0, 1)


@pytest.mark.parametrize("variable", ["OMPI_COMM_WORLD_SIZE", "PMIX_RANK"])
def test_the_launcher_of_another_mpi_is_refused(variable):
    result = subprocess.run(
        [*SOLVE, "leduc"], env=os.environ | {variable: "2"}, capture_output=True, timeout=100
    )
    (line,) = result.stderr.decode().splitlines()
    assert (result.returncode, result.stdout) == (2, b"")
    assert f"{variable}=2" in line


EXPLOIT = [sys.executable, "-m", "egt", "exploit", "--json", "--threads", "1"]


@pytest.mark.parametrize("way", [{"real": True}, {"sample": 5}])
def test_ranks_share_the_boards(way):
    flags = ["--real"] if "real" in way else ["--sample", "5"]
    both = [*EXPLOIT, "rhode-island", "uniform", "--distributed", *flags]
    status, out, _ = ended(both, both)
    alone = egt.evaluate(egt.load_game("rhode-island"), "uniform", **way)
    assert status == 0 and json.loads(out) == json.loads(json.dumps(vars(alone)))


POLICY = """
import os, sys, time
import numpy as np
import egt

def policy(query):
    if query.board == "9s" and sys.argv[1] == "fail":
        raise ZeroDivisionError("the network broke")
    time.sleep(0.01 * (sys.argv[1] == "slow"))
    odds = np.ones((len(query.hands), len(query.actions)))
    odds[:, 0] += query.cards[:, 0] % 4
    return odds / odds.sum(axis=1, keepdims=True)

game, options = egt.load_game("leduc:ranks=13"), {"checkpoint": "run"} if sys.argv[2:] else {}
found = egt.evaluate(game, egt.RangePolicy(policy), real=True, distributed=bool(options), **options)
os.write(1, f"{found.exploitability!r}\\n".encode())
"""


@pytest.mark.parametrize("ending", ["slow", "fail"])
def test_boards_survive_a_kill_or_a_failure_and_resume_on_other_ranks(ending, write):
    script = [sys.executable, write("policy.py", POLICY)]
    expected = subprocess.check_output([*script, "quick"], text=True)
    with started(*[[*script, ending, "shared"]] * 2) as job:
        while ending == "slow" and not Path("run").exists():
            assert job.poll() is None
            time.sleep(0.01)
        if ending == "fail":
            assert "the network broke" in job.communicate(timeout=100)[1] and job.returncode
    assert Path("run").exists()
    assert subprocess.check_output([*script, "quick", "shared"], text=True) == expected
