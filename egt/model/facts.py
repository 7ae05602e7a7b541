"""The facts of a game and of a result, worded once for the terminal, notebooks and the report."""

from __future__ import annotations

import html
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from egt.support.files import in_bytes
from egt.support.quantities import in_payoff, in_time, with_units

if TYPE_CHECKING:
    from egt.model.game import Game

Facts = list[tuple[str, str]]

_STATUS = {
    "converged": "reached the target",
    "time_limit": "stopped at the time limit",
    "iteration_limit": "stopped at the iteration limit",
    "stalled": "stalled at the limit of precision or of memory",
    "interrupted": "was interrupted",
}


def game_facts(game: Game) -> Facts:
    about = "about" if game.size.exact else "at least"
    stored = game.describe_size(stored=True) + f", {game.reduction}" * bool(game.reduction)
    memory = f"{about} {in_bytes(game.memory_bytes)} to solve"
    return [
        ("Game", game.name),
        ("Size", game.describe_size()),
        ("Stored", stored),
        ("Memory", memory),
    ]


def strategy_facts(game: Game, figures: Mapping[str, Any]) -> Facts:
    """Whatever the figures say: they may be a solve's, an evaluation's, or empty."""
    facts = [("Game", game.name), *(result_facts(game, figures) if figures else [])]
    if "status" in figures:
        work = "{iterations:,} iterations, {products:,} products".format(**figures)
        status = f"{figures['method']} {_STATUS[figures['status']]}"
        facts.append(("Status", f"{status} ({work}, {in_time(figures['seconds'])})"))
    return facts


def result_facts(game: Game, figures: Mapping[str, Any], say_real: bool = False) -> Facts:
    """The value and the exploitability of a solve or an evaluation."""
    (low, high), units = figures["value_bounds"], game.units
    scope = " in the game that the locks leave" if figures.get("locked") else ""
    if figures.get("abstract"):
        scope = " in the abstract game" + " that the locks leave" * bool(scope)
    elif say_real and hasattr(game, "definition"):
        scope = " in the real game"
    if low is None or high is None:
        who = (
            "player 1 is sure of at least" if high is None else "player 2 holds player 1 to at most"
        )
        bound = in_payoff(high if low is None else low, units.pot * 1e-6)
        return [
            ("Guarantee", f"{who} {bound}{scope}"),
            ("", "(exploitability needs both players' rows)"),
        ]
    value, least, most = (
        in_payoff(x, max(high - low, 1e-9 * units.pot)) for x in (figures["value"], low, high)
    )
    heat = figures.get("temperature")
    tempered = (
        [("Own gap", f"{figures['regularised_gap']:.3g} at temperature {heat:g}")] if heat else []
    )
    return [
        ("Value", f"{value} to player 1; the game's value is from {least} to {most}{scope}"),
        ("Exploitability", with_units(figures["exploitability"], units) + scope),
        *tempered,
    ]


def facts_html(facts: Iterable[tuple[str, str]]) -> str:
    cell = '<{0} style="text-align:left">{1}</{0}>'.format
    rows = (f"<tr>{cell('th', html.escape(k))}{cell('td', html.escape(v))}</tr>" for k, v in facts)
    return f"<table>{''.join(rows)}</table>"
