"""Poker's payoff matrix as Kronecker factors over buckets, whose B and W are dense tables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from egt.core.cpu.threads import Operation, Team
from egt.core.layout import FLOAT32_ENTRIES, LANES, PARALLEL_ENTRIES
from egt.core.payoffs.kronecker.factors import FOLD, OUT, SHOWDOWN, TIE, BettingFactors
from egt.core.problem import Operands, Product
from egt.support.arrays import Array, round_up

_TASK_SEQUENCES = 384
_NEGLIGIBLE = 1e-25  # products with less would be denormal in float32, which BLAS does not flush
_CONVERTED_COLUMNS = 512  # a large float32 table is widened this much at a time


@dataclass(frozen=True, eq=False)
class DensePayoff:
    tables: Sequence[tuple[Array, Array]]  # [round], B and W as [first player's bucket, second's]
    betting: tuple[BettingFactors, ...]  # [player]
    firsts: tuple[Array, ...]  # [player][round], its first sequence; one more at the end
    entries: int

    @property
    def suits_float32(self) -> bool:
        return self.entries >= FLOAT32_ENTRIES

    def probabilities(self) -> "DensePayoff":
        return replace(self, betting=tuple(side.unit() for side in self.betting))

    def without_cancellation(self) -> "DensePayoff":
        return self

    def bind(self, dtype: DTypeLike, team: Team) -> Product:
        return _DenseProduct(self, np.dtype(dtype), team)


class _DenseProduct(Product):
    def __init__(self, payoff: DensePayoff, dtype: np.dtype[Any], team: Team) -> None:
        from threadpoolctl import ThreadpoolController

        self._payoff, self._team, self._blas = payoff, team, ThreadpoolController()
        self._tables = [
            [t.astype(dtype, copy=False) if dtype == np.float32 else t for t in pair]
            for pair in payoff.tables
        ]
        self._tasks = [
            [
                (r, slice(start, min(start + _TASK_SEQUENCES, firsts[r + 1])))
                for r in reversed(range(len(self._tables)))
                for start in range(firsts[r], firsts[r + 1], _TASK_SEQUENCES)
            ]
            for firsts in payoff.firsts
        ]
        multiply_adds = payoff.entries * len(self._tables[-1][0])
        self._parallel = multiply_adds >= 100 * PARALLEL_ENTRIES

    def trunk(self, operands: Operands) -> list[Operation]:
        player, plan, out, absolute = operands[:4]

        def one_task(index: int) -> None:
            r, own = self._tasks[player][index]
            met, won = (table if player else table.T for table in self._tables[r])
            rungs, chips = (part[own] for part in self._payoff.betting[player][:2])
            terms = [
                (FOLD, chips[:, FOLD], met),
                (SHOWDOWN, chips[:, SHOWDOWN] * (1 - 2 * player), won),
            ]
            if absolute:
                terms = [(ending, abs(amounts), met) for ending, amounts, _ in terms]
            elif len(outcomes := self._payoff.betting[player].outcomes):
                ties = outcomes[own, TIE]  # with rake, the rest is even
                terms.append((SHOWDOWN, chips[:, SHOWDOWN] * ties, met))
            _multiply(rungs, terms, plan, out)

        def multiply() -> None:
            with self._blas.limit(limits=1):  # the team's threads share the work, in fixed parts
                self._team.each(one_task, len(self._tasks[player]), self._parallel)

        return [multiply]


def _multiply(rungs: Array, terms: list[tuple[int, Array, Array]], plan: Array, out: Array) -> None:
    """out[rungs] = the sum of (chips * plan[the ending's rungs]) @ table, over those terms."""
    count = len(terms[0][2])
    width = round_up(count, LANES)

    def tiles(where: Array) -> Array:
        return (where[:, :1] + where[:, 1:2] * np.arange(width // LANES)) // LANES

    result = np.zeros((len(rungs), width), plan.dtype)
    for ending, chips, table in terms:
        ends = np.flatnonzero(chips)
        reach = (
            plan.reshape(-1, LANES)
            .take(tiles(rungs[ends, ending]), axis=0)
            .reshape(len(ends), width)
        )
        reach *= chips[ends, None].astype(plan.dtype)
        if plan.dtype == np.float32:
            reach[abs(reach) < _NEGLIGIBLE] = 0
        step = count if table.dtype == plan.dtype else _CONVERTED_COLUMNS
        for start in range(0, count if len(ends) else 0, step):
            part = table[:, start : start + step].astype(plan.dtype, copy=False)
            result[ends, start : start + part.shape[1]] += reach[:, :count] @ part
    out.reshape(-1, LANES)[tiles(rungs[:, OUT])] = result.reshape(len(rungs), -1, LANES)
