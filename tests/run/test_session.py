import dataclasses

import numpy as np
import pytest

import egt
from egt.core.problem import ALONE
from egt.core.workspace import Workspace
from egt.model.game import compile_game
from egt.run.checkpoint import Checkpoint
from egt.run.precision import GapHistory
from egt.run.session import Limits, Session
from egt.solvers.catalogue import METHODS, choose_method
from egt.solvers.state import State
from egt.support import clock

LEDUC = egt.load_game("leduc")
SINGLE = egt.load_game("leduc:ranks=13,suits=4,max_raises=3")  # large enough for float32


def session(game=LEDUC, limits=Limits(1e-3), path=None, method="egt"):  # noqa: B008
    recipe = choose_method(method)
    saver = path and Checkpoint(path, game, recipe, (None, None), 0.0, ALONE)
    return Session(compile_game(game), recipe, limits, checkpoint=saver)


def same(first, second):
    figures = [(r.status, r.iterations, r.products, r.value_bounds) for _, r in (first, second)]
    return figures[0] == figures[1] and all(map(np.array_equal, first[0], second[0]))


def test_stepping_gives_what_one_call_gives():
    whole, stepped, counts = session(), session(), []
    assert whole.advance() == "converged"
    while not stepped.advance(7):
        counts.append(stepped.iterations)
    assert counts == list(range(7, whole.iterations, 7))
    assert same(whole.result(), stepped.result())


def test_a_session_can_run_inside_another():
    inner = []

    def solve_another():
        if len(inner) < 3:
            inner.append(nested := session(limits=Limits(0.05)))
            nested.advance()

    outer, alone = session(), session()
    outer.advance(between_steps=solve_another), alone.advance()
    assert same(outer.result(), alone.result())
    assert len(inner) > 1
    assert all(same(nested.result(), inner[0].result()) for nested in inner)


def test_cancelling_keeps_the_best_so_far():
    running = session()
    running.advance(9)
    running.advance(between_steps=running.cancel)
    tables, result = running.result()
    assert (result.status, result.iterations) == ("interrupted", 9)
    assert egt.evaluate(LEDUC, egt.Strategy(LEDUC, tables)).value_bounds == result.value_bounds


def test_time_between_calls_is_not_counted(monkeypatch):
    running = session(limits=Limits(1e-3, seconds=1000))
    running.advance(3)
    now = clock.work_clock
    monkeypatch.setattr(clock, "work_clock", lambda: now() + 5000)
    assert running.advance() == "converged"
    assert running.result()[1].seconds < 1000


@pytest.fixture
def misled(monkeypatch):
    """Rounded measurements claim any target once the gap has fallen a hundredfold."""
    note = GapHistory.note

    def flattering(self, gap, *rest):
        if gap < 0.01 * self.first_gap and not flattered:
            flattered.append(rest[0])
            gap = -1.0
        return note(self, gap, *rest)

    flattered = []
    monkeypatch.setattr(GapHistory, "note", flattering)
    return flattered


@pytest.mark.parametrize("method", ["egt", "dcfr"])
def test_widening_keeps_the_limits_and_the_checkpoint(method, misled, tmp_path):
    running = session(SINGLE, Limits(1e-9, iterations=120), tmp_path / "run", method)
    steps = []
    assert running.advance(between_steps=lambda: steps.append(running.iterations))
    tables, result = running.result()
    assert 0 < misled[0] < 120
    assert steps == sorted(steps)  # it carried on, and did not start again
    assert (result.status, result.iterations) == ("iteration_limit", 120)
    assert tables[0].dtype == np.float64
    resumed = session(SINGLE, Limits(1e-9, iterations=120), tmp_path / "run", method)
    assert resumed.iterations == 120
    assert resumed.result()[1].value_bounds == result.value_bounds


def test_widening_keeps_the_time_limit(misled, monkeypatch):
    running, now = session(SINGLE, Limits(1e-9, seconds=1000)), clock.work_clock
    monkeypatch.setattr(clock, "work_clock", lambda: now() + 2000 * len(misled))
    assert running.advance() == "time_limit"
    assert running.iterations == misled[0]


# These names are a file format. To change them, raise the State's version and write its upgrade.
STATE_FIELDS = {
    ("EgtState", 3): "sides held usual_stake pace gap first_gap last_gap epoch_gap next_due",
    ("CfrState", 3): "averages regrets predicted total head_start",
    ("ClassicState", 1): "mu points",
    ("SmoothingState", 1): "points gradients lead lead_centre lead_gradient mu pace total penalty "
    "smoothed",
    ("MirrorProxState", 1): "centres points averages gradients eta total",
    ("LpState", 1): "answer",
}


@pytest.mark.parametrize("name", METHODS)
def test_a_state_changes_only_with_its_version(name):
    recipe = choose_method(name)
    method = recipe.kind(Workspace(compile_game(egt.load_game("kuhn")).problem))
    own = {f.name for f in dataclasses.fields(method.state)} - {"iterations", "stalled"}
    pinned = {name: (version, fields) for (name, version), fields in STATE_FIELDS.items()}
    if type(method.state).__name__ in pinned:
        version, fields = pinned[type(method.state).__name__]
        assert (method.state.version, own) == (version, set(fields.split()))
    assert isinstance(method.state, State)
    with pytest.raises(dataclasses.FrozenInstanceError):
        method.settings.anything = 1


def test_a_checkpoint_of_a_newer_method_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("egt.solvers.egt.method.EgtState.version", 99)
        egt.solve(LEDUC, max_iterations=2, checkpoint=tmp_path / "run")
    with pytest.raises(egt.EgtError, match="upgrade egt"):
        egt.solve(LEDUC, checkpoint=tmp_path / "run")


@pytest.mark.parametrize("method", ["egt", "dcfr"])
def test_memory_that_runs_out_while_widening_costs_nothing(method, monkeypatch, tmp_path):
    def exhausted(method, saved):
        raise MemoryError

    monkeypatch.setattr(GapHistory, "outgrows", lambda r, _: r.best_gap < 1e-2 * r.first_gap)
    with monkeypatch.context() as patch:
        patch.setattr("egt.run.attempt.Attempt._convert_state", exhausted)
        solution = egt.solve(SINGLE, 1e-3, method=method, checkpoint=tmp_path / "run")
    assert solution.status == "stalled"
    assert solution.exploitability < 1e-2 * solution.history[0][2]
    assert egt.evaluate(SINGLE, solution.strategy).value_bounds == solution.value_bounds
    assert egt.solve(SINGLE, 1e-3, method=method, checkpoint=tmp_path / "run").status == "converged"


def test_the_best_measurement_is_the_one_returned():
    tracked = GapHistory(1.0)
    assert [tracked.note(gap, n, n, 0) for n, gap in enumerate((1, 0.2, 0.5))] == [1, 1, 0]
    assert tracked.best_gap == tracked.history[-1].gap == 0.2


def test_a_state_that_cannot_be_stored_is_refused_at_once():
    @dataclasses.dataclass(kw_only=True)
    class Odd(State):
        counts: np.ndarray

    with pytest.raises(TypeError, match="Odd.counts"):
        Odd(counts=np.zeros((2, 2))).check()


def test_a_slow_start_does_not_make_the_time_left_absurd():
    """The gaps are those of a no-limit solve, which met its target after 494 products."""
    record = GapHistory(first_gap=2315)
    for products, gap in ((4, 2315), (22, 341), (40, 271), (62, 142), (88, 62.9), (120, 28)):
        record.note(gap, products // 2, products, seconds=products)
        assert products < 40 or 0.3 < record.seconds_to_reach(0.45) / (494 - products) < 3
