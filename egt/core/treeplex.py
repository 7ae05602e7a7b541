"""A treeplex: one player's strategy space, laid out for vector kernels.

A *shape* is a small tree of infosets, and each of its actions is a *rung*. A *tile* is LANES copies
of one shape, stored rung by rung. Each lane of a tile has a *link* to the sequence that it follows,
and a *place* in the table. A *block* is a run of tiles of one shape, and a *stage* is a set of
blocks that depend only on earlier stages.

In poker a shape is a segment, and the lanes are holdings. In an explicit tree a shape is a single
infoset. Unused lanes are infosets whose payoffs are all zero; they repeat the place before them.

A large game's last stage is cut into *pieces*, which fit in a core's cache. The two players' pieces
match one to one, and the payoffs join a piece only to its match. All else is the *trunk*.

The first LANES entries of a vector are copies of the empty sequence, so that blocks of the first
stage can each have their own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from egt.core.layout import LANES, PARALLEL_ENTRIES
from egt.support.arrays import Array, offsets

# The columns of Treeplex.blocks. Link l leads to the entry
# PARENT + (l // LANES) * PARENT_RUNGS * LANES + l % LANES. Rung r of a lane is the table's entry
# TABLE + r * STRIDE + its place; or is not in the table, if TABLE + r * STRIDE is negative.
TILES, RUNGS, SHAPE, INFOSETS, LINKS, PARENT, PARENT_RUNGS, TABLE, STRIDE = range(9)
START, INFOSET_START = 9, 10
# The columns of Treeplex.shapes: an infoset's first rung, its number of actions, and the rung that
# it follows (-1 for the lane's link). Parents come first.
FIRST_RUNG, ACTIONS, PARENT_RUNG = range(3)
# The columns of a *span*, the blocks that one task sweeps. Spans that may run at once, and that
# link to the same sequences, add their values into different copies of the earlier stages.
FIRST_BLOCK, END_BLOCK, COPY = range(3)

Shape = tuple[tuple[int, int], ...]  # (number of actions, parent rung) of each infoset


class Phase(NamedTuple):
    """Spans that depend only on earlier phases: a large stage's blocks, or some small stages."""

    spans: Array
    parallel: bool


class Pieces(NamedTuple):
    spans: Array  # [piece]
    cuts: Array  # [task], its first piece; one more at the end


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
    table_size: int
    stages: int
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
    def piece_starts(self) -> Array:
        """Each piece's first entry; one more at the end."""
        assert self.pieces is not None
        return np.append(self.blocks[self.pieces.spans[:, FIRST_BLOCK], START], self.size)

    def infoset_batches(self) -> Iterator[InfosetBatch]:
        """Every infoset, parents first."""
        for block in self.blocks:
            tile, lane = np.divmod(np.arange(block[TILES] * LANES), LANES)
            base = block[START] + tile * block[RUNGS] * LANES + lane
            link = self.links[block[LINKS] :][: len(lane)].astype(np.int64)
            linked = block[PARENT] + link // LANES * block[PARENT_RUNGS] * LANES + link % LANES
            shape = self.shapes[block[SHAPE] :][: block[INFOSETS] if block[TILES] else 0]
            for j, (first, actions, parent) in enumerate(shape):
                yield InfosetBatch(
                    base[:, None] + (first + np.arange(actions)) * LANES,
                    linked if parent < 0 else base + parent * LANES,
                    block[INFOSET_START] + (tile * block[INFOSETS] + j) * LANES + lane,
                )


class TreeplexBuilder:
    """Lays out a treeplex, stage by stage."""

    def __init__(self) -> None:
        self.size, self._infosets, self._inner_size = LANES, 0, LANES
        self._lanes: list[Array] = [np.zeros((2, 0), np.int32)]
        self._lane_count = self._block_count = 0
        self._shapes: list[tuple[int, int, int]] = []
        self._shape_starts: dict[Shape, int] = {}
        self._blocks: list[Array] = [np.zeros((0, INFOSET_START + 1), np.int64)]
        self._phases: list[Phase] = []
        self._pieces: Pieces | None = None

    def add_lanes(self, links: Array, places: Array) -> int:
        """Store the links and places of a whole number of tiles, and return where they start."""
        self._lanes.append(np.array([links, places], np.int32))
        self._lane_count += len(links)
        return self._lane_count - len(links)

    def block(
        self, shape: Shape, lanes: int, parent: tuple[int, int], table: tuple[int, int]
    ) -> list[int]:
        """The first columns of a block that has no tiles yet. Its last four are given in pairs."""
        if shape not in self._shape_starts:
            self._shape_starts[shape] = len(self._shapes)
            first = 0
            for actions, parent_rung in shape:
                self._shapes.append((first, actions, parent_rung))
                first += actions
        rungs = sum(actions for actions, _ in shape)
        return [0, rungs, self._shape_starts[shape], len(shape), lanes, *parent, *table]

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
            stages=len(self._blocks) - 1,
            blocks=np.concatenate(self._blocks),
            shapes=np.array(self._shapes, np.int64).reshape(-1, 3),
            links=links,
            places=places,
            phases=tuple(self._phases),
            pieces=self._pieces,
        )


def over_tiles(blocks: Array, firsts: Sequence[int] | Array, ends: Sequence[int] | Array) -> Array:
    """Blocks from `TreeplexBuilder.block`, each given its tiles among those of its lanes."""
    placed = np.array(np.broadcast_to(blocks, (len(firsts), STRIDE + 1)), np.int64)
    placed[:, TILES] = np.subtract(ends, firsts)
    placed[:, LINKS] += np.multiply(firsts, LANES)
    return placed
