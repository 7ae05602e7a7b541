"""Re-solves one subgame safely.

Each of the opponent's hands may enter the subgame, or take the value that the bot's earlier play
conceded to it (N. Burch, M. Johanson and M. Bowling, AAAI 2014). That alone gives the bot no reason
to do better than before. So each hand must also enter a little, and the more if it is expected. If
the bot then buys a gain by breaking a promise, that floor is lowered.

A best response's value is convex in the bot's plan. So an unfinished answer that is played with
chance s, and the earlier play otherwise, breaks the promises by at most s times as much. That gives
a safe answer at any time.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from egt.core.cpu.restrictions import FREE
from egt.poker.bots.gates import CompiledSubgame
from egt.run.session import Limits, Session
from egt.solvers.catalogue import choose_method
from egt.support.arrays import Array
from egt.support.clock import work_clock

TARGET = 5e-4  # of the pot, given that the bot is in the subgame
_COARSE_ALLOWANCE = 1e-2  # likewise, how far a subgame with coarse betting may break its promises
_FLOORS = (0.2, 0.02, 0.0)
# A hand that is never expected has this share of the mean hand's floor. Without it, such a hand is
# held only to its promise, which a coarse blueprint makes generous, and so gains by arriving.
_UNEXPECTED = 0.5
_USEFUL_STEPS = 10
_FAINTEST = 1e-9  # of the bot's reach, so that a hand which should not be here still plays well


class Promises(NamedTuple):
    values: Array  # by the opponent's holding
    kept_by: Array | None = None  # a gated table of the bot's, unless they may be out of reach
    is_total: bool = False  # at the start of the hand all must enter, and only the sum counts


@dataclass
class Budget:
    """What is left for a re-solve. Steps decide its result; the clock is only a last guard."""

    steps: float
    deadline: float


def resolved(
    game: CompiledSubgame,
    player: int,
    ranges: tuple[Array, Array],
    promises: Promises | None,
    budget: Budget,
) -> list[Array]:
    """Both players' gated tables. Without `promises`, the opponent enters as expected.

    `ranges` are the player's reach and the opponent's expected one, by hand, and at most 1. Raises
    TimeoutError if the deadline comes so early that there is no answer, and no safe one to mix in.
    """
    other, subgame = 1 - player, game.subgame
    entering, expected = (
        subgame.by_holding(p, r) for p, r in zip((player, other), ranges, strict=True)
    )
    pot = subgame.betting.pot(subgame.betting.start()) * entering.mean()
    shares = expected + (1 - expected) * (_UNEXPECTED * expected.mean() or 1)
    entering = np.maximum(entering, _FAINTEST)
    own, promised = np.array([1 - entering, entering]), promises.values if promises else None

    def solve(gates: Array) -> list[Array]:
        compiled = game.restricted([gates, own] if player else [own, gates], other, promised)
        limits = Limits(TARGET * pot, max(budget.deadline - work_clock(), 0), budget.steps)
        session = Session(compiled, choose_method("egt"), limits)
        status = session.advance()
        budget.steps = 0 if status == "time_limit" else budget.steps - session.iterations
        is_early = status == "time_limit" and session.iterations < _USEFUL_STEPS
        if is_early and (promises is None or promises.kept_by is None):
            raise TimeoutError("the time ran out")
        return session.result()[0]

    def floored(floor: float) -> Array:
        return FREE - np.array([0 * shares, floor * shares])

    if promises is None:
        return solve(np.array([1 - shares, shares]))
    if promises.kept_by is None:
        return solve(floored(_FLOORS[1]))
    allowance = pot * (2 * TARGET if subgame.horizon.is_whole else _COARSE_ALLOWANCE)
    best, least = [], np.inf
    for floor in (1.0,) if promises.is_total else _FLOORS:
        tables = solve(floored(floor))
        excess = game.entry_values(other, tables[player]) - promises.values
        excess = excess.sum() if promises.is_total else excess
        if (broken := np.maximum(excess, 0).sum() * game.scale) < least:
            best, least = tables, broken
        if broken <= allowance or budget.steps < _USEFUL_STEPS:
            break
    if least > allowance:
        best[player] = game.mixed(player, best[player], promises.kept_by, allowance / least)
    return best
