"""egt games and info."""

from typing import Annotated, Any

from typer import Option

import egt
from egt.cli.options import Json, takes_game
from egt.cli.printing import inert, print_facts, print_json, print_table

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
