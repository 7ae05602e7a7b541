"""Actions that gain nothing and risk something."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import random_rules

import egt
from egt.core.workspace import Workspace
from egt.model.game import compile_game
from egt.run.pruning import pruned

POLAR = {"pot": 100, "stack": 100, "ranges": ["AA,QQ", "KK"], "bets": "100%"}
RIVER = "9s7h4d3c2s"


@pytest.mark.parametrize(
    ("board", "changes", "key"),
    [
        ("3s3c2s2h2d", {}, "KsKh/3s3c2s2h2d:c"),
        (RIVER, {"bets": "allin", "stack": 50}, f"KsKh/{RIVER}:c"),
        (
            RIVER,
            {"bets": "33%,100%", "stack": 400, "ranges": ["AA,QQ,JJ", "KK"]},
            f"KsKh/{RIVER}:c",
        ),
        (RIVER, {"ranges": ["99,77,KQs,QJs,JTs", "AA,KK,A9s"]}, f"KsKh/{RIVER}:c"),
        ("9s7h4d2c", {}, "KsKh/9s7h4d2c/3c:cc/c"),
    ],
)
def test_a_hand_that_only_better_hands_would_call_does_not_bet(board, changes, key):
    game = egt.load_game("holdem", board=board, **(POLAR | changes))
    solution = egt.solve(game)
    assert solution.status == "converged"
    assert solution.strategy.probabilities(key)["c"] > 0.99
    assert egt.evaluate(game, solution.strategy).value_bounds == solution.value_bounds


def test_a_tiny_game_is_pruned_at_any_target_but_for_its_locked_rows():
    game, locked = egt.load_game("holdem", board=RIVER, **POLAR), f"KdKc/{RIVER}:c"
    strategy = egt.solve(game, "0.1%", lock={locked: {"c": 0.8, "r100": 0.2}}).strategy
    assert strategy.probabilities(f"KsKh/{RIVER}:c")["c"] > 0.99
    assert strategy.probabilities(locked)["c"] == pytest.approx(0.8)


@given(st.integers(0, 9999), st.sampled_from([0, 5, 50]))
def test_pruning_never_lowers_a_guarantee(seed, iterations):
    game = egt.build_game(*random_rules(seed, 5))
    before = egt.solve(game, 0, max_iterations=iterations)
    space, tables = Workspace(compile_game(game).problem), list(before.strategy.tables)
    after = [pruned(space, player, tables, None) for player in (0, 1)]
    low, high = egt.evaluate(game, egt.Strategy(game, after)).value_bounds
    assert before.value_bounds[0] - 1e-12 <= low <= high <= before.value_bounds[1] + 1e-12
    assert list(map(np.sum, after)) == pytest.approx(list(map(np.sum, tables)))
