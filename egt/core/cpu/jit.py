"""Kernels: functions that numba compiles once, and that run from then on without it.

A kernel takes arrays, numbers and tuples of them, and returns nothing. If its first two parameters
are `task` and `worker`, those are supplied when it is run. It runs without the GIL, with denormals
flushed to zero, and it may not allocate.

The decorators here only take notes, so that a process whose kernels are cached never imports numba,
which would take most of a small solve's time and memory.
"""

import ctypes
import threading
from collections.abc import Callable, Hashable
from contextvars import ContextVar
from typing import Any, Generic, TypeVar

import numpy as np

from egt.core.cpu import binaries
from egt.support import clock
from egt.support.errors import EgtError

Function = TypeVar("Function", bound=Callable[..., Any])

_LOCK = threading.RLock()
helpers: list[Callable[..., Any]] = []
families: list["Family[Any]"] = []
rehearsed: list[tuple["Kernel", Any]] | None = None  # in a rehearsal, where no kernel runs
before_compiling = ContextVar[list[Callable[[], None]] | None]("before_compiling", default=None)
_IDLE = binaries.Binary(ctypes.c_int64, lambda *_: None, lambda *_: 0, None)


def helper(function: Function) -> Function:
    """Let kernels call a function, and inline it into them."""
    helpers.append(function)
    return function


class Family(Generic[Function]):
    """Helpers with one signature, chosen by the class of the named tuple that comes first."""

    def __init__(self, function: Function) -> None:
        self.function = function  # what kernels call; its own body never runs
        self.members: dict[type, Callable[..., Any]] = {}
        families.append(self)

    def member(self, kind: type) -> Callable[[Callable[..., Any]], None]:
        return lambda function: self.members.__setitem__(kind, function)


def kind_of(value: Any) -> Hashable:
    """All that a kernel's code depends on, in an argument."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.c_contiguous
    if isinstance(value, tuple):
        return type(value), *map(kind_of, value)
    if isinstance(value, float | np.floating):
        return float
    return bool if isinstance(value, bool | np.bool_) else int


class Call:
    """A kernel with its arguments, laid out so that another kernel can `invoke` it."""

    __slots__ = ("_arguments", "_frame", "_run", "address", "keeps")
    keeps: object  # the Calls that it invokes, which must outlive it

    def __init__(self, binary: binaries.Binary, arguments: tuple[Any, ...]) -> None:
        self._arguments, self._frame, self._run = arguments, binary.frame(), binary.run
        self.address = ctypes.addressof(self._frame)
        binary.pack(self.address, arguments)

    def __call__(self, first: int = 0, end: int = 1, worker: int = 0) -> None:
        if self._run(self.address, first, end, worker):
            raise RuntimeError("a kernel raised an exception")


class Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._binaries: dict[Hashable, binaries.Binary] = {}

    def __call__(self, *arguments: Any) -> None:
        self.bind(*arguments)()

    def bind(self, *arguments: Any, key: Hashable = None) -> Call:
        """A `key` that fixes the arguments' kinds saves looking at them, which is slow."""
        if rehearsed is not None:
            rehearsed.append((self, kind_of(arguments)))
            return Call(_IDLE, arguments)
        kinds = kind_of(arguments) if key is None else key
        if (binary := self._binaries.get(kinds)) is None:
            binary = self._binaries[kinds] = self._binary(kind_of(arguments))
        return Call(binary, arguments)

    def _binary(self, kinds: Any) -> binaries.Binary:
        with clock.waiting, _LOCK:
            if kinds not in self._binaries:
                self._binaries[kinds] = binaries.load(self.code(kinds))
            return self._binaries[kinds]

    def code(self, kinds: Any) -> binaries.Code:
        """From the cache, or else compiled and put there."""
        name = binaries.name_of(self._function, kinds)
        if (code := binaries.read(name)) is None:
            from egt.core.cpu.compiler import compile_kernel, is_disabled, start_compiler

            if is_disabled():
                raise EgtError("NUMBA_DISABLE_JIT is set, but egt runs only compiled; unset it")
            while clock.on_first_compile:
                clock.on_first_compile.pop()()
            if ahead := before_compiling.get():
                start_compiler()
                ahead.pop()()
            code = compile_kernel(self._function, kinds, helpers, families)
            binaries.write(name, code)
        return code


kernel = Kernel
