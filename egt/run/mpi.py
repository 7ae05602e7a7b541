"""Joins the other ranks of a distributed run, and sees that a failure on one ends them all.

Ranks meet once before a solve starts, and a rank that fails at any time calls a meeting. If all
come, all raise. If not, the others are waiting for it in some exchange, and it aborts the job.
"""

import functools
import hashlib
import math
import os
import sys
import time
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, ParamSpec, TypeVar

from egt.run.endings import ending_for
from egt.support.errors import EgtError, EgtWarning

if TYPE_CHECKING:
    from egt.core.problem import MpiRanks

_PATIENCE_SECONDS = 3.0  # how long a rank that has failed waits for the others
_POLL_SECONDS = 0.002
_FORWARDING_SECONDS = 0.2  # for the launcher to pass a message on, before an abort ends it too
_TELLS = "egt_rank_tells"  # on an exception that all ranks know of: whether this one should tell

# What launchers set, the innermost first: an mpiexec inside a Slurm job may use only part of it.
_SIZES = ("OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")
_RANKS = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "SLURM_PROCID")

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

_communicator: Any = None  # apart from the solve's, once there are several ranks


class _Report(NamedTuple):
    failure: str | None = None
    task: str = ""  # a digest of what the rank is about to solve


@functools.cache
def mpi_ranks() -> "MpiRanks":
    global _communicator
    mpi = _started_mpi()
    from egt.core.problem import MpiRanks

    ranks = MpiRanks(mpi)
    if ranks.size > 1:
        _communicator = ranks.world.Dup()
    else:
        check_started_alone()
    return ranks


def _started_mpi() -> Any:
    """An MPICH that was built without PMIx would abort as it starts under such a launcher."""
    needs_pmix = "PMIX_RANK" in os.environ and not {"PMI_FD", "PMI_PORT"} & set(os.environ)
    try:
        import mpi4py

        if needs_pmix:
            mpi4py.rc(initialize=False, finalize=True)
        with warnings.catch_warnings():  # the launcher is checked here, with a remedy
            warnings.filterwarnings("ignore", "suspicious MPI execution environment")
            from mpi4py import MPI
    except (ImportError, RuntimeError) as cause:
        raise EgtError(
            f"a distributed solve needs MPI: pip install mpi4py mpich ({cause})"
        ) from None
    if not MPI.Is_initialized():
        build = MPI.Get_library_version()
        if needs_pmix and build.startswith("MPICH Version") and "pmix" not in build.lower():
            raise EgtError(_wrong_launcher("PMIX_RANK"))
        MPI.Init_thread()
    return MPI


def check_started_alone() -> None:
    """Refuse a process whose MPI sees no other rank, if its launcher started others."""
    texts = {name: os.environ.get(name, "") for name in (*_SIZES, *_RANKS, "SLURM_NTASKS")}
    told = {name: int(text) for name, text in texts.items() if text.isdecimal()}
    size = next(filter(told.get, _SIZES), None)
    if size and told[size] == 1:
        return
    if name := size or next(filter(told.get, _RANKS), None):
        raise EgtError(_wrong_launcher(name))
    if told.get("SLURM_NTASKS", 1) > 1:  # which is also set for the one process of a batch script
        warnings.warn(_wrong_launcher("SLURM_NTASKS"), EgtWarning, stacklevel=1)


def _wrong_launcher(name: str) -> str:
    return (
        f"the launcher set {name}={os.environ[name]}, but this MPI cannot reach its other ranks, "
        "so each process would solve alone; start it with the mpiexec of the MPI that mpi4py uses "
        "(the mpi extra's is beside egt)"
    )


def _gather_reports(report: _Report, patience: float) -> list[_Report] | None:
    """Every rank's report, or None if they do not all come in time."""
    arrival, deadline = _communicator.Ibarrier(), time.monotonic() + patience
    while not arrival.Test():
        if time.monotonic() > deadline:
            return None
        time.sleep(_POLL_SECONDS)
    return list(_communicator.allgather(report))


def _first_failed(reports: list[_Report]) -> int | None:
    return next((rank for rank, report in enumerate(reports) if report.failure is not None), None)


def confirm_start(*task: object) -> None:
    """Wait for all ranks. Raises EgtError if one has failed, or was given another `task`."""
    if _communicator is None:
        return
    reports = _gather_reports(_Report(task=_digest(task)), math.inf)
    assert reports
    if (failed := _first_failed(reports)) is not None:
        error, tells = EgtError(f"rank {failed}: {reports[failed].failure}"), False
    elif odd := [rank for rank, report in enumerate(reports) if report != reports[0]]:
        error = EgtError(f"rank {odd[0]} was given another game, lock or options than rank 0")
        tells = _communicator.rank == 0
    else:
        return
    setattr(error, _TELLS, tells)
    raise error


def stop_sharing_failures() -> None:
    """No rank will wait for another again, so from now on a failure ends only its own."""
    global _communicator
    _communicator = None


def _digest(task: object) -> str:
    """Arrays go in by their content, and everything else by its repr."""
    if isinstance(task, tuple | list):
        content = " ".join(map(_digest, task)).encode()
    else:
        content = task.tobytes() if hasattr(task, "tobytes") else repr(task).encode()
    return hashlib.sha256(content).hexdigest()


def share_failure(error: BaseException) -> bool:
    """Let the other ranks know, and return whether it is for this one to give the message.

    If they cannot be reached, print it and end the whole job.
    """
    if _communicator is None or hasattr(error, _TELLS):
        return getattr(error, _TELLS, True)
    rank, (status, cause) = _communicator.rank, ending_for(error)
    reports = None
    try:
        reports = _gather_reports(
            _Report(cause or f"ended with status {status}"), _PATIENCE_SECONDS
        )
    finally:  # a signal must not let this rank slip away
        if reports is None:
            _abort(f"error: rank {rank}: {cause}\n" if cause else "", status)
    assert reports
    setattr(error, _TELLS, tells := _first_failed(reports) == rank)
    return tells


def _abort(message: str, status: int) -> None:
    try:
        print(message, end="", file=sys.stderr, flush=True)
        time.sleep(_FORWARDING_SECONDS)
    finally:
        mpi_ranks().world.Abort(status)


def failing_together(solve: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """When it is called with distributed=True, an exception on one rank ends the call on all."""

    @functools.wraps(solve)
    def guarded(*arguments: Arguments.args, **options: Arguments.kwargs) -> Returned:
        if not options.get("distributed"):
            return solve(*arguments, **options)
        mpi_ranks()
        try:
            return solve(*arguments, **options)
        except BaseException as error:
            share_failure(error)
            raise

    return guarded
