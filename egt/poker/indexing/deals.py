"""The cards of each round, up to suit symmetry.

A *holding* is all that a player knows of the cards: here, a class of (board, hand). A round's
holdings are numbered board by board, and by hand within a board, both in the order of their
representatives. Strategy files depend on that order.
"""

import functools
import itertools
import math
import random
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from egt.poker.cards.deck import Cards, mask_of
from egt.poker.cards.ranges import Range
from egt.poker.indexing.symmetry import (
    Partition,
    Permutation,
    canonical_order,
    permuted,
    refined,
    representative,
)
from egt.poker.rules.definition import Definition
from egt.support.arrays import Array, offsets

BLOCKED = -1
Board = tuple[int, ...]  # the mask of each round's cards


@dataclass(frozen=True, eq=False)
class Boards:
    """One board of each class, with the children of a parent together."""

    index: dict[tuple[int, ...], int]  # by the mask of each round's cards
    masks: Array
    parents: Array
    multiplicities: Array  # how many boards each stands for
    partitions: list[Partition]  # the symmetry that each leaves


@dataclass(frozen=True, eq=False)
class Holdings:
    """One player's holdings in one round."""

    local: Array  # [board, hand], the holding within the board, or BLOCKED
    orbits: Array  # [board, hand], how many hands a representative stands for; 0 for the others
    starts: Array  # [board], its first holding; one more at the end

    @property
    def count(self) -> int:
        return int(self.starts[-1])


@functools.lru_cache(maxsize=4)
def _every_group(deck: Cards, count: int) -> list[int]:
    return [mask_of(cards) for cards in itertools.combinations(deck, count)]


def classes_of(deck: Cards, dealt: int, count: int, partition: Partition) -> list[tuple[int, int]]:
    """The next cards, up to the symmetry that is left: a mask, and its class's size."""
    free = (group for group in _every_group(deck, count) if not group & dealt)
    return sorted(Counter(representative(partition, group) for group in free).items())


def classes_after(
    definition: Definition, groups: Sequence[int], partition: Partition
) -> list[tuple[int, int]]:
    """Those of the next round's board cards."""
    count = definition.rounds[len(groups)].board_cards
    return classes_of(definition.deck, sum(groups), count, partition)


