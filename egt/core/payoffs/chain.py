"""A payoff matrix that is a product of sparse factors, which are never multiplied out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from egt.core.cpu.threads import Operation, Team
from egt.core.layout import aligned_zeros
from egt.core.payoffs.sparse import Slices, multiplying, sliced
from egt.core.problem import Operands, Product
from egt.support.arrays import Array
from egt.support.errors import GameError

_FLOAT32_ENTRIES = 1_000_000


class Factor:
    """A scipy sparse array, with its slices for either player, which are made once.

    If it is of booleans, they must be true, and its rows should have few different lengths.
    """

    def __init__(self, matrix: Any, places: Sequence[Array | None] = (None, None)) -> None:
        """`places` moves its rows, and its columns, to those entries of the players' vectors."""
        self.matrix, self._places = matrix, places
        self._is_signed = bool(matrix.data.min() < 0)
        self._slices: dict[tuple[int, bool], Slices] = {}

    def slices(self, player: int, absolute: bool) -> Slices:
        if (key := (player, absolute and self._is_signed)) not in self._slices:
            matrix = (self.matrix.T if player else self.matrix).tocsr()
            values = matrix.data
            own, other = self._places[player], self._places[1 - player]
            self._slices[key] = sliced(
                np.arange(matrix.shape[0], dtype=np.uint32) if own is None else own,
                np.diff(matrix.indptr),
                matrix.indices if other is None else other[matrix.indices],
                np.zeros(0) if values.dtype == bool else abs(values) if absolute else values,
            )
        return self._slices[key]


@dataclass(frozen=True, eq=False)
class ChainPayoff:
    """`weight` times the product of the factors."""

    factors: Sequence[Factor]
    weight: float
    counting: Sequence[Factor]  # those of `probabilities`; none if that is not known

    @property
    def suits_float32(self) -> bool:
        return sum(factor.matrix.nnz for factor in self.factors) >= _FLOAT32_ENTRIES

    def probabilities(self) -> "ChainPayoff":
        if not self.counting:
            raise GameError(
                "action values and temperatures need chance's probabilities, which the payoff "
                "matrix of a sequence_game does not tell"
            )
        return replace(self, factors=self.counting, weight=1.0)

    def without_cancellation(self) -> "ChainPayoff":
        return self

    def bind(self, dtype: DTypeLike, team: Team) -> Product:
        return _ChainProduct(self, np.dtype(dtype))


class _ChainProduct(Product):
    def __init__(self, payoff: ChainPayoff, dtype: np.dtype[Any]) -> None:
        self._payoff, self._dtype = payoff, dtype
        self._links: dict[tuple[int, bool], list[Slices]] = {}
        # Each player has its own, since a product leaves an empty row's entry as it is.
        self._between = [
            [aligned_zeros(factor.matrix.shape[0], dtype) for factor in payoff.factors[1:]][::order]
            for order in (-1, 1)
        ]

    def trunk(self, operands: Operands) -> list[Operation]:
        player, plan, out, absolute = operands[:4]
        if (player, absolute) not in self._links:
            factors = self._payoff.factors[:: 1 if player else -1]
            self._links[player, absolute] = [
                each._replace(values=each.values.astype(self._dtype, copy=False))
                for each in (factor.slices(player, absolute) for factor in factors)
            ]
        vectors, weight = [plan, *self._between[player], out], operands.sign * self._payoff.weight
        return [
            multiplying(matrix, 1.0 if n else weight, vectors[n], vectors[n + 1])
            for n, matrix in enumerate(self._links[player, absolute])
        ]
