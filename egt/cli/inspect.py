"""egt games, info and show."""

from typing import Annotated, Any

from typer import Option

import egt
from egt.cli.options import LINE_HELP, Json, StrategyFile, takes_game
from egt.cli.printing import inert, print_facts, print_json, print_table
from egt.model.facts import game_facts, strategy_facts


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
    from egt.cli.trees import tree_lines

    size = game.size
    if as_json:
        figures: dict[str, Any] = {"name": game.name, "abstract": game.abstract, **vars(size)}
        print_json(figures | ({"tree": list(tree_lines(game))} if tree else {}))
        return
    print_facts(game_facts(game))
    if tree:
        print()
        for line in tree_lines(game):
            print(inert(line))


def show(
    file: StrategyFile,
    line: Annotated[str | None, Option(metavar="BETTING", help=LINE_HELP)] = None,
    combos: Annotated[bool, Option("--combos", help="List every hand, not hand classes.")] = False,
) -> None:
    """Print a saved strategy; for one line, with equity and action values.

    Example: egt show leduc.egt --line Qh:rc/r
    """
    from egt.cli.strategy_tables import print_line, print_overview

    strategy = egt.load_strategy(file)
    if line is not None:
        next(strategy.game.rows(0, line), None)  # refuse a bad line before any work
    print_facts(strategy_facts(strategy.game, strategy.result))
    if line is None:
        print_overview(strategy)
    else:
        print_line(strategy, line, by_class=not combos)
