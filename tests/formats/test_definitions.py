from pathlib import Path

import pytest
from reference import holds

import egt
from egt.formats.loading import built_in_games
from egt.poker.rules.betting import Betting

LEDUC = built_in_games()["leduc"].read_text()
ACPC_LEDUC = """GAMEDEF
limit
numPlayers = 2
numRounds = 2
blind = 1 1
raiseSize = 2 4
maxRaises = 2 2
numSuits = 2
numRanks = 3
numHoleCards = 1
numBoardCards = 0 1
END GAMEDEF
"""
HOLDEM = """GAMEDEF
{}
numPlayers = 2
numRounds = 4
blind = 10 5
raiseSize = 10 10 20 20
firstPlayer = 2 1 1 1
maxRaises = 3 4 4 4
numSuits = 4
numRanks = 13
numHoleCards = 2
numBoardCards = 0 3 1 1
END GAMEDEF
"""


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("max_raises", "max_raise", "line 7: max_raise: unknown key; did you mean 'max_raises'"),
        ("bet = 4", "bet = -4", "line 14: bet in round 2: must be at least 1"),
        ("bet = 4", "bet = 2.555", "whole number of chips"),
        ("bet = 4", "bet = nan", "must be a number"),
        ("bet = 4", "", "bet in round 2: is missing"),
        ("bet = 4", "bets = [50]", "stack: is missing"),
        ("bet = 4", "bet = 4\nante = 1", "belongs above"),
        ('"JQK"', '"K"', "too few cards"),
        ('"JQK"', '"JQX"', "'X' in 'JQX'"),
        ('"JQK"', "1400", "at most 1000"),
        ("max_raises = 2", "", "limit betting without a stack needs it"),
        pytest.param("ante = 1", "ante = 0x" + "f" * 5000, "not valid TOML", id="hexadecimal"),
        ("ante = 1", 'ante = 1\nranges = { file = "\\u0000" }', "not the name of a file"),
        ("ante = 1", '"a\\nb" = 1', "unknown key"),
        pytest.param("ante", "a." * 200 + "a", "line 6: a key has too many dots", id="dots"),
        ("ante = 1", "", "the pot is empty"),
        ("ante = 1", "ante = ", "not valid TOML.*line 6"),
        ("ante = 1", "blinds = [1]", "each of two players"),
        ("ante = 1", "ante = 2\nstack = 1", "does not cover"),
        ("ante = 1", 'ante = 1\nboard = "KsKs"', "Ks is repeated"),
    ],
)
def test_a_bad_definition_gets_one_message(old, new, message, write, cli):
    path = write("bad.toml", LEDUC.replace(old, new))
    with pytest.raises(egt.GameError, match=message):
        egt.load_game(path)
    printed = cli("solve", path, status=2)
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert "bad.toml" in printed.err


@pytest.mark.parametrize(
    "content",
    [
        b"\xef\xbb\xbf" + LEDUC.replace("\n", "\r\n").encode(),
        LEDUC.encode("utf-16"),
        LEDUC.replace("ante", "Ante").replace("JQK", "k, q, j"),
    ],
)
def test_definitions_as_people_save_them(content, write):
    assert (
        egt.load_game(write("MINE.TOML", content)).fingerprint == egt.load_game("leduc").fingerprint
    )


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("ledcu", "did you mean 'leduc'"),
        ("leduc:rank=3", "'ranks'"),
        ("leduc:ranks", "key=value"),
        ("absent.toml", "cannot be read"),
        ("holdem", "needs --board"),
        ("liars-dice:side=3", "'sides'"),
        ("liars-dice:sides=x", "must be like 6"),
    ],
)
def test_bad_names(name, message):
    with pytest.raises(egt.GameError, match=message):
        egt.load_game(name)


