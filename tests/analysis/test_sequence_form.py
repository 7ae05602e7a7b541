import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import Explicit, poker, poker_definitions, poker_rules, random_rules

import egt


def check_against(explicit, game, rng):
    form, rows = egt.sequence_form(game), explicit.random_strategy(rng)
    orders = [[explicit.sequences[p][s] for s in form.sequences(p)] for p in (0, 1)]
    assert [sorted(order) for order in orders] == [list(range(n)) for n in explicit.matrix.shape]
    matrix = explicit.matrix[orders[0]][:, orders[1]]
    x, y = (rng.normal(size=n) for n in matrix.shape)
    assert form.payoff @ y == pytest.approx(matrix @ y)
    assert form.payoff.T @ x == pytest.approx(matrix.T @ x)
    plans = [explicit.plan(p, rows[p])[orders[p]] for p in (0, 1)]
    for player, plan in enumerate(plans):
        matrix, right = form.constraints(player)
        assert matrix.shape == explicit.constraints(player).shape
        assert matrix @ plan == pytest.approx(right)
    shares = [[1, *(rows[p][key][a] for key, a in form.sequences(p)[1:])] for p in (0, 1)]
    for vectors in (plans, shares):
        found = egt.evaluate(game, form.strategy(*vectors))
        assert found.value_bounds == pytest.approx(explicit.bounds(rows), abs=1e-9)


@given(poker_definitions(), st.integers(0, 99))
def test_poker_matches_the_plain_sequence_form(keys, seed):
    check_against(Explicit(*poker_rules(keys)), poker(**keys), np.random.default_rng(seed))


@given(st.integers(0, 999))
def test_a_tree_matches_the_plain_sequence_form(seed):
    rules = random_rules(seed)
    check_against(Explicit(*rules), egt.build_game(*rules), np.random.default_rng(seed))


def test_a_bucketed_game_lists_its_buckets():
    game = egt.load_game("leduc", buckets="2,2")
    form = egt.sequence_form(game)
    assert form.sequences(0)[:3] == [None, ("#1:", "c"), ("#1:", "r")]
    assert form.payoff.shape == game.stored_sequences


def test_what_a_plan_never_reaches_is_uniform():
    form = egt.sequence_form(egt.load_game("kuhn"))
    plan = [1, *(key.endswith(":") and action == "r" for key, action in form.sequences(0)[1:])]
    strategy = form.strategy(plan, None)
    assert strategy.players == (0,) and strategy.probabilities("K:cr") == {"f": 0.5, "c": 0.5}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: x[1:], r"x has the shape \(12,\), and player 0 has 13 sequences"),
        (lambda x: np.where(np.arange(13) == 3, np.nan, x), "x, at infoset 'Q:'"),
        (lambda x: np.where(np.arange(13) == 12, 0.9, x), "x, at infoset 'J:cr'.*neither"),
        (lambda x: x + np.eye(13)[1] - np.eye(13)[2], "x, at infoset 'K:'"),
        (lambda x: "text", "not an array of numbers"),
    ],
)
def test_bad_vectors_are_refused(change, message):
    form, half = egt.sequence_form(egt.load_game("kuhn")), np.full(13, 0.5)
    with pytest.raises(egt.StrategyError, match=message):
        form.strategy(change(half), half)


def test_it_can_be_sent_to_another_process():
    form = egt.sequence_form(egt.load_game("kuhn"))
    product = form.payoff @ np.arange(13.0)
    assert pickle.loads(pickle.dumps(form)).payoff @ np.arange(13.0) == pytest.approx(product)
