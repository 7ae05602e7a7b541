"""Tells a table's payoffs from its labels, and from margins such as the row minima.

Each rule answers True or False, or None where both are likely and the user has to say.
"""

import itertools
import re
from collections.abc import Callable, Collection, Sequence

import numpy as np

from egt.support.errors import quoted

MOST_MARGINS = 6  # along one edge
ROWS, COLUMNS = 0, 1
Line = tuple[int, int]  # ROWS or COLUMNS, and a position from 0
Labels = Sequence[Sequence[str]]  # the rows' and the columns', with "" where there is none

# What programs and textbooks put only above row labels; and what may also name a strategy.
is_corner = re.compile(
    r"(?i)|unnamed: [\d.]+|index|level_\d|\.\.\.1|#|.*\w ?\\ ?\w.*|p(layer)? ?1 ?/.*2|row ?/ ?col.*"
).fullmatch
_MAY_BE_CORNER = r"(?i)id|no\.?|(row|name|label|action|move|payoff)s?|(strateg|player|.*/ ?[a-z]).*"

# By kind of margin: its names, and the statistics of the payoffs that it may hold.
_KINDS: dict[str, tuple[str, list[Callable[..., np.ndarray]]]] = {
    "value": (r"min ?i?max|best|value", [np.min, np.max]),
    "security": (r"max ?i?min|security( level)?|guarantee|worst", [np.min, np.max]),
    "min": (r"min(s|ima|imums?)?|lowest|smallest", [np.min]),
    "max": (r"max(es|ima|imums?)?|highest|largest", [np.max]),
    "sum": (r"(grand |sub)?totals?|sums?|σ|∑", [np.sum]),
    "mean": (r"means?|averages?|avg", [np.mean]),
    "all": (r"all|overall", [np.mean, np.sum, np.min, np.max]),  # of pandas' pivot tables
    "probability": (r"probs?|probabilit(y|ies)|freq|frequenc(y|ies)", []),
    "mix": (r"[pqxy]|mix|mixture|weights?|odds|(optimal |mixed )?strategy", []),
    "expectation": (r"ev|expected|expectation", []),
}
_NAMES = "|".join(f"(?P<{kind}>{names})" for kind, (names, _) in _KINDS.items())
_OF_ROW = r"(?:of |in |per |the |each )*(?:rows?|cols?|columns?)"
_MARGIN = rf"(?:{_OF_ROW} ?)?(?:{_NAMES})(?: case| payoffs?| values?| gain| loss)*(?: ?{_OF_ROW})?"
_TEXTBOOK = ("max", "min")  # what the last row holds in a textbook, and the last column


def are_labels(top: list[str], side: list[str], is_word: Callable[[str], bool]) -> bool | None:
    """Whether a table's top row is labels. To ask about its first column, swap the two."""
    corner, across, down = top[0], before_margins(top[1:]), before_margins(side[1:])
    edge = across if across and is_word(corner) else [corner, *across]
    numbered = len(edge) > 1 and counts_up(edge)
    if is_corner(corner) or 2 * sum(map(is_word, edge)) > len(edge):
        return True
    if numbered and any(top[1 + len(across) :]):  # as in 0, 1, "row min"
        return True
    if not is_word(corner):  # Of bare numbers, only pandas' 0, 1, 2... are likely as labels.
        return None if numbered and corner == "0" and len(side) > 2 else False
    is_heading = re.fullmatch(_MAY_BE_CORNER, corner)
    if down and not any(map(is_word, down)):  # a word, with numbers along both edges
        both_numbered = counts_up(down) and (counts_up(across) or any(side[1 + len(down) :]))
        return True if is_heading or (len(down) > 1 and (both_numbered or across == down)) else None
    if corner != "X" and _is_series([corner, *down]):  # R calls a blank corner X
        return False
    return None if down and (is_heading or numbered) else False


def counts_up(cells: Sequence[str]) -> bool:
    """Whether the cells are 0, 1... or 1, 2..., as programs number rows and columns."""
    return bool(cells) and any(
        all(cell == str(number) for number, cell in enumerate(cells, start)) for start in (0, 1)
    )


def before_margins(edge: list[str]) -> list[str]:
    """An edge without the blanks and the names of margins at its end. Its first cell stays."""
    end = len(edge)
    while end > max(1, len(edge) - MOST_MARGINS) and (not edge[end - 1] or _kind(edge[end - 1])):
        end -= 1
    return edge[:end]


