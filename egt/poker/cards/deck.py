"""Cards as numbers, text and bit masks.

A card is 4 * rank + suit, so that descending order is by rank and then s, h, d, c. A set of cards
is a mask with bit 13 * suit + rank, so that each suit's ranks are one field.

A *toy deck* has more than 13 ranks, which are named 1, 2 and so on. They are numbered from _TOY on,
and each 13 of them take the next 52 bits. So their masks are too long for any array but of objects.
"""

import functools
import re
from collections.abc import Iterable, Sequence

import numpy as np

from egt.support.arrays import Array, offsets
from egt.support.errors import GameError, quoted

RANKS = "23456789TJQKA"
SUITS = "cdhs"
SHORT_RANKS = RANKS[4:]
HIGH_RANKINGS = ("acpc", "three-card", "short-deck", "short-deck-trips")
LOW_RANKINGS = ("ace-to-five", "deuce-to-seven", "badugi")
RANKINGS = HIGH_RANKINGS + LOW_RANKINGS
MOST_RANKS, _TOY = 1000, 26

Cards = tuple[int, ...]  # in descending order
DeckRanks = Sequence[str]  # ascending

_CARD_MASKS = 1 << 13 * (np.arange(52) & 3) + (np.arange(52) >> 2)
_SYMBOLS = str.maketrans("♣♦♥♠♧♢♡♤", "cdhscdhs", "\ufe0f")
_CARD_RANK = re.compile("[2-9tjqka]")
_CARD = re.compile(rf"[\s,;]*({_CARD_RANK.pattern})([cdhs]?)[\s,;]*")
_TOY_CARD = re.compile(r"[\s,;]*([0-9]{1,9})([cdhs]?)[\s,;]*")


def is_toy(ranks: DeckRanks) -> bool:
    return len(ranks) > len(RANKS)


def make_deck(ranks: DeckRanks, suits: str) -> Cards:
    return ordered(_card(rank, suit, ranks) for rank in ranks for suit in suits)


def _card(rank: str, suit: str, ranks: DeckRanks) -> int:
    return 4 * (_TOY + int(rank) - 1 if is_toy(ranks) else RANKS.index(rank)) + SUITS.index(suit)


def rank_name(card: int) -> str:
    return RANKS[card >> 2] if card < 52 else str((card >> 2) - _TOY + 1)


def ordered(cards: Iterable[int]) -> Cards:
    return tuple(sorted(cards, reverse=True))


def mask_of(cards: Iterable[int]) -> int:
    return sum(1 << (13 * (card & 3) + (card >> 2) + 39 * (card // 52)) for card in cards)


def cards_in(mask: int) -> Cards:
    bits = (match.start() for match in re.finditer("1", f"{mask:b}"[::-1]))
    return ordered(bit // 52 * 52 + bit % 13 * 4 + bit % 52 // 13 for bit in bits)


def card_masks(cards: Array) -> Array:
    """The mask of the cards along the last axis. Like the next two, it is not for a toy deck."""
    return _CARD_MASKS[cards].sum(axis=-1)


def bits_of(masks: Array) -> Array:
    """[mask, card], the bits that are set, ascending. The masks must have equally many."""
    columns, left = [], masks.copy()
    while left.any():
        columns.append(np.bitwise_count((left & -left) - 1))
        left &= left - 1
    return np.array(columns, np.uint8).reshape(len(columns), len(masks)).T


def cards_of(masks: Array) -> Array:
    """[mask, card], in descending order."""
    bits = bits_of(masks)
    return np.sort(bits % 13 * 4 + bits // 13)[:, ::-1]


@functools.lru_cache(maxsize=16)
def combinations(count: int, size: int) -> Array:
    """Every choice of `size` positions among so many, as rows in the order of itertools."""
    rows = np.zeros((1, 0), np.int8)
    for column in range(size):
        firsts = rows[:, -1] + 1 if column else np.zeros(1, np.int8)
        ways = np.maximum(count - size + column + 1 - firsts.astype(np.int64), 0)
        last = np.arange(ways.sum()) + (firsts - offsets(ways)[:-1]).repeat(ways)
        rows = np.column_stack([rows.repeat(ways, axis=0), last.astype(np.int8)])
    return rows


def card_text(cards: Iterable[int], with_suits: bool = True) -> str:
    return "".join(rank_name(card) + (SUITS[card & 3] if with_suits else "") for card in cards)


def plain(text: str) -> str:
    """Lower case, with T for 10 and letters for suit symbols."""
    return text.translate(_SYMBOLS).lower().replace("10", "t")


def parse_cards(text: str, ranks: DeckRanks = RANKS, suits: str = SUITS) -> Cards:
    """Cards as people type them. With a single suit, the suit may be left out."""
    cards: list[int] = []
    toy, at = is_toy(ranks), 0
    typed = (text.translate(_SYMBOLS).lower() if toy else plain(text)).strip()
    while at < len(typed):
        match = (_TOY_CARD if toy else _CARD).match(typed, at)
        if not match or not (match[2] or len(suits) == 1):
            like = f"as a card like {'12s' if toy else 'Ks'}"
            raise GameError(f"cannot read {quoted(typed[at:])} in {quoted(text)} {like}")
        rank, suit = match[1].upper(), match[2] or suits
        if rank not in ranks or suit not in suits:
            raise GameError(f"{rank}{suit} in {quoted(text)} is not in the deck")
        card = _card(rank, suit, ranks)
        if card in cards:
            raise GameError(f"{rank}{suit} is repeated in {quoted(text)}")
        cards.append(card)
        at = match.end()
    return ordered(cards)


def count_cards(text: str) -> int:
    """How many cards the text names, whatever the deck."""
    return len(re.findall(f"[{SUITS}]", plain(text)) or _CARD_RANK.findall(plain(text)))


def hand_class(hand: Cards) -> str:
    """K, QQ, AKs or AKo."""
    ranks = card_text(hand, with_suits=False)
    if hand[0] >> 2 == hand[-1] >> 2:
        return ranks
    return ranks + ("s" if hand[0] & 3 == hand[1] & 3 else "o")
