"""Lays a player's poker treeplex out in tiles, and converts between its vectors and tables."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from egt.core.layout import COLUMNS, LANES, Array, aligned_zeros, offsets, round_up
from egt.core.treeplex import TreeplexBuilder
from egt.poker.betting_tree import BettingTree, Line

_BLOCK_ENTRIES = 16_000  # a task for one thread: small enough to balance, large enough to stream


class RoundLanes(NamedTuple):
    """A round's lanes in the table's order. The boards of one parent are a *family*."""

    counts: Array  # [board]
    families: Array  # [board], ascending
    parents: Array  # [lane], the lane of the round before


class Strips(NamedTuple):
    """The same lanes in the vectors' order: boards start on a strip, and families on a tile."""

    starts: Array  # [board], its first padded lane; one more at the end
    positions: Array  # [lane], its padded lane
    family_tiles: Array  # the first tile of each family; one more at the end

    @property
    def width(self) -> int:
        return int(self.starts[-1])


class Placed(NamedTuple):
    """Where a line's tiles lie."""

    start: int
    rows: int
    hidden: int  # 1 if the first row stands for being dealt the hand, and is not in the table

    def row(self, row: int) -> tuple[int, int]:
        """The first entry of one of the line's rows, and the stride between its tiles."""
        return self.start + (row + self.hidden) * LANES, self.rows * LANES


def _strips(lanes: RoundLanes) -> Strips:
    widths = round_up(lanes.counts.astype(np.int64), COLUMNS)
    last_boards = np.flatnonzero(np.diff(lanes.families, append=-1))
    family_widths = np.diff(np.cumsum(widths)[last_boards], prepend=0)
    widths[last_boards] += -family_widths % LANES
    starts = offsets(widths)
    shifts = np.repeat(starts[:-1] - offsets(lanes.counts)[:-1], lanes.counts)
    family_tiles = np.unique(np.append(0, starts[last_boards + 1] // LANES))
    return Strips(starts, np.arange(len(shifts)) + shifts, family_tiles)


def _cuts(allowed: Array, rows: int, least_entries: int = _BLOCK_ENTRIES) -> list[int]:
    """Those of the allowed cuts between tiles that leave blocks of a useful size."""
    _, chosen = np.unique(allowed * rows * LANES // least_entries, return_index=True)
    return sorted({*allowed[chosen].tolist(), int(allowed[-1])})


class PlayerLayout:
    def __init__(self, tree: BettingTree, player: int, lanes: list[RoundLanes]) -> None:
        self._tree, self._player = tree, player
        self.strips = [_strips(round_lanes) for round_lanes in lanes]
        self.lines: list[list[Placed]] = [[] for _ in lanes]
        builder = TreeplexBuilder()
        self._place_first_round(builder)
        for this_round in range(1, len(lanes)):
            self._place_round(builder, this_round, lanes[this_round])
        self.treeplex = builder.build()

    def _place_first_round(self, builder: TreeplexBuilder) -> None:
        line, player = self._tree.lines[0][0], self._player
        shape = line.shapes[player]
        # A hand that can end before the player acts needs a sequence of its own to pay out on.
        hidden = int(any(ending.rows[player] < 0 for ending in line.endings))
        if hidden:
            shape = [(1, -1), *((actions, parent + 1) for actions, parent in shape)]
        rows, tiles = line.rows[player] + hidden, self.strips[0].width // LANES
        least = max(_BLOCK_ENTRIES, tiles * rows * LANES // (LANES - 2))
        cuts = _cuts(np.arange(tiles + 1), rows, least)
        links = np.repeat(np.arange(len(cuts) - 1), np.diff(cuts) * LANES)
        builder.begin_stage(independent=True)
        start = builder.add_tiles(tuple(shape), builder.add_links(links), cuts)
        self.lines[0].append(Placed(start, rows, hidden))

    def _place_round(self, builder: TreeplexBuilder, this_round: int, lanes: RoundLanes) -> None:
        strips, player = self.strips[this_round], self._player
        # An unused lane links where the lane before it does, and so stays within its family.
        source = np.searchsorted(strips.positions, np.arange(strips.width), side="right") - 1
        links = builder.add_links(self.strips[this_round - 1].positions[lanes.parents[source]])
        builder.begin_stage(independent=True)  # each line follows a sequence of its own
        for line in self._tree.lines[this_round]:
            parent, rows = self.lines[this_round - 1][line.parent], line.rows[player]
            follows = parent.row(line.parent_rows[player])[0]
            cuts = _cuts(strips.family_tiles, rows)
            start = builder.add_tiles(tuple(line.shapes[player]), links, cuts, follows, parent.rows)
            self.lines[this_round].append(Placed(start, rows, 0))

    def _views(self, vector: Array, table: Array) -> Iterator[tuple[Array, Array, Strips]]:
        """For each line, the vector's [row, tile, lane in tile] and the table's [row, lane]."""
        at = 0
        lines: list[Line]
        for lines, places, strips in zip(self._tree.lines, self.lines, self.strips, strict=True):
            for line, placed in zip(lines, places, strict=True):
                rows, lanes = line.rows[self._player], len(strips.positions)
                tiles = vector[placed.start :][: placed.rows * strips.width]
                tiles = tiles.reshape(-1, placed.rows, LANES).transpose(1, 0, 2)[placed.hidden :]
                yield tiles, table[at : at + rows * lanes].reshape(rows, lanes), strips
                at += rows * lanes

    def pack(self, table: Array, dtype: DTypeLike, unused: float) -> Array:
        vector = aligned_zeros(self.treeplex.size, dtype)
        vector.fill(unused)
        for tiles, rows, strips in self._views(vector, table):
            padded = np.full((len(rows), strips.width), unused, dtype)
            padded[:, strips.positions] = rows
            tiles[...] = padded.reshape(tiles.shape)
        return vector

    def unpack(self, vector: Array) -> Array:
        sizes = zip(self._tree.rows, self.strips, strict=True)
        size = sum(rows[self._player] * len(strips.positions) for rows, strips in sizes)
        table = np.empty(size, vector.dtype)
        for tiles, rows, strips in self._views(vector, table):
            tiles.reshape(len(rows), strips.width).take(strips.positions, 1, rows, mode="clip")
        return table
