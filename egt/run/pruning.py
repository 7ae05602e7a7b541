"""Takes out of a solved strategy the actions that it has no use for.

An equilibrium may keep an action that gains nothing and risks something: a bet that only better
hands would call costs nothing if those hands never get there. An iterative method stops lowering
such an action once the opponent has stopped punishing it. But the opponent's average keeps a trace
of that punishment, which is enough to rank the actions.

So each infoset first keeps only its best action against that average. Then the actions that do
better against the opponent's best response are put back, until there are none. If that response
wins more than one did before, there always is such an action, since the original strategy has one.
"""

import numpy as np

from egt.core.domain import unpack
from egt.core.treeplex import Treeplex
from egt.core.visits.plays import Odds, Tabled
from egt.core.visits.responses import BestResponse, Expectation
from egt.core.workspace import Workspace
from egt.support.arrays import Array

_MOST_ROUNDS = 12
_ROUNDING = 1e-15  # in the units of A
_TRACE = 1e-20  # what is left of a dropped action, so that the opponent still answers it well


def pruned(space: Workspace, player: int, tables: list[Array], locks: Array | None) -> Array:
    """The player's table without needless actions. It is no more exploitable than it was."""
    own, other = space.domains[player], space.domains[1 - player]
    original, response = tables[player], other.vector(1.0)

    def action_values(table: Array, opponent: Odds | Tabled) -> Array:
        values = np.zeros(len(table))
        space.once(player, opponent, Expectation(table, own.treeplex.places, values, 0))
        return values

    def conceded(table: Array) -> float:
        """What the opponent's best response wins. That response is left in `response`."""
        play = Tabled(table, own.treeplex.places, 0.0)
        return space.once(1 - player, play, BestResponse(response))[0]

    values = action_values(original, Tabled(tables[1 - player], other.treeplex.places, 0.0))
    best = _best_actions(own.treeplex, values)
    dropped = values < values[best] - _ROUNDING * abs(values)
    if locks is not None:
        dropped &= np.isnan(locks)
    allowed, safe = conceded(original) + _ROUNDING, original
    for _ in range(_MOST_ROUNDS):
        table = np.where(dropped, _TRACE * original, original)
        np.add.at(table, best[dropped], original[dropped])
        if conceded(table) <= allowed:
            safe = np.where(dropped, 0.0, table)
        values = action_values(table, Odds(response, 0.0))
        missed = dropped & (values > values[best] + _ROUNDING * abs(values))
        if not missed.any():
            break
        dropped &= ~missed
    return safe


def _best_actions(treeplex: Treeplex, values: Array) -> Array:
    """For each entry of a table, the entry of the same infoset that has the highest value."""
    numbers = np.zeros(treeplex.size)
    for entries, _, infosets in treeplex.infoset_batches():
        numbers[entries] = infosets[:, None]
    infoset_of = unpack(treeplex, numbers)
    order = np.lexsort((-values, infoset_of))
    return order[np.searchsorted(infoset_of[order], infoset_of)]
