"""The two sweeps over a treeplex.

The backward sweep applies a *visit* at every infoset, children first. A visit is a named tuple of
arrays and scalars, registered with a function of (visit, infoset, below) that returns a tuple of
values, one for each of its channels. below[c] holds, at each action's slot, the sum of channel c
over the infosets that follow the action. A visit may overwrite those slots, and must leave the
actions' values in channel 0's, from which the sweep values a locked infoset.

The forward sweep turns behaviour into a realization plan.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from numba.extending import overload

from egt.core.cpu.jit import OPTIONS, helper, kernel, unsigned
from egt.core.cpu.simd import (
    FLUSH_DENORMALS,
    Vec,
    fetch_and_increment,
    fill,
    if_greater,
    load,
    store,
    swap_float_mode,
)
from egt.core.layout import LANES
from egt.core.treeplex import (
    ACTIONS,
    FIRST_RUNG,
    INFOSET_START,
    INFOSETS,
    LINKS,
    PARENT,
    PARENT_RUNG,
    PARENT_RUNGS,
    RUNGS,
    SHAPE,
    START,
    TILES,
)
from egt.support.arrays import Array

FREE = -1.0  # in a vector of locks, marks the actions of an infoset that is not locked


class Infoset(NamedTuple):
    """Where a visit finds LANES infosets. Their actions are `a in range(0, end, LANES)`."""

    at: int  # action a is at + a in a vector over sequences,
    slot: int  # and slot + a in `below`
    end: int
    own: int  # the entry in a vector over infosets
    spare: int  # below[0][spare + a] is free to use


Below = tuple[Array, ...]
CHANNELS: dict[type, int] = {}
_VISITS: dict[type, Callable[..., Any]] = {}


def visit_for(arguments: type, channels: int = 1) -> Callable[[Callable[..., Any]], None]:
    """Register the function that the backward sweep applies when handed an `arguments`."""

    def register(function: Callable[..., Any]) -> None:
        CHANNELS[arguments], _VISITS[arguments] = channels, function

    return register


def _apply(visit: Any, infoset: Infoset, below: Below) -> tuple[Vec, ...]:
    raise TypeError("visits run only inside the backward sweep")


@overload(_apply, jit_options={**OPTIONS, "forceinline": True}, strict=False)
def _select_visit(visit: Any, infoset: Any, below: Any) -> Callable[..., Any]:
    return _VISITS[visit.instance_class]


@helper
def _linked(link: int, parent: int, parent_rungs: int) -> int:
    return parent + link + (link & -LANES) * (parent_rungs - 1)


@helper
def _unless_locked(value: Vec, locks: Array, infoset: Infoset, action_values: Array) -> Vec:
    expected = fill(locks, 0.0)
    for a in range(0, infoset.end, LANES):
        expected += load(locks, infoset.at + a) * load(action_values, infoset.slot + a)
    return if_greater(load(locks, infoset.at), FREE, expected, value)


@helper
def _settle(visit: Any, infoset: Infoset, below: Below, locks: Array, up: int) -> None:
    """Apply the visit, add its values to the slot `up`, and clear the infoset's own slots."""
    values = _apply(visit, infoset, below)
    for c in range(len(below)):
        value = values[c]
        if c == 0 and len(locks):
            value = _unless_locked(value, locks, infoset, below[0])
        store(below[c], up, load(below[c], up) + value)
    for a in range(0, infoset.end, LANES):
        for c in range(len(below)):
            store(below[c], infoset.slot + a, fill(locks, 0.0))


