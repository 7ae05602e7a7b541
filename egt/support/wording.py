"""Small pieces of text that the terminal, notebooks and the report share."""

import html
import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

Facts = list[tuple[str, str]]  # a name, and what there is to say under it


def percent(share: float) -> str:
    return "-" if math.isnan(share) else f"{100 * share:.1f}%"


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def mixture(probabilities: Mapping[str, float]) -> str:
    played = [f"{action} {percent(p)}" for action, p in probabilities.items() if p >= 5e-4]
    return ", ".join(played)


def facts_html(facts: Iterable[tuple[str, str]]) -> str:
    cell = '<{0} style="text-align:left">{1}</{0}>'.format
    rows = (f"<tr>{cell('th', html.escape(k))}{cell('td', html.escape(v))}</tr>" for k, v in facts)
    return f"<table>{''.join(rows)}</table>"


def page_json(data: Any) -> str:
    """JSON that cannot end the HTML element that holds it."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
