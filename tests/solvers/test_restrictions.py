"""Locks by range, partial locks and trembles, against a plain linear program."""

import json

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import Explicit, cut, random_rules, rows_of
from scipy.optimize import linprog

import egt
from egt.solvers.catalogue import METHODS

SPOT = {"board": "9s7h4d3c2s", "pot": 60, "stack": 60, "ranges": ["AA,JJ", "KK"], "bets": "allin"}


def restricted_value(explicit, locks):
    """Each closed action is a share of its parent: an equality more for each player's plan."""
    sides = []
    for player, side in enumerate(explicit.infosets):
        rows = [explicit.constraints(player)]
        for key, (parent, numbers) in side.items():
            for action, share in locks[player].get(key, {}).items():
                if action != "*":
                    row = np.zeros((1, len(explicit.sequences[player])))
                    row[0, numbers[action]], row[0, parent] = 1, -share
                    rows.append(scipy.sparse.csr_array(row))
        sides.append(scipy.sparse.vstack(rows).tocsr())
    e, f = sides
    n, m = e.shape[1], f.shape[0]
    result = linprog(
        -np.eye(1, n + m, n)[0],
        A_ub=scipy.sparse.hstack([-explicit.matrix.T, f.T]),
        b_ub=np.zeros(f.shape[1]),
        A_eq=scipy.sparse.hstack([e, scipy.sparse.csr_array((e.shape[0], m))]),
        b_eq=np.eye(1, e.shape[0])[0],
        bounds=[(0, None)] * n + [(None, None)] * m,
    )
    return -result.fun


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=6)
@given(seed=st.integers(0, 999))
def test_partial_locks_with_every_method(method, seed):
    rules, rng = random_rules(seed, depth=4), np.random.default_rng(seed)
    explicit, locks = Explicit(*rules), [{}, {}]
    for player, side in enumerate(explicit.infosets):
        for key, (_, numbers) in side.items():
            if len(numbers) > 1 and rng.random() < 0.6:
                share = round(rng.random(), 2)
                locks[player][key] = {str(rng.choice([*numbers])): share, "*": 1 - share}
    found = egt.solve(
        egt.build_game(*rules), 0.01, method=method, lock=locks if any(locks) else None
    )
    low, high = found.value_bounds
    assert (
        found.status == "converged"
        and low - 1e-7 <= restricted_value(explicit, locks) <= high + 1e-7
    )
    for rows, side in zip(rows_of(found.strategy), locks, strict=True):
        for key, row in side.items():
            action, _ = row
            assert rows[key][action] == pytest.approx(row[action])


def test_locks_by_range(cli, write):
    game = egt.load_game("holdem", **SPOT)
    assert egt.solve(game, method="lp").value == pytest.approx(15)
    for lock in ({"KK:r60": {"c": 1}}, {"*:r60": {"f": 1}, "QQ+/9s7h4d3c2s:r60": {"c": 1}}):
        assert egt.solve(game, 1e-4, lock=lock).value == pytest.approx(30, abs=1e-3)
    later = egt.solve(game, lock={"*:r60": {"c": 1}, "KsKh:r60": {"f": 0.3, "*": 0.7}}).strategy
    assert later.probabilities("KsKh/9s7h4d3c2s:r60")["f"] == pytest.approx(0.3)
    assert later.probabilities("KsKd/9s7h4d3c2s:r60")["f"] == 0
    every_board = egt.solve(egt.load_game("leduc"), 0.01, lock={"Q+:cc/": {"r": 1}}).strategy
    assert {every_board.probabilities(f"{cards}:cc/")["r"] for cards in ("Qs/Jh", "Kh/Ks")} == {1}


@pytest.mark.parametrize(
    ("key", "row", "message"),
    [
        (
            "QQ:r60",
            {"c": 1},
            "line 3: the lock 'QQ:r60' matches no infoset: .* never holds those cards",
        ),
        ("KK:r50", {"c": 1}, "line 3: .*nobody acts after 'r50'"),
        ("KX:r60", {"c": 1}, "line 3: .*cannot read 'KX'"),
        ("KK:r60", {"c": 0.2, "f": 0.2, "*": 0.6}, "line 3: .*no action is left"),
        ("KK:r60", {"c": 0.2, "*": 0.2}, "line 3: .*sum to 0.4"),
    ],
)
def test_a_bad_lock_is_named_with_its_line(key, row, message, write):
    write("lock.json", f'{{\n"AA:": {{"c": 1}},\n"{key}": {json.dumps(row)}\n}}')
    with pytest.raises(egt.StrategyError, match=message):
        egt.solve(egt.load_game("holdem", **SPOT), lock="lock.json")


@pytest.mark.parametrize("method", ["egt", "dcfr", "lp", "mirror-prox"])
def test_a_tremble_gives_sensible_play_where_equilibrium_never_goes(method):
    game = egt.load_game("holdem", **SPOT)
    found = egt.solve(game, "0.001%", tremble=0.02, method=method)
    assert found.status == "converged" and found.regularised_gap <= 2 * found.target
    assert found.strategy.probabilities("KsKh/9s7h4d3c2s:c")["r60"] <= 0.05
    assert found.strategy.probabilities("AsAh/9s7h4d3c2s:cr60")["f"] < 0.005  # the floor is out
    assert egt.evaluate(game, found.strategy).value_bounds == pytest.approx(found.value_bounds)


def test_a_tremble_with_locks_in_narrow_storage():
    game = cut(egt.load_game("leduc"), narrow=True)
    found = egt.solve(game, 0.005, tremble=0.01, lock={"K:": {"r": 0.5, "*": 0.5}})
    assert found.status == "converged" and found.exploitability < 0.1
    assert found.strategy.probabilities("Ks:")["r"] == pytest.approx(0.5)
    for options, message in (({}, "less than 1/3"), ({"temperature": 1}, "takes no tremble")):
        with pytest.raises(egt.EgtError, match=message):
            egt.solve(game, tremble=0.4, **options)
