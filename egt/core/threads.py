"""Runs one kernel on several threads, which claim its tasks from a shared counter.

Tasks write to disjoint places, so a result never depends on the number of threads. Kernels release
the GIL, so plain threads serve: a kernel is compiled once for both paths, and forking is safe.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from egt.core.jit import Compiled

# Waking a thread costs about as much as a pass over this many entries would save.
PARALLEL_ENTRIES = 150_000


def available_threads() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Team:
    """The threads of one solve or evaluation. They start when first needed, and end with it."""

    def __init__(self, size: int | None = None, sharers: int = 1) -> None:
        """By default it has the cores that are left to each of `sharers` processes."""
        self.size = min(size or max(available_threads() // sharers, 1), available_threads())
        self._pool = ThreadPoolExecutor(self.size - 1) if self.size > 1 else None
        self._queue = np.zeros(2, np.int64)
        self._counters: Any = self._queue.data  # the same memory, quicker to write from Python

    def run(self, kernel: Compiled, tasks: range, parallel: bool, *arguments: Any) -> None:
        """Call kernel(queue, worker, *arguments), where queue is [next task, end of tasks]."""
        queue = self._queue
        self._counters[0], self._counters[1] = tasks.start, tasks.stop
        if parallel and self._pool:
            self._together(lambda worker: kernel(queue, worker, *arguments), len(tasks))
        else:
            kernel(queue, 0, *arguments)

    def each(self, task: Callable[[int], object], count: int, parallel: bool) -> None:
        """The same for tasks in Python, which should spend their time without the GIL."""
        queue = iter(range(count))
        self._together(lambda _: [task(index) for index in queue], count if parallel else 1)

    def _together(self, work: Callable[[int], Any], tasks: int) -> None:
        helpers = range(1, min(self.size, tasks))
        others = [self._pool.submit(work, worker) for worker in helpers] if self._pool else []
        try:
            work(0)
        finally:
            for other in others:
                other.result()
