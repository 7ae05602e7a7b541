"""Notices a launcher from another MPI, under which each process would solve alone."""

import os
import warnings

from egt.support.errors import EgtError, EgtWarning

# The innermost launcher first: an mpiexec inside a Slurm job may use only part of it.
_SIZES = ("OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")
_RANKS = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "SLURM_PROCID")
_REMEDY = "start it with the mpiexec of the MPI that mpi4py uses (the mpi extra's is beside egt)"


def _number(name: str) -> int:
    text = os.environ.get(name, "")
    return int(text) if text.isdecimal() else 0


def _mismatch(name: str, cause: str) -> str:
    return f"the launcher set {name}={os.environ[name]}, but {cause}; {_REMEDY}"


def speaks_only_pmix() -> bool:
    return "PMIX_RANK" in os.environ and not {"PMI_FD", "PMI_PORT"} & set(os.environ)


def check_pmix_support(library_version: str) -> None:
    """MPICH lists its build options there. Without PMIx, it would abort as it starts."""
    if library_version.startswith("MPICH Version") and "pmix" not in library_version.lower():
        raise EgtError(_mismatch("PMIX_RANK", "this MPI cannot join a launcher that uses PMIx"))


def check_started_alone() -> None:
    """For a process whose MPI sees no other rank."""
    cause = "MPI sees only one rank, so each process would solve alone"
    size = next((name for name in _SIZES if _number(name)), None)
    if size and _number(size) == 1:
        return
    if name := size or next(filter(_number, _RANKS), None):
        raise EgtError(_mismatch(name, cause))
    if _number("SLURM_NTASKS") > 1:  # which is also set for the one process of a batch script
        warnings.warn(_mismatch("SLURM_NTASKS", cause), EgtWarning, stacklevel=1)
