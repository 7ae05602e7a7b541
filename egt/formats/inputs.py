"""The files that a game is loaded from, which a command must not then write over."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

# A context variable, so that it reaches a load_game call inside a user's file.
_INPUTS: ContextVar[list[Path] | None] = ContextVar("inputs", default=None)


@contextlib.contextmanager
def noted_inputs() -> Iterator[list[Path]]:
    paths: list[Path] = []
    token = _INPUTS.set(paths)
    try:
        yield paths
    finally:
        _INPUTS.reset(token)


def note_input(path: Path) -> None:
    if (paths := _INPUTS.get()) is not None:
        paths.append(path)
