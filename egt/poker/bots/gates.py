"""A subgame with a gate above each player's hands.

The bot's gate is locked to its range. At the opponent's, each hand may take a value that it was
promised in place of entering. The subgame itself depends on neither, and so is compiled only once.
"""

import copy
import dataclasses
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from egt.core.cpu.jit import Call, kernel
from egt.core.cpu.threads import Operation, Pass, Team
from egt.core.problem import Operands, Payoff, Product
from egt.core.visits.plays import Tabled
from egt.core.visits.responses import BestValues
from egt.core.workspace import Workspace
from egt.model.compiled import Compiled
from egt.poker.compile.compiler import compile_real_cards
from egt.poker.subgame import Subgame
from egt.support.arrays import PLAYERS, Array


@kernel
def _pay(
    entries: Array, amounts: Array, is_paid: bool, sign: float, plan: Array, out: Array
) -> None:
    """The other player pays at its empty sequence."""
    total = 0.0
    for n in range(len(entries)):
        if is_paid:
            out[entries[n]] = amounts[n] * plan[0]
        else:
            total += amounts[n] * plan[entries[n]]
    out[0] = sign * total


@dataclass(frozen=True, eq=False)
class GatedPayoff:
    """`inner` must pay nothing at the `entries`, which are in the trunk, or at empty sequences."""

    inner: Payoff
    player: int
    entries: Array
    amounts: Array  # that the player gets

    @property
    def suits_float32(self) -> bool:
        return self.inner.suits_float32

    def probabilities(self) -> Payoff:
        return self.inner.probabilities()

    def without_cancellation(self) -> Payoff:
        return self

    def bind(self, dtype: DTypeLike, team: Team) -> Product:
        return _GatedProduct(self, self.inner.bind(dtype, team))


class _GatedProduct(Product):
    def __init__(self, payoff: GatedPayoff, inner: Product) -> None:
        self._payoff, self._inner = payoff, inner

    def trunk(self, operands: Operands) -> list[Operation]:
        player, plan, out, absolute = operands[:4]
        payoff = self._payoff
        amounts, sign = (np.abs(payoff.amounts), 1.0) if absolute else (payoff.amounts, -1.0)
        call = _pay.bind(
            payoff.entries, amounts, player == payoff.player, sign, plan, out, key=out.dtype
        )
        return [*self._inner.trunk(operands), Pass(call)]

    def pieces(self, operands: Operands) -> Call:
        return self._inner.pieces(operands)


def gated(subgame: Subgame, player: int, reach: Array, table: Array) -> Array:
    """The table that enters with `reach`, and then plays as one with no gate does."""
    entering = subgame.by_holding(player, reach)
    return np.concatenate([1 - entering, entering, table])


class CompiledSubgame:
    """What it takes to solve a subgame, which is far more than it takes to play one."""

    def __init__(self, subgame: Subgame) -> None:
        self.subgame, index = subgame, subgame.index
        self._compiled = compile_real_cards(index, index.tree, 1, gated=True)
        self._space = Workspace(self._compiled.problem)
        self._treeplexes = self._compiled.problem.treeplexes
        self._counts = [index.holding_count(0, player) for player in PLAYERS]

    def entry_values(self, player: int, other: Array) -> Array:
        """By holding, the counterfactual value of entering and best responding to `other`."""
        places = [treeplex.places for treeplex in self._treeplexes]
        out = np.zeros(2 * self._counts[player])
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
