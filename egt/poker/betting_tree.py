"""The public betting tree, cut into lines: one round's betting, after one history.

A player's betting sequences in a round are numbered line by line, and depth first within a line.
Strategy files depend on that order.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from egt.poker.betting import ACTION, OVER, Betting, State


class Node(NamedTuple):
    """A decision."""

    history: str
    state: State
    actions: tuple[str, ...]
    first_row: int  # among the player's sequences in this round


class Ending(NamedTuple):
    state: State
    rows: tuple[int, int]  # each player's last row in the line; -1 if that player has not acted


@dataclass
class Line:
    history: str
    state: State
    parent: int  # the line of the round before
    parent_rows: tuple[int, int]  # each player's last row in that line
    # For each player: (number of actions, parent row) of each decision, and the number of rows.
    shapes: tuple[list[tuple[int, int]], ...] = field(default_factory=lambda: ([], []))
    rows: list[int] = field(default_factory=lambda: [0, 0])
    endings: list[Ending] = field(default_factory=list)


class BettingTree:
    def __init__(self, betting: Betting, kept: Sequence[bool] | None = None) -> None:
        """A shard has only those of the last round's lines that are `kept`."""
        rounds = len(betting.definition.rounds)
        self.betting = betting
        self.nodes: dict[str, Node] = {}  # by history, parents first
        self.lines: list[list[Line]] = [[] for _ in range(rounds)]
        self.rows = [[0, 0] for _ in range(rounds)]  # [round][player]
        self.lines[0].append(Line("", betting.start(), -1, (-1, -1)))
        for lines in self.lines:
            if kept is not None and lines is self.lines[-1]:
                lines[:] = itertools.compress(lines, kept)
            for index, line in enumerate(lines):
                self._grow(index, line)

    def _grow(self, index: int, line: Line) -> None:
        this_round = line.state.round
        totals = self.rows[this_round]
        stack = [(line.history, line.state, (-1, -1))]
        while stack:
            history, state, last = stack.pop()
            player = state.player
            if player == OVER:
                line.endings.append(Ending(state, last))
            elif state.round > this_round:
                self.lines[state.round].append(Line(history + "/", state, index, last))
            else:
                actions, first = self.betting.actions(state), line.rows[player]
                self.nodes[history] = Node(history, state, actions, totals[player])
                line.shapes[player].append((len(actions), last[player]))
                line.rows[player] += len(actions)
                totals[player] += len(actions)
                for row, action in reversed(list(enumerate(actions, first))):
                    rows = (row, last[1]) if player == 0 else (last[0], row)
                    stack.append((history + action, self.betting.after(state, action), rows))

    def path(self, node: Node) -> list[tuple[Node, int]]:
        """The decisions that lead to a node, each with the position of the action taken."""
        steps = []
        for action in ACTION.finditer(node.history):
            earlier = self.nodes[node.history[: action.start()]]
            steps.append((earlier, earlier.actions.index(action[0])))
        return steps
