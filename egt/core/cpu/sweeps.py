"""The two sweeps over a treeplex. Each task is a span of it.

The backward sweep applies a *visit* at every infoset, children first. A visit is a named tuple of
arrays and scalars, with a function registered by `@visit_for`. That is handed the infoset and
`values`, which holds at each action's slot its gradient plus the values of the infosets that follow
it. It returns the infoset's own value. Where there are locks, it chooses only the part of the
strategy that they leave free: see `restrictions.py`.

The forward sweep turns a *play* into a plan, parents first, and can add that to a running average.
A play is registered likewise, by `@play_for`.

The gradient and the plan only pass through. For a piece they may lie in a worker's scratch space.
"""

from typing import Any, NamedTuple

from egt.core.cpu.jit import Family, helper, kernel
from egt.core.cpu.restrictions import to_free_values
from egt.core.cpu.simd import (
    Offset,
    Twin,
    Vec,
    fill,
    gather,
    if_greater,
    load,
    prefetch,
    store,
    store_rounded,
    unsigned,
)
from egt.core.layout import LANES
from egt.core.storage import Stored
from egt.core.treeplex import (
    ACTIONS,
    COPY,
    END_BLOCK,
    FIRST_BLOCK,
    FIRST_RUNG,
    HIDDEN,
    INFOSET_START,
    INFOSETS,
    LINKS,
    PARENT,
    PARENT_RUNG,
    PARENT_RUNGS,
    RUNGS,
    SHAPE,
    START,
    STRIDE,
    TABLE,
    TILES,
)
from egt.support.arrays import Array

AHEAD = 1024  # entries: how far a play should prefetch, and a visit backward
_GOLDEN = (5**0.5 - 1) / 2


class OneTile(NamedTuple):
    tiles: int = 1


class TwoTiles(NamedTuple):
    """A visit is one long chain of dependent steps. If a Vec is one register, two chains at once
    take little longer than one. The results are the same. An odd tile is paired with itself."""

    tiles: int = 2


def _offset(tiling: OneTile | TwoTiles, first: int, gap: int) -> Offset:
    """An index into the first tile, and how far on the second's is."""


_offset_for = Family(_offset).member
_offset_for(OneTile)(lambda tiling, first, gap: first)
_offset_for(TwoTiles)(lambda tiling, first, gap: Twin(first, gap))


class Traversal(NamedTuple):
    """What a sweep goes over, and where its vectors lie."""

    spans: Array
    blocks: Array
    shapes: Array
    links: Array
    locks: Array  # a whole vector, or empty
    inner_size: int
    private_size: int  # of each worker's own part of `values`, which come first in it
    mirror: int  # where the copies of the inner stages start in `values`
    skipped: int  # the entries that a visit's or a play's vectors leave out at the start,
    skipped_infosets: int  # and the same for vectors over infosets
    scratch: int  # the entries of each worker's scratch space; 0 if whole vectors pass through
    tiling: OneTile | TwoTiles


class Infoset(NamedTuple):
    """Where to find LANES infosets. Their actions are `a in range(0, end, LANES)`."""

    at: Offset  # action a is at + a in a vector over sequences,
    slot: Offset  # and slot + a in `values` or in the plan
    end: int
    own: Offset  # the entry in a vector over infosets
    spare: Offset  # values[spare + a] is free to use
    lock: Offset  # locks[lock + a]
    table: int  # the table's entries are table + a // LANES * stride + places[lanes + lane]
    stride: int
    lanes: Offset
    locks: Array  # or empty


def _visit(visit: Any, infoset: Infoset, values: Array) -> Vec: ...


def _play(play: Any, infoset: Infoset, reach: Vec, plan: Array) -> None:
    """Set the plan at the infoset's slots."""


visit_for, play_for = Family(_visit).member, Family(_play).member


@helper
def _passing(traversal: Traversal, task: int, worker: int) -> int:
    """What to add to an entry of the span, to find it in the vector that passes through."""
    first = traversal.blocks[traversal.spans[task, FIRST_BLOCK], START]
    return worker * traversal.scratch - first if traversal.scratch else 0


@helper
def _linked(link: int, parent: int, parent_rungs: int) -> int:
    return parent + link + (link & -LANES) * (parent_rungs - 1)


