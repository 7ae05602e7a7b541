"""What the reader of a game format is given, and the files that it has read."""

import contextlib
from collections.abc import Collection, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from egt.support.errors import GameError, did_you_mean, quoted
from egt.support.files import read_text
from egt.support.parsing import parse_switch
from egt.tree.listing import current_listing

# A context variable, so that it reaches a load_game call inside a user's file.
_INPUTS: ContextVar[list[Path] | None] = ContextVar("inputs", default=None)


@dataclass(frozen=True)
class GameFile:
    path: Path
    label: str  # the user's own words for it, for messages
    parameters: Mapping[str, Any]
    attribute: str | None = None  # the NAME of FILE.py:NAME

    def text(self, known: Collection[str] = ()) -> str:
        """The whole file, for a format that takes only the `known` parameters."""
        if not known:
            refuse_parameters(self.parameters, str(self.path))
        if unknown := [key for key in self.parameters if key not in known]:
            raise GameError(
                f"{self.path}: unknown parameter {quoted(unknown[0])}; the parameters are "
                f"{', '.join(known)}{did_you_mean(unknown[0], known)}"
            )
        return read_text(self.path, current_listing().most_file_bytes, GameError)

    def switches(self, keys: Collection[str]) -> dict[str, bool]:
        """The yes-or-no parameters among `keys` that were given."""
        found = {}
        for key in keys:
            if (value := self.parameters.get(key)) is None:
                continue
            # To pandas, header=0 means that there is a header, so numbers would mislead.
            if (truth := parse_switch(value)) is None:
                raise GameError(f"{self.path}: {key} must be yes or no, not {quoted(value)}")
            found[key] = truth
        return found


def refuse_parameters(parameters: Mapping[str, Any], name: str) -> None:
    if parameters:
        raise GameError(f"{name}: takes no parameters, and was given {', '.join(parameters)}")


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
