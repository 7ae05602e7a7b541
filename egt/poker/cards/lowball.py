"""The low rankings. As ever, a strength is larger for the better hand, and equal for a tie."""

from egt.core.cpu.jit import helper, kernel
from egt.poker.cards.deck import LOW_RANKINGS
from egt.poker.cards.high_hands import CATEGORY_SHIFT, FIELD, count, score, strength
from egt.support.arrays import Array

LOW_CODES = {name: code for code, name in enumerate(LOW_RANKINGS)}
_ACE_TO_FIVE, _DEUCE_TO_SEVEN, _BADUGI = range(3)
WORST = 9 << CATEGORY_SHIFT  # a strength is this, less what the hand would be worth as a high one
_WHEEL = 1 << 12 | 15


@helper
def _ace_low(cards: int, suit: int) -> int:
    ranks = cards >> 13 * suit & FIELD
    return (ranks << 1 | ranks >> 12) & FIELD


@helper
def _height(cards: int, ranking: int) -> int:
    """How bad the hand is that has all of these cards, which are at most five."""
    if ranking == _DEUCE_TO_SEVEN:
        high = strength(cards, 0)
        if (cards | cards >> 13 | cards >> 26 | cards >> 39) & FIELD == _WHEEL:  # is no straight
            return score(5, _WHEEL, 0) if high >> CATEGORY_SHIFT == 8 else _WHEEL
        return high
    a, b, c, d = _ace_low(cards, 0), _ace_low(cards, 1), _ace_low(cards, 2), _ace_low(cards, 3)
    ranks, pairs = a | b | c | d, (a & b) | (c & d) | ((a | b) & (c | d))
    if ranking == _BADUGI:
        suited = a & (a - 1) | b & (b - 1) | c & (c - 1) | d & (d - 1)
        return WORST if pairs or suited else score(4 - count(ranks), 0, ranks)
    trips = (a & b & (c | d)) | (c & d & (a | b))
    if a & b & c & d:
        return score(7, trips, ranks ^ trips)
    if trips:
        return score(3 if pairs == trips else 6, trips, ranks ^ trips)
    return score(count(pairs), pairs, ranks ^ pairs)


@helper
def low_strength(cards: int, ranking: int) -> int:
    """The best hand in a mask, by one of LOW_CODES. It tries each subset that may be played."""
    least, part, size = WORST, cards, min(_size(cards), 5)
    while part:
        if _size(part) <= 4 if ranking == _BADUGI else _size(part) == size:
            least = min(least, _height(part, ranking))
        part = (part - 1) & cards
    return WORST - least


@helper
def _size(cards: int) -> int:
    low = count(cards & FIELD) + count(cards >> 13 & FIELD)
    return low + count(cards >> 26 & FIELD) + count(cards >> 39)


@kernel
def fill_low_strengths(cards: Array, ranking: int, out: Array) -> None:
    for i in range(len(cards)):
        out[i] = low_strength(cards[i], ranking)
