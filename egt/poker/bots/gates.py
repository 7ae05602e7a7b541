"""A subgame with a gate above each player's hands.

The bot's gate is locked to its range. At the opponent's, each hand may take a value that it was
promised in place of entering. The subgame itself depends on neither, and so is compiled only once.
"""

import copy
import dataclasses

import numpy as np

from egt.core.payoffs.gated import GatedPayoff
from egt.core.visits.plays import Tabled
from egt.core.visits.responses import BestValues
from egt.core.workspace import Workspace
from egt.model.compiled import Compiled
from egt.poker.compile.compiler import compile_real_cards
from egt.poker.subgame import Subgame
from egt.support.arrays import PLAYERS, Array


def gated(subgame: Subgame, player: int, reach: Array, table: Array) -> Array:
    """The table that enters with `reach`, and then plays as one with no gate does."""
    entering = subgame.by_holding(player, reach)
    return np.concatenate([1 - entering, entering, table])


class CompiledSubgame:
    """What it takes to solve a subgame, which is far more than it takes to play one."""

    def __init__(self, subgame: Subgame) -> None:
        self.subgame, index = subgame, subgame.index
        self._compiled = compile_real_cards(index, index.tree, 1, gated=True)
        self._space, self._treeplexes = (
            Workspace(self._compiled.problem),
            self._compiled.problem.treeplexes,
        )
        self._counts = [index.holding_count(0, player) for player in PLAYERS]

    def entry_values(self, player: int, other: Array) -> Array:
        """By holding, the counterfactual value of entering and best responding to `other`."""
        places, out = (
            [treeplex.places for treeplex in self._treeplexes],
            np.zeros(2 * self._counts[player]),
        )
        self._space.once(
            player, Tabled(other, places[1 - player], 0.0), BestValues(places[player], out)
        )
        return out[self._counts[player] :]

    def promising(self, player: int, values: Array) -> Compiled:
        """The game in which the player's holdings get these values for staying out."""
        compiled = copy.copy(self._compiled)
        entries = compiled.unpack(
            player, np.arange(self._treeplexes[player].size, dtype=np.float64)
        )
        gates = entries[: self._counts[player]].astype(np.int64)
        payoff = GatedPayoff(compiled.problem.payoff, player, gates, values)
        compiled.problem = dataclasses.replace(compiled.problem, payoff=payoff, suits_narrow=False)
        return compiled
