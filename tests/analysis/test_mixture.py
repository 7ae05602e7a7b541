import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import Explicit, random_rules, rows_of

import egt
from egt.strategy.sources import as_strategy


@given(st.integers(0, 999))
def test_a_mixtures_figures_are_those_of_the_averaged_plans(seed):
    rules, rng = random_rules(seed), np.random.default_rng(seed)
    explicit, game = Explicit(*rules), egt.build_game(*rules)
    members = [as_strategy(game, explicit.random_strategy(rng)) for _ in range(2)]
    pure = [egt.best_response(game, members[0], player) for player in (0, 1)]
    members.append(as_strategy(game, pure))
    weights = rng.uniform(0, 5, 3)
    mixed = egt.mixture(zip(weights, members, strict=True))
    x, y = (
        weights @ [explicit.plan(p, rows_of(member)[p]) for member in members] / weights.sum()
        for p in (0, 1)
    )
    assert explicit.plan(0, rows_of(mixed)[0]) == pytest.approx(x)
    assert explicit.plan(1, rows_of(mixed)[1]) == pytest.approx(y)
    found = egt.evaluate(game, mixed)
    assert found.value == pytest.approx(x @ explicit.matrix @ y, abs=1e-9)
    assert found.value_bounds == pytest.approx(explicit.bounds(rows_of(mixed)), abs=1e-9)


@pytest.mark.parametrize("name", ["leduc", "draw", "liars-dice:sides=3", "dark-hex:rows=2"])
def test_members_of_any_sort_mix(name, tmp_path):
    form = egt.sequence_form(game := egt.load_game(name))
    solved = egt.solve(game, max_iterations=5).strategy
    solved.save(tmp_path / "solved.egt")
    response = egt.best_response(game, solved, 1)
    mixed = egt.mixture([(1, "uniform"), (2, tmp_path / "solved.egt"), (1, response)])
    first, second = (form.plan("uniform", p) + 2 * form.plan(solved, p) for p in (0, 1))
    assert form.plan(mixed, 0) == pytest.approx(first / 3)
    assert form.plan(mixed, 1) == pytest.approx((second + form.plan(response, 1)) / 4)


def test_buckets_mix_with_real_cards_in_either_order(leduc):
    members = [
        (1, egt.solve(egt.load_game("leduc:buckets=2x2"), 0.1).strategy),
        (2, leduc.strategy),
    ]
    first, second = (egt.evaluate(leduc.strategy.game, egt.mixture(members[::n])) for n in (1, -1))
    assert first.value_bounds == pytest.approx(second.value_bounds) and not first.abstract


def test_a_lone_member_keeps_even_the_rows_that_it_never_reaches():
    game = egt.load_game("leduc")
    pure = egt.best_response(game, "uniform", 0)
    mixed = egt.mixture([(0.3, pure), (0, "uniform")])
    assert mixed.players == (0,) and dict(mixed.rows(0)) == dict(pure.rows(0))


def test_bad_members_are_named(kuhn, leduc):
    for members, message in [
        ([(1, kuhn.strategy), (-0.5, "uniform")], "row 1: .*not negative, unlike -0.5"),
        ([(np.nan, kuhn.strategy)], "row 0: a weight"),
        ([(kuhn.strategy, 1)], "row 0: a weight"),
        ([kuhn.strategy], r"row 0: .*not \(weight, strategy\)"),
        ([(1, kuhn.strategy), (1, leduc.strategy)], "row 1: .*another game"),
        ([(0, kuhn.strategy)], "more than 0"),
        ([], "more than 0"),
        ([(1, "uniform")], "tells the game"),
    ]:
        with pytest.raises(egt.StrategyError, match=message):
            egt.mixture(members)
