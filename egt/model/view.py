"""A game as people see it, from its rules alone.

A view returns text, and prints nothing. A kind of game may replace any part of it.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from egt.model.index import Index
from egt.model.nodes import Chance, Decision, Node

MOST_INDENT = 40


class View:
    unit = "game payoffs"
    takes_other_actions = False  # than the listed ones; if so, a Bot must answer them
    real_scope = ""  # ends a figure that might be taken for an abstraction's

    def __init__(
        self, index: Index, rules: Callable[[], tuple[Callable[[Any], Node], Any]]
    ) -> None:
        self._index, self._rules = index, rules

    def title(self, name: str) -> str:
        """The game's name, and for a payoff table how much of its file was taken as payoffs."""
        return name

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

    def move_names(self, state: Any, path: Sequence[int]) -> Sequence[str]:
        """The game's own words for the moves at a state, if it has any besides its labels. `path`
        has the number of each move that led there."""
        return ()

    # What a person who plays the game is told. `state` is a state of the game's rules.

    def situation(self, decision: Decision, state: Any) -> str:
        return f"You see {decision.infoset}"

    def action_name(self, state: Any, action: str) -> str:
        return action

    def other_actions(self, state: Any) -> str:
        """What a person may type besides the listed actions, for the menu."""
        return ""

    def other_action(self, state: Any, typed: str) -> str | None:
        """The one of those that was typed."""
        return None

    def opponents_move(self, state: Any, action: str) -> str:
        """The news of the opponent's move: by default none, since a move may be hidden."""
        return ""

    def ending(self, state: Any, seat: int) -> str:
        return ""
