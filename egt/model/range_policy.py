"""A poker strategy that is a function of a whole range at once, such as a neural network."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from egt.support.arrays import Array
from egt.support.errors import StrategyError, listed, quoted

_TOLERANCE = 2e-3  # in the sum of a row, which a network may have rounded to 16 bits


@dataclass(frozen=True, eq=False, slots=True)
class Query:
    """One decision, for all the hands that the player can hold. A card is 4 * rank + suit."""

    player: int
    board: str  # as in a key, such as Ks7d2c/5h
    betting: str
    actions: tuple[str, ...]
    hands: tuple[str, ...]
    cards: Array  # [hand, card]
    board_cards: tuple[int, ...]
    pot: float
    to_call: float

    def __repr__(self) -> str:
        return f"<query for {len(self.hands)} hands, {self.place}>"

    @property
    def place(self) -> str:
        return f"at board {quoted(self.board)} and betting {quoted(self.betting)}"


class OnDemand:
    """A strategy that has no table, and works out its rows when it is asked for them."""

    symmetric: bool  # whether it has all the symmetry of its game


class RangePolicy(OnDemand):
    """A poker strategy: `function(query)` returns probabilities, as an array [hands, actions].

    A query has `player`, `board`, `betting`, `actions`, `hands` (text) and `cards` (integers).
    `symmetric` promises that renaming the suits changes nothing, which saves most of the boards.
    """

    def __init__(self, function: Callable[[Query], Any], symmetric: bool = False) -> None:
        if not callable(function):
            raise StrategyError(f"a RangePolicy needs a function, not {quoted(function)}")
        self.function, self.symmetric = function, bool(symmetric)


def checked_answer(policy: RangePolicy, query: Query) -> Array:
    """The policy's answer as [action, hand]; with one column, if it was broadcast from one row."""
    answer, wanted = policy.function(query), (len(query.hands), len(query.actions))

    def refusal(cause: str) -> StrategyError:
        return StrategyError(f"the policy, {query.place}: {cause}")

    try:
        rows = np.asarray(answer)
    except (TypeError, ValueError, RuntimeError) as cause:
        raise refusal(f"its answer is not an array: {cause}") from None
    if rows.dtype.kind not in "biuf":
        raise refusal(f"it returned {quoted(answer)}, which is not an array of numbers")
    if rows.shape != wanted:
        actions = listed(query.actions)
        raise refusal(
            f"it returned the shape {rows.shape}, not {wanted}: a row for each hand, and a column "
            f"for each of {actions}"
        )
    odds = np.array(rows.T if rows.strides[0] else rows[:1].T, np.float64, order="C")
    errors = abs(odds.sum(axis=0) - 1)
    if errors.max() <= _TOLERANCE and odds.min() >= 0:
        return odds
    hand = int(np.argmin((errors <= _TOLERANCE) & (odds.min(axis=0) >= 0)))
    row, name = odds[:, hand], query.hands[hand]
    if np.isnan(row).any():
        raise refusal(f"the row for {name} holds NaN")
    if row.min() < 0:
        raise refusal(f"the row for {name} holds the negative number {row.min():.6g}")
    raise refusal(f"the row for {name} sums to {row.sum():.6g}, not 1")
