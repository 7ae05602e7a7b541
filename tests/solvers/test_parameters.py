"""The CFR family's parameters, and the curves that compare methods."""

import csv

import numpy as np
import pytest
from reference import Explicit

import egt
from egt.solvers.catalogue import choose_method


def plain_cfr(explicit, steps, alpha, beta, gamma, delay=0):
    """Each player's average plan, as Brown and Sandholm state the method."""
    regrets, totals = ([np.zeros(len(side)) for side in explicit.sequences] for _ in range(2))

    def rows(player):
        found = {}
        for key, (_, numbers) in explicit.infosets[player].items():
            odds = np.maximum(regrets[player][list(numbers.values())], 1e-150)
            found[key] = dict(zip(numbers, odds / odds.sum(), strict=True))
        return found

    for t in range(1, steps + 1):
        for player in (0, 1):
            own, values = rows(player), explicit.gradient(player, rows(1 - player))
            totals[player] += (t > delay) * abs(t - delay) ** gamma * explicit.plan(player, own)
            for key, (parent, numbers) in reversed(explicit.infosets[player].items()):
                row = list(numbers.values())
                values[parent] += (mean := values[row] @ list(own[key].values()))
                regrets[player][row] += values[row] - mean
            kept = (t**e / (t**e + 1) if np.isfinite(e) else e > 0 for e in (alpha, beta))
            regrets[player] *= np.where(regrets[player] > 0, *kept)
    return [total / total[0] for total in totals]


@pytest.mark.parametrize(
    ("method", "parameters"),
    [
        ("dcfr:alpha=1,beta=1,gamma=1", (1, 1, 1)),
        ("DCFR: Beta = 1/2", (1.5, 0.5, 2)),
        ("dcfr:alpha=inf,beta=-inf,gamma=2.5", (np.inf, -np.inf, 2.5)),
        ("cfr+:delay=4", (np.inf, -np.inf, 1, 4)),
        ("cfr:gamma=1", (np.inf, np.inf, 1)),
    ],
)
def test_parameters_mean_what_was_published(method, parameters):
    game, seen = egt.matrix_game(np.random.default_rng(0).normal(size=(5, 6))), []
    explicit = Explicit(*game.rules())
    watch = lambda progress: seen.append(progress.strategy())  # noqa: E731
    egt.solve(game, 0, method=method, max_iterations=7, callback=watch)
    assert len(seen) == 7
    for player, plan in enumerate(plain_cfr(explicit, 7, *parameters)):
        assert explicit.plan(player, dict(seen[-1].rows(player))) == pytest.approx(plan)


def test_parameters_are_part_of_a_methods_name(tmp_path):
    game, run = egt.load_game("kuhn"), tmp_path / "run"
    assert choose_method("dcfr:gamma=2,alpha=1.5") == choose_method("dcfr")
    found = egt.solve(game, method="dcfr:gamma=1,alpha=1", max_iterations=3, checkpoint=run)
    assert found.method == "dcfr:alpha=1,gamma=1"
    assert egt.solve(game, method=found.method, max_iterations=0, checkpoint=run).iterations == 3
    with pytest.raises(egt.EgtError, match="another method"):
        egt.solve(game, method="dcfr", checkpoint=run)


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("dcfr:alfa=1", "choose from alpha, beta, gamma"),
        ("cfr+:alpha=1", "choose from gamma, delay"),
        ("dcfr:alpha=1,alpha=2", "give alpha once"),
        ("dcfr:alpha", "as a number"),
        ("dcfr:alpha=nan", "as a number"),
        ("dcfr:alpha=1,5", "no parameter of dcfr '5'"),
        ("dcfr:gamma=-1", "from 0 to 20"),
        ("egt:alpha=1", "has no parameters"),
    ],
)
def test_bad_parameters_are_refused(method, message):
    with pytest.raises(egt.EgtError, match=message):
        choose_method(method)


@pytest.mark.parametrize("method", ["egt", "cfr", "mirror-prox"])
def test_a_curve_has_each_iterates_own_exploitability(method):
    game, exact = egt.load_game("leduc"), {}

    def watch(progress):
        exact[progress.iterations] = egt.evaluate(game, progress.strategy()).exploitability

    solution = egt.solve(game, 0, method=method, max_iterations=45, callback=watch)
    iterations, products, seconds, figures = solution.curve.values()
    assert iterations[0] == 0 and len(iterations) > 4
    assert all((np.diff(column) > 0).all() for column in (iterations, products, seconds))
    assert figures[1:-1] == pytest.approx([exact[n] for n in iterations[1:-1]])
    for name, column in solution.curve.items():
        assert column[-1] == getattr(solution, name)


def test_a_curve_is_written_and_goes_on_from_a_checkpoint(cli):
    given = "solve", "kuhn", "--method", "cfr", "--checkpoint", "run", "--max-iterations"
    cli(*given, 8)
    cli(*given, 16, "--curve", "curve.csv")
    with open("curve.csv") as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == ["iterations", "products", "seconds", "exploitability"]
    assert [row["iterations"] for row in rows] == ["0", "4", "8", "12", "16"]
    assert float(rows[0]["exploitability"]) == pytest.approx(11 / 24)
    assert "run" in cli(*given, 16, "--curve", "run", status=2).err
