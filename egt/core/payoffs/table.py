"""The payoff matrix of a large table, which BLAS multiplies in bands of rows."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import DTypeLike
from threadpoolctl import ThreadpoolController

from egt.core.cpu.threads import Operation, Team
from egt.core.payoffs.sparse import SparsePayoff
from egt.core.problem import Operands, Product
from egt.support.arrays import Array

_BAND_CELLS = 1_000_000


@dataclass(frozen=True, eq=False)
class TablePayoff:
    table: Array
    factor: float  # which makes the table A
    entries: tuple[Array, Array]  # where the rows and the columns lie in the players' vectors
    suits_float32 = False

    def probabilities(self) -> "TablePayoff":
        return replace(self, table=np.broadcast_to(1.0, self.table.shape), factor=1.0)

    def without_cancellation(self) -> "TablePayoff":
        return self

    def as_sparse(self) -> SparsePayoff:
        rows, columns = (each.ravel() for each in np.meshgrid(*self.entries, indexing="ij"))
        return SparsePayoff(rows, columns, self.table.ravel() * self.factor, np.ones(len(rows)))

    def bind(self, dtype: DTypeLike, team: Team) -> Product:
        return _TableProduct(self, team)


class _TableProduct(Product):
    def __init__(self, payoff: TablePayoff, team: Team) -> None:
        self._payoff, self._team, self._blas = payoff, team, ThreadpoolController()
        count = min(2 * -(-payoff.table.size // (2 * _BAND_CELLS)), height := len(payoff.table))
        self._bands = [slice(n * height // count, (n + 1) * height // count) for n in range(count)]

    def trunk(self, operands: Operands) -> list[Operation]:
        player, plan, out, absolute = operands[:4]
        payoff, bands = self._payoff, self._bands
        factor = operands.sign * payoff.factor

        def multiply() -> None:
            given, parts = plan[payoff.entries[1 - player]], [out] * len(bands)

            def one_band(n: int) -> None:
                band = abs(payoff.table[bands[n]]) if absolute else payoff.table[bands[n]]
                parts[n] = np.dot(given[bands[n]], band) if player else np.dot(band, given)

            with self._blas.limit(limits=1):  # the team's threads share the work, in fixed parts
                self._team.each(one_band, len(bands), parallel=True)
            out[payoff.entries[player]] = factor * (sum(parts) if player else np.concatenate(parts))

        return [multiply]
