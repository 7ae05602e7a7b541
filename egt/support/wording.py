"""Amounts and facts as people read them, in the terminal, in notebooks and in the report."""

import html
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from egt.support.errors import EgtError
from egt.support.outputs import PathLike as PathLike
from egt.support.outputs import check_outputs as check_outputs
from egt.support.outputs import check_writable as check_writable
from egt.support.outputs import replacing as replacing
from egt.support.outputs import replacing_text as replacing_text

Facts = list[tuple[str, str]]  # a name, and what there is to say under it

_FEW_ACTIONS = 8


def percent(share: float) -> str:
    return "-" if math.isnan(share) else f"{100 * share:.1f}%"


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def mixture(probabilities: Mapping[str, float]) -> str:
    """The actions that are played; of many, the commonest first."""
    played = [(action, p) for action, p in probabilities.items() if p >= 5e-4]
    if len(probabilities) > _FEW_ACTIONS:
        played.sort(key=lambda pair: -pair[1])
    return ", ".join(f"{action} {percent(p)}" for action, p in played)


def facts_html(facts: Iterable[tuple[str, str]]) -> str:
    cell = '<{0} style="text-align:left">{1}</{0}>'.format
    rows = (f"<tr>{cell('th', html.escape(k))}{cell('td', html.escape(v))}</tr>" for k, v in facts)
    return f"<table>{''.join(rows)}</table>"


def page_json(data: Any) -> str:
    """JSON that cannot end the HTML element that holds it."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


@dataclass(frozen=True)
class Units:
    pot: float  # what a target in percent refers to
    pot_name: str
    big_blind: float = 0  # or the ante; 0 where there is neither
    default_target: str = "0.01%"
    tight_target: float | None = None  # in payoff: what the default method aims for in its place


def with_units(amount: float, units: Units) -> str:
    shares = [f"{100 * amount / units.pot:.3g}% of {units.pot_name}"]
    if units.big_blind:
        shares.append(f"{_three_figures(1000 * amount / units.big_blind)} mbb a hand")
    return f"{_three_figures(amount)} ({', '.join(shares)})"


def _three_figures(number: float) -> str:
    return f"{number:,.0f}" if 100 <= abs(number) < 1e12 else f"{number:.3g}"


def in_time(seconds: float) -> str:
    if seconds < 60:
        return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"
    minutes = round(seconds) // 60
    if minutes < 60:
        return f"{minutes} min {round(seconds) % 60} s"
    return f"{minutes // 60} h {minutes % 60} min"


def in_payoff(amount: float, resolution: float) -> str:
    """An amount, with the digits that it takes to show a difference of `resolution`."""
    decimals = max(2 - math.floor(math.log10(max(resolution, 1e-300))), 0)
    text = f"{amount:.{decimals}f}" if decimals <= 15 and abs(amount) < 1e15 else f"{amount:.12g}"
    return text.lstrip("-") if not float(text) else text


def in_bytes(count: float) -> str:
    count = min(count, 1e300)
    for unit, size in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if count >= size:
            scaled = count / size
            return f"{scaled:,.0f} {unit}" if 100 <= scaled < 1e9 else f"{scaled:.3g} {unit}"
    return f"{count:.0f} bytes"


def data_frame(rows: Any, columns: Sequence[str]) -> Any:
    try:
        import pandas
    except ImportError:
        raise EgtError("to_dataframe needs pandas: pip install pandas") from None
    return pandas.DataFrame(list(rows), columns=list(columns))
