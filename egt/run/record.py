"""How a solve has gone, and what that says about its precision."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from egt.run.precision import DOUBLE, Precision

FLOAT64_CREEP = 1e-11  # below this share of the first gap, only tenfold gains count
FLOAT64_REACH = 2e-15  # in the units of A


class Measurement(NamedTuple):
    seconds: float
    products: int
    gap: float


@dataclass
class Record:
    """Gaps are the method's own, in the units of A. A checkpoint stores these fields by name."""

    first_gap: float
    best_gap: float = math.inf
    milestone: float = math.inf  # the gap when it last fell by enough to count,
    milestone_iteration: int = 0  # and when that was
    history: list[Measurement] = field(default_factory=list)

    def note(self, gap: float, iteration: int, products: int, seconds: float) -> bool:
        """Returns whether this is the best gap yet."""
        if best := gap < self.best_gap:
            self.best_gap = gap
        creeping = gap < FLOAT64_CREEP * self.first_gap
        if gap < (0.1 if creeping else 0.99) * self.milestone:
            self.milestone, self.milestone_iteration = gap, iteration
        if len(self.history) > 1 and products < 1.01 * self.history[-2].products:
            self.history.pop()
        self.history.append(Measurement(seconds, products, self.best_gap))
        return best

    def forget_gaps(self) -> None:
        """On widening: they were only estimates."""
        self.best_gap = self.milestone = math.inf

    def meets(self, target: float, precision: Precision) -> bool:
        return self.best_gap <= target - max(precision.noise * self.first_gap, 1e-9 * target)

    def outgrows(self, precision: Precision) -> bool:
        """Whether a wider precision would now do better."""
        return self.best_gap <= precision.reach * self.first_gap

    def is_stuck(self, iteration: int, precision: Precision) -> bool:
        since = self.milestone_iteration
        if precision is not DOUBLE:
            return iteration > 2 * since + 300
        return self.best_gap <= FLOAT64_REACH or iteration > 4 * since + 20_000

    def seconds_to_reach(self, target: float) -> float:
        """Extrapolate the history as a power law fitted to its last two thirds."""
        seconds, products, gap = self.history[-1]
        _, earlier, earlier_gap = next(m for m in self.history if 3 * m.products >= products)
        if not (target > 0 and 0 < gap < earlier_gap and 0 < earlier < products):
            return math.inf
        power = min(max(math.log(earlier_gap / gap) / math.log(products / earlier), 1.0), 2.5)
        return seconds * (math.pow(max(gap / target, 1.0), 1 / power) - 1)
