"""Compiles a payoff table: two simplices, and the table itself."""

from collections.abc import Iterator

import numpy as np

from egt.core.listed import lay_out
from egt.core.payoffs.table import TablePayoff
from egt.core.problem import Problem
from egt.model.compiled import Compiled
from egt.support.arrays import Array
from egt.tree.scale import Scale, power_above

_BLAS_CELLS = 250_000  # with fewer, a call from Python for each product costs more than it gains


class CompiledTable(Compiled):
    def __init__(self, table: Array, ordinary: Scale, constant: float) -> None:
        self._table, root = table, np.zeros(1, np.int64)
        (first, rows), (second, columns) = (
            lay_out(np.array([0, n]), root, root) for n in table.shape
        )
        # A constant in the payoffs would swamp the prox weights. A slight one is not worth a copy.
        is_small = table.size < _BLAS_CELLS
        offset = ordinary.middle if is_small or abs(ordinary.middle) > ordinary.typical / 10 else 0
        centred = table - offset if offset else table
        scale = power_above(max(centred.max(), -centred.min()))
        payoff = TablePayoff(centred, 1 / scale, (rows[1:], columns[1:]))
        typical = min(ordinary.typical / scale, 1.0)
        self.problem = Problem(
            (first, second),
            payoff.as_sparse() if is_small else payoff,
            scale,
            offset,
            typical,
            constant=constant,
        )

    def dominated(self, player: int) -> Iterator[tuple[Array, Array]]:
        """Each action is compared with the safest, and then with the best on average."""
        table, sign = self._table.T if player else self._table, 1 - 2 * player
        least = -table.max(axis=1) if player else table.min(axis=1)
        for best in (least.argmax(), (sign * table.sum(axis=1)).argmax()):
            below, above = (table < table[best]).any(axis=1), (table > table[best]).any(axis=1)
            worse = np.flatnonzero(above & ~below if player else below & ~above)
            yield worse, np.full(len(worse), best)
