"""Rates every hand on a board by its strength and its potential.

Strength is the share of the other hands that a hand beats at showdown. A rating is the mean square
of that over the cards to come, which at equal mean favours the hand that may become very strong.
"""

import functools
import itertools
import math
import random
from typing import TYPE_CHECKING, Any

import numpy as np

from egt.poker.cards.deck import mask_of
from egt.poker.rules.definition import Definition
from egt.support.arrays import Array

if TYPE_CHECKING:
    from egt.core.cpu.jit import Kernel
    from egt.core.cpu.threads import Team

MOST_RUNOUTS = 1400  # past this, the cards to come are a seeded sample
_SAMPLED_BOARDS = 100_000  # shared among a round's boards, though each gets MOST_RUNOUTS at least


class Rater:
    def __init__(self, definition: Definition, threads: int | None = 1) -> None:
        self.definition, self._threads = definition, threads
        self.hands = list(itertools.combinations(definition.deck, definition.hole_cards))
        self.masks = np.array([mask_of(hand) for hand in self.hands])
        self._cards = np.array([(*hand, 52)[:2] for hand in self.hands])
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

    def squares(self, this_round: int, boards: Array, of_boards: int = 1) -> tuple[Array, Array]:
        """For each [board, hand], the sum of squared scores over the runouts, and their number."""
        from egt.poker.buckets.kernels import SCRATCH, rate_hands
        from egt.poker.cards.high_hands import RANKING_CODES

        runouts = self._runouts(this_round, max(_SAMPLED_BOARDS // of_boards, MOST_RUNOUTS))
        squares, counts = np.zeros((2, len(boards), len(self.masks)), np.int64)
        scratches = np.zeros((self.team.size, SCRATCH + 64 + len(self.masks)), np.int64)
        boards = boards | mask_of(self.definition.board)
        ranking = RANKING_CODES[self.definition.ranking]
        arguments = (boards, runouts, self.masks, self._cards, ranking, scratches, squares, counts)
        self.run(rate_hands, len(boards), *arguments)
        return squares, counts

    def ratings(self, boards: Array, squares: Array, counts: Array) -> Array:
        """Whole numbers that order the hands; -1 for those that the board blocks."""
        from egt.poker.buckets.kernels import combine_ratings
        from egt.poker.cards.high_hands import RANKING_CODES

        unit = 2**32 // (2 * len(self.masks)) ** 2
        boards = boards | mask_of(self.definition.board)
        ranking = RANKING_CODES[self.definition.ranking]
        self.run(combine_ratings, len(boards), boards, self.masks, ranking, unit, squares, counts)
        return squares

    def rate(self, this_round: int, boards: Array) -> Array:
        return self.ratings(boards, *self.squares(this_round, boards))

    def assign(self, ratings: Array, parents: Array, earlier: Array, cuts: Array) -> Array:
        """Each hand's bucket, from its rating and its bucket in earlier[parents[board]]."""
        from egt.poker.buckets.kernels import assign_buckets

        out = np.empty(ratings.shape, np.int32)
        self.run(assign_buckets, len(out), ratings, parents, earlier, cuts, out)
        return out
