import warnings
from pathlib import Path

import pytest
from reference import holds, poker

import egt

pytestmark = pytest.mark.filterwarnings("error::egt.EgtWarning")

FLOP, TURN, RIVER = "Td9d6h", "Td9d6h2c", "Td9d6h2c3s"
SPOT = {"pot": 100, "stack": 200, "ranges": ["AA,KK,JJ,87s", "QQ,AKs,T9s"]}
TOP = "".join(f"{key} = {value}\n" for key, value in SPOT.items())
SIZES = ["33%", "66%", "100%"]


def spot_file(board, sizes, board_cards=True, top=""):
    text = TOP + top + f'board = "{board}"\n' * bool(board)
    for index, size in enumerate(sizes):
        text += f'[[rounds]]\nbets = "{size}"\n' + "board_cards = 1\n" * (board_cards and index > 0)
    return text


def spot(board, sizes):
    return poker(**SPOT, board=board, rounds=[{"bets": size} for size in sizes]).fingerprint


@pytest.mark.parametrize("board_cards", [True, False])
@pytest.mark.parametrize("written", ["As8c4h", ""])
@pytest.mark.parametrize(("board", "skipped"), [(FLOP, 0), (TURN, 1), (RIVER, 2)])
def test_a_longer_board_starts_at_its_own_round(board, skipped, written, board_cards, write):
    game = egt.load_game(write("a.toml", spot_file(written, SIZES, board_cards)), board=board)
    assert game.fingerprint == spot(board, SIZES[skipped:])


def test_the_river_of_a_flop_spot(write):
    solution = egt.solve(egt.load_game(write("a.toml", spot_file(FLOP, SIZES)), board=RIVER))
    assert 16.47 <= solution.value <= 16.60


@pytest.mark.parametrize("board_cards", [True, False])
def test_a_shorter_board_adds_rounds_in_front(board_cards, write):
    write("a.toml", spot_file(TURN, SIZES[1:], board_cards, 'bets = "33%"\n'))
    assert egt.load_game("a.toml", board=FLOP).fingerprint == spot(FLOP, SIZES)
    write("b.toml", spot_file(TURN, SIZES[1:], board_cards))
    assert egt.load_game("b.toml", board=FLOP, bets="9%").fingerprint == spot(FLOP, ["9%"] * 3)
    with pytest.raises(egt.GameError, match="rounds before it have no bet sizes"):
        egt.load_game("b.toml", board=FLOP)


def test_an_error_names_the_round_as_the_file_counts_it(write):
    with pytest.raises(egt.GameError, match="line 11: bets in round 3"):
        egt.load_game(write("a.toml", spot_file(FLOP, ["33%", "66%", "x"])), board=RIVER)


