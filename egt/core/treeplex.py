"""A treeplex: one player's strategy space, laid out for vector kernels.

A *shape* is a small tree of infosets, and each of its actions is a *rung*. A *tile* is LANES copies
of one shape, stored rung by rung, so that one vector holds the same action of LANES infosets. Each
lane of a tile has a *link* to the sequence that it follows. A *block* is a run of tiles of one
shape, and a *stage* is a set of blocks that depend only on earlier stages.

In poker a shape is one round's betting after one line, and the lanes are boards and hands. In an
explicit tree a shape is a single infoset. Unused lanes are infosets whose payoffs are all zero.

The first LANES entries of a vector are copies of the empty sequence, so that blocks of the first
stage can each have their own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from egt.core.layout import LANES, PARALLEL_ENTRIES
from egt.support.arrays import Array

# The columns of Treeplex.blocks. Link l leads to the entry
# PARENT + (l // LANES) * PARENT_RUNGS * LANES + l % LANES.
START, TILES, RUNGS, SHAPE, INFOSETS, INFOSET_START, LINKS, PARENT, PARENT_RUNGS = range(9)
# The columns of Treeplex.shapes: an infoset's first rung, its number of actions, and the rung that
# it follows (-1 for the lane's link). Parents come first.
FIRST_RUNG, ACTIONS, PARENT_RUNG = range(3)

Shape = tuple[tuple[int, int], ...]  # (number of actions, parent rung) of each infoset


class Phase(NamedTuple):
    """Blocks that one kernel launch sweeps: a large stage, or a run of small ones."""

    blocks: range
    parallel: bool


class InfosetBatch(NamedTuple):
    """One infoset of a shape, across a block: for plain numpy code and for tests."""

    entries: Array  # [lane, action]
    parents: Array  # [lane]
    infosets: Array  # [lane], into a vector with an entry per infoset


@dataclass(frozen=True, eq=False)
class Treeplex:
    size: int  # entries of a vector over sequences
    infosets: int  # entries of a vector over infosets
    inner_size: int  # entries before the last stage: those that a link can lead to
    blocks: Array
    shapes: Array
    links: Array
    phases: tuple[Phase, ...]

    @property
    def last_stage(self) -> int:
        """Its first block."""
        return int((self.blocks[:, START] < self.inner_size).sum())

    def infoset_batches(self, first_block: int = 0) -> Iterator[InfosetBatch]:
        """Every infoset, parents first."""
        for block in self.blocks[first_block:]:
            tile, lane = np.divmod(np.arange(block[TILES] * LANES), LANES)
            base = block[START] + tile * block[RUNGS] * LANES + lane
            link = self.links[block[LINKS] :][: len(lane)].astype(np.int64)
            linked = block[PARENT] + link // LANES * block[PARENT_RUNGS] * LANES + link % LANES
            shape = self.shapes[block[SHAPE] :][: block[INFOSETS]]
            for j, (first, actions, parent) in enumerate(shape):
                yield InfosetBatch(
                    base[:, None] + (first + np.arange(actions)) * LANES,
                    linked if parent < 0 else base + parent * LANES,
                    block[INFOSET_START] + (tile * block[INFOSETS] + j) * LANES + lane,
                )


class TreeplexBuilder:
    """Lays out a treeplex, stage by stage."""

    def __init__(self) -> None:
        self.size = LANES
        self._infosets = 0
        self._links: list[Array] = [np.zeros(0, np.int32)]
        self._link_count = 0
        self._shapes: list[tuple[int, int, int]] = []
        self._shape_starts: dict[Shape, int] = {}
        self._stages: list[tuple[list[list[int]], bool]] = []

    def begin_stage(self, independent: bool) -> None:
        """`independent` promises that no two of the stage's blocks link to the same sequence."""
        self._stages.append(([], independent))

    def add_links(self, links: Array) -> int:
        """Store the links of a whole number of tiles. Returns a handle for `add_tiles`."""
        self._links.append(links.astype(np.int32))
        self._link_count += len(links)
        return self._link_count - len(links)

    def add_tiles(
        self, shape: Shape, links: int, cuts: Sequence[int], parent: int = 0, parent_rungs: int = 1
    ) -> int:
        """Add cuts[-1] tiles, as a block between each two cuts. Returns their first entry."""
        if shape not in self._shape_starts:
            self._shape_starts[shape] = len(self._shapes)
            first = 0
            for actions, parent_rung in shape:
                self._shapes.append((first, actions, parent_rung))
                first += actions
        start, rungs = self.size, sum(actions for actions, _ in shape)
        for low, high in zip(cuts, cuts[1:], strict=False):
            where = [self.size, high - low, rungs, self._shape_starts[shape], len(shape)]
            link = [links + low * LANES, parent, parent_rungs]
            self._stages[-1][0].append([*where, self._infosets, *link])
            self.size += (high - low) * rungs * LANES
            self._infosets += (high - low) * len(shape) * LANES
        return start

    def build(self) -> Treeplex:
        blocks: list[list[int]] = []
        phases: list[Phase] = []
        inner_size = LANES
        for stage, independent in self._stages:
            if not stage:
                continue
            inner_size = stage[0][START]
            entries = sum(block[TILES] * block[RUNGS] for block in stage) * LANES
            parallel = independent and len(stage) > 1 and entries >= PARALLEL_ENTRIES
            first = len(blocks)
            # Threads finish together if the large blocks are claimed first.
            blocks += sorted(stage, key=lambda block: -block[TILES] * block[RUNGS])
            if not parallel and phases and not phases[-1].parallel:
                first = phases.pop().blocks.start
            phases.append(Phase(range(first, len(blocks)), parallel))
        return Treeplex(
            size=self.size,
            infosets=self._infosets,
            inner_size=inner_size,
            blocks=np.array(blocks, np.int64).reshape(-1, 9),
            shapes=np.array(self._shapes, np.int64).reshape(-1, 3),
            links=np.concatenate(self._links),
            phases=tuple(phases),
        )
