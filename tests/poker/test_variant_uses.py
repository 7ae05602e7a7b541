"""The rankings, ranges, messages and commands of the variants."""

import importlib
import json
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import RANKS, holds, rows_of
from reference_variants import RANKINGS

import egt
from egt.poker.cards.deck import hand_class, mask_of, parse_cards
from egt.poker.cards.starting_hands import BY_EQUITY
from egt.poker.indexing.equity import net_wins
from egt.poker.variants.showdown import strengths

DECK = [rank + suit for rank in RANKS for suit in "cdhs"]
SPOT = {"board": "Ks9h7d4c2s", "pot": 100, "stack": 400}
NO_LIMIT = {"stack": 12, "chip": 1, "max_raises": 2, "ranks": "QKA"}


def order(a, b):
    return (a > b) - (a < b)


def near_hands(seed, count):
    """From a few ranks, so that pairs, straights and ties are common."""
    rng = random.Random(seed)
    ranks = rng.choice(["A2345", "A234567", "2345678", "A248K", RANKS])
    deck = [card for card in DECK if card[0] in ranks and card[1] in rng.choice(["cdhs", "hs"])]
    return [rng.sample(deck if len(deck) >= count else DECK, count) for _ in range(20)]


@given(
    st.integers(0, 9999),
    st.sampled_from(["ace-to-five", "deuce-to-seven", "badugi"]),
    st.integers(1, 7),
)
def test_low_rankings_equal_plain_ones(seed, ranking, count):
    hands = near_hands(seed, count)
    ours = [egt.hand_strength("".join(hand), ranking) for hand in hands]
    plain = [RANKINGS[ranking](hand) for hand in hands]
    assert [*map(order, ours, ours[1:])] == [*map(order, plain, plain[1:])]


@given(st.integers(0, 9999))
@pytest.mark.parametrize(
    ("kind", "keys", "own", "half"),
    [
        ("RegularLowHand", {"ranking": "ace-to-five", "hole_cards": 5}, 7, 0),
        ("StandardLowHand", {"ranking": "deuce-to-seven", "hole_cards": 5}, 5, 0),
        ("BadugiHand", {"ranking": "badugi", "hole_cards": 4}, 4, 0),
        ("OmahaHoldemHand", {"hole_cards": 4, "use_hole": 2, **SPOT}, 4, 0),
        ("OmahaEightOrBetterLowHand", {"hole_cards": 4, "use_hole": 2, "low": "8", **SPOT}, 4, 1),
    ],
)
def test_rankings_equal_pokerkits(kind, keys, own, half, seed):
    theirs = getattr(pytest.importorskip("pokerkit"), kind)
    rounds = [{"down_cards": 0, "up_cards": own - keys["hole_cards"], "bet": 1, "max_raises": 1}]
    definition = egt.load_game("draw", ranks=13, suits=4, rounds=rounds, **keys).definition
    found = []
    for cards in near_hands(seed, own + len(definition.board)):
        if kind == "StandardLowHand" and {card[0] for card in cards} == {*"A2345"}:
            continue  # which PokerKit takes for a straight, though the ace is high in this game
        hand, board = "".join(cards[:own]), "".join(cards[own:])
        masks = np.array([[mask_of(parse_cards(text))] for text in (hand, "", board)])
        found.append(
            (strengths(definition, *masks)[half].item(), theirs.from_game_or_none(hand, board))
        )
    assert not half or all((ours >= 1 << 30) == (hand is not None) for ours, hand in found)
    found = [pair for pair in found if pair[1] is not None]
    for (a, first), (b, second) in zip(found, found[1:], strict=False):
        assert order(a, b) == order(first, second)


