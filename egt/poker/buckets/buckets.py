"""Which bucket a hand is in.

Rounds with many cards to come are slow to rate, and keep a table of every holding's bucket. The
others keep only what splits each bucket, and rate a hand when it is looked up.
"""

import dataclasses
import functools
import hashlib
from collections.abc import Sequence

import numpy as np

from egt.poker.buckets.counts import bucket_counts
from egt.poker.buckets.equities import EquityRater
from egt.poker.buckets.rating import Rater, Split
from egt.poker.buckets.strength import StrengthRater
from egt.poker.indexing.deals import BLOCKED, Deals
from egt.poker.indexing.symmetry import Partition
from egt.poker.rules.definition import Definition
from egt.support.arrays import Array

_MOST_RUNOUTS_AT_LOOK_UP = 64


def rater_for(definition: Definition, threads: int | None = 1) -> Rater:
    kinds: dict[str, type[Rater]] = {"equities": EquityRater, "strength": StrengthRater}
    return kinds[definition.likeness](definition, threads)


class Buckets:
    def __init__(
        self, definition: Definition, partition: Partition, splits: Sequence[Split] = ()
    ) -> None:
        self.rater, self.splits = rater_for(definition), list(splits)
        everything = dict.fromkeys(self.rater.hands, 1.0)
        self.deals = Deals(
            dataclasses.replace(definition, ranges=(everything, everything)), partition
        )
        self.on = functools.lru_cache(maxsize=4096)(self._on)

    def tabulated(self, this_round: int) -> bool:
        return self.rater.runout_count(this_round) > _MOST_RUNOUTS_AT_LOOK_UP

    def check_shapes(self) -> None:
        """Kernels do not check indices, so a file's are checked here."""
        counts = bucket_counts(self.rater.definition)
        for r, ((hands, boards, table), count) in enumerate(zip(self.splits, counts, strict=True)):
            fits = [hands.shape, boards.shape] == self.rater.shapes(r)
            if self.tabulated(r):  # where only classes of board have a use for the rest
                fits |= not self.rater.definition.board_classes
                fits &= table.ndim == 1 and 0 <= table.min() <= table.max() < count
            if not fits:
                raise ValueError("its buckets are malformed")

    @functools.cached_property
    def digest(self) -> str:
        parts = ([s.table] if s.table.size else [s.hands, s.boards] for s in self.splits)
        return hashlib.sha256(b"".join(a.tobytes() for part in parts for a in part)).hexdigest()

    def on_all(self, boards: Sequence[tuple[int, ...]]) -> Array:
        """Every hand's bucket, on boards that differ only in their last round's cards."""
        if len(boards) == 1 or self.tabulated(len(boards[0]) - 1):
            return np.array([self.on(board) for board in boards])
        return self._rated(boards)

    def _rated(self, boards: Sequence[tuple[int, ...]]) -> Array:
        this_round, earlier = len(boards[0]) - 1, self.on(boards[0][:-1])[None]
        ratings = self.rater.rate(this_round, np.array([sum(board) for board in boards]))
        parents = np.zeros(len(boards), np.int64)
        return self.rater.assign(ratings, parents, earlier, self.splits[: this_round + 1])

    def _on(self, groups: tuple[int, ...]) -> Array:
        """Every hand's bucket, or BLOCKED, given the mask of each round's board cards."""
        this_round = len(groups) - 1
        if this_round < 0:
            return np.zeros(len(self.rater.hands), np.int32)
        if self.tabulated(this_round):
            holdings = self.deals.holdings_on(0, groups)
            found = self.splits[this_round].table[holdings].astype(np.int32)
            return np.where(holdings == BLOCKED, BLOCKED, found)
        return self._rated([groups])[0]
