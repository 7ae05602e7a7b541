"""egt games, info and show."""

from typing import Annotated, Any

from typer import Option

import egt
from egt.cli.options import LINE_HELP, Json, StrategyFile, takes_game
from egt.cli.printing import inert, print_facts, print_json, print_sections, print_table

_SIZE_KEYS = ("sequences", "stored_sequences", "memory_bytes", "exact")


def games(as_json: Json = False) -> None:
    """List the built-in games, and say where their files are.

    Example: egt games
    """
    from egt.formats.loading import built_in_games

    files = built_in_games()
    summaries = {
        name: path.read_text("utf-8").splitlines()[0].strip('#" ') for name, path in files.items()
    }
    if as_json:
        print_json({name: {"summary": summaries[name], "file": str(files[name])} for name in files})
        return
    print_table(summaries.items(), left=(0, 1))
    print("\nParameters follow a colon: leduc:ranks=13, liars-dice:sides=4, goofspiel:cards=5.")
    print(f"To make your own, copy a file from {files['kuhn'].parent}")


@takes_game
def info(
    game: "egt.Game",
    tree: Annotated[bool, Option("--tree", help="Print the tree; in poker, the betting.")] = False,
    as_json: Json = False,
) -> None:
    """Give a game's size and the memory that a solve needs, without building it.

    Example: egt info leduc --tree
    """
    if as_json:
        figures: dict[str, Any] = {"name": game.name, "abstract": game.abstract}
        figures |= {key: getattr(game.size, key) for key in _SIZE_KEYS}
        print_json(figures | ({"tree": list(game.view.tree_text())} if tree else {}))
        return
    print_facts(game.facts())
    if tree:
        print()
        for line in game.view.tree_text():
            print(inert(line))


def show(
    file: StrategyFile,
    line: Annotated[str | None, Option(metavar="BETTING", help=LINE_HELP)] = None,
    combos: Annotated[bool, Option("--combos", help="List every hand, not hand classes.")] = False,
) -> None:
    """Print a saved strategy; for one line, with equity and action values.

    Example: egt show leduc.egt --line Qh:rc/r
    """
    from egt.model.facts import result_facts

    strategy = egt.load_strategy(file)
    game = strategy.game
    if line is not None:
        game.index.check_line(line)
    print_facts(result_facts(game, strategy.result))
    if line is None:
        print_sections(game.view.overview(strategy.tables))
        return
    from egt.analysis.values import values_if_whole

    print_sections(game.view.line(strategy.tables, values_if_whole(strategy), line, not combos))
