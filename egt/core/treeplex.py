"""A treeplex: one player's strategy space, laid out for vector kernels.

A *shape* is a small tree of infosets, and each of its actions is a *rung*. A *tile* is LANES copies
of one shape, stored rung by rung. Each lane of a tile has a *link* to the sequence that it follows,
and a *place* in the table. A *block* is a run of tiles of one shape, and a *stage* is a set of
blocks that depend only on earlier stages.

With public moves a shape is a segment, and the lanes are holdings. In an explicit tree a shape is
a single infoset. Unused lanes are infosets whose payoffs are all zero; they repeat the place before
them.

A large game's last stage is cut into *pieces*, which fit in a core's cache. The two players' pieces
match one to one, and the payoffs join a piece only to its match. All else is the *trunk*.

The first LANES entries of a vector are copies of the empty sequence, so that blocks of the first
stage can each have their own.
"""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from egt.core.layout import LANES, PARALLEL_ENTRIES
from egt.support.arrays import Array, offsets

# The columns of Treeplex.blocks. Link l leads to the entry PARENT + l. Rung r of a lane is the
# table's entry TABLE + r * STRIDE + its place; but if HIDDEN is 1, rung 0 is no move, and is not in
# the table.
TILES, RUNGS, SHAPE, INFOSETS, HIDDEN, LINKS, PARENT, TABLE, STRIDE = range(9)
START, INFOSET_START = 9, 10
# The columns of Treeplex.shapes: an infoset's first rung, its number of actions, and the rung that
# it follows (-1 for the lane's link). Parents come first.
FIRST_RUNG, ACTIONS, PARENT_RUNG = range(3)
# The columns of a *span*, the blocks that one task sweeps. Spans that may run at once, and that
# link to the same sequences, add their values into different copies of the earlier stages.
FIRST_BLOCK, END_BLOCK, COPY = range(3)


class Phase(NamedTuple):
    """Spans that depend only on earlier phases: a large stage's blocks, or some small stages."""

    spans: Array
    parallel: bool


class Pieces(NamedTuple):
    spans: Array  # [piece]
    cuts: Array  # [task], its first piece; one more at the end


class InfosetBatch(NamedTuple):
    """A block's infosets of one depth and width: for plain numpy code and for tests."""

    entries: Array  # [lane, action]
    parents: Array  # [lane]
    infosets: Array  # [lane], into a vector with an entry per infoset


@dataclass(frozen=True, eq=False)
class Treeplex:
    size: int  # entries of a vector over sequences
    infosets: int  # entries of a vector over infosets
    inner_size: int  # entries before the last stage: those that a link can lead to
    table_size: int
    stages: tuple[int, ...]  # the first block of each, and one more at the end
    blocks: Array
    shapes: Array
    links: Array
    places: Array
    phases: tuple[Phase, ...]  # of the trunk
    pieces: Pieces | None

    @property
    def trunk(self) -> tuple[int, int]:
        """The trunk's number of entries in a vector over sequences, and in one over infosets."""
        if self.pieces is None:
            return self.size, self.infosets
        first = self.blocks[self.pieces.spans[0, FIRST_BLOCK]]
        return int(first[START]), int(first[INFOSET_START])

    @property
    def has_one_infoset(self) -> bool:
        return self.blocks[:, [INFOSETS, RUNGS]].tolist() == [[1, self.table_size]]

    @property
    def piece_blocks(self) -> Array:
        """Each piece's first block; one more at the end."""
        assert self.pieces is not None
        return np.append(self.pieces.spans[:, FIRST_BLOCK], len(self.blocks))

    @property
    def piece_starts(self) -> Array:
        """Each piece's first entry; one more at the end."""
        assert self.pieces is not None
        return np.append(self.blocks[self.pieces.spans[:, FIRST_BLOCK], START], self.size)

    def _depths(self, shape: int, count: int) -> Array:
        """For each infoset of a shape, the number of the shape's infosets above it."""
        depths, of_rung = [], [-1]
        for _, actions, parent in self.shapes[shape : shape + count].tolist():
            depths.append(of_rung[parent + 1] + 1)
            of_rung += [depths[-1]] * actions
        return np.array(depths, np.int64)

    @property
    def depth(self) -> int:
        """An upper bound on the number of moves in a sequence."""
        stages = np.split(self.blocks[:, [SHAPE, INFOSETS]], self.stages[1:-1])
        shapes = (np.unique(stage, axis=0).tolist() for stage in stages if len(stage))
        return sum(1 + max(int(self._depths(*s).max()) for s in used) for used in shapes)

    def infoset_batches(self) -> Iterator[InfosetBatch]:
        """Every infoset, parents first."""
        alike = functools.cache(lambda *at: like_infosets(self._depths(*at), self._widths(*at)))
        for block in self.blocks[self.blocks[:, TILES] > 0]:
            tile, lane = np.divmod(np.arange(block[TILES] * LANES), LANES)
            base = block[START] + tile * block[RUNGS] * LANES + lane
            linked = block[PARENT] + self.links[block[LINKS] :][: len(lane)]
            own = block[INFOSET_START] + tile * block[INFOSETS] * LANES + lane
            for group in alike(block[SHAPE], block[INFOSETS]):
                first, actions, parent = self.shapes[block[SHAPE] + group].T[..., None]
                yield InfosetBatch(
                    (base + first * LANES).reshape(-1, 1) + np.arange(actions[0, 0]) * LANES,
                    np.where(parent < 0, linked, base + parent * LANES).ravel(),
                    (own + group[:, None] * LANES).ravel(),
                )

    def _widths(self, shape: int, count: int) -> Array:
        return self.shapes[shape : shape + count, ACTIONS]


