"""Sums over the hands that share no card with another, by inclusion and exclusion.

The hands that meet a hand h are those that hold each card of it, less those that hold each pair,
and so on. So each subset of cards has a *slot*, with the sum over all the hands that hold it.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from egt.poker.cards.deck import bits_of
from egt.support.arrays import Array

_MOST_DENSE_SLOTS = 30_000  # with more, only the subsets that occur are numbered
_BINOMIALS = np.array([[math.comb(n, k) for n in range(52)] for k in range(27)])


def subset_slots(sides: Sequence[Array], most: int) -> tuple[list[Array], list[int], int]:
    """For each list of masks: the slots of its subsets of up to `most` cards, as [mask, subset],
    with those of odd size first; and how many are odd. Then the number of slots."""
    starts = np.cumsum([0, 0, *(math.comb(52, size) for size in range(1, most + 1))])
    found, odd = [], []
    for masks in sides:
        bits = bits_of(masks).T
        terms = [_BINOMIALS[n + 1][bits[n:]] for n in range(most)]
        sizes = sorted(range(1, most + 1), key=lambda size: 1 - size % 2)
        subsets = [s for size in sizes for s in itertools.combinations(range(len(bits)), size)]
        slots = np.empty((len(subsets), len(masks)), np.int64)
        for row, subset in zip(slots, subsets, strict=True):
            row[:] = sum((terms[n][at - n] for n, at in enumerate(subset)), starts[len(subset)])
        found.append(slots.T)
        odd.append(sum(len(subset) % 2 for subset in subsets))
    if starts[-1] <= _MOST_DENSE_SLOTS:
        return found, odd, int(starts[-1])
    used = np.unique(np.concatenate([slots.ravel() for slots in found]))
    return [np.searchsorted(used, slots) for slots in found], odd, len(used)


def opposed(own: Array, other: Array, weights: Array, strengths: Sequence[Array] = ()) -> Array:
    """For each mask of `own`, the weight of those of `other` that share no card with it.

    Given both sides' `strengths`, a weaker hand counts in full, a tie half, and a stronger not.
    """
    if not (len(own) and len(other)):
        return np.zeros(len(own))
    most = min(int(own[0]).bit_count(), int(other[0]).bit_count())
    (mine, theirs), (odd, _), count = subset_slots((own, other), most)
    if not strengths:
        sums = np.bincount(theirs.T.ravel(), np.tile(weights, theirs.shape[1]), count)[mine]
        return weights.sum() - sums[:, :odd].sum(axis=1) + sums[:, odd:].sum(axis=1)
    levels = np.unique(np.concatenate(strengths), return_inverse=True)[1]
    mine, theirs = (  # the empty subset is last, and even
        np.column_stack([slots, np.full(len(slots), count)]) * len(levels) + level[:, None]
        for slots, level in zip((mine, theirs), np.split(levels, [len(own)]), strict=True)
    )
    keys, at = np.unique(theirs, return_inverse=True)
    running = np.append(0, np.bincount(at.ravel(), weights.repeat(theirs.shape[1])).cumsum())
    first, below, within = (
        running[np.searchsorted(keys, k)] for k in (mine - mine % len(levels), mine, mine + 1)
    )
    sums = (below + within) / 2 - first
    return sums[:, odd:].sum(axis=1) - sums[:, :odd].sum(axis=1)
