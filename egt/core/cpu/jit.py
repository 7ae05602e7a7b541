"""How kernels are compiled and cached.

Kernels allocate nothing, so they are built without reference counting, which would otherwise cost
an atomic operation for every array that a helper is handed.
"""

import functools
import zlib
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.extending import register_jitable

from egt.support import clock

OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": False, "_nrt": False}

Kernel = Callable[..., Any]
Function = TypeVar("Function", bound=Kernel)

# Indexing by an unsigned number skips the test for a negative index.
unsigned: Callable[[int], int] = numba.uint64


@functools.cache
def _sources_digest() -> int:
    """A checksum of every file that a kernel may inline code from."""
    digest = 0
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest = zlib.crc32(path.read_bytes(), digest)
    return digest


def kernel(function: Callable[..., Any]) -> Kernel:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    # numba invalidates a cache by the kernel's own file alone. The name also selects the cache.
    function.__qualname__ += f"_{_sources_digest():08x}"
    try:
        return numba.njit(cache=True, nogil=True, **OPTIONS)(function)
    except RuntimeError:  # nowhere to write a cache
        return numba.njit(nogil=True, **OPTIONS)(function)


_SPECIALISED: dict[Hashable, Kernel] = {}


def specialised(compiled: Kernel, key: Hashable) -> Kernel:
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


class _CompilerWatch(event.Listener):
    def on_start(self, _: event.Event) -> None:
        clock.waiting.begin()

    def on_end(self, _: event.Event) -> None:
        clock.waiting.end()


class _Announcer(event.Listener):
    def on_start(self, _: event.Event) -> None:
        while clock.on_first_compile:
            clock.on_first_compile.pop()()

    def on_end(self, _: event.Event) -> None:
        pass


event.register("numba:compiler_lock", _CompilerWatch())
event.register("numba:compile", _Announcer())
