import dataclasses
import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import egt
from egt.solvers.egt.method import ExcessiveGap


def same_result(first, second):
    counts = [(s.iterations, s.products, s.value_bounds) for s in (first, second)]
    tables = zip(first.strategy.tables, second.strategy.tables, strict=True)
    return counts[0] == counts[1] and all(np.array_equal(*pair) for pair in tables)


def test_limits_return_an_exactly_measured_strategy():
    game = egt.load_game("leduc")
    for limit, status in (({"max_iterations": 7}, "iteration_limit"), ({"time": 0}, "time_limit")):
        solution = egt.solve(game, **limit)
        assert (solution.status, solution.iterations) == (status, limit.get("max_iterations", 0))
        assert egt.evaluate(game, solution.strategy).value_bounds == solution.value_bounds
    with pytest.raises(dataclasses.FrozenInstanceError):
        solution.value = 0


def test_an_impossible_target_stalls():
    solution = egt.solve(egt.load_game("leduc"), 1e-300, method="lp")
    assert solution.status == "stalled"
    assert 0 < solution.exploitability < 1e-11


@pytest.mark.slow
def test_a_tight_target_moves_to_double_precision():
    game = egt.load_game("holdem", board="Ks9h7d4c2s", pot=100, stack=400)
    loose, tight = egt.solve(game), egt.solve(game, 3e-4)
    assert [s.strategy.table(0).dtype for s in (loose, tight)] == [np.float32, np.float64]
    assert tight.status == "converged"
    assert tight.exploitability <= 3e-4
    assert loose.value_bounds[0] < tight.value_bounds[0] < tight.value_bounds[1]
    assert tight.value_bounds[1] < loose.value_bounds[1]


@pytest.mark.parametrize(
    ("target", "units"), [(1e-3, 1e-3), ("0.1%", 2e-3), ("5 mbb", 5e-3), (None, 2e-4)]
)
def test_targets(target, units):
    assert egt.solve(egt.load_game("kuhn"), target).target == pytest.approx(units)


@pytest.mark.parametrize(
    "options",
    [
        {"target": -1},
        {"target": "nan"},
        {"target": "1bb"},
        {"time": "soon"},
        {"threads": 0},
        {"method": "etg"},
        {"max_iterations": 1.5},
    ],
)
def test_bad_options(options):
    with pytest.raises(egt.EgtError, match=next(iter(options))):
        egt.solve(egt.load_game("kuhn"), **options)


def test_ctrl_c_keeps_the_best_strategy(monkeypatch, cli):
    advance = ExcessiveGap.advance

    def interrupted(method, _most):
        if method.state.iterations == 50:
            os.kill(os.getpid(), signal.SIGINT)
        advance(method, 1)

    monkeypatch.setattr(ExcessiveGap, "advance", interrupted)
    assert "interrupted" in cli("solve", "leduc", "--json", status=130).out
    saved = egt.load_strategy("leduc-holdem-interrupted.egt")
    unbroken = egt.solve(saved.game, max_iterations=51)
    assert (saved.result.status, saved.result.iterations) == ("interrupted", 51)
    assert egt.evaluate(saved.game, saved).value_bounds == unbroken.value_bounds
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("name", ["leduc", "river", "goofspiel"])
def test_a_resumed_run_is_as_if_it_had_never_stopped(name, tmp_path):
    game, path = egt.load_game(name), tmp_path / "run"
    for limit in (0, 5, 38):
        assert egt.solve(game, max_iterations=limit, checkpoint=path).iterations == limit
    egt.solve(game, "1%", checkpoint=path)
    assert same_result(egt.solve(game, "0.1%", checkpoint=path), egt.solve(game, "0.1%"))


@pytest.mark.slow
def test_a_killed_run_resumes(write):
    game, steps, rng = egt.load_game("river"), 0, random.Random(0)
    command = [sys.executable, "-m", "egt", "solve", "river", "--target", "0"]
    command += ["--checkpoint", "run"]
    for number in (signal.SIGKILL, signal.SIGTERM):
        stamp = Path("run").exists() and Path("run").stat().st_mtime_ns
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            while process.poll() is None and stamp == (
                Path("run").exists() and Path("run").stat().st_mtime_ns
            ):
                time.sleep(0.01)
            time.sleep(rng.random() / 10)
            process.send_signal(number)
        assert process.returncode == {signal.SIGKILL: -number}.get(number, 128 + number)
        before, steps = steps, egt.solve(game, max_iterations=0, checkpoint="run").iterations
        assert steps > before
    steps += 100
    resumed = egt.solve(game, 0, max_iterations=steps, checkpoint="run")
    assert same_result(resumed, egt.solve(game, 0, max_iterations=steps))


def test_a_foreign_checkpoint_is_refused_and_kept(write, kuhn):
    egt.solve(egt.load_game("kuhn"), checkpoint="run")
    before = Path("run").read_bytes()
    with pytest.raises(egt.EgtError, match="another game"):
        egt.solve(egt.load_game("leduc"), checkpoint="run")
    with pytest.raises(egt.EgtError, match="another lock"):
        egt.solve(egt.load_game("kuhn"), checkpoint="run", lock={"K:": {"r": 1}})
    assert Path("run").read_bytes() == before
    kuhn.strategy.save("kuhn.egt")
    with pytest.raises(egt.EgtError, match="holds a strategy"):
        egt.solve(egt.load_game("kuhn"), checkpoint="kuhn.egt")


@pytest.mark.parametrize("method", ["egt", "dcfr"])
def test_a_solve_stops_near_its_target(method):
    game, targets = egt.load_game("river"), np.geomspace(0.1, 1, 12)
    ends = [egt.solve(game, target, method=method).exploitability / target for target in targets]
    assert 0.88 < np.mean(ends) <= 1
