"""A strategy serves in any game that has its infosets and actions."""

import pytest

import egt

RIVER = {"board": "Ks9h7d4c2s", "stack": 20, "bets": "allin"}
PAIRS = [
    (("kuhn", {}), ("kuhn", {"ante": 3})),
    (("leduc:buckets=2,2", {}), ("leduc:buckets=2,2", {"ante": 2})),
    (("leduc:buckets=2,2", {}), ("leduc", {"bet": 3})),
    (("leduc", {}), ("leduc", {"ranges": ["Ks:0.5,Kh,Q,J", "random"]})),
    (("holdem", RIVER | {"pot": 10}), ("holdem", RIVER | {"pot": 30})),
]


@pytest.mark.parametrize(("solved", "other"), PAIRS)
def test_poker(solved, other):
    strategy = egt.solve(egt.load_game(solved[0], **solved[1]), "1%").strategy
    game, rows = egt.load_game(other[0], **other[1]), [dict(strategy.rows(p)) for p in (0, 1)]
    expected = pytest.approx(egt.evaluate(game, rows).value_bounds)
    assert egt.evaluate(game, strategy).value_bounds == expected
    assert egt.solve(game, "1%", start=strategy).status == "converged"


def test_a_table():
    pennies = egt.solve(egt.matrix_game([[1, -1], [-1, 1]])).strategy
    assert egt.evaluate(egt.matrix_game([[3, 0], [0, 1]]), pennies).value_bounds == pytest.approx(
        (0.5, 1.5), abs=1e-3
    )
    with pytest.raises(egt.StrategyError, match="another game"):
        egt.evaluate(egt.matrix_game([[1, 2, 3]]), pennies)
