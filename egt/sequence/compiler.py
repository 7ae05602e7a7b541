"""Compiles a sequence form, whose factors stay as they are."""

import math

import numpy as np

from egt.core.listed import lay_out
from egt.core.payoffs.chain import ChainPayoff, Factor
from egt.core.problem import Problem
from egt.model.compiled import Compiled
from egt.sequence.form import Form
from egt.support.arrays import Array
from egt.tree.scale import power_above


class CompiledForm(Compiled):
    def __init__(self, form: Form, typical: float) -> None:
        (first, rows), (second, columns) = (lay_out(*side, side.depths()) for side in form.sides)
        places: list[list[Array | None]] = [[None, None] for _ in form.factors]
        places[0][0], places[-1][1] = rows.astype(np.int32), columns.astype(np.int32)
        factors = list(map(Factor, form.factors, places))
        counting = [  # which share most of the work of slicing
            factor if factor.matrix is matrix else Factor(matrix, at)
            for matrix, factor, at in zip(form.counting, factors, places, strict=False)
        ]
        largest = math.prod(float(abs(factor.data).max()) for factor in form.factors)
        scale = power_above(largest)
        payoff = ChainPayoff(factors, 1 / scale, counting)
        typical, is_low_rank = min(typical / scale, 1.0), len(factors) > 1
        self.problem = Problem(
            (first, second), payoff, scale, 0.0, typical, is_low_rank=is_low_rank
        )
