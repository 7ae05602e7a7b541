"""Numbers, switches, targets and durations, as people type them."""

import math
import numbers
import re
from decimal import Decimal
from typing import Any

from egt.support.arrays import PLAYERS
from egt.support.errors import EgtError, quoted
from egt.support.outputs import PathLike as PathLike
from egt.support.outputs import check_outputs as check_outputs
from egt.support.outputs import check_writable as check_writable
from egt.support.outputs import replacing as replacing
from egt.support.outputs import replacing_text as replacing_text
from egt.support.wording import Units

_TRUTH = {"yes": True, "true": True, "no": False, "false": False}


DECIMAL = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_NUMBER = re.compile(rf"({DECIMAL})(?:\s*(%)|\s*/\s*(\d+))?", re.ASCII)


_SECONDS = {"": 1, "ms": 1e-3, "s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}


def parse_switch(value: object) -> bool | None:
    """Yes or true, no or false, in any letter case. Anything else gives None."""
    return _TRUTH.get(str(value).strip().lower())


def parse_number(text: str) -> float | None:
    """A decimal, a fraction or a percentage; None if it is none of them, or is not finite."""
    if not (match := _NUMBER.fullmatch(text.strip().replace("\u2212", "-"))):
        return None
    divisor = 100.0 if match[2] else float(match[3] or 1)
    number = float(match[1]) / divisor if 0 < divisor < math.inf else math.nan
    return number if math.isfinite(number) else None


def as_decimal(value: Any) -> Decimal | None:
    """A finite number, exactly as it was typed."""
    if isinstance(value, str):
        is_plain = re.fullmatch(r"\s*-?(\d{1,18}(\.\d{0,18})?|\.\d{1,18})\s*", value)
        return Decimal(value) if is_plain else None
    if isinstance(value, bool) or not hasattr(value, "__float__"):
        return None
    number = Decimal(value if isinstance(value, int | Decimal) else f"{float(value):.15g}")
    return number if number.is_finite() else None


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
    """Read a share from 0 to 1, written as 0.02 or as 2%."""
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
