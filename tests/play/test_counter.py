"""Logs of hands, and counter-strategies."""

import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from reference import poker, poker_definitions

import egt
from egt.play.logs import read_log

LEDUC = egt.load_game("leduc")
LOG = """# a match
STATE:0:rc/rf:Qs|As/Kh:3|-3:ann|bob
STATE:1:cc/cc:Ah|Kh/Ks:-1|1:bob|ann
SCORE:4|-4:ann|bob
"""


@settings(max_examples=20)
@given(keys=poker_definitions())
def test_a_matchs_log_reads_back(keys, tmp_path_factory):
    game, path = poker(**keys), tmp_path_factory.mktemp("logs") / "hands.log"
    result = egt.match(game, "uniform", "call", hands=20, log=path)
    hands = list(read_log(path, game.index.betting))
    assert [hand.names for hand in hands] == [("uniform", "call"), ("call", "uniform")] * 10
    score = path.read_text().splitlines()[-1]
    assert float(score.split(":")[1].split("|")[0]) == pytest.approx(20 * result.mean)


@pytest.mark.slow
def test_a_counter_strategy_wins_more_than_the_equilibrium(leduc, cli):
    cli("solve", "leduc", "--temperature", 0.5, "-o", "weak.egt")
    leduc.strategy.save("ours.egt")
    cli("match", "leduc", "ours.egt", "weak.egt", "--hands", 2000, "--log", "hands.log")
    found = json.loads(
        cli("counter", "leduc", "hands.log", "--against", "weak", "-o", "out.egt", "--json").out
    )
    assert found["hands"] == 2000 and found["gain"] > 0
    assert found["exploitability"] == pytest.approx(egt.evaluate(LEDUC, "out.egt").exploitability)
    assert (
        egt.match(LEDUC, "out.egt", "weak.egt").value
        > egt.match(LEDUC, "ours.egt", "weak.egt").value
    )
    careful = egt.counter(LEDUC, "hands.log", "weak", trust=0)
    assert careful.exploitability <= 2e-4 and careful.gain == 0
    assert "Gain" in cli("counter", "leduc", "hands.log", "--against", "ours", "--trust", 0.5).out


@pytest.mark.parametrize(
    "change",
    [
        str,
        lambda text: "\ufeffMy hands\n" + text.replace("\n", "\r\n\r\n"),
        lambda text: (
            text.replace("Q", "J").replace("K", "Q").replace("As", "Ks").replace("Ah", "Kh")
        ),
    ],
)
def test_a_log_in_the_dealers_deck_or_in_ours(change, write):
    first, _ = read_log(write("hands.log", change(LOG)), LEDUC.index.betting)
    assert (first.hands, first.dealt) == (((39,), (47,)), ((), (42,)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rc/rf", "r300c/rf", "line 2: .*r300 is not legal.*is it a log of Leduc"),
        ("3|-3", "30|-30", "line 2: the first player would win 3 here, not '30'"),
        ("Qs|As", "QsQh|AsAh", "line 2: its cards are not those that the game deals"),
        ("Qs|As", "2c|As", "line 2: .*is not in the deck"),
        ("cc/cc", "cc/c", "line 3: the betting 'cc/c' is not over"),
        ("Ah|Kh/Ks:-1|1:bob|ann", "Ah|Kh|Qh/Ks:-1|1|0:bob|ann|cy", "line 3: expected a line like"),
        ("bob", "rob", "nobody is called 'bob'; the players are 'ann', 'rob'; did you mean 'rob'"),
        ("STATE", "# STATE", "has no hands"),
    ],
)
def test_a_log_that_does_not_fit(old, new, message, write):
    with pytest.raises(egt.StrategyError, match=message):
        egt.counter(LEDUC, write("hands.log", LOG.replace(old, new)), "bob")


def test_a_log_needs_hands_and_poker(cli):
    assert "give their number" in cli("match", "kuhn", "call", "call", "--log", "x", status=2).err
    assert "not poker" in cli("match", "goofspiel", *["uniform"] * 2, "--log", "x", status=2).err
    assert not Path("x").exists()


def test_a_log_whose_last_round_deals_nothing(cli, write):
    write(
        "a.toml",
        'ranks = 3\nhole_cards = 1\nante = 1\nstack = 5\nbets = "allin"\n[[rounds]]\n[[rounds]]',
    )
    cli("match", "a.toml", "raise", "call", "--hands", 4, "--log", "a.log")
    assert egt.counter(egt.load_game("a.toml"), "a.log", "call").hands == 4


def test_all_ins_that_were_averaged(write):
    game, line = egt.load_game("nolimit-leduc"), "STATE:0:{}:Ks|Qs/Qh:{}|0:ann|bob\n".format
    assert egt.counter(game, write("a.log", line("r10c/", 5.000000)), "ann").hands == 1
    for wrong in (line("r10c/", 10.5), line("cc/r10c", 5)):
        with pytest.raises(egt.StrategyError, match="would win -10"):
            egt.counter(game, write("a.log", wrong), "ann")
