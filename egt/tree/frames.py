"""Takes the payoffs from a DataFrame, which may hold its row labels or margins as data."""

from typing import Any

import numpy as np

from egt.support.errors import GameError, quoted
from egt.support.files import parse_number
from egt.tree import table_edges as edges


def frame_payoffs(frame: Any, name: str, axes: set[int]) -> tuple[np.ndarray, list[list[str]]]:
    """The payoffs, and the labels of the rows and the columns. Only `axes` may lose lines."""

    def two_readings(subject: str, other: str, remedy: str) -> GameError:
        return GameError(
            f"{name}: {subject} may hold {other} or payoffs. {remedy}, or give "
            "rows=frame.index, columns=frame.columns to take a frame of numbers as it is"
        )

    if not frame.size:
        return np.asarray(frame), [[], []]
    labelled = list(frame.index) != list(range(len(frame)))
    while edges.COLUMNS in axes and frame.shape[1] > 1:
        first, headings = [frame.columns[0], *frame.iloc[:, 0]], list(map(str, frame.columns))
        words = {x for x in (*first, *headings) if isinstance(x, str) and parse_number(x) is None}
        if str(first[1]) in words:  # above words, even a number is only a heading
            words.add(headings[0])
        verdict = edges.are_labels(list(map(str, first)), headings, words.__contains__)
        if verdict is None and first[0] in words and not labelled:
            remedy = f"For labels, use frame.set_index({quoted(first[0])})"
            raise two_readings(f"column {quoted(first[0])}", "the rows' labels", remedy)
        if not verdict:
            break
        frame, labelled = frame.iloc[:, 1:].set_axis(first[1:]).rename_axis(first[0]), True
    labels = [list(map(str, frame.index)), list(map(str, frame.columns))]
    # read_csv takes any first row as labels, and adds ".1" to a number that it repeats.
    numeric = all(isinstance(x, str) and parse_number(x.split(".")[0]) is not None for x in frame)
    has_corner = labelled and edges.is_corner(str(frame.index.name or ""))
    if edges.COLUMNS in axes and numeric and not (has_corner or edges.counts_up(labels[1])):
        remedy = "For payoffs, use read_csv(path, header=None)"
        raise two_readings("frame.columns", "labels", remedy)

    table = cells = np.asarray(frame)
    if cells.dtype == object:  # the first of each pair, and NaN for a blank
        firsts = (x[0] if isinstance(x, tuple | list) and x else x for x in cells.flat)
        table = np.array([parse_number(str(x)) for x in firsts], float).reshape(cells.shape)
    found = edges.find_margins(table.real.astype(float), labels)
    margins = {line: verdict for line, verdict in found.items() if line[0] in axes}
    for (axis, at), verdict in margins.items():
        if verdict is None:
            line = f"columns={quoted(frame.columns.tolist()[at])}" if axis else f"frame.index[{at}]"
            remedy = f"For margins, use frame.drop({line})"
            raise two_readings(edges.describe((axis, at), labels), "margins", remedy)
    kept = edges.remaining(cells.shape, set(filter(margins.get, margins)))
    return cells[np.ix_(*kept)], [[labels[axis][at] for at in kept[axis]] for axis in (0, 1)]
