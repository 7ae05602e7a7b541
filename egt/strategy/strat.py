"""Reads the .strat files of the University of Alberta's poker group, and of pycfr."""

import re
from typing import Any

from egt.model.index import Index
from egt.strategy.rows import GivenRows
from egt.support.errors import StrategyError, quoted
from egt.support.files import parse_number

_LINE = re.compile(r'["\s]*(\w+)\s*:\s*(/[\w/]*)\s*:(.*)')
_COLUMNS = ("r", "c", "f")
_MOST_TITLE_LINES = 20


def looks_like_strat(text: str) -> bool:
    return any(map(_LINE.match, text[:10_000].split("\n")[:200]))


def read_strat(text: str, name: str, index: Index) -> GivenRows:
    """Lines like `KQ:/rc/r: 0.1 0.9 0`. A row of zeros, for what is never reached, is left out."""
    rows: dict[str, Any] = {}
    lines: dict[tuple[int | None, str], int] = {}
    for number, whole in enumerate(text.split("\n"), 1):
        line = whole.partition("#")[0].strip(' \t",;')
        if not (match := _LINE.fullmatch(line)):
            if line and (lines or ":/" in line or number > _MOST_TITLE_LINES):
                cause = f"expected a row like 'KQ:/rc/r: 0.1 0.9 0', not {quoted(line)}"
                raise StrategyError(f"{name}, line {number}: {cause}")
            continue
        shares = _numbers(match[3])
        if len(shares) != len(_COLUMNS) or None in shares:
            cause = (
                f"expected three numbers, for raise, call and fold, not {quoted(match[3].strip())}"
            )
            raise StrategyError(f"{name}, line {number}: {cause}")
        key, row = f"{match[1]}:{match[2]}", dict(zip(_COLUMNS, shares, strict=True))
        earlier = lines.setdefault((None, key), number)
        if any(shares) and rows.setdefault(key, row) != row:
            cause = f"{quoted(key)} has another row in line {earlier}"
            raise StrategyError(f"{name}, line {number}: {cause}")
    return GivenRows({None: rows}, name, lines)


def _numbers(text: str) -> list[float | None]:
    """Commas separate them, unless something else does: then a comma is a decimal point."""
    cells = [cell.strip(",") for cell in re.findall(r'[^\s;"|]+', text) if cell.strip(",")]
    if len(cells) != len(_COLUMNS):
        cells = re.findall(r'[^\s;",|]+', text)
    return [parse_number(cell.replace(",", ".")) for cell in cells]
