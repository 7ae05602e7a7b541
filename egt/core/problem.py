"""A game in sequence form: player 0 maximises, and player 1 minimises, offset + scale * x'Ay.

Several processes may share it. Each holds the inner stages whole, and part of the last.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import DTypeLike

from egt.core.treeplex import Treeplex
from egt.support.arrays import Array

if TYPE_CHECKING:
    from egt.core.cpu.jit import Call
    from egt.core.cpu.threads import Operation, Team


EVERY_STEP = np.zeros(0, np.uint8)  # as the `steps` of blocks, if none of them rests


class Ranks:
    """A solve in one process, for which there is nothing to exchange."""

    rank, size, neighbours = 0, 1, 1  # neighbours: the ranks on this machine, this one included

    def any(self, flag: bool) -> bool:
        return flag

    def first(self, value: float) -> float:
        """Rank 0's value, on every rank."""
        return value

    def total(self, array: Array) -> Array:
        """Overwrite an array with its sum over the ranks."""
        return array


ALONE = Ranks()


class MpiRanks(Ranks):
    def __init__(self, mpi: Any) -> None:
        self._mpi, self.world = mpi, mpi.COMM_WORLD
        self.rank, self.size = self.world.rank, self.world.size
        machine = self.world.Split_type(mpi.COMM_TYPE_SHARED)
        self.neighbours = machine.size
        machine.Free()
        self.bytes_summed = 0

    def any(self, flag: bool) -> bool:
        return bool(self.total(np.array([flag], np.int32))[0])

    def first(self, value: float) -> float:
        cell = np.array([value], np.float64)
        self.world.Bcast(cell)
        return float(cell[0])

    def total(self, array: Array) -> Array:
        self.world.Allreduce(self._mpi.IN_PLACE, array)
        self.bytes_summed += array.nbytes
        return array


class Operands(NamedTuple):
    """A product puts the player's gradient in `out`: A y for player 0, and -A'x for player 1."""

    player: int
    plan: Array  # the opponent's
    out: Array  # an entry that is always zero may be left as it is
    absolute: bool = False  # whether a nonnegative bound on |A| takes A's place
    steps: Array = EVERY_STEP  # these two are for pieces, and as in a Traversal
    scratch: int = 0

    @property
    def sign(self) -> float:
        return -1.0 if self.player and not self.absolute else 1.0


class Product(Protocol):
    def trunk(self, operands: Operands, /) -> "list[Operation]":
        """The operations that multiply the part of the matrix which is not in pieces."""

    def pieces(self, operands: Operands, /) -> "Call":
        """A Call that multiplies one piece for each task."""
        raise TypeError("only a payoff whose treeplexes are cut has pieces")


class Payoff(Protocol):
    """The matrix A, in whatever form multiplies fastest. Its entries are at most about 1."""

    @property
    def suits_float32(self) -> bool:
        """Whether products in single precision are both accurate and worth compiling."""

    def probabilities(self) -> "Payoff":
        """The matrix that pays 1 at every leaf. Multiply it with `absolute`."""

    def without_cancellation(self) -> "Payoff":
        """This matrix in a form whose rounding cannot drown a tiny result, if that is cheap."""

    def bind(self, dtype: DTypeLike, team: "Team") -> Product:
        """Make the Product for this precision, which owns any scratch space that it needs."""


@dataclass(frozen=True, eq=False)
class Problem:
    """All that a method sees of a game."""

    treeplexes: tuple[Treeplex, Treeplex]
    payoff: Payoff
    scale: float = 1.0
    offset: float = 0.0
    typical_payoff: float = 1.0  # in A's units, which a few huge ones make tiny
    # For each player, None or a vector of locks, which may end with the trunk: see
    # `cpu/restrictions.py`. A compiled game has some if it closes actions that symmetry merges.
    locks: tuple[Array | None, Array | None] = (None, None)
    ranks: Ranks = ALONE
    # The sum of both players' payoffs. If None, they vary, and each gradient has its own matrix.
    constant: float | None = 0.0
    suits_narrow: bool = False  # whether it is large enough to be worth storing in 16 bits
    is_low_rank: bool = False  # whether A is given as a product, so that a solution plays few rows

    @property
    def is_zero_sum(self) -> bool:
        return self.constant is not None

    @property
    def is_table(self) -> bool:
        """Whether each player makes one choice, and no more."""
        return self.ranks.size == 1 and all(t.has_one_infoset for t in self.treeplexes)


class Worth(NamedTuple):
    """By player, what a strategy wins, and what a best response to the other's rows does.

    What needs missing rows is None. Where there is a `constant`, the second player's figures leave
    it out, and that player's value is not worked out.
    """

    values: Sequence[float | None]
    best: Sequence[float | None]
    constant: float | None = 0.0
