"""A payoff table in CSV, with or without labels and margins, and with one or both payoffs."""

import math
import warnings
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from egt.formats.source import Source
from egt.formats.table_layout import Layout, Record, find_layout
from egt.formats.table_pairs import (
    choose_pairs,
    may_be_number,
    split_into_pairs,
    split_pair,
    with_pairs_quoted,
)
from egt.support.errors import EgtWarning, GameError, TooLargeError, quoted
from egt.support.spreadsheet import Sheet, is_comment, unprotected
from egt.tree.game import TreeGame
from egt.tree.limits import check_nodes
from egt.tree.margins import MOST_MARGINS, Line, described, find_margins, margin_kind, remaining
from egt.tree.matrix import constant_sum, distinct_labels, matrix_tree

_MOST_OTHER_LINES = 2 * MOST_MARGINS  # of labels and margins, each way
_MOST_DELIMITERS_A_CELL = 4  # as in "1,5, -1,5",


@dataclass(frozen=True)
class Choices:
    """The user's word on what the table has. None leaves it to the reader."""

    header: bool | None = None
    index: bool | None = None
    margins: bool | None = None
    pairs: bool | None = None


class _Reading(NamedTuple):
    game: TreeGame
    doubts: dict[str, str]  # by the parameter that settles it


def read(source: Source) -> TreeGame:
    keys = [field.name for field in fields(Choices)]
    return parse_payoff_table(source.text(keys), source.label, **source.switches(keys))


def parse_payoff_table(text: str, name: str, **given: bool) -> TreeGame:
    """Warns wherever the table has another reading that `given`, the Choices, leaves open."""
    game, doubts = _best_reading(with_pairs_quoted(text), name, Choices(**given))
    if doubts:
        warnings.warn(f"{name}: {_advice(doubts)}", EgtWarning, stacklevel=2)
    return game


def _advice(doubts: dict[str, str]) -> str:
    choices = (f"{doubt}: choose with {key}=yes or {key}=no" for key, doubt in doubts.items())
    keys = list(doubts)
    return (
        f"{'; '.join(choices)}. Write FILE:{','.join(f'{key}=yes' for key in keys)}, or in Python "
        f"load_game(path, {', '.join(f'{key}=True' for key in keys)})"
    )


def _best_reading(text: str, name: str, choices: Choices) -> _Reading:
    """In 7;3,2;8 either mark may split the cells, and the other the two payoffs."""
    sheet = Sheet(text, name, GameError)
    settled = choices.pairs is False or sheet.declares_delimiter
    rival = None if settled else split_into_pairs(text, name, sheet.delimiter)
    if rival is None:
        return _Reader(sheet, name, choices).read()
    if choices.pairs:
        return _Reader(rival, name, choices).read()
    try:
        reading = _Reader(sheet, name, choices).read()
    except GameError:
        return _Reader(rival, name, choices).read()
    reading.doubts["pairs"] = (
        f"the cells are split at {quoted(sheet.delimiter)}, but may be split at "
        f"{quoted(rival.delimiter)} and hold both players' payoffs"
    )
    return reading


