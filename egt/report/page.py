"""The page: HTML with its data, style and script inside it."""

import base64
import hashlib
import html
from importlib import resources
from typing import Any

from egt.model.strategy import Strategy
from egt.support.terminal import command, file_argument
from egt.support.wording import page_json

# By a Study's `kind`, the scripts that follow those of every page.
_SCRIPTS = {"poker": ("poker-data", "poker-ranges", "poker"), "infosets": ("infosets",)}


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
