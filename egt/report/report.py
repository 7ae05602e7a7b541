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

from egt.model.strategy import Strategy
from egt.support.errors import EgtWarning
from egt.support.outputs import PathLike, check_writable, replacing_text
from egt.support.terminal import command, file_argument
from egt.support.wording import page_json

# By a Study's `kind`, the scripts that follow those of every page.
_SCRIPTS = {"poker": ("poker-data", "poker-ranges", "poker"), "infosets": ("infosets",)}

_DEFAULT_MB = 10
_COUNTS_BYTES = 200  # an excerpt's own, besides what it holds
_HINT_BYTES = 20_000  # ample for a command


def _asset(name: str) -> str:
    return resources.files("egt.report").joinpath("assets", name).read_text("utf-8")


def page_text(strategy: Strategy, held: dict[str, Any] | None = None, run: str = "") -> str:
    """A page that has no excerpt `held` within it asks its server in the name of this `run`."""
    game, result = strategy.game, strategy.result
    has_own_gap = result and result.regularised_gap is not None
    data: dict[str, Any] = strategy.study.outline() | {
        "facts": strategy.facts()[1:],
        "history": [[n, float(f"{e:.3g}")] for _, n, e in (result.history if result else ())],
        "measure": "Own gap / 2" if has_own_gap else "Exploitability",
        "target": result.target if result and result.status else None,
        "solver": strategy.file and command("solve", file_argument(strategy.file), "--line"),
        "resolution": game.units.pot / 1000,
        "run": run,
    }
    names = "common", "convergence", *_SCRIPTS[data["kind"]]
    script = "\n".join(_asset(f"{name}.js") for name in names)
    return _asset("page.html").format(
        title=html.escape(game.name.encode(errors="replace").decode()[:200]),
        style=_asset("page.css"),
        script=script,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        server="'self'" if held is None else "'none'",
        data=page_json(data | (held or {})),
    )


def write_report(
    strategy: Strategy, path: PathLike, *, lines: Sequence[str] = (), max_mb: float = _DEFAULT_MB
) -> None:
    """Write a page of at most `max_mb` megabytes: `lines` first, then what play reaches most."""
    write_page(strategy, path, strategy.file, [lines] if isinstance(lines, str) else lines, max_mb)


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
    study, bare = strategy.study, len(page_text(strategy, {}).encode()) + _COUNTS_BYTES
    enough = max(max_mb, math.ceil((bare + _HINT_BYTES + study.line_bytes()) / 1e5) / 10)
    if file:
        hint = _shell_hint(file_argument(file), os.fspath(path), lines, enough, saving)
    else:
        hint = _python_hint(os.fspath(path), lines, enough)
    held = {"hint": hint, "limit": max_mb}
    held |= (excerpt := study.excerpt(lines, int(max_mb * 1e6) - bare - len(page_json(held))))
    if excerpt["counts"][1] and not excerpt["counts"][0]:
        message = (
            f"{path}: {max_mb:g} MB holds none of the strategy; give --max-mb {enough:g} or more"
        )
        warnings.warn(message, EgtWarning, stacklevel=3)
    with replacing_text(path) as page:
        page.write(page_text(strategy, held))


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
