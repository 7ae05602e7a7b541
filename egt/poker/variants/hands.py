"""All that a player may have been dealt in private, and have thrown, by some point of the game."""

import functools
from collections.abc import Callable, Iterator

import numpy as np

from egt.poker.cards.deck import Cards, card_masks, cards_of, combinations
from egt.poker.indexing.symmetry import Partition, Permutation, permutations, permuted
from egt.support.arrays import Array

_MOST_EMPTY = 16
_KEPT_IMAGES = 24_000_000  # entries


class Hands:
    """A *hand* here is a whole private history. Each is one of those `before`, and then `cards`
    that were dealt or thrown. Strategy files depend on their order."""

    def __init__(
        self,
        deck: Cards,
        cards: Array,
        before: "Hands | None" = None,
        parents: Array | None = None,
        is_throw: bool = False,
    ) -> None:
        self._deck, self.cards, self.before, self.is_throw = deck, cards, before, is_throw
        self.parents = np.zeros(len(cards), np.int64) if parents is None else parents
        self.held: Array = before.held[self.parents] ^ cards if before else cards
        self.seen: Array = before.seen[self.parents] | cards if before else cards  # which block
        self.size, self.blocking = (int(each[0]).bit_count() for each in (self.held, self.seen))
        self.dealt, self.thrown = functools.cache(self._dealt), functools.cache(self._thrown)
        self.image = functools.lru_cache(maxsize=max(_KEPT_IMAGES // len(cards), 1))(self._image)
        self.representatives = functools.cache(self._representatives)

    def __len__(self) -> int:
        return len(self.cards)

    def _dealt(self, count: int) -> "Hands":
        if not count:
            return self
        deck = np.array(self._deck)
        groups = card_masks(deck[combinations(len(deck), count)])
        parents, chosen = np.nonzero(self.seen[:, None] & groups == 0)
        return Hands(self._deck, groups[chosen], self, parents)

    def _thrown(self, count: int) -> "Hands":
        """Each hand has one for each choice of positions among its cards, in descending order."""
        cards = cards_of(self.held)
        thrown = card_masks(cards[:, combinations(cards.shape[1], count)])
        parents = np.arange(len(self)).repeat(thrown.shape[1])
        return Hands(self._deck, thrown.ravel(), self, parents, is_throw=True)

    def events(self) -> Iterator["Hands"]:
        """From the first deal up to this."""
        yield from self.before.events() if self.before else ()
        yield self

    def ancestors(self, earlier: "Hands") -> Array:
        if self is earlier:
            return np.arange(len(self))
        assert self.before
        return self.before.ancestors(earlier)[self.parents]

    @functools.cached_property
    def _groups(self) -> tuple[Array, Array]:
        """The distinct `cards`, ascending; and which each hand has."""
        groups, numbers = np.unique(self.cards, return_inverse=True)
        return groups, numbers.astype(np.int32)

    @functools.cached_property
    def _by_key(self) -> Callable[[Array], Array]:
        """From parent * groups + group to the hand: by a table, if that is not mostly empty."""
        groups, numbers = self._groups
        keys = self.parents * len(groups) + numbers
        if keys[-1] + len(groups) > _MOST_EMPTY * len(keys):
            order = np.argsort(keys).astype(np.int32)
            keys = keys[order]
            return lambda wanted: order.take(np.searchsorted(keys, wanted), mode="clip")
        table = np.zeros(keys.max() + 1, np.int32)
        table[keys] = np.arange(len(keys))
        return functools.partial(table.take, mode="clip")

    def find(self, parents: Array | int, cards: Array) -> Array:
        """The numbers of some hands. One that is not here gets another's."""
        groups = self._groups[0]
        return self._by_key(np.int64(len(groups)) * parents + np.searchsorted(groups, cards))

    def _image(self, order: Permutation) -> Array:
        """Each hand's number once its suits are renamed."""
        if order == tuple(sorted(order)):
            return np.arange(len(self), dtype=np.int32)
        groups, numbers = self._groups
        keys = np.searchsorted(groups, permuted(groups, order))[numbers]
        if self.before:
            keys += (np.int64(len(groups)) * self.before.image(order))[self.parents]
        return self._by_key(keys)

    def _representatives(self, partition: Partition) -> Array:
        """The first hand of each one's class. What came before it is then the first of its own."""
        return functools.reduce(np.minimum, map(self.image, permutations(partition)))
