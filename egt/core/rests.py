"""Lets the parts of a large game that matter least just now sit out some steps.

A *unit* is a segment's blocks in all the pieces of one task: in hold'em, one line of betting and
one turn card, with every river card. No other unit adds into the same values of the trunk. So while
a unit *rests*, the values that it last gave stand in for it, scaled as the opponent's reach has
changed since. Only steps let units rest. A measurement visits them all.

A player's *stake* in a unit is the size of those values, times that player's own reach. With a
stake of s for each of its rungs, a unit is visited every (usual / s) ** power steps, rounded up.
Stakes follow the reach step by step, so a line wakes as soon as either player turns to it.
"""

from typing import NamedTuple

import numpy as np

from egt.core.cpu.jit import kernel
from egt.core.cpu.simd import unsigned
from egt.core.cpu.threads import Pass
from egt.core.layout import LANES
from egt.core.treeplex import COPY, LINKS, PARENT, RUNGS, TILES, Treeplex
from egt.support.arrays import PLAYERS, Array, offsets

_LEAST_REACH = 1e-18


class Held(NamedTuple):
    """What a player remembers of the units. All but the first are by unit, and start at zero."""

    values: Array  # that the units last gave, as `_Entries` lists them
    size: Array  # the sum of their sizes
    then: Array  # the opponent's mean reach at that time
    now: Array  # and at the latest step
    rested: Array  # the steps since; while a unit is being visited, minus those that it takes


class Patience(NamedTuple):
    usual: float = 0.0  # no unit rests unless its stake is below this, for each of its rungs
    power: float = 0.0
    longest: float = 1.0  # of a wait, in steps
    least_reach: float = 0.0  # added to a player's own, who may yet find a line worth taking


class _Entries(NamedTuple):
    """The trunk's sequences that the units follow."""

    starts: Array  # [unit], its first; one more at the end
    entries: Array  # in the copies of the inner stages
    copies: Array  # [unit], where its copy starts


@kernel
def _mark(blocks: Array, links: Array, units: Array, copies: Array, owners: Array) -> None:
    for b in range(len(blocks)):
        block, unit = blocks[b], units[b]
        for lane in range(block[LINKS], block[LINKS] + block[TILES] * LANES):
            owners[unsigned(copies[unit] + block[PARENT] + links[lane])] = unit


@kernel
def _call_up(
    plan: Array,
    theirs: _Entries,
    held: Held,
    own_reach: Array,
    patience: Array,
    work: Array,
    units: Array,
    steps: Array,
) -> None:
    """Given the opponent's plan, say how many steps each block takes."""
    usual, power, longest = patience[0].usual, patience[0].power, patience[0].longest
    for unit in range(len(work)):
        first, end, total = theirs.starts[unit], theirs.starts[unit + 1], _LEAST_REACH
        for k in range(first, end):
            total += plan[unsigned(theirs.entries[unsigned(k)] - theirs.copies[unit])]
        held.now[unit] = total / max(end - first, 1)
        growth = max(held.now[unit] / held.then[unit], 1.0)
        stake = held.size[unit] * growth * (own_reach[unit] + patience[0].least_reach)
        waited = abs(held.rested[unit]) + 1
        rests = waited < longest and stake * waited ** (1 / power) < usual * work[unit]
        held.rested[unit] = waited if rests else -waited
    for b in range(len(units)):
        steps[b] = max(-held.rested[units[b]], 0)


@kernel
def _stand_in(values: Array, own: _Entries, held: Held) -> None:
    for unit in range(len(held.size)):
        first, end = own.starts[unit], own.starts[unit + 1]
        if held.rested[unit] > 0:
            scale = held.now[unit] / held.then[unit]
            for k in range(first, end):
                values[unsigned(own.entries[unsigned(k)])] = held.values[unsigned(k)] * scale
        else:
            size = 0.0
            for k in range(first, end):
                held.values[unsigned(k)] = value = values[unsigned(own.entries[unsigned(k)])]
                size += abs(value)
            held.size[unit], held.then[unit], held.rested[unit] = size, held.now[unit], 0


class Units:
    """A game's units. Their `work` is their size, in rungs."""

    def __init__(self, treeplexes: tuple[Treeplex, Treeplex]) -> None:
        pieces, firsts = treeplexes[0].pieces, [each.piece_blocks[0] for each in treeplexes]
        assert pieces
        counts = np.diff(treeplexes[0].piece_blocks)
        widths = counts[pieces.cuts[:-1]]
        shifts = offsets(widths)[:-1].repeat(np.diff(pieces.cuts)) - offsets(counts)[:-1]
        self.of_blocks = np.arange(counts.sum()) + shifts.repeat(counts)
        copies = pieces.spans[pieces.cuts[:-1], COPY].repeat(widths)
        # The players' pieces have like blocks, so their `steps`, as in a Traversal, share an end.
        steps = np.ones(max(firsts) + len(self.of_blocks), np.uint8)
        self.steps = [steps[max(firsts) - first :] for first in firsts]
        self.entries, self.work = list[_Entries](), np.zeros(len(copies))
        for treeplex, first in zip(treeplexes, firsts, strict=True):
            blocks, starts = treeplex.blocks[first:], copies * treeplex.inner_size
            owners = np.full(starts.max() + treeplex.inner_size, -1, np.int32)
            _mark(blocks, treeplex.links, self.of_blocks, starts, owners)
            entries = np.flatnonzero(owners >= 0).astype(np.uint32)
            sizes = np.bincount(owners[entries], minlength=len(copies))
            entries = entries[np.argsort(owners[entries], kind="stable")]
            self.entries.append(_Entries(offsets(sizes), entries, starts))
            self.work += np.bincount(self.of_blocks, blocks[:, TILES] * blocks[:, RUNGS])

    def nothing_held(self, dtype: np.dtype) -> list[Held]:
        sizes = ([len(self.entries[p].entries)] + [len(self.work)] * 4 for p in PLAYERS)
        return [Held(*(np.zeros(size, dtype) for size in side)) for side in sizes]


class Rota(NamedTuple):
    """Which units rest, for the exchanges of a method's steps."""

    units: Units
    held: list[Held]
    patience: Array  # a record of a Patience

    def calling_up(self, player: int, plan: Array) -> Pass:
        units, own, other = self.units, self.held[player], self.held[1 - player]
        given = plan, units.entries[1 - player], own, other.now, self.patience
        steps = units.steps[player][-len(units.of_blocks) :]
        return Pass(_call_up.bind(*given, units.work, units.of_blocks, steps))

    def standing_in(self, player: int, values: Array) -> Pass:
        return Pass(_stand_in.bind(values, self.units.entries[player], self.held[player]))
