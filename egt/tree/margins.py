"""Finds the rows and columns of a payoff table that only summarise it, such as the row minima."""

import itertools
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from egt.support.errors import quoted

MOST_MARGINS = 6  # along one edge
ROWS, COLUMNS = 0, 1

# What a label may promise. The first that fits counts.
_KINDS = {
    "guarantee": r"max ?i?min|min ?i?max|security( level)?|guarantee|(worst|best)( case)?|value",
    "min": r"min(s|ima|imums?)?|lowest|smallest",
    "max": r"max(es|ima|imums?)?|highest|largest",
    "sum": r"(grand |sub)?totals?|sums?|σ|∑",
    "mean": r"means?|averages?|avg",
    "all": r"all|overall",  # as pandas names the margins of a pivot table
    "probability": r"probs?|probabilit(y|ies)|freq|frequenc(y|ies)",
    "mix": r"[pqxy]|mix|mixture|weights?|odds|(optimal |mixed )?strategy",
    "expectation": r"ev|expected( value| payoff)?|expectation",
}
_EDGE = r"(?:of |in |per |the |each )*(?:rows?|cols?|columns?)"
_LABEL = re.compile(
    rf"(?P<before>{_EDGE} ?)?(?:{'|'.join(f'(?P<{k}>{words})' for k, words in _KINDS.items())})"
    rf"(?: payoffs?| values?| gain| loss)?(?P<after> ?{_EDGE})?"
)
_STATISTICS: dict[str, tuple[Callable[..., np.ndarray], ...]] = {
    "guarantee": (np.min, np.max),
    "min": (np.min,),
    "max": (np.max,),
    "sum": (np.sum,),
    "mean": (np.mean,),
    "all": (np.mean, np.sum, np.min, np.max),
}
_TEXTBOOK = ("max", "min")  # what the last row holds there, and the last column
_PROBABILITY_ROUNDING = 0.02

Line = tuple[int, int]  # ROWS or COLUMNS, and a position from 0


class Margins(NamedTuple):
    certain: list[Line]  # cannot well be strategies
    possible: list[Line]  # may be either
    contrary: list[Line]  # those of `possible` that no strategy would be called, but do not add up


def margin_kind(label: str) -> str | None:
    """What a line with this label would hold, if it were a margin."""
    match = _parsed(label)
    return next(kind for kind in _KINDS if match[kind]) if match else None


def _parsed(label: str) -> re.Match[str] | None:
    words = re.sub(r"[\W_]+", " ", re.sub(r"(?<=\w) \(.*\)$", "", label[:100].lower())).strip()
    return _LABEL.fullmatch(words or label.strip())


def _is_unmistakable(label: str) -> bool:
    """A strategy may be called "min" or "mean", but hardly "row min"."""
    match = _parsed(label)
    return bool(match and not match["mix"] and any(match.group("before", "after", "probability")))


def described(lines: Sequence[Line], labels: Sequence[Sequence[str]]) -> str:
    return " and ".join(
        f"{('row', 'column')[axis]} {quoted(labels[axis][at]) if labels[axis][at] else at + 1}"
        for axis, at in lines
    )


def remaining(shape: Sequence[int], margins: Sequence[Line]) -> list[list[int]]:
    """The positions of the other rows, and of the other columns."""
    return [[at for at in range(shape[a]) if (a, at) not in margins] for a in (ROWS, COLUMNS)]


def find_margins(table: np.ndarray, labels: Sequence[Sequence[str]]) -> Margins:
    """`table` has NaN where a cell has no number, and a line without a label has ""."""
    with np.errstate(all="ignore"):  # payoffs that overflow are refused later
        labelled = _labelled(table, labels)
        kept = remaining(table.shape, labelled.certain + labelled.possible)
        if not all(kept) or labelled.possible:
            return labelled
        certain, possible = _unlabelled(table, labels, kept, {a for a, _ in labelled.certain})
    return Margins(labelled.certain + certain, possible, [])


