"""Joins the other ranks of a distributed run."""

import functools

from egt.core.ranks import MpiRanks
from egt.support.errors import EgtError


@functools.cache
def mpi_ranks() -> MpiRanks:
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as cause:
        raise EgtError(
            f"a distributed solve needs MPI: pip install mpi4py mpich ({cause})"
        ) from None
    return MpiRanks(MPI)
