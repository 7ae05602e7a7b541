"""Rates every hand on a board, by its scores on the boards to come.

A hand's score on a whole board is one, and two for each hand that it beats, and one for each tie.
A *likeness* says which powers of the score are averaged, and how they then split a bucket.
"""

import abc
import functools
import itertools
import math
import random
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from egt.poker.cards.deck import HIGH_RANKINGS, mask_of
from egt.poker.rules.definition import Definition
from egt.support.arrays import Array

if TYPE_CHECKING:
    from egt.core.cpu.jit import Kernel
    from egt.core.cpu.threads import Team

MOST_RUNOUTS = 1400  # past this, the cards to come are a seeded sample
_SAMPLED_BOARDS = 100_000  # shared among a round's boards, though each gets MOST_RUNOUTS at least


NOTHING = np.zeros(0, np.int16)


class Split(NamedTuple):
    """How one round divides the buckets and the classes of the round before."""

    hands: Array  # [class and earlier bucket, ...], in the terms of the likeness
    boards: Array = NOTHING  # [earlier class, ...], if the round has classes of its own
    table: Array = NOTHING  # every holding's bucket, if the round is slow to rate


class Scores(NamedTuple):
    """By board and hand."""

    sums: Array  # of the `powers`, over the runouts
    counts: Array  # of the runouts
    places: Array  # on a whole board, greater for the hand that wins a showdown


class Rater(abc.ABC):
    """Its arithmetic is in whole numbers, so a bucket is the same on every machine."""

    dtype: type  # of a rating
    powers: Array  # [score, n], the numbers that are summed over the boards to come

    def __init__(self, definition: Definition, threads: int | None = 1) -> None:
        self.definition, self._threads = definition, threads
        self.hands = list(itertools.combinations(definition.deck, definition.hole_cards))
        self.masks = np.array([mask_of(hand) for hand in self.hands])
        self._cards = np.array([(*hand, 52)[:2] for hand in self.hands])
        self.ranking = HIGH_RANKINGS.index(definition.ranking)  # as kernels know it
        rivals = len(definition.deck) - definition.cards_after(-1) - definition.hole_cards
        self.best_score = 1 + 2 * math.comb(rivals, definition.hole_cards)
        self._runouts = functools.cache(self._list_runouts)

    @functools.cached_property
    def team(self) -> "Team":
        from egt.core.cpu.threads import Team

        return Team(self._threads)

    def run(self, kernel: "Kernel", tasks: int, *arguments: Any) -> None:
        from egt.core.cpu.threads import Pass

        self.team.run([Pass(kernel.bind(*arguments), range(tasks), True)])

    def runout_count(self, this_round: int) -> int:
        to_come = self.definition.cards_after(this_round)
        left = len(self.definition.deck) - self.definition.cards_after(-1) + to_come
        return math.comb(left, to_come)

    def _list_runouts(self, this_round: int, sampled: int) -> Array:
        deck, count = self.definition.deck, self.definition.cards_after(this_round)
        if self.runout_count(this_round) <= MOST_RUNOUTS:
            return np.array([mask_of(cards) for cards in itertools.combinations(deck, count)])
        rng = random.Random(self.definition.seed)
        return np.array([mask_of(rng.sample(deck, count)) for _ in range(sampled)])

    def scores(self, this_round: int, boards: Array, of_boards: int = 1) -> Scores:
        from egt.poker.buckets.kernels import SCRATCH, rate_hands

        runouts = self._runouts(this_round, max(_SAMPLED_BOARDS // of_boards, MOST_RUNOUTS))
        shape = len(boards), len(self.masks)
        sums = np.zeros((*shape, self.powers.shape[1]), np.int64)
        found = Scores(sums, *np.zeros((2, *shape), np.int32))
        scratches = np.zeros((self.team.size, SCRATCH + 64 + len(self.masks)), np.int64)
        cards = boards | mask_of(self.definition.board), runouts, self.masks, self._cards
        self.run(rate_hands, len(boards), *cards, self.ranking, self.powers, scratches, *found)
        return found

    def rate(self, this_round: int, boards: Array) -> Array:
        return self.ratings(boards, *self.scores(this_round, boards)[:2])

    @abc.abstractmethod
    def ratings(self, boards: Array, sums: Array, counts: Array) -> Array:
        """[board, hand, n], which are negative for a hand that the board blocks."""

    @abc.abstractmethod
    def fit(self, ratings: Array, earlier: Array, chances: Array, splits: Sequence[Split]) -> Split:
        """The round after `splits`, given each [board, hand]'s rating and earlier bucket."""

    @abc.abstractmethod
    def assign(
        self, ratings: Array, parents: Array, earlier: Array, splits: Sequence[Split]
    ) -> Array:
        """[board, hand], its bucket in the last of `splits`, after earlier[parents[board]]."""

    @abc.abstractmethod
    def shapes(self, this_round: int) -> list[tuple[int, ...]]:
        """Those of a Split's `hands` and `boards`."""

    @functools.cached_property
    def held(self) -> Array:
        """[hand], its weight in both ranges together."""
        ranges = self.definition.ranges
        return np.array([sum(side.get(hand, 0) for side in ranges) for hand in self.hands])
