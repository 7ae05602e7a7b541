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
                self._grow(index, segment)

    def _grow(self, index: int, segment: Segment) -> None:
        this_round = segment.state.round
        totals = self.sequences[this_round]
        stack = [(segment.history, segment.state, (-1, -1))]
        while stack:
            history, state, last = stack.pop()
            player = state.player
            if player == OVER:
                segment.endings.append(Ending(state, last))
            elif this_round < state.round < len(self.segments):
                self.segments[state.round].append(Segment(history, state, index, last))
            elif self.betting.definition.silent[state.round]:
                self.checks[history] = Point(history, state, ("c",), -1)
                stack.append((*self.betting.step(history, state, "c"), last))
            else:
                actions, first = self.betting.actions(state), segment.sequences[player]
                self.points[history] = Point(history, state, actions, totals[player])
                segment.points[player].append(self.points[history])
                segment.shapes[player].append((len(actions), last[player]))
                segment.sequences[player] += len(actions)
                totals[player] += len(actions)
                for sequence, action in reversed(list(enumerate(actions, first))):
                    sequences = (sequence, last[1]) if player == 0 else (last[0], sequence)
                    stack.append((*self.betting.step(history, state, action), sequences))

    def path(self, point: Point) -> list[tuple[Point, int]]:
        """The decisions that lead to a point, each with the position of the action taken."""
        steps = replay(self.betting, point.history).steps
        decisions = ((self.points.get(step.history), step.action) for step in steps)
        return [
            (earlier, earlier.actions.index(action)) for earlier, action in decisions if earlier
        ]
