"""egt match, counter, play and bot."""

from pathlib import Path
from typing import Annotated

import egt
from egt.cli.options import (
    LINE_HELP,
    STRATEGY_HELP,
    AsBot,
    Fill,
    Json,
    Resolve,
    Seed,
    StrategyFile,
    Target,
    Think,
    Threads,
    Time,
    as_bots,
    live_resolving,
    takes_game,
)
from egt.cli.parameters import Argument, Option
from egt.cli.printing import note, print_facts, print_json
from egt.cli.saving import save_work


@takes_game
def match(
    game: "egt.Game",
    first: Annotated[str, Argument(metavar="A", help=STRATEGY_HELP)],
    second: Annotated[str, Argument(metavar="B", help=STRATEGY_HELP)],
    hands: Annotated[int | None, Option(metavar="N", help="Also play a duplicate match.")] = None,
    seed: Seed = 0,
    fill: Fill = None,
    bot: AsBot = False,
    resolve: Resolve = None,
    think: Think = None,
    log: Annotated[
        Path | None, Option(metavar="FILE", help="Write the hands as the ACPC dealer would.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Give A's exact expected winnings against B, with the seats swapped.

    Example: egt match leduc leduc.egt call --hands 10000
    """
    from egt.support.wording import with_units

    sides = as_bots([first, second], bot, resolve, think)
    result = egt.match(
        game, sides[0], sides[1], hands=hands, seed=seed or 0, fill=fill, log=log, progress=True
    )
    if as_json:
        print_json(vars(result))
        return
    facts = [("Game", game.name), ("Match", f"{first} against {second}, for the first of them")]
    if result.value is not None and result.by_seat:
        scope = " in the abstract game" if result.abstract else ""
        facts.append(("Expected", with_units(result.value, game.units) + scope))
        facts.append(("By seat", "{:.6g} as player 1, {:.6g} as player 2".format(*result.by_seat)))
    if result.mean is not None and result.interval:
        facts.append(
            ("Played", f"{with_units(result.mean, game.units)} over {result.hands:,} hands")
        )
        facts.append(("95% interval", "{:.4g} to {:.4g}".format(*result.interval)))
    print_facts(facts)


@takes_game
def counter(
    game: "egt.Game",
    hands_log: Annotated[
        Path,
        Argument(metavar="LOG", help="From the ACPC dealer, or match --log."),
    ],
    against: Annotated[str, Option(metavar="NAME", help="The opponent's name in the log.")],
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Save the strategy (.egt).")
    ] = None,
    trust: Annotated[
        float, Option(metavar="T", help="From 0, an equilibrium, to 1, full belief in the log.")
    ] = 0.9,
    target: Target = None,
    time: Time = None,
    threads: Threads = None,
    as_json: Json = False,
) -> None:
    """Find a strategy that profits from an opponent's logged play.

    Example: egt counter leduc match.log --against call -o counter.egt
    """
    from egt.run.signals import exit_status, signals_held_once_solving

    options = {"target": target, "time": time, "threads": threads, "progress": True}
    with signals_held_once_solving() as signals:
        found = egt.counter(game, hands_log, against, trust=trust, **options)
        status = "interrupted" if signals else found.status
        saved = save_work(found.strategy, status, output)
    with saved.told_afterwards():
        if as_json:
            figures = {key: value for key, value in vars(found).items() if key != "strategy"}
            print_json(figures | saved.json_keys(output))
        else:
            _print_counter(game, found, against)
    if signals:
        raise SystemExit(exit_status(signals[0]))


def _print_counter(game: "egt.Game", found: "egt.Counter", against: str) -> None:
    from egt.support.wording import with_units

    scope = " in the abstract game" if found.abstract else ""
    finished = found.status == "converged"
    baseline = "the equilibrium" if finished else "the first solve's strategy"
    gain = f"{with_units(found.gain, game.units)} over {baseline}, against the log's model"
    facts = [
        ("Game", game.name),
        ("Log", f"{found.hands:,} hands of {against}"),
        ("Gain", gain + scope),
        ("Exploitability", with_units(found.exploitability, game.units) + scope),
    ]
    if not finished:
        cause = found.status.replace("_", " ")
        facts.append(("Status", f"its solves did not finish ({cause}), so the target was missed"))
    print_facts(facts)


def play(
    file: StrategyFile,
    hands: Annotated[
        int | None, Option(metavar="N", min=1, help="Stop after this many hands.")
    ] = None,
    coach: Annotated[
        bool,
        Option("--coach", help="After each move, give the solution's play and the value lost."),
    ] = False,
    seat: Annotated[
        int | None, Option(metavar="0|1", min=0, max=1, help="Keep one seat: 0 is the first.")
    ] = None,
    line: Annotated[
        str | None, Option(metavar="BETTING", help=f"Start each hand here. {LINE_HELP}")
    ] = None,
    seed: Seed = None,
    resolve: Resolve = None,
    think: Think = None,
) -> None:
    """Play against a strategy in the terminal. The seats alternate, and q quits.

    Example: egt play leduc.egt --coach
    """
    from egt.cli.terminal_game import play_in_terminal
    from egt.play.drills import Coach

    if coach and (resolve or think):
        raise egt.EgtError("--coach prices moves against the solution, so it takes no --resolve")
    strategy, options = egt.load_strategy(file), live_resolving(resolve, think)
    machine = egt.Bot(strategy, seed, **options) if resolve or think else None
    play_in_terminal(strategy, hands, seed, machine, Coach(strategy) if coach else None, seat, line)


def bot(
    file: StrategyFile,
    host: Annotated[str, Argument(metavar="HOST", help="The dealer's host.")],
    port: Annotated[
        int,
        Argument(metavar="PORT", min=1, max=65535, help="This seat's port."),
    ],
    seed: Seed = None,
    resolve: Resolve = None,
    think: Think = None,
    as_json: Json = False,
) -> None:
    """Play a strategy at an ACPC dealer, until the dealer ends the match.

    Example: egt bot leduc.egt localhost 18791
    """
    from egt.play.acpc import Client

    score = Client(egt.load_strategy(file), seed, **live_resolving(resolve, think)).play(host, port)
    if score.cut_short:
        note("warning: the connection was dropped before a hand was finished")
    if as_json:
        print_json(vars(score))
    else:
        mean = score.chips / max(score.hands, 1)
        print(f"Played {score.hands:,} hands, and won {score.chips:.15g} chips: {mean:.4g} a hand")
