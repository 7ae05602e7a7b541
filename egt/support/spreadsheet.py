"""CSV as spreadsheets read and save it."""

import contextlib
import csv
import itertools
import re
from collections.abc import Iterable, Iterator

import numpy as np

from egt.support.errors import EgtError, quoted
from egt.support.parsing import parse_number

DELIMITERS = "\t;|,"  # where two fit equally, the first: commas may be decimal commas
_SAMPLE_ROWS = 50
_LONGEST_NUMBER = 1100  # any float's exact decimal fits
_PLAIN = re.compile(r"-?\d{1,20}(\.\d+)?(e[-+]?\d\d?)?", re.ASCII).fullmatch
_PLAINLY_DECIMAL = re.compile(r"(?<!\d)(0|\d{4,30})\.\d|\d\.(\d\d?(?!\d)|\d{4})").search
_FULL_WIDTH = {0xFEE0 + code: code for code in range(33, 127)}  # as East Asian keyboards type
_NEEDS_QUOTES = re.compile(r'[,"\r\n]').search


class Sheet:
    """Text in CSV. Its delimiter is the one that it declares, or is given, or else fits best."""

    def __init__(self, text: str, name: str, error: type[EgtError], delimiter: str = "") -> None:
        self.text, self.name, self._error = text, name, error
        declared = re.match(r'(?i)"?sep=(.)"?[,;\t ]*(?=[\r\n])', text)
        self._start = declared.end() if declared else 0
        self.delimiter = declared[1] if declared else delimiter or max(DELIMITERS, key=self._fit)
        if not (declared or delimiter or self._fit(self.delimiter)) and self._fit(" "):
            self.delimiter = " "
        self._decimal_commas = self.delimiter != "," and bool(re.search(r",(?<=\d,)\d", text))
        if self.delimiter == ";" and "." in text:  # as in lands where 1.000 is a thousand
            self._decimal_commas |= not _PLAINLY_DECIMAL(text)

    def _fit(self, delimiter: str) -> int:
        """The share of rows that it splits, in halves, so that a title does not decide."""
        split = [len(cells) > 1 for cells in self.sample(delimiter) if not is_comment(cells)]
        return round(2 * sum(split) / len(split) - 0.01) if split else 0

    def sample(self, delimiter: str) -> list[list[str]]:
        """The first rows as this delimiter splits them, or none if it cannot."""
        with contextlib.suppress(EgtError):
            return [cells for _, cells in itertools.islice(self.records(delimiter), _SAMPLE_ROWS)]
        return []

    def records(self, delimiter: str = "") -> Iterator[tuple[int, list[str]]]:
        """Each row that is not blank, with its line."""
        lines = re.compile(r"[^\r\n]*(\r\n?|\n|$)").finditer(self.text, self._start)
        line, delimiter = 1, delimiter or self.delimiter
        try:
            reader = csv.reader((x[0] for x in lines), delimiter=delimiter, skipinitialspace=True)
            for cells in reader:
                if any(cell.strip() for cell in cells):
                    yield line, cells
                line = reader.line_num + 1
        except (csv.Error, ValueError) as cause:
            raise self.error(line, str(cause)) from None

    def error(self, line: int, cause: str) -> EgtError:
        return self._error(f"{self.name}, line {line}: {cause}")

    def numbers(self, cells: np.ndarray | list[str], line: int) -> np.ndarray:
        """A row's numbers, with NaN where a cell has none. A plain row is converted at once."""
        if not self._decimal_commas and re.fullmatch(r"[-+.0-9eE]*", "".join(cells)):
            with contextlib.suppress(ValueError):
                if np.isfinite(numbers := np.array(cells, float)).all():
                    return numbers
        return np.array([self.number(cell, line) for cell in cells], float)

    def may_be_number(self, cell: str) -> bool:
        return self.number(cell, 0, large=False) is not None

    def number(self, cell: str, line: int, large: bool = True) -> float | None:
        """A cell's number, or None. Unless it may be `large`, it has no thousands."""
        if len(cell) > _LONGEST_NUMBER:
            return None
        if not self._decimal_commas and _PLAIN(cell):  # nearly every cell, so worth a short cut
            return float(cell)
        text = re.sub(
            r"(?<=\d)[ '\u00a0\u202f](?=\d{3}(?!\d))", "", cell.translate(_FULL_WIDTH).strip()
        )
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
