"""Users' text must not drive a terminal or a shell, nor reorder or hide what is shown."""

import io
import re
import shlex
import unicodedata
from typing import TextIO, cast

# Controls, format controls such as U+202E, line and paragraph separators, and lone surrogates.
_ACTIVE_CATEGORIES = ("Cc", "Cf", "Zl", "Zp", "Cs")


def inert(text: str) -> str:
    """The text, with each such character spelled as its escape."""
    return text if text.isprintable() else re.sub(r"[^ -~]", _spelled, text)


def _spelled(match: re.Match[str]) -> str:
    active = unicodedata.category(match[0]) in _ACTIVE_CATEGORIES
    return ascii(match[0])[1:-1] if active else match[0]


class _InertLines(io.TextIOBase):
    def __init__(self, terminal: TextIO) -> None:
        self._terminal = terminal

    def write(self, text: str, /) -> int:
        self._terminal.write("\n".join(map(inert, text.split("\n"))))
        return len(text)


def guarded(file: TextIO) -> TextIO:
    """A file that keeps every character, unless it is a terminal."""
    is_terminal = hasattr(file, "isatty") and file.isatty()  # callers need offer only `write`
    return cast(TextIO, _InertLines(file)) if is_terminal else file


def command(*arguments: str) -> str:
    """An egt command, as a shell must be given it."""
    return shlex.join(["egt", *arguments])


def file_argument(path: str) -> str:
    """So that it is not taken for an option."""
    return f"./{path}" if path.startswith("-") else path
