"""Which bucket a hand is in.

Bucket b of one round splits into buckets b * k to b * k + k - 1 of the next, weakest first, so a
player never forgets a bucket. Rounds with many cards to come are slow to rate, and keep a table of
every holding's bucket. The others keep only the ratings at which each bucket splits.
"""

import dataclasses
import functools
import hashlib
import math
from collections.abc import Sequence

import numpy as np

from egt.poker.buckets.rating import Rater
from egt.poker.indexing.deals import BLOCKED, Deals
from egt.poker.indexing.symmetry import Partition
from egt.poker.rules.definition import Definition
from egt.support.arrays import Array

_MOST_RUNOUTS_AT_LOOK_UP = 64


def bucket_counts(definition: Definition) -> list[int]:
    return [math.prod(definition.buckets[: r + 1]) for r in range(len(definition.buckets))]


class Buckets:
    def __init__(
        self, definition: Definition, partition: Partition, parts: Sequence[Array] = ()
    ) -> None:
        """`parts` has, for each round, its table or its cuts."""
        self.rater, self.parts = Rater(definition), list(parts)
        everything = dict.fromkeys(self.rater.hands, 1.0)
        self.deals = Deals(
            dataclasses.replace(definition, ranges=(everything, everything)), partition
        )
        self.on = functools.lru_cache(maxsize=4096)(self._on)

    def tabulated(self, this_round: int) -> bool:
        return self.rater.runout_count(this_round) > _MOST_RUNOUTS_AT_LOOK_UP

    def check_shapes(self) -> None:
        """Kernels do not check indices, so a file's are checked here."""
        definition = self.rater.definition
        for r, (part, count) in enumerate(zip(self.parts, bucket_counts(definition), strict=True)):
            splits = definition.buckets[r]
            tabulated = (
                self.tabulated(r) and part.ndim == 1 and 0 <= part.min() <= part.max() < count
            )
            if not tabulated and (self.tabulated(r) or part.shape != (count // splits, splits - 1)):
                raise ValueError("its buckets are malformed")

    @functools.cached_property
    def digest(self) -> str:
        return hashlib.sha256(b"".join(part.tobytes() for part in self.parts)).hexdigest()

    def on_all(self, boards: Sequence[tuple[int, ...]]) -> Array:
        """Every hand's bucket, on boards that differ only in their last round's cards."""
        if len(boards) == 1 or self.tabulated(len(boards[0]) - 1):
            return np.array([self.on(board) for board in boards])
        return self._rated(boards)

    def _rated(self, boards: Sequence[tuple[int, ...]]) -> Array:
        this_round, earlier = len(boards[0]) - 1, self.on(boards[0][:-1])[None]
        ratings = self.rater.rate(this_round, np.array([sum(board) for board in boards]))
        parents = np.zeros(len(boards), np.int64)
        return self.rater.assign(ratings, parents, earlier, self.parts[this_round])

    def _on(self, groups: tuple[int, ...]) -> Array:
        """Every hand's bucket, or BLOCKED, given the mask of each round's board cards."""
        this_round = len(groups) - 1
        if this_round < 0:
            return np.zeros(len(self.rater.hands), np.int32)
        if self.tabulated(this_round):
            holdings = self.deals.holdings_on(0, groups)
            return np.where(holdings == BLOCKED, BLOCKED, self.parts[this_round][holdings]).astype(
                np.int32
            )
        return self._rated([groups])[0]
