"""Cells of a payoff table that hold both players' payoffs."""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np

from egt.support.errors import EgtError, GameError, quoted
from egt.support.spreadsheet import Sheet
from egt.tree.builder import first_unequal_sum

Pair = tuple[float, float]

_SEPARATORS = (";", "|", "\\", ":", ", ", ",", " / ", " ", "/")  # the least ambiguous first
_ANY_SEPARATOR = re.compile(r"[;|\\:, /]")
# By the delimiter that fits best, those that it may have been taken for.
_RIVALS = {";": ", ", "|": ", ", ",": " "}
_SAMPLE = 12  # rows, and cells of each: enough to see past any margins
_BRACKETS = ("()", "[]", "{}", "<>")
_PAYOFF = r" {0,9}[-+\u2212.\d][-+\u2212.,\d/eE%]{0,30} {0,9}"
_BRACKETED = rf"[(\[{{]{_PAYOFF}[,;]{_PAYOFF}[)\]}}]"
# A bracketed pair that starts a cell, or a run of them with only spaces between.
_UNQUOTED = re.compile(
    rf'"[^"]*"|{_BRACKETED}(?: +{_BRACKETED})+'
    rf"|(?<![^\n,;|\t]) *+{_BRACKETED}(?![^\s,;|])(?! +[(\[{{])"
)


def with_pairs_quoted(text: str) -> str:
    """People type (1, -1) without the quotes that would keep it in one cell."""
    if not any(bracket in text for bracket in "([{"):
        return text
    return _UNQUOTED.sub(
        lambda run: run[0] if run[0][0] == '"' else re.sub(_BRACKETED, r'"\g<0>"', run[0]), text
    )


def is_bracketed(cell: str) -> bool:
    return cell[:1] + cell[-1:] in _BRACKETS


def split_pair(sheet: Sheet, cell: str) -> Pair | None:
    """The two payoffs that a cell could be, whether or not it could also be one number."""
    if not _ANY_SEPARATOR.search(cell):
        return None
    inside = cell[1:-1].strip() if is_bracketed(cell) else cell
    for separator in _SEPARATORS:
        parts = [part for part in inside.split(separator) if part or separator != " "]
        if len(parts) == 2 and not re.match(r"0\d", parts[1]):  # 7,05 is a decimal
            first, second = (sheet.number(part, 0, large=False) for part in parts)
            if first is not None and second is not None:
                return first, second
    return None


def may_be_number(sheet: Sheet, cell: str) -> bool:
    try:
        return sheet.number(cell, 0) is not None
    except EgtError:  # it could be either of two numbers
        return True


def have_one_sum(pairs: Iterable[Pair]) -> bool:
    with np.errstate(all="ignore"):  # payoffs that overflow are refused later
        return first_unequal_sum(*np.array(list(pairs)).T) is None


def split_into_pairs(text: str, name: str, usual: str) -> Sheet | None:
    """The sheet with another delimiter than the `usual`, if that gives pairs with one sum."""
    ending = "\n".join(text.rstrip().rsplit("\n", _SAMPLE)[-_SAMPLE:])
    for delimiter in _RIVALS.get(usual, ""):
        sheet = Sheet(ending, name, GameError, delimiter=delimiter)
        try:
            rows = [[x.strip() for x in cells[:_SAMPLE] if x] for _, cells in sheet.records()]
        except GameError:
            continue
        split = ([split_pair(sheet, x) if usual in x else None for x in row] for row in rows)
        paired = [row for row in split if sum(map(bool, row)) > 1]
        found = {pair for row in paired for pair in row if pair}
        # Decimal commas, as in 1,5;2,5;2,5, leave a lone number at each end of a row.
        to_the_end = any(row[-1] for row in paired)
        if (to_the_end or len(found) > 1 < len(paired)) and have_one_sum(found):
            return Sheet(text, name, GameError, delimiter=delimiter)
    return None


def choose_pairs(sheet: Sheet, cells: Iterable[str]) -> tuple[bool, str]:
    """Whether these cells are pairs; and if they are read as numbers but may not be, the doubt."""
    counts = Counter(filter(None, cells))
    pairs = {cell: pair for cell in counts if (pair := split_pair(sheet, cell))}
    if 2 * sum(map(counts.__getitem__, pairs)) <= counts.total():
        return False, ""
    if not all(may_be_number(sheet, cell) for cell in pairs):
        return True, ""
    throughout, constant = len(pairs) == len(counts), have_one_sum(pairs.values())
    bracketed = all(map(is_bracketed, pairs))
    if bracketed and constant and len(pairs) > 2:
        return True, ""
    if bracketed and throughout and len(pairs) > 1:
        # The other reading is an accountant's table of nothing but losses, with decimal commas.
        cents = all(re.search(r",\d\d\)", cell) for cell in pairs)
        if constant or not (sheet.delimiter == ";" or (cents and sheet.delimiter != ",")):
            return True, ""
    commas = sheet.delimiter == "," and all(re.fullmatch(r"-?\d+,\d+", cell) for cell in pairs)
    if (constant and len(pairs) > 2) or (throughout and (constant or bracketed or commas)):
        cell, (first, second) = next(iter(pairs.items()))
        return False, (
            f"{quoted(cell)} is read as one number, but may be the two players' payoffs, "
            f"{first:g} and {second:g}{'' if constant else ', in a game that is not constant-sum'}"
        )
    return False, ""
