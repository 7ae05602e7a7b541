"""Plain text for people: results to standard output, and remarks to standard error."""

import contextlib
import json
import math
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from egt.game import Game


def inert(text: str) -> str:
    """Users' labels must not drive the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def note(text: str) -> None:
    with contextlib.suppress(BrokenPipeError):
        print(inert(text), file=sys.stderr, flush=True)


def print_json(figures: Mapping[str, Any]) -> None:
    print(json.dumps(figures, allow_nan=False))


def print_table(
    rows: Iterable[Sequence[str]], left: Iterable[int] = (0,), indent: str = ""
) -> None:
    """Columns are right-aligned, except those numbered in `left`."""
    cells, left = [[inert(cell) for cell in row] for row in rows], set(left)
    widths = [min(max(map(len, column)), 60) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = (
            c.ljust(widths[i]) if i in left else c.rjust(widths[i]) for i, c in enumerate(row)
        )
        print((indent + "  ".join(padded)).rstrip())


def print_facts(facts: Iterable[Sequence[str]]) -> None:
    print_table(facts, left=(0, 1))


def percent(share: float) -> str:
    return "-" if math.isnan(share) else f"{100 * share:.1f}%"


def mixture(probabilities: Mapping[str, float]) -> str:
    played = [f"{action} {percent(p)}" for action, p in probabilities.items() if p >= 5e-4]
    return ", ".join(played)


def result_facts(
    game: "Game", figures: Mapping[str, Any], say_real: bool = False
) -> list[tuple[str, str]]:
    """The value and the exploitability of a solve or an evaluation."""
    from egt.quantities import in_payoff, with_units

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
