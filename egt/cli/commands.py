"""The table of commands, and what is done to the arguments of each."""

import copy
from collections import Counter
from typing import Any

import click

import egt
from egt.cli import exchange, exploit, playing, solve, study, tools
from egt.cli.parameters import parameters_of
from egt.support.clock import work_clock
from egt.support.errors import quoted


class _Command(click.Command):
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


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(egt.__version__, message="egt %(version)s", help="Print the version.")
def app() -> None:
    """Solve two-player zero-sum games, and measure strategies for them.

    Example: egt solve leduc -o leduc.egt
    """


app.list_commands = lambda ctx: list(app.commands)  # type: ignore[method-assign]  # in this order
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
    app.command(_command.__name__, cls=_Command, params=parameters_of(_command))(_command)


def invoke(arguments: list[str]) -> None:
    try:
        with app.make_context("egt", list(arguments)) as context:
            app.invoke(context)
    except click.ClickException as error:
        error.show()
        raise SystemExit(error.exit_code) from None
    except (click.exceptions.Exit, BrokenPipeError):  # after the help, or with no reader left
        pass
