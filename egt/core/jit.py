"""How kernels are compiled and cached.

Kernels allocate nothing, so they are built without reference counting, which would otherwise cost
an atomic operation for every array that a helper is handed.
"""

import functools
import threading
import time
import zlib
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.extending import register_jitable

from egt.core import notices

OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": False, "_nrt": False}

Compiled = Callable[..., Any]
Function = TypeVar("Function", bound=Compiled)

# Indexing by an unsigned number skips the test for a negative index.
unsigned: Callable[[int], int] = numba.uint64


@functools.cache
def _sources_digest() -> int:
    """A checksum of every file that a kernel may inline code from."""
    digest = 0
    for path in sorted(Path(__file__).parent.glob("*.py")):
        digest = zlib.crc32(path.read_bytes(), digest)
    return digest


def kernel(function: Callable[..., Any]) -> Compiled:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    # numba invalidates a cache by the kernel's own file alone. The name also selects the cache.
    function.__qualname__ += f"_{_sources_digest():08x}"
    try:
        return numba.njit(cache=True, nogil=True, **OPTIONS)(function)
    except RuntimeError:  # nowhere to write a cache
        return numba.njit(nogil=True, **OPTIONS)(function)


_SPECIALISED: dict[Hashable, Compiled] = {}


def specialised(compiled: Compiled, key: Hashable) -> Compiled:
    """A kernel for arguments whose types `key` fixes. It skips numba's look at those types, which
    on a small game takes longer than the work."""

    def first_call(*arguments: Any) -> Any:
        signature = tuple(map(numba.typeof, arguments))
        entry = _SPECIALISED[compiled, key] = compiled.compile(signature)  # type: ignore[attr-defined]
        return entry(*arguments)

    return _SPECIALISED.get((compiled, key), first_call)


def helper(function: Function) -> Function:
    """Let kernels call a function, and inline it into them."""
    register_jitable(forceinline=True, **OPTIONS)(function)
    return function


class _Waiting(threading.local):
    depth, since, seconds = 0, 0.0, 0.0


class _CompilerWatch(event.Listener):
    """Times, for each thread, how long kernels take to compile or to load from the cache."""

    local = _Waiting()

    def on_start(self, _: event.Event) -> None:
        if not self.local.depth:
            self.local.since = time.perf_counter()
        self.local.depth += 1

    def on_end(self, _: event.Event) -> None:
        if self.local.depth == 1:
            self.local.seconds += time.perf_counter() - self.local.since
        self.local.depth = max(self.local.depth - 1, 0)


_WATCH = _CompilerWatch()
event.register("numba:compiler_lock", _WATCH)


def compile_seconds() -> float:
    return _WATCH.local.seconds


def work_clock() -> float:
    """A clock in seconds that stands still while this thread waits for kernels."""
    return time.perf_counter() - compile_seconds()


class _Announcer(event.Listener):
    def on_start(self, _: event.Event) -> None:
        while notices.on_first_compile:
            notices.on_first_compile.pop()()

    def on_end(self, _: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
