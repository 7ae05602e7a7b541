"""The payoff matrix of a game with public moves, whose blocks are dense tables over hands.

Each ending of the public tree joins one rung of each player by a block, times a number. Segments of
one pattern have the same endings, so nothing is stored for each history, and a block is stored once
however many endings share it. Endings with the same block are multiplied four at a time.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from egt.core.cpu.jit import Call, helper, kernel
from egt.core.cpu.simd import Vec, fill, load, store, unsigned
from egt.core.cpu.threads import Operation, Pass, Team
from egt.core.layout import FLOAT32_ENTRIES, LANES, PARALLEL_ENTRIES, aligned_zeros
from egt.core.problem import Operands, Product
from egt.support.arrays import Array, offsets, round_up

_GROUP = 4
# The columns of a player's segments: where each side's first tile starts, and a tile's entries.
PATTERN, OWN_START, OWN_STRIDE, OTHER_START, OTHER_STRIDE = range(5)
# The columns of a task. A piece has its first block, and its segments' starts count from its own.
FIRST_SEGMENT, END_SEGMENT, FIRST_TILE, END_TILE, BLOCK, OWN_PIECE, OTHER_PIECE = range(7)


class Endings(NamedTuple):
    """The endings of every pattern."""

    patterns: Array
    rungs: Array  # [ending, player]
    weights: Array  # which of the arrays weighs the pairs of hands
    payoffs: Array  # which of them, times the amount, is paid to the first player
    amounts: Array
    chances: Array  # of chance's moves within the segment, beyond what the weights hold


class _Factors(NamedTuple):
    """All that one player's product reads. A *group* is endings of one pattern and one block."""

    segments: Array
    chances: Array  # [segment]
    starts: Array  # [pattern], its first group; one more at the end
    blocks: Array  # [group]
    own: Array  # [4 * group + ending], its rung times LANES
    other: Array
    amounts: Array  # likewise; 0 where a group is not full
    tables: Array  # [block, tile, the other's hand * LANES + lane]


@helper
def _add(out: Array, at: int, value: Vec) -> None:
    store(out, at, load(out, at) + value)


