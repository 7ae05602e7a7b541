"""Lays a player's poker treeplex out in tiles, and converts between its vectors and tables."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from egt.core.layout import COLUMNS, LANES, aligned_zeros
from egt.core.treeplex import TreeplexBuilder
from egt.poker.rules.betting_tree import BettingTree, Segment
from egt.support.arrays import Array, offsets, round_up

_BLOCK_ENTRIES = 16_000  # a task for one thread: small enough to balance, large enough to stream


class RoundHoldings(NamedTuple):
    """A round's holdings in the table's order. The boards of one parent are a *family*."""

    counts: Array  # [board]
    families: Array  # [board], ascending
    parents: Array  # [holding], the holding of the round before


class Strips(NamedTuple):
    """The lanes of those holdings: boards start on a strip, and families on a tile."""

    starts: Array  # [board], its first lane; one more at the end
    positions: Array  # [holding], its lane
    family_tiles: Array  # the first tile of each family; one more at the end

    @property
    def width(self) -> int:
        return int(self.starts[-1])


class Placed(NamedTuple):
    """Where a segment's tiles lie."""

    start: int
    rungs: int
    hidden: int  # 1 if the first rung stands for being dealt the hand, and is not in the table

    def rung(self, rung: int) -> tuple[int, int]:
        """The first entry of one of the segment's rungs, and the stride between its tiles."""
        return self.start + (rung + self.hidden) * LANES, self.rungs * LANES


def _strips(holdings: RoundHoldings) -> Strips:
    widths = round_up(holdings.counts.astype(np.int64), COLUMNS)
    last_boards = np.flatnonzero(np.diff(holdings.families, append=-1))
    family_widths = np.diff(np.cumsum(widths)[last_boards], prepend=0)
    widths[last_boards] += -family_widths % LANES
    starts = offsets(widths)
    shifts = np.repeat(starts[:-1] - offsets(holdings.counts)[:-1], holdings.counts)
    family_tiles = np.unique(np.append(0, starts[last_boards + 1] // LANES))
    return Strips(starts, np.arange(len(shifts)) + shifts, family_tiles)


def _cuts(allowed: Array, rungs: int, least_entries: int = _BLOCK_ENTRIES) -> list[int]:
    """Those of the allowed cuts between tiles that leave blocks of a useful size."""
    _, chosen = np.unique(allowed * rungs * LANES // least_entries, return_index=True)
    return sorted({*allowed[chosen].tolist(), int(allowed[-1])})


class PlayerLayout:
    def __init__(self, tree: BettingTree, player: int, holdings: list[RoundHoldings]) -> None:
        self._tree, self._player = tree, player
        self.strips = [_strips(of_round) for of_round in holdings]
        self.segments: list[list[Placed]] = [[] for _ in holdings]
        builder = TreeplexBuilder()
        self._place_first_round(builder)
        for this_round in range(1, len(holdings)):
            self._place_round(builder, this_round, holdings[this_round])
        self.treeplex = builder.build()

    def _place_first_round(self, builder: TreeplexBuilder) -> None:
        segment, player = self._tree.segments[0][0], self._player
        shape = segment.shapes[player]
        # A hand that can end before the player acts needs a sequence of its own to pay out on.
        hidden = int(any(ending.sequences[player] < 0 for ending in segment.endings))
        if hidden:
            shape = [(1, -1), *((actions, parent + 1) for actions, parent in shape)]
        rungs, tiles = segment.sequences[player] + hidden, self.strips[0].width // LANES
        least = max(_BLOCK_ENTRIES, tiles * rungs * LANES // (LANES - 2))
        cuts = _cuts(np.arange(tiles + 1), rungs, least)
        links = np.repeat(np.arange(len(cuts) - 1), np.diff(cuts) * LANES)
        builder.begin_stage(independent=True)
        start = builder.add_tiles(tuple(shape), builder.add_links(links), cuts)
        self.segments[0].append(Placed(start, rungs, hidden))

    def _place_round(
        self, builder: TreeplexBuilder, this_round: int, holdings: RoundHoldings
    ) -> None:
        strips, player = self.strips[this_round], self._player
        # An unused lane links where the lane before it does, and so stays within its family.
        source = np.searchsorted(strips.positions, np.arange(strips.width), side="right") - 1
        links = builder.add_links(self.strips[this_round - 1].positions[holdings.parents[source]])
        builder.begin_stage(independent=True)  # each segment follows a sequence of its own
        for segment in self._tree.segments[this_round]:
            parent, rungs = self.segments[this_round - 1][segment.parent], segment.sequences[player]
            follows = parent.rung(segment.parent_sequences[player])[0]
            cuts = _cuts(strips.family_tiles, rungs)
            start = builder.add_tiles(
                tuple(segment.shapes[player]), links, cuts, follows, parent.rungs
            )
            self.segments[this_round].append(Placed(start, rungs, 0))

    def _views(self, vector: Array, table: Array) -> Iterator[tuple[Array, Array, Strips]]:
        """For each segment, the vector's [rung, tile, lane] and the table's [sequence, holding]."""
        at = 0
        segments: list[Segment]
        for segments, places, strips in zip(
            self._tree.segments, self.segments, self.strips, strict=True
        ):
            for segment, placed in zip(segments, places, strict=True):
                rungs, count = segment.sequences[self._player], len(strips.positions)
                tiles = vector[placed.start :][: placed.rungs * strips.width]
                tiles = tiles.reshape(-1, placed.rungs, LANES).transpose(1, 0, 2)[placed.hidden :]
                yield tiles, table[at : at + rungs * count].reshape(rungs, count), strips
                at += rungs * count

    def pack(self, table: Array, dtype: DTypeLike, unused: float) -> Array:
        vector = aligned_zeros(self.treeplex.size, dtype)
        vector.fill(unused)
        for tiles, rungs, strips in self._views(vector, table):
            padded = np.full((len(rungs), strips.width), unused, dtype)
            padded[:, strips.positions] = rungs
            tiles[...] = padded.reshape(tiles.shape)
        return vector

    def unpack(self, vector: Array) -> Array:
        sizes = zip(self._tree.sequences, self.strips, strict=True)
        size = sum(rungs[self._player] * len(strips.positions) for rungs, strips in sizes)
        table = np.empty(size, vector.dtype)
        for tiles, rungs, strips in self._views(vector, table):
            tiles.reshape(len(rungs), strips.width).take(strips.positions, 1, rungs, mode="clip")
        return table
