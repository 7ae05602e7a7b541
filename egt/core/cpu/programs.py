"""Joins Calls together, so that one trip out of Python does the work of many."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from egt.core.cpu.jit import Call, kernel
from egt.core.cpu.simd import invoke
from egt.core.cpu.threads import Pass, Step, Team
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
def _repeat(passes: Array, dials: Array, schedule: Array) -> None:
    for setting in range(len(schedule)):
        for dial in range(schedule.shape[1]):
            dials[dial] = schedule[setting, dial]
        for step in range(len(passes)):
            invoke(passes[step, 0], passes[step, 1], passes[step, 2], 0)


class Program:
    """Steps that run again and again. What varies between runs, they read from `dials`."""

    def __init__(self, team: Team, steps: Sequence[Step], dials: Array | None = None) -> None:
        self._team, self._steps = team, steps
        self._dials = np.zeros(0) if dials is None else dials
        alone = [step for step in steps if isinstance(step, Pass) and not team.shares(step)]
        passes = [(step.call.address, step.tasks.start, step.tasks.stop) for step in alone]
        self._passes = np.array(passes) if len(alone) == len(steps) else None

    def run(self, schedule: Sequence[Any] = ((),)) -> None:
        """Once for each setting of the first dials; all in one call, unless a step needs Python."""
        if self._passes is not None:
            settings = np.array(schedule, np.float64)
            _repeat.bind(self._passes, self._dials, settings, key=self._dials.itemsize)()
            return
        for setting in schedule:
            self._dials[: len(setting)] = setting
            self._team.run(self._steps)
