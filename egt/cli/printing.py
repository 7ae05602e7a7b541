"""Plain text for people: results to standard output, and remarks to standard error."""

import contextlib
import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from egt.support.terminal import inert

if TYPE_CHECKING:
    from egt.model.study import Section


def note(text: str) -> None:
    with contextlib.suppress(BrokenPipeError):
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
