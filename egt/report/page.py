"""The report: one HTML page with its data, style and script inside it."""

import base64
import hashlib
import html
from collections.abc import Sequence
from importlib import resources
from typing import Any

from egt.analysis.values import values_if_whole
from egt.model.facts import result_facts
from egt.model.strategy import Strategy
from egt.model.view import page_json
from egt.support.files import PathLike, check_writable, replacing_text

_PAGE_BYTES = 40_000  # the page without its strategy
_SCRIPTS = ("common.js", "poker.js", "infosets.js")


def write_report(
    strategy: Strategy, path: PathLike, *, lines: Sequence[str] = (), max_mb: float = 10
) -> None:
    """Write a page of at most `max_mb` megabytes. `lines` go in first, then the rest in order."""
    check_writable(path)
    game, lines = strategy.game, [lines] if isinstance(lines, str) else lines
    for line in lines:
        game.index.check_line(line)
    values, result = values_if_whole(strategy), strategy.result
    values = values and [table[:] for table in values]  # the page reads most of them
    data: dict[str, Any] = {
        "facts": result_facts(game, result)[1:],
        "history": [[n, float(f"{e:.3g}")] for _, n, e in (result.history if result else ())],
        "measure": "Own gap / 2"
        if result and result.regularised_gap is not None
        else "Exploitability",
        "target": result.target if result and result.status else None,
        "resolution": game.units.pot / 1000,
        "limit": max_mb,
    }
    room = int(max_mb * 1e6) - _PAGE_BYTES - len(page_json(data))
    data |= game.view.page_data(strategy.tables, values, lines, room)

    def asset(name: str) -> str:
        return resources.files("egt.report").joinpath(name).read_text("utf-8")

    script = "".join(map(asset, _SCRIPTS))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    parts = {
        "style": asset("page.css"),
        "script": script,
        "digest": digest,
        "data": page_json(data),
    }
    title = html.escape(game.name.encode(errors="replace").decode()[:200])
    with replacing_text(path) as file:
        file.write(asset("page.html").format(title=title, **parts))
