"""The command line's entry point, and how it ends."""

import atexit
import contextlib
import gc
import io
import os
import sys
import traceback
import warnings
from typing import Annotated

import typer

import egt
from egt.cli import exchange, exploit, inspect, playing, solve, tools
from egt.cli.printing import note
from egt.support import clock
from egt.support.errors import EgtError

BAD_INPUT, INTERRUPTED = 2, 130

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _command in (
    inspect.games,
    inspect.info,
    solve.solve,
    exploit.exploit,
    inspect.show,
    exchange.export,
    exchange.convert,
    exchange.report,
    playing.match,
    playing.play,
    playing.bot,
    tools.sparsify,
    tools.tune,
):
    app.command()(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"egt {egt.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Solve two-player zero-sum games, and measure strategies for them.

    Example: egt solve leduc -o leduc.egt
    """


def run(arguments: list[str]) -> int:
    """Run a command, and return its exit status."""
    clock.on_first_compile[:] = [lambda: note("Compiling kernels for this machine, once only...")]
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: note(f"warning: {message}")
            try:
                app(arguments, prog_name="egt")
            finally:
                sys.stdout.flush()
    except SystemExit as ending:
        return int(ending.code or 0)
    except EgtError as error:
        note(f"error: {error}")
        return BAD_INPUT
    except MemoryError:
        note("error: memory ran out; `egt info` gives what a game needs")
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except OSError as error:  # such as a full disk behind a redirection
        note(f"error: {error}")
        return BAD_INPUT
    return 0


class _QuietPipe(io.FileIO):
    """Standard output that ends the command, without a word, once its reader has gone."""

    def write(self, data: object, /) -> int:
        try:
            return super().write(data)  # type: ignore[arg-type]
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), self.fileno())
            raise SystemExit(0) from None


def _trim_start_up() -> None:
    """Loading numba takes most of a small solve's time. This process is ours to tune."""
    gc.set_threshold(100_000)  # or its many objects are searched for cycles again and again
    atexit.register(gc.freeze)  # and once more on the way out


def main() -> None:
    _trim_start_up()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
        if not sys.stdout.isatty():
            with contextlib.suppress(OSError):
                pipe = io.BufferedWriter(_QuietPipe(sys.stdout.fileno(), "w", closefd=False))
                sys.stdout = io.TextIOWrapper(pipe, "utf-8", "backslashreplace")
    status = 1
    try:
        status = run(sys.argv[1:])
    except Exception:
        traceback.print_exc()
    mpi = sys.modules.get("mpi4py.MPI")
    if status in (1, BAD_INPUT) and mpi and mpi.COMM_WORLD.size > 1:
        mpi.COMM_WORLD.Abort(status)  # or the other ranks would wait for this one for ever
    sys.exit(status)
