"""The command line's process: how it starts, and how it ends.

Little is imported until signals are handled, so that an early Ctrl-C prints no traceback.
"""

import atexit
import gc
import os
import sys

from egt.run.signals import ProcessSignals, exit_status


def run(arguments: list[str]) -> int:
    """Run a command, and return its exit status."""
    from egt.cli.running import run_command

    return run_command(arguments)


def __getattr__(name: str) -> object:
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from egt.cli.commands import app

    return app


def _prepare() -> None:
    """This process is ours to tune."""
    from egt.cli.standard_streams import guard_standard_streams
    from egt.support.machine import ulimits

    guard_standard_streams()
    gc.set_threshold(
        100_000
    )  # or the imports' many objects are searched for cycles again and again
    atexit.register(gc.freeze)  # and once more on the way out
    if ulimits():
        from egt.support.memory import map_sparingly

        map_sparingly()


def main() -> None:
    signals = ProcessSignals()
    try:
        try:
            signals.install()
            _prepare()
            status = run(sys.argv[1:])
        finally:
            signals.settle()
    except BaseException:
        signals.settle()  # again, if the signal came just before
        if not signals.received:
            raise
    # Under MPI, a rank that left early would have the launcher kill the one that is saving.
    mpi = sys.modules.get("mpi4py.MPI")
    among_ranks = bool(mpi and mpi.Is_initialized() and mpi.COMM_WORLD.size > 1)
    signals.release(ignored=among_ranks)
    if signals.received:
        status = exit_status(signals.received[0])
    if signals.interrupted and not among_ranks:
        os._exit(status)  # without waiting for threads that are still at work
    sys.exit(status)
