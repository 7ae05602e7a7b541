import random
import socket
import threading

import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import poker

import egt
from egt.play.acpc import Client
from egt.poker.rules.betting import OVER
from egt.strategy.sources import as_strategy

TOY = {"ranks": 3, "suits": 1, "hole_cards": 1, "ante": 50, "stack": 2000}


def test_a_bet_between_two_sizes_is_read_by_the_pseudo_harmonic_rule():
    game = poker(**TOY, bets="50%,200%", raises=[])
    bot = egt.Bot(
        as_strategy(
            game,
            {f"{c}:{line}": {a: 1} for c in "QK" for line, a in (("r100", "c"), ("r250", "f"))},
        ),
        0,
    )
    calls = [bot.act(f"{'QK'[n % 2]}:r150") for n in range(4000)].count("c")
    assert calls / 4000 == pytest.approx((2 - 1) * 1.5 / (1.5 * 2), abs=0.03)
    assert bot.act("Q:r1999") == "f"
    with pytest.raises(egt.StrategyError, match="r60 is not legal"):
        bot.act("Q:r60")


@given(
    st.integers(0, 9999),
    st.sampled_from([2000, [300, 700]]),
    st.sampled_from([[], "75%", "50%,allin"]),
)
def test_any_legal_betting_gets_a_legal_answer(seed, stack, raises):
    rounds = [{"first_player": 1}, {"max_raises": 2}, {}]
    game = poker(
        **TOY | {"stack": stack, "ante": 0},
        blinds=[50, 25],
        bets="100%",
        raises=raises,
        rounds=rounds,
    )
    bot, rng, betting = (
        egt.Bot(as_strategy(game, "uniform"), seed),
        random.Random(seed),
        game.index.betting,
    )
    for hand in range(60):
        history, state = "", betting.start()
        while state.player != OVER:
            if state.player == hand % 2:
                action = bot.act(f"K:{history}")
            elif (bounds := betting.raise_bounds(state)) and rng.random() < 0.6:
                action = f"r{rng.choice([bounds[0], bounds[0], rng.randint(*bounds)])}"
            else:
                action = "c"
            assert betting.is_legal(state, action)
            history, state = betting.step(history, state, action)


def deal(server, script, replies):
    """Send each state in fragments, and wait for a reply after those that end in '?'."""
    connection, _ = server.accept()
    with connection, connection.makefile("rb") as stream:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        replies.append(stream.readline())
        for line in script:
            data = line.rstrip("?").encode() + (b"" if line.endswith(":") else b"\r\n")
            for start in range(0, len(data), 5):
                connection.sendall(data[start : start + 5])
            if line.endswith("?"):
                replies.append(stream.readline())


def play(strategy, script):
    replies = []
    with socket.create_server(("127.0.0.1", 0)) as server:
        dealer = threading.Thread(target=deal, args=(server, script, replies), daemon=True)
        dealer.start()
        score = Client(strategy, 0).play(*server.getsockname())
        dealer.join()
    return score, replies


MATCH = [
    "# a comment",
    "MATCHSTATE:1:0::|As",
    "; another",
    "MATCHSTATE:1:0:r:|As?",
    "MATCHSTATE:1:0:rc:Qs|As",
    "MATCHSTATE:1:1:r:|Qs?",
    "MATCHSTATE:1:1:rf:|Qs",
]


@pytest.mark.parametrize("ending", [[], ["MATCHSTATE:1:2::|Ks"], ["MATCHSTATE:1:"]])
def test_the_protocol(kuhn, ending):
    score, replies = play(kuhn.strategy, MATCH + ending)
    assert replies == [
        b"VERSION:2.0.0\r\n",
        b"MATCHSTATE:1:0:r:|As:c\r\n",
        b"MATCHSTATE:1:1:r:|Qs:f\r\n",
    ]
    assert (score.hands, score.chips, score.cut_short) == (2, 1, bool(ending))


def test_an_all_in_pads_the_rounds():
    strategy = as_strategy(egt.load_game("nolimit-leduc"), "call")
    score, replies = play(strategy, ["MATCHSTATE:1:0:r9:|Qs?", "MATCHSTATE:0:1:r10c/:Qh|Ah/Qs"])
    assert (replies[1][-4:], score.chips) == (b":c\r\n", 10)


SHORT = {"ante": 1, "bet": 2, "max_raises": 3, "stack": [9, 2]}
DEEP = {"ante": 1, "bet": 1, "max_raises": 62}
CAPPED = {"ante": 1, "bets": "100%", "max_raises": 1, "stack": 99}


@pytest.mark.parametrize(
    ("keys", "script", "chips"),
    [
        (SHORT, ["0:0:rr:As|?", "0:0:rrc:As|Qs"], 2),  # all-in for less than the bet
        (SHORT | {"stack": [9, 3]}, ["0:0:rr:As|?", "0:0:rrc:As|Qs"], 3),
        (SHORT, ["1:0:rrf:|As"], 3),
        (DEEP, [f"1:0:{'r' * 63}:|As?", f"1:0:{'r' * 63}c:Qs|As"], 64),
        (CAPPED, ["0:0:r3r9:As|?", "0:0:r3r9c:As|Qs"], 9),
    ],
)
def test_the_bot_plays_on_after_raises_that_only_the_dealer_has(keys, script, chips):
    strategy = as_strategy(poker(ranks=3, suits=1, hole_cards=1, **keys), "uniform")
    score, replies = play(strategy, [f"MATCHSTATE:{state}" for state in script])
    assert all(reply.endswith(b":c\r\n") for reply in replies[1:])
    assert (score.hands, score.chips, score.cut_short) == (1, chips, False)


@pytest.mark.parametrize("line", ["hello", "MATCHSTATE:0:0::2c|", "MATCHSTATE:0:0:rr:As|"])
def test_another_game_is_reported(kuhn, line):
    with pytest.raises(egt.EgtError, match="the dealer sent"):
        play(kuhn.strategy, [line])