@np.errstate(all="ignore")  # payoffs that overflow are refused later
def find_margins(table: np.ndarray, labels: Labels) -> dict[Line, bool | None]:
    """For each line that could be a margin, whether it is. `table` has NaN for a blank cell."""
    kinds = {(a, at): _kind(x) for a, side in enumerate(labels) for at, x in enumerate(side)}
    # A strategy may be called "min", but hardly "row min", which may therefore be anywhere.
    anywhere = [
        (axis, at)
        for (axis, at), kind in kinds.items()
        if kind == "probability" or (kind and re.search("(?i)row|col", labels[axis][at]))
    ]
    ends: list[list[Line]] = []  # the last lines with a margin's name, or else the very last
    for axis, rest in enumerate(remaining(table.shape, anywhere)):
        inwards = [(axis, at) for at in rest[:0:-1][:MOST_MARGINS]]
        unnamed = inwards[:1] if len(rest) == table.shape[axis] else []
        ends.append(list(itertools.takewhile(kinds.get, inwards)) or unnamed)
    agreed = _most_that_agree(table, kinds, anywhere, ends)

    # In a tournament, the agent "minimax" may well hold every other to its least payoff.
    tournament = labels[ROWS] == labels[COLUMNS] and not np.isnan(table).any()
    unexplained = any(kinds[x] and x not in agreed for x in ends[ROWS] + ends[COLUMNS])
    verdicts: dict[Line, bool | None] = {x: True if x in agreed else None for x in anywhere}
    for line in ends[ROWS] + ends[COLUMNS]:
        (axis, at), kind = line, kinds[line]
        own, has_gap = labels[axis][at], np.isnan(table.take(at, axis)).any()
        is_agent = tournament and kind in ("value", "security", "min", "max")
        if line in agreed and kind:  # The bet "max" may be the greatest of each row by chance.
            lucky = kind == _TEXTBOOK[1 - axis] or (1 in table.shape and kind != "sum")
            alone = sum(bool(kinds[x]) for x in agreed) == 1
            verdicts[line] = None if kind == "mix" or is_agent or (lucky and alone) else True
        elif line in agreed and (has_gap or (not own and all(labels[axis][:at]))):
            verdicts[line] = True  # a strategy would lack neither a payoff nor, alone, a label
        elif line in agreed and not unexplained and not _is_series(labels[axis]):
            verdicts[line] = None if own else False  # its name may be in another language
        elif kind not in (None, "mix", "all"):  # a margin with a slip in it, or a strategy
            is_strategy = is_agent or (kind in ("value", "max") and not has_gap)
            verdicts[line] = False if is_strategy else None
    return verdicts


def _most_that_agree(
    table: np.ndarray, kinds: dict[Line, str | None], anywhere: list[Line], ends: list[list[Line]]
) -> list[Line]:
    """The lines `anywhere`, with the most from the `ends`, that all agree with what is left."""
    agreed: list[Line] = []
    for rows, columns in itertools.product(*(range(len(end) + 1) for end in ends)):
        last = ends[ROWS][:rows] + ends[COLUMNS][:columns]
        kept = remaining(table.shape, anywhere + last)
        choice_left = all(kept) and all(len(kept[axis]) > 1 for axis, _ in last)
        if choice_left and all(_agrees(kinds[x], table, x, kept) for x in anywhere + last):
            agreed = max(agreed, anywhere + last, key=len)
    return agreed


def remaining(shape: Sequence[int], margins: Collection[Line]) -> list[list[int]]:
    """The positions of the rows, and of the columns, that are not among the margins."""
    return [[at for at in range(shape[a]) if (a, at) not in margins] for a in (ROWS, COLUMNS)]


def describe(line: Line, labels: Labels) -> str:
    axis, at = line
    return f"{('row', 'column')[axis]} {quoted(labels[axis][at] or at + 1)}"


def _kind(label: str) -> str | None:
    """The kind of margin that this label names, whatever its punctuation or its unit."""
    if not label:
        return None
    words = re.sub(r"[^\w∑]+|_", " ", re.sub(r"(?<=\w) \(.*\)$", "", label[:100].lower()))
    match = re.fullmatch(_MARGIN, words.strip())
    return match.lastgroup if match else None


def _is_series(labels: Sequence[str]) -> bool:
    """Whether the labels have one form, as L, M, R and V1, V2 and bet/call, bet/fold do."""
    forms = ("[A-Za-z]", r"\D*\d+", ".+/.+")
    return any(all(re.fullmatch(form, label) for label in labels) for form in forms)


def _agrees(kind: str | None, table: np.ndarray, line: Line, kept: list[list[int]]) -> bool:
    """Whether a line's numbers are what this kind of margin has, for the payoffs that are kept."""
    axis, at = line
    by_rows, beside = table if axis == COLUMNS else table.T, np.array(kept[1 - axis])
    values = by_rows[beside, at]
    if not kind:  # A short line with the other extreme than a textbook's is mostly chance.
        extreme = "security" if len(values) > 3 or np.isnan(table[-1, -1]) else _TEXTBOOK[axis]
        telling = len(values) > 1 and np.isfinite(values).all() and np.ptp(table[np.ix_(*kept)]) > 0
        return telling and any(_agrees(x, table, line, kept) for x in (extreme, "sum"))
    if kind in ("probability", "mix"):
        wholes = (1, 100) if kind == "probability" else (1,) if values.max() < 1 else ()
        return values.min() >= 0 and any(abs(values.sum() / x - 1) <= 0.02 for x in wholes)
    known = ~np.isnan(values)
    if kind in ("value", "security", "expectation") and known.sum() <= 1 < len(values):
        return True  # one figure, or a mark beside the best line
    values, payoffs = values[known], by_rows[np.ix_(beside[known], kept[axis])]
    for statistic in _KINDS[kind][1]:
        allowed = 1e-9 * abs(payoffs).max(axis=1) if statistic in (np.sum, np.mean) else 0
        if statistic is np.mean:  # rounded to as many decimals as it shows
            decimals = next((d for d in range(1, 9) if (values.round(d) == values).all()), 9)
            allowed += 0.5 * 10.0**-decimals
        if (abs(statistic(payoffs, axis=1) - values) <= allowed).all():
            return True
    return False
