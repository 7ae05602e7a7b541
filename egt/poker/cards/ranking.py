"""Hand strength: a number that is larger for the better hand, and equal for a tie.

A strength is the category, then the ranks that define it, then the kickers, the last two as masks.
"""

import numpy as np

from egt.core.cpu.jit import helper, kernel
from egt.support.arrays import Array

CATEGORY_SHIFT = 26
_FIELD = (1 << 13) - 1


@helper
def _count(ranks: int) -> int:
    ranks -= (ranks >> 1) & 0x5555
    ranks = (ranks & 0x3333) + ((ranks >> 2) & 0x3333)
    ranks = (ranks + (ranks >> 4)) & 0x0F0F
    return (ranks + (ranks >> 8)) & 0x1F


@helper
def _highest(ranks: int, keep: int) -> int:
    for _ in range(_count(ranks) - keep):
        ranks &= ranks - 1
    return ranks


@helper
def _straight(ranks: int, length: int) -> int:
    """A bit for the best run of ranks, or 0. The ace also counts as lowest."""
    ladder = runs = ranks << 1 | ranks >> 12
    for step in range(1, length):
        runs &= ladder >> step
    return _highest(runs, 1)


@helper
def _score(category: int, defining: int, kickers: int) -> int:
    return category << CATEGORY_SHIFT | defining << 13 | kickers


@helper
def strength(cards: int, size: int) -> int:
    """The best hand of `size` cards in a mask: 5 for ACPC's ranking, 3 for the three-card one."""
    a, b, c, d = cards & _FIELD, cards >> 13 & _FIELD, cards >> 26 & _FIELD, cards >> 39
    ranks = a | b | c | d
    pairs = (a & b) | (c & d) | ((a | b) & (c | d))
    trips = (a & b & (c | d)) | (c & d & (a | b))
    flush = straight_flush = 0
    for suit in (a, b, c, d):
        if _count(suit) >= size:
            flush = max(flush, _highest(suit, size))
            straight_flush = max(straight_flush, _straight(suit, size))
    if straight_flush:
        return _score(8, straight_flush, 0)
    straight, set_rank = _straight(ranks, size), _highest(trips, 1)
    if size == 3:
        if trips:
            return _score(7, set_rank, 0)
        if straight or flush:
            return _score(6, straight, 0) if straight else _score(5, flush, 0)
    elif a & b & c & d:
        quads = _highest(a & b & c & d, 1)
        return _score(7, quads, _highest(ranks ^ quads, 1))
    elif trips and pairs != set_rank:
        return _score(6, set_rank, _highest(pairs ^ set_rank, 1))
    elif flush or straight:
        return _score(5, flush, 0) if flush else _score(4, straight, 0)
    elif trips:
        return _score(3, set_rank, _highest(ranks ^ set_rank, 2))
    pairs = _highest(pairs, size // 2)
    return _score(_count(pairs), pairs, _highest(ranks ^ pairs, size - 2 * _count(pairs)))


@kernel
def _fill_strengths(cards: Array, size: int, out: Array) -> None:
    for i in range(len(cards)):
        out[i] = strength(cards[i], size)


def hand_size(ranking: str) -> int:
    return 3 if ranking == "three-card" else 5


def strengths(cards: Array, ranking: str) -> Array:
    """The strength of each mask in an array of any shape."""
    out = np.empty(cards.size, np.int32)
    _fill_strengths(np.array(cards, np.int64).ravel(), hand_size(ranking), out)
    return out.reshape(cards.shape)
