"""CSV as spreadsheets read and save it."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from egt.support.errors import EgtError, quoted
from egt.support.files import parse_number

_DELIMITERS = "\t;|,"  # where two fit equally, the first: commas may be decimal commas
_SAMPLE_ROWS, _HEADER_BYTES = 50, 10_000
_LONGEST_NUMBER = 1100  # any float's exact decimal fits
_PLAIN = re.compile(r"-?\d{1,20}(\.\d+)?(e[-+]?\d\d?)?", re.ASCII).fullmatch
_NEEDS_QUOTES = re.compile(r'[,"\r\n]').search


class Sheet:
    def __init__(
        self, text: str, name: str, error: type[EgtError], heading: str = "", delimiter: str = ""
    ) -> None:
        """By default the delimiter is the one beside the word `heading`, if that is there."""
        self._name, self._error = name, error
        self._text = text
        declared = re.match(r'(?i)"?sep=(.)"?[,;\t ]*(?=[\r\n])', text)
        self.declares_delimiter = bool(declared)
        if declared:
            self._text, self.delimiter = text[declared.end() :], declared[1]
        elif delimiter:
            self.delimiter = delimiter
        elif heading and (
            beside := re.search(rf'(?i)\b{heading}"? *([{_DELIMITERS}])', text[:_HEADER_BYTES])
        ):
            self.delimiter = beside[1]
        else:
            self.delimiter = max(_DELIMITERS, key=self._fit)
            if not self._fit(self.delimiter) and self._fit(" "):
                self.delimiter = " "
        self._decimal_commas = self.delimiter != "," and bool(re.search(r"\d,\d", text))

    def _fit(self, delimiter: str) -> float:
        """The share of rows that it splits, in halves, so that a title does not decide."""
        try:
            sample = itertools.islice(self._records(delimiter), _SAMPLE_ROWS)
            widths = Counter(len(cells) > 1 for _, cells in sample if not is_comment(cells))
        except EgtError:
            return 0
        return widths[True] and round(2 * widths[True] / widths.total() - 0.01)

    def _records(self, delimiter: str) -> Iterator[tuple[int, list[str]]]:
        line = 1
        try:
            reader = csv.reader(
                io.StringIO(self._text, newline=""), delimiter=delimiter, skipinitialspace=True
            )
            for cells in reader:
                if any(cell.strip() for cell in cells):
                    yield line, cells
                line = reader.line_num + 1
        except (csv.Error, ValueError) as cause:
            raise self.error(line, str(cause)) from None

    def records(self) -> Iterator[tuple[int, list[str]]]:
        """Each row that is not blank, with its line."""
        return self._records(self.delimiter)

    def count_delimiters(self) -> int:
        return self._text.count(self.delimiter)

    def error(self, line: int, cause: str) -> EgtError:
        return self._error(f"{self._name}, line {line}: {cause}")

    def number(self, cell: str, line: int, large: bool = True) -> float | None:
        """A cell's number, or None. Unless it may be `large`, it has no thousands."""
        if len(cell) > _LONGEST_NUMBER:
            return None
        if not self._decimal_commas and _PLAIN(cell):  # nearly every cell, so worth a short cut
            return float(cell)
        text = re.sub(r"(?<=\d)[ '\u00a0\u202f](?=\d{3}(?!\d))", "", cell.strip())
        if mixed := re.fullmatch(r"(-?)(\d{1,15}) (\d+/\d+)", text):  # 1 1/2
            part = parse_number(mixed[3])
            return None if part is None else (int(mixed[2]) + part) * (-1 if mixed[1] else 1)
        text = re.sub(r"^\((\d[\d.,]*)\)$", r"-\1", text)  # an accountant's minus
        grouped = re.fullmatch(r"[-+\u2212]?[1-9]\d{0,2}([.,])\d{3}", text) if large else None
        if grouped and (self.delimiter != ";" if grouped[1] == "," else self._decimal_commas):
            cause = "its mark may be a decimal point or may separate thousands"
            raise self.error(line, f"{quoted(cell)} is ambiguous: {cause}")
        for group, mark in (",.", ".,"):
            if re.fullmatch(
                rf"[-+\u2212]?[1-9]\d{{0,2}}(([{group}]\d{{3}})+[{mark}]\d*|([{group}]\d{{3}}){{2,}})",
                text,
            ):
                text = text.replace(group, "")
        return parse_number(text.replace(",", "."))


def is_comment(cells: list[str]) -> bool:
    return bool(re.match(r"#\s", cells[0].strip()))


def csv_line(cells: Iterable[object]) -> str:
    """Before Python 3.13, the csv module leaves a lone carriage return without quotes."""
    texts = ('"' + t.replace('"', '""') + '"' if _NEEDS_QUOTES(t) else t for t in map(str, cells))
    return ",".join(texts) + "\n"


def with_line_feeds(label: str) -> str:
    return label.replace("\r\n", "\n").replace("\r", "\n")


def protected(label: str) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    return "'" + label if re.match(r"[=+\-@'\s]", label) else label


def unprotected(cell: str) -> str:
    return cell[1:] if re.match(r"'[=+\-@'\s]", cell) else cell
