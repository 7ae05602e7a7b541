"""Payoffs of very unlike sizes."""

import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import Explicit, holds, random_rules

import egt
from egt.solvers.catalogue import METHODS
from egt.solvers.lp import LinearProgram

CORE = [[2, -1], [-1, 1]]
TABLES = [
    [*CORE, [-1e10, -1e10]],
    [*CORE, *[[-1e9, -1e9]] * 5],
    [*CORE, [5, -1e9]],
    [[2, -1, 1e10], [-1, 1, 1e10], [-1e10, -1e10, 0]],
    [*CORE, [-1e3, -1e3], [-1e6, -1e6], [-1e30, -1e30]],
]


def with_forfeits(name, penalty):
    rules, root = egt.load_game(name).rules()

    def changed(state):
        node = state if isinstance(state, egt.Terminal) else rules(state)
        if isinstance(node, egt.Decision):
            node.actions = {**node.actions, "cheat": egt.Terminal(penalty * (2 * node.player - 1))}
        return node

    return egt.build_game(changed, root)


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("method", METHODS)
def test_a_method_that_claims_to_have_converged_is_right(table, method):
    solution = egt.solve(egt.matrix_game(table), method=method, max_iterations=200)
    assert solution.target < 1e-3
    assert solution.value_bounds[0] - 1e-9 <= 0.2 <= solution.value_bounds[1] + 1e-9
    if solution.status == "converged" or method in ("egt", "lp"):
        assert holds(solution, 0.2)


@pytest.mark.parametrize("penalty", [1e2, 1e5, 1e9, 1e12])
def test_penalties_in_a_tree(penalty):
    solution = egt.solve(with_forfeits("kuhn", penalty))
    assert solution.target < 1e-3
    assert holds(solution, -1 / 18, 1e-7)


@given(st.integers(0, 9999))
def test_huge_cells_anywhere(seed):
    rng = np.random.default_rng(seed)
    table = rng.normal(size=(size := rng.integers(5, 20), size))
    table[tuple(rng.integers(size, size=(2, 4)))] = rng.choice([-1e9, 1e9], 4)
    solution = egt.solve(egt.matrix_game(table))
    x, y = ([*solution.strategy.probabilities(key).values()] for key in ("row", "column"))
    assert solution.status == "converged"
    assert (table @ y).max() - (x @ table).min() < 3e-4


@pytest.mark.parametrize(
    ("table", "typical"), [([[0, 4], [8, 1]], 2), ([[0.1 + 0.2 - 0.3, 1], [-1, 0]], 1)]
)
def test_ordinary_payoffs_and_rounding_residue_set_the_usual_target(table, typical):
    target = egt.solve(egt.matrix_game(table), "0.01%", max_iterations=0).target
    assert target == pytest.approx(1e-4 * typical, rel=0.51)


LOPSIDED = [[0, -1e5, 2e5, 50], [1e5, 0, -1e5, 7], [-1e5, 3e5, 0, -2]]


def test_the_default_target_suits_the_small_payoffs_that_decide_a_table():
    solution = egt.solve(egt.matrix_game(LOPSIDED))
    assert solution.status == "converged"
    assert solution.value == pytest.approx(30.98668, abs=1e-3)
    assert solution.strategy.table(0) == pytest.approx([0.6, 0.2, 0.2], abs=1e-3)


def test_a_percentage_is_still_of_the_typical_payoff():
    assert egt.solve(egt.matrix_game(LOPSIDED), "0.1%").target == pytest.approx(100, rel=1e-3)


@settings(max_examples=20)
@given(st.integers(0, 9999), st.integers(2, 7))
def test_lopsided_trees_have_the_value_of_the_lp(seed, digits):
    rules, root = random_rules(seed, 5)

    def lopsided(state):
        node = rules(state)
        huge = isinstance(node, egt.Terminal) and zlib.crc32(repr(state).encode()) % 3
        return egt.Terminal(node.payoff * 10**digits) if huge else node

    solution = egt.solve(egt.build_game(lopsided, root))
    assert solution.status == "converged"
    assert solution.value == pytest.approx(Explicit(lopsided, root).value(), rel=1e-6, abs=1e-3)


def test_a_large_table_keeps_the_usual_target_unless_a_column_is_narrow():
    table = np.random.default_rng(0).uniform(-1, 1, (200, 200))
    assert egt.solve(egt.matrix_game(table), max_iterations=0).target > 1e-5
    table[:, 0] /= 1000
    assert egt.solve(egt.matrix_game(table), max_iterations=0).target < 1e-6


def test_other_methods_keep_the_usual_target():
    assert egt.solve(egt.matrix_game(CORE), method="cfr", max_iterations=0).target > 1e-5


def test_lp_finishes_a_slow_solve_whether_or_not_it_was_resumed(tmp_path):
    game, path = egt.matrix_game(LOPSIDED), tmp_path / "run"
    assert egt.solve(game, 0, max_iterations=12_000).method == "egt"
    egt.solve(game, max_iterations=5000, checkpoint=path)
    runs = [egt.solve(game), *(egt.solve(game, checkpoint=path) for _ in range(2))]
    assert len({(run.method, run.iterations, run.value_bounds) for run in runs}) == 1
    assert runs[0].method == "lp"


@pytest.mark.filterwarnings("ignore::egt.EgtWarning")
def test_lp_is_exact_whatever_the_target_or_says_that_it_is_not(monkeypatch):
    game = egt.matrix_game(CORE)
    assert egt.solve(game, 100, method="lp").exploitability < 1e-12
    monkeypatch.setattr(LinearProgram, "_solve", lambda *_: [])
    assert egt.solve(game, method="lp").status == "stalled"
