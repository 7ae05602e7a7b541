import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import Explicit, holds, poker, poker_definitions, poker_rules

import egt

CHECK_OR_FOLD = {f"{card}:c": {"c": 1} for card in "JQK"} | {
    f"{card}:r": {"f": 1} for card in "JQK"
}


def test_kuhn_against_a_player_who_checks_or_folds():
    solution = egt.solve(egt.load_game("kuhn"), lock=CHECK_OR_FOLD)
    assert holds(solution, 1)
    assert solution.locked
    assert solution.strategy.probabilities("K:r") == {"f": 1, "c": 0}
    assert solution.strategy.probabilities("K:cr") == {"f": 0, "c": 1}


@settings(max_examples=15)
@given(poker_definitions(), st.integers(0, 999))
def test_locked_rows_are_chance_moves(keys, seed):
    (rules, root), rng = poker_rules(keys), np.random.default_rng(seed)
    rows = Explicit(rules, root).random_strategy(rng)
    lock = {
        k: row
        for side in rows
        for n, (k, row) in enumerate(side.items())
        if not n or rng.random() < 0.3
    }

    def restricted(state):
        node = rules(state)
        if isinstance(node, egt.Decision) and node.infoset in lock:
            return egt.Chance([(node.actions[a], p) for a, p in lock[node.infoset].items()])
        return node

    solution = egt.solve(poker(**keys), 1e-4, lock=lock)
    assert holds(solution, Explicit(restricted, root).value(), 1e-7)
    assert all(solution.strategy.probabilities(k) == pytest.approx(row) for k, row in lock.items())


def test_symmetry_is_kept_only_if_the_lock_has_it():
    game = egt.load_game("leduc")
    both = egt.solve(game, 1e-2, lock={"Ks:": {"c": 1}, "Kh:": {"c": 1}}).strategy
    one = egt.solve(game, 1e-2, lock={"Ks:": {"c": 1}}).strategy
    assert both.game.stored_sequences < one.game.stored_sequences
    assert one.probabilities("Ks:")["r"] == 0 < one.probabilities("Kh:")["r"]


def test_a_lock_can_make_a_dominated_action_the_best():
    """Going on is better than stopping only for a player who is free to go on well."""
    onward = egt.Decision(0, "later", {"well": egt.Terminal(5), "fairly": egt.Terminal(2)})
    onward.actions["badly"] = egt.Terminal(-9)
    root = egt.Decision(0, "now", {"stop": egt.Terminal(1), "go": onward})
    solution = egt.solve(egt.build_game(lambda node: node, root), lock={"later": {"badly": 1}})
    assert holds(solution, 1)
