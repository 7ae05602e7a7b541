"""Targets and durations as people write them, and amounts as people read them."""

import math
import numbers
import re
from dataclasses import dataclass
from typing import Any

from egt.support.arrays import PLAYERS
from egt.support.errors import EgtError, quoted
from egt.support.files import parse_number


@dataclass(frozen=True)
class Units:
    pot: float  # what a target in percent refers to
    pot_name: str
    big_blind: float = 0  # or the ante; 0 where there is neither
    default_target: str = "0.01%"
    tight_target: float | None = None  # in payoff: what the default method aims for in its place


_SECONDS = {"": 1, "ms": 1e-3, "s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}


def _split(given: object) -> tuple[float, str]:
    """A number, NaN if there is none, and its unit."""
    if isinstance(given, numbers.Real) and not isinstance(given, bool):
        return float(given), ""
    match = re.fullmatch(r"(.*?)\s*([a-z%]*)", str(given).strip().lower(), re.DOTALL)
    assert match
    number = parse_number(match[1])
    return math.nan if number is None else number, match[2]


def parse_target(target: float | str | None, units: Units) -> float:
    """An exploitability in payoff units, from 1e-4, 0.1% or 1mbb."""
    number, unit = _split(units.default_target if target is None else target)
    scales = {"": 1, "%": units.pot / 100, "mbb": units.big_blind / 1000}
    if unit not in scales or not 0 <= number < math.inf:
        raise EgtError(f"target: {quoted(target)} is not an exploitability like 1e-4, 0.1% or 1mbb")
    if unit == "mbb" and not units.big_blind:
        raise EgtError("target: mbb needs a blind or an ante, and this game has neither; use %")
    return number * scales[unit]


def parse_duration(duration: float | str | None) -> float:
    if duration is None:
        return math.inf
    number, unit = _split(duration)
    if unit not in _SECONDS or not number >= 0:
        raise EgtError(f"time: {quoted(duration)} is not a duration like 90s, 5m or 2h")
    return number * _SECONDS[unit]


def parse_share(name: str, given: object) -> float:
    """From 0 to 1, as 0.02 or as 2%."""
    number, unit = _split(given)
    if unit not in ("", "%") or not 0 <= (share := number / 100 if unit else number) <= 1:
        raise EgtError(f"{name} must be a number from 0 to 1, not {quoted(given)}")
    return share


def require_player(player: Any) -> int:
    if player not in PLAYERS:
        raise EgtError(f"the player must be 0 or 1, not {quoted(player)}")
    return int(player)


def whole_number(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise EgtError(f"{name} must be a whole number from {least} up, not {quoted(value)}")
    return int(value)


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
    """With the digits that it takes to show a difference of `resolution`."""
    decimals = max(2 - math.floor(math.log10(max(resolution, 1e-300))), 0)
    text = f"{amount:.{decimals}f}" if decimals <= 15 and abs(amount) < 1e15 else f"{amount:.12g}"
    return text.lstrip("-") if not float(text) else text
