"""Signs that numbers along the edge of a payoff table are labels."""

import re
from collections.abc import Sequence

_NO_STRATEGY = re.compile(r"(?i)unnamed: \d+(\.\d+)?|index|level_\d|\.\.\.1|#|.*\w ?\\ ?\w.*")
_LIKELY_HEADING = re.compile(
    r"(?i)id|no\.?|rows?|names?|labels?|actions?|moves?|strateg(y|ies)|player.*|payoffs?"
)
_TWO_PLAYERS = re.compile(r"[^\W\d]\d? ?[\\/] ?[^\W\d]")


def counts_up(cells: Sequence[str]) -> bool:
    """Whether they are 0, 1, 2... or 1, 2, 3..., as programs number rows and columns."""
    return bool(cells) and any(
        all(cell == str(number) for number, cell in enumerate(cells, start)) for start in (0, 1)
    )


def heads_an_index(label: str) -> bool:
    """Whether it is a name that pandas, R or a textbook gives only to a column of row labels."""
    return len(label) < 100 and bool(_NO_STRATEGY.fullmatch(label))


def names_both_players(label: str) -> bool:
    """Like "mine/theirs", though "check/fold" is a strategy."""
    return bool(_TWO_PLAYERS.search(label))


def may_head_an_index(label: str) -> bool:
    return (
        heads_an_index(label) or names_both_players(label) or bool(_LIKELY_HEADING.fullmatch(label))
    )