def test_acpc_takes_the_top_of_the_deck(write):
    solution = egt.solve(egt.load_game(write("leduc.game", ACPC_LEDUC)))
    assert holds(solution, -0.085606424078)
    assert solution.strategy.probabilities("As/Ah:cc/r")["f"] == 0
    messy = "\ufeff# Leduc\r\n" + ACPC_LEDUC.upper().replace(" = ", " ").replace("\n", "\r\n\r\n  ")
    game = egt.load_game(write("messy.game", messy))
    assert game.fingerprint == solution.strategy.game.fingerprint


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("limit", "limit // fixed"),
        ("2 4", "2 +4 /* small, big */\n// a remark"),
        ("GAMEDEF\nlimit\nnumPlayers = 2", "Limit Leduc, by me\nnumPlayers = 2\nGAMEDEF"),
        ("limit", "firstPlayers = 1 1"),
        ("1 1", "1,1"),
        ("2 4", "2 4 (small and big)"),
        ("2 2\n", "2 2\nmaxRaises = 2 2\n"),
    ],
)
@pytest.mark.filterwarnings("error::egt.EgtWarning")
def test_acpc_files_are_read_as_the_dealer_reads_them(old, new, write):
    plain = egt.load_game(write("plain.game", ACPC_LEDUC))
    assert (
        egt.load_game(write("a.game", ACPC_LEDUC.replace(old, new))).fingerprint
        == plain.fingerprint
    )


def test_one_stack_is_for_both_players(write):
    assert egt.load_game(write("a.game", "stack = 9\n" + ACPC_LEDUC)).definition.stacks == (9, 9)


def test_keys_above_gamedef_count(write):
    game = egt.load_game(write("a.game", "stack = 5 7\nfirstPlayer = 2 1\n" + ACPC_LEDUC))
    assert (game.definition.stacks, game.definition.rounds[0].first_player) == ((5, 7), 1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("limit", "firstPlayers = 2 1", "'firstPlayer = 2 1', but.*'firstPlayer = 1 1'"),
        ("limit", " stack = 9 9", "'stack = 9 9', but.*2147483647"),
        ("limit", "no-limit\nstack = 4 4", "'nolimit', but.*'limit'"),
        ("limit", "limit = false", "write limit or nolimit alone"),
        ("2 2\n", "2 256\n", "'maxRaises = 2 62', but.*'maxRaises = 2 0'"),
        ("blind = 1 1", "blind = 1", "needs 2 numbers, and has 1"),
    ],
)
def test_a_file_that_the_dealer_would_take_for_another_game(old, new, message, write):
    with pytest.raises(egt.GameError, match=message):
        egt.load_game(write("a.game", ACPC_LEDUC.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Players = 2", "Players = 3", "line 3.*two players"),
        ("maxRaises", "maxRise", "line 7.*'maxRaises'"),
        ("2 4", "2", "line 6: raiseSize: needs 2"),
        ("2 4", "2 0", "line 6: raiseSize in round 2"),
        ("Cards = 1", "Cards = 6", "at most 5"),
        ("2 4", "2 4.5", "line 6: raiseSize needs whole numbers"),
        ("limit", "rake = 5", "line 2: unknown key 'rake'"),
        ("limit", "ante = 1", "antes as equal blinds"),
        (ACPC_LEDUC, "# Kuhn\nnode / chance actions JQ=0.5 QJ=0.5", "not an ACPC file"),
    ],
)
def test_bad_acpc_files(old, new, message, write):
    with pytest.raises(egt.GameError, match=message):
        egt.load_game(write("bad.game", ACPC_LEDUC.replace(old, new)))


@pytest.mark.parametrize(
    ("kind", "size"), [("limit", "415,175,699,278,861"), ("nolimit", "at least")]
)
def test_whole_holdem_is_refused_with_its_size(kind, size, write, cli, monkeypatch):
    after, budget = Betting.after, iter(range(30_000))  # the refusal must take little work
    monkeypatch.setattr(Betting, "after", lambda *given: (next(budget), after(*given))[1])
    path = write("holdem.game", HOLDEM.format(kind))
    assert size in cli("info", path).out
    message = cli("solve", path, "-o", "out.egt", status=2).err
    assert "too large" in message
    assert size in message
    assert not Path("out.egt").exists()
