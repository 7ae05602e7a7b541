"""A round's betting as a walk over boards sees it: segments of one pattern, LANES at a time.

A walk holds one board at once, so its lanes are segments, where a treeplex's are holdings. A
player's sequences in a segment are *slots*, after slot 0 for not having acted yet. Each slot of the
responder's leads to at most one fold, and at most once *onward*: to a showdown in the last round,
and otherwise to a segment of the next. An all-in goes onward through segments with no betting.
"""

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from egt.core.layout import LANES
from egt.poker.rules.betting_tree import BettingTree, Segment
from egt.support.arrays import PLAYERS, Array, offsets

OWN, OTHER = range(2)  # the responder and the opponent
# The numbers of Tiles.heads. A *column* is one of the responder's slots, with its endings. The
# first ONWARD columns lead onward, and those from FIRST_FOLD on may end in a fold. SLOTS is a pair,
# by side, and three numbers from LISTS on bound the two sides' lists of infosets.
USED_LANES, FIRST_COLUMN, COLUMNS, ONWARD, FIRST_FOLD, SLOTS = range(6)
LISTS = SLOTS + 2
OWN_SLOT, FOLD_SLOT, ONWARD_SLOT = range(3)


class Tiles(NamedTuple):
    """Slots are kept multiplied by LANES. Unused lanes repeat the last one that is used."""

    heads: Array  # [tile]
    places: Array  # [tile, lane], the segment's place among those that values are kept for
    sequences: Array  # [tile, side, lane], the segment's first sequence in its round
    lists: Array  # in which an infoset is its first slot, its number of slots, and its parent slot
    own_slots: Array  # [column]
    fold_slots: Array  # the opponent's
    onward_slots: Array
    fold_chips: Array  # [column, lane], what the responder wins
    showdown_chips: Array
    onward: Array  # [column, lane], the place of the segment that follows


class Exit(NamedTuple):
    """A way out of a segment."""

    sequences: tuple[int, int]  # each player's last
    folder: int | None = None
    stake: float = 0.0
    following: int = 0  # a segment of the next round


class _Pattern:
    """Segments that differ only in their chips, without what the opponent takes in none of them."""

    def __init__(
        self, player: int, segment: Segment, exits: Sequence[list[Exit]], taken: Array
    ) -> None:
        """`exits` are by segment, and `taken` by the opponent's sequence in a segment."""
        sides, count = (player, 1 - player), 1 + segment.sequences[player]
        own, other = (_infosets(segment.shapes[p]) for p in sides)
        taken = np.append(True, taken)
        for first, size, parent in other:
            taken[first : first + size] &= taken[parent]
        columns, ends = np.zeros((count, 3), np.int64), np.zeros((count, 3), bool)
        columns[:, OWN_SLOT] = np.arange(count)
        amounts = np.zeros((3, count, len(exits)))  # fold chips, showdown chips, and onward
        for alike in zip(*exits, strict=True):
            slot, other_slot = (1 + alike[0].sequences[p] for p in sides)
            if taken[other_slot]:
                kind = ONWARD_SLOT if alike[0].folder is None else FOLD_SLOT
                columns[slot, kind], ends[slot, kind] = other_slot, True
                sign = -1 if alike[0].folder == player else 1
                amounts[kind - 1, slot] = [sign * way.stake for way in alike]
                amounts[2, slot] += [way.following for way in alike]
        reached = ends[:, FOLD_SLOT] | ends[:, ONWARD_SLOT]
        for first, size, parent in own[::-1]:
            reached[first : first + size] = reached[first : first + size].any()
            reached[parent] |= parent and reached[first]
        kinds = np.where(ends[:, ONWARD_SLOT], ends[:, FOLD_SLOT], 2)
        order = np.argsort(kinds, kind="stable")
        order = order[reached[order]]
        first_fold, self.onward = np.searchsorted(kinds[order], [1, 2]).tolist()
        self.columns, self.amounts = columns[order] * LANES, amounts[:, order]
        lists = own[reached[own[:, 0]]], other
        self.lists = [LANES * part.ravel() for part in lists]
        slots = [LANES * (1 + segment.sequences[p]) for p in sides]
        self.head = [len(order), self.onward, first_fold, *slots]


def _infosets(shape: list[tuple[int, int]]) -> Array:
    actions, parents = np.array(shape, np.int64).reshape(-1, 2).T
    return np.stack([1 + offsets(actions)[:-1], actions, 1 + parents], axis=1)


class Tiling(NamedTuple):
    tiles: Tiles
    following: Array  # the segments of the next round that they lead to, ascending
    slots: int  # the most that either side has in a tile, times LANES


