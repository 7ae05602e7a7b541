"""Lays the treeplexes out in tiles, whose shapes are segments and whose lanes are holdings.

A *segment* is a connected part of the public tree, and a *round* is the segments at one distance
from the root. A table has, segment by segment, an array [public sequence, holding].

Where the cards decide what moves there are, a round is in *parts*, each with its own segments and
its own boards. Lanes are numbered through the whole round.
"""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from egt.core.layout import COLUMNS, LANES, NARROW_ENTRIES
from egt.core.problem import Payoff, Problem
from egt.core.treeplex import (
    HIDDEN,
    LINKS,
    PARENT,
    RUNGS,
    STRIDE,
    TABLE,
    TreeplexBuilder,
    over_tiles,
)
from egt.factored.pieces import Cutting, Part, cut_round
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
    parts: Sequence[int] = ()  # how many segments each has, if there are several
    # [part], a number that differs for any two which follow the same sequence of a player
    rivals: Sequence[int] = (0,)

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
    parts: Sequence[int] = ()  # how many boards each has; no family is in two
    # [holding], after a private choice: how far past the one that its segment follows its rung is
    choices: Array | None = None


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

    start: int  # of its round's first tile, as if it had all; 0 in a cut round,
    before: int  # where this many rungs of its band come before it
    rungs: int
    hidden: int = 0  # rungs that come before the moves; the last stands for being in the hand

    def rung(self, rung: int) -> tuple[int, int, int]:
        """A rung's (first, stride, before), which BettingFactors explains."""
        return self.start + (rung + self.hidden) * LANES, self.rungs * LANES, self.before * LANES


