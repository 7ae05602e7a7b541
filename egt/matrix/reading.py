"""From an array or a DataFrame to a game, with its payoffs checked and its labels distinct."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from egt.matrix import edges
from egt.matrix.game import BYTES_PER_CELL, MatrixGame
from egt.model.names import Names, player_names
from egt.support.errors import GameError, quoted
from egt.support.machine import RUNTIME_BYTES, require_memory
from egt.support.parsing import parse_number
from egt.tree.builder import MOST_PAYOFF, first_unequal_sum
from egt.tree.listing import check_nodes, listing


def matrix_game(
    array: Any,
    *,
    rows: Sequence[Any] | None = None,
    columns: Sequence[Any] | None = None,
    name: str = "matrix game",
    max_nodes: int | None = None,
) -> MatrixGame:
    """The game in which the first player picks a row, the second a column, and the first wins that.

    The infosets are "row" and "column". Actions are the labels given, a DataFrame's own, or else
    positions from 1. A DataFrame's margins, and a column of its row labels, are left out, unless
    `rows` and `columns` label them. Its cells may be tuples of both players' payoffs.
    """
    is_frame, constant = hasattr(array, "columns") and hasattr(array, "index"), 0.0
    try:
        table = np.asarray(array)
        with listing(max_nodes):
            check_nodes(table.size, name, cost=0)
        require_memory(RUNTIME_BYTES + BYTES_PER_CELL * table.size, name)
        if is_frame:
            unlabelled = {axis for axis, given in enumerate((rows, columns)) if given is None}
            table, own = frame_payoffs(array, name, unlabelled)
            rows, columns = own[0] if rows is None else rows, own[1] if columns is None else columns
            if table.dtype == object:
                table = np.array(table.tolist())  # tuples of both payoffs become a third axis
        if np.iscomplexobj(table):
            raise TypeError("they are complex")
        table = table.astype(np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as cause:
        raise GameError(
            f"{name}: the payoffs must be rows of numbers, equally long: {cause}"
        ) from None
    if is_frame and table.shape[2:] == (2,):
        constant = constant_sum(table, name, lambda r, c: f"row {r + 1}, column {c + 1}")
        table = table[..., 0]
    if table.ndim != 2 or not table.size:
        raise GameError(f"{name}: the payoffs must have rows and columns, not shape {table.shape}")
    labels = []
    for kind, given, count in zip(("row", "column"), (rows, columns), table.shape, strict=True):
        if given is not None and len(given) != count:
            raise GameError(f"{name}: {count} {kind}s cannot have the labels {quoted(given)}")
        labels.append(distinct_labels([""] * count if given is None else list(map(str, given))))
    axes = [axis.name or "" for axis in (array.index, array.columns)] if is_frame else ["", ""]
    return checked_game(name, table, labels, constant, axes if axes[1] else in_corner(str(axes[0])))


def in_corner(corner: str) -> list[str]:
    """The players of a table whose corner has the rows' and the columns', with a slash between."""
    return re.split(r"[\\/]", corner)


def constant_sum(pairs: np.ndarray, name: str, place: Callable[[int, int], str]) -> float:
    """What both payoffs add up to throughout `pairs`, which is by row, column and player."""
    _check_payoffs(pairs, name)
    first, second = pairs.reshape(-1, 2).T
    sums = first + second
    if (cell := first_unequal_sum(first, second)) is not None:
        raise GameError(
            f"{name}, {place(*divmod(cell, pairs.shape[1]))}: not constant-sum: the payoffs sum "
            f"to {sums[cell]:.15g} here, and to {sums[0]:.15g} in the first cell"
        )
    return float(f"{sums[np.argmin(abs(first) + abs(second))]:.15g}")


def tidied(label: str) -> str:
    """The label with single spaces and no padding. It keeps U+0085, a space to Python."""
    return re.sub(r"[^\S\x85]+", " ", label).strip(" ")


def distinct_labels(labels: Sequence[str], numbers: Sequence[int] | None = None) -> tuple[str, ...]:
    """Where a label is empty or repeated, its number stands in: by default, its position from 1."""
    stand_ins = list(map(str, range(1, len(labels) + 1) if numbers is None else numbers))
    counts = Counter(labels)
    pairs = zip(labels, stand_ins, strict=True)
    chosen = tuple(label if tidied(label) and counts[label] == 1 else n for label, n in pairs)
    return chosen if len(set(chosen)) == len(chosen) else tuple(stand_ins)


def _check_payoffs(table: np.ndarray, name: str) -> None:
    if not -MOST_PAYOFF <= table.min() <= table.max() <= MOST_PAYOFF:
        bad = np.argwhere(~(abs(table) <= MOST_PAYOFF))
        row, column = bad[0][:2]
        raise GameError(
            f"{name}, row {row + 1}, column {column + 1}: payoffs must be finite, and within "
            f"{MOST_PAYOFF:g}, unlike {table[tuple(bad[0])]}"
        )


def checked_game(
    name: str,
    table: np.ndarray,
    labels: Sequence[tuple[str, ...]],
    constant: float,
    players: Sequence[Any] = (),
) -> MatrixGame:
    _check_payoffs(table, name)
    table, names = np.ascontiguousarray(table), Names(player_names(players))
    return MatrixGame(name, table, (labels[0], labels[1]), constant, names=names)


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
