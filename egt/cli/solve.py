"""egt solve."""

import contextlib
import itertools
import re
import sys
import tempfile
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

import egt
from egt.cli.command import typed_arguments
from egt.cli.exchange import save
from egt.cli.options import Json, Target, Threads, Time, takes_game
from egt.cli.printing import note, print_facts, print_json, print_sections
from egt.solvers.catalogue import METHODS
from egt.support.terminal import command, file_argument


@takes_game
def solve(
    game: "egt.Game",
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Save the strategy (.egt).")
    ] = None,
    target: Target = None,
    time: Time = None,
    max_iterations: Annotated[
        int | None, Option(metavar="N", min=0, help="Stop after this many iterations.")
    ] = None,
    method: Annotated[
        str,
        Option(metavar="M", help=f"One of {', '.join(METHODS)}."),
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
    distributed: Annotated[
        bool, Option("--distributed", help="Share the last round among the ranks of mpiexec.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Solve a game, and print its value and exploitability.

    Example: egt solve leduc --target 1e-4 -o leduc.egt
    """
    from egt.run.mpi import part_ways
    from egt.run.signals import exit_status, interrupts_deferred_from_the_solve
    from egt.support.memory import require_room_under_ulimits

    if not distributed:
        game.size.require_memory(game.name)  # before the solver is even imported
        require_room_under_ulimits(game.size.memory_bytes, game.name)
    with interrupts_deferred_from_the_solve() as signals:
        solution = egt.solve(
            game,
            target,
            time=time,
            max_iterations=max_iterations,
            method=method,
            prox=prox,
            temperature=temperature,
            threads=threads,
            lock=lock,
            tremble=tremble,
            start=start,
            checkpoint=checkpoint,
            distributed=distributed,
            progress=True,
        )
        if distributed:
            part_ways()
        if not solution.strategy.players:  # another rank has it, and reports
            return
        if signals and output is None:
            output = _unused_path(game.name, "-interrupted")
        failure = None if output is None else _save(solution.strategy, output)

    failures = [failure] if failure else []
    notes = [f"Saved the strategy to {output}"] if output and not failure else []
    try:  # files come before printing, which may fail or find its reader gone
        if report:
            _write_report(solution.strategy, report)
            notes.append(f"Wrote {report}")
    except egt.EgtError as error:
        failures.append(error)
    finally:
        try:
            _print_solution(game, solution, as_json)
        except egt.EgtError as error:
            failures.append(error)
        finally:
            for text in notes:
                note(text)
            if failures:
                raise egt.EgtError("; ".join(map(str, failures)))
    if signals:
        raise typer.Exit(exit_status(signals[0]))


def _print_solution(game: "egt.Game", solution: "egt.Solution", as_json: bool) -> None:
    from egt.model.facts import result_facts

    if as_json:
        print_json(solution.as_json())
    else:
        print_facts(result_facts(game, solution))
        if opening := solution.strategy.study.opening():
            print_sections(opening)
            _print_next_steps(solution.strategy)
    sys.stdout.flush()


def _file_of(strategy: "egt.Strategy") -> tuple[str, str]:
    """The strategy's file; or else a name for one, and the command that would make it."""
    if strategy.file:
        return file_argument(strategy.file), ""
    file, kept, words = str(_unused_path(strategy.game.name)), [], iter(typed_arguments)
    for word in words:
        if word in ("-o", "--output", "--report"):
            next(words, None)
        elif word != "--" and not word.startswith(("-o", "--output=", "--report=")):
            kept.append(word)
    return file, command("solve", *kept, "-o", file)


def _write_report(strategy: "egt.Strategy", path: Path) -> None:
    from egt.report.report import write_page

    file, saving = _file_of(strategy)
    write_page(strategy, path, file, saving=saving)


def _print_next_steps(strategy: "egt.Strategy") -> None:
    file, saving = _file_of(strategy)
    steps = [("Explore it", command("view", file)), ("Print it", command("show", file))]
    print()
    print_facts([("Save it", saving)] * bool(saving) + steps)


def _save(strategy: "egt.Strategy", path: Path) -> "egt.EgtError | None":
    """If the path fails after all, the work is saved elsewhere before that is reported."""
    try:
        save(strategy, path)
    except egt.EgtError as error:
        with contextlib.suppress(egt.EgtError, OSError):
            strategy.save(rescue := Path(tempfile.mkdtemp(prefix="egt-")) / "strategy.egt")
            return egt.EgtError(f"{error}; the strategy is in {rescue} instead")
        return error
    return None


def _unused_path(name: str, ending: str = "") -> Path:
    stem = re.sub(r"[^a-z0-9]+", "-", name.lower().replace("'", "")).strip("-")[:40] or "game"
    paths = (Path(f"{stem}{ending}{f'-{n}' if n > 1 else ''}.egt") for n in itertools.count(1))
    return next(path for path in paths if not path.exists())
