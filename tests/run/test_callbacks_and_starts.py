import numpy as np
import pytest
from reference import cut

import egt
from egt.solvers.catalogue import METHODS, choose_method

ITERATIVE = [name for name in METHODS if name != "lp"]


@pytest.mark.parametrize("method", ITERATIVE)
def test_a_callback_sees_the_run_and_does_not_change_it(method):
    game, seen = egt.load_game("leduc"), []

    def look(progress):
        seen.append((progress.iterations, progress.products, progress.seconds, progress.strategy()))
        return len(seen)  # only True stops a solve

    options = {"target": 0, "method": method, "max_iterations": 15}
    watched, plain = (
        egt.solve(game, callback=look, callback_every=5, **options),
        egt.solve(game, **options),
    )
    assert (watched.exploitability, watched.products) == (plain.exploitability, plain.products)
    iterations, products, seconds, strategies = zip(*seen, strict=True)
    assert iterations == (5, 10, 15) and min(np.diff(products)) > 0 < min(np.diff(seconds))
    first, _, last = (egt.evaluate(game, strategy).exploitability for strategy in strategies)
    assert watched.exploitability <= last + 1e-12 < first


def test_a_callback_stops_the_solve():
    kept = []
    stopped = egt.solve(
        egt.load_game("leduc"), callback=lambda p: kept.append(p) or p.iterations == 7
    )
    assert (stopped.status, stopped.iterations) == ("interrupted", 7)
    with pytest.raises(egt.EgtError, match="call strategy"):
        kept[0].strategy()


def test_a_checkpoint_survives_a_callbacks_exception(tmp_path):
    game, path, seen = egt.load_game("leduc"), tmp_path / "run", []
    with pytest.raises(ZeroDivisionError):
        egt.solve(game, checkpoint=path, callback=lambda _: 1 / 0, callback_every=9)
    egt.solve(game, checkpoint=path, callback=lambda progress: seen.append(progress.iterations))
    assert seen[0] == 10


@pytest.mark.slow
@pytest.mark.parametrize("name", ["kuhn", "leduc"])
@pytest.mark.parametrize("method", ["cfr", "cfr+"])
def test_cfr_is_openspiels_iterate_for_iterate(name, method, monkeypatch):
    """So is cfr+, but for its play where nothing is at stake."""
    pyspiel = pytest.importorskip("pyspiel")
    plus = choose_method("cfr+").changed(noise=choose_method("cfr").settings.noise)
    monkeypatch.setattr(plus.kind, "defaults", plus.settings)
    theirs = pyspiel.CFRSolver if method == "cfr" else pyspiel.CFRPlusSolver
    game, solver, pairs = egt.load_game(name), theirs(pyspiel.load_game(f"{name}_poker")), []

    def compare(progress):
        solver.evaluate_and_update_policy()
        both = progress.strategy(), solver.average_policy()
        pairs.append([egt.evaluate(game, strategy).value_bounds for strategy in both])

    egt.solve(game, 0, method=method, max_iterations=20, callback=compare)
    ours, openspiels = np.array(pairs).swapaxes(0, 1)
    assert len(ours) == 20 and ours == pytest.approx(openspiels, abs=1e-9)


@pytest.mark.filterwarnings("ignore:.*takes its usual steps")
@pytest.mark.parametrize("method", ITERATIVE)
def test_a_start_that_meets_the_target_is_the_answer(method, leduc):
    found = egt.solve(leduc.strategy.game, 2e-4, method=method, start=leduc.strategy)
    assert (found.status, found.iterations) == ("converged", 0)
    assert found.exploitability == pytest.approx(leduc.exploitability, rel=1e-3)


@pytest.mark.parametrize("method", ["egt", "cfr", "cfr+", "dcfr", "pcfr+", "mirror-prox"])
def test_a_good_start_saves_work(method):
    game = egt.load_game("leduc")
    start = egt.solve(game, 0.01).strategy
    warm, cold = (egt.solve(game, 0.005, method=method, start=s) for s in (start, None))
    assert warm.status == "converged" and warm.products < cold.products


@pytest.mark.parametrize("start", ["call", {"Ks:": {"r": 1}}])
def test_a_poor_or_partial_start_does_no_harm(start):
    assert egt.solve(egt.load_game("leduc"), 1e-3, start=start).status == "converged"


def test_a_start_in_buckets_and_narrow_storage(cli):
    rough = egt.solve(egt.load_game("leduc", buckets="3,3"), 0.01).strategy
    game = cut(egt.load_game("leduc"), narrow=True)
    found = egt.solve(game, 1.02 * egt.evaluate(game, rough).exploitability, start=rough)
    assert (found.status, found.iterations) == ("converged", 0)
    rough.save("rough.egt")
    warning = cli("solve", "leduc", "--start", "rough.egt", "--method", "lp").err
    assert "lp takes its usual steps" in warning
