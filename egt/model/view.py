"""A game and its strategies as people see them, from keys and rules alone.

A view returns text and data, and prints nothing. A kind of game may replace any part of it.
"""

import itertools
import json
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from egt.model.index import Index, Tables
from egt.model.nodes import Chance, Decision, Node
from egt.support.arrays import PLAYERS
from egt.support.quantities import Units, in_payoff
from egt.support.wording import mixture, percent

MOST_OVERVIEW_ROWS = 960  # all of Leduc
MOST_INDENT = 40
MORE = "That is only the start. For the rest of a saved strategy: egt show FILE --line "


class Section(NamedTuple):
    """A heading, and a table below it."""

    heading: str
    cells: Sequence[Sequence[str]] = ()
    left: tuple[int, ...] = (0,)  # the columns that are aligned to the left


def page_json(data: Any) -> str:
    """JSON that cannot end the HTML element that holds it."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


class View:
    """`tables` are a strategy's, and `values` those of its action values, if they are known."""

    real_scope = ""  # ends a figure that might be taken for an abstraction's

    def __init__(
        self, index: Index, units: Units, rules: Callable[[], tuple[Callable[[Any], Node], Any]]
    ) -> None:
        self._index, self._units, self._rules = index, units, rules

    def worth(self, amount: float) -> str:
        return "-" if math.isnan(amount) else in_payoff(amount, self._units.pot / 10)

    def tree_text(self) -> Iterator[str]:
        """The game's tree, indented."""
        rules, root = self._rules()
        stack = [(0, "start", root)]
        while stack:
            depth, move, state = stack.pop()
            node, following = rules(state), []
            if isinstance(node, Chance):
                what = "chance"
                following = [(f"{p:.4g}", s) for s, p in dict(node.outcomes).items()]
            elif isinstance(node, Decision):
                what = f"player {node.player + 1} at {node.infoset}"
                following = [*node.actions.items()]
            else:
                what = f"pays {node.payoff:.15g}"
            yield f"{'  ' * min(depth, MOST_INDENT)}{move}: {what}"
            stack += [(depth + 1, *pair) for pair in reversed(following)]

    def overview(self, tables: Tables) -> Iterator[Section]:
        """The whole of a small strategy, or the start of a large one."""
        whole = sum(self._index.size.sequences) <= MOST_OVERVIEW_ROWS
        for player in PLAYERS:
            rows = ((key, row.shares(tables)) for key, row in self._index.rows(player))
            given = ((key, mixture(shares)) for key, shares in rows if shares)
            if cells := list(itertools.islice(given, None if whole else 10)):
                yield Section(f"Player {player + 1}", cells, (0, 1))
        if not whole:
            yield Section(f"{MORE}TEXT")

    def line(
        self, tables: Tables, values: Tables | None, line: str, by_class: bool
    ) -> Iterator[Section]:
        """The frequencies and the action values at one line."""
        for player in (player for player in PLAYERS if tables[player] is not None):
            for key, row in self._index.rows(player, line):
                shares, payoffs = row.shares(tables) or {}, row.numbers(values) or {}
                cells = [
                    (action, percent(p), self.worth(payoffs.get(action, math.nan)))
                    for action, p in shares.items()
                ]
                heading = f"Player {player + 1}, {key}"
                yield Section(heading, [("Action", "Frequency", "Value"), *cells])

    def page_data(
        self, tables: Tables, values: Tables | None, lines: Sequence[str], room: int
    ) -> dict[str, Any]:
        """What the report's script draws, in about `room` bytes. `lines` go in first."""
        index, entries = self._index, {}
        for line, player in itertools.product((*lines, None), PLAYERS):
            allowance = room // (2 - player)
            for key, row in index.rows(player, line):
                if (player, key) in entries or (shares := row.shares(tables)) is None:
                    continue
                worth = row.numbers(values)
                rounded = worth and [float(f"{value:.7g}") for value in worth.values()]
                entry = [player, key, row.actions, [round(p, 4) for p in shares.values()], rounded]
                if (size := len(page_json(entry)) + 1) > allowance:
                    break
                entries[player, key], allowance, room = entry, allowance - size, room - size
        total = sum(row.shares(tables) is not None for p in PLAYERS for _, row in index.rows(p))
        return {"table": {"rows": list(entries.values()), "total": total}}

    # What a person who plays the game is told. `state` is a state of the game's rules.

    def situation(self, decision: Decision, state: Any) -> str:
        return f"You see {decision.infoset}"

    def action_name(self, state: Any, action: str) -> str:
        return action

    def opponents_move(self, state: Any, action: str) -> str:
        """Nothing, since in general a move may be hidden."""
        return ""

    def ending(self, state: Any, seat: int) -> str:
        return ""
