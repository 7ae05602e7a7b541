import itertools
import math
import random

import numpy as np
import pytest
import treys
from reference import hand_rank
from scipy.stats import rankdata

from egt.poker.cards.deck import card_text, mask_of
from egt.poker.cards.high_hands import CATEGORY_SHIFT
from egt.poker.cards.ranking import strengths


@pytest.mark.parametrize(
    ("ranking", "size", "counts"),
    [
        ("acpc", 5, [1302540, 1098240, 123552, 54912, 10200, 5108, 3744, 624, 40]),
        ("three-card", 3, [16440, 3744, 0, 0, 0, 1096, 720, 52, 48]),
    ],
)
def test_the_known_count_of_each_category(ranking, size, counts):
    hands = map(sum, itertools.combinations([1 << bit for bit in range(52)], size))
    found = strengths(np.fromiter(hands, np.int64, math.comb(52, size)), ranking)
    assert np.bincount(found >> CATEGORY_SHIFT).tolist() == counts
    assert len(np.unique(found)) == {5: 7462, 3: 741}[size]


@pytest.mark.slow
def test_seven_card_hands_are_in_the_order_that_treys_gives():
    rng, evaluator = random.Random(0), treys.Evaluator()
    cards = [treys.Card.new(card_text([card])) for card in range(52)]
    hands = [rng.sample(range(rng.choice([0, 0, 28]), 52), 7) for _ in range(100_000)]
    theirs = [-evaluator.evaluate([cards[c] for c in hand], []) for hand in hands]
    ours = strengths(np.array([mask_of(hand) for hand in hands]), "acpc")
    assert np.array_equal(rankdata(ours), rankdata(theirs))


@pytest.mark.parametrize(("ranking", "size"), [("acpc", 5), ("three-card", 3)])
@pytest.mark.parametrize("count", [1, 2, 3, 4, 6, 9])
def test_any_number_of_cards(ranking, size, count):
    rng = random.Random(count)
    hands = [rng.sample([*range(20), *range(44, 52)], count) for _ in range(200)]
    plain = [hand_rank([card_text([card]) for card in hand], size) for hand in hands]
    ours = strengths(np.array([mask_of(hand) for hand in hands]), ranking)
    assert (rankdata(ours, "min") - 1).tolist() == [sorted(plain).index(rank) for rank in plain]