@kernel
def sweep_backward(
    queue: Array,
    worker: int,
    blocks: Array,
    shapes: Array,
    links: Array,
    locks: Array,
    order: tuple[int, int, int, int],
    below: Below,
    visit: Any,
) -> None:
    """Task t is block order[0] + order[1] * t. `below` has zero in every slot between sweeps.

    The first order[2] entries of a channel mirror the inner stages. After them each worker has
    order[3] of its own: a rung for the values that leave a tile, a last-stage tile's slots,
    and from halfway, spare room.
    """
    mode = swap_float_mode(FLUSH_DENORMALS)
    origin, direction, inner_size, private_size = order
    exit_rung = inner_size + worker * private_size
    spare = exit_rung + private_size // (2 * LANES) * LANES
    zero = fill(below[0], 0.0)
    while True:
        task = fetch_and_increment(queue, 0)
        if task >= queue[1]:
            break
        b = origin + direction * task
        rungs, count, shape = blocks[b, RUNGS], blocks[b, INFOSETS], blocks[b, SHAPE]
        parent, parent_rungs = blocks[b, PARENT], blocks[b, PARENT_RUNGS]
        for tile in range(blocks[b, TILES] - 1, -1, -1):  # one descending stream through memory
            base = blocks[b, START] + tile * rungs * LANES
            slots = base if base < inner_size else exit_rung + LANES
            own = blocks[b, INFOSET_START] + tile * count * LANES
            for j in range(count - 1, -1, -1):
                first = shapes[shape + j, FIRST_RUNG] * LANES
                end = shapes[shape + j, ACTIONS] * LANES
                parent_rung = shapes[shape + j, PARENT_RUNG]
                up = exit_rung if parent_rung < 0 else slots + parent_rung * LANES
                at, slot, entry = base + first, slots + first, own + j * LANES
                # With a constant number of actions, the visit's loops are unrolled.
                if end == 2 * LANES:
                    _settle(visit, Infoset(at, slot, 2 * LANES, entry, spare), below, locks, up)
                elif end == 3 * LANES:
                    _settle(visit, Infoset(at, slot, 3 * LANES, entry, spare), below, locks, up)
                else:
                    _settle(visit, Infoset(at, slot, end, entry, spare), below, locks, up)
            link = blocks[b, LINKS] + tile * LANES
            for lane in range(LANES):
                target = unsigned(_linked(links[unsigned(link + lane)], parent, parent_rungs))
                for c in range(len(below)):
                    below[c][target] += below[c][unsigned(exit_rung + lane)]
            for c in range(len(below)):
                store(below[c], exit_rung, zero)
    swap_float_mode(mode)


@kernel
def sweep_forward(
    queue: Array,
    worker: int,
    blocks: Array,
    shapes: Array,
    links: Array,
    locks: Array,
    entries: Array,
    vector: Array,
) -> None:
    """Overwrite behaviour, which need only have positive sums, with its realization plan."""
    mode = swap_float_mode(FLUSH_DENORMALS)
    entry_rung = worker * 4 * LANES  # far enough apart not to share a cache line
    while True:
        b = fetch_and_increment(queue, 0)
        if b >= queue[1]:
            break
        rungs, count, shape = blocks[b, RUNGS], blocks[b, INFOSETS], blocks[b, SHAPE]
        parent, parent_rungs = blocks[b, PARENT], blocks[b, PARENT_RUNGS]
        for tile in range(blocks[b, TILES]):
            base = blocks[b, START] + tile * rungs * LANES
            link = blocks[b, LINKS] + tile * LANES
            for lane in range(LANES):
                source = _linked(links[unsigned(link + lane)], parent, parent_rungs)
                entries[unsigned(entry_rung + lane)] = vector[unsigned(source)]
            entry = load(entries, entry_rung)
            for j in range(shape, shape + count):
                at = base + shapes[j, FIRST_RUNG] * LANES
                end = at + shapes[j, ACTIONS] * LANES
                if len(locks):
                    for a in range(at, end, LANES):
                        lock = load(locks, a)
                        store(vector, a, if_greater(lock, FREE, lock, load(vector, a)))
                total = fill(vector, 0.0)
                for a in range(at, end, LANES):
                    total += load(vector, a)
                parent_rung = shapes[j, PARENT_RUNG]
                reach = entry if parent_rung < 0 else load(vector, base + parent_rung * LANES)
                share = reach / total
                for a in range(at, end, LANES):
                    store(vector, a, load(vector, a) * share)
    swap_float_mode(mode)
