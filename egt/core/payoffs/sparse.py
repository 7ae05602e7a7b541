"""The payoff matrix of an explicit tree or a payoff table."""

import functools
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from egt.core.cpu.jit import kernel
from egt.core.cpu.simd import fill, gather, load, scatter, unsigned
from egt.core.cpu.threads import Operation, Pass, Team
from egt.core.layout import LANES, PARALLEL_ENTRIES, aligned_zeros
from egt.core.problem import Operands, Product
from egt.support.arrays import PLAYERS, Array, offsets, round_up

_TASK_ENTRIES = 20_000


class Slices(NamedTuple):
    """A matrix in slices of LANES rows of like length, each padded with zeros to its longest.

    A slice's rows are summed side by side, so short rows cost no mispredicted branches.
    """

    rows: Array  # [slice * LANES + lane], its entry in the gradient; padding repeats the last
    starts: Array  # [slice], its first step; one more at the end
    columns: Array  # [step * LANES + lane]; or [step], where a slice's rows all have the same
    values: Array  # [step * LANES + lane]
    tasks: Array  # [task], its first slice; one more at the end


@kernel
def _multiply(task: int, worker: int, matrix: Slices, plan: Array, out: Array) -> None:
    rows, starts, columns, values, tasks = matrix
    for part in range(tasks[task], tasks[task + 1]):
        total = other = fill(plan, 0.0)
        first, end = starts[part], starts[part + 1]
        if len(columns) < len(values):
            for step in range(first, end - 1, 2):  # in two chains, so that the additions overlap
                total += load(values, step * LANES) * plan[columns[unsigned(step)]]
                other += load(values, (step + 1) * LANES) * plan[columns[unsigned(step + 1)]]
            if (end - first) % 2:
                total += load(values, (end - 1) * LANES) * plan[columns[unsigned(end - 1)]]
        else:
            for step in range(first, end):
                total += load(values, step * LANES) * gather(plan, 0, columns, step * LANES, plan)
        scatter(out, 0, rows, part * LANES, total + other)


def _sliced(rows: Array, columns: Array, values: Array) -> Slices:
    """The entries must be distinct, and sorted by row and then by column."""
    used, firsts, lengths = np.unique(rows, return_index=True, return_counts=True)
    order = np.argsort(-lengths, kind="stable")
    places = np.empty(len(used), np.int64)
    places[order] = np.arange(len(used))
    starts = offsets(lengths[order][::LANES])
    part, lane = np.divmod(np.repeat(places, lengths), LANES)
    steps = starts[part] + np.arange(len(rows)) - np.repeat(firsts, lengths)
    padded_rows = np.full(round_up(len(used), LANES), used[order[-1]], np.uint32)
    padded_rows[: len(used)] = used[order]
    padded_values = aligned_zeros(starts[-1] * LANES, np.float64)
    padded_values[steps * LANES + lane] = values
    padded_columns = np.zeros(starts[-1], np.uint32)
    padded_columns[steps] = columns
    if not np.array_equal(padded_columns[steps], columns):
        padded_columns = np.zeros(starts[-1] * LANES, np.uint32)
        padded_columns[steps * LANES + lane] = columns
    cuts = np.unique(starts[:-1] * LANES // _TASK_ENTRIES, return_index=True)[1]
    return Slices(
        padded_rows, starts, padded_columns, padded_values, np.append(cuts, len(starts) - 1)
    )


@dataclass(frozen=True, eq=False)
class SparsePayoff:
    """An entry for each pair of sequences that ends the game, sorted by row and then by column."""

    rows: Array
    columns: Array
    values: Array
    chances: Array  # the probability that chance plays along to the entry's leaves
    suits_float32 = False

    def probabilities(self) -> "SparsePayoff":
        return replace(self, values=self.chances)

    def without_cancellation(self) -> "SparsePayoff":
        return self

    @functools.cached_property
    def sides(self) -> tuple[Slices, Slices]:
        by_column = np.argsort(self.columns, kind="stable")
        transposed = (self.columns[by_column], self.rows[by_column], -self.values[by_column])
        return _sliced(self.rows, self.columns, self.values), _sliced(*transposed)

    @functools.cached_property
    def magnitudes(self) -> list[Slices]:
        return [self.sides[p]._replace(values=abs(self.sides[p].values)) for p in PLAYERS]

    def bind(self, dtype: DTypeLike, team: Team) -> Product:
        assert np.dtype(dtype) == np.float64
        return _SparseProduct(self)


class _SparseProduct(Product):
    def __init__(self, payoff: SparsePayoff) -> None:
        self._payoff = payoff

    def trunk(self, operands: Operands) -> list[Operation]:
        player, plan, out, absolute = operands[:4]
        matrix = (self._payoff.magnitudes if absolute else self._payoff.sides)[player]
        tasks, parallel = range(len(matrix.tasks) - 1), len(matrix.values) >= PARALLEL_ENTRIES
        return [Pass(_multiply.bind(matrix, plan, out, key=0), tasks, parallel)]
