"""The high rankings. A strength is larger for the better hand, and equal for a tie.

It is the category, then the ranks that define it, then the kickers, the last two as masks.
"""

from egt.core.cpu.jit import helper, kernel
from egt.poker.cards.deck import (
    HIGH_RANKINGS,
)
from egt.support.arrays import Array

RANKING_CODES = {name: code for code, name in enumerate(HIGH_RANKINGS)}
_THREE_CARD, _SHORT_DECK, _SHORT_DECK_TRIPS = range(1, 4)
CATEGORY_SHIFT = 26
FIELD = (1 << 13) - 1


@helper
def count(ranks: int) -> int:
    ranks -= (ranks >> 1) & 0x5555
    ranks = (ranks & 0x3333) + ((ranks >> 2) & 0x3333)
    ranks = (ranks + (ranks >> 4)) & 0x0F0F
    return (ranks + (ranks >> 8)) & 0x1F


@helper
def _highest(ranks: int, keep: int) -> int:
    for _ in range(count(ranks) - keep):
        ranks &= ranks - 1
    return ranks


@helper
def _straight(ranks: int, length: int, short: bool) -> int:
    """A bit for the best run of ranks, or 0. The ace is also lowest: in short deck, a five."""
    ladder = runs = ranks << 1 | ranks >> 12 << (4 if short else 0)
    for step in range(1, length):
        runs &= ladder >> step
    return _highest(runs, 1)


@helper
def score(category: int, defining: int, kickers: int) -> int:
    return category << CATEGORY_SHIFT | defining << 13 | kickers


@helper
def hand_size(ranking: int) -> int:
    return 3 if ranking == _THREE_CARD else 5


@helper
def strength(cards: int, ranking: int) -> int:
    """The best hand in a mask, by one of RANKING_CODES."""
    size, short = hand_size(ranking), ranking >= _SHORT_DECK
    a, b, c, d = cards & FIELD, cards >> 13 & FIELD, cards >> 26 & FIELD, cards >> 39
    ranks = a | b | c | d
    pairs = (a & b) | (c & d) | ((a | b) & (c | d))
    trips = (a & b & (c | d)) | (c & d & (a | b))
    flush = straight_flush = 0
    for suit in (a, b, c, d):
        if count(suit) >= size:
            flush = max(flush, _highest(suit, size))
            straight_flush = max(straight_flush, _straight(suit, size, short))
    if straight_flush:
        return score(8, straight_flush, 0)
    straight, set_rank = _straight(ranks, size, short), _highest(trips, 1)
    if size == 3:
        if trips:
            return score(7, set_rank, 0)
        if straight or flush:
            return score(6, straight, 0) if straight else score(5, flush, 0)
    elif a & b & c & d:
        quads = _highest(a & b & c & d, 1)
        return score(7, quads, _highest(ranks ^ quads, 1))
    elif trips and pairs != set_rank and not (short and flush):
        return score(6 - short, set_rank, _highest(pairs ^ set_rank, 1))
    elif flush:
        return score(5 + short, flush, 0)
    elif trips and (ranking == _SHORT_DECK_TRIPS or not straight):
        return score(3 + (ranking == _SHORT_DECK_TRIPS), set_rank, _highest(ranks ^ set_rank, 2))
    elif straight:
        return score(4 - (ranking == _SHORT_DECK_TRIPS), straight, 0)
    pairs = _highest(pairs, size // 2)
    return score(count(pairs), pairs, _highest(ranks ^ pairs, size - 2 * count(pairs)))


@kernel
def fill_strengths(cards: Array, ranking: int, out: Array) -> None:
    for i in range(len(cards)):
        out[i] = strength(cards[i], ranking)
