"""Poker's payoff matrix as Kronecker factors over buckets, whose B and W are block diagonal.

Each class of board has one dense block. A task copies the plans that its sequences meet into the
rows of a matrix, and multiplies that by the block, a *panel* of its columns at a time.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from egt.core.cpu.binaries import has_avx512
from egt.core.cpu.jit import Call, helper, kernel
from egt.core.cpu.simd import fill, load, load_columns, registers, store, unsigned
from egt.core.cpu.threads import Operation, Pass, Team
from egt.core.layout import COLUMNS, FLOAT32_ENTRIES, LANES, PARALLEL_ENTRIES, aligned_zeros
from egt.core.payoffs.kronecker.factors import (
    BLOCK,
    END_BOARD,
    END_SEQUENCE,
    FIRST_BOARD,
    FIRST_SEQUENCE,
    FOLD,
    OPPONENT_START,
    OUT,
    OWN_START,
    SHOWDOWN,
    TIE,
    BettingFactors,
)
from egt.core.problem import Operands, Product
from egt.support.arrays import Array, offsets, round_up

_SEQUENCES = 576  # at once
# Of the result, which are summed in registers. Without AVX-512 those hold a quarter as much.
_ROWS, _PANEL = 6, LANES * (2 if has_avx512() else 1)
_DEPTH = 256  # of a panel's rows, which stay in the nearest cache while all the plans pass by
# Of a class: its first lane as a product counts them, its lanes, its buckets, and its first entry.
_LANE, _LANES, _WIDTH, _START = range(4)
_MET, _WON = range(2)


class Blocks(NamedTuple):
    """B and W, as one player sees them."""

    classes: Array
    entries: Array  # [B | W], by class: [panel, the opponent's bucket, own bucket in the panel]


class _Terms(NamedTuple):
    """A sequence's gradient is a sum of terms: chips, times an ending's plan, times a block."""

    chips: Array  # [term, sequence]
    kinds: Array  # [term, (ending, B | W)]


class _Room(NamedTuple):
    plans: Array
    panel: Array
    result: Array
    rows: Array


@helper
def _rung(rungs: Array, ending: int, work: Array, base: int) -> tuple[int, int]:
    """Its place in the first tile, and its stride. `base` is as in `kronecker/columns.py`."""
    side = OWN_START if ending == OUT else OPPONENT_START
    start = (work[side] if base < 0 else base) + rungs[ending, 0]
    return start + rungs[ending, 2] * work[side + 1], rungs[ending, 1]


@helper
def _add_rows(room: _Room, first: int, plans: int, depth: int, at: int) -> None:
    """Add the products of six rows of plans with the panel to their rows of the result."""
    sums = registers(room.plans)
    for own in range(0, _ROWS * _PANEL, LANES):
        store(sums, own, fill(sums, 0.0))
    for k in range(depth):
        for row in range(_ROWS):
            reach = room.plans[unsigned(plans + row * _DEPTH + k)]
            for lane in range(0, _PANEL, LANES):
                own, part = row * _PANEL + lane, load(room.panel, k * _PANEL + lane)
                store(sums, own, load(sums, own) + part * reach)
    for row in range(_ROWS):
        for lane in range(0, _PANEL, LANES):
            to = room.rows[first + row] + at + lane
            store(room.result, to, load(room.result, to) + load(sums, row * _PANEL + lane))


@helper
def _add_block(room: _Room, count: int, block: Array, width: int, first: int, depth: int) -> None:
    """Add the products of so many rows of plans with the block's rows from `first` on."""
    for at in range(0, width, _PANEL):
        source = block[at * width + first * _PANEL :]
        for n in range(depth * _PANEL):
            room.panel[n] = source[n]
        for row in range(0, count, _ROWS):
            _add_rows(room, row, row * _DEPTH, depth, at)


@kernel
def _multiply(
    task: int,
    worker: int,
    tasks: Array,
    blocks: Blocks,
    betting: BettingFactors,
    terms: _Terms,
    rooms: _Room,
    plan: Array,
    out: Array,
    steps: Array,
    scratch: int,
) -> None:
    work, base = tasks[task], worker * scratch if scratch else -1
    room = _Room(rooms.plans[worker], rooms.panel[worker], rooms.result[worker], rooms.rows[worker])
    chosen, ending = room.rows[2 * _SEQUENCES :], room.rows[3 * _SEQUENCES :]
    sequence = work[FIRST_SEQUENCE]
    while sequence < work[END_SEQUENCE]:
        taken = 0
        while sequence < work[END_SEQUENCE] and taken < _SEQUENCES:
            if not len(steps) or steps[work[BLOCK] + betting.segments[sequence]]:
                chosen[taken], taken = sequence, taken + 1
            sequence += 1
        for board in range(work[FIRST_BOARD], work[END_BOARD]):
            own = blocks.classes[board]
            lane, width, stride = own[_LANE], own[_WIDTH], own[_LANES] + -own[_LANES] % _PANEL
            for at in range(0, taken * stride, LANES):
                store(room.result, at, fill(out, 0.0))
            for term in range(len(terms.kinds)):
                count, chips = 0, terms.chips[term]
                for n in range(taken):
                    if chips[chosen[n]]:
                        ending[count], room.rows[count], count = chosen[n], n * stride, count + 1
                for n in range(count, count + _ROWS):  # these have a spare row for their results
                    room.rows[n] = taken * stride
                block = blocks.entries[terms.kinds[term, 1], own[_START] :]
                for first in range(0, width if count else 0, _DEPTH):
                    depth = min(width - first, _DEPTH)
                    for row in range(count):
                        rung = _rung(betting.rungs[ending[row]], terms.kinds[term, 0], work, base)
                        for k in range(0, depth, COLUMNS):
                            reach = load_columns(plan, _entry(rung, lane + first + k))
                            store(room.plans, row * _DEPTH + k, reach * chips[ending[row]])
                    _add_block(room, count, block, width, first, depth)
            for n in range(taken):
                rung = _rung(betting.rungs[chosen[n]], OUT, work, base)
                for k in range(0, own[_LANES], COLUMNS):
                    store(out, _entry(rung, lane + k), load_columns(room.result, n * stride + k))