@helper
def _add_group(
    factors: _Factors,
    group: int,
    table: Array,
    plan: Array,
    other: int,
    stride: int,
    out: Array,
    own: int,
    chance: float,
) -> None:
    """Add four endings to one tile of the gradient."""
    at, rungs = _GROUP * group, factors.other
    a, b, c, d = (
        other + rungs[at],
        other + rungs[at + 1],
        other + rungs[at + 2],
        other + rungs[at + 3],
    )
    first = second = third = fourth = fill(plan, 0.0)
    for hand in range(len(table) // LANES):
        column, lane = load(table, hand * LANES), (hand >> 4) * stride + (hand & LANES - 1)
        first += column * plan[unsigned(a + lane)]
        second += column * plan[unsigned(b + lane)]
        third += column * plan[unsigned(c + lane)]
        fourth += column * plan[unsigned(d + lane)]
    rungs, amounts = factors.own, factors.amounts
    _add(out, own + rungs[at], first * (amounts[at] * chance))
    _add(out, own + rungs[at + 1], second * (amounts[at + 1] * chance))
    _add(out, own + rungs[at + 2], third * (amounts[at + 2] * chance))
    _add(out, own + rungs[at + 3], fourth * (amounts[at + 3] * chance))


@kernel
def _multiply(
    task: int,
    worker: int,
    tasks: Array,
    factors: _Factors,
    plan: Array,
    out: Array,
    steps: Array,
    scratch: int,
) -> None:
    work = tasks[task]
    own_piece = worker * scratch if scratch else work[OWN_PIECE]
    other_piece = worker * scratch if scratch else work[OTHER_PIECE]
    for n in range(work[FIRST_SEGMENT], work[END_SEGMENT]):
        if len(steps) and not steps[work[BLOCK] + n - work[FIRST_SEGMENT]]:
            continue
        segment, chance = factors.segments[n], factors.chances[n]
        other, stride = other_piece + segment[OTHER_START], segment[OTHER_STRIDE]
        for tile in range(work[FIRST_TILE], work[END_TILE]):
            own = own_piece + segment[OWN_START] + tile * segment[OWN_STRIDE]
            for at in range(own, own + segment[OWN_STRIDE], LANES):
                store(out, at, fill(out, 0.0))
            for group in range(
                factors.starts[segment[PATTERN]], factors.starts[segment[PATTERN] + 1]
            ):
                table = factors.tables[factors.blocks[group], tile]
                _add_group(factors, group, table, plan, other, stride, out, own, chance)


@dataclass(frozen=True, eq=False)
class BlockPayoff:
    """A block is the product, entry by entry, of two of the `arrays`."""

    arrays: Sequence[Array]  # [the first player's hand, the second's]; the first is all ones
    endings: Endings
    chances: Array  # [segment], of chance's moves on the way to it, beyond what weights hold
    segments: Sequence[Array]  # by player, like the tasks
    trunk_tasks: Sequence[Array]
    piece_tasks: Sequence[Array]
    entries: int  # of a treeplex

    @property
    def suits_float32(self) -> bool:
        return self.entries >= FLOAT32_ENTRIES

    def probabilities(self) -> "BlockPayoff":
        ones = np.ones_like(self.endings.amounts)
        paying_one = self.endings._replace(payoffs=0 * self.endings.payoffs, amounts=ones)
        return replace(self, endings=paying_one)

    def without_cancellation(self) -> "BlockPayoff":
        return self

    def bind(self, dtype: DTypeLike, team: Team) -> Product:
        return _BlockProduct(self, np.dtype(dtype))

    def factors(self, player: int, absolute: bool, dtype: np.dtype[Any]) -> _Factors:
        endings, count = self.endings, len(self.arrays)
        pairs, blocks = np.unique(endings.weights * count + endings.payoffs, return_inverse=True)
        keys = endings.patterns * len(pairs) + blocks
        order = np.argsort(keys, kind="stable")
        keys, firsts, sizes = np.unique(keys[order], return_index=True, return_counts=True)
        padded = round_up(sizes, _GROUP)
        within = np.arange(padded.sum()) - offsets(padded)[:-1].repeat(padded)
        is_real = within < sizes.repeat(padded)
        chosen = order[firsts.repeat(padded) + within * is_real]
        amounts = (endings.amounts * endings.chances)[chosen] * is_real
        patterns, blocks = np.divmod(keys.repeat(padded // _GROUP), len(pairs))
        return _Factors(
            self.segments[player],
            self.chances,
            np.searchsorted(patterns, np.arange(self.segments[0][:, PATTERN].max() + 2)),
            blocks,
            LANES * endings.rungs[chosen, player],
            LANES * endings.rungs[chosen, 1 - player],
            abs(amounts) if absolute else amounts * (1 - 2 * player),
            self._tables(player, np.divmod(pairs, count), absolute, dtype),
        )

    def _tables(
        self, player: int, pairs: tuple[Array, Array], absolute: bool, dtype: np.dtype[Any]
    ) -> Array:
        own, other = self.arrays[0].shape[:: 1 - 2 * player]
        padded = np.zeros((round_up(own, LANES), other))
        tables = aligned_zeros(len(pairs[0]) * padded.size, dtype)
        tables = tables.reshape(len(pairs[0]), -1, other, LANES)
        for table, weights, payoffs in zip(tables, *pairs, strict=True):
            block = self.arrays[weights] * self.arrays[payoffs]
            padded[:own] = block.T if player else block
            table[:] = (
                (abs(padded) if absolute else padded).reshape(-1, LANES, other).swapaxes(1, 2)
            )
        return tables.reshape(len(tables), -1, other * LANES)


class _BlockProduct(Product):
    def __init__(self, payoff: BlockPayoff, dtype: np.dtype[Any]) -> None:
        self._payoff, self._dtype = payoff, dtype
        self._factors: dict[int, tuple[bool, _Factors]] = {}  # by player, the latest

    def trunk(self, given: Operands) -> list[Operation]:
        tasks, payoff = self._payoff.trunk_tasks[given.player], self._payoff
        work = payoff.entries * max(payoff.arrays[0].shape[1 - given.player] // LANES, 1)
        return [Pass(self._call(tasks, given), range(len(tasks)), work >= PARALLEL_ENTRIES)]

    def pieces(self, given: Operands) -> Call:
        return self._call(self._payoff.piece_tasks[given.player], given)

    def _call(self, tasks: Array, operands: Operands) -> Call:
        player, plan, out, absolute, steps, scratch = operands
        if player not in self._factors or self._factors[player][0] != absolute:
            self._factors[player] = absolute, self._payoff.factors(player, absolute, self._dtype)
        return _multiply.bind(
            tasks, self._factors[player][1], plan, out, steps, scratch, key=self._dtype
        )
