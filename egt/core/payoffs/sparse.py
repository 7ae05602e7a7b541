"""The payoff matrix of an explicit tree or a payoff table."""

import functools
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from egt.core.cpu.jit import kernel
from egt.core.cpu.simd import fill, gather, load, scatter, unsigned
from egt.core.cpu.threads import Operation, Pass, Team
from egt.core.layout import LANES, PARALLEL_ENTRIES
from egt.core.problem import Operands, Product
from egt.support.arrays import PLAYERS, Array, offsets

_TASK_ENTRIES = 20_000
_WINDOW = 8192  # rows are sorted by length only within so many, so that neighbours stay near


class Slices(NamedTuple):
    """A matrix in slices of LANES rows of like length, each padded with zeros to its longest.

    A slice's rows are summed side by side, so short rows cost no mispredicted branches.
    """

    rows: Array  # [slice * LANES + lane], its entry in the gradient; padding repeats a row
    starts: Array  # [slice], its first step; one more at the end
    columns: Array  # [step * LANES + lane]; or [step], where a slice's rows all have the same
    values: Array  # [step * LANES + lane]; or empty, if all are 1
    tasks: Array  # [task], its first slice; one more at the end


@kernel
def _multiply(
    task: int, worker: int, matrix: Slices, factor: float, plan: Array, out: Array
) -> None:
    rows, starts, columns, values, tasks = matrix
    for part in range(tasks[task], tasks[task + 1]):
        total = other = fill(plan, 0.0)
        first, end = starts[part], starts[part + 1]
        if not len(values):
            for step in range(first, end):
                total += gather(plan, 0, columns, step * LANES, plan)
        elif len(columns) < len(values):
            for step in range(first, end - 1, 2):  # in two chains, so that the additions overlap
                total += load(values, step * LANES) * plan[columns[unsigned(step)]]
                other += load(values, (step + 1) * LANES) * plan[columns[unsigned(step + 1)]]
            if (end - first) % 2:
                total += load(values, (end - 1) * LANES) * plan[columns[unsigned(end - 1)]]
        else:
            for step in range(first, end):
                total += load(values, step * LANES) * gather(plan, 0, columns, step * LANES, plan)
        scatter(out, 0, rows, part * LANES, (total + other) * factor)


def multiplying(matrix: Slices, factor: float, plan: Array, out: Array) -> Pass:
    """out = factor * matrix @ plan, in the rows that the matrix has."""
    call = _multiply.bind(matrix, factor, plan, out, key=out.dtype)
    return Pass(
        call, range(len(matrix.tasks) - 1), LANES * int(matrix.starts[-1]) >= PARALLEL_ENTRIES
    )


def sliced(rows: Array, lengths: Array, columns: Array, values: Array) -> Slices:
    """The `rows` have so many of the entries each, in turn. At least one must have some."""
    windows, first = [], 0
    for start in range(0, len(rows), _WINDOW):
        own = slice(start, start + _WINDOW)
        entries = slice(first, first := first + int(lengths[own].sum()))
        if entries.start < entries.stop:
            windows.append(_window(rows[own], lengths[own], columns[entries], values[entries]))
    rows, steps, columns, values = map(np.concatenate, zip(*windows, strict=True))
    if (
        len(values)
        and ((columns == (shared := columns.max(axis=1))[:, None]) | (values == 0)).all()
    ):
        columns = shared
    starts = offsets(steps)
    cuts = np.searchsorted(starts[:-1], np.arange(0, starts[-1], _TASK_ENTRIES // LANES))
    tasks = np.unique(np.append(cuts, len(steps)))
    return Slices(rows, starts, columns.ravel(), values.ravel(), tasks)


def _window(rows: Array, lengths: Array, columns: Array, values: Array) -> tuple[Array, ...]:
    """Some rows in slices: their entries, each slice's steps, and the columns and values."""
    order = np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths)]
    # With no values, there are no zeros to pad with, so a slice's rows must be equally long.
    ends = (
        np.flatnonzero(np.diff(lengths[order], append=0)) if not len(values) else [len(order) - 1]
    )
    repeats = np.ones(len(order), np.int64)
    repeats[ends] += -np.diff(ends, prepend=-1) % LANES
    order = order.repeat(repeats).reshape(-1, LANES)
    steps = lengths[order[:, 0]]
    within = (np.arange(steps.sum()) - offsets(steps)[:-1].repeat(steps))[:, None]
    at = offsets(lengths)[order].repeat(steps, axis=0) + within
    if len(values):
        is_entry = within < lengths[order].repeat(steps, axis=0)
        values = np.where(is_entry, values[at := np.where(is_entry, at, at[:, :1])], 0.0)
    return rows[order.ravel()].astype(np.uint32), steps, columns[at].astype(np.uint32), values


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
        """The matrix and its transpose."""
        by_column = np.argsort(self.columns, kind="stable")
        rows, columns = (np.unique(each, return_counts=True) for each in (self.rows, self.columns))
        transposed = sliced(*columns, self.rows[by_column], self.values[by_column])
        return sliced(*rows, self.columns, self.values), transposed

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
        return [multiplying(matrix, operands.sign, plan, out)]