def like_infosets(depths: Array, widths: Array) -> list[Array]:
    """Groups of infosets with equal depths and numbers of actions, the shallowest first."""
    order = np.lexsort((widths, depths))
    changes = (np.diff(depths[order]) != 0) | (np.diff(widths[order]) != 0)
    return np.split(order, np.flatnonzero(changes) + 1) if len(order) else []


class TreeplexBuilder:
    """Lays out a treeplex, stage by stage."""

    def __init__(self) -> None:
        self.size, self._infosets, self._inner_size = LANES, 0, LANES
        self._lanes: list[Array] = [np.zeros((2, 0), np.int32)]
        self._lane_count = self._block_count = 0
        self._shapes, self._shape_count = [np.zeros((0, 3), np.int64)], 0
        self._shape_starts: dict[bytes, int] = {}
        self._blocks: list[Array] = [np.zeros((0, INFOSET_START + 1), np.int64)]
        self._phases: list[Phase] = []
        self._pieces: Pieces | None = None

    def add_lanes(self, links: Array, places: Array) -> int:
        """Store the links and places of a whole number of tiles, and return where they start."""
        self._lanes.append(np.array([links, places], np.int32))
        self._lane_count += len(links)
        return self._lane_count - len(links)

    def add_shape(self, infosets: Any, hidden: bool = False) -> list[int]:
        """A block's columns from RUNGS to HIDDEN, given each infoset's (actions, parent rung)."""
        rows = np.array(infosets, np.int64).reshape(-1, 2)
        firsts = offsets(rows[:, 0])
        if (key := rows.tobytes()) not in self._shape_starts:
            self._shape_starts[key] = self._shape_count
            self._shapes.append(np.column_stack([firsts[:-1], rows]))
            self._shape_count += len(rows)
        return [int(firsts[-1]), self._shape_starts[key], len(rows), int(hidden)]

    def add_stage(self, blocks: Array, independent: bool, alone: bool = False) -> None:
        """`independent` promises that no two of the blocks link to the same sequence.

        A stage that is `alone` shares its phase with no earlier one.
        """
        start, first = self.size, self._place(blocks)
        if independent and len(blocks) > 1 and self.size - start >= PARALLEL_ENTRIES:
            # Threads finish together if the large blocks are claimed first.
            order = first + np.argsort(-blocks[:, TILES] * blocks[:, RUNGS], kind="stable")
            self._phases.append(Phase(np.stack([order, order + 1, 0 * order], axis=1), True))
        elif self._phases and not self._phases[-1].parallel and not alone:
            self._phases[-1].spans[0, END_BLOCK] = self._block_count
        else:
            self._phases.append(Phase(np.array([[first, self._block_count, 0]]), False))

    def add_pieces(self, blocks: Array, counts: Array, copies: Array, cuts: Array) -> None:
        """Add the last stage, in pieces. Each has a count of the blocks, and a COPY."""
        starts = self._place(blocks) + offsets(counts)
        self._pieces = Pieces(np.stack([starts[:-1], starts[1:], copies], axis=1), cuts)

    def _place(self, blocks: Array) -> int:
        """Put blocks one after another. Returns the number of the first."""
        sizes = blocks[:, TILES, None] * blocks[:, [RUNGS, INFOSETS]] * LANES
        ends = np.cumsum(sizes, axis=0) + (self.size, self._infosets)
        self._blocks.append(np.concatenate([blocks, ends - sizes], axis=1))
        self._block_count += len(blocks)
        if len(blocks):
            self._inner_size, (self.size, self._infosets) = self.size, ends[-1].tolist()
        return self._block_count - len(blocks)

    def build(self, table_size: int) -> Treeplex:
        links, places = np.concatenate(self._lanes, axis=1)
        return Treeplex(
            size=self.size,
            infosets=self._infosets,
            inner_size=self._inner_size,
            table_size=table_size,
            stages=tuple(offsets([len(stage) for stage in self._blocks[1:]]).tolist()),
            blocks=np.concatenate(self._blocks),
            shapes=np.concatenate(self._shapes),
            links=links,
            places=places,
            phases=tuple(self._phases),
            pieces=self._pieces,
        )


def over_tiles(blocks: Array, firsts: Sequence[int] | Array, ends: Sequence[int] | Array) -> Array:
    """Blocks with their columns up to STRIDE, each given its tiles among those of its lanes."""
    placed = np.array(np.broadcast_to(blocks, (len(firsts), STRIDE + 1)), np.int64)
    placed[:, TILES] = np.subtract(ends, firsts)
    placed[:, LINKS] += np.multiply(firsts, LANES)
    return placed
