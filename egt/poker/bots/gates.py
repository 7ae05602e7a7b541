"""A subgame with a gate above each player's hands.

The bot's gate is locked to its range. At the opponent's, each hand may take a value that it was
promised in place of entering. The subgame itself depends on neither, and so is compiled only once.
"""

import copy
import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from egt.core.cpu.jit import Call, kernel
from egt.core.cpu.restrictions import FREE
from egt.core.cpu.threads import Operation, Pass, Team
from egt.core.problem import Operands, Payoff, Product
from egt.core.visits.plays import Tabled
from egt.core.visits.responses import BestValues
from egt.core.workspace import Workspace
from egt.model.compiled import Compiled
from egt.poker.compile.compiler import compile_real_cards
from egt.poker.subgame import Subgame
from egt.support.arrays import PLAYERS, Array

_FAINT = 1e-30  # so that a row which is never reached still has a sum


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
        self.scale = self._compiled.problem.scale  # of `entry_values`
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

    def mixed(self, player: int, table: Array, other: Array, share: float) -> Array:
        """The table of a player who follows `table` with that chance, and otherwise `other`."""
        domain, compiled = self._space.domains[player], self._compiled
        first, second = (
            domain.realize(compiled.pack(player, t, np.float64)) for t in (table, other)
        )
        return compiled.unpack(player, share * first + (1 - share) * second) + _FAINT * other

    def restricted(self, gates: Sequence[Array], player: int, promised: Array | None) -> Compiled:
        """The game with these locks on each player's gates, as a vector of locks has them.

        The player's holdings get what is `promised` for staying out.
        """
        compiled, payoff = copy.copy(self._compiled), self._compiled.problem.payoff
        first, second = (np.full(treeplex.trunk[0], FREE) for treeplex in self._treeplexes)
        first[compiled.gates(0)], second[compiled.gates(1)] = gates
        if promised is not None:
            payoff = GatedPayoff(payoff, player, compiled.gates(player)[0], promised)
        fields: dict[str, Any] = {"payoff": payoff, "locks": (first, second), "suits_narrow": False}
        compiled.problem = dataclasses.replace(compiled.problem, **fields)
        return compiled
