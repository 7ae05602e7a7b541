"""Re-solves one subgame safely.

Each of the opponent's hands may enter the subgame, or take the value that the bot's earlier play
conceded to it (N. Burch, M. Johanson and M. Bowling, AAAI 2014). That alone gives the bot no reason
to do better than before. So each hand must also enter a little, and the more if it is expected. If
the bot then buys a gain by breaking a promise, that floor is lowered.
"""

import numpy as np

from egt.core.cpu.restrictions import FREE
from egt.poker.bots.gates import CompiledSubgame
from egt.run.session import Limits, Session
from egt.solvers.catalogue import choose_method
from egt.support.arrays import Array
from egt.support.clock import work_clock

TARGET = 5e-4  # of the pot, given that the bot is in the subgame
FLOORS = (0.2, 0.02, 0.0)
# The share of the floor for a hand that is never expected. Without it, such a hand is held only to
# its promise, which a coarse blueprint makes generous, and the opponent gains by arriving with it.
_UNEXPECTED = 0.25


def resolved(
    game: CompiledSubgame,
    player: int,
    ranges: tuple[Array, Array],
    promised: Array,
    floors: tuple[float, ...],
    deadline: float,
) -> list[Array]:
    """Both players' tables. Raises TimeoutError at the deadline.

    `ranges` are the player's reach and the opponent's expected one, by hand, and at most 1. The
    last of the `floors` is taken whether or not it keeps the promises.
    """
    other, subgame, compiled = 1 - player, game.subgame, game.promising(1 - player, promised)
    entering, expected = (
        subgame.by_holding(p, r) for p, r in zip((player, other), ranges, strict=True)
    )
    target = TARGET * subgame.betting.pot(subgame.betting.start()) * entering.mean()
    locks = [np.full(treeplex.table_size, np.nan) for treeplex in compiled.problem.treeplexes]
    locks[player][: 2 * len(entering)] = np.append(1 - entering, entering)
    shares = _UNEXPECTED + (1 - _UNEXPECTED) * expected
    for floor in floors:
        locks[other][: 2 * len(shares)] = FREE - np.append(0 * shares, floor * shares)
        limits = Limits(target, max(deadline - work_clock(), 0))
        session = Session(compiled, choose_method("egt"), limits, locks=locks)
        if session.advance() == "time_limit":
            raise TimeoutError("the time ran out")
        tables, _ = session.result()
        if floor == floors[-1]:
            break
        broken = np.maximum(game.entry_values(other, tables[player]) - promised, 0).sum()
        if broken * compiled.problem.scale <= target:
            break
    return tables
