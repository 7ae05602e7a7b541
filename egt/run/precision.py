"""The precisions that a solve climbs through.

A solve starts as low as its game suits, whatever the target, so that a resumed one with another
target takes the same steps.
"""

from typing import Any, NamedTuple

import numpy as np

from egt.core.problem import Problem
from egt.core.workspace import Workspace
from egt.solvers.catalogue import Recipe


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
    if not (recipe.kind.allows_float32 and problem.ranks.any(problem.payoff.suits_float32)):
        return DOUBLE
    return NARROW if recipe.kind.allows_narrow and problem.suits_narrow else SINGLE
