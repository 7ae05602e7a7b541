"""The public betting tree, cut into segments: one round's betting, after one history.

A player's betting sequences in a round are numbered segment by segment, and depth first within a
segment. Strategy files depend on that order. A round that tables skip has segments with no points,
and after the last round that has points there are no segments at all.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from egt.poker.rules.betting import OVER, Betting, BettingState
from egt.poker.rules.history import replay


class Point(NamedTuple):
    """A decision point: where a player acts, whatever the cards."""

    history: str
    state: BettingState
    actions: tuple[str, ...]
    first_sequence: int  # among the player's sequences in this round


class Ending(NamedTuple):
    """Where a segment ends: with the hand, or as the next round begins."""

    history: str
    state: BettingState
    sequences: tuple[int, int]  # each player's last in the segment; -1 if that player has none


@dataclass
class Segment:
    history: str
    state: BettingState
    parent: int  # the segment of the round before
    parent_sequences: tuple[int, int]  # each player's last sequence in that segment
    # For each player: each point's (number of actions, parent sequence), and the sequences in all.
    shapes: tuple[list[tuple[int, int]], ...] = field(default_factory=lambda: ([], []))
    sequences: list[int] = field(default_factory=lambda: [0, 0])
    points: tuple[list[Point], ...] = field(default_factory=lambda: ([], []))  # by player
    endings: list[Ending] = field(default_factory=list)
    exits: list[Ending] = field(default_factory=list)  # into the next round
    by_history: dict[str, Point] = field(default_factory=dict)  # both players', parents first
    checks: dict[str, Point] = field(default_factory=dict)  # where a skipped round has no choice

    def add_point(self, point: Point, parent: int) -> None:
        player = point.state.player
        self.points[player].append(point)
        self.shapes[player].append((len(point.actions), parent))
        self.sequences[player] += len(point.actions)

    def grow(self, betting: Betting, totals: list[int], is_last: bool) -> None:
        """Fill it in, and count its sequences in `totals`."""
        stack = [(self.history, self.state, (-1, -1))]
        while stack:
            history, state, last = stack.pop()
            player = state.player
            if player == OVER:
                self.endings.append(Ending(history, state, last))
            elif state.round > self.state.round and not is_last:
                self.exits.append(Ending(history, state, last))
            elif betting.definition.silent[state.round]:
                self.checks[history] = Point(history, state, ("c",), -1)
                stack.append((*betting.step(history, state, "c"), last))
            else:
                actions, first = betting.actions(state), self.sequences[player]
                self.by_history[history] = Point(history, state, actions, totals[player])
                self.add_point(self.by_history[history], last[player])
                totals[player] += len(actions)
                for sequence, action in reversed(list(enumerate(actions, first))):
                    sequences = (sequence, last[1]) if player == 0 else (last[0], sequence)
                    stack.append((*betting.step(history, state, action), sequences))


class BettingTree:
    def __init__(self, betting: Betting, rounds: int, kept: Sequence[bool] | None = None) -> None:
        """`rounds` have segments. A shard has only those of the last that are `kept`."""
        self.betting, self.is_shard = betting, kept is not None
        self.points: dict[str, Point] = {}  # by history, parents first
        self.checks: dict[str, Point] = {}  # the same, where a skipped round leaves no choice
        self.segments: list[list[Segment]] = [[] for _ in range(rounds)]
        self.sequences = [[0, 0] for _ in range(rounds)]  # [round][player]
        self.segments[0].append(Segment("", betting.start(), -1, (-1, -1)))
        for segments in self.segments:
            if kept is not None and segments is self.segments[-1]:
                segments[:] = itertools.compress(segments, kept)
            for index, segment in enumerate(segments):
                totals = self.sequences[segment.state.round]
                segment.grow(betting, totals, is_last=segments is self.segments[-1])
                for history, state, last in segment.exits:
                    self.segments[state.round].append(Segment(history, state, index, last))
                self.points |= segment.by_history
                self.checks |= segment.checks

    def path(self, point: Point) -> list[tuple[Point, int]]:
        """The decisions that lead to a point, each with the position of the action taken."""
        steps = replay(self.betting, point.history).steps
        decisions = ((self.points.get(step.history), step.action) for step in steps)
        return [
            (earlier, earlier.actions.index(action)) for earlier, action in decisions if earlier
        ]