@helper
def _table_entry(blocks: Array, block: int, rung: int) -> int:
    """Where a rung starts in the table, or -1 if it is hidden."""
    return (
        -1 if rung < blocks[block, HIDDEN] else blocks[block, TABLE] + rung * blocks[block, STRIDE]
    )


@helper
def _with_end(infoset: Infoset, end: int) -> Infoset:
    """With a constant number of actions, the loops over them are unrolled."""
    at, slot, _, own, spare, lock, table, stride, lanes, locks = infoset
    return Infoset(at, slot, end, own, spare, lock, table, stride, lanes, locks)


@helper
def _settle(
    visit: Any, infoset: Infoset, values: Array, gradient: Array, at: Offset, up: Offset
) -> None:
    """Apply the visit, add its value to the slot `up`, and clear the infoset's own slots."""
    slot, locks = infoset.slot, infoset.locks
    if len(gradient):
        for a in range(0, infoset.end, LANES):
            store(values, slot + a, load(values, slot + a) + load(gradient, at + a))
    fixed = opened = fill(values, 0.0)
    if len(locks):
        fixed, opened = to_free_values(locks, infoset.lock, values, slot, infoset.end)
    value = _visit(visit, infoset, values)
    if len(locks):
        value = fixed + if_greater(opened, 0.0, value, 0.0)
    store(values, up, load(values, up) + value)
    for a in range(0, infoset.end, LANES):
        store(values, slot + a, fill(values, 0.0))


@kernel
def sweep_backward(
    task: int, worker: int, traversal: Traversal, values: Array, gradient: Array, visit: Any
) -> None:
    """`gradient` may be empty. Between sweeps, `values` is zero in every slot.

    Each half of a worker's own part of it has a rung for the values that leave a tile, a last-stage
    tile's slots, and from halfway, spare room.
    """
    spans, blocks, shapes, links, locks = traversal[:5]
    tiling = traversal.tiling
    half = traversal.private_size // 2
    private = worker * traversal.private_size
    passing, leaving = _passing(traversal, task, worker), _offset(tiling, private, half)
    spare, copy = leaving + half // 2, traversal.mirror + spans[task, COPY] * traversal.inner_size
    for b in range(spans[task, END_BLOCK] - 1, spans[task, FIRST_BLOCK] - 1, -1):
        rungs, count, shape = blocks[b, RUNGS], blocks[b, INFOSETS], blocks[b, SHAPE]
        parent, parent_rungs = copy + blocks[b, PARENT], blocks[b, PARENT_RUNGS]
        # One descending stream through memory.
        for tile in range(blocks[b, TILES] - 1, -1, -tiling.tiles):
            start = blocks[b, START] + tile * rungs * LANES
            first_lane = blocks[b, LINKS] + tile * LANES
            gap = -LANES if tile else 0
            base, lanes = _offset(tiling, start, gap * rungs), _offset(tiling, first_lane, gap)
            slots = base + traversal.mirror if start < traversal.inner_size else leaving + LANES
            first_own = blocks[b, INFOSET_START] + tile * count * LANES - traversal.skipped_infosets
            own, stride = _offset(tiling, first_own, gap * count), blocks[b, STRIDE]
            for j in range(count - 1, -1, -1):
                first, actions, follows = _shape(shapes, shape + j)
                up = leaving if follows < 0 else slots + follows * LANES
                entry = base + first * LANES
                infoset = Infoset(
                    entry + -traversal.skipped,
                    slots + first * LANES,
                    actions * LANES,
                    own + j * LANES,
                    spare,
                    entry,
                    _table_entry(blocks, b, first),
                    stride,
                    lanes,
                    locks,
                )
                at = entry + passing
                if actions == 2:
                    _settle(visit, _with_end(infoset, 2 * LANES), values, gradient, at, up)
                elif actions == 3:
                    _settle(visit, _with_end(infoset, 3 * LANES), values, gradient, at, up)
                else:
                    _settle(visit, infoset, values, gradient, at, up)
            for n in range(min(tiling.tiles, tile + 1)):
                for lane in range(LANES):
                    link = links[unsigned(first_lane - n * LANES + lane)]
                    target = unsigned(_linked(link, parent, parent_rungs))
                    values[target] += values[unsigned(private + n * half + lane)]
            store(values, leaving, fill(values, 0.0))


