"""Cells of a payoff table that hold both players' payoffs."""

import math
import re
from collections.abc import Iterable

import numpy as np

from egt.support.errors import GameError
from egt.support.spreadsheet import Sheet
from egt.tree.builder import first_unequal_sum

Pair = tuple[float, float]

_SAMPLE = 30  # rows, and cells of each: enough to tell how payoffs are written
_SEPARATORS = (";", r"\|", r"\\", ":", ", ", ",", " / ", " +", "/")  # the least ambiguous first
_BRACKETS = ("()", "[]", "{}", "<>")
_PAYOFF = r" {0,9}[-+\u2212.\d][-+\u2212.,\d/eE%]{0,30} {0,9}"
_PAIR = rf"[(\[{{]{_PAYOFF}[,;]{_PAYOFF}[)\]}}]"
# Quoted text; or else a pair that starts a cell, or that has only spaces between it and another.
_UNQUOTED = rf'"[^"]*"|((?<![^\n,;|\t)\]}}]) *+|(?={_PAIR} +{_PAIR}))({_PAIR})(?![^\s,;|])'


def quote(text: str) -> str:
    """Add the quotes that keep (1, -1) in one cell, which people do not type."""
    if not any(bracket in text for bracket in "([{"):
        return text
    return re.sub(_UNQUOTED, lambda x: f'{x[1]}"{x[2]}"' if x[2] else x[0], text)


def split(sheet: Sheet, cell: str) -> Pair | None:
    """The two payoffs that a cell could be, whether or not it could also be one number."""
    inside = (cell[1:-1] if cell[:1] + cell[-1:] in _BRACKETS else cell).strip()
    for separator in _SEPARATORS:
        parts = re.split(separator, inside)
        if len(parts) == 2 and not re.match(r"0\d", parts[1]):  # 7,05 is a decimal
            first, second = (sheet.number(part, 0, large=False) for part in parts)
            if first is not None and second is not None:
                return first, second
    return None


def numbers(sheet: Sheet, row: np.ndarray, line: int) -> np.ndarray:
    """A row's pairs, with NaN for what is missing. A margin may have single numbers."""
    return np.array([split(sheet, x) or (*sheet.numbers([x], line), math.nan) for x in row])


@np.errstate(all="ignore")  # payoffs that overflow are refused later
def have_one_sum(pairs: Iterable[Pair | None]) -> bool:
    """Whether they are all pairs, and have one sum."""
    found = list(pairs)
    return all(found) and first_unequal_sum(*np.array(found).T) is None


def resplit(usual: Sheet) -> Sheet | None:
    """The sheet with another delimiter, if that gives pairs with one sum, as in 7;3,2;8."""
    for delimiter in {";": ", ", "|": ", ", ",": " "}.get(usual.delimiter, ""):
        sheet = Sheet(usual.text, usual.name, GameError, delimiter)
        sample = (cells[:_SAMPLE] for cells in sheet.sample(delimiter))
        rows = ([split(sheet, x) for x in row if usual.delimiter in x.strip(",")] for row in sample)
        found = {pair for row in rows if sum(map(bool, row)) > 1 for pair in row if pair}
        if sheet.delimiter == delimiter and len(found) > 1 and have_one_sum(found):
            return sheet
    return None


def are_pairs(sheet: Sheet, cells: np.ndarray) -> bool | None:
    """Whether the cells hold pairs, or None if they are as likely to hold single numbers."""
    sample = list(filter(None, cells[:_SAMPLE, :_SAMPLE].flat))
    pairs = {cell: pair for cell in sample if (pair := split(sheet, cell))}
    count = sum(cell in pairs for cell in sample)
    if 2 * count <= len(sample):
        return False
    if not all(map(sheet.may_be_number, pairs)):
        return True
    throughout = count == len(sample)
    constant = have_one_sum(pairs.values()) and (throughout or len(pairs) > 2)
    if all(cell[0] + cell[-1] in _BRACKETS for cell in pairs):
        return constant or throughout  # or else an accountant's table, of nothing but losses
    # Quoted cells like "3,3" and "0,5" may be a game such as the prisoner's dilemma.
    general = sheet.delimiter == "," and all(re.fullmatch(r"\d+,\d+", cell) for cell in sample)
    return None if constant or (general and len({x for x, _ in pairs.values()}) > 1) else False


def are_allocations(sheet: Sheet, edge: list[str], inside: np.ndarray) -> bool:
    """Whether an edge alone is like Blotto's (2,0), (1,1), (0,2), though those are numbers too."""
    if len(set(edge)) < len(edge) or not have_one_sum(split(sheet, x) for x in edge):
        return False
    return not any(split(sheet, x) and ("(" in x) == ("(" in edge[0]) for x in inside.flat)
