import importlib.util
import json
import shutil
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


def command(ranks, *arguments):
    solve = [sys.executable, "-m", "egt", "solve", "--distributed", "--json"]
    return [MPIEXEC, "-n", str(ranks), *solve, *map(str, arguments)]


def solved(ranks, *arguments):
    return json.loads(subprocess.check_output(command(ranks, *arguments), timeout=200))


@pytest.mark.parametrize(
    ("ranks", "name", "method"),
    [
        (2, "turn", "egt"),
        (3, "rhode-island:ranks=4", "dcfr"),
        (2, "rhode-island:buckets=3,3,3", "egt"),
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
    arguments = ["leduc:ranks=6", "--target", 0, "--max-iterations", 6000, "--lock", "lock.json"]
    with subprocess.Popen(
        command(2, *arguments, "--checkpoint", "run"), stdout=subprocess.DEVNULL
    ) as job:
        while not Path("run").exists():
            assert job.poll() is None
            time.sleep(0.01)
        psutil.Process(job.pid).children(recursive=True)[-1].kill()
    assert job.returncode != 0
    alone = egt.solve(egt.load_game("leduc:ranks=6"), 0, max_iterations=6000, lock="lock.json")
    resumed = solved(2, *arguments, "--checkpoint", "run")
    assert resumed["value_bounds"] == pytest.approx(alone.value_bounds, abs=1e-12)


def test_a_game_that_cannot_be_shared_is_refused():
    result = subprocess.run(command(2, "kuhn"), capture_output=True, text=True, timeout=200)
    assert result.returncode != 0
    assert "betting lines" in result.stderr
