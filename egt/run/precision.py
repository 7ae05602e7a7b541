"""The precisions that a solve climbs through, and the gaps that say when to climb.

A solve starts as low as its game suits, whatever the target, so that a resumed one with another
target takes the same steps.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from egt.core.problem import Problem
from egt.core.workspace import Workspace
from egt.solvers.catalogue import Recipe

FLOAT64_CREEP = 1e-11  # below this share of the first gap, only tenfold gains count
FLOAT64_REACH = 2e-15  # in the units of A
_START_PRODUCTS = 100  # until then the gap falls slowly, which says little about its later pace


class Precision(NamedTuple):
    name: str
    dtype: Any  # of the arithmetic
    # As shares of uniform play's NashConv: the gap below which it is better to widen, and the
    # margin by which a measurement must beat the target for the certificate to be likely to.
    reach: float
    noise: float

    def workspace(self, problem: Problem, threads: int | None) -> Workspace:
        return Workspace(problem, self.dtype, threads, narrow=self is NARROW)


NARROW = Precision("narrow", np.float32, 1e-4, 2e-6)  # 16-bit storage
SINGLE = Precision("float32", np.float32, 1e-5, 1e-6)
DOUBLE = Precision("float64", np.float64, 0.0, 0.0)
LADDER = (NARROW, SINGLE, DOUBLE)


def lowest(problem: Problem, recipe: Recipe) -> Precision:
    if not (recipe.kind.may_round and problem.ranks.any(problem.payoff.suits_float32)):
        return DOUBLE
    return NARROW if recipe.kind.fused and problem.suits_narrow else SINGLE


class Measurement(NamedTuple):
    seconds: float
    products: int
    gap: float  # the best so far
    iteration: int = -1  # these two are not known in a checkpoint of version 2 or earlier
    latest: float = math.inf


@dataclass
class GapHistory:
    """How a solve has gone. Gaps are the method's own, in A's units. Checkpoints hold these."""

    first_gap: float
    best_gap: float = math.inf
    milestone: float = math.inf  # the gap when it last fell by enough to count,
    milestone_iteration: int = 0  # and when that was
    history: list[Measurement] = field(default_factory=list)
    # Each is an iteration and its gap: of the method's last two measurements, and of the last look.
    trend: list[Sequence[float]] = field(default_factory=list)
    look: Sequence[float] = (-1, math.inf)
    sought: float = 0.0  # the target of the looks,
    look_products: int = 0  # and what they took

    def note(self, gap: float, iteration: int, products: int, seconds: float) -> bool:
        """Returns whether this is the best gap yet."""
        self.trend, self.look = [*self.trend[-1:], (iteration, gap)], (iteration, gap)
        if best := gap < self.best_gap:
            self.best_gap = gap
        creeping = gap < FLOAT64_CREEP * self.first_gap
        if gap < (0.1 if creeping else 0.99) * self.milestone:
            self.milestone, self.milestone_iteration = gap, iteration
        if len(self.history) > 1 and products < 1.01 * self.history[-2].products:
            self.history.pop()
        self.history.append(Measurement(seconds, products, self.best_gap, iteration, gap))
        return best

    def next_look(self, iteration: int, target: float) -> float:
        """The first iteration from this one on at which the target is worth looking for.

        That is where the trend meets it, as a power law, and then at ever longer intervals.
        """
        (before, earlier), (last, gap) = [(0, 0.0), (0, 0.0), *self.trend][-2:]
        if not (0 < before < last and 0 < target < gap < earlier):
            return math.inf
        power = min(max(math.log(earlier / gap) / math.log(last / before), 1.0), 2.5)
        look = math.ceil(last * min(gap / target, 100) ** (1 / power))
        wait = max(look // 40, 2)
        while look < iteration:
            look, wait = look + wait, 2 * wait
        return look

    def forget_gaps(self) -> None:
        """Drop the gaps that were measured before widening, which were only estimates."""
        self.best_gap = self.milestone = math.inf

    def outgrows(self, precision: Precision) -> bool:
        """Whether a wider precision would now do better."""
        return self.best_gap <= precision.reach * self.first_gap

    def is_stuck(self, iteration: int, precision: Precision) -> bool:
        since = self.milestone_iteration
        if precision is not DOUBLE:
            return iteration > 2 * since + 300
        return self.best_gap <= FLOAT64_REACH or iteration > 4 * since + 20_000

    def is_circling(self, iteration: int) -> bool:
        """Where the game is not zero-sum, a method need not converge at all."""
        return iteration > 4 * self.milestone_iteration + 3000

    def seconds_to_reach(self, target: float) -> float:
        """Extrapolate the history as a power law fitted to its last two thirds."""
        seconds, products, gap, *_ = self.history[-1]
        _, earlier, earlier_gap, *_ = next(m for m in self.history if 3 * m.products >= products)
        if not (target > 0 and 0 < gap < earlier_gap and 0 < earlier < products):
            return math.inf
        least = 2.0 if products < _START_PRODUCTS else 1.0
        power = min(max(math.log(earlier_gap / gap) / math.log(products / earlier), least), 2.5)
        return seconds * (math.pow(max(gap / target, 1.0), 1 / power) - 1)
