"""egt sparsify and tune."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import egt
from egt.cli.exchange import save
from egt.cli.options import Json, StrategyFile, takes_game
from egt.cli.parameters import Option
from egt.cli.printing import inert, note, print_facts, print_json, print_table
from egt.support.wording import percent

if TYPE_CHECKING:
    from egt.model.result import Certificate
    from egt.tools.sparsify import Sparse

_MOST_LISTED = 12


def sparsify(
    file: StrategyFile,
    step: Annotated[
        str | None, Option(metavar="25%", help="Round every probability to a multiple of this.")
    ] = None,
    pure: Annotated[
        int | None,
        Option(metavar="K", min=1, help="Experimental: mix at most K pure strategies instead."),
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Save the simpler strategy.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Simplify a strategy so that a person can play it, and say exactly what that costs.

    Example: egt sparsify leduc.egt --step 25% -o simple.egt
    """
    from egt.model.facts import result_facts
    from egt.support.outputs import check_outputs
    from egt.support.wording import with_units
    from egt.tools.sparsify import sparsify as find_mixtures

    if (step is None) == (pure is None):
        raise egt.EgtError("give either --step, such as 25%, or --pure, such as 4")
    check_outputs([output], inputs=[file])
    given = egt.load_strategy(file)
    game, sparse = given.game, find_mixtures(given, pure) if pure else None
    strategy = sparse.strategy if sparse else egt.rounded(given, step or "")
    if output:
        save(strategy, output)
        note(f"Saved the strategy to {output}")
    assert strategy.result
    cost = _cost(egt.evaluate(game, given), strategy.result)
    mixtures = _mixtures(game, sparse) if sparse else []
    if as_json:
        listed = {"players": mixtures} if sparse else {}
        print_json(strategy.result.as_json() | {"cost": cost, **listed})
        return
    print_facts([*result_facts(game, strategy.result), ("Cost", with_units(cost, game.units))])
    for player, mixture in enumerate(mixtures):
        print(f"\nPlayer {player + 1}: {len(mixture)} pure strategies")
        for part in mixture:
            moves = [f"{key} {action}" for key, action in part["actions"].items()]
            if len(moves) > _MOST_LISTED:
                moves[_MOST_LISTED:] = [f"and {len(moves) - _MOST_LISTED:,} more (see --json)"]
            print(f"  {percent(part['weight']):>6}  {inert(', '.join(moves))}")


def _cost(before: "Certificate", after: "Certificate") -> float:
    """The rise in exploitability; or with one player's rows, the fall in what they guarantee."""
    if before.exploitability is not None:
        return after.exploitability - before.exploitability
    (low, high), (new_low, new_high) = before.value_bounds, after.value_bounds
    return new_high - high if low is None else low - new_low


def _mixtures(game: "egt.Game", sparse: "Sparse") -> list[list[dict[str, Any]]]:
    def moves(player: int, plan: Any) -> dict[str, str]:
        made = ((key, row.actions, plan[row.entries]) for key, row in game.index.rows(player))
        return {key: actions[taken.argmax()] for key, actions, taken in made if taken.any()}

    return [
        [
            {"weight": weight, "actions": moves(player, plan)}
            for weight, plan in zip(sparse.weights[player], sparse.plans[player], strict=True)
        ]
        for player in (0, 1)
    ]


@takes_game
def tune(
    game: "egt.Game",
    player: Annotated[
        int, Option(metavar="0|1", min=0, max=1, help="Whose sizes: 0 is the first player.")
    ] = 0,
    low: Annotated[str, Option("--min", metavar="SIZE", help="The smallest size to try.")] = "10%",
    high: Annotated[
        str, Option("--max", metavar="SIZE", help="The largest size to try.")
    ] = "allin",
    sizes: Annotated[
        str, Option(metavar="bets|raises", help="Which of that player's sizes.")
    ] = "bets",
    only_round: Annotated[
        int | None, Option("--round", metavar="N", min=1, help="Only in this round, from 1.")
    ] = None,
    target: Annotated[str, Option(metavar="T", help="The exploitability of each solve.")] = "0.01%",
    max_solves: Annotated[
        int, Option(metavar="N", min=1, help="Stop after this many solves.")
    ] = 60,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE.toml", help="Write the tuned definition."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Experimental: find a player's best bet sizes, with the opponent's fixed.

    Example: egt tune nolimit-leduc --min 25% --max 200% -o tuned.toml
    """
    from egt.formats.toml import toml_text
    from egt.support.outputs import replacing_text
    from egt.tools.tune import Tuner

    tuner = Tuner(game, player, sizes, None if only_round is None else only_round - 1)
    best = tuner.search(
        low, high, target, max_solves, lambda t: note(f"{', '.join(t.sizes)}: {t.value:.6g}")
    )
    trials = sorted(
        tuner.trials.values(),
        key=lambda t: [float(s[:-1]) if s[-1] == "%" else 1e99 for s in t.sizes],
    )
    if output:
        with replacing_text(output) as file:
            file.write(toml_text(best.definition))
        note(f"Wrote {output}")
    if as_json:
        listed = [
            {"sizes": t.sizes, "value": t.value, "value_bounds": t.value_bounds}
            for t in (best, *trials)
        ]
        facts = {"solves": len(trials), "at_least_bet": tuner.is_at_least_bet(best)}
        print_json(listed[0] | facts | {"trials": listed[1:]})
        return
    rows = [(", ".join(t.sizes), *(f"{x:.6g}" for x in (t.value, *t.value_bounds))) for t in trials]
    print_table([("Sizes", f"Value to player {player + 1}", "At least", "At most"), *rows])
    print(f"\nBest: {', '.join(best.sizes)}, after {len(trials)} solves")
    if tuner.is_at_least_bet(best):
        print(f"The least bet, {tuner.least:.4g}% of the pot, stops it going lower; see min_bet")
    if rivals := sum(t is not best and t.value_bounds[1] >= best.value_bounds[0] for t in trials):
        print(f"The bounds do not separate it from {rivals} other(s); a smaller --target may")
    if not output:
        text = "\n".join(map(inert, toml_text(best.definition).split("\n")))
        print(f"\nThe tuned definition (-o saves it):\n\n{text}")
