import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import (
    Explicit,
    cut,
    plain_action_values,
    poker,
    poker_definitions,
    poker_rules,
    random_rules,
    rows_of,
)

import egt
from egt.strategy.sources import as_strategy


def check_values(game, rules, root, rows):
    values, expected = egt.action_values(game, rows), {}
    for player in (0, 1):
        expected |= plain_action_values(rules, root, rows, player)
    assert set(values) == set(expected)
    for key, wanted in expected.items():
        assert list(values[key].values()) == pytest.approx(wanted, rel=1e-9, abs=1e-9), key


def some_rows(rules, root, seed):
    """Mixed, or with odd seeds pure, so that most infosets lie behind the opponent's mistakes."""
    rows = Explicit(rules, root).random_strategy(np.random.default_rng(seed))
    pure = [
        {key: {a: float(a == max(row, key=row.get)) for a in row} for key, row in side.items()}
        for side in rows
    ]
    return pure if seed % 2 else rows


@settings(max_examples=30)
@given(poker_definitions(), st.integers(0, 999))
@pytest.mark.slow
def test_poker_values_equal_a_plain_walk(keys, seed):
    game = cut(poker(**keys)) if seed % 3 else poker(**keys)
    check_values(game, *poker_rules(keys), some_rows(*poker_rules(keys), seed))


@given(st.integers(0, 999))
def test_tree_values_equal_a_plain_walk(seed):
    rules, root = random_rules(seed)
    if all(rows := some_rows(rules, root, seed)):
        check_values(egt.build_game(rules, root), rules, root, rows)


def test_a_fold_that_costs_nothing_still_counts():
    game = poker(
        ranks="JQK", suits=1, hole_cards=1, blinds=[0, 2], bet=2, max_raises=1, first_player=1
    )
    assert egt.action_values(game, "uniform")["K:"] == pytest.approx({"c": 1, "r": 2})


@pytest.mark.parametrize("carry_on", [1, 0.01])
def test_a_reach_that_underflows_in_a_tree(carry_on):
    def rules(state):
        step, phase = state
        if phase == "over" or step == 3000:
            return egt.Terminal(step % 5)
        if phase == "luck":
            return egt.Chance({(step + 1, "act"): carry_on, (step, "over"): 1 - carry_on})
        return egt.Decision(step % 2, step, {"stop": (step, "over"), "go": (step, "luck")})

    values = egt.action_values(egt.build_game(rules, (0, "act")), "uniform")
    assert values["2999"] == pytest.approx({"stop": -4, "go": -4 * (1 - carry_on)})
    assert len(values) == 3000


def test_a_reach_that_underflows_in_poker():
    game = egt.load_game("kuhn:max_raises=150")  # each of the raises is a mistake
    assert sys.float_info.min > 1e-12**75
    check_values(game, *game.rules(), rows_of(as_strategy(game, "call")))
