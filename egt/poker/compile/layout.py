"""Lays a player's poker treeplex out in tiles."""

from typing import NamedTuple

import numpy as np

from egt.core.layout import COLUMNS, LANES
from egt.core.treeplex import RUNGS, TABLE, TreeplexBuilder, over_tiles
from egt.poker.compile.pieces import Cutting
from egt.poker.rules.betting_tree import BettingTree, Segment
from egt.support.arrays import Array, offsets, round_up

_BLOCK_ENTRIES = 16_000  # a task for one thread: small enough to balance, large enough to stream


class RoundHoldings(NamedTuple):
    """A round's holdings in the table's order. The boards of one parent are a *family*."""

    counts: Array  # [board]
    families: Array  # [board], ascending
    parents: Array  # [holding], the holding of the round before


class Strips(NamedTuple):
    """A round's lanes. A board starts on a strip, and a family or a run on a tile."""

    starts: Array  # [board], its first lane; one more at the end
    positions: Array  # [holding], its lane
    tiles: Array  # the first of each family or run; one more at the end
    origins: Array  # [board], the lane that a product counts from: its run's first, or else 0

    @property
    def width(self) -> int:
        return int(self.starts[-1])

    @property
    def holdings(self) -> Array:
        """Each lane's holding. An unused lane has the one before it, and so stays in its family."""
        return np.searchsorted(self.positions, np.arange(self.width), side="right") - 1


class Placed(NamedTuple):
    """Where a segment's tiles lie."""

    start: int  # 0 in a cut round,
    before: int  # where this many rungs of its band come before it
    rungs: int
    hidden: int = 0  # rungs that come before the betting; the last stands for being in the hand

    def rung(self, rung: int) -> tuple[int, int, int]:
        """A rung's (first, stride, before), which BettingFactors explains."""
        return self.start + (rung + self.hidden) * LANES, self.rungs * LANES, self.before * LANES


