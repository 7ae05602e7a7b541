"""Runs one command, and turns whatever ends it into an exit status and at most one message."""

import contextlib
import sys
import warnings

from egt.cli.commands import app
from egt.cli.printing import note
from egt.run.endings import BUG, explained
from egt.run.mpi import mpi_ranks, share_failure
from egt.support import clock
from egt.support.errors import EgtError


def run_command(arguments: list[str]) -> int:
    clock.on_first_compile[:] = [lambda: note("Compiling kernels for this machine, once only...")]
    distributed = "--distributed" in arguments and not {"-h", "--help"} & set(arguments)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: note(f"warning: {message}")
        try:
            if distributed:
                mpi_ranks()  # at once: the others would wait for ever for a rank that never joined
            _invoke(arguments)
            return 0
        except BaseException as ending:
            status, message = explained(ending)
            with contextlib.suppress(EgtError, SystemExit):  # the first failure is the one to tell
                sys.stdout.flush()
            if distributed and status and not share_failure(ending):
                return status
    if message and status == BUG:
        print(message, file=sys.stderr)
    elif message:
        note(f"error: {message}")
    return status


def _invoke(arguments: list[str]) -> None:
    try:
        app(arguments, prog_name="egt")
    except SystemExit as ending:  # typer always ends so
        if ending.code and not isinstance(ending.__context__, BrokenPipeError):
            raise
    sys.stdout.flush()
