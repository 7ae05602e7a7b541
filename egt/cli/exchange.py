"""egt export and convert."""

import sys
from pathlib import Path
from typing import Annotated

import egt
from egt.cli.options import LINE_HELP, FileOrFolder, files_of, takes_game
from egt.cli.parameters import Option
from egt.cli.printing import note


def save(strategy: "egt.Strategy", path: Path) -> None:
    """Save in the format that the suffix names; any other suffix gets an .egt file."""
    from egt.strategy.writers import SUFFIXES

    if path.suffix.lower() in SUFFIXES:
        egt.export(strategy, path)
    else:
        strategy.save(path)


def export(
    file: FileOrFolder,
    to: Annotated[
        str | None,
        Option(
            metavar="FORMAT",
            help="json, csv, openspiel, python, javascript or range. "
            "[default: by -o's suffix, or json]",
        ),
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="[default: standard output]")
    ] = None,
    values: Annotated[bool, Option("--values", help="Add each action's expected payoff.")] = False,
    line: Annotated[str | None, Option(metavar="BETTING", help=LINE_HELP)] = None,
    player: Annotated[
        int | None,
        Option(metavar="0|1", help="Whose range to write. [default: the one who acts at the line]"),
    ] = None,
) -> None:
    """Write a strategy as JSON, CSV, OpenSpiel's layout or a module; or the range at a line.

    Example: egt export leduc.egt --to csv -o leduc.csv
    """
    from egt.support.outputs import check_outputs

    check_outputs([output], inputs=files_of(file))
    if file.is_dir():
        if values or player is not None:
            raise egt.EgtError("--values and --player are for one board's file, not for a folder")
        egt.load_boards(file, progress=True).export(output or sys.stdout, to, line=line or "")
    else:
        strategy = egt.load_strategy(file)
        egt.export(strategy, output or sys.stdout, to, values=values, line=line, player=player)
    if output:
        note(f"Wrote {output}")


@takes_game
def convert(
    game: "egt.Game",
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="The file to write: .toml or .efg.")
    ],
) -> None:
    """Write a poker game as a .toml definition, or any game as an .efg file for Gambit.

    Example: egt convert kuhn -o kuhn.efg
    """
    from egt.formats.efg_writer import write_efg
    from egt.formats.toml import write_toml

    if output.suffix.lower() not in (".toml", ".efg", ""):
        raise egt.EgtError(f"{output}: convert writes only .toml and .efg files")
    (write_toml if output.suffix.lower() == ".toml" else write_efg)(game, output)
    note(f"Wrote {output}")
