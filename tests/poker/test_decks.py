"""Short deck, toy decks of many ranks, and `hand_strength`."""

import itertools
import random
import runpy

import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import hand_rank, poker

import egt

SHORT_DECK = [rank + suit for rank in "6789TJQKA" for suit in "cdhs"]


def short_rank(cards, trips_first):
    def rank(hand):
        if {card[0] for card in hand} == set("A6789"):
            hand = [card.replace("A", "5") for card in hand]
        (straight_flush, quads, house, flush, straight, trips, *pairs), ranks = hand_rank(hand, 5)
        middle = [trips, straight] if trips_first else [straight, trips]
        return [straight_flush, quads, flush, house, *middle, *pairs], ranks

    return max(map(rank, itertools.combinations(cards, 5)))


@given(st.integers(0, 10**6).map(random.Random), st.booleans(), st.sampled_from([5, 7, 9]))
def test_short_deck_matches_a_plain_ranking(rng, trips_first, count):
    hands = [rng.sample(SHORT_DECK, count) for _ in range(12)]
    ranking = "short-deck-trips" if trips_first else "short-deck"
    ours = [egt.hand_strength(hand, ranking) for hand in hands]
    plain = [short_rank(hand, trips_first) for hand in hands]
    for i, j in itertools.product(range(len(hands)), repeat=2):
        assert (ours[i] < ours[j]) == (plain[i] < plain[j])


def test_the_order_of_short_decks_hands():
    hands = ["AsAhKsKh9c", "6s6h6cAsKd", "As6h7c8d9s", "6s7h8c9dTs", "AsAhAcKsKh", "6s7s8s9sJs"]
    for ranking, order in (
        ("short-deck", [0, 1, 2, 3, 4, 5]),
        ("short-deck-trips", [0, 2, 3, 1, 4, 5]),
    ):
        assert sorted(range(6), key=lambda n: egt.hand_strength(hands[n], ranking)) == order
    spot = {
        "board": "Qd9d7d8cQs",
        "pot": 100,
        "stack": 50,
        "ranges": ["AdKd", "8s8h"],
        "bets": "allin",
    }
    for ranking, value in (("short-deck", 50), ("acpc", -50)):
        assert egt.solve(poker(**spot, ranking=ranking), method="lp").value == pytest.approx(value)
    assert len(poker(**spot, ranking="short-deck").definition.deck) == 36 - 5


def test_hand_strength_reads_cards_as_keys_do():
    assert egt.hand_strength("AhKh/QhJh10h") > egt.hand_strength("as ac/ad ah ks")
    assert egt.hand_strength("K") > egt.hand_strength("Q") == egt.hand_strength("Qd")
    for cards, ranking, message in [
        ("AhAh", "acpc", "Ah is repeated"),
        ("2c3d", "short-deck", "2c .* is not in the deck"),
        ("AhKh", "omaha", "there is no ranking 'omaha'"),
        (7, "acpc", "cards are text"),
    ]:
        with pytest.raises(egt.GameError, match=message):
            egt.hand_strength(cards, ranking)


def test_many_ranks_approach_von_neumanns_game():
    """With a bet of one ante the bettor wins 1/10, and bluffs the lowest tenth."""
    solution = egt.solve(egt.load_game("akq:ranks=300"), 1e-5)
    assert solution.value == pytest.approx(-0.1, abs=1e-3)
    bets = [solution.strategy.probabilities(f"{n}:c")["r"] for n in (10, 100, 290)]
    assert bets == pytest.approx([1, 0, 1], abs=0.02)


def test_a_toy_deck_matches_its_plain_tree(cli):
    game = egt.load_game("kuhn:ranks=40", ranges=["2+", "random,3-7:0.5,9s:0.25"])

    def showdown(state):  # with no use of egt's ranking
        node = rules(state)
        if not isinstance(node, egt.Terminal) or state.state.folder is not None:
            return node
        first, second = state.hands
        return egt.Terminal(min(state.state.spent) * ((first > second) - (first < second)))

    (rules, root), solution = game.rules(), egt.solve(game, "1%")
    rows = [dict(solution.strategy.rows(player)) for player in (0, 1)]
    plain = egt.evaluate(egt.build_game(showdown, root), rows)
    assert plain.value_bounds == pytest.approx(solution.value_bounds, abs=1e-9)
    solution.strategy.save("out.egt")
    assert egt.evaluate(game, "out.egt", real=True).value_bounds == pytest.approx(
        solution.value_bounds
    )
    assert egt.evaluate(game, "call", local=20).hands == 20
    assert " 40 1.00 100.0% " in " ".join(cli("show", "out.egt", "--combos").out.split())
    cli("export", "out.egt", "-o", "bot.py")
    assert runpy.run_path("bot.py")["probabilities"]("10:") == solution.strategy.probabilities(
        "10:"
    )


def test_a_pair_wins_in_a_toy_deck():
    """The lower card wins just when the board pairs it."""
    rounds = [{"max_raises": 0}, {"board_cards": 1, "max_raises": 0}]
    for ranks, ranges in ((13, ["5", "9"]), (60, ["25", "59"])):
        game = poker(ranks=ranks, suits=2, hole_cards=1, ante=1, ranges=ranges, rounds=rounds)
        assert egt.evaluate(game, "call").value == pytest.approx(2 / (2 * ranks - 2) - 1)
        betting = poker(
            ranks=ranks,
            suits=2,
            hole_cards=1,
            ante=1,
            ranges=ranges,
            bet=1,
            max_raises=1,
            rounds=[{}, {"board_cards": 1}],
        )
        assert egt.evaluate(betting, "call").value == pytest.approx(2 / (2 * ranks - 2) - 1)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("kuhn:ranks=100,hole_cards=2", "more than 13 ranks needs one hole card"),
        ("leduc:ranks=20,buckets=2x2", "needs no buckets"),
        ("kuhn:ranks=1001", "at most 1000"),
        ("leduc:ranks=2345,ranking=short-deck", "a short deck has only 6789TJQKA"),
    ],
)
def test_decks_that_are_refused(name, message):
    with pytest.raises(egt.GameError, match=message):
        egt.load_game(name)


def test_digits_are_a_count():
    assert [len(egt.load_game(f"kuhn:ranks={n}").definition.deck) for n in ("025", 25)] == [25, 25]


def test_a_toy_deck_is_re_solved_after_its_board():
    strategy = egt.solve(egt.load_game("leduc:ranks=14"), "1%").strategy
    assert egt.Bot(strategy, resolve=2).probabilities("1s/3h:cc/r")["f"] > 0.9
