"""The table of commands, and what is done to the arguments of each."""

import copy
from collections import Counter
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import egt
from egt.cli import exchange, exploit, playing, solve, study, tools
from egt.support.clock import work_clock
from egt.support.errors import quoted


class _Command(TyperCommand):
    """Notes its `arguments` and when it `began`, and refuses an option that has two values."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta.update(arguments=list(args), began=work_clock())
        parser = self.make_parser(ctx)
        for option, count in Counter(parser.parse_args(list(args))[2]).items():
            if count > 1 and not (option.multiple or getattr(option, "is_flag", False)):
                collecting = copy.copy(option)
                collecting.multiple = True
                collecting.add_to_parser(parser, ctx)
                values = dict.fromkeys(parser.parse_args(list(args))[0][str(option.name)])
                if len(values) > 1:
                    raise egt.EgtError(
                        f"{option.opts[0]} is given as {' and as '.join(map(quoted, values))}; "
                        "give it once, with the one value or, if it takes a list, with commas"
                    )
        return super().parse_args(ctx, args)


app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _command in (
    study.games,
    study.info,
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
    app.command(cls=_Command)(_command)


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


def invoke(arguments: list[str]) -> None:
    try:
        app(arguments, prog_name="egt")
    except SystemExit as ending:  # typer always ends so
        if ending.code and not isinstance(ending.__context__, BrokenPipeError):
            raise
