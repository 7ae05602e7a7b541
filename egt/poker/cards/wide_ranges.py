"""Ranges of hands of more than two cards, which are too many to keep one by one."""

import functools
import math
import re
from collections.abc import Iterator, Mapping

import numpy as np

from egt.poker.cards.categories import Street, category_bits, has_categories, in_category
from egt.poker.cards.deck import (
    RANKS,
    Cards,
    card_masks,
    combinations,
    mask_of,
    parse_cards,
    plain,
)
from egt.poker.cards.ranges import EVERY_HAND, both_of, cancelled, range_items
from egt.support.arrays import Array
from egt.support.errors import GameError, quoted

_CARD = re.compile(r"\*|[2-9tjqka][cdhs]?")
_GUARDS = sum(8 << 4 * rank for rank in range(len(RANKS)))


class WideRange(Mapping[Cards, float]):
    """A range as it was typed. The hands of a whole one are listed only when they are needed."""

    def __init__(
        self, text: str, deck: Cards, board: Cards, size: int, street: Street | None = None
    ) -> None:
        self._items, self._street = range_items(text, RANKS, size), street
        self._deck, self._board, self._size = deck, board, size
        self.is_whole = all(
            item.lower() in (*EVERY_HAND, "*" * size) and weight == 1
            for item, weight in self._items
        ) and bool(self._items)
        written = (item if weight == 1 else f"{item}:{weight!r}" for item, weight in self._items)
        self.text = "random" if self.is_whole else ", ".join(written)

    @functools.cached_property
    def arrays(self) -> tuple[Array, Array]:
        """The cards as [hand, card], in descending order; and each hand's weight."""
        deck = [card for card in self._deck if not (self.is_whole and card in self._board)]
        cards = np.array(deck, np.int8)[combinations(len(deck), self._size)]
        if self.is_whole:
            return cards, np.ones(len(cards))
        weights = self._weights(cards)
        kept = (weights > 0) & ~np.isin(cards, self._board).any(axis=1)
        return cards[kept], weights[kept]

    def _weights(self, cards: Array) -> Array:
        """From the last item back, so that a hand's first weight is its final one."""
        masks, weights = card_masks(cards), np.full(len(cards), np.nan)
        order, owners = np.argsort(masks), np.zeros(len(cards), np.int32)
        counts = (1 << 4 * (cards >> 2).astype(np.int64)).sum(axis=1) + _GUARDS  # by rank
        items = list(dict.fromkeys(reversed(self._items)))

        def hands_of(item: str) -> Array:
            if "&" in item:
                return functools.reduce(np.intersect1d, map(hands_of, both_of(item)))
            if bits := item.lower() not in EVERY_HAND and category_bits(item):
                return np.flatnonzero(in_category(bits, self._street, cards))
            exact, ranks = self._pattern(item)
            if exact.bit_count() == self._size:
                return order[np.searchsorted(masks, [exact], sorter=order)]
            return np.flatnonzero(
                ((counts - ranks) & _GUARDS == _GUARDS) & (masks & exact == exact)
            )

        for number, (item, weight) in enumerate(items):
            if not len(named := hands_of(item)) and not has_categories(item):
                raise GameError(f"{quoted(item)} names no hand in the deck")
            new = named[np.isnan(weights[named])]
            weights[new], owners[new] = weight, number
            if len(named) and (weights[named] != weight).all():
                raise cancelled(item, weight, items[owners[named[0]]][0], weights[named[0]])
        return weights

    def _pattern(self, item: str) -> tuple[int, int]:
        """The mask of the cards that an item names exactly, and how many it has of each rank."""
        if item.lower() in EVERY_HAND:
            return 0, 0
        if "".join(cards := _CARD.findall(plain(item))) != plain(item) or len(cards) != self._size:
            like = " or ".join(start + "*" * (self._size - 2) for start in ("AA", "AsKs"))
            wrong = f"has {len(cards)} cards" if "".join(cards) == plain(item) else "cannot be read"
            raise GameError(f"{quoted(item)} {wrong}; a hand has {self._size}, like {like}")
        exact = parse_cards(" ".join(card for card in cards if len(card) == 2))
        if not set(exact) <= set(self._deck):
            raise GameError(f"{quoted(item)} names no hand in the deck")
        return mask_of(exact), sum(1 << 4 * RANKS.index(c[0].upper()) for c in cards if c != "*")

    @functools.cached_property
    def _by_hand(self) -> dict[Cards, float]:
        cards, weights = self.arrays
        return dict(zip(map(tuple, cards.tolist()), weights.tolist(), strict=True))

    def __len__(self) -> int:
        left = len(self._deck) - len(self._board)
        return math.comb(left, self._size) if self.is_whole else len(self.arrays[0])

    def __iter__(self) -> Iterator[Cards]:
        return iter(self._by_hand)

    def __getitem__(self, hand: Cards) -> float:
        return self._by_hand[hand]


def range_arrays(hands: Mapping[Cards, float]) -> tuple[Array, Array]:
    """Any range's masks and weights, with its hands in descending order."""
    if isinstance(hands, WideRange):
        return card_masks(hands.arrays[0]), hands.arrays[1]
    listed = sorted(hands, reverse=True)
    return card_masks(np.array(listed)), np.array([hands[hand] for hand in listed])
