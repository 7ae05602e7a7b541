import io

import pytest
from reference import Explicit, rows_of

import egt
from egt.strategy.sources import as_strategy


@pytest.mark.parametrize(
    ("name", "opponent"),
    [("leduc", "call"), ("nolimit-leduc", "uniform"), ("liars-dice:sides=3", "uniform")],
)
@pytest.mark.slow
def test_exact_and_played_values(name, opponent):
    game = egt.load_game(name)
    strategy, explicit = egt.solve(game, "1%").strategy, Explicit(*game.rules())
    ours, theirs = rows_of(strategy), rows_of(as_strategy(game, opponent))
    seats = [explicit.plan(p, ours[p]) @ explicit.gradient(p, theirs[1 - p]) for p in (0, 1)]
    result = egt.match(game, strategy, theirs, hands=6000, seed=1)
    assert result.by_seat == pytest.approx(seats)
    assert 0 < result.interval[0] < result.value < result.interval[1]
    assert egt.match(game, strategy, opponent, hands=6000, seed=1).mean == result.mean


def test_duplicate_deals_cancel_the_luck():
    result = egt.match(egt.load_game("river"), "call", "call", hands=200)
    assert (result.hands, result.interval) == (200, (0, 0))


def test_a_person_plays(leduc, cli, monkeypatch):
    leduc.strategy.save("leduc.egt")
    monkeypatch.setattr("sys.stdin", io.StringIO("what\n" + "c\n" * 40))
    printed = cli("play", "leduc.egt", "--hands", 4, "--seed", 1).out
    assert all(
        text in printed for text in ("not one of", "you are player 2", "Showdown", "After 4 hands")
    )
    monkeypatch.setattr("sys.stdin", io.StringIO(""))
    assert "After 0 hands" in cli("play", "leduc.egt").out
