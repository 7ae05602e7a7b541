"""Tells a payoff table's titles and labels from its payoffs."""

import re
from dataclasses import dataclass

from egt.formats.table_pairs import have_one_sum, is_bracketed, may_be_number, split_pair
from egt.support.errors import quoted
from egt.support.spreadsheet import Sheet
from egt.tree.margins import MOST_MARGINS, margin_kind
from egt.tree.table_labels import counts_up, heads_an_index, may_head_an_index, names_both_players

_NOT_FINITE = re.compile(r"(?i)[-+]?(nan|inf|infinity|∞|[\d.]+e\+?\d{3,}|\d+/0+)|#.*[!?]|#?n/a")

Record = tuple[int, list[str]]  # a line's number, and its cells


@dataclass
class Layout:
    header: list[str]  # with a cell above each column of row labels; [] if there is none
    skip: int  # the number of columns of row labels
    body: list[Record]
    first_line: int
    has_pairs: bool  # whether any payoffs look like pairs
    doubts: dict[str, str]  # by the parameter that settles it


def find_layout(
    sheet: Sheet, records: list[Record], header: bool | None, index: bool | None
) -> Layout:
    """`header` and `index` are the user's word on whether there is one, if it was given."""
    return _Finder(sheet, records).layout(header, index)


class _Finder:
    def __init__(self, sheet: Sheet, records: list[Record]) -> None:
        self.sheet = sheet
        # Pairs along the top or the side alone are labels, such as Colonel Blotto's allocations.
        paired = [
            any(split_pair(sheet, cell) for cell in (cells[1:] or cells)[: 2 * MOST_MARGINS])
            for _, cells in records[-2 * MOST_MARGINS :]
        ]
        self.has_pairs = paired[-1] or sum(paired) > 1
        start = 0
        while start + 1 < len(records) and self._is_title(records[start : start + 3]):
            start += 1
        self.records = _trimmed(records[start:])
        (self.line, self.top), self.below = self.records[0], self.records[1:]
        self.side = _before_margins([cells[0] for _, cells in self.below])

    def layout(self, header: bool | None, index: bool | None) -> Layout:
        top, doubts = self.top, {}
        short = self._lacks_corner(header, index)
        has_header = (short or self._has_header(index)) if header is None else header
        body = self.below if has_header else self.records
        if index is not None:
            has_index = index
        elif has_header:
            has_index = short or self._has_index_under_header()
        else:
            has_index = self._has_index_alone()
        names = [*[""] * short, *top] if has_header else []
        skip = int(has_index)
        while has_index and body and skip < min(len(names) - 1, MOST_MARGINS):
            if not self._is_further_index(names[skip], skip):
                break
            skip += 1

        across = [cell for cell in _before_margins(top) if cell]
        if header is None and not has_header and self.below:
            numbered = not has_index and index is None and self._both_edges_count()
            if numbered or self._may_be_labels(across[skip:], len(self.below), row=True):
                doubts["header"] = f"line {self.line} is read as payoffs, but may be a header"
        if header is None and not top[0] and self._corner_may_be_a_gap():
            doubts["header"] = (
                f"line {self.line} is read as a header, but may be payoffs that lack the first"
            )
        if index is None and not has_index and len(top) > 1 and body:
            column = self.side if has_header else [top[0], *self.side]
            named = has_header and may_head_an_index(top[0])
            both = not has_header and self._both_edges_count()
            if named or both or self._may_be_labels(column, len(top) - 1, row=False):
                heading = f", {quoted(top[0])}," if has_header else ""
                doubts["index"] = (
                    f"the first column{heading} is read as payoffs, but may be row labels"
                )
        return Layout(names, skip, body, self.line, self.has_pairs, doubts)

    def _is_word(self, cell: str) -> bool:
        """Whether the cell can only be a label."""
        if not cell or _NOT_FINITE.fullmatch(cell) or may_be_number(self.sheet, cell):
            return False
        return not (self.has_pairs and split_pair(self.sheet, cell))

    def _are_words(self, cells: list[str]) -> bool:
        return all(map(self._is_word, cells))

    def _is_title(self, records: list[Record]) -> bool:
        """Whether the first row is words, and no header: too short for one, or above one."""
        first, second = ([cell for cell in cells if cell] for _, cells in records[:2])
        if not self._is_word(first[0]):
            return False
        if len(first) == 1 < len(second):
            return bool(records[0][1][0]) or len(second) > 2 or not records[1][1][0]
        if len(records) < 3 or not records[0][1][0]:
            return False
        return self._are_words(second) or (not records[1][1][0] and counts_up(second))

    def _lacks_corner(self, header: bool | None, index: bool | None) -> bool:
        """Whether the top row is a header with no cell above the row labels, as R writes it."""
        rows = self.below[: len(self.side)]
        if not (self.top[0] and rows) or False in (header, index):
            return False
        if any(len(cells) != len(self.top) + 1 for _, cells in rows):
            return False
        labels = _before_margins(self.top)
        is_header = header or self._is_word(labels[0]) or counts_up(labels)
        return bool(is_header and (index or self._are_words(self.side) or counts_up(self.side)))

    def _has_header(self, index: bool | None) -> bool:
        corner, *across = self.top
        if not corner:
            return True
        if not self._is_word(corner):
            if index:
                return bool(across) and self._are_words(across)
            return _counts_up_to_margin(self.top) or self._counts_up_beside_pairs(self.top)
        if not across or 2 * sum(map(self._is_word, across)) > len(across):
            return True
        # One word, and then numbers: a row's label, unless it reads as a corner.
        if not self.below:
            return False
        labels = _before_margins(across)
        if heads_an_index(corner) or names_both_players(corner):
            return True
        if _counts_up_to_margin(across):
            return True
        numbered = counts_up(self.side) and len(self.side) > 1 and counts_up(labels)
        return numbered or (len(labels) > 1 and labels == self.side)

    def _has_index_under_header(self) -> bool:
        corner, *across = self.top
        if not corner or self._are_words(self.side) or self._counts_up_beside_pairs(self.side):
            return True
        if not across:
            return False
        numbers_follow = self._is_word(corner) and not any(map(self._is_word, across[:1]))
        mostly_words = 2 * sum(map(self._is_word, across)) > len(across)
        return (
            heads_an_index(corner)
            or (numbers_follow and not mostly_words)
            or _counts_up_to_margin([row[0] for _, row in self.below])
        )

    def _has_index_alone(self) -> bool:
        column = [self.top[0], *self.side]
        if self._counts_up_beside_pairs(column):
            return True
        return self._are_words(column) or _counts_up_to_margin([row[0] for _, row in self.records])

    def _counts_up_beside_pairs(self, edge: list[str]) -> bool:
        """Single numbers are no payoffs where the payoffs are pairs."""
        inner = [cell for _, cells in self.below[:1] for cell in cells[1:]]
        return (
            len(edge) > 1
            and counts_up(edge)
            and any(
                split_pair(self.sheet, x) and (is_bracketed(x) or not may_be_number(self.sheet, x))
                for x in inner
            )
        )

    def _is_further_index(self, name: str, column: int) -> bool:
        """As a second pass through pandas leaves, or a player's name beside the row labels."""
        cells = [cells[column] if column < len(cells) else "" for _, cells in self.below]
        return heads_an_index(name) or (not name and self._are_words(_before_margins(cells)))

    def _corner_may_be_a_gap(self) -> bool:
        """Numeric labels mostly rise from 0 or more, or are the same along both edges."""
        across = _before_margins(self.top[1:])
        if across == self.side or any(map(self._is_word, self.top)):
            return False
        for edge in (across, self.side):
            numbers = [self.sheet.number(cell, self.line, large=False) for cell in edge]
            known = [number for number in numbers if number is not None]
            if len(known) == len(edge) > 0 and (known != sorted(set(known)) or known[0] < 0):
                return True
        return False

    def _both_edges_count(self) -> bool:
        """Whether the top and the side count up, after a number that only fills the corner."""
        return len(self.side) > 1 < len(self.top) - 1 and all(
            map(counts_up, (self.top[1:], self.side))
        )

    def _may_be_labels(self, edge: list[str], depth: int, row: bool) -> bool:
        """Whether the top `row`, or else the first column, stands out from `depth` others."""
        if counts_up(edge):
            return len(edge) > 2 or depth > 1  # 0,1 / 1,0 is a game, and not a header over one row
        if len(edge) < 2 or len(set(edge)) < len(edge):
            return False
        if row and self._is_word(self.top[0]) and may_head_an_index(self.top[0]):
            return True
        if not self.has_pairs and all(pairs := [split_pair(self.sheet, cell) for cell in edge]):
            return have_one_sum(filter(None, pairs))
        # Programs write every payoff with its decimals, and labels such as years without.
        inner = (cell for _, cells in self.below for cell in cells[1:])
        rising = all(re.fullmatch(r"\d{1,15}", x) for x in edge) and edge == sorted(edge, key=int)
        return rising and depth > 1 and len(self.top) > 1 and all("." in cell for cell in inner)


def _before_margins(labels: list[str]) -> list[str]:
    """Without those at the end that are empty, or name margins; but never without the first."""
    end = len(labels)
    while end > max(1, len(labels) - MOST_MARGINS):
        if labels[end - 1] and not margin_kind(labels[end - 1]):
            break
        end -= 1
    return labels[:end]


def _counts_up_to_margin(edge: list[str]) -> bool:
    """In 0, 1, "row min", the margin's label shows that the numbers are labels too."""
    labels = _before_margins(edge)
    return len(labels) > 1 and counts_up(labels) and any(edge[len(labels) :])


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