def _labelled(table: np.ndarray, labels: Sequence[Sequence[str]]) -> Margins:
    """Margins whose labels say so: certain where the numbers bear the labels out."""
    anywhere: list[Line] = []
    last: list[list[Line]] = []  # for each edge, from the outside inwards
    for axis, side in enumerate(labels):
        anywhere += [(axis, at) for at, x in enumerate(side) if _is_unmistakable(x)][-MOST_MARGINS:]
        inwards = [at for at in range(len(side))[::-1] if (axis, at) not in anywhere][:-1]
        named = [margin_kind(side[at]) for at in inwards[:MOST_MARGINS]] + [None]
        last.append([(axis, at) for at in inwards[: named.index(None)]])

    def borne_out(line: Line, margins: list[Line]) -> bool:
        kept, label = remaining(table.shape, margins), labels[line[0]][line[1]]
        if not all(kept) or (len(kept[line[0]]) < 2 and not _is_unmistakable(label)):
            return False
        return _holds(margin_kind(label), *_beside(table, line, kept))

    counts = itertools.product(*(range(len(edge) + 1) for edge in last))
    for rows, columns in sorted(counts, key=sum, reverse=True):
        found = anywhere + last[ROWS][:rows] + last[COLUMNS][:columns]
        if all(borne_out(line, found) for line in found):
            break
    else:
        found = []
    doubted = [line for line in anywhere if line not in found]
    doubted += [line for edge in last for line in edge if line not in found]

    kinds = {(axis, at): margin_kind(labels[axis][at]) for axis, at in found + doubted}
    # In a tournament, the "minimax" agent may well hold every other to its least payoff.
    tournament = list(labels[ROWS]) == list(labels[COLUMNS]) and not np.isnan(table).any()
    named_alike = {"mix", *(("guarantee", "min", "max") if tournament else ())}
    possible = [line for line in found if kinds[line] in named_alike]
    if len(found) == 1 and not _is_unmistakable(labels[found[0][0]][found[0][1]]):
        # So may the bet "max" happen to be the greatest of each row, above all of a single row.
        axis, kind = found[0][0], kinds[found[0]]
        if kind == _TEXTBOOK[1 - axis] or (table.shape[1 - axis] == 1 and kind != "sum"):
            possible = found[:]
    possible += [line for line in doubted if kinds[line] not in ("mix", "all")]
    contrary = [
        (axis, at)
        for axis, at in doubted
        if _is_unmistakable(labels[axis][at])
        or (kinds[axis, at] in ("sum", "mean") and at == len(labels[axis]) - 1)
    ]
    return Margins([line for line in found if line not in possible], possible, contrary)


def _unlabelled(
    table: np.ndarray, labels: Sequence[Sequence[str]], kept: list[list[int]], done: set[int]
) -> tuple[list[Line], list[Line]]:
    """A last row or column that only its numbers give away: the certain, and the possible."""
    edges = [(a, kept[a][-1]) for a in (ROWS, COLUMNS) if a not in done and len(kept[a]) > 2]
    for lines in (edges, *([edge] for edge in edges)):
        inner = [[at for at in kept[a] if (a, at) not in lines] for a in (ROWS, COLUMNS)]
        if lines and all(_summarises(table, line, inner, len(lines) == 2) for line in lines):
            break
    else:
        return [], []
    if len(lines) == 2 and np.isnan(table[lines[ROWS][1], lines[COLUMNS][1]]):
        return lines, []  # payoffs would fill the corner
    certain, possible = [], []
    for axis, at in lines:
        side = [labels[axis][other] for other in inner[axis]]
        if all(side) and not labels[axis][at]:
            certain.append((axis, at))
        elif not _is_series([*side, labels[axis][at]]):
            possible.append((axis, at))
    return certain, possible


def _summarises(table: np.ndarray, line: Line, kept: list[list[int]], both: bool) -> bool:
    values, others = _beside(table, line, kept)
    if len(values) < 2 or np.isnan(values).any() or (others == others[0, 0]).all():
        return False
    # A short line with the other extreme, alone, is mostly a coincidence.
    kinds = ("guarantee" if both or len(values) > 3 else _TEXTBOOK[line[0]], "sum")
    return any(_holds(kind, values, others) for kind in kinds)


def _is_series(side: list[str]) -> bool:
    """Whether the labels are all of a piece, as L, M, R and V1, V2, V3 are."""
    return any(all(re.fullmatch(form, x) for x in side) for form in ("[A-Za-z]", r"\D+\d+"))


def _beside(table: np.ndarray, line: Line, kept: list[list[int]]) -> tuple[np.ndarray, np.ndarray]:
    """A line's numbers, and for each of them a row of the payoffs that it would summarise."""
    axis, at = line
    across = table if axis == COLUMNS else table.T
    return across[kept[1 - axis], at], across[np.ix_(kept[1 - axis], kept[axis])]


def _holds(kind: str | None, values: np.ndarray, others: np.ndarray) -> bool:
    known = ~np.isnan(values)
    if kind in ("probability", "mix"):
        total = values.sum()
        whole = min(abs(total - 1), abs(total / 100 - 1)) <= _PROBABILITY_ROUNDING
        mixed = total < 2 and values.max() < 1
        return bool(whole and values.min() >= 0 and (mixed or kind == "probability"))
    if kind in ("guarantee", "expectation") and known.sum() <= 1 < len(values):
        return True  # one figure, or a mark beside the best line
    values, others = values[known], others[known]
    for statistic in _STATISTICS.get(kind or "", ()):
        allowed = 1e-9 * abs(others).max(axis=1) if statistic in (np.sum, np.mean) else 0
        if statistic is np.mean:  # rounded to as many decimals as it shows
            decimals = next((d for d in range(1, 9) if (values.round(d) == values).all()), 9)
            allowed += 0.5 * 10.0**-decimals
        if (abs(statistic(others, axis=1) - values) <= allowed).all():
            return True
    return False
