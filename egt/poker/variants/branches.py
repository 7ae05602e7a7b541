"""A variant's public tree, with its cards up to suit symmetry.

A *board* here is all the cards that both players see, as a mask for each group that was dealt: in
each round any up cards of the first player, those of the second, and any common ones. Up cards may
name the first player, and a draw's size is public too. So the game divides into *branches*, each
with its own boards, its own hands and its own segments. A branch is either one round's betting, or
the draw before it. After an all-in its segments have no moves.

A table has, level by level and branch by branch, an array [sequence, holding]. Strategy files
depend on that order.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from egt.poker.cards.deck import combinations, mask_of
from egt.poker.cards.wide_ranges import range_arrays
from egt.poker.indexing.deals import BLOCKED, Board, classes_of
from egt.poker.indexing.symmetry import Partition, refined
from egt.poker.rules.betting import Betting
from egt.poker.rules.betting_tree import Point, Segment
from egt.poker.rules.definition import Definition
from egt.poker.rules.history import replay
from egt.poker.variants.hands import Hands
from egt.poker.variants.showdown import opener_by_cards
from egt.support.arrays import PLAYERS, Array, offsets

COMMON = 2  # whose a group of a board is, if it is no player's


class VariantBetting(Betting):
    def __init__(self, definition: Definition, showing: Sequence[int] = ()) -> None:
        """`showing` has, for each round so far, the first player that its up cards name."""
        super().__init__(definition)
        self.showing = tuple(showing)

    def opener(self, this_round: int, closer: int | None) -> int:
        if "showing" not in self.definition.rounds[this_round].opener:
            return super().opener(this_round, closer)
        return self.showing[this_round] if this_round < len(self.showing) else 0

    def first_to_draw(self, this_round: int, history: str) -> int:
        steps = replay(self, history).steps
        return self.opener(this_round, steps[-1].state.player if steps else None)


@functools.cache
def draw_actions(held: int, most: int) -> tuple[str, ...]:
    """For each private card in descending order, k to keep it or d to discard it."""
    choices = (c for count in range(most + 1) for c in combinations(held, count).tolist())
    return tuple("".join("kd"[n in thrown] for n in range(held)) for thrown in choices)


def group_owners(definition: Definition, this_round: int) -> list[tuple[int, int]]:
    """The groups that a round adds to the board: whose each is, and its number of cards."""
    rules = definition.rounds[this_round]
    groups = (0, rules.up_cards), (1, rules.up_cards), (COMMON, rules.board_cards)
    return [group for group in groups if group[1]]


class Boards(NamedTuple):
    """One board of each class."""

    groups: Array  # [board, group]
    parents: Array  # among those of the branch before
    copies: Array  # how many boards each stands for
    partitions: Array  # the symmetry that each leaves, as objects


class Holdings(NamedTuple):
    """A player's classes of board and hand. They are in order of board, and then of hand."""

    numbers: Array  # [board, hand], its holding, or BLOCKED
    boards: Array  # [holding]
    hands: Array
    starts: Array  # [board], its first holding; one more at the end


