"""One round on a batch of boards: the players' reach goes down through it, and values come up."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from egt.core.cpu.jit import Call
from egt.core.cpu.threads import Team, interleaved
from egt.core.layout import LANES, PARALLEL_ENTRIES, aligned_zeros
from egt.poker.cards.deck import mask_of
from egt.poker.cards.ranking import strengths
from egt.poker.indexing.deals import Board
from egt.poker.indexing.symmetry import Partition, representative
from egt.poker.policy import Policy, RoundOdds
from egt.poker.rules.definition import Definition
from egt.poker.walk.card_sums import CARD_ROWS, FAN_NUMBERS, HAND_BITS, NO_CARD, Listing, list_hands
from egt.poker.walk.kernels import Batch, Plans, Scratch, Worth, carry, lay_plans, respond
from egt.poker.walk.tiles import OTHER, OWN, RoundBetting, Tiling
from egt.support.arrays import Array
from egt.support.machine import RUNTIME_BYTES, require_memory

_NOTABLE_BYTES = 50_000_000


class Orbits(NamedTuple):
    """The classes of hands that a symmetry cannot tell apart."""

    classes: Array  # [hand]
    order: Array  # the hands, class by class
    sizes: Array

    def means(self, values: Array) -> Array:
        """[class, column] from [hand, column]."""
        sums = np.add.reduceat(values[self.order], np.cumsum(self.sizes) - self.sizes)
        return sums / self.sizes[:, None].astype(values.dtype)


class HandList:
    """The hands of both ranges, so that an index means the same hand for both players."""

    def __init__(self, definition: Definition) -> None:
        ranges = definition.ranges
        self.cards = sorted(ranges[0].keys() | ranges[1].keys(), reverse=True)
        self.masks = np.array([mask_of(hand) for hand in self.cards])
        weights = np.array([[side.get(hand, 0.0) for hand in self.cards] for side in ranges])
        self.weights = weights / weights.max(axis=1, keepdims=True)  # [player, hand]
        # [player, hand]: its place in that player's own range, or a neighbour's if it has none.
        self.in_range = np.maximum(np.cumsum(weights > 0, axis=1) - 1, 0)
        self.orbits = functools.cache(self._orbits)

    def __len__(self) -> int:
        return len(self.cards)

    @functools.cached_property
    def meetings(self) -> Array:
        """[the first player's hand]: the weight of the deals in which it is held."""
        compatible = (self.masks[:, None] & self.masks) == 0
        return self.weights[0] * (compatible @ self.weights[1])

    def _orbits(self, partition: Partition) -> Orbits:
        chosen = [representative(partition, mask) for mask in self.masks.tolist()]
        _, classes, sizes = np.unique(chosen, return_inverse=True, return_counts=True)
        return Orbits(classes, np.argsort(classes, kind="stable"), sizes)


class Reach(NamedTuple):
    """A player's weight on entering a round's segments, of which it never takes any others."""

    segments: Array  # ascending
    by_hand: Array  # [hand, place among those segments]

    def on(self, segments: Array) -> Array:
        if np.array_equal(segments, self.segments):
            return self.by_hand
        places = np.minimum(np.searchsorted(self.segments, segments), len(self.segments) - 1)
        return np.ascontiguousarray(self.by_hand[:, places] * (self.segments[places] == segments))


Reaches = dict[int, Reach]  # by player


@dataclass
class RoundValues:
    """What a round and all after it are worth, summed over some boards."""

    best: dict[int, Array]  # by the player who is responded to, in the shape of that one's reach
    expected: float = 0.0  # to player 0, if both follow the strategy

    @staticmethod
    def zeros(reaches: Reaches) -> "RoundValues":
        return RoundValues(
            {player: np.zeros_like(reach.by_hand) for player, reach in reaches.items()}
        )


class WalkSpace:
    """What one walker works with: a policy, a precision, threads and scratch space."""

    def __init__(
        self,
        policy: Policy,
        hands: HandList,
        rounds: Sequence[RoundBetting],
        dtype: Any,
        team: Team,
        valued: bool,
    ) -> None:
        self.policy, self.rounds, self.dtype, self.team = policy, rounds, np.dtype(dtype), team
        self.hands = hands
        self.valued = valued  # whether the strategy's own value is wanted
        self.cards = np.array([(*hand, NO_CARD)[:2] for hand in hands.cards]).ravel()
        self._scratch: dict[Any, Array] = {}

    def scratch(self, name: Any, entries: int) -> Array:
        """[worker, at least so many entries]."""
        if name not in self._scratch or self._scratch[name].shape[1] < entries:
            shape = self.team.size, entries + 64 * LANES
            if (size := shape[0] * shape[1] * self.dtype.itemsize) > _NOTABLE_BYTES:
                require_memory(RUNTIME_BYTES + size, f"one board of {self.policy.index.name}")
            self._scratch[name] = aligned_zeros(shape[0] * shape[1], self.dtype).reshape(shape)
        return self._scratch[name]

    def room(self, slots: int, rows: int) -> Scratch:
        by_hand = len(self.hands) * LANES
        sizes = *[by_hand] * 3, 3 * by_hand + LANES, 2 * rows * slots, CARD_ROWS * slots, slots
        return Scratch(*map(self.scratch, Scratch._fields, sizes))


class TiledRound:
    """The segments of a round that each player takes, tiled for the other to respond in."""

    def __init__(self, space: WalkSpace, this_round: int, reaches: Reaches) -> None:
        self.space, self.round, self.reaches = space, this_round, reaches
        self.segments: dict[int, Array] = {}
        self.tilings: dict[int, Tiling] = {}
        for player, (segments, by_hand) in reaches.items():
            if (live := by_hand.max(axis=0) > 0).any():
                self.segments[player] = segments[live]
                tile = space.rounds[this_round].tiling
                self.tilings[player] = tile(1 - player, segments, live, space.dtype)


class RoundPass:
    def __init__(self, tiled: TiledRound, boards: Sequence[Board], chances: Array) -> None:
        self._tiled, self._space, policy = tiled, tiled.space, tiled.space.policy
        definition, masks = policy.index.definition, self._space.hands.masks
        dealt = np.array([sum(board) for board in boards])[:, None] | mask_of(definition.board)
        keys, blocked = np.arange(len(masks)), (dealt & masks) != 0
        if tiled.round == len(definition.rounds) - 1:
            keys = strengths(dealt | masks, definition.ranking).astype(np.int64) << HAND_BITS | keys
        self._keys = np.sort(np.where(blocked, -1, keys))
        self._blocked = blocked
        self._chances = chances
        if tiled.round < len(policy.index.tree.segments):
            given = policy.round_odds(boards, tiled.segments)
            in_range = self._space.hands.in_range
            rows = {
                p: RoundOdds(odds, held.take(in_range[p], axis=1))
                for p, (odds, held) in given.items()
            }
        else:  # the betting is over
            nothing = RoundOdds(np.zeros((0, 1)), np.zeros(blocked.shape, int))
            rows = dict.fromkeys(tiled.segments, nothing)
        self._rows = {player: _distinct(found) for player, found in rows.items()}

    def carried(self) -> Reaches:
        """The reach of the next round's segments. The stage must have one board."""
        reaches, free = {}, np.flatnonzero(~self._blocked[0])
        for player, tiling in self._tiled.tilings.items():
            by_hand = np.zeros((self._blocked.shape[1], len(tiling.following)), self._space.dtype)
            laying, plans = self._plans(tiling, OTHER, player, self._tiled.reaches[player].by_hand)
            call = carry.bind(tiling.tiles, free, plans, by_hand, key=self._space.dtype)
            self._run(tiling, [laying, call])
            if len(tiling.following):
                reaches[player] = Reach(tiling.following, by_hand)
        return reaches

    def add_to(self, values: RoundValues, later: RoundValues | None) -> None:
        """`later` is for the reach that was `carried`, and None in the last round."""
        space, reaches = self._space, self._tiled.reaches
        for player, tiling in self._tiled.tilings.items():
            laying, other = self._plans(tiling, OTHER, player, reaches[player].by_hand)
            calls, own, expected = [laying], other, np.zeros(0)
            if space.valued and player == 1 and 0 in self._rows:
                laying, own = self._plans(tiling, OWN, 0, reaches[0].on(reaches[1].segments))
                calls, expected = [*calls, laying], np.zeros(len(tiling.tiles.heads))
            nothing = np.zeros((int(later is not None), 0), space.dtype)
            onward = later.best.get(player, nothing) if later else nothing
            outputs = (
                space.room(tiling.slots, other.row_count),
                Worth(values.best[player], expected),
            )
            arguments = tiling.tiles, self._batch(player), own, other, onward, *outputs
            self._run(tiling, [*calls, respond.bind(*arguments, key=space.dtype)])
            values.expected += float(expected.sum())
        if later:
            values.expected += later.expected * float(self._chances[0])

    def _batch(self, player: int) -> Batch:
        boards, hands = self._keys.shape
        shapes = (hands, 4), (3 * hands + 1, FAN_NUMBERS), (hands, 2), ()
        listing = Listing(*(np.empty((boards, *shape), np.int32) for shape in shapes))
        given = self._keys, self._space.cards, self._rows[player][2]
        list_hands.bind(*given, listing, np.empty(CARD_ROWS, np.int64), key=0)(0, boards)
        return Batch(self._chances, self._space.cards, listing)

    def _plans(self, tiling: Tiling, side: int, player: int, reach: Array) -> tuple[Call, Plans]:
        odds, holdings, rows = self._rows[player]
        laid = self._space.scratch(side, len(holdings) * tiling.slots)
        call = lay_plans.bind(
            tiling.tiles, side, odds, holdings, laid, key=(odds.dtype, laid.dtype)
        )
        return call, Plans(rows, len(holdings), laid, reach)

    def _run(self, tiling: Tiling, calls: list[Call]) -> None:
        count = len(tiling.tiles.heads)
        parallel = count * tiling.slots * self._blocked.size >= PARALLEL_ENTRIES
        self._space.team.run([interleaved(calls, np.arange(count + 1), parallel)])


def _distinct(rows: RoundOdds) -> tuple[Array, Array, Array]:
    """The odds; the holdings in use; and as Plans.rows, each hand's place among those."""
    odds, holdings = np.ascontiguousarray(rows.odds), rows.holdings
    if odds.shape[1] == 1:
        return odds, np.zeros(1, np.int64), np.zeros(holdings.shape, np.int32)
    least = int(holdings.min())
    used = np.bincount((shifted := holdings - least).ravel()) > 0
    places = np.cumsum(used, dtype=np.int32) - 1
    return odds, np.flatnonzero(used) + least, np.ascontiguousarray(places[shifted])
