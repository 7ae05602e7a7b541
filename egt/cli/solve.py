"""egt solve."""

import csv
import sys
from pathlib import Path
from typing import Annotated, Any

import click

import egt
from egt.cli.options import Json, Target, Threads, Time, takes_game
from egt.cli.parameters import Option
from egt.cli.printing import note, print_facts, print_json, print_sections
from egt.cli.saving import file_stem, save_work, unused_path
from egt.solvers.catalogue import METHODS
from egt.support.outputs import replacing_text
from egt.support.terminal import command, file_argument


@takes_game
def solve(
    game: "egt.Game",
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Save the strategy (.egt).")
    ] = None,
    boards: Annotated[
        str | None,
        Option(
            metavar="FILE|N",
            help="Poker: solve on each board of this list, or on N flops that stand for all, into "
            "the folder that -o names. Run again, it carries on.",
        ),
    ] = None,
    target: Target = None,
    time: Time = None,
    max_iterations: Annotated[
        int | None, Option(metavar="N", min=0, help="Stop after this many iterations.")
    ] = None,
    method: Annotated[
        str,
        Option(metavar="M", help=f"One of {', '.join(METHODS)}; or like dcfr:alpha=1,beta=1."),
    ] = "egt",
    prox: Annotated[
        str | None,
        Option(
            metavar="entropy|euclidean", help="The prox-function. By default, the method chooses."
        ),
    ] = None,
    temperature: Annotated[
        float | None,
        Option(metavar="T", help="Keep this much entropy, in payoff units: a weaker bot."),
    ] = None,
    threads: Threads = None,
    lock: Annotated[
        str | None,
        Option(metavar="STRATEGY", help="Fix the rows in this file, and solve the rest."),
    ] = None,
    tremble: Annotated[
        float,
        Option(
            metavar="E", help="Expect each action with at least this probability, such as 0.02."
        ),
    ] = 0.0,
    start: Annotated[
        str | None, Option(metavar="STRATEGY", help="Start from this strategy, not from uniform.")
    ] = None,
    checkpoint: Annotated[
        Path | None,
        Option(metavar="FILE", help="Save the run here as it goes, and resume from it."),
    ] = None,
    report: Annotated[
        Path | None, Option(metavar="FILE.html", help="Also write the report page.")
    ] = None,
    curve: Annotated[
        Path | None,
        Option(metavar="FILE.csv", help="Also write the exploitability along the way."),
    ] = None,
    distributed: Annotated[
        bool,
        Option("--distributed", help="Share the last round, or the boards, among mpiexec's ranks."),
    ] = False,
    as_json: Json = False,
) -> None:
    """Solve a game, and print its value and exploitability.

    Example: egt solve leduc --target 1e-4 -o leduc.egt
    """
    from egt.run.mpi import stop_sharing_failures
    from egt.run.signals import exit_status, signals_held_once_solving
    from egt.support.machine import require_room_under_ulimits

    options: dict[str, Any] = {"time": time, "max_iterations": max_iterations, "method": method}
    options |= {"prox": prox, "temperature": temperature, "threads": threads, "lock": lock}
    options |= {"tremble": tremble, "start": start, "checkpoint": checkpoint, "target": target}
    options |= {"distributed": distributed, "progress": True}
    if boards is not None:
        if curve:
            raise egt.EgtError("--curve is for one solve, and cannot be given with --boards")
        _solve_boards(game, boards, output, report, as_json, options)
        return
    if not distributed:
        game.size.require_memory(game.name)  # before the solver is even imported
        require_room_under_ulimits(game.size.memory_bytes, game.name)
    with signals_held_once_solving() as signals:
        solution = egt.solve(game, **options)
        if distributed:
            stop_sharing_failures()
        if not solution.strategy.players:  # another rank has it, and reports
            return
        status = "interrupted" if signals else solution.status
        saved = save_work(solution.strategy, status, output)

    file, saving = _file_of(solution.strategy, click.get_current_context().meta["arguments"])
    with saved.told_afterwards():
        try:  # files come before printing, which may fail or find its reader gone
            if curve:
                _write_curve(solution, curve)
            if report:
                from egt.report.report import write_page

                write_page(solution.strategy, report, file, saving=saving)
                note(f"Wrote {report}")
        finally:
            if as_json:
                print_json(solution.as_json() | saved.json_keys(output))
            else:
                _print_solution(game, solution, file, saving)
            sys.stdout.flush()
    if signals:
        raise SystemExit(exit_status(signals[0]))


def _solve_boards(
    load: Any,
    boards: str,
    folder: Path | None,
    report: Path | None,
    as_json: bool,
    options: dict[str, Any],
) -> None:
    from egt.run.mpi import mpi_ranks, stop_sharing_failures
    from egt.support.outputs import check_outputs

    if folder is None:
        raise egt.EgtError("--boards needs a folder for the solutions: give -o FOLDER")
    is_to_be_made = report and report.parent == folder and not folder.exists()
    check_outputs([] if is_to_be_made else [report], [boards, options["lock"]])
    is_count = boards.isdecimal() and len(boards) < 10 and not Path(boards).is_file()
    solved = egt.solve_boards(load, int(boards) if is_count else boards, folder, **options)
    if options["distributed"]:
        stop_sharing_failures()
        if mpi_ranks().rank:
            return
    if report:
        egt.write_report(solved, report)
        note(f"Wrote {report}")
    if as_json:
        figures = (
            {"board": b, "weight": solved.weights[b]} | r.as_json()
            for b, r in solved.results.items()
        )
        print_json({"boards": list(figures)})
        return
    name = file_argument(str(folder))
    print_facts(solved.facts())
    print()
    print_facts([("Explore it", command("view", name)), ("Print it", command("show", name))])


def _write_curve(solution: "egt.Solution", path: Path) -> None:
    with replacing_text(path) as file:
        rows = zip(*(column.tolist() for column in solution.curve.values()), strict=True)
        csv.writer(file, lineterminator="\n").writerows([list(solution.curve), *rows])
    note(f"Wrote {path}")


def _print_solution(game: "egt.Game", solution: "egt.Solution", file: str, saving: str) -> None:
    from egt.model.facts import result_facts

    print_facts(result_facts(game, solution))
    if opening := solution.strategy.study.opening():
        print_sections(opening)
        steps = [("Save it", saving)] if saving else []
        steps += [("Explore it", command("view", file)), ("Print it", command("show", file))]
        print()
        print_facts(steps)


def _file_of(strategy: "egt.Strategy", arguments: list[str]) -> tuple[str, str]:
    """The strategy's file; or else a name for one, and the command that would make it."""
    if strategy.file:
        return file_argument(strategy.file), ""
    file = str(unused_path(Path(f"{file_stem(strategy.game)}.egt")))
    kept, words = [], iter(arguments)
    for word in words:
        if word in ("-o", "--output", "--report", "--curve"):
            next(words, None)
        elif word != "--" and not word.startswith(("-o", "--output=", "--report=", "--curve=")):
            kept.append(word)
    return file, command("solve", *kept, "-o", file)
