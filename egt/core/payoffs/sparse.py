"""The payoff matrix of an explicit tree or a payoff table."""

import functools
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from egt.core.cpu.jit import kernel, specialised, unsigned
from egt.core.cpu.simd import (
    FLUSH_DENORMALS,
    fetch_and_increment,
    fill,
    gather,
    load,
    store,
    swap_float_mode,
)
from egt.core.cpu.threads import Team
from egt.core.layout import LANES, PARALLEL_ENTRIES
from egt.core.problem import Multiply
from egt.support.arrays import PLAYERS, Array, offsets, round_up

_TASK_ENTRIES = 20_000


class Slices(NamedTuple):
    """A matrix in slices of LANES rows of like length, each padded with zeros to its longest.

    A slice's rows are summed side by side, so short rows cost no mispredicted branches.
    """

    rows: Array  # [slice * LANES + lane], its entry in the gradient; -1 for padding
    starts: Array  # [slice], its first step; one more at the end
    columns: Array  # [step * LANES + lane]; or [step], where a slice's rows all have the same
    values: Array  # [step * LANES + lane]
    tasks: Array  # [task], its first slice; one more at the end


@kernel
def _multiply(
    queue: Array, worker: int, matrix: Slices, scratch: Array, plan: Array, out: Array
) -> None:
    mode = swap_float_mode(FLUSH_DENORMALS)
    rows, starts, columns, values, tasks = matrix
    sums, shared = worker * 4 * LANES, len(columns) < len(values)
    while True:
        task = fetch_and_increment(queue, 0)
        if task >= queue[1]:
            break
        for part in range(tasks[task], tasks[task + 1]):
            total = fill(plan, 0.0)
            if shared:
                for step in range(starts[part], starts[part + 1]):
                    total += load(values, step * LANES) * plan[columns[unsigned(step)]]
            else:
                for step in range(starts[part], starts[part + 1]):
                    total += load(values, step * LANES) * gather(plan, columns, step * LANES)
            store(scratch, sums, total)
            for lane in range(LANES):
                row = rows[unsigned(part * LANES + lane)]
                if row >= 0:
                    out[unsigned(row)] = scratch[unsigned(sums + lane)]
    swap_float_mode(mode)


def _sliced(rows: Array, columns: Array, values: Array) -> Slices:
    """The entries must be distinct, and sorted by row and then by column."""
    used, firsts, lengths = np.unique(rows, return_index=True, return_counts=True)
    order = np.argsort(-lengths, kind="stable")
    places = np.empty(len(used), np.int64)
    places[order] = np.arange(len(used))
    starts = offsets(lengths[order][::LANES])
    part, lane = np.divmod(np.repeat(places, lengths), LANES)
    steps = starts[part] + np.arange(len(rows)) - np.repeat(firsts, lengths)
    padded_rows = np.full(round_up(len(used), LANES), -1, np.int64)
    padded_rows[: len(used)] = used[order]
    padded_values = np.zeros(starts[-1] * LANES)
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

    def careful(self) -> "SparsePayoff":
        return self

    @functools.cached_property
    def _sides(self) -> tuple[Slices, Slices]:
        by_column = np.argsort(self.columns, kind="stable")
        transposed = (self.columns[by_column], self.rows[by_column], -self.values[by_column])
        return _sliced(self.rows, self.columns, self.values), _sliced(*transposed)

    @functools.cached_property
    def _magnitudes(self) -> list[Slices]:
        return [self._sides[p]._replace(values=abs(self._sides[p].values)) for p in PLAYERS]

    def bind(self, dtype: DTypeLike, team: Team) -> Multiply:
        assert np.dtype(dtype) == np.float64
        scratch, sides = np.zeros(team.size * 4 * LANES), self._sides
        parallel = len(self.values) >= PARALLEL_ENTRIES

        def multiply(player: int, plan: Array, out: Array, absolute: bool) -> None:
            matrix = (self._magnitudes if absolute else sides)[player]
            out.fill(0)
            tasks = range(len(matrix.tasks) - 1)
            team.run(specialised(_multiply, None), tasks, parallel, matrix, scratch, plan, out)

        return multiply
