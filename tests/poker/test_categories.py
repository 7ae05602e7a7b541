import itertools
import json
import random
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import egt
from egt.poker.cards.categories import DRAWS, MADE, Street, names_in
from egt.poker.cards.deck import RANKS, card_text, make_deck, parse_cards

FIVE_CARD = {8: "straight-flush", 7: "quads", 6: "full-house", 5: "flush", 4: "straight"}


def is_straight(ranks):
    ranks = sorted(set(ranks))
    return len(ranks) == 5 and (ranks[-1] - ranks[0] == 4 or ranks == [0, 1, 2, 3, 12])


def kind_of(five):
    ranks, is_flush = [card >> 2 for card in five], len({card & 3 for card in five}) == 1
    counts = sorted(Counter(ranks).values())
    kinds = {8: is_flush and is_straight(ranks), 7: counts == [1, 4], 6: counts == [2, 3]}
    kinds |= {5: is_flush, 4: is_straight(ranks), 0: True}
    return max(kind for kind, has in kinds.items() if has)


def fives(hand, board, uses_two):
    if not uses_two:
        return list(itertools.combinations((*hand, *board), 5))
    pairs = itertools.product(itertools.combinations(hand, 2), itertools.combinations(board, 3))
    return [own + common for own, common in pairs]


def pair_category(pair, board):
    shown, (low, high) = [card >> 2 for card in board], sorted(card >> 2 for card in pair)
    if low == high and low in shown:
        return "set"
    if max(shown.count(low), shown.count(high)) >= 2:
        return "trips"
    if low in shown and high in shown and not any(shown.count(r) > 1 and r > low for r in shown):
        return "two-pair"
    if not (made := [rank for rank in (low, high) if low == high or rank in shown]):
        return "ace-high" if high == 12 else "air"
    if made[-1] >= max(shown):
        return "top-pair" if made[-1] == max(shown) else "overpair"
    if made[-1] <= min(shown):
        return "bottom-pair" if made[-1] == min(shown) else "underpair"
    return "middle-pair"


def reference(hand, board, uses_two):
    """By trying every five cards, and every card that could come."""
    best, draws = max(map(kind_of, fives(hand, board, uses_two))), []
    pairs = (pair_category(pair, board) for pair in itertools.combinations(hand, 2))
    made = FIVE_CARD.get(best) or min(pairs, key=MADE.index)

    def makes_flush(count):
        return any(
            len({card & 3 for card in five}) == 1 and set(five) & set(hand)
            for suit in range(4)
            for five in fives(hand, (*board, *[400 + suit] * count), uses_two)
        )

    def makes_straight(own, rank):
        every = fives(own, (*board, 4 * rank), uses_two)
        return any(is_straight(card >> 2 for card in five) for five in every)

    if len(board) < 5 and best < 5 and makes_flush(1):
        draws.append("flush-draw")
    if len(board) < 5 and best < 4:
        outs = sum(makes_straight(hand, r) and not makes_straight((), r) for r in range(13))
        draws += ["open-ended"] if outs > 1 else ["gutshot"] * outs
    if len(board) == 3 and best < 5 and not makes_flush(1) and makes_flush(2):
        draws.append("backdoor-flush-draw")
    return [made], draws


@settings(max_examples=100)
@given(st.integers(0, 10**6), st.integers(3, 5), st.sampled_from([2, 2, 4]))
def test_categories_agree_with_a_plain_reference(seed, shown, held):
    rng = random.Random(seed)  # few ranks or suits make the rare categories common
    ranks = rng.choice([RANKS, RANKS[:5] + "A", RANKS[-6:], RANKS[3:8]])
    deck = make_deck(ranks, rng.choice(["cdhs", "cdhs", "hs"]))
    board = tuple(rng.sample(deck, shown))
    hands = [rng.sample([card for card in deck if card not in board], held) for _ in range(15)]
    marks = Street(board, 5 - shown, RANKS, "acpc", held > 2).marks(np.array(hands))
    for hand, found in zip(hands, marks.tolist(), strict=True):
        expected = reference(hand, board, held > 2)
        assert (names_in(found, MADE), names_in(found, DRAWS)) == expected, card_text(
            hand + [*board]
        )


