"""Stud, draw, lowball, split pots, Omaha, rake and prizes, against plain rules and known values."""

import contextlib
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import Explicit, holds, in_pieces, plain_action_values, rows_of
from reference_variants import random_variant, variant, variant_rules

import egt
from egt.strategy.sources import as_strategy

seeds = st.integers(0, 10**6)
layouts = st.sampled_from([contextlib.nullcontext, in_pieces])


def plain_figures(keys, rows):
    """Both players' values, and what their best responses gain."""
    first, second = (Explicit(*variant_rules(keys, side)) for side in (0, 1))
    second.matrix = -second.matrix
    values = [
        form.gradient(p, rows[1 - p]) @ form.plan(p, rows[p])
        for p, form in enumerate((first, second))
    ]
    best = first.best_response_value(0, rows[1]) + second.best_response_value(1, rows[0])
    return pytest.approx((*values, best - sum(values)), abs=1e-10)


@given(seeds, layouts)
def test_any_strategy_has_the_plain_figures(seed, layout):
    keys = random_variant(seed)
    plain = Explicit(*variant_rules(keys))
    rows = plain.random_strategy(np.random.default_rng(seed))
    with layout():
        found = egt.evaluate(
            game := variant(**keys), [side or None for side in rows] if any(rows) else "uniform"
        )
    assert game.sequences == tuple(map(len, plain.sequences))
    assert (*found.values, found.nash_conv) == plain_figures(keys, rows)


@given(
    seeds,
    st.sampled_from([contextlib.nullcontext, in_pieces, lambda: in_pieces(narrow=True)]),
    st.sampled_from(["egt", "dcfr"]),
)
def test_a_solve_with_suit_symmetry_is_certified_exactly(seed, layout, method):
    keys = random_variant(seed)
    with layout():
        solution = egt.solve(game := variant(**keys), "0.3%", method=method)
        again = egt.evaluate(game.unreduced, solution.strategy)
    rows = rows_of(solution.strategy)
    assert (*solution.values, solution.nash_conv) == plain_figures(keys, rows)
    assert again.nash_conv == pytest.approx(solution.nash_conv, abs=1e-6)
    assert solution.status == "converged" or not game.is_zero_sum
    for key in random.Random(seed).sample([*rows[0]], min(len(rows[0]), 10)):
        assert solution.strategy.probabilities(key) == rows[0][key]


@settings(max_examples=20)
@given(seeds)
def test_the_rules_that_are_played_are_the_plain_ones(seed):
    keys = {
        k: v for k, v in random_variant(seed, 400).items() if k[:4] not in ("rake", "priz", "othe")
    }
    own, plain = Explicit(*variant(**keys).rules()), Explicit(*variant_rules(keys))
    rows = plain.random_strategy(np.random.default_rng(seed))
    assert [*map(set, own.sequences)] == [*map(set, plain.sequences)]
    assert own.bounds(rows) == pytest.approx(plain.bounds(rows), abs=1e-11)


@settings(max_examples=20)
@given(seeds)
def test_positions_have_the_plain_values_and_reach(seed):
    keys = random_variant(seed, 400)
    strategy = egt.solve(game := variant(**keys), max_iterations=2, method="cfr").strategy
    rows, rng = rows_of(strategy), random.Random(seed)
    for player in (0, 1):
        values = plain_action_values(*variant_rules(keys, player), rows, player)
        for key in rng.sample([*values], min(len(values), 4)):
            cards, _, history = key.partition(":")
            hand, _, public = cards.partition("/")
            position = strategy.at(f"{public}:{history}")
            found = next(each for each in position.hands if each["hand"] == hand)
            assert found["probabilities"] == pytest.approx(rows[player][key])
            expected = np.multiply(values[key], 1 - 2 * player)
            assert [*found["values"].values()] == pytest.approx(expected, abs=1e-7)
            if game.definition.variant_key:
                assert position.reach == pytest.approx(reach_of(keys, rows, public, history))


def reach_of(keys, rows, public, history):
    rules, root = variant_rules(keys)

    def walk(state):
        if isinstance(node := rules(state), egt.Terminal):
            return 0
        if isinstance(node, egt.Chance):
            return sum(p * walk(following) for following, p in node.outcomes)
        cards, _, line = node.infoset.partition(":")
        if (cards.partition("/")[2], line) == (public, history):
            return 1
        odds = rows[node.player][node.infoset]
        return sum(odds[a] * walk(s) for a, s in node.actions.items() if history.startswith(line))

    return walk(root)


@pytest.mark.parametrize(
    ("name", "uniform", "value"),
    [  # from a brute-force tree and HiGHS
        ("stud", 1.885317460, 0),
        ("razz.toml", 1.615476190, -0.004485872),
        ("draw", 2.884226190, -0.061601005),
        ("lowball-draw.toml", 4.175223214, -0.063067749),
        ("high-low", 2.315476190, -0.036277300),
        ("badugi.toml", 1.905952381, -0.037379151),
        ("small-omaha.toml", 1.949285714, -0.054721634),
    ],
)
def test_known_values(name, uniform, value, data):
    game = egt.load_game(data / name if "." in name else name)
    assert egt.evaluate(game, "uniform").nash_conv == pytest.approx(uniform, abs=1e-8)
    assert holds(egt.solve(game), value)


@pytest.mark.slow
def test_an_omaha_river_with_whole_ranges(data):
    game = egt.load_game(data / "omaha-river.toml")
    assert egt.evaluate(game, "uniform").nash_conv == pytest.approx(46.513677, abs=1e-6)
    assert holds(egt.solve(game), -3.486)  # by a separate DCFR


def test_locks_trembles_and_warm_starts_where_throws_are_merged():
    game = variant(
        ranks="QKA", suits=2, hole_cards=2, ante=1, max_raises=1, rounds=[{"draw": 1, "bet": 1}]
    )
    lock = {"AA/d:": {"d1": 1}, "KsKh:": {"kk": 0.5, "kd": 0.25, "dk": 0.25}, "QQ:r": {"c": 1}}
    for rows in (lock, {"KsKh:": {"kd": 1}}, {"KK/d:": {"kk": 1}}):
        exact = egt.solve(game.unreduced, lock=rows, method="lp")
        assert holds(solution := egt.solve(game, 1e-3, lock=rows), exact.value)
    assert solution.strategy.game is game
    assert solution.strategy.probabilities("KsKh/d1:")["kk"] == 1
    assert egt.solve(game, 1e-3, tremble=0.01).strategy.game is game.unreduced
    warm = egt.solve(game, 1e-3, start=egt.solve(game.unreduced, 1e-4).strategy)
    assert holds(warm, egt.solve(game, method="lp").value) and warm.iterations < 30
    response = egt.best_response(game, "uniform", 0)
    pair = response, as_strategy(game, "uniform")
    assert egt.evaluate(game, pair).value == pytest.approx(
        egt.evaluate(game, "uniform").value_bounds[1]
    )
