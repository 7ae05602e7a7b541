"""Lays the treeplexes out in tiles, whose shapes are segments and whose lanes are holdings.

A *segment* is a connected part of the public tree, and a *round* is the segments at one distance
from the root. A table has, round by round, an array [public sequence, holding].
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from egt.core.layout import COLUMNS, LANES, NARROW_ENTRIES
from egt.core.problem import Payoff, Problem
from egt.core.treeplex import (
    HIDDEN,
    LINKS,
    PARENT,
    PARENT_RUNGS,
    RUNGS,
    STRIDE,
    TABLE,
    TreeplexBuilder,
    over_tiles,
)
from egt.factored.pieces import Cutting, cut_round
from egt.support.arrays import PLAYERS, Array, offsets, round_up

_BLOCK_ENTRIES = 16_000  # a task for one thread: small enough to balance, large enough to stream


class Pattern(NamedTuple):
    """What segments that are alike have in common. Each field is a pair, by player."""

    infosets: Sequence[Any]  # [infoset, (actions, parent sequence or -1)], parents first
    # Whether the segment can be left before the player acts. If so, a hidden rung stands for
    # being in it, to pay out or go on from.
    is_hidden: Sequence[bool]


class Segments(NamedTuple):
    """A round's segments."""

    patterns: Sequence[Pattern]
    kinds: Array  # [segment], its pattern
    parents: Array  # [segment], in the round before
    follows: Array  # [segment, player], the last sequence in that parent, or -1
    is_shard: bool = False  # whether other ranks have the rest of the round

    @property
    def sequences(self) -> Array:
        """[segment, player]."""
        rows = (np.reshape(side, (-1, 2)) for each in self.patterns for side in each.infosets)
        return np.array([side[:, 0].sum() for side in rows], np.int64).reshape(-1, 2)[self.kinds]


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
    """Where a segment's tiles lie. A layout keeps these as the rows of an array."""

    start: int  # 0 in a cut round,
    before: int  # where this many rungs of its band come before it
    rungs: int
    hidden: int = 0  # rungs that come before the moves; the last stands for being in the hand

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
        rounds: Sequence[Segments],
        player: int,
        holdings: Sequence[RoundHoldings],
        cutting: Cutting | None = None,
        gated: bool = False,
    ) -> None:
        """If `gated`, each hand first chooses to stay out or to enter, and the table begins so."""
        self._player, self._builder = player, TreeplexBuilder()
        runs = [None] * (len(holdings) - 1) + [cutting.runs if cutting else None]
        self.strips = [_strips(*pair) for pair in zip(holdings, runs, strict=True)]
        self.segments: list[Array] = []  # [round][segment], as Placed
        self._table_size = 0
        self._place_first_round(rounds[0].patterns[0], gated)
        for this_round in range(1, len(rounds)):
            blocks = self._segment_blocks(rounds[this_round], holdings[this_round])
            if cutting and this_round == len(rounds) - 1:
                self._place_pieces(blocks, cutting)
            else:
                self._place_round(blocks, rounds[this_round].is_shard)
        self.treeplex = self._builder.build(self._table_size)

    def _shape(self, pattern: Pattern, gated: bool = False) -> list[int]:
        infosets = np.reshape(pattern.infosets[self._player], (-1, 2))
        if entering := 2 if gated else int(pattern.is_hidden[self._player]):
            infosets = np.vstack([(entering, -1), infosets + (0, entering)])
        return self._builder.add_shape(infosets, hidden=entering == 1)

    def _place_first_round(self, pattern: Pattern, gated: bool) -> None:
        strips, builder = self.strips[0], self._builder
        rungs, _, _, hidden = shape = self._shape(pattern, gated)
        count, tiles = len(strips.positions), strips.width // LANES
        least = max(_BLOCK_ENTRIES, tiles * rungs * LANES // (LANES - 2))
        cuts = _cuts(np.arange(tiles + 1), rungs, least)
        links = np.repeat(np.arange(len(cuts) - 1), np.diff(cuts) * LANES)
        block = [0, *shape, builder.add_lanes(links, strips.holdings), 0, 1, -hidden * count, count]
        self.segments.append(np.array([Placed(builder.size, 0, rungs, 2 if gated else hidden)]))
        builder.add_stage(over_tiles(np.array(block), cuts[:-1], cuts[1:]), independent=True)
        self._table_size = (rungs - hidden) * count

    def _segment_blocks(self, segments: Segments, holdings: RoundHoldings) -> Array:
        """A block for each segment of the next round, as yet without tiles."""
        before, strips = self.strips[len(self.segments) - 1 : len(self.segments) + 1]
        places, count = strips.holdings, len(holdings.parents)
        blocks = np.zeros((len(segments.kinds), STRIDE + 1), np.int64)
        shapes = np.array([self._shape(pattern) for pattern in segments.patterns], np.int64)
        blocks[:, RUNGS : HIDDEN + 1] = shapes.reshape(-1, 4)[segments.kinds]
        blocks[:, LINKS] = self._builder.add_lanes(
            before.positions[holdings.parents[places]], places
        )
        start, _, blocks[:, PARENT_RUNGS], hidden = self.segments[-1][segments.parents].T
        blocks[:, PARENT] = start + (segments.follows[:, self._player] + hidden) * LANES
        tables = self._table_size + offsets(blocks[:, RUNGS] - blocks[:, HIDDEN]) * count
        blocks[:, TABLE], blocks[:, STRIDE] = tables[:-1] - blocks[:, HIDDEN] * count, count
        self._table_size = int(tables[-1])
        return blocks

    def _place_round(self, blocks: Array, is_shard: bool) -> None:
        strips, rungs = self.strips[len(self.segments)], blocks[:, RUNGS]
        starts = self._builder.size + offsets(rungs)[:-1] * strips.width
        self.segments.append(np.column_stack([starts, 0 * rungs, rungs, blocks[:, HIDDEN]]))
        if len(blocks):
            cuts_for = {count: _cuts(strips.tiles, count) for count in np.unique(rungs).tolist()}
            cuts = [cuts_for[count] for count in rungs.tolist()]
            ends = (np.concatenate([c[part] for c in cuts]) for part in (np.s_[:-1], np.s_[1:]))
            placed = over_tiles(blocks.repeat([len(c) - 1 for c in cuts], axis=0), *ends)
            independent = len(np.unique(blocks[:, PARENT])) == len(blocks)
            self._builder.add_stage(placed, independent, alone=is_shard)  # as ranks meet after it

    def _place_pieces(self, blocks: Array, cutting: Cutting) -> None:
        bands, tiles, (runs, band, copies) = cutting.bands, self.strips[-1].tiles, cutting.pieces.T
        rungs, ends = blocks[:, RUNGS], offsets(blocks[:, RUNGS])
        before = ends[:-1] - ends[bands[:-1]].repeat(np.diff(bands))
        self.segments.append(np.column_stack([0 * rungs, before, rungs, blocks[:, HIDDEN]]))
        counts = np.diff(bands)[band]
        segments = np.arange(counts.sum()) + np.repeat(bands[band] - offsets(counts)[:-1], counts)
        placed = over_tiles(blocks[segments], *(tiles[runs + n].repeat(counts) for n in (0, 1)))
        self._builder.add_pieces(placed, counts, copies, cutting.cuts)


class Layout:
    """Both players' layouts. No two segments of the last round may follow the same sequence."""

    def __init__(
        self,
        rounds: Sequence[Segments],
        holdings: Sequence[Sequence[RoundHoldings]],
        last_sequences: int = 0,
        gated: bool = False,
    ) -> None:
        """`holdings` are by player and round. `last_sequences` is the most that a player has in the
        last round of the whole game, of which `rounds` may be a shard; with 0, nothing is cut."""
        most, self.cutting = max(len(side[-1].parents) for side in holdings), None
        if len(rounds) > 1 and last_sequences:
            families, sizes = holdings[0][-1].families, rounds[-1].sequences.max(axis=1)
            self.cutting = cut_round(families, most, last_sequences, sizes)
        self.sides = [PlayerLayout(rounds, p, holdings[p], self.cutting, gated) for p in PLAYERS]
        self._last_entries = most * last_sequences
        # The work of a product, which is the same for every shard of a large game.
        self.entries = max(self._last_entries, *(side.treeplex.size for side in self.sides))

    def problem(self, payoff: Payoff, scale: float, **fields: Any) -> Problem:
        treeplexes = self.sides[0].treeplex, self.sides[1].treeplex
        narrow = self.cutting is not None and self._last_entries >= NARROW_ENTRIES
        return Problem(treeplexes, payoff, scale, suits_narrow=narrow, **fields)
