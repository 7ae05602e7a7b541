"""Hand strength: a number that is larger for the better hand, and equal for a tie.

A strength is the category, then the ranks that define it, then the kickers, the last two as masks.
"""

from collections import Counter

import numpy as np

from egt.core.cpu.jit import helper, kernel
from egt.poker.cards.deck import RANKINGS, RANKS, SHORT_RANKS, cards_in, mask_of, parse_cards
from egt.support.arrays import Array
from egt.support.errors import GameError, quoted

RANKING_CODES = {name: code for code, name in enumerate(RANKINGS)}
_THREE_CARD, _SHORT_DECK, _SHORT_DECK_TRIPS = range(1, 4)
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
def _straight(ranks: int, length: int, short: bool) -> int:
    """A bit for the best run of ranks, or 0. The ace is also lowest: in short deck, a five."""
    ladder = runs = ranks << 1 | ranks >> 12 << (4 if short else 0)
    for step in range(1, length):
        runs &= ladder >> step
    return _highest(runs, 1)


@helper
def _score(category: int, defining: int, kickers: int) -> int:
    return category << CATEGORY_SHIFT | defining << 13 | kickers


@helper
def strength(cards: int, ranking: int) -> int:
    """The best hand in a mask, by one of RANKING_CODES."""
    size, short = 3 if ranking == _THREE_CARD else 5, ranking >= _SHORT_DECK
    a, b, c, d = cards & _FIELD, cards >> 13 & _FIELD, cards >> 26 & _FIELD, cards >> 39
    ranks = a | b | c | d
    pairs = (a & b) | (c & d) | ((a | b) & (c | d))
    trips = (a & b & (c | d)) | (c & d & (a | b))
    flush = straight_flush = 0
    for suit in (a, b, c, d):
        if _count(suit) >= size:
            flush = max(flush, _highest(suit, size))
            straight_flush = max(straight_flush, _straight(suit, size, short))
    if straight_flush:
        return _score(8, straight_flush, 0)
    straight, set_rank = _straight(ranks, size, short), _highest(trips, 1)
    if size == 3:
        if trips:
            return _score(7, set_rank, 0)
        if straight or flush:
            return _score(6, straight, 0) if straight else _score(5, flush, 0)
    elif a & b & c & d:
        quads = _highest(a & b & c & d, 1)
        return _score(7, quads, _highest(ranks ^ quads, 1))
    elif trips and pairs != set_rank and not (short and flush):
        return _score(6 - short, set_rank, _highest(pairs ^ set_rank, 1))
    elif flush:
        return _score(5 + short, flush, 0)
    elif trips and (ranking == _SHORT_DECK_TRIPS or not straight):
        return _score(3 + (ranking == _SHORT_DECK_TRIPS), set_rank, _highest(ranks ^ set_rank, 2))
    elif straight:
        return _score(4 - (ranking == _SHORT_DECK_TRIPS), straight, 0)
    pairs = _highest(pairs, size // 2)
    return _score(_count(pairs), pairs, _highest(ranks ^ pairs, size - 2 * _count(pairs)))


@kernel
def _fill_strengths(cards: Array, ranking: int, out: Array) -> None:
    for i in range(len(cards)):
        out[i] = strength(cards[i], ranking)


def strength_of(cards: int, ranking: str) -> int:
    """One mask's strength, with no kernel. A toy deck's compare only on the same board."""
    if not cards >> 52:
        return strength(cards, RANKING_CODES[ranking])
    counts = Counter(card >> 2 for card in cards_in(cards))  # too few for a straight or a flush
    return sum(count * count for count in counts.values()) << 16 | sum(counts.elements())


def strengths(cards: Array, ranking: str) -> Array:
    """The strength of each mask in an array of any shape."""
    out = np.empty(cards.size, np.int32)
    if cards.dtype == object:
        out[:] = [strength_of(mask, ranking) for mask in cards.flat]
    else:
        _fill_strengths(np.array(cards, np.int64).ravel(), RANKING_CODES[ranking], out)
    return out.reshape(cards.shape)


def hand_strength(cards: str, ranking: str = "acpc") -> int:
    """A number that is larger for the better poker hand, and equal for a tie.

    `cards` are a hand and its board, as in a key: "AhKh/QhJh2c". The best five count, or three.
    """
    if (name := str(ranking).lower().replace("_", "-")) not in RANKINGS:
        raise GameError(f"there is no ranking {quoted(ranking)}; choose from {', '.join(RANKINGS)}")
    listed = isinstance(cards, list | tuple) and all(isinstance(card, str) for card in cards)
    if not isinstance(text := " ".join(cards) if listed else cards, str) or not text.strip():
        raise GameError(f"cards are text like 'AhKh/QhJh2c', unlike {quoted(cards)}")
    deck = SHORT_RANKS if name.startswith("short") else RANKS
    suits = "cdhs" if any(letter in text.lower() for letter in "cdhs♣♦♥♠♧♢♡♤") else "s"
    return strength_of(mask_of(parse_cards(text.replace("/", " "), deck, suits)), name)
