"""Plain text for people: results to standard output, and remarks to standard error."""

import contextlib
import io
import json
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TextIO

from egt.support import outputs
from egt.support.terminal import inert

if TYPE_CHECKING:
    from egt.model.study import Section

_OUTPUT, _ERROR = 1, 2


class _StandardOutput(io.FileIO):
    """Ends the command at its first failure: without a word if the reader has gone."""

    failed = False

    def write(self, data: Any, /) -> int:
        if self.failed:  # or Python would try what is left in the buffer again as it exits
            return len(data)
        if outputs.standard_output_holds_a_file:
            return sys.stderr.buffer.write(data)
        try:
            return super().write(data)
        except KeyboardInterrupt:
            self.failed = True  # some of it may have gone out, and must not be sent twice
            raise
        except OSError as cause:
            self.failed = True
            if isinstance(cause, BrokenPipeError):
                raise SystemExit(0) from None
            raise outputs.unwritable("standard output", cause) from None


class _StandardError(io.FileIO):
    """A remark that cannot be made must not cost the work."""

    def write(self, data: Any, /) -> int:
        with contextlib.suppress(OSError):
            return super().write(data)
        return len(data)


def guard_standard_streams() -> None:
    """Prepare for a stream that is closed, a disk that fills, or a reader or terminal that goes."""
    if sys.stdout is sys.__stdout__:  # and not a stream that a calling program put in its place
        sys.stdout = _reopened(_StandardOutput, _OUTPUT, sys.stdout)
    if sys.stderr is sys.__stderr__:
        sys.stderr = _reopened(_StandardError, _ERROR, sys.stderr)


def _reopened(kind: type[io.FileIO], number: int, old: TextIO | None) -> TextIO:
    if old is None:  # closed: hold its number, or the next file to be opened would get it
        os.dup2(os.open(os.devnull, os.O_RDONLY), number)
    is_watched = number == _ERROR or os.isatty(number)
    encoding = old.encoding if old and is_watched else "utf-8"
    buffered = io.BufferedWriter(kind(number, "w", closefd=False))
    return io.TextIOWrapper(buffered, encoding, "backslashreplace", line_buffering=is_watched)


def note(text: str) -> None:
    print(inert(text), file=sys.stderr, flush=True)


def print_json(figures: Mapping[str, Any]) -> None:
    print(json.dumps(figures, allow_nan=False))


def print_table(
    rows: Iterable[Sequence[str]], left: Iterable[int] = (0,), indent: str = ""
) -> None:
    """Columns are right-aligned, except those numbered in `left`."""
    cells, left = [[inert(cell) for cell in row] for row in rows], set(left)
    widths = [min(max(map(len, column)), 60) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = (
            c.ljust(widths[i]) if i in left else c.rjust(widths[i]) for i, c in enumerate(row)
        )
        print((indent + "  ".join(padded)).rstrip())


def print_facts(facts: Iterable[Sequence[str]]) -> None:
    print_table(facts, left=(0, 1))


def print_sections(sections: Iterable["Section"]) -> None:
    for heading, cells, left in sections:
        print(f"\n{inert(heading)}")
        print_table(cells, left, indent="  ")
