"""A payoff table in CSV, with or without labels and margins, and with one or both payoffs."""

import contextlib
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from egt.formats import table_pairs as pairs
from egt.formats.source import GameFile
from egt.matrix import edges
from egt.matrix.edges import before_margins, counts_up
from egt.matrix.game import MatrixGame
from egt.matrix.reading import checked_game, constant_sum, distinct_labels, in_corner
from egt.support.errors import GameError, quoted
from egt.support.spreadsheet import Sheet, is_comment, unprotected
from egt.tree.listing import check_nodes

_CHOICES = {  # what each parameter means with yes, and with no
    "header": ("the columns' labels", "payoffs"),
    "index": ("the rows' labels", "payoffs"),
    "margins": ("margins, such as minima or totals", "payoffs"),
    "pairs": ("both players' payoffs", "one number each"),
}
_MOST_EXTRAS = 2 * edges.MOST_MARGINS  # rows, or columns, of labels and margins
_BROKEN_NUMBER = re.compile(r"(?i)[-+]?(nan|inf|infinity|∞|[\d.]+e\+?\d{3,}|\d+/0+)|#.*[!?]|#?n/a")


class PayoffTable(NamedTuple):
    payoffs: np.ndarray  # the row player's, by row and column
    labels: list[tuple[str, ...]]  # the rows' and the columns'
    constant: float  # what the two players' payoffs add up to
    players: Sequence[str] = ()


def read(source: GameFile) -> MatrixGame:
    table = read_table(source.text(_CHOICES), source.label, **source.switches(_CHOICES))
    return checked_game(source.label, *table)


def read_table(text: str, name: str, **given: bool) -> PayoffTable:
    """The one likely reading that the parameters `given` leave. A table with two is refused."""
    sheet = Sheet(pairs.quote(text), name, GameError)
    if given.get("pairs") is False or not (rival := pairs.resplit(sheet)):
        return _Reader(sheet, given).read()
    reader, as_numbers = _Reader(rival, given), None
    with contextlib.suppress(GameError):  # 7;3,2;8 is also the numbers 7, 3.2 and 8
        as_numbers = _Reader(sheet, given | {"pairs": False}).read()
    reader.decide("pairs", None if as_numbers else True, "the cells")
    return reader.read()