def spot(text, board="Td9d6h", game="holdem", **keys):
    return egt.load_game(game, board=board, pot=10, stack=10, ranges=[text, "random"], **keys)


def hands_in(text, **keys):
    return spot(text, **keys).definition.ranges[0]


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("sets\nOverpairs\nAKs", "set,overpair,AKs"),
        ("set", "TT,99,66"),
        ("Top Pair & backdoor_flush draw, 22", "top-pair&backdoor-flush-draw,22"),
        ("Value hands\nset\ntwo pair:0.5\n", "TT,99,66,T9:0.5,T6:0.5,96:0.5"),
        ("My set of hands\nAA", "AA"),
        ("two-pair+", "87,TT,99,66,T9,T6,96"),
        ("AK&flush-draw, flush", "AdKd"),
        ("overpair, AA:0.5", "JJ-KK, AA:0.5"),
    ],
)
def test_a_range_takes_categories(text, same):
    assert hands_in(text) == hands_in(same)


def test_the_made_categories_divide_any_range():
    assert (
        sum(len(hands_in(f"{name},AsAh").keys() - {parse_cards("AsAh")}) for name in MADE) == 1175
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [("top-piar", "did you mean 'top-pair'"), ("gutshot+", "leave out"), ("set&", "both sides")],
)
def test_a_bad_category_is_named(text, message):
    with pytest.raises(egt.GameError, match=message):
        spot(text)


def test_categories_need_a_board():
    with pytest.raises(egt.GameError, match="at least three cards"):
        egt.load_game("push-fold", ranges=["top-pair", "random"])


def test_omaha_plays_exactly_two():
    ranges = spot("flush", "AsKs7s2s3d", "omaha").definition.ranges
    assert parse_cards("QsJsJhJd") in ranges[0] and parse_cards("QsJcJhJd") not in ranges[0]


def test_a_short_deck_has_its_own_wheel():
    hands = hands_in("straight", board="9s8h7d", ranks="6789TJQKA", ranking="short-deck")
    assert {card_text(hand, False) for hand in hands} == {"A6", "T6", "JT"}


def test_a_lock_follows_the_category_from_card_to_card():
    ranges = ["KQs,AQs,76s", "AQs,KJs,88"]
    game = egt.load_game("holdem", board="Qd9h5c2s", pot=10, stack=10, bets="allin", ranges=ranges)
    lock = {"top-pair:*r": {"f": 1}, "flush:*r": {"c": 1}}
    strategy = egt.solve(game, "1%", lock=[None, lock]).strategy
    for line in ("r10", "3s:cc/r10", "Kd:cc/r10"):
        folds = [h for h in strategy.at(line).hands if h["category"] == "top-pair"]
        assert folds and all(hand["probabilities"]["f"] == 1 for hand in folds)
    assert {hand["hand"][0] for hand in folds} == {"K"}


def test_show_groups_by_category(cli):
    game = spot("TT,AQs,87s,A5s", "Td9d6h2c", bets="allin")
    egt.solve(game, "1%").strategy.save("a.egt")
    found = json.loads(cli("show", "a.egt", "--by", "category", "--json").out)
    hands = {hand["hand"]: (hand["category"], hand["draws"]) for hand in found["hands"]}
    assert hands["AdQd"] == ("ace-high", ["flush-draw"]) and hands["TsTh"] == ("set", [])
    rows = {row["category"]: row for row in found["categories"]}
    assert [*rows] == ["straight", "set", "ace-high", "flush-draw"] and rows["set"]["weight"] == 3
    assert sum(rows[name]["share"] for name in rows.keys() & MADE) == pytest.approx(1)
    assert "flush-draw 3.00" in " ".join(cli("show", "a.egt", "--by", "category").out.split())
