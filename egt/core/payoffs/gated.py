"""A payoff with a constant for some of one player's sequences, whatever the other does."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from egt.core.cpu.jit import Call, kernel
from egt.core.cpu.threads import Operation, Pass, Team
from egt.core.problem import Payoff, Product
from egt.support.arrays import Array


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

    def trunk(self, player: int, plan: Array, out: Array, absolute: bool) -> list[Operation]:
        payoff = self._payoff
        amounts, sign = (np.abs(payoff.amounts), 1.0) if absolute else (payoff.amounts, -1.0)
        call = _pay.bind(
            payoff.entries, amounts, player == payoff.player, sign, plan, out, key=out.dtype
        )
        return [*self._inner.trunk(player, plan, out, absolute), Pass(call)]

    def pieces(self, player: int, plan: Array, out: Array, absolute: bool, scratch: int) -> Call:
        return self._inner.pieces(player, plan, out, absolute, scratch)
