"""The page: HTML with its data, style and script inside it. A report is that page as one file."""

import base64
import hashlib
import html
import json
import math
import os
import shlex
import warnings
from collections.abc import Sequence
from importlib import resources
from typing import Any

from egt.boards.folder import Boards
from egt.boards.page import boards_data
from egt.model.strategy import Strategy
from egt.support.errors import EgtWarning
from egt.support.outputs import PathLike, check_writable, replacing_text
from egt.support.terminal import command, file_argument
from egt.support.wording import page_json

# By the `kind` of a page, the scripts that follow those of every page.
_SCRIPTS: dict[str, tuple[str, ...]] = {
    "poker": ("poker-data", "poker-ranges", "poker"),
    "walk": ("walk",),
}
_SCRIPTS["boards"] = (*_SCRIPTS["poker"], *_SCRIPTS["walk"], "boards")

_DEFAULT_MB = 10
_COUNTS_BYTES = 200  # an excerpt's own, besides what it holds
_HINT_BYTES = 20_000  # ample for a command

Data = dict[str, Any]


def _asset(name: str) -> str:
    return resources.files("egt.report").joinpath("assets", name).read_text("utf-8")


def page_data(strategy: Strategy) -> Data:
    game, result = strategy.game, strategy.result
    has_own_gap = result and result.regularised_gap is not None
    return strategy.study.outline() | {
        "title": game.title,
        "facts": strategy.facts()[1:],
        "players": game.names.players,
        "legend": game.names.legend,
        "history": [[n, float(f"{e:.3g}")] for _, n, e in (result.history if result else ())],
        "measure": "Own gap / 2" if has_own_gap else "Exploitability",
        "target": result.target if result and result.status else None,
        "solver": strategy.file and command("solve", file_argument(strategy.file), "--line"),
        "resolution": game.units.pot / 1000,
    }


def page_text(data: Data) -> str:
    """If the data names a `run`, the page asks its server in that name. If not, it asks nobody."""
    names = "common", "convergence", *_SCRIPTS[data["kind"]]
    script = "\n".join([*(_asset(f"{name}.js") for name in names), "pages[data.kind]();"])
    return _asset("page.html").format(
        title=html.escape(data["title"].encode(errors="replace").decode()[:200]),
        style=_asset("page.css"),
        script=script,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        server="'self'" if "run" in data else "'none'",
        data=page_json(data),
    )


def write_report(
    strategy: Strategy | Boards,
    path: PathLike,
    *,
    lines: Sequence[str] = (),
    max_mb: float = _DEFAULT_MB,
) -> None:
    """Write a page of at most `max_mb` megabytes: `lines` first, then what play reaches most."""
    lines = [lines] if isinstance(lines, str) else lines
    if isinstance(strategy, Boards):
        _write_boards(strategy, path, lines, max_mb)
    else:
        write_page(strategy, path, strategy.file, lines, max_mb)


def write_page(
    strategy: Strategy,
    path: PathLike,
    file: str | None,
    lines: Sequence[str] = (),
    max_mb: float = _DEFAULT_MB,
    saving: str = "",
) -> None:
    """Its hints name the strategy's `file`, after any command for `saving` that it needs first."""
    check_writable(path)

    def hint(size: float) -> dict[str, str]:
        if file:
            return _shell_hint(file_argument(file), os.fspath(path), lines, size, saving)
        return _python_hint(os.fspath(path), lines, size)

    study, data = strategy.study, page_data(strategy)
    data["limit"] = max_mb
    bare = len(page_text(data | {"hint": hint(max_mb)}).encode()) + _COUNTS_BYTES
    data |= study.excerpt(lines, int(max_mb * 1e6) - bare)
    # The hint's command leaves room for its line, beside all that were asked for before.
    needed = bare + _HINT_BYTES + data["asked"] + study.line_bytes()
    enough = max(max_mb, math.ceil(needed / 1e5) / 10)
    if data["counts"][1] != 0 == data["counts"][0]:
        message = (
            f"{path}: {max_mb:g} MB holds none of the strategy; give --max-mb {enough:g} or more"
        )
        warnings.warn(message, EgtWarning, stacklevel=3)
    with replacing_text(path) as page:
        page.write(page_text(data | {"hint": hint(enough)}))


def _write_boards(boards: Boards, path: PathLike, lines: Sequence[str], max_mb: float) -> None:
    """The boards' own pages share the room that the report over them all leaves."""
    check_writable(path)
    shared: Data = {
        "limit": max_mb,
        "hint": {"viewer": command("view", file_argument(boards.file))},
    }
    data, pages = boards_data(boards, int(max_mb * 1e6) // 2) | shared, {}
    room = int(max_mb * 1e6) - len(page_text(data).encode()) - _COUNTS_BYTES
    for done, board in enumerate(boards.each("Writing the boards' pages")):
        page = page_data(strategy := boards.strategy(board)) | shared
        share = room // (len(boards.weights) - done) - len(page_json(page)) - _COUNTS_BYTES
        possible = [line for line in lines if boards.can_come(board, line)]
        if share > 0 and (page := page | strategy.study.excerpt(possible, share))["counts"][0]:
            pages[board], room = page, room - len(page_json({board: page}))
    if left_out := len(boards.weights) - len(pages):
        message = (
            f"{path}: {left_out:,} boards' own pages do not fit; raise --max-mb, or use egt view"
        )
        warnings.warn(message, EgtWarning, stacklevel=3)
    with replacing_text(path) as file:
        file.write(page_text(data | {"pages": pages}))


# A hint has what stands around one more line, in the code that writes the page again. That line
# comes before the earlier ones, so that it is sure of its room.


def _shell_hint(
    file: str, page: str, lines: Sequence[str], max_mb: float, saving: str
) -> dict[str, str]:
    first = f"{saving} && " if saving else ""
    options = [word for line in lines for word in ("--line", line)]
    if max_mb != _DEFAULT_MB:
        options += ["--max-mb", f"{max_mb:g}"]
    return {
        "before": f"{first}{command('report', file, '-o', page, '--line')} ",
        "after": f" {shlex.join(options)}".rstrip(),
        "quoting": "shell",
        "viewer": first + command("view", file),
    }


def _python_hint(page: str, lines: Sequence[str], max_mb: float) -> dict[str, str]:
    return {
        "before": f"egt.write_report(strategy, {page!a}, max_mb={max_mb:g}, lines=[",
        "after": "".join(f", {json.dumps(line)}" for line in lines) + "])",
        "quoting": "python",
    }
