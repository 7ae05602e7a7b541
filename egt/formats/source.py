"""What the reader of a game format is given."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from egt.support.errors import GameError
from egt.support.files import read_text
from egt.tree.limits import max_file_bytes


@dataclass(frozen=True)
class Source:
    path: Path
    label: str  # the user's own words for it, for messages
    parameters: Mapping[str, Any]
    attribute: str | None = None  # the NAME of FILE.py:NAME

    def text(self) -> str:
        """The whole file, for a format that takes no parameters."""
        refuse_parameters(self.parameters, str(self.path))
        return read_text(self.path, max_file_bytes(), GameError)


def refuse_parameters(parameters: Mapping[str, Any], name: str) -> None:
    if parameters:
        raise GameError(f"{name}: takes no parameters, and was given {', '.join(parameters)}")
