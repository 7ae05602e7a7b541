"""The report: the page as one file, with as much of the strategy as fits."""

import json
import os
from collections.abc import Sequence

from egt.model.strategy import Strategy
from egt.report.page import page_text
from egt.support.files import PathLike, check_writable, replacing_text
from egt.support.terminal import command, file_argument

_DEFAULT_MB = 10
_COUNTS_BYTES = 200  # an excerpt's own, besides what it holds


def write_report(
    strategy: Strategy, path: PathLike, *, lines: Sequence[str] = (), max_mb: float = _DEFAULT_MB
) -> None:
    """Write a page of at most `max_mb` megabytes: `lines` first, then what play reaches most."""
    lines = [lines] if isinstance(lines, str) else list(lines)
    if strategy.file:
        hint = command_hint(strategy.file, path, lines, max_mb)
    else:
        earlier = "".join(f"{json.dumps(line)}, " for line in lines)
        call = f"egt.write_report(strategy, {os.fspath(path)!a}, max_mb={max_mb:g}, lines=["
        hint = {"before": call + earlier, "after": "])", "quoting": "python"}
    write_with_hint(strategy, path, hint, lines, max_mb)


def command_hint(
    file: str,
    page: PathLike,
    lines: Sequence[str] = (),
    max_mb: float = _DEFAULT_MB,
    saving: str = "",
) -> dict[str, str]:
    """What stands around one more line, in the command that writes the page again.

    `saving` is a command that must first make the strategy's file.
    """
    first, file = f"{saving} && " * bool(saving), file_argument(file)
    options = [word for line in lines for word in ("--line", line)]
    options += ["--max-mb", f"{max_mb:g}"] * (max_mb != _DEFAULT_MB)
    report = command("report", file, "-o", os.fspath(page), *options, "--line")
    viewer = first + command("view", file)
    return {"before": f"{first}{report} ", "after": "", "quoting": "shell", "viewer": viewer}


def write_with_hint(
    strategy: Strategy,
    path: PathLike,
    hint: dict[str, str],
    lines: Sequence[str] = (),
    max_mb: float = _DEFAULT_MB,
) -> None:
    check_writable(path)
    for line in lines:
        strategy.game.index.check_line(line)
    held = {"hint": hint, "limit": max_mb}
    room = int(max_mb * 1e6) - len(page_text(strategy, held).encode()) - _COUNTS_BYTES
    text = page_text(strategy, held | strategy.study.excerpt(lines, room))
    with replacing_text(path) as file:
        file.write(text)
