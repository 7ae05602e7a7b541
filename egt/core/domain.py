"""One player's treeplex, with its locks, ready to sweep."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from egt.core.cpu.binaries import has_avx512
from egt.core.cpu.jit import Call, kernel, kind_of
from egt.core.cpu.sweeps import (
    Average,
    OneTile,
    Traversal,
    TwoTiles,
    collect,
    merge_copies,
    sweep_backward,
    sweep_forward,
)
from egt.core.cpu.threads import Operation, Pass, Team, interleaved
from egt.core.layout import LANES, PARALLEL_ENTRIES, aligned_zeros
from egt.core.problem import EVERY_STEP, MpiRanks, Ranks
from egt.core.storage import SIGNED, UNSIGNED, Split, Stored
from egt.core.treeplex import (
    COPY,
    HIDDEN,
    LINKS,
    PARENT,
    RUNGS,
    START,
    STRIDE,
    TABLE,
    TILES,
    Treeplex,
)
from egt.core.visits.plays import Odds
from egt.core.visits.responses import BestResponse, Normalise
from egt.support.arrays import Array

TRUNK, REST = 0, 1


def part_of(thing: Any, part: int) -> Any:
    """A visit, a play or an Average, with one part in the place of each Split."""
    if type(thing) is Split:
        return thing[part]
    if isinstance(thing, tuple) and _is_split(thing):
        return type(thing)(*(part_of(field, part) for field in thing))
    return thing


def _is_split(thing: tuple[Any, ...]) -> bool:
    return type(thing) is Split or any(_is_split(f) for f in thing if isinstance(f, tuple))


class Domain:
    """Makes a player's vectors, and sweeps. A sweep's vectors must be all whole, or all Splits."""

    def __init__(
        self,
        treeplex: Treeplex,
        locks: Array | None,
        dtype: DTypeLike,
        narrow: bool,
        team: Team,
        ranks: Ranks,
    ) -> None:
        self.treeplex, self.dtype, self._narrow = treeplex, np.dtype(dtype), narrow
        self._team, self._ranks = team, ranks
        self.tiny = 4 * float(np.sqrt(np.finfo(self.dtype.name).tiny))  # its square is still normal
        self.nothing = np.zeros(0, dtype)
        self.locks = self.nothing if locks is None else locks.astype(dtype, copy=False)
        self._total, self._values = np.zeros(1), list[Array]()
        self._copies = 1 + (int(treeplex.pieces.spans[:, COPY].max()) if treeplex.pieces else 0)
        # Workers' own slots lie a page apart, or the processor's prefetcher has them collide.
        private = 6 * int(treeplex.blocks[:, RUNGS].max(initial=0) + 65) * LANES
        self._mirror = team.size * private
        tiling = TwoTiles() if has_avx512() and self.dtype == np.float32 else OneTile()
        structure = (treeplex.blocks, treeplex.shapes, treeplex.links, self.locks, EVERY_STEP)
        self._traversal = Traversal(
            self.nothing, *structure, treeplex.inner_size, private, self._mirror, 0, 0, 0, tiling
        )
        self._key = self.dtype, tiling
        self._phases = [
            (self._traversal._replace(spans=spans), range(len(spans)), parallel)
            for spans, parallel in treeplex.phases
        ]
        self._no_average = Average(self.nothing, self.nothing, self.nothing)
        if isinstance(ranks, MpiRanks):
            self._boundary = _boundary(treeplex, ranks) + self._mirror // LANES

    # Vectors

    def vector(self, value: float = 0.0) -> Array:
        """A new whole vector over sequences."""
        return _filled(self.treeplex.size, self.dtype, value)

    def infoset_vector(self, value: float = 0.0) -> Array:
        return _filled(self.treeplex.infosets, self.dtype, value)

    def stored(self, signed: bool = False, actions: int = 1, infosets: int = 0) -> Split:
        """New zeros for a method to keep, as small as the workspace allows.

        The vector has so many entries for each action, and so many more for each infoset.
        """
        treeplex, rest = self.treeplex, (SIGNED if signed else UNSIGNED)
        trunk, size = np.dot(
            [treeplex.trunk, (treeplex.size, treeplex.infosets)], (actions, infosets)
        )
        return Split(
            aligned_zeros(trunk, self.dtype),
            aligned_zeros(size - trunk, rest if self._narrow else self.dtype),
        )

    def split(self, vector: Stored, infosets: bool = False) -> Split:
        """A whole vector as views of its trunk and of the rest. A Split is returned as it is."""
        if isinstance(vector, Split):
            return vector
        trunk = self.treeplex.trunk[infosets]
        return Split(vector[:trunk], vector[trunk:])

    # Whole sweeps, run at once

    def sweep(self, visit: Any, gradient: Array | None = None) -> float:
        """Apply a visit backward, and return its value."""
        gradient = self.nothing if gradient is None else gradient
        operations = self.trunk_visits(visit, gradient, self._total, 0)
        if self.treeplex.pieces:
            operations.insert(0, self.over_pieces([self.piece_visits(visit, gradient)]))
        self._total[0] = 0
        self._team.run(operations)
        return self._ranks.first(self._total.item())  # so all decide alike, on unlike processors

    def realize(self, behaviour: Array) -> Array:
        """Turn behaviour, which need only have positive sums, into its plan, in place."""
        behaviour[:LANES], play = 1, Odds(behaviour, 0.0)
        operations = self.trunk_plays(play, behaviour)
        if self.treeplex.pieces:
            operations.append(self.over_pieces([self.piece_plays(play, behaviour, behaviour)]))
        self._team.run(operations)
        return behaviour

    def behaviour(self, plan: Array, out: Array, floor: float = 0.0) -> Array:
        """A plan's behaviour: uniform where it does not reach, and at least `floor` times that."""
        self.sweep(Normalise(plan, out, floor, self.tiny))
        return out

    def best_response(self, gradient: Array, choice: Array | None = None) -> float:
        """max <gradient, x>. `choice`, if given, gets a pure behaviour that attains it."""
        return self.sweep(BestResponse(self.nothing if choice is None else choice), gradient)

    # Their parts, for a Workspace to join with a product

    def over_pieces(self, calls: list[Call]) -> Pass:
        assert self.treeplex.pieces
        parallel = self.treeplex.size >= PARALLEL_ENTRIES // 2
        return interleaved(calls, self.treeplex.pieces.cuts, parallel)

    def trunk_plays(
        self, play: Any, plan: Array, average: Average | None = None
    ) -> list[Operation]:
        given = part_of(play, TRUNK), part_of(average or self._no_average, TRUNK)
        key = self._key, kind_of(given[0])
        return [
            Pass(sweep_forward.bind(traversal, plan, plan, *given, key=key), tasks, parallel)
            for traversal, tasks, parallel in self._phases
        ]

    def piece_plays(
        self,
        play: Any,
        earlier: Array,
        plan: Array,
        average: Average | None = None,
        scratch: int = 0,
        steps: Array = EVERY_STEP,
    ) -> Call:
        traversal, play = (
            self._piece_traversal((play, average), scratch, steps),
            part_of(play, REST),
        )
        # With nothing to average, it can still share the code of a sweep that has.
        unused = play.vector[:0] if isinstance(play, Odds) else self.nothing
        joined = part_of(average, REST) if average else self._no_average._replace(vector=unused)
        return sweep_forward.bind(traversal, earlier, plan, play, joined)

    def piece_visits(
        self,
        visit: Any,
        gradient: Array,
        channel: int = 0,
        scratch: int = 0,
        steps: Array = EVERY_STEP,
    ) -> Call:
        traversal, values = self._piece_traversal(visit, scratch, steps), self._channel(channel)
        return sweep_backward.bind(traversal, values, gradient, part_of(visit, REST))

    def trunk_visits(
        self, visit: Any, gradient: Array, totals: Array, index: int, channel: int = 0
    ) -> list[Operation]:
        """The rest of a backward sweep, after the pieces. Its value is added to totals[index]."""
        values, visit = self._channel(channel), part_of(visit, TRUNK)
        key = self._key, kind_of(visit)
        operations: list[Operation] = [
            Pass(sweep_backward.bind(traversal, values, gradient, visit, key=key), tasks, parallel)
            for traversal, tasks, parallel in reversed(self._phases)
        ]
        if self._ranks.size > 1:  # right after the last stage
            operations.insert(
                0 if self.treeplex.pieces else 1, lambda: self._sum_over_ranks(values)
            )
        if self._copies > 1:
            inner = self._mirror, self.treeplex.inner_size
            operations.insert(0, Pass(merge_copies.bind(values, *inner, self._copies)))
        ending = collect.bind(values, self._mirror, gradient, totals, index, key=self.dtype)
        return [*operations, Pass(ending)]

    @property
    def piece_values(self) -> Array:
        """Where pieces leave their values for the trunk: each copy of the inner stages."""
        return self._channel(0)[self._mirror :]

    def _piece_traversal(self, visit: Any, scratch: int, steps: Array) -> Traversal:
        assert self.treeplex.pieces
        skipped, infosets = self.treeplex.trunk if _is_split(visit) else (0, 0)
        spans = self.treeplex.pieces.spans
        locks = self.locks if len(self.locks) == self.treeplex.size else self.nothing
        return self._traversal._replace(
            locks=locks,
            steps=steps,
            spans=spans,
            skipped=skipped,
            skipped_infosets=infosets,
            scratch=scratch,
        )

    def _channel(self, channel: int) -> Array:
        """The `values` of a backward sweep. Two sweeps that are under way at once need two."""
        while channel >= len(self._values):
            size = self._mirror + self._copies * self.treeplex.inner_size
            self._values.append(aligned_zeros(size, self.dtype))
        return self._values[channel]

    def _sum_over_ranks(self, values: Array) -> None:
        assert isinstance(self._ranks, MpiRanks)
        rungs = values.reshape(-1, LANES)
        rungs[self._boundary] = self._ranks.total(rungs.take(self._boundary, axis=0))


