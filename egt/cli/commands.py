"""The table of commands."""

from typing import Annotated

import typer

import egt
from egt.cli import exchange, exploit, inspect, playing, solve, study, tools
from egt.cli.command import Command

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
    study.show,
    study.view,
    study.report,
    exchange.export,
    exchange.convert,
    playing.match,
    playing.counter,
    playing.play,
    playing.bot,
    tools.sparsify,
    tools.tune,
):
    app.command(cls=Command)(_command)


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
