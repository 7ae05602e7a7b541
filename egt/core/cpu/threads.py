"""Runs one kernel on several threads, which claim its tasks from a shared counter.

Tasks write to disjoint places, so a result never depends on the number of threads. Kernels release
the GIL, so plain threads serve: a kernel is compiled once for both paths, and forking is safe.

Waking a sleeping thread can take as long as a whole pass over a turn spot. So between passes a
helper spins for a moment, without the GIL, before it goes back to sleep.
"""

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from egt.core.cpu import jit
from egt.core.cpu.jit import Call, kernel
from egt.core.cpu.simd import fetch_and_increment, invoke, read_shared
from egt.support.arrays import Array
from egt.support.machine import available_threads

_SPINS = 4_000_000  # about a millisecond
_POSTED, _PARKED, _UNUSED = 0, 16, 32  # counters, a cache line apart


class Pass(NamedTuple):
    """A Call, and the tasks to run it for."""

    call: Call
    tasks: range = range(1)
    parallel: bool = False


Operation = Pass | Callable[[], object]


@kernel
def _claim(task: int, worker: int, queue: Array, address: int) -> None:
    """Run a Call's tasks until none is left. `queue` is [next task, end of tasks]."""
    claimed = fetch_and_increment(queue, 0)
    while claimed < queue[1]:
        invoke(address, claimed, claimed + 1, worker)
        claimed = fetch_and_increment(queue, 0)


@kernel
def _spin(counters: Array, announce: int, watch: int, seen: int) -> None:
    """Raise one counter, and wait a while for another to change."""
    fetch_and_increment(counters, announce)
    for _ in range(_SPINS):
        if read_shared(counters, watch) != seen:
            for _ in range(_SPINS // 200 if watch == _POSTED else 0):
                read_shared(counters, watch)  # the poster still holds the GIL: do not queue for it
            break


class _Job:
    def __init__(self, work: Callable[[int], Any]) -> None:
        self.work = work  # of the worker's number; it returns once no task is left to claim
        self.busy: set[int] = set()
        self.errors: list[BaseException] = []


class _JobSlot:
    """Where jobs are posted. Helpers hold this and not the team, so that the team can be freed."""

    def __init__(self) -> None:
        self.counters = np.zeros(_UNUSED + 1, np.int64)
        self.job: _Job | None = None

    def serve(self, worker: int) -> None:
        waiting = True
        while waiting:
            seen, job = self.counters.item(_POSTED), self.job
            if job is not None:
                job.busy.add(worker)
                try:
                    job.work(worker)
                except BaseException as error:
                    job.errors.append(error)
                job.busy.discard(worker)
            del job
            _spin.bind(self.counters, _PARKED, _POSTED, seen, key=0)()
            waiting = self.counters.item(_POSTED) != seen


class Team:
    """The threads of one solve or evaluation. They start when first needed, and end with it."""

    def __init__(self, size: int | None = None, sharers: int = 1) -> None:
        """A team has, by default, the cores that are left to each of `sharers` processes."""
        self.size = min(size or max(available_threads() // sharers, 1), available_threads())
        self._slot = _JobSlot()
        self._helpers: dict[int, Any] = {}

    @functools.cached_property
    def _pool(self) -> Any:
        from concurrent.futures import ThreadPoolExecutor

        return ThreadPoolExecutor(self.size)

    def shares(self, operation: Pass) -> bool:
        return operation.parallel and self.size > 1 and len(operation.tasks) > 1

    def run(self, operations: Iterable[Operation]) -> None:
        for operation in operations if jit.rehearsed is None else ():
            if not isinstance(operation, Pass):
                operation()
            elif self.shares(operation):
                self._share(operation)
            else:
                operation.call(operation.tasks.start, operation.tasks.stop)

    def _share(self, operation: Pass) -> None:
        queue = np.array(
            [operation.tasks.start, operation.tasks.stop]
        )  # a late helper finds it empty
        claim = _claim.bind(queue, operation.call.address, key=0)
        self._together(lambda worker: claim(0, 1, worker))

    def each(self, task: Callable[[int], object], count: int, parallel: bool) -> None:
        """Share out `count` tasks in Python, which should spend their time without the GIL."""
        queue = iter(range(count))

        def work(_: int) -> None:
            for index in queue:
                task(index)

        self._together(work) if parallel and self.size > 1 else work(0)

    def _together(self, work: Callable[[int], Any]) -> None:
        slot = self._slot
        job = slot.job = _Job(work)
        for worker in range(1, self.size):
            if worker not in self._helpers or self._helpers[worker].done():
                self._helpers[worker] = self._pool.submit(slot.serve, worker)
        slot.counters[_POSTED] += 1
        try:
            work(0)
        finally:
            slot.job, parked = None, slot.counters.item(_PARKED)
            while job.busy:
                _spin.bind(slot.counters, _UNUSED, _PARKED, parked, key=0)()
                parked = slot.counters.item(_PARKED)
        if job.errors:
            raise job.errors[0]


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