def _filled(size: int, dtype: np.dtype[Any], value: float) -> Array:
    vector = aligned_zeros(size, dtype)
    if value:
        vector.fill(value)
    return vector


@kernel
def _mark_linked(blocks: Array, links: Array, linked: Array) -> None:
    for block in blocks:
        for lane in range(block[LINKS], block[LINKS] + block[TILES] * LANES):
            linked[(block[PARENT] + links[lane]) // LANES] = 1


def _boundary(treeplex: Treeplex, ranks: MpiRanks) -> Array:
    """The inner rungs that any rank's last stage links to."""
    last = treeplex.blocks[treeplex.blocks[:, START] >= treeplex.inner_size]
    linked = np.zeros(treeplex.inner_size // LANES, np.int32)
    _mark_linked(last, treeplex.links, linked)
    return np.flatnonzero(ranks.total(linked))


@kernel
def _copy(blocks: Array, places: Array, table: Array, vector: Array, packing: bool) -> None:
    for block in blocks:
        for lane in range(block[TILES] * LANES):
            place = places[block[LINKS] + lane]
            if lane % LANES and place == places[block[LINKS] + lane - 1]:
                continue  # an unused lane
            at = block[START] + lane // LANES * block[RUNGS] * LANES + lane % LANES
            for rung in range(block[HIDDEN], block[RUNGS]):
                row = block[TABLE] + rung * block[STRIDE]
                if packing:
                    vector[at + rung * LANES] = table[row + place]
                else:
                    table[row + place] = vector[at + rung * LANES]


def pack(treeplex: Treeplex, table: Array, dtype: DTypeLike, unused: float = 1.0) -> Array:
    """A table as a vector. Entries that stand for no sequence get `unused`."""
    vector = aligned_zeros(treeplex.size, dtype)
    vector.fill(unused)
    _copy(treeplex.blocks, treeplex.places, np.asarray(table, dtype), vector, True)
    return vector


def unpack(treeplex: Treeplex, vector: Array) -> Array:
    table = np.empty(treeplex.table_size, vector.dtype)
    _copy(treeplex.blocks, treeplex.places, table, vector, False)
    return table
