"""A payoff table in CSV: the row player's payoffs, with or without labels."""

import re

import numpy as np

from egt.formats.source import Source
from egt.support.errors import GameError, quoted
from egt.support.spreadsheet import Sheet, unprotected
from egt.tree.game import TreeGame
from egt.tree.limits import check_nodes
from egt.tree.matrix import distinct_labels, matrix_tree

_NOT_FINITE = re.compile(r"(?i)[-+]?(nan|inf|infinity|∞|[\d.]+e\+?\d{3,}|\d+/0+)|#.*[!?]|#?n/a")

_SUMMARY = re.compile(r"(?i)(grand |sub)?totals?:?|sum|average|mean")

Record = tuple[int, list[str]]


def read(source: Source) -> TreeGame:
    return parse_payoff_table(source.text(), source.label)


def parse_payoff_table(text: str, name: str) -> TreeGame:
    sheet = Sheet(text, name, GameError)
    check_nodes(text.count(sheet.delimiter) // 2, name)
    records = [(line, [cell.strip() for cell in cells]) for line, cells in sheet.records()]
    records = [(line, cells) for line, cells in records if not re.match(r"#\s", cells[0])]
    while len(records) > 1 and _is_title(sheet, records):
        del records[0]
    if not records:
        raise GameError(f"{name}: the table is empty")
    records = _trimmed(records)
    header, skip = _labelling(sheet, records)
    body = records[1:] if header else records
    width = len(header or body[0][1])
    if not body or width == skip:
        raise sheet.error(records[0][0], "the table has labels, but no payoffs")

    table = []
    for line, cells in body:
        if len(cells) != width:
            cause = f"this row has {len(cells)} cells, and line {records[0][0]} has {width}"
            raise sheet.error(line, cause)
        table.append([sheet.number(cell, line) for cell in cells[skip:]])
        if None in table[-1]:
            column = skip + table[-1].index(None)
            cause = f"cannot read {quoted(cells[column])} as a finite number"
            raise sheet.error(line, f"cell {column + 1}: {cause if cells[column] else 'is empty'}")
    check_nodes(len(body) * (width - skip), name)
    rows = [unprotected(cells[0]) if skip else "" for _, cells in body]
    columns = [unprotected(cell) for cell in (header or [""] * width)[skip:]]
    for label, line in ((rows[-1], body[-1][0]), (columns[-1], records[0][0])):
        if _SUMMARY.fullmatch(label):
            raise sheet.error(
                line, f"{quoted(label)} looks like a summary: remove it, or rename it"
            )
    labels = [distinct_labels(rows), distinct_labels(columns)]
    return TreeGame(name, matrix_tree(np.array(table), labels, 0.0, name))


def _words(sheet: Sheet, line: int, cells: list[str]) -> list[bool]:
    """Which cells can only be labels."""
    return [
        bool(cell) and not _NOT_FINITE.fullmatch(cell) and sheet.number(cell, line) is None
        for cell in cells
    ]


def _is_title(sheet: Sheet, records: list[Record]) -> bool:
    """Whether the first row is words, and no header: too short for one, or above one."""
    first, second = ([cell for cell in cells if cell] for _, cells in records[:2])
    if not any(_words(sheet, records[0][0], first[:1])):
        return False
    if len(first) == 1 < len(second):
        return bool(records[0][1][0]) or len(second) > 2 or not records[1][1][0]
    return len(records) > 2 and bool(records[0][1][0]) and all(_words(sheet, records[1][0], second))


def _labelling(sheet: Sheet, records: list[Record]) -> tuple[list[str], int]:
    """The header, or [] if there is none, and the number of columns of row labels: 0 or 1."""
    (line, top), below = records[0], records[1:]
    corner, *across = _words(sheet, line, top)
    down = all(_words(sheet, at, cells[:1])[0] for at, cells in below)
    if not top[0]:
        return top, 1
    if not corner:
        return [], 0
    if not across or sum(across) * 2 > len(across):
        corner_left_out = down and all(len(cells) == len(top) + 1 for _, cells in below)
        return ([""] if corner_left_out else []) + top, int(down)
    # One word, and then numbers: a row's label, unless it reads as a corner like "mine/theirs".
    if below and re.search(r"[^\W\d] ?[\\/] ?[^\W\d]", top[0]):
        return top, 1
    return [], int(down)


def _trimmed(records: list[Record]) -> list[Record]:
    """Without the columns that are empty throughout, or any row's empty cells at the end."""
    used = {column for _, cells in records for column, cell in enumerate(cells) if cell}
    trimmed = []
    for line, cells in records:
        kept = [cell for column, cell in enumerate(cells) if column in used]
        while not kept[-1]:
            kept.pop()
        trimmed.append((line, kept))
    return trimmed