class _Reader:
    def __init__(self, sheet: Sheet, name: str, choices: Choices) -> None:
        self.sheet, self.name, self.choices = sheet, name, choices
        self.layout: Layout = find_layout(sheet, self._records(), choices.header, choices.index)
        self.doubts = self.layout.doubts

    def _records(self) -> list[Record]:
        """The size is checked on the way, since numbers take far longer to read than to count."""
        sheet = self.sheet
        if sheet.delimiter != " ":
            check_nodes(sheet.count_delimiters() // _MOST_DELIMITERS_A_CELL, self.name)
        records: list[Record] = []
        least = 0
        for line, cells in sheet.records():
            if not is_comment(cells):
                records.append((line, cells := list(map(str.strip, cells))))
                if len(records) > _MOST_OTHER_LINES:
                    least += max(len(cells) - cells.count("") - _MOST_OTHER_LINES, 1)
                    check_nodes(least, self.name)
        if sheet.delimiter == " " and records:
            # numpy.savetxt's comments are split into cells too. Over row labels, # is a corner.
            last = records[-1][1]
            width = 0 if may_be_number(sheet, last[0]) else len(last)
            records = [(at, row) for at, row in records if row[0] != "#" or len(row) == width]
        if not records:
            raise GameError(f"{self.name}: the table is empty")
        return records

    def read(self) -> _Reading:
        try:
            return _Reading(self._game(), self.doubts)
        except GameError as error:
            if isinstance(error, TooLargeError) or not self.doubts:
                raise
            raise GameError(f"{error}. Also, {_advice(self.doubts)}") from None

    def _game(self) -> TreeGame:
        cells, labels = self._cells()
        paired = self._are_pairs(cells, labels)
        payoffs = self._payoffs(cells, paired)
        rows, columns = kept = remaining(payoffs.shape, self._margins(payoffs[..., 0], labels))
        check_nodes(len(rows) * len(columns), self.name)
        self._check_widths(rows, columns)
        payoffs = payoffs[np.ix_(rows, columns)]

        def place(row: int, column: int) -> str:
            line, cell = self.layout.body[rows[row]][0], self.layout.skip + columns[column] + 1
            return f"line {line}: cell {cell}"

        if len(unread := np.argwhere(np.isnan(payoffs[..., -1]))):
            row, column = unread[0]
            cell = cells[rows[row]][columns[column]]
            cause = (
                f"cannot read {quoted(cell)} as {'two payoffs' if paired else 'a finite number'}"
            )
            edges = {"header": row or self.layout.header, "index": column or self.layout.skip}
            if keys := [f"{key}=yes" for key, inside in edges.items() if not inside]:
                cause += f"; if it is a label, give {' or '.join(keys)}"
            raise GameError(f"{self.name}, {place(row, column)}: {cause if cell else 'is empty'}")
        try:
            constant = constant_sum(payoffs, self.name, place) if paired else 0.0
        except GameError as error:
            raise GameError(f"{error}. If each cell is one number, give pairs=no") from None
        names = [distinct_labels([labels[axis][at] for at in kept[axis]]) for axis in (0, 1)]
        return TreeGame(self.name, matrix_tree(payoffs[..., 0], names, constant, self.name))

    def _cells(self) -> tuple[list[list[str]], list[list[str]]]:
        """All but the labels, padded to one width since margins leave gaps; and the labels."""
        header, skip, body = self.layout.header, self.layout.skip, self.layout.body
        if not body or len(header or body[0][1]) <= skip:
            raise self.sheet.error(self.layout.first_line, "the table has labels, but no payoffs")
        expected = len(header or body[0][1])
        for at, (_, cells) in enumerate(body):
            short = len(cells) < expected - MOST_MARGINS and at < len(body) - MOST_MARGINS
            if short or len(cells) > expected + MOST_MARGINS:
                raise self._ragged(at)
        width = max(expected, *(len(cells) for _, cells in body))

        def padded(cells: list[str]) -> list[str]:
            return (cells + [""] * (width - len(cells)))[skip:]

        rows = [next(filter(None, cells[:skip][::-1]), "") for _, cells in body]
        labels = [list(map(unprotected, side)) for side in (rows, padded(header))]
        return [padded(cells) for _, cells in body], labels

    def _check_widths(self, rows: list[int], columns: list[int]) -> None:
        header, skip, body = self.layout.header, self.layout.skip, self.layout.body
        needed, expected = skip + columns[-1] + 1, len(header or body[0][1])
        for at in rows:
            if len(body[at][1]) < min(needed, expected) or len(body[at][1]) >= needed > expected:
                raise self._ragged(at)

    def _ragged(self, row: int) -> Exception:
        header, body, top = self.layout.header, self.layout.body, self.layout.first_line
        (line, cells), expected = body[row], len(header or body[0][1])
        cause = f"this row has {len(cells)} cells, and line {top} has {expected}"
        if len(cells) == expected + 1 and all(len(other) == len(cells) for _, other in body[1:]):
            cause += "; if that line and the first column are labels, give header=yes,index=yes"
        return self.sheet.error(line, cause)

    def _are_pairs(self, cells: list[list[str]], labels: list[list[str]]) -> bool:
        if self.choices.pairs is not None or not self.layout.has_pairs:
            return bool(self.choices.pairs)
        rows, columns = (
            [at for at, label in enumerate(side) if not margin_kind(label)] or range(len(side))
            for side in labels
        )
        paired, doubt = choose_pairs(self.sheet, (cells[r][c] for r in rows for c in columns))
        if doubt:
            self.doubts["pairs"] = doubt
        return paired

    def _payoffs(self, cells: list[list[str]], paired: bool) -> np.ndarray:
        """By row, column and player: one player, unless `paired`. NaN where there is no number."""
        sheet, payoffs = self.sheet, np.empty((len(cells), len(cells[0]), 1 + paired))

        def number(cell: str, line: int) -> float:
            return math.nan if (found := sheet.number(cell, line)) is None else found

        for at, ((line, _), row) in enumerate(zip(self.layout.body, cells, strict=True)):
            if paired:  # a margin may have single numbers
                payoffs[at] = [split_pair(sheet, x) or (number(x, line), math.nan) for x in row]
            else:
                payoffs[at, :, 0] = [number(cell, line) for cell in row]
        return payoffs

    def _margins(self, table: np.ndarray, labels: list[list[str]]) -> list[Line]:
        if self.choices.margins is False:
            return []
        certain, possible, contrary = find_margins(table, labels)
        if self.choices.margins:
            if not (certain + possible and all(remaining(table.shape, certain + possible))):
                cause = "no margins can be told from the payoffs; label them, like 'row min'"
                raise GameError(f"{self.name}: margins=yes, but {cause}")
            return certain + possible
        if contrary:
            axis, at = contrary[0]
            raise self.sheet.error(
                self.layout.first_line if axis else self.layout.body[at][0],
                f"{quoted(labels[axis][at])} looks like a summary, but does not agree with the "
                "payoffs: give margins=yes to leave it out, or margins=no if it is a strategy",
            )
        if possible:
            self.doubts["margins"] = (
                f"the numbers in {described(possible, labels)} are read as payoffs, but may be "
                "margins, such as minima, maxima or totals"
            )
        return certain