@dataclass(eq=False)
class Branch:
    betting: VariantBetting
    parent: Branch | None
    round: int
    boards: Boards
    hands: Sequence[Hands]
    owners: tuple[int, ...] = ()  # of the boards' groups
    counts: tuple[int, int] | None = None  # of the cards that each drew, if it follows a draw
    left: int = 0  # cards of the deck
    ways: int = 1  # in which all can have come after the first hands

    def __post_init__(self) -> None:
        self.definition = self.betting.definition
        self.holdings = functools.cache(self._holdings)

    @staticmethod
    def before_play(definition: Definition, partition: Partition) -> Branch:
        """It has the first hands, and its children are the first round."""
        deck, partitions = definition.deck, np.empty(1, object)
        first = second = Hands(deck, range_arrays(definition.ranges[0])[0])
        if definition.ranges[0] is not definition.ranges[1]:
            second = Hands(deck, range_arrays(definition.ranges[1])[0])
        partitions[0], zero = partition, np.zeros(1, np.int64)
        boards = Boards(np.zeros((1, 0), np.int64), zero, zero + 1, partitions)
        left = len(deck) - 2 * definition.hole_cards
        return Branch(VariantBetting(definition), None, -1, boards, (first, second), left=left)

    @property
    def draw(self) -> int:
        """The most cards that may be thrown, if its segments are a draw; or else 0."""
        return 0 if self.round < 0 or self.counts else self.definition.rounds[self.round].draw

    @property
    def is_last(self) -> bool:
        return self.round == len(self.definition.rounds) - 1 and not self.draw

    def line(self) -> list[Branch]:
        """From the first round up to this."""
        return [*self.parent.line(), self] if self.parent else []

    def cards_of(self, owner: int, groups: Array | None = None) -> Array:
        """On each board, a player's up cards or the COMMON ones, as a mask."""
        groups = self.boards.groups if groups is None else groups
        given = mask_of(self.definition.board) if owner == COMMON else 0
        return groups[:, np.flatnonzero(np.equal(self.owners, owner))].sum(axis=1) | given

    @functools.cached_property
    def board_numbers(self) -> dict[Board, int]:
        return {tuple(groups): n for n, groups in enumerate(self.boards.groups.tolist())}

    # What follows

    @functools.cached_property
    def children(self) -> dict[int | tuple[int, int], Branch]:
        """After a draw, by both players' counts; or else by who opens the next round."""
        if not self.draw:
            return {} if self.is_last else dict(self._dealt())
        counts = itertools.product(range(self.draw + 1), repeat=2)
        return {(first, second): self._drawn(first, second) for first, second in counts}

    def _drawn(self, first: int, second: int) -> Branch:
        hands = [h.thrown(n).dealt(n) for h, n in zip(self.hands, (first, second), strict=True)]
        boards = self.boards._replace(parents=np.arange(len(self.boards.parents)))
        given = self.betting, self, self.round, boards, hands, self.owners, (first, second)
        return Branch(*given, *self._after_dealing([first, second]))

    def _after_dealing(self, counts: Sequence[int]) -> tuple[int, int]:
        left, ways = self.left, self.ways
        for count in counts:
            left, ways = left - count, ways * math.comb(left, count)
        return left, ways

    def _dealt(self) -> Iterator[tuple[int, Branch]]:
        definition, following = self.definition, self.round + 1
        added, down = group_owners(definition, following), definition.rounds[following].down_cards
        boards = self.boards._replace(parents=np.arange(len(self.boards.parents)))
        for _, count in added:
            boards = _with_group(definition, boards, count)
        hands = [side.dealt(down) for side in self.hands]
        owners = (*self.owners, *(owner for owner, _ in added))
        chance = self._after_dealing([down, down, *(count for _, count in added)])
        whole = Branch(self.betting, self, following, boards, hands, owners)
        openers = opener_by_cards(definition, following, whole.cards_of(0), whole.cards_of(1))
        for opener in np.unique(openers).tolist():
            betting = VariantBetting(definition, (*self.betting.showing, opener))
            own = Boards(*(field[openers == opener] for field in boards))
            yield opener, Branch(betting, self, following, own, hands, owners, None, *chance)

    # Holdings

    def by_symmetry(self, hands: Hands) -> tuple[Array, Array]:
        """Each hand's representative, as [kind of board, hand]; and each board's kind."""
        kinds: dict[Partition, int] = {}
        numbers = [kinds.setdefault(each, len(kinds)) for each in self.boards.partitions]
        return np.array([hands.representatives(each) for each in kinds]), np.array(numbers)

    def _holdings(self, player: int) -> Holdings:
        hands = self.hands[player]
        if player and hands is self.hands[0]:
            return self.holdings(0)
        chosen, kinds = self.by_symmetry(hands)
        free = self.boards.groups.sum(axis=1)[:, None] & hands.seen == 0
        present = free & (chosen == np.arange(len(hands)))[kinds]
        running = (np.cumsum(present, dtype=np.int32) - 1).reshape(present.shape)
        numbers = np.where(free, np.take_along_axis(running, chosen[kinds], 1), BLOCKED)
        boards, own = (each.astype(np.int32) for each in np.nonzero(present))
        return Holdings(numbers, boards, own, offsets(present.sum(axis=1)))

    def origins(self, player: int) -> tuple[Array, Array]:
        """For each holding, that of the branch before; and which throw of its size it followed."""
        assert self.parent
        own, earlier = self.holdings(player), self.parent.hands[player]
        hands, choices = self.hands[player].ancestors(earlier)[own.hands], 0 * own.hands
        if self.counts:
            thrown = earlier.thrown(self.counts[player])
            choices = self.hands[player].ancestors(thrown)[own.hands] % (
                len(thrown) // len(earlier)
            )
        boards = self.boards.parents[own.boards]
        return self.parent.holdings(player).numbers[boards, hands], choices

    def first_throw(self, count: int) -> int:
        """At a draw, the position of the first action that throws so many cards."""
        return sum(math.comb(self.hands[0].size, fewer) for fewer in range(count))

    def merges(self, player: int) -> Array:
        """At a draw, [action, holding]: how many throws each entry stands for."""
        twins = self.twins(player, *self.holdings(player)[1:3])
        rows = twins + twins.shape[1] * np.arange(len(twins))[:, None]
        counts = np.bincount(rows.ravel(), minlength=twins.size)
        return counts.reshape(twins.shape).T.astype(np.uint8)

    def twins(self, player: int, boards: Array, hands: Array) -> Array:
        """At a draw, [hand, action]: the action of the hand's representative that stands for it.

        Where symmetry makes some throws alike, the first stands for them all.
        """
        places: list[Array] = []
        for count in range(self.draw + 1):
            chosen, kinds = self.by_symmetry(thrown := self.hands[player].thrown(count))
            chosen = chosen.reshape(len(chosen), len(self.hands[player]), -1)[kinds[boards], hands]
            ways = len(thrown) // len(self.hands[player])
            places.append(self.first_throw(count) + chosen % ways)
        return np.concatenate(places, axis=1)

    # Moves

    @functools.cached_property
    def segments(self) -> list[Segment]:
        """Each one's parent is among those of the branch before."""
        assert self.parent
        segments, totals = [], [0, 0]
        for parent, history, last in self._entries(self.parent):
            segment = Segment(history, replay(self.betting, history).state, parent, last)
            if self.draw:
                self._add_draws(segment, totals)
            else:
                segment.grow(self.betting, totals, self.is_last)
            if not (self.is_last or self.draw):  # an all-in goes on, for the cards to come
                segment.exits += (end for end in segment.endings if end.state.folder is None)
                segment.endings = [end for end in segment.endings if end.state.folder is not None]
            segments.append(segment)
        return segments

    def _entries(self, parent: Branch) -> Iterator[tuple[int, str, tuple[int, int]]]:
        if parent.round < 0:
            yield -1, "", (-1, -1)
        for number, segment in enumerate(parent.segments if parent.round >= 0 else ()):
            if self.counts is None:
                yield from ((number, end.history, end.sequences) for end in segment.exits)
                continue
            last = []
            for player, points in enumerate(segment.points):
                actions, seen = points[0].actions, self.counts[1 - player] * (len(points) > 1)
                last.append(seen * len(actions) + parent.first_throw(self.counts[player]))
            yield number, segment.history, (last[0], last[1])

    def _add_draws(self, segment: Segment, totals: list[int]) -> None:
        """The second to draw has a point for each number of cards that the first may take."""
        first = self.betting.first_to_draw(self.round, segment.history)
        actions = draw_actions(self.hands[0].size, self.draw)
        for player in (first, *[1 - first] * (self.draw + 1)):
            state = segment.state._replace(player=player, round=self.round)
            segment.add_point(Point(segment.history, state, actions, totals[player]), -1)
            totals[player] += len(actions)

    @functools.cached_property
    def sequences(self) -> list[int]:
        return [sum(segment.sequences[p] for segment in self.segments) for p in PLAYERS]

    @functools.cached_property
    def points(self) -> dict[tuple[str, int | None], tuple[Segment, Point]]:
        """By history, and for the second to draw by the first's count."""
        found: dict[tuple[str, int | None], tuple[Segment, Point]] = {}
        for segment in self.segments:
            found |= {(history, None): (segment, p) for history, p in segment.by_history.items()}
            for points in sorted(segment.points, key=len) if self.draw else ():
                seen = [None] if len(points) == 1 else range(len(points))
                found |= {
                    (segment.history, n): (segment, p) for n, p in zip(seen, points, strict=True)
                }
        return found


def _with_group(definition: Definition, boards: Boards, count: int) -> Boards:
    rows = [
        (parent, group, copies, refined(partition, group))
        for parent, (dealt, partition) in enumerate(
            zip(boards.groups.sum(axis=1).tolist(), boards.partitions, strict=True)
        )
        for group, copies in classes_of(definition.deck, dealt, count, partition)
    ]
    parents, groups, copies = np.array([row[:3] for row in rows]).T
    partitions = np.fromiter((row[3] for row in rows), object, len(rows))
    groups = np.column_stack([boards.groups[parents], groups])
    return Boards(groups, boards.parents[parents], boards.copies[parents] * copies, partitions)


def levels_of(root: Branch) -> list[list[Branch]]:
    """All the branches, by their distance from the start."""
    levels = [[root]]
    while following := [child for branch in levels[-1] for child in branch.children.values()]:
        levels.append(following)
    return levels[1:]
