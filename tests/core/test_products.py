import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import Explicit, cut, poker, poker_definitions, poker_rules, random_rules

import egt
from egt.analysis.numbering import Numbering
from egt.core.cpu import threads
from egt.core.workspace import Workspace
from egt.model.game import compile_game
from egt.strategy.sources import as_strategy


def check_products(game, explicit, seed, problem=None, dtype=np.float64, error=1e-14):
    """Each entry of A y and of -A'x, to `error` times the largest. The game must be unreduced."""
    rows = explicit.random_strategy(np.random.default_rng(seed))
    strategy, compiled = as_strategy(game, rows), compile_game(game)
    space = Workspace(problem or compiled.problem, dtype)
    for player in (0, 1):
        behaviour = compiled.pack(1 - player, strategy.table(1 - player), dtype)
        gradient = space.gradient(player, space.domains[1 - player].realize(behaviour))
        numbering = Numbering(compiled.problem.treeplexes[player])  # which counts hidden rungs too
        table = np.bincount(numbering.of_vector, gradient)[numbering.numbers[:-1]]
        table = table * compiled.problem.scale
        expected = explicit.gradient(player, rows[1 - player])
        largest = (abs(explicit.matrix).sum(axis=1 - player)).max() or 1.0
        for key, (_, numbers) in explicit.infosets[player].items():
            row = game.index.locate(key, player)
            assert row.actions == tuple(numbers)
            wanted = expected[[*numbers.values()]]
            np.testing.assert_allclose(table[row.entries], wanted, rtol=0, atol=error * largest)
    bounds = egt.evaluate(game, rows).value_bounds
    assert bounds == pytest.approx(explicit.bounds(rows), abs=1e-11)


@settings(max_examples=60)
@given(poker_definitions(), st.integers(0, 999))
@pytest.mark.slow
def test_kronecker_products_equal_a_plain_tree_walk(keys, seed):
    game, explicit = poker(**keys).unreduced, Explicit(*poker_rules(keys))
    assert game.sequences == explicit.matrix.shape
    if seed % 3:
        cut(game, entries=[1, 64, 999][seed % 5 % 3])
    problem = compile_game(game).problem
    pairwise = dataclasses.replace(
        problem, payoff=dataclasses.replace(problem.payoff, cancellation=1e9)
    )
    variant = [{"problem": pairwise}, {"dtype": np.float32, "error": 2e-6}][seed % 2]
    check_products(game, explicit, seed)
    check_products(game, explicit, seed, **variant)


@given(st.integers(0, 9999))
def test_sparse_products_equal_a_plain_tree_walk(seed):
    rules, root = random_rules(seed)
    game = egt.build_game(rules, root)
    offset = compile_game(game).problem.offset

    def shifted(state):
        node = rules(state)
        return egt.Terminal(node.payoff - offset) if isinstance(node, egt.Terminal) else node

    check_products(egt.build_game(shifted, root), Explicit(shifted, root), seed)


@given(poker_definitions(), st.integers(0, 999))
def test_symmetry_on_and_off_agree(keys, seed):
    game, rng = poker(**keys), np.random.default_rng(seed)
    assert game.stored_sequences == tuple(1 + game.index.table_size(p) for p in (0, 1))
    strategy = egt.Strategy(game, [rng.random(game.index.table_size(p)) for p in (0, 1)])
    whole = game.unreduced
    spread = egt.Strategy(
        whole, [whole.index.adopt(p, strategy.table(p), game.index) for p in (0, 1)]
    )
    rows = [dict(strategy.rows(p)) for p in (0, 1)]
    assert rows == [dict(spread.rows(p)) for p in (0, 1)]
    assert all(strategy.probabilities(key) == row for key, row in rows[0].items())
    on, off = egt.evaluate(game, strategy), egt.evaluate(whole, spread)
    assert (on.value, *on.value_bounds) == pytest.approx((off.value, *off.value_bounds), abs=1e-12)


def test_results_do_not_depend_on_the_number_of_threads(monkeypatch):
    game = egt.load_game("turn")
    assert len(compile_game(game).problem.treeplexes[0].pieces.cuts) > 4
    monkeypatch.setattr(threads, "available_threads", lambda: 3)  # whatever this machine has
    shared, together = [], threads.Team._together
    monkeypatch.setattr(threads.Team, "_together", lambda *a: (shared.append(1), together(*a)))
    one = egt.solve(game, max_iterations=10, threads=1)
    assert not shared
    two = egt.solve(game, max_iterations=10, threads=3)
    assert len(shared) >= two.products
    assert one.value_bounds == two.value_bounds
    assert all(map(np.array_equal, one.strategy.tables, two.strategy.tables))
