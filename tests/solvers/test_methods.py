import math

import numpy as np
import pytest
from reference import Explicit, holds, random_rules
from scipy.special import softmax

import egt
from egt.core.visits.prox import DISTANCES
from egt.core.workspace import Workspace
from egt.model.game import compile_game
from egt.solvers.catalogue import METHODS, choose_method
from egt.solvers.egt_classic import ClassicExcessiveGap
from egt.solvers.method import ProxSettings

EVERY = [
    pytest.param({"method": name, "prox": prox}, id=f"{name}-{prox}")
    for name in METHODS
    for prox in (DISTANCES if hasattr(choose_method(name).settings, "prox") else [None])
]


@pytest.mark.parametrize("options", EVERY)
@pytest.mark.slow
def test_every_method_reaches_the_value(options):
    loose = 10 if options["method"] == "egt-classic" else 1
    assert holds(egt.solve(egt.load_game("kuhn"), 2e-4 * loose, **options), -1 / 18)
    assert holds(egt.solve(egt.load_game("leduc"), 1e-3 * loose, **options), -0.085606424078)
    for seed in range(6):
        solution = egt.solve(egt.build_game(*random_rules(seed)), 1e-3 * loose, **options)
        assert holds(solution, Explicit(*random_rules(seed)).value(), 1e-7)


@pytest.mark.parametrize("options", EVERY)
def test_every_method_keeps_locks_and_limits(options, data, tmp_path):
    kuhn, lock = egt.load_game("kuhn"), {"Q:r": {"c": 0.9, "f": 0.1}, "J:": {"r": 1}}
    exact = egt.solve(kuhn, lock=lock, method="lp")
    assert exact.exploitability < 1e-12
    assert holds(egt.solve(kuhn, 2e-3, lock=lock, **options), exact.value)
    assert holds(egt.solve(egt.load_game(data / "polarised.toml"), "0.2%", **options), 25)
    assert holds(egt.solve(egt.matrix_game([[0, 0]]), **options), 0)
    assert holds(egt.solve(egt.load_game("liars-dice:sides=3"), 5e-3, **options), 1 / 9)
    if options["method"] != "lp":
        leduc = egt.load_game("leduc")
        egt.solve(leduc, max_iterations=13, checkpoint=tmp_path / "run", **options)
        resumed = egt.solve(leduc, max_iterations=30, checkpoint=tmp_path / "run", **options)
        assert resumed.value_bounds == egt.solve(leduc, max_iterations=30, **options).value_bounds
        with pytest.raises(egt.EgtError, match="another method"):
            egt.solve(leduc, checkpoint=tmp_path / "run", temperature=1)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("kuhn", {"method": "dcfr", "prox": "euclidean"}, "no prox-function"),
        ("kuhn", {"method": "lp", "checkpoint": "run"}, "nothing to checkpoint"),
        ("kuhn", {"method": "lp", "temperature": 1}, "mirror-prox"),
        ("kuhn", {"temperature": 0}, "positive"),
        ("turn", {"method": "lp"}, "too large for --method lp"),
    ],
)
def test_what_a_method_cannot_do_is_said(name, options, message):
    with pytest.raises(egt.EgtError, match=message):
        egt.solve(egt.load_game(name), **options)


@pytest.mark.parametrize("prox", DISTANCES)
@pytest.mark.parametrize("name", ["kuhn", "leduc", 1, 2, 3])
def test_classic_egt_keeps_its_guarantee_at_every_iteration(name, prox):
    game = egt.load_game(name) if isinstance(name, str) else egt.build_game(*random_rules(name))
    method = ClassicExcessiveGap(Workspace(compile_game(game).problem), ProxSettings(prox=prox))
    for _ in range(200):
        assert method.measure() <= method.guarantee()
        excess = sum(method.respond(p, method.state.points[1 - p])[0] for p in (0, 1))
        assert excess <= 1e-12
        method.advance(1)


@pytest.mark.parametrize("shape", [(2, 2), (5, 40), (30, 30)])
def test_nesterovs_bound_for_matrix_games(shape):
    table = np.random.default_rng(0).choice([-3, 3, 2.5], shape)
    table[0, 0], table[1, 1] = -3, -3
    problem = compile_game(egt.matrix_game(table)).problem
    method = ClassicExcessiveGap(Workspace(problem))
    reach = 4 * math.sqrt(math.log(shape[0]) * math.log(shape[1])) * abs(table).max()
    for k in range(1, 300):
        method.advance(1)
        assert method.measure() * problem.scale <= reach / k


@pytest.mark.parametrize("temperature", [0.05, 1, 30])
@pytest.mark.slow
def test_a_temperature_gives_the_logit_fixed_point(temperature):
    table = 5 * np.random.default_rng(2).normal(size=(4, 7))
    solution = egt.solve(egt.matrix_game(table), 1e-13, temperature=temperature)
    x, y = (np.array([*solution.strategy.probabilities(key).values()]) for key in ("row", "column"))
    np.testing.assert_allclose(x, softmax(table @ y / temperature), atol=1e-5)
    np.testing.assert_allclose(y, softmax(-x @ table / temperature), atol=1e-5)
    assert solution.regularised_gap < 1e-11 < solution.exploitability


def test_a_warmer_bot_is_weaker_whatever_the_symmetry(cli):
    game = egt.load_game("leduc")
    warm, cool = (egt.solve(game, temperature=t) for t in (1, 0.2))
    assert warm.exploitability > cool.exploitability
    assert egt.solve(game.unreduced, temperature=1).value == pytest.approx(warm.value, abs=1e-4)
    assert "Own gap" in cli("solve", "kuhn", "--temperature", 0.1).out


@pytest.mark.parametrize("method", ["cfr+", "dcfr"])
def test_cfr_follows_the_published_updates(method):
    table = np.random.default_rng(3).normal(size=(3, 4))
    regrets, sums = [np.zeros(3), np.zeros(4)], [0, 0]

    def matched(player):
        odds = np.maximum(regrets[player], 1e-99)
        return odds / odds.sum()

    for t in range(1, 13):
        for player in (0, 1):
            values = -matched(0) @ table if player else table @ matched(1)
            sums[player] += t ** (2 if method == "dcfr" else 1) * matched(player)
            total = regrets[player] + values - matched(player) @ values
            keep = (t**1.5 / (t**1.5 + 1), 0.5) if method == "dcfr" else (1, 0)
            regrets[player] = total * np.where(total > 0, *keep)
    x, y = (part / part.sum() for part in sums)
    found = egt.solve(egt.matrix_game(table), 0, method=method, max_iterations=12).history[-1][2]
    assert found == pytest.approx(((table @ y).max() - (x @ table).min()) / 2)