class _Reader:
    """Lays the cells out in a rectangle, and takes off the titles, the labels and the margins."""

    def __init__(self, sheet: Sheet, given: dict[str, bool]) -> None:
        self.sheet, self.given = sheet, given
        lines, rows = _rows(sheet)
        # Pairs along an edge alone are labels, such as Colonel Blotto's allocations.
        inside = (row[1:_MOST_EXTRAS] or row for row in rows[-_MOST_EXTRAS:])
        paired = [any(pairs.split(sheet, cell) for cell in row) for row in inside]
        self.has_pairs = paired[-1] or sum(paired) > 1
        start = next(at for at in range(len(rows)) if not self._is_title(rows[at : at + 3]))
        self.lines, rows, width = lines[start:], rows[start:], max(map(len, rows[start:]))
        check_nodes((len(rows) - _MOST_EXTRAS) * max(width - _MOST_EXTRAS, 0), sheet.name)
        cells = np.array([row + [""] * (width - len(row)) for row in rows], dtype=object)
        used = np.flatnonzero([any(column) for column in cells.T])
        self.cells, self.widths = cells[:, used], np.searchsorted(used, list(map(len, rows)))

    def decide(self, key: str, verdict: bool | None, subject: str) -> bool:
        """The user's word if it was given, or else the verdict. With neither, this refuses."""
        if (choice := self.given.get(key, verdict)) is None:
            raise GameError(
                f"{self.sheet.name}: {subject} may hold {_CHOICES[key][0]} ({key}=yes) or "
                f"{_CHOICES[key][1]} ({key}=no). Say which, as in FILE:{key}=yes, or in Python "
                f"load_game(path, {key}=True)"
            )
        return choice

    def read(self) -> PayoffTable:
        """The table's payoffs. Margins may have gaps, so cells are checked once those are off."""
        sheet, name = self.sheet, self.sheet.name
        top, left = self._find_labels()
        body, lines = self.cells[top:, left:], self.lines[top:]
        if not body.size:
            raise sheet.error(self.lines[0], "the table has labels, but no payoffs")
        row_labels = [next(filter(None, row[::-1]), "") for row in self.cells[top:, :left]]
        column_labels = self.cells[0, left:] if top else [""] * body.shape[1]
        labels = [list(map(unprotected, side)) for side in (row_labels, column_labels)]

        height, width = (len(before_margins(side) if side[0] else side) for side in labels)
        verdict = pairs.are_pairs(sheet, body[:height, :width])
        paired = self.decide("pairs", verdict, f"cells like {quoted(body[0, 0])}")
        parse = pairs.numbers if paired else Sheet.numbers
        # By row, column and player, with NaN where a cell has no number.
        payoffs = np.atleast_3d([parse(sheet, *row) for row in zip(body, lines, strict=True)])

        found = edges.find_margins(payoffs[..., 0], labels)
        margins = {x for x in found if self.decide("margins", found[x], edges.describe(x, labels))}
        rows, columns = kept = edges.remaining(body.shape, margins)
        if self.given.get("margins") and not (margins and all(kept)):
            raise GameError(f"{name}: margins=yes, but no margins show; label them like 'row min'")
        check_nodes(len(rows) * len(columns), name)
        self._check_widths([top + row for row in rows], left + columns[-1] + 1)
        payoffs = payoffs[np.ix_(rows, columns)]

        def place(row: int, column: int) -> str:
            return f"line {lines[rows[row]]}: cell {left + columns[column] + 1}"

        if len(unread := np.argwhere(np.isnan(payoffs[..., -1]))):
            row, column = unread[0]
            cell = body[rows[row], columns[column]]
            wanted = "two payoffs" if paired else "a finite number"
            cause = f"cannot read {quoted(cell)} as {wanted}"
            if top + row == 0 or left + column == 0:
                key = "index" if top + row else "header"
                cause += f"; if it is a label, give {key}=yes"
            raise GameError(f"{name}, {place(row, column)}: {cause if cell else 'is empty'}")
        try:
            constant = constant_sum(payoffs, name, place) if paired else 0.0
        except GameError as error:
            raise GameError(f"{error}. If each cell is one number, give pairs=no") from None
        names = [distinct_labels([labels[axis][at] for at in kept[axis]]) for axis in (0, 1)]
        corner = self.cells[0, left - 1] if top and left else ""
        return PayoffTable(payoffs[..., 0], names, constant, in_corner(corner))

    def _is_word(self, cell: str) -> bool:
        """Whether the cell can only be a label."""
        if not cell or _BROKEN_NUMBER.fullmatch(cell) or self.sheet.may_be_number(cell):
            return False
        return not (self.has_pairs and pairs.split(self.sheet, cell))

    def _is_title(self, rows: list[list[str]]) -> bool:
        """Whether the first of these rows is words, but too short for a header, or above one."""
        first, second = (list(filter(None, row)) for row in (rows[0], rows[:2][-1]))
        if len(rows) < 2 or not self._is_word(first[0]):
            return False
        if len(first) == 1 < len(second):  # unless it heads the only column beside row labels
            return bool(rows[0][0] or len(second) > 2 or not rows[1][0])
        is_header = all(map(self._is_word, second)) or (not rows[1][0] and counts_up(second))
        return bool(len(rows) > 2 and rows[0][0] and is_header)

    def _find_labels(self) -> tuple[int, int]:
        """How many rows at the top are labels, and how many columns at the left."""
        if self._lacks_corner():
            self.cells[0] = np.roll(self.cells[0], 1)
            self.widths[0] += 1
        top, side = list(self.cells[0]), list(self.cells[:, 0])
        header, index = self._are_labels(top, side), self._are_labels(side, top)
        if header is index is None and self._is_word(top[0]) and not self.given:
            return 0, 0  # one stray word among numbers, which is reported with its place
        if re.match(r'"1".-?\d', self.sheet.text) and counts_up(side):
            index = True  # R puts quotes round the numbers of its rows, and not round payoffs
        only_numbers = not (top[0] or top == side or any(map(self._is_word, top + side)))
        if only_numbers and any(map(self._is_out_of_order, (top, side))):
            header = None  # the empty corner may be a payoff that is missing
        header = self.decide("header", header, f"line {self.lines[0]}")
        left = int(self.decide("index", index, "the first column"))
        # A second pass through pandas leaves another index; a player's name may be beside one.
        while header and 0 < left < min(len(top) - 1, edges.MOST_MARGINS):
            words = all(map(self._is_word, before_margins(list(self.cells[1:, left]))))
            if not (edges.is_corner(top[left]) if top[left] else words):
                break
            left += 1
        return int(header), left

    def _are_labels(self, edge: list[str], other: list[str]) -> bool | None:
        """The rule for labels, and what the spelling of the payoffs adds to it."""
        names = before_margins(edge)[1:] if self._is_word(edge[0]) else before_margins(edge)
        inside = self.cells[1:_MOST_EXTRAS, 1:_MOST_EXTRAS]
        paired = self.given.get("pairs", pairs.are_pairs(self.sheet, inside[:2, :2]))
        if paired and counts_up(names):
            return True  # single numbers are no payoffs among pairs
        verdict = edges.are_labels(edge, other, self._is_word)
        if verdict is not False or len(names) < 2 or len(other) < 3:
            return verdict
        # Programs write every payoff with its decimals, and labels such as years without.
        whole = self._is_word(edge[0]) and all(map(str.isdecimal, names))
        years = whole and not self._is_out_of_order(names) and all("." in x for x in inside.flat)
        return None if years or pairs.are_allocations(self.sheet, names, inside) else False

    def _is_out_of_order(self, edge: list[str]) -> bool:
        """Whether its numbers fail to rise from 0 or more, as labels mostly do."""
        numbers = [x for cell in edge if (x := self.sheet.number(cell, 0, large=False)) is not None]
        return numbers != sorted({x for x in numbers if x >= 0})

    def _lacks_corner(self) -> bool:
        """Whether the top row is labels with no cell above the rows' labels, as R writes it."""
        top, side = before_margins(list(self.cells[0])), before_margins(list(self.cells[1:, 0]))
        if edges.is_corner(top[0]) or set(self.widths[1 : 1 + len(side)]) != {self.widths[0] + 1}:
            return False
        return all(
            self.given.get(key, self._is_word(edge[0]) or counts_up(edge))
            for key, edge in (("header", top), ("index", side))
        )

    def _check_widths(self, rows: list[int], needed: int) -> None:
        """Up to the last column of payoffs, each of these rows must be as long as the top row."""
        top = self.widths[0]
        for line, width in ((self.lines[at], self.widths[at]) for at in rows):
            if min(width, needed) != min(top, needed):
                cause = f"this row has {width} cells, and line {self.lines[0]} has {top}"
                if line == self.lines[1] and width == top + 1:
                    cause += "; if both edges are labels, give header=yes,index=yes"
                raise self.sheet.error(line, cause)


