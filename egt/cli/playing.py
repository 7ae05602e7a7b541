"""egt match, play and bot."""

from typing import Annotated

from typer import Argument, Option

import egt
from egt.cli.options import STRATEGY_HELP, Fill, Json, Seed, StrategyFile, takes_game
from egt.cli.printing import note, print_facts, print_json


@takes_game
def match(
    game: "egt.Game",
    first: Annotated[str, Argument(metavar="A", help=STRATEGY_HELP, show_default=False)],
    second: Annotated[str, Argument(metavar="B", help=STRATEGY_HELP, show_default=False)],
    hands: Annotated[int | None, Option(metavar="N", help="Also play a duplicate match.")] = None,
    seed: Seed = 0,
    fill: Fill = None,
    as_json: Json = False,
) -> None:
    """Give A's exact expected winnings against B, with the seats swapped.

    Example: egt match leduc leduc.egt call --hands 10000
    """
    from egt.support.quantities import with_units

    result = egt.match(game, first, second, hands=hands, seed=seed or 0, fill=fill)
    if as_json:
        print_json(vars(result))
        return
    facts = [("Game", game.name), ("Match", f"{first} against {second}, for the first of them")]
    if result.value is not None and result.by_seat:
        facts.append(
            (
                "Expected",
                with_units(result.value, game.units) + " in the abstract game" * result.abstract,
            )
        )
        facts.append(("By seat", "{:.6g} as player 1, {:.6g} as player 2".format(*result.by_seat)))
    if result.mean is not None and result.interval:
        facts.append(
            ("Played", f"{with_units(result.mean, game.units)} over {result.hands:,} hands")
        )
        facts.append(("95% interval", "{:.4g} to {:.4g}".format(*result.interval)))
    print_facts(facts)


def play(
    file: StrategyFile,
    hands: Annotated[
        int | None, Option(metavar="N", min=1, help="Stop after this many hands.")
    ] = None,
    seed: Seed = None,
) -> None:
    """Play against a strategy in the terminal. The seats alternate, and q quits.

    Example: egt play leduc.egt
    """
    from egt.cli.terminal_game import play_in_terminal

    play_in_terminal(egt.load_strategy(file), hands, seed)


def bot(
    file: StrategyFile,
    host: Annotated[str, Argument(metavar="HOST", help="The dealer's host.", show_default=False)],
    port: Annotated[
        int,
        Argument(metavar="PORT", min=1, max=65535, help="This seat's port.", show_default=False),
    ],
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """Play a strategy at an ACPC dealer, until the dealer ends the match.

    Example: egt bot leduc.egt localhost 18791
    """
    from egt.play.acpc import Client

    score = Client(egt.load_strategy(file), seed).play(host, port)
    if score.cut_short:
        note("warning: the connection was dropped before a hand was finished")
    if as_json:
        print_json(vars(score))
    else:
        mean = score.chips / max(score.hands, 1)
        print(f"Played {score.hands:,} hands, and won {score.chips:.15g} chips: {mean:.4g} a hand")