@helper
def _shape(shapes: Array, infoset: int) -> tuple[int, int, int]:
    j = unsigned(infoset)
    return shapes[j, FIRST_RUNG], shapes[j, ACTIONS], shapes[j, PARENT_RUNG]


@kernel
def merge_copies(values: Array, mirror: int, inner_size: int, copies: int) -> None:
    """Add the other copies of the inner stages to the first, in a fixed order, and clear them."""
    for at in range(mirror, mirror + inner_size, LANES):
        total = load(values, at)
        for other in range(at + inner_size, at + copies * inner_size, inner_size):
            total += load(values, other)
            store(values, other, fill(values, 0.0))
        store(values, at, total)


@kernel
def collect(values: Array, mirror: int, gradient: Array, totals: Array, index: int) -> None:
    """Add a finished sweep's value to totals[index], and clear the empty sequence's slots."""
    total = 0.0
    for at in range(mirror, mirror + LANES):
        total += values[at]
        values[at] = 0
    totals[index] += total + (gradient[0] if len(gradient) else 0.0)


class Average(NamedTuple):
    """A running average, which becomes (1 - share) * vector + share * plan, unless it is empty."""

    vector: Stored
    share: Array  # of one entry, so that it can change between the runs of a Program
    dither: Array  # likewise; see `store_rounded`


@helper
def _advance(play: Any, infoset: Infoset, reach: Vec, plan: Array, average: Average) -> None:
    _play(play, infoset, reach, plan)
    if len(average.vector):
        share, dither = average.share[0], average.dither[0]
        for a in range(0, infoset.end, LANES):
            prefetch(average.vector, infoset.at + (a + AHEAD))
            old = load(average.vector, infoset.at + a)
            new = old * (1 - share) + load(plan, infoset.slot + a) * share
            store_rounded(average.vector, infoset.at + a, new, dither)


@kernel
def sweep_forward(
    task: int,
    worker: int,
    traversal: Traversal,
    earlier: Array,
    plan: Array,
    play: Any,
    average: Average,
) -> None:
    """`earlier` holds the plan's earlier stages, and is the plan itself unless that is scratch."""
    spans, blocks, shapes, links, locks = traversal[:5]
    passing = _passing(traversal, task, worker)
    for b in range(spans[task, FIRST_BLOCK], spans[task, END_BLOCK]):
        rungs, count, shape = blocks[b, RUNGS], blocks[b, INFOSETS], blocks[b, SHAPE]
        parent, parent_rungs, stride = blocks[b, PARENT], blocks[b, PARENT_RUNGS], blocks[b, STRIDE]
        for tile in range(0, blocks[b, TILES], traversal.tiling.tiles):
            gap = LANES if tile + 1 < blocks[b, TILES] else 0
            base = _offset(traversal.tiling, blocks[b, START] + tile * rungs * LANES, gap * rungs)
            lanes = _offset(traversal.tiling, blocks[b, LINKS] + tile * LANES, gap)
            entry = gather(earlier, parent, links, lanes, plan, parent_rungs - 1)
            for j in range(count):
                first, actions, follows = _shape(shapes, shape + j)
                at, table = base + first * LANES, _table_entry(blocks, b, first)
                stored, slot = at + -traversal.skipped, at + passing
                infoset = Infoset(
                    stored, slot, actions * LANES, 0, 0, at, table, stride, lanes, locks
                )
                reach = entry if follows < 0 else load(plan, base + passing + follows * LANES)
                if actions == 2:
                    _advance(play, _with_end(infoset, 2 * LANES), reach, plan, average)
                elif actions == 3:
                    _advance(play, _with_end(infoset, 3 * LANES), reach, plan, average)
                else:
                    _advance(play, infoset, reach, plan, average)


@helper
def dither_at(iteration: float) -> float:
    """The share of its last place that is added to a narrow number before it is rounded down.

    Over any run of steps these are spread evenly, so rounding errors cancel. They are the same on
    every thread and rank, and after resuming.
    """
    turns = iteration * _GOLDEN
    return (turns - int(turns)) * 0.999
