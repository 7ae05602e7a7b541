"""Tells time spent on work from time spent waiting for kernels, without importing the compiler."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator

# Each is called once, when a kernel first has to be compiled because no cache holds it.
on_first_compile: list[Callable[[], None]] = []


class _Waiting(threading.local):
    """How long this thread has waited for kernels to compile, or to load from the cache."""

    depth, since, seconds = 0, 0.0, 0.0

    def __enter__(self) -> None:
        if not self.depth:
            self.since = time.perf_counter()
        self.depth += 1

    def __exit__(self, *_: object) -> None:
        if self.depth == 1:
            self.seconds += time.perf_counter() - self.since
        self.depth = max(self.depth - 1, 0)


waiting = _Waiting()


def compile_seconds() -> float:
    return waiting.seconds


def work_clock() -> float:
    """A clock in seconds that stands still while this thread waits for kernels."""
    return time.perf_counter() - waiting.seconds


class Stopwatch:
    """Adds up the work done inside its `with` blocks, which may nest."""

    def __init__(self) -> None:
        self._depth, self._since, self._total = 0, 0.0, 0.0

    def __enter__(self) -> None:
        if not self._depth:
            self._since = work_clock()
        self._depth += 1

    def __exit__(self, *_: object) -> None:
        self._total, self._since = self.seconds, work_clock()
        self._depth -= 1

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        self._total, depth, self._depth = self.seconds, self._depth, 0
        try:
            yield
        finally:
            self._depth, self._since = depth, work_clock()

    @property
    def seconds(self) -> float:
        return self._total + work_clock() - self._since if self._depth else self._total