def test_a_ranking_of_ones_own_is_stored_without_its_code(write):
    game = egt.load_game("stud", ranking=lambda cards, board: -len({card[0] for card in cards}))
    solution = egt.solve(game, "0.1%")
    solution.strategy.save("own.egt")
    assert egt.load_game("own.egt").fingerprint == game.fingerprint
    assert egt.evaluate(egt.load_game("own.egt"), "own.egt").value_bounds == solution.value_bounds
    assert game.stored_sequences < game.sequences
    with pytest.raises(egt.GameError, match=r"ranking: .*for the cards \('.*ZeroDivision"):
        egt.load_game("stud", ranking=lambda cards, board: 1 / 0)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("AA**", 6 * 903 + 4 * 43 + 1),
        ("AsQs**", 990),
        ("aa**, AAA*:0", 6 * 903),
        ("AsAhQdQc", 1),
        ("****", 178_365),
    ],
)
def test_wide_ranges(text, count, cli):
    game = egt.load_game("omaha", ranges=[text, "QQJJ"], **SPOT)
    assert len(game.definition.ranges[0]) == count
    cli(
        "convert",
        f"omaha:board={SPOT['board']},pot=100,stack=400",
        "--range",
        text,
        "--range",
        "QQJJ",
        "-o",
        "o.toml",
    )
    assert egt.load_game("o.toml").fingerprint == game.fingerprint


def test_the_best_share_of_holdem_hands():
    hands = egt.load_game("preflop", ranges=["15%", "random"]).definition.ranges[0]
    assert abs(len(hands) - 0.15 * 1326) <= 6
    assert {"66", "A7s", "KQo", "22", "JTs"} - set(map(hand_class, hands)) == {"22", "JTs"}


@pytest.mark.slow
def test_starting_hands_are_in_order_of_equity():
    game = egt.load_game("push-fold")
    net, _ = net_wins(game.definition, 0, game.index.deals.hand_masks, None)
    totals = dict(zip(map(hand_class, game.index.deals.hands[0]), net.sum(axis=1), strict=True))
    assert sorted(totals, key=lambda name: -totals[name]) == BY_EQUITY


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("draw", {"hole_cards": 4}, "ranks: too few cards: a hand needs 10"),
        ("draw", {"rounds": [{"bet": 1, "draw": 3}]}, "draw.* is 3, and a player holds only 2"),
        ("draw", {"hole_cards": 6}, "hole_cards: must be at most 5"),
        ("draw", {"use_hole": 3}, "use_hole: must be at most 2"),
        ("draw", {"low": "A"}, "low: must be the highest rank"),
        ("draw", {"first_player": "best-shown"}, "first_player.*did you mean 'best-showing'"),
        ("draw", {"buckets": [2, 2]}, "buckets: are only for relatives of hold'em"),
        ("stud", {"remove": "r"}, "remove: needs a first_player of 0 or 1"),
        (
            "omaha",
            {"ranges": ["AA", "random"], **SPOT},
            "ranges: the first range.*'AA' has 2 cards",
        ),
        ("omaha", {"ranges": ["As***", "As***"], **SPOT}, "no possible deal"),
        ("holdem", {"ranges": ["AA**", "KK"], **SPOT}, r"ranges: the first range.*'AA\*\*'"),
        ("leduc", {"rake": 5}, 'rake: 5 is ambiguous.*"5%"'),
        ("leduc", {"rake_cap": 5}, "rake_cap: needs rake"),
        ("leduc", {"prizes": [5, 3]}, "stack: is missing"),
        ("leduc", {"prizes": [5, 3, 2], "stack": 9}, "prizes: there are 3 for 2 players"),
        ("leduc", {"prizes": [3, 5], "stack": 9}, "prizes: must go down"),
    ],
)
def test_a_mistake_names_its_key(name, keys, message):
    with pytest.raises(egt.GameError, match=message):
        egt.load_game(name, **keys)


def test_a_game_that_is_too_large_is_refused_before_any_hand_is_listed(monkeypatch):
    monkeypatch.delattr("egt.poker.cards.wide_ranges.combinations")
    with pytest.raises(egt.TooLargeError, match="round 2, and what costs most is hole_cards = 5"):
        egt.solve(egt.load_game("draw", ranks=13, suits=4, hole_cards=5))


