"""Tables on BLAS, against numpy and against the same tables in the sparse form."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import Explicit, holds

import egt
from egt.core.payoffs.table import TablePayoff
from egt.model.game import compile_game


def on_blas(table):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("egt.matrix.compiler._BLAS_CELLS", 0)
        assert isinstance(compile_game(game := egt.matrix_game(table)).problem.payoff, TablePayoff)
    return game


@given(st.integers(1, 9), st.integers(1, 9), st.sampled_from([0, 1e6]), st.integers(0, 99))
def test_a_table_on_blas_has_its_exact_figures(rows, columns, lift, seed):
    table = np.random.default_rng(seed).integers(-5, 6, (rows, columns)) + lift
    game = on_blas(table)
    value = lift + Explicit(*egt.matrix_game(table - lift).rules()).value()
    for method in ("egt", "lp", "mirror-prox"):
        solution = egt.solve(game, 1e-3, method=method)
        x, y = (np.array([*solution.strategy.probabilities(k).values()]) for k in ("row", "column"))
        assert solution.value_bounds == pytest.approx((min(x @ table), max(table @ y)), abs=1e-8)
        assert holds(solution, value, 1e-8)
    values = egt.action_values(game, solution.strategy)
    assert list(values["row"].values()) == pytest.approx(table @ y, abs=1e-6)


def test_threads_change_nothing_and_the_array_is_copied():
    table = np.random.default_rng(0).uniform(-1, 1, (1500, 1400))
    game, before = egt.matrix_game(table), table[0, 0]
    table[0, 0] = 1e9
    one, two = (egt.solve(game, max_iterations=5, threads=n).value_bounds for n in (1, 2))
    assert one == two and game.payoffs[0, 0] == before


def test_dominated_rows_and_columns_are_dropped():
    strategy = egt.solve(on_blas([[1, -1, 1], [-1, 1, 1], [1, -2, 1]]), max_iterations=1).strategy
    assert strategy.probabilities("row")["3"] == strategy.probabilities("column")["3"] == 0
