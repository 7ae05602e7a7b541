"""A ranking of the user's own. It is asked once about each hand, so a file can hold its answers."""

import functools
import hashlib
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from egt.poker.cards.deck import Cards, card_masks, card_text, cards_in, combinations
from egt.support.arrays import Array, offsets
from egt.support.errors import GameError, TooLargeError, quoted

MOST_QUESTIONS = 5_000_000

Shape = tuple[int, int]  # how many cards a player has, and how many the board


class OwnRanking:
    """For each shape, the order of the hands as [cards, board], with 0 where those share a card."""

    def __init__(
        self, source: Callable[..., Any] | Array, deck: Cards, shapes: Iterable[Shape]
    ) -> None:
        """`source` is the user's function, or else the `places` that it once gave."""
        self._deck, self._shapes = deck, sorted(set(shapes))
        sizes = [math.prod(math.comb(len(deck), n) for n in shape) for shape in self._shapes]
        if sum(sizes) > MOST_QUESTIONS:
            cause = f"a function would have to rank {sum(sizes):,} hands and boards"
            raise TooLargeError(f"too large: {cause}, past the limit of {MOST_QUESTIONS:,}")
        self._starts = offsets(sizes)
        asked = (
            (self._asked(source, shape) for shape in self._shapes) if callable(source) else [source]
        )
        self.places = np.concatenate(list(asked))
        if len(self.places) != sum(sizes):
            raise GameError("the function ranked other cards than this game has; give it again")

    @functools.cached_property
    def masks(self) -> dict[int, Array]:
        """By size, every set of cards, ascending."""
        deck, sizes = np.array(self._deck), {size for shape in self._shapes for size in shape}
        return {n: np.sort(card_masks(deck[combinations(len(deck), n)])) for n in sizes}

    def _asked(self, function: Callable[..., Any], shape: Shape) -> Array:
        def named(size: int) -> list[tuple[int, tuple[str, ...]]]:
            masks = self.masks[size].tolist()
            return [(mask, tuple(card_text([card]) for card in cards_in(mask))) for mask in masks]

        numbers, boards = [], named(shape[1])
        for mask, cards in named(shape[0]):
            numbers += [-math.inf if mask & m else _answer(function, cards, b) for m, b in boards]
        return np.unique([-math.inf, *numbers], return_inverse=True)[1][1:].astype(np.int32)

    def strengths(self, own: Array, board: Array, shape: Shape) -> Array:
        rows, columns = (
            np.searchsorted(self.masks[size], masks).clip(max=len(self.masks[size]) - 1)
            for masks, size in zip((own, board), shape, strict=True)
        )
        start = self._starts[self._shapes.index(shape)]
        return self.places[start + rows * len(self.masks[shape[1]]) + columns]

    def is_unchanged_by(self, renamed: Callable[[Array], Array]) -> bool:
        pairs: list[tuple[Sequence[Array], Shape]] = [
            (np.ix_(self.masks[shape[0]], self.masks[shape[1]]), shape) for shape in self._shapes
        ]
        return all(
            np.array_equal(
                self.strengths(own, board, shape),
                self.strengths(renamed(own), renamed(board), shape),
            )
            for (own, board), shape in pairs
        )

    def __repr__(self) -> str:
        return f"own {hashlib.sha256(self.places.data).hexdigest()[:32]}"


def _answer(function: Callable[..., Any], cards: tuple[str, ...], board: tuple[str, ...]) -> Any:
    try:
        if not math.isfinite(number := function(cards, board)):
            raise ValueError(f"it gave {number}")
    except Exception as cause:
        place = f"for the cards {quoted(cards)} and the board {quoted(board)}"
        raise GameError(f"the function must give a number {place}: {cause!r}") from cause
    return number