def _rows(sheet: Sheet) -> tuple[list[int], list[list[str]]]:
    """The line and the cells of each row. A table that is too large is refused on the way."""
    if sheet.delimiter != " ":  # A cell has at most four delimiters, as in "1,5, -1,5",
        check_nodes(sheet.text.count(sheet.delimiter) // 4, sheet.name)
    lines, rows, least_nodes = [], [], 0
    for line, cells in sheet.records():
        if not is_comment(cells):
            cells = list(map(str.strip, cells))
            while not cells[-1]:
                cells.pop()
            lines.append(line)
            rows.append(cells)
            payoffs = max(len(cells) - _MOST_EXTRAS, 1)  # but the first few rows may be extras
            least_nodes = payoffs + (least_nodes if len(rows) > _MOST_EXTRAS else 0)
            check_nodes(least_nodes, sheet.name)
    if sheet.delimiter == " " and rows:
        # Spaces split comments into cells too. But above row labels, # is a corner.
        width = 0 if sheet.may_be_number(rows[-1][0]) else len(rows[-1])
        kept = [at for at, row in enumerate(rows) if row[0] != "#" or len(row) == width]
        lines, rows = [lines[at] for at in kept], [rows[at] for at in kept]
    if not rows:
        raise GameError(f"{sheet.name}: the table is empty")
    return lines, rows
