"""A game in sequence form: player 0 maximises, and player 1 minimises, offset + scale * x'Ay."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from numpy.typing import DTypeLike

from egt.core.ranks import ALONE, Ranks
from egt.core.treeplex import Treeplex
from egt.support.arrays import Array

if TYPE_CHECKING:
    from egt.core.cpu.threads import Team

# multiply(player, opponent's plan, out, absolute) overwrites `out` with the player's gradient: A y
# for player 0 and -A'x for player 1. If `absolute`, a nonnegative bound on |A| takes A's place.
Multiply = Callable[[int, Array, Array, bool], None]


class Payoff(Protocol):
    """The matrix A, in whatever form multiplies fastest. Its entries are at most about 1."""

    @property
    def suits_float32(self) -> bool:
        """Whether products in single precision are both accurate and worth compiling."""

    def probabilities(self) -> "Payoff":
        """The matrix that pays 1 at every leaf. Multiply it with `absolute`."""

    def careful(self) -> "Payoff":
        """The same matrix, with no cancellation to drown a tiny result, if that is affordable."""

    def bind(self, dtype: DTypeLike, team: "Team") -> Multiply:
        """A function that multiplies in this precision. It owns any scratch space it needs."""


@dataclass(frozen=True, eq=False)
class Problem:
    """All that a method sees of a game."""

    treeplexes: tuple[Treeplex, Treeplex]
    payoff: Payoff
    scale: float = 1.0
    offset: float = 0.0
    grain: float = 1.0  # a typical payoff in A's units, which a few huge ones make tiny
    # For each player, None or a vector of fixed probabilities, with FREE at the other infosets.
    locks: tuple[Array | None, Array | None] = (None, None)
    ranks: Ranks = ALONE
