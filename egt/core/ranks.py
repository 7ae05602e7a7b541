"""The processes that share one solve. Each holds the inner stages whole, and part of the last."""

from typing import Any

import numpy as np

from egt.support.arrays import Array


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
