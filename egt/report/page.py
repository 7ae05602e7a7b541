"""The report: one HTML page with its data, style and script inside it."""

import base64
import hashlib
import html
import json
from collections.abc import Sequence
from importlib import resources
from typing import Any

from egt.analysis.values import ActionValues, values_if_whole
from egt.model.facts import strategy_facts
from egt.model.strategy import Strategy
from egt.poker.game import PokerGame
from egt.poker.views.page import poker_data
from egt.support.arrays import PLAYERS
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
        next(game.rows(0, line), None)  # refuse a bad line before any work
    values = values_if_whole(strategy)
    data: dict[str, Any] = {
        "facts": strategy_facts(game, strategy.result)[1:],
        "history": [[n, float(f"{e:.3g}")] for _, n, e in strategy.result.get("history", ())],
        "measure": "Own gap / 2" if strategy.result.get("temperature") else "Exploitability",
        "target": strategy.result.get("target"),
        "resolution": game.units.pot / 1000,
        "limit": max_mb,
    }
    room = int(max_mb * 1e6) - _PAGE_BYTES - len(_embedded(data))
    if isinstance(game, PokerGame):
        data["poker"] = poker_data(strategy, values, lines, room)
    else:
        data["table"] = _infoset_data(strategy, values, lines, room)

    def asset(name: str) -> str:
        return resources.files("egt.report").joinpath(name).read_text("utf-8")

    script = "".join(map(asset, _SCRIPTS))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    parts = {
        "style": asset("page.css"),
        "script": script,
        "digest": digest,
        "data": _embedded(data),
    }
    title = html.escape(game.name.encode(errors="replace").decode()[:200])
    with replacing_text(path) as file:
        file.write(asset("page.html").format(title=title, **parts))


def _embedded(data: Any) -> str:
    """JSON that cannot end the element that holds it."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _infoset_data(
    strategy: Strategy, values: ActionValues | None, lines: Sequence[str], room: int
) -> dict[str, Any]:
    game, rows = strategy.game, {}
    for line in (*lines, None):
        for player in PLAYERS:
            allowance = room // (2 - player)
            for key, row in game.rows(player, line):
                if (player, key) in rows or (shares := strategy.at(row)) is None:
                    continue
                worth = None if values is None else values.at(row)
                rounded = None if worth is None else [float(f"{v:.7g}") for v in worth.values()]
                entry = [player, key, row.actions, [round(p, 4) for p in shares.values()], rounded]
                if (size := len(_embedded(entry)) + 1) > allowance:
                    break
                rows[player, key], allowance, room = entry, allowance - size, room - size
    total = sum(strategy.at(row) is not None for p in PLAYERS for _, row in game.rows(p))
    return {"rows": list(rows.values()), "total": total}