@helper
def _entry(rung: tuple[int, int], lane: int) -> int:
    return rung[0] + (lane >> 4) * rung[1] + (lane & LANES - 1)


def packed(
    blocks: Sequence[Sequence[Array]], lanes: Array, dtype: DTypeLike, player: int
) -> Blocks:
    """From each class's B and W, as [the first player's bucket, the second's]."""
    widths = np.array([len(met) for met, _ in blocks])
    starts = offsets(widths * round_up(widths, _PANEL))
    entries = np.zeros((2, starts[-1]), dtype)
    for pair, start, end in zip(blocks, starts, starts[1:], strict=False):
        for kind, table in enumerate(pair):
            seen = table if player else table.T
            for n, panel in enumerate(entries[kind, start:end].reshape(-1, len(seen), _PANEL)):
                columns = seen[:, n * _PANEL : (n + 1) * _PANEL]
                panel[:, : columns.shape[1]] = -columns if player and kind == _WON else columns
    return Blocks(np.column_stack([lanes, widths, starts[:-1]]).copy(), entries)


def band_rungs(width: int) -> int:
    """Of a piece, or 0. A block that is too large for the cache must serve many rows at once."""
    return _SEQUENCES * 7 // 8 if width > 1024 else 0


def trunk_tasks(boards: Array, firsts: Array) -> Array:
    """Given each round's first class and first sequence. The last round's are the longest."""
    step = _SEQUENCES // 2
    rounds = zip(itertools.pairwise(boards), itertools.pairwise(firsts), strict=False)
    tasks = [
        (board, board + 1, start, min(start + step, high), 0, 0, 0, 0, 0)
        for classes, (low, high) in rounds
        for board in range(*classes)
        for start in range(low, high, step)
    ]
    return np.array(tasks[::-1], np.int64).reshape(-1, 9)


@dataclass(frozen=True, eq=False)
class DensePayoff:
    """Each of the first four fields is a pair: one for each player's gradient."""

    blocks: tuple[Blocks, ...]
    betting: tuple[BettingFactors, ...]
    trunk_tasks: tuple[Array, ...]
    piece_tasks: tuple[Array, ...]
    entries: int

    @property
    def suits_float32(self) -> bool:
        return self.entries >= FLOAT32_ENTRIES

    def probabilities(self) -> "DensePayoff":
        return replace(self, betting=tuple(side.unit() for side in self.betting))

    def without_cancellation(self) -> "DensePayoff":
        return self

    def bind(self, dtype: DTypeLike, team: Team) -> Product:
        return _DenseProduct(self, np.dtype(dtype), team)


class _DenseProduct(Product):
    def __init__(self, payoff: DensePayoff, dtype: np.dtype[Any], team: Team) -> None:
        self._payoff, self._dtype = payoff, dtype
        self._width = round_up(int(payoff.blocks[0].classes[:, _LANES].max()), _PANEL)
        sizes = (_SEQUENCES + _ROWS) * _DEPTH, _DEPTH * _PANEL, (_SEQUENCES + 1) * self._width
        rooms = (aligned_zeros(team.size * size, dtype).reshape(team.size, -1) for size in sizes)
        self._rooms = _Room._make([*rooms, np.zeros((team.size, 4 * _SEQUENCES), np.int64)])

    def trunk(self, given: Operands) -> list[Operation]:
        tasks, work = self._payoff.trunk_tasks[given.player], self._payoff.entries * self._width
        return [Pass(self._call(tasks, given), range(len(tasks)), work >= 100 * PARALLEL_ENTRIES)]

    def pieces(self, given: Operands) -> Call:
        return self._call(self._payoff.piece_tasks[given.player], given)

    def _call(self, tasks: Array, operands: Operands) -> Call:
        player, plan, out, absolute, steps, scratch = operands
        blocks, betting = self._payoff.blocks[player], self._payoff.betting[player]
        folds, shows = betting.chips[:, FOLD], betting.chips[:, SHOWDOWN]
        terms = {(FOLD, _MET): folds, (SHOWDOWN, _WON): shows}
        if absolute:
            terms = {(FOLD, _MET): abs(folds), (SHOWDOWN, _MET): abs(shows)}
        elif len(betting.outcomes):  # with rake, the rest is even
            terms[SHOWDOWN, _MET] = shows * betting.outcomes[:, TIE]
        factors = blocks, betting, _Terms(np.array([*terms.values()]), np.array([*terms]))
        given = tasks, *factors, self._rooms, plan, out, steps, scratch
        return _multiply.bind(*given, key=(self._dtype, blocks.entries.dtype))
