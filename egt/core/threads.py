"""Runs one kernel on several threads, which claim its tasks from a shared counter.

Tasks write to disjoint places, so a result never depends on the number of threads. Kernels release
the GIL, so plain threads serve: a kernel is compiled once for both paths, and forking is safe.
"""

import os
from concurrent.futures import ThreadPoolExecutor, wait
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

    def __init__(self, size: int | None = None) -> None:
        self.size = min(size or available_threads(), available_threads())
        self._pool = ThreadPoolExecutor(self.size - 1) if self.size > 1 else None
        self._queue = np.zeros(2, np.int64)

    def run(self, kernel: Compiled, tasks: range, parallel: bool, *arguments: Any) -> None:
        """Call kernel(queue, worker, *arguments), where queue is [next task, end of tasks]."""
        queue = self._queue
        queue[0], queue[1] = tasks.start, tasks.stop
        if not parallel or self._pool is None:
            kernel(queue, 0, *arguments)
            return
        others = [
            self._pool.submit(kernel, queue, worker, *arguments)
            for worker in range(1, min(self.size, len(tasks)))
        ]
        try:
            kernel(queue, 0, *arguments)
        finally:
            wait(others)
        for other in others:
            other.result()
