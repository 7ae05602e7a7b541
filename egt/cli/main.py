"""The command line's process: how it starts, and how each ending becomes a status and a message.

Little is imported until signals are handled, so that an early Ctrl-C prints no traceback.
"""

import atexit
import contextlib
import gc
import os
import signal
import sys
import warnings

from egt.run.signals import Handler, exit_status


def main() -> None:
    handler = Handler(owns_process=True)
    try:
        try:
            handler.install()
            # A game's own workers must die when they are told to.
            os.register_at_fork(after_in_child=lambda: handler.uninstall(signal.SIG_DFL))
            _tune_process()
            status = run(sys.argv[1:])
        finally:
            handler.finished = True
    except BaseException:
        handler.finished = True  # again, if the signal came just before
        if not handler.received:
            raise
    # Under MPI, a rank that left early would have the launcher kill the one that is saving.
    mpi = sys.modules.get("mpi4py.MPI")
    among_ranks = bool(mpi and mpi.Is_initialized() and mpi.COMM_WORLD.size > 1)
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # a terminal that has closed may yet repeat it
    handler.uninstall(signal.SIG_IGN if among_ranks else signal.SIG_DFL)
    if handler.received:
        status = exit_status(handler.received[0])
    if handler.interrupted and not among_ranks:
        os._exit(status)  # without waiting for threads that are still at work
    sys.exit(status)


def _tune_process() -> None:
    from egt.cli.printing import guard_standard_streams
    from egt.support.machine import map_less_under_ulimits

    guard_standard_streams()
    map_less_under_ulimits()
    # Or the imports' many objects are searched for cycles again and again, and once more at exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def run(arguments: list[str]) -> int:
    """Run a command, print at most one error, and return the exit status."""
    from egt.cli.commands import invoke
    from egt.cli.printing import note
    from egt.run.endings import BUG, ending_for
    from egt.run.mpi import mpi_ranks, share_failure
    from egt.support import clock
    from egt.support.errors import EgtError

    clock.on_first_compile[:] = [lambda: note("Compiling kernels for this machine, once only...")]
    distributed = "--distributed" in arguments and not {"-h", "--help"} & set(arguments)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: note(f"warning: {message}")
        try:
            if distributed:
                mpi_ranks()  # at once: the others would wait for ever for a rank that never joined
            invoke(arguments)
            sys.stdout.flush()
            return 0
        except BaseException as error:
            status, message = ending_for(error)
            with contextlib.suppress(EgtError, SystemExit):  # the first failure is the one to tell
                sys.stdout.flush()
            if distributed and status and not share_failure(error):
                return status
    if message and status == BUG:
        print(message, file=sys.stderr)
    elif message:
        note(f"error: {message}")
    return status