class Deals:
    def __init__(self, definition: Definition, partition: Partition) -> None:
        self.definition, self.partition = definition, partition
        self.hands: list[list[Cards]] = [sorted(r, reverse=True) for r in definition.ranges]
        self.hand_masks = [np.array([mask_of(hand) for hand in side]) for side in self.hands]
        self.weights = [
            np.array([given[hand] for hand in side])
            for given, side in zip(definition.ranges, self.hands, strict=True)
        ]
        self.hand_index = [
            {mask: i for i, mask in enumerate(masks.tolist())} for masks in self.hand_masks
        ]
        self.boards = functools.cache(self._boards)
        self.holdings = functools.cache(self._holdings)
        self._representatives = functools.cache(self._find_representatives)
        self.permuted_hands = functools.cache(self._permute_hands)

    def holdings_on(self, player: int, groups: Sequence[int]) -> Array:
        """Each hand's holding, or BLOCKED, on any board, given the mask of each round's cards."""
        order = canonical_order(self.partition, groups)
        last = len(groups) - 1
        board = self.boards(last).index[tuple(permuted(group, order) for group in groups)]
        holdings = self.holdings(last, player)
        local = holdings.local[board][self.permuted_hands(player, order)]
        return np.where(local == BLOCKED, BLOCKED, local + holdings.starts[board])

    def as_range(self, player: int, weights: Array) -> Range:
        pairs = zip(self.hands[player], weights.tolist(), strict=True)
        return {hand: weight for hand, weight in pairs if weight > 0}

    def compatible(self) -> Array:
        """[the first player's hand, the second's]: whether they share no card."""
        return (self.hand_masks[0][:, None] & self.hand_masks[1]) == 0

    def free(self, player: int, groups: Sequence[int]) -> Array:
        """Which hands a board does not block."""
        return (self.hand_masks[player] & sum(groups)) == 0

    def holding(self, player: int, groups: Sequence[int], hand: int) -> int:
        """The holding of a hand's mask, which must be in the range and not blocked."""
        order = canonical_order(self.partition, groups)
        last = len(groups) - 1
        board = self.boards(last).index[tuple(permuted(group, order) for group in groups)]
        holdings = self.holdings(last, player)
        index = self.hand_index[player][permuted(hand, order)]
        return int(holdings.starts.item(board) + holdings.local.item(board, index))

    def _boards(self, this_round: int) -> Boards:
        if this_round:
            before = self.boards(this_round - 1)
            parents = list(zip(before.index, before.multiplicities, before.partitions, strict=True))
        else:
            parents = [((), 1, self.partition)]
        rows = [
            ((*groups, group), parent, multiplicity * copies, refined(partition, group))
            for parent, (groups, multiplicity, partition) in enumerate(parents)
            for group, copies in self._classes_after(groups, partition)
        ]
        boards, parent_of, multiplicities, partitions = zip(*rows, strict=True)
        return Boards(
            {groups: i for i, groups in enumerate(boards)},
            np.array([sum(groups) for groups in boards], self.hand_masks[0].dtype),
            np.array(parent_of),
            np.array(multiplicities),
            list(partitions),
        )

    def _classes_after(self, groups: Board, partition: Partition) -> Sequence[tuple[int, float]]:
        return classes_after(self.definition, groups, partition)

    def _holdings(self, this_round: int, player: int) -> Holdings:
        boards, hands = self.boards(this_round), self.hand_masks[player]
        found = [self._representatives(player, partition) for partition in boards.partitions]
        free = (boards.masks[:, None] & hands) == 0
        orbits = np.array([sizes for _, sizes in found]) * free
        numbers = np.cumsum(orbits > 0, axis=1, dtype=np.int16)
        local = np.take_along_axis(numbers, np.array([chosen for chosen, _ in found]), axis=1) - 1
        local[~free] = BLOCKED
        return Holdings(local, orbits, offsets(numbers[:, -1]))

    def _find_representatives(self, player: int, partition: Partition) -> tuple[Array, Array]:
        """Each hand's representative, and the number of hands that each represents."""
        index = self.hand_index[player]
        chosen = np.array([index[representative(partition, hand)] for hand in index], np.int16)
        return chosen, np.bincount(chosen, minlength=len(index)).astype(np.int8)

    def _permute_hands(self, player: int, order: Permutation) -> Array:
        images = permuted(self.hand_masks[player], order).tolist()
        return np.array([self.hand_index[player][image] for image in images])


class SampledDeals(Deals):
    """Deals in which so many runouts stand for all. Each card is in about as many as any other."""

    def __init__(self, definition: Definition, partition: Partition, count: int) -> None:
        super().__init__(definition, partition)
        sizes, rng = [rules.board_cards for rules in definition.rounds], random.Random(0)
        self._counts, deck = Counter[Board](), list[int]()
        for _ in range(count):
            if len(deck) < sum(sizes):
                deck = rng.sample(definition.deck, len(definition.deck))
            groups = [mask_of([deck.pop() for _ in range(size)]) for size in sizes]
            order = canonical_order(partition, groups)
            runout = tuple(permuted(group, order) for group in groups)
            self._counts.update(runout[:rounds] for rounds in range(len(runout) + 1))

    def _classes_after(self, groups: Board, partition: Partition) -> Sequence[tuple[int, float]]:
        left = len(self.definition.deck) - sum(groups).bit_count()
        each = (
            math.comb(left, self.definition.rounds[len(groups)].board_cards) / self._counts[groups]
        )
        following = (item for item in self._counts.items() if item[0] and item[0][:-1] == groups)
        return sorted((board[-1], each * count) for board, count in following)
