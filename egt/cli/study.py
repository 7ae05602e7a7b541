"""egt show, view and report."""

import threading
from pathlib import Path
from typing import Annotated

from typer import Option

import egt
from egt.cli.options import LINE_HELP, StrategyFile
from egt.cli.printing import note, print_facts, print_json, print_sections


def show(
    file: StrategyFile,
    line: Annotated[str | None, Option(metavar="BETTING", help=LINE_HELP)] = None,
    combos: Annotated[bool, Option("--combos", help="List every hand, not hand classes.")] = False,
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
    strategy = egt.load_strategy(file)
    study = strategy.study
    study.show_progress()
    if as_json:
        print_json(strategy.at(study.first_line() if line is None else line, player).as_json())
        return
    sections = list(study.overview() if line is None else study.sections(line, not combos))
    print_facts(strategy.facts())
    print_sections(sections)


def view(
    file: StrategyFile,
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

    strategy = egt.load_strategy(file)
    viewer = Viewer(strategy, port)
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
    file: StrategyFile,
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
    from egt.support.files import check_outputs

    check_outputs([output], inputs=[file])
    strategy = egt.load_strategy(file)
    strategy.study.show_progress()
    egt.write_report(strategy, output, lines=line or (), max_mb=max_mb)
    note(f"Wrote {output}")
