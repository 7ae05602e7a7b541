"""Keeps arrays that are slow to compute between runs. A cache that fails is only slower."""

import contextlib
import hashlib
import json
import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from egt.support.arrays import Array
from egt.support.clock import work_clock
from egt.support.container import Content, open_container, write_container
from egt.support.errors import EgtError

_METHOD_VERSION = 1  # raise it when the same inputs would give other arrays
_MOST_BYTES = 1_000_000_000
_SAVING_SECONDS = 10.0
_BRIEF_SECONDS = 2.0  # such work is finished whatever the limit, so that there is a result


@dataclass
class Allowance:
    """The time that slow computing may take, and has taken."""

    seconds: float = math.inf
    spent: float = 0.0


_allowance: ContextVar[Allowance | None] = ContextVar("allowance", default=None)


@contextlib.contextmanager
def computing_within(seconds: float) -> Iterator[Allowance]:
    token = _allowance.set(allowance := Allowance(seconds))
    try:
        yield allowance
    finally:
        _allowance.reset(token)


def cache_folder() -> Path:
    import platformdirs

    return Path(os.environ.get("EGT_CACHE") or platformdirs.user_cache_dir("egt", appauthor=False))


def _path(what: str, inputs: Any) -> Path:
    digest = hashlib.sha256(json.dumps([_METHOD_VERSION, inputs], sort_keys=True).encode())
    return cache_folder() / f"{what}-{digest.hexdigest()[:24]}"


def _read(what: str, inputs: Any) -> tuple[Mapping[str, Any], list[Array]] | None:
    with (
        contextlib.suppress(EgtError),
        open_container(_path(what, inputs), Content(what, 1)) as file,
    ):
        return file.header, [file.array(str(index)) for index in range(file.header["count"])]
    return None


def _write(what: str, inputs: Any, arrays: Sequence[Array], **header: Any) -> bool:
    if sum(array.nbytes for array in arrays) <= _MOST_BYTES:
        with contextlib.suppress(EgtError, OSError):
            (path := _path(what, inputs)).parent.mkdir(parents=True, exist_ok=True)
            numbered = {str(index): array for index, array in enumerate(arrays)}
            write_container(path, Content(what, 1), header | {"count": len(arrays)}, numbered)
            return True
    return False


def cached(what: str, inputs: Any, build: Callable[[], Sequence[Array]]) -> Sequence[Array]:
    if found := _read(what, inputs):
        return found[1]
    _write(what, inputs, arrays := build())
    return arrays


def resumed_steps(stage: str, inputs: Any, arrays: Sequence[Array], count: int) -> Iterator[int]:
    """Yield the steps that no earlier run took. Each step changes the `arrays` in place.

    They are saved now and then. When the allowance is spent, they are saved and EgtError is raised.
    """
    inputs, done, allowance = [stage, count, inputs], 0, _allowance.get() or Allowance()
    if found := _read("unfinished", inputs):
        done = found[0]["done"]
        for array, saved in zip(arrays, found[1], strict=True):
            array[:] = saved
    del found
    saved_at = work_clock()
    for step in range(done, count):
        began = work_clock()
        is_late = allowance.spent > max(allowance.seconds, _BRIEF_SECONDS)
        if is_late or began > saved_at + _SAVING_SECONDS:
            is_kept, saved_at = _write("unfinished", inputs, arrays, done=step), work_clock()
            if is_late:
                kept = "The work is kept, and the same command carries on"
                raise EgtError(
                    f"the time ran out while {stage}, before the first step of the solve. "
                    + (kept if is_kept else "Allow more time")
                )
        yield step
        allowance.spent += work_clock() - began
    with contextlib.suppress(OSError):
        _path("unfinished", inputs).unlink()