class RoundBetting:
    def __init__(
        self, segments: list[Segment], exits: list[list[Exit]], taken: Mapping[int, Array]
    ) -> None:
        """`taken` has, for each player who is responded to, the sequences that it ever takes."""
        self._firsts = np.array([offsets([s.sequences[p] for s in segments]) for p in PLAYERS])
        alike: dict[Any, list[int]] = {}
        for n, (segment, ways) in enumerate(zip(segments, exits, strict=True)):
            key = *map(tuple, segment.shapes), *((way.sequences, way.folder) for way in ways)
            alike.setdefault(key, []).append(n)
        self._members = [np.array(members) for members in alike.values()]
        self._patterns: dict[int, list[_Pattern]] = {1 - other: [] for other in taken}
        for other, members in itertools.product(taken, self._members):
            segment, theirs = segments[members[0]], [exits[n] for n in members]
            sequences = self._firsts[other, members, None] + np.arange(segment.sequences[other])
            pattern = _Pattern(1 - other, segment, theirs, taken[other][sequences].any(axis=0))
            self._patterns[1 - other].append(pattern)
        self._tiling = functools.lru_cache(maxsize=32)(self._tile)

    def tiling(self, player: int, segments: Array, live: Array, dtype: np.dtype[Any]) -> Tiling:
        """Those of the ascending `segments` that are `live`, for this player to respond in."""
        places = np.full(self._firsts.shape[1], -1, np.int32)
        places[segments[live]] = np.flatnonzero(live)
        return self._tiling(player, places.tobytes(), dtype)

    def _tile(self, player: int, key: bytes, dtype: np.dtype[Any]) -> Tiling:
        places = np.frombuffer(key, np.int32)
        heads, lanes, columns, amounts, leads = [], [], [], [], []
        lists: list[Array] = []
        listed = first_column = 0
        for members, pattern in zip(self._members, self._patterns[player], strict=True):
            live = np.flatnonzero(places[members] >= 0)
            bounds = (listed + offsets([len(part) for part in pattern.lists])).tolist()
            lists, listed = lists + pattern.lists, bounds[-1]
            for start in range(0, len(live), LANES):
                chosen = live[np.minimum(np.arange(start, start + LANES), len(live) - 1)]
                used = min(len(live) - start, LANES)
                heads.append([used, first_column, *pattern.head, *bounds])
                lanes.append(members[chosen])
                columns.append(pattern.columns)
                amounts.append(pattern.amounts[:, :, chosen])
                leads.append(amounts[-1][2, : pattern.onward].ravel())
                first_column += len(pattern.columns)
        folds, showdowns, onward = np.concatenate(amounts, axis=1)
        own_slots, fold_slots, onward_slots = np.concatenate(columns).T.copy()
        following, segments = np.unique(np.concatenate(leads)).astype(np.int64), np.array(lanes)
        tiles = Tiles(
            np.array(heads),
            places[segments],
            np.stack([self._firsts[p][segments] for p in (player, 1 - player)], axis=1).copy(),
            np.concatenate(lists),
            own_slots,
            fold_slots,
            onward_slots,
            folds.astype(dtype).ravel(),
            showdowns.astype(dtype).ravel(),
            np.searchsorted(following, onward).astype(np.int32).ravel(),
        )
        return Tiling(tiles, following, int(tiles.heads[:, SLOTS : SLOTS + 2].max()))


def round_bettings(
    tree: BettingTree, taken: Callable[[int], Mapping[int, Array]]
) -> list[RoundBetting]:
    """`taken` is a function of the round."""
    rounds, segments = [], list(tree.segments[0])
    later = [list(segments) for segments in tree.segments[1:]]
    later += [[] for _ in tree.betting.definition.rounds[len(tree.segments) :]]
    for this_round, following in enumerate((*later, None)):
        exits: list[list[Exit]] = [[] for _ in segments]
        for n, segment in enumerate(following or ()):
            exits[segment.parent].append(Exit(segment.parent_sequences, following=n))
        for n, segment in enumerate(segments):
            for ending in segment.endings:
                _, state, sequences = ending
                if following is None or state.folder is not None:
                    exits[n].append(Exit(sequences, state.folder, tree.betting.stake(state)))
                else:
                    exits[n].append(Exit(sequences, following=len(following)))
                    all_in = [ending._replace(sequences=(-1, -1))]
                    following.append(Segment("", state, n, sequences, endings=all_in))
            exits[n].sort(key=lambda way: way.sequences)
        played = (
            taken(this_round)
            if this_round < len(tree.segments)
            else {p: np.zeros(0, bool) for p in taken(0)}
        )
        rounds.append(RoundBetting(segments, exits, played))
        segments = following or []
    return rounds
