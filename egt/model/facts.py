"""A result in words, for the terminal, notebooks and the report."""

from egt.model.game import Game
from egt.model.names import USUAL_PLAYERS
from egt.model.result import Certificate, Evaluation, Result
from egt.support.wording import Facts, in_payoff, in_time, with_units

_STATUS = {
    "converged": "reached the target",
    "time_limit": "stopped at the time limit",
    "iteration_limit": "stopped at the iteration limit",
    "stalled": "stalled at the limit of precision or of memory",
    "circling": "stopped, since it was circling and no longer closing in",
    "interrupted": "was interrupted",
}


def result_facts(game: Game, result: Result | None) -> Facts:
    """Whatever is known of a strategy."""
    facts = [("Game", game.title)]
    if game.names.players != USUAL_PLAYERS:
        facts.append(("Players", "{} is player 1, and {} is player 2".format(*game.names.players)))
    if result is None:
        return facts
    scope = " in the abstract game" if result.abstract else ""
    if result.locked:
        scope = f"{scope or ' in the game'} that the locks leave"
    facts += _worth(game, result, scope)
    if result.gain is not None:
        gain, risk = (with_units(amount, game.units) for amount in (result.gain, result.risk))
        facts.append(("Gain", f"{gain} to the free player, over the equilibrium"))
        facts.append(("Risk", f"{risk} below the equilibrium, against a best response"))
    if result.temperature:
        gap = f"{result.regularised_gap:.3g} at temperature {result.temperature:g}"
        facts.append(("Own gap", gap))
    if result.tremble:
        gap = f"{result.regularised_gap:.3g} with a tremble of {result.tremble:g}"
        facts.append(("Own gap", f"{gap}; the target is for half of that"))
    if result.status:
        work = f"{result.iterations:,} iterations, {result.products:,} products"
        status = f"{result.method} {_STATUS[result.status]}"
        work += f", {in_time(result.seconds)}" if result.seconds else ""
        facts.append(("Status", f"{status} ({work})"))
        if result.status != "converged":
            facts.append(("Target", _missed(game, result)))
    return facts


def _missed(game: Game, result: Result) -> str:
    reached = result.own_gap / 2
    text = f"{with_units(result.target, game.units)} was missed by {reached - result.target:.3g}"
    if result.target > 0:
        return f"{text}: this is {reached / result.target:,.1f} times as much"
    return text


def evaluation_facts(game: Game, evaluation: Evaluation) -> Facts:
    scope = " in the abstract game" if evaluation.abstract else game.view.real_scope
    if evaluation.exact:
        return [("Game", game.title), *_worth(game, evaluation, scope)]
    facts, units = [("Game", game.title)], game.units
    if evaluation.boards:
        facts.append(("Boards", "{:,} of {:,} classes of first board".format(*evaluation.boards)))
    if evaluation.interval is None:
        return [*facts, ("Exploitability", "not known until all the boards are done")]
    ends = " to ".join(with_units(end, units) for end in evaluation.interval)
    if evaluation.lower_bound is None:
        if evaluation.estimate is not None:
            facts.append(
                ("Exploitability", f"estimated at {with_units(evaluation.estimate, units)}")
            )
        return [
            *facts,
            ("95% interval", ends),
            ("", "(its top allows for a leak on unseen boards)"),
        ]
    won = with_units(evaluation.lower_bound, units)
    return [
        *facts,
        ("Lower bound", f"estimated at {won}, from {evaluation.hands:,} hands"),
        ("95% interval", ends),
        ("", "(a responder won this much; the exploitability may be far more)"),
    ]


def _worth(game: Game, figures: Certificate, scope: str) -> Facts:
    if figures.value_bounds is None:
        resolution = max(figures.nash_conv, 1e-9 * game.units.pot)
        first, second = (in_payoff(value, resolution) for value in figures.values)
        return [
            ("Values", f"{first} to player 1 and {second} to player 2{scope}, in {game.view.unit}"),
            ("", "(the game is not zero-sum, so another equilibrium may have other values)"),
            ("Exploitability", with_units(figures.exploitability, game.units) + scope),
        ]
    (low, high), value, units = figures.value_bounds, figures.value, game.units
    if low is None or high is None or value is None:
        bound = in_payoff(low or high or 0.0, units.pot * 1e-6)
        who = "1 is sure of at least" if high is None else "2 holds player 1 to at most"
        return [
            ("Guarantee", f"player {who} {bound}{scope}, in {game.view.unit}"),
            ("", "(exploitability needs both players' rows)"),
        ]
    shown, least, most = (
        in_payoff(x, max(high - low, 1e-9 * units.pot)) for x in (value, low, high)
    )
    bounds = f"the game's value is from {least} to {most}{scope}"
    return [
        ("Value", f"{shown} to player 1; {bounds}, in {game.view.unit}"),
        ("Exploitability", with_units((high - low) / 2, units) + scope),
    ]
