"""The commands that only look: egt games, info, show, view and report."""

import threading
from pathlib import Path
from typing import Annotated, Any

import egt
from egt.cli.options import LINE_HELP, FileOrFolder, Json, files_of, load_solved, takes_game
from egt.cli.parameters import Option
from egt.cli.printing import inert, note, print_facts, print_json, print_sections, print_table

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
    file: FileOrFolder,
    line: Annotated[str | None, Option(metavar="BETTING", help=LINE_HELP)] = None,
    combos: Annotated[bool, Option("--combos", help="List every hand, not hand classes.")] = False,
    by: Annotated[
        str | None,
        Option(
            metavar="category",
            help="Group hands by category; or a folder's boards by suits, pairing, high-card or "
            "connectedness.",
        ),
    ] = None,
    as_json: Annotated[
        bool, Option("--json", help="Print the position at the line as one JSON object.")
    ] = False,
    player: Annotated[
        int | None, Option(metavar="0|1", help="With --json, where both players have that key.")
    ] = None,
) -> None:
    """Print a saved strategy; for one line, with equity and action values.

    Example: egt show leduc.egt --line Qh:rc/r
    """
    if player is not None and not as_json:
        raise egt.EgtError("--player is for --json; without that, both players' rows are shown")
    opened, by = load_solved(file), by and by.lower()
    if not isinstance(opened, egt.Strategy):
        if combos or player is not None:
            raise egt.EgtError("--combos and --player are for one board's file, not for a folder")
        found = opened.at(line or "")
        if as_json:
            print_json(found.as_json() | ({"groups": found.groups(by)} if by else {}))
            return
        sections = [found.section(opened.strategy().game.units, by)]
    elif by not in (None, "category") or (by and combos):
        raise egt.EgtError("one file's hands are grouped --by category, or listed with --combos")
    elif as_json:
        position = opened.at(opened.study.first_line() if line is None else line, player)
        print_json(position.as_json() | ({"categories": position.categories} if by else {}))
        return
    elif line is None and not (by or combos):
        sections = list(opened.study.overview())
    else:
        grouping: Any = by or ("hand" if combos else "class")
        line = opened.study.first_line() if line is None else line
        sections = list(opened.study.sections(line, grouping))
    print_facts(opened.facts())
    print_sections(sections)


def view(
    file: FileOrFolder,
    port: Annotated[
        int | None,
        Option(metavar="N", min=0, max=65535, help="[default: 8350, or any that is free]"),
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Explore every line and card of a strategy in your browser, until Ctrl-C.

    Example: egt view leduc.egt
    """
    import webbrowser

    from egt.report.server import Viewer

    viewer = Viewer(load_solved(file), port)
    print(viewer.url, flush=True)
    note(f"Serving {file} on this machine, only to that address. Press Ctrl-C to stop.")
    if no_browser:
        viewer.wait()
        return
    with viewer.private_link() as link:
        # Opening a browser may not return until the browser ends.
        threading.Thread(target=webbrowser.open, args=(link,), daemon=True).start()
        viewer.wait()


def report(
    file: FileOrFolder,
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE.html", help="The page to write.")
    ],
    line: Annotated[
        list[str] | None,
        Option(metavar="BETTING", help=f"Put this in first; repeatable. {LINE_HELP}"),
    ] = None,
    max_mb: Annotated[
        float, Option(metavar="MB", min=0.1, max=400, help="The page's size limit.")
    ] = 10,
) -> None:
    """Write the viewer's page as one file, with the lines that play reaches most.

    Example: egt report leduc.egt -o leduc.html
    """
    from egt.support.outputs import check_outputs

    check_outputs([output], inputs=files_of(file))
    egt.write_report(load_solved(file), output, lines=line or (), max_mb=max_mb)
    note(f"Wrote {output}")