@pytest.mark.parametrize(
    ("game", "key", "typed"),
    [
        ("draw", "KsQh-Qh+Ts/d1d0:cc/", "qhks-qh+10S/D1D0:CC/"),
        ("stud", "Ks/ThvQs:", "ks/10hVqs:"),
    ],
)
def test_every_command_takes_a_variant(game, key, typed, cli, monkeypatch):
    solved = json.loads(cli("solve", game, "--target", "0.1%", "-o", "s.egt", "--json").out)
    strategy, line = egt.load_strategy("s.egt"), key.partition("/")[2]
    assert strategy.probabilities(typed) == strategy.probabilities(key)
    cli("export", "s.egt", "-o", "s.csv")
    found = json.loads(cli("exploit", game, "s.csv", "--json").out)
    assert found["value_bounds"] == pytest.approx(solved["value_bounds"], abs=1e-6)
    cli("export", "s.egt", "-o", f"{game}_module.py")
    monkeypatch.syspath_prepend(".")
    module = importlib.import_module(f"{game}_module")
    assert module.probabilities(typed) == pytest.approx(strategy.probabilities(key), abs=1e-6)
    assert "value of" in cli("show", "s.egt", "--line", line).out
    assert "Player 1" in cli("show", "s.egt").out
    step = strategy.study.answer("step", {"line": key})
    assert step["id"] == line and len(step["hands"]) == len(strategy.at(line).hands)
    cli("report", "s.egt", "-o", "s.html", "--max-mb", 0.5)
    match = egt.match(strategy.game, egt.Bot(strategy), "raise", hands=2000)
    assert match.interval[0] - 0.05 < match.value < match.interval[1] + 0.05
    answers = iter(["c", "kd"] * 30)
    monkeypatch.setattr("builtins.input", lambda _: next(answers))
    assert "After 2 hands" in cli("play", "s.egt", "--hands", 2).out


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("KsQh/d1d0:cc/", r"written like XX-X\+X"),
        ("KsQh-Js+Ts/d1d0:cc/", "Js is not held"),
        ("KsQh-Qh+Qh/d1d0:cc/", "Qh is out of the range, or is repeated"),
        ("KsQh/d2:cc/", "from d0d0 to d1d1"),
        ("KsQh:rf", "nobody acts"),
        ("KsQh:x", "no action"),
    ],
)
def test_a_bad_key_is_explained(key, message):
    with pytest.raises(KeyError, match=message):
        egt.load_game("draw").index.locate(key)


@pytest.fixture(scope="module")
def drawing_bot():
    return egt.Bot(egt.solve(egt.load_game("draw", bets="100%", **NO_LIMIT), "1%").strategy, 0)


@settings(max_examples=150)
@given(st.integers(0, 9999))
def test_a_bot_answers_any_legal_bet_and_then_draws(drawing_bot, seed):
    rng = random.Random(seed)
    rules, state = egt.load_game("draw", bets="any", **NO_LIMIT | {"max_raises": 9}).rules(rng)
    while not isinstance(node := rules(state), egt.Terminal):
        if isinstance(node, egt.Chance):
            (state,) = node.outcomes
        elif node.player == seed % 2:
            odds = drawing_bot.probabilities(node.infoset)
            assert sum(odds.values()) == pytest.approx(1) and odds.keys() <= node.actions.keys()
            state = node.actions[drawing_bot.act(node.infoset)]
        else:
            state = node.actions[rng.choice([action for action in node.actions if action != "f"])]


def test_an_omaha_turn_with_a_lock_and_equities():
    keys = {"board": "Ks9h7d4c", "pot": 10, "stack": 10, "ranges": ["AAQQ", "AsAhJJ,JhTh88"]}
    game = egt.load_game("omaha", bets="100%", **keys)
    free, locked = egt.solve(game), egt.solve(game, lock={"JJ**:r10": {"f": 1}})
    assert locked.value > free.value_bounds[0] and holds(locked, locked.value)
    assert all(
        row["f"] == 1
        for key, row in rows_of(locked.strategy)[1].items()
        if "AsAh" in key and key.endswith(":r10")
    )
    (hand,) = (h for h in free.strategy.at("2s:cc/").hands if h["hand"] == "AsAhQsQh")
    assert hand["equity"] == 1
    assert "AsAhQsQh" in free.strategy.at("").range()


@pytest.mark.parametrize("player", [-1, 2])
def test_a_range_is_only_of_player_0_or_1(player):
    position = egt.solve(egt.load_game("stud"), max_iterations=1).strategy.at("")
    with pytest.raises(egt.EgtError, match="must be 0 or 1"):
        position.range(player)
