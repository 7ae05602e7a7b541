"""Takes the payoffs from a DataFrame, which may hold an index or margins among its columns."""

import warnings
from typing import Any

import numpy as np

from egt.support.errors import EgtWarning, quoted
from egt.support.files import parse_number
from egt.tree.margins import COLUMNS, ROWS, described, find_margins, remaining
from egt.tree.table_labels import counts_up, heads_an_index, may_head_an_index

_AS_IT_IS = "give rows= and columns= to take the frame as it is"


def frame_payoffs(frame: Any, name: str, axes: set[int]) -> tuple[np.ndarray, list[list[str]]]:
    """The payoffs, and the labels of the rows and the columns. Only `axes` may lose lines."""
    cells = np.asarray(frame)
    labels = [list(map(str, frame.index)), list(map(str, frame.columns))]
    if not cells.size or not axes:
        return cells, labels
    doubts = []
    while COLUMNS in axes and cells.shape[1] > 1:
        heading, first = labels[COLUMNS][0], list(map(str, frame.iloc[:, -cells.shape[1]]))
        words = all(isinstance(x, str) and parse_number(x) is None for x in cells[:, 0])
        numbered = counts_up(first) and cells.shape > (2, 2) and len(first) > 1
        if heads_an_index(heading) or (words and not _has_words(cells[:, -1])):
            cells, labels = cells[:, 1:], [first, labels[COLUMNS][1:]]
            continue
        if numbered or may_head_an_index(heading):
            doubts.append(
                f"column {quoted(heading)} is read as payoffs, but may be an index: use set_index"
            )
        break
    if COLUMNS in axes and _took_payoffs_as_header(list(frame.columns)[-cells.shape[1] :]):
        doubts.append(
            "the column labels are numbers, and may be a first row of payoffs: read the file with "
            "header=None"
        )
    if (table := _first_payoffs(cells)) is not None:
        margins = find_margins(table, labels)
        certain, possible = ([x for x in lines if x[0] in axes] for lines in margins[:2])
        if possible:
            lines = described(possible, labels)
            doubts.append(f"{lines}: read as payoffs, but may be margins: drop them")
        kept = remaining(table.shape, certain)
        cells = cells[np.ix_(*kept)]
        labels = [[labels[axis][at] for at in kept[axis]] for axis in (ROWS, COLUMNS)]
    for doubt in doubts:
        warnings.warn(f"{name}: {doubt} if so, or else {_AS_IT_IS}", EgtWarning, stacklevel=3)
    return cells, labels


def _has_words(cells: np.ndarray) -> bool:
    return any(isinstance(cell, str) and parse_number(cell) is None for cell in cells)


def _took_payoffs_as_header(columns: list[Any]) -> bool:
    """read_csv makes text of a first row, and adds ".1" where it repeats a number."""
    numbers = all(
        isinstance(x, str) and any(parse_number(t) is not None for t in (x, x.rpartition(".")[0]))
        for x in columns
    )
    return numbers and not counts_up(columns)


def _first_payoffs(cells: np.ndarray) -> np.ndarray | None:
    """None if the cells are not real numbers, which matrix_game reports."""
    if cells.dtype.kind in "biuf":
        return cells.astype(np.float64)
    try:
        firsts = [x[0] if isinstance(x, tuple | list) else x for x in cells.flat]
        return np.array([float(str(x) or "nan") for x in firsts]).reshape(cells.shape)
    except (ValueError, IndexError):
        return None