def part_starts(counts: Sequence[int], whole: int) -> Array:
    return offsets(counts or [whole])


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
    return allowed[sorted({*chosen.tolist(), len(allowed) - 1})]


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
        self._place_first_round(rounds[0], holdings[0], gated)
        for this_round in range(1, len(rounds)):
            segments, own = rounds[this_round], holdings[this_round]
            boards = part_starts(own.parts, len(own.counts))
            parts = np.arange(len(boards) - 1).repeat(segments.parts or len(segments.kinds))
            blocks = self._segment_blocks(segments, own, parts, offsets(own.counts)[boards])
            if cutting and this_round == len(rounds) - 1:
                self._place_pieces(blocks, cutting)
            else:
                tiles = self.strips[this_round].starts[boards] // LANES
                self._place_round(blocks, parts, tiles, segments.is_shard)
        self.treeplex = self._builder.build(self._table_size)

    def _shape(self, pattern: Pattern, gated: bool = False) -> list[int]:
        infosets = np.reshape(pattern.infosets[self._player], (-1, 2))
        if entering := 2 if gated else int(pattern.is_hidden[self._player]):
            infosets = np.vstack([(entering, -1), infosets + (0, entering)])
        return self._builder.add_shape(infosets, hidden=entering == 1)

    def _place_first_round(self, segments: Segments, holdings: RoundHoldings, gated: bool) -> None:
        """Each part has one segment. Each block has its own copy of the empty sequence."""
        strips, builder, blocks, placed = self.strips[0], self._builder, list[Array](), []
        boards = part_starts(holdings.parts, len(holdings.counts))
        firsts, tiles, start = (
            offsets(holdings.counts)[boards],
            strips.starts[boards] // LANES,
            builder.size,
        )
        for part, kind in enumerate(segments.kinds.tolist()):
            rungs, _, _, hidden = shape = self._shape(segments.patterns[kind], gated)
            count, width = (int(each[part + 1] - each[part]) for each in (firsts, tiles))
            least = max(_BLOCK_ENTRIES, width * rungs * LANES // (LANES // len(segments.kinds) - 2))
            cuts = _cuts(np.arange(width + 1), rungs, least)
            links = sum(map(len, blocks)) + np.repeat(
                np.arange(len(cuts) - 1), np.diff(cuts) * LANES
            )
            places = strips.holdings[tiles[part] * LANES :][: len(links)] - firsts[part]
            table = self._table_size - hidden * count
            block = [0, *shape, builder.add_lanes(links, places), 0, table, count]
            blocks.append(over_tiles(np.array(block), cuts[:-1], cuts[1:]))
            placed.append(
                Placed(start - tiles[part] * rungs * LANES, 0, rungs, 2 if gated else hidden)
            )
            start, self._table_size = start + width * rungs * LANES, table + rungs * count
        self.segments.append(np.array(placed))
        builder.add_stage(np.concatenate(blocks), independent=True)

    def _segment_blocks(
        self, segments: Segments, holdings: RoundHoldings, parts: Array, firsts: Array
    ) -> Array:
        """A block for each segment of the next round, as yet without tiles. `parts` has each
        segment's, and `firsts` each part's first holding."""
        before, strips = self.strips[len(self.segments) - 1 : len(self.segments) + 1]
        blocks = np.zeros((len(segments.kinds), STRIDE + 1), np.int64)
        shapes = np.array([self._shape(pattern) for pattern in segments.patterns], np.int64)
        blocks[:, RUNGS : HIDDEN + 1] = shapes.reshape(-1, 4)[segments.kinds]
        start, _, parent_rungs, hidden = self.segments[-1][segments.parents].T
        blocks[:, PARENT] = start + (segments.follows[:, self._player] + hidden) * LANES
        held = strips.holdings
        links = before.positions[holdings.parents[held]]
        places = held - firsts[np.searchsorted(firsts, held, side="right") - 1]
        chosen = 0 if holdings.choices is None else holdings.choices[held]
        for rungs in set(parent_rungs.tolist()):
            entries = (links // LANES * rungs + chosen) * LANES + links % LANES
            blocks[parent_rungs == rungs, LINKS] = self._builder.add_lanes(entries, places)
        counts = blocks[:, STRIDE] = np.diff(firsts)[parts]
        tables = self._table_size + offsets((blocks[:, RUNGS] - blocks[:, HIDDEN]) * counts)
        blocks[:, TABLE], self._table_size = (
            tables[:-1] - blocks[:, HIDDEN] * counts,
            int(tables[-1]),
        )
        return blocks

    def _place_round(self, blocks: Array, parts: Array, tiles: Array, is_shard: bool) -> None:
        """`tiles` has each part's first."""
        allowed, rungs = self.strips[len(self.segments)].tiles, blocks[:, RUNGS]
        starts = offsets(rungs * np.diff(tiles)[parts])[:-1] - rungs * tiles[parts]
        starts = self._builder.size + starts * LANES
        self.segments.append(np.column_stack([starts, 0 * rungs, rungs, blocks[:, HIDDEN]]))

        @functools.cache
        def cuts_for(part: int, count: int) -> Array:
            first, end = tiles[part : part + 2]
            return first + _cuts(allowed[(first <= allowed) & (allowed <= end)] - first, count)

        if len(blocks):
            cuts = list(map(cuts_for, parts.tolist(), rungs.tolist()))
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
        least_rungs: int = 0,
    ) -> None:
        """`holdings` are by player and round. `last_sequences` is the most that a player has in the
        last round of the whole game, of which `rounds` may be a shard; with 0, nothing is cut.
        `least_rungs` is for a payoff that needs wider bands than the usual."""
        last, sides = rounds[-1], [side[-1] for side in holdings]
        boards = part_starts(sides[0].parts, len(sides[0].counts))
        most = np.max([np.diff(offsets(side.counts)[boards]) for side in sides], axis=0).tolist()
        families = np.split(sides[0].families, boards[1:-1])
        sizes = np.split(last.sequences.max(axis=1), offsets(last.parts)[1:-1])
        sequences = (
            [max(int(each.sum()), len(each)) for each in sizes] if last.parts else [last_sequences]
        )
        parts = list(map(Part, families, most, sequences, sizes, last.rivals))
        self._last_entries = sum(part.holdings * part.sequences for part in parts)
        self.cutting = cut_round(parts, least_rungs) if len(rounds) > 1 and last_sequences else None
        self.sides = [PlayerLayout(rounds, p, holdings[p], self.cutting, gated) for p in PLAYERS]
        # The work of a product, which is the same for every shard of a large game.
        self.entries = max(self._last_entries, *(side.treeplex.size for side in self.sides))

    def problem(self, payoff: Payoff, scale: float, **fields: Any) -> Problem:
        treeplexes = self.sides[0].treeplex, self.sides[1].treeplex
        narrow = self.cutting is not None and self._last_entries >= NARROW_ENTRIES
        return Problem(treeplexes, payoff, scale, suits_narrow=narrow, **fields)