def _strips(holdings: RoundHoldings, runs: Array | None) -> Strips:
    widths = round_up(holdings.counts.astype(np.int64), COLUMNS)
    last_boards = np.flatnonzero(np.diff(holdings.families if runs is None else runs, append=-1))
    widths[last_boards] += -np.diff(np.cumsum(widths)[last_boards], prepend=0) % LANES
    starts = offsets(widths)
    shifts = np.repeat(starts[:-1] - offsets(holdings.counts)[:-1], holdings.counts)
    tiles = np.append(0, starts[last_boards + 1] // LANES)
    origins = np.zeros(len(widths), np.int64) if runs is None else tiles[runs] * LANES
    return Strips(starts, np.arange(len(shifts)) + shifts, tiles, origins)


def _cuts(allowed: Array, rungs: int, least_entries: int = _BLOCK_ENTRIES) -> Array:
    """Those of the allowed cuts between tiles that leave blocks of a useful size."""
    if allowed[-1] * rungs * LANES < least_entries:
        return allowed[[0, -1]]
    _, chosen = np.unique(allowed * rungs * LANES // least_entries, return_index=True)
    return np.union1d(allowed[chosen], allowed[-1:])


class PlayerLayout:
    def __init__(
        self,
        tree: BettingTree,
        player: int,
        holdings: list[RoundHoldings],
        cutting: Cutting | None = None,
        gated: bool = False,
    ) -> None:
        """If `gated`, each hand first chooses to stay out or to enter, and the table begins so."""
        self._tree, self._player, self._builder = tree, player, TreeplexBuilder()
        runs = [None] * (len(holdings) - 1) + [cutting.runs if cutting else None]
        self.strips = [_strips(*pair) for pair in zip(holdings, runs, strict=True)]
        self.segments: list[list[Placed]] = [[] for _ in holdings]
        self._table_size = 0
        self._place_first_round(gated)
        for this_round in range(1, len(holdings)):
            blocks = self._segment_blocks(this_round, holdings[this_round])
            if cutting and this_round == len(holdings) - 1:
                self._place_pieces(blocks, cutting)
            else:
                self._place_round(this_round, blocks)
        self.treeplex = self._builder.build(self._table_size)

    def _is_hidden(self, segment: Segment) -> bool:
        """One that can end before the player acts needs a sequence to pay out or go on from."""
        unplayed = any(ending.sequences[self._player] < 0 for ending in segment.endings)
        return unplayed or not segment.shapes[self._player]

    def _place_first_round(self, gated: bool) -> None:
        segment, player, strips = self._tree.segments[0][0], self._player, self.strips[0]
        shape, count, builder = segment.shapes[player], len(strips.positions), self._builder
        hidden = 2 if gated else int(self._is_hidden(segment))
        if hidden:
            shape = [(hidden, -1), *((actions, parent + hidden) for actions, parent in shape)]
        rungs, tiles = segment.sequences[player] + hidden, strips.width // LANES
        least = max(_BLOCK_ENTRIES, tiles * rungs * LANES // (LANES - 2))
        cuts = _cuts(np.arange(tiles + 1), rungs, least)
        links = np.repeat(np.arange(len(cuts) - 1), np.diff(cuts) * LANES)
        lanes = builder.add_lanes(links, strips.holdings)
        skipped = 0 if gated else hidden * count
        block = builder.block(tuple(shape), lanes, (0, 1), (-skipped, count))
        self.segments[0].append(Placed(builder.size, 0, rungs, hidden))
        builder.add_stage(over_tiles(np.array(block), cuts[:-1], cuts[1:]), independent=True)
        self._table_size = rungs * count - skipped

    def _segment_blocks(self, this_round: int, holdings: RoundHoldings) -> Array:
        """A block for each segment of the round, as yet without tiles."""
        builder, player, places = self._builder, self._player, self.strips[this_round].holdings
        links = self.strips[this_round - 1].positions[holdings.parents[places]]
        lanes, count, blocks = builder.add_lanes(links, places), len(holdings.parents), []
        for segment in self._tree.segments[this_round]:
            parent = self.segments[this_round - 1][segment.parent]
            follows = parent.rung(segment.parent_sequences[player])[0], parent.rungs
            shape = tuple(segment.shapes[player])
            table = self._table_size if shape else -count  # in a later round, only if it is skipped
            blocks.append(builder.block(shape or ((1, -1),), lanes, follows, (table, count)))
            self._table_size += segment.sequences[player] * count
        return np.array(blocks)

    def _place_round(self, this_round: int, blocks: Array) -> None:
        strips, start, placed = self.strips[this_round], self._builder.size, []
        for block in blocks:
            cuts = _cuts(strips.tiles, rungs := int(block[RUNGS]))
            placed.append(over_tiles(block, cuts[:-1], cuts[1:]))
            self.segments[this_round].append(Placed(start, 0, rungs, int(block[TABLE] < 0)))
            start += rungs * strips.width
        if placed:  # each segment follows a sequence of its own, so the blocks are independent
            self._builder.add_stage(np.concatenate(placed), True, alone=self._tree.is_shard)

    def _place_pieces(self, blocks: Array, cutting: Cutting) -> None:
        bands, tiles, (runs, band, copies) = cutting.bands, self.strips[-1].tiles, cutting.pieces.T
        for rungs in np.split(blocks[:, RUNGS], bands[1:-1]):
            pairs = zip(offsets(rungs).tolist(), rungs.tolist(), strict=False)
            self.segments[-1] += [Placed(0, before, count) for before, count in pairs]
        counts = np.diff(bands)[band]
        segments = np.arange(counts.sum()) + np.repeat(bands[band] - offsets(counts)[:-1], counts)
        placed = over_tiles(blocks[segments], *(tiles[runs + n].repeat(counts) for n in (0, 1)))
        self._builder.add_pieces(placed, counts, copies, cutting.cuts)