def test_a_board_makes_a_spot_of_a_whole_game():
    with pytest.warns(egt.EgtWarning, match="real cards are used"):
        game = egt.load_game("limit-holdem", board=RIVER, pot=80)
    assert game.fingerprint == poker(board=RIVER, pot=80, bet=20, max_raises=4).fingerprint
    assert egt.load_game("limit-holdem", board=TURN, pot=80, buckets="4,3").abstract
    with pytest.warns(egt.EgtWarning, match="round 2, with a pot of 2.*9 and 9 chips behind"):
        game = egt.load_game("nolimit-leduc", board="Ks")
    assert (len(game.definition.rounds), game.definition.starting_pot) == (1, 2)
    assert holds(egt.solve(egt.load_game("leduc", board="Ks", pot=2, max_raises=0)), 0)


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("leduc", {"board": "KsQsJs"}, "has 3 cards, and the rounds are played with 0 or 1"),
        ("rhode-island", {"board": FLOP}, "played with 0 or 1 or 2"),
        ("limit-holdem", {"board": "AsKs"}, "played with 0 or 3 or 4 or 5"),
        ("limit-holdem", {"board": RIVER, "pot": 8, "buckets": "2,2"}, "each of 1 rounds"),
        ("nolimit-leduc", {"board": "Ks", "pot": 50}, "give --stack"),
        ("turn", {"board": RIVER + "4s"}, "has 6 cards"),
        ("river", {"board": ""}, "is empty"),
        ("river", {"bets": ""}, "is blank"),
        ("leduc:rakeback=5", {}, "rakeback and bounties are not supported"),
        ("leduc:payouts=5", {}, "the keys for a tournament are prizes"),
        ("leduc:players=3", {}, "not supported.*two players"),
        ("leduc:numPlayers=3", {}, "not supported.*two players"),
        ("leduc:straddle=4", {}, "not supported"),
        ("leduc:speed_up=4", {}, "the keys are"),
        ("leduc:first_players=1", {}, "did you mean 'first_player'"),
    ],
)
def test_overrides_that_cannot_be_met(name, keys, message):
    with pytest.raises(egt.GameError, match=message):
        egt.load_game(name, **keys)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("leduc --raises 50%", "raises: has no effect, since the betting is limit"),
        ("nolimit-leduc:max_raises=1 --raises 50%", "max_raises allows no raise"),
        ("nolimit-leduc:max_raises=0 --bets 50%", "max_raises allows no bet"),
        ("leduc:samples=9", "there are no buckets"),
        ("leduc --pot 10", "the pot starts at 12"),
        ("leduc:Stack=5 --stack 7", "Stack is given twice; '7' is used, not '5'"),
    ],
)
def test_overrides_that_get_a_remark(arguments, message, cli):
    warnings.simplefilter("default", egt.EgtWarning)
    printed = cli("info", *arguments.split()).err
    assert message in printed
    assert printed.count("warning") == 1


def test_an_option_given_twice(cli):
    ranges = ["--range", "AA", "--range", "KK", "--json", "--json"]
    assert not cli("info", "river", "--board", RIVER, f"--board={RIVER}", *ranges).err
    printed = cli("info", "river", "--board", FLOP, f"--board={RIVER}", status=2).err
    assert f"--board is given as '{FLOP}' and as '{RIVER}'" in printed
    assert "--output is given" in cli("convert", "kuhn", "-o", "a", "--output", "b", status=2).err


def test_an_endgame_brings_its_own_board(write):
    write("end.txt", f"-round 4\n-board {RIVER}\n-pot 500\n-reach" + " 1" * 2652)
    game = egt.load_game(write("a.toml", spot_file("", SIZES)), pot=500, ranges={"file": "end.txt"})
    assert game.fingerprint == poker(board=RIVER, pot=500, stack=200, bets="100%").fingerprint
    with pytest.raises(egt.GameError, match=f"--board '{RIVER}' for that one, or --board 'Ks"):
        egt.load_game("river", pot=500, ranges={"file": "end.txt"})


def test_a_board_that_ends_too_long_must_be_asked_for(write):
    with pytest.raises(egt.GameError, match="ends with 7 cards.*name its ranking"):
        egt.load_game(write("a.toml", spot_file(RIVER, SIZES)))
    game = egt.load_game("a.toml", ranking="acpc")
    egt.Strategy(game, [None, None]).save("a.egt")
    assert egt.load_game("a.egt").fingerprint == game.fingerprint


@pytest.mark.parametrize("flags", [[], ["--range", "AA", "--range", "KK"]])
def test_a_range_file_is_never_overwritten(flags, cli, write):
    Path("spots").mkdir()
    write("spots/first.txt", "AA")
    ranges = 'ranges = [{ file = "first.txt" }, "KK"]'
    write("spots/a.toml", f'board = "{RIVER}"\npot = 2\nstack = 2\nbets = "allin"\n{ranges}')
    printed = cli("solve", "spots/a.toml", *flags, "-o", "spots/first.txt", status=2)
    assert "already uses" in printed.err
    assert Path("spots/first.txt").read_text() == "AA"


def test_a_spot_of_a_whole_game_keeps_its_least_bet(cli):
    cli("convert", "nolimit-leduc:ante=4,stack=40,bets=25%", "-o", "whole.toml")
    game = egt.load_game("whole.toml", board="Ks", pot=8, stack=36)
    assert game.index.tree.points[""].actions == ("c", "r4")
