"""Suit symmetry. A partition groups the suits that can be exchanged without changing anything."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from egt.poker.cards.deck import MOST_RANKS, SUITS, mask_of
from egt.poker.cards.ranges import Range
from egt.poker.cards.wide_ranges import WideRange, range_arrays
from egt.poker.rules.definition import Definition

Partition = tuple[tuple[int, ...], ...]  # classes of two or more suits
Permutation = tuple[int, ...]  # suit s becomes permutation[s]

NO_SYMMETRY: Partition = ()

_FIELD = (1 << 13) - 1
_FIELDS = sum(_FIELD << 52 * block for block in range(MOST_RANKS // 13 + 4))  # for a toy deck


def _ranks_in(mask: Any, suit: int) -> Any:
    unbounded = isinstance(mask, int) or mask.dtype == object
    return mask >> 13 * suit & (_FIELDS if unbounded else _FIELD)


def permuted(mask: Any, permutation: Permutation) -> Any:
    """Rename the suits in a mask, or in an array of masks."""
    return sum(_ranks_in(mask, old) << 13 * new for old, new in enumerate(permutation))


def symmetry_of(definition: Definition) -> Partition:
    """The suits whose exchange leaves the board, both ranges and the ranking as they are."""
    board = mask_of(definition.board)

    def is_unchanged(hands: Range, renamed: Callable[[Any], Any]) -> bool:
        if not isinstance(hands, WideRange):
            weights = {mask_of(hand): weight for hand, weight in hands.items()}
            return all(weights.get(renamed(mask)) == weight for mask, weight in weights.items())
        if hands.is_whole:
            return True
        masks, given = range_arrays(hands)
        before, after = np.argsort(masks), np.argsort(images := renamed(masks))
        return np.array_equal(masks[before], images[after]) and np.array_equal(
            given[before], given[after]
        )

    def alike(a: int, b: int) -> bool:
        swap = tuple({a: b, b: a}.get(suit, suit) for suit in range(len(SUITS)))
        renamed, own = functools.partial(permuted, permutation=swap), definition.own_ranking
        if renamed(board) != board or (own and not own.is_unchanged_by(renamed)):
            return False
        return all(is_unchanged(side, renamed) for side in definition.ranges)

    classes: list[list[int]] = []
    for suit in map(SUITS.index, definition.suits):
        if known := next((suits for suits in classes if alike(suits[0], suit)), None):
            known.append(suit)
        else:
            classes.append([suit])
    return tuple(tuple(suits) for suits in classes if len(suits) > 1)


def canonical_order(partition: Partition, groups: Sequence[int]) -> Permutation:
    """The permutation that turns groups of cards into the representative of their class.

    Within each class, suits are sorted by their ranks in the first group, then in the second, and
    so on. So a representative's first groups are themselves a representative.
    """
    permutation = list(range(len(SUITS)))
    for suits in partition:
        ranked = sorted(suits, key=lambda s: [_ranks_in(group, s) for group in groups])
        for old, new in zip(ranked, suits, strict=True):
            permutation[old] = new
    return tuple(permutation)


@functools.lru_cache(maxsize=1 << 16)
def representative(partition: Partition, group: int) -> int:
    return int(permuted(group, canonical_order(partition, [group])))


@functools.lru_cache(maxsize=1 << 16)
def refined(partition: Partition, group: int) -> Partition:
    """The symmetry that is left once a group of cards is dealt."""
    classes: dict[tuple[int, int], list[int]] = {}
    for suits in partition:
        for suit in suits:
            classes.setdefault((suits[0], _ranks_in(group, suit)), []).append(suit)
    return tuple(sorted(tuple(suits) for suits in classes.values() if len(suits) > 1))


def permutations(partition: Partition) -> Iterator[Permutation]:
    for images in itertools.product(*map(itertools.permutations, partition)):
        mapping = dict(zip(itertools.chain(*partition), itertools.chain(*images), strict=True))
        yield tuple(mapping.get(suit, suit) for suit in range(len(SUITS)))
