"""Joins Calls together, so that one trip out of Python does the work of many."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from egt.core.cpu.jit import Call, kernel
from egt.core.cpu.simd import invoke
from egt.core.cpu.threads import Operation, Pass, Team
from egt.support.arrays import Array


@kernel
def _interleave(task: int, worker: int, cuts: Array, addresses: Array) -> None:
    for unit in range(cuts[task], cuts[task + 1]):
        for address in addresses:
            invoke(address, unit, unit + 1, worker)


def interleaved(calls: Sequence[Call], cuts: Array, parallel: bool) -> Pass:
    """Task t makes all the calls for cuts[t], then for cuts[t] + 1, and so on up to cuts[t + 1]."""
    call = _interleave.bind(cuts, np.array([call.address for call in calls]), key=0)
    call.keeps = calls
    return Pass(call, range(len(cuts) - 1), parallel)


@kernel
def _repeat(passes: Array, times: int) -> None:
    """A row of `passes` is a Call's address, its first task and the end of its tasks."""
    for _ in range(times):
        for row in range(len(passes)):
            invoke(passes[row, 0], passes[row, 1], passes[row, 2], 0)


class Program:
    """Operations that run again and again. What varies between runs, they keep in records."""

    def __init__(self, team: Team, operations: Sequence[Operation]) -> None:
        self._team, self._operations = team, operations
        alone = [each for each in operations if isinstance(each, Pass) and not team.shares(each)]
        passes = [(each.call.address, each.tasks.start, each.tasks.stop) for each in alone]
        self._passes = np.array(passes) if len(alone) == len(operations) else None

    def run(self, times: int = 1) -> None:
        """All the runs take one call, unless an operation needs Python or threads."""
        if self._passes is not None:
            _repeat.bind(self._passes, times, key=0)()
            return
        for _ in range(times):
            self._team.run(self._operations)


def record(fields: Any, dtype: DTypeLike = np.float64) -> Array:
    """A named tuple of numbers as an array of one record, which kernels read and write by name."""
    return np.array([tuple(fields)], [(name, dtype) for name in fields._fields])
