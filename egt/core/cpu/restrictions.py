"""Restricted games: locks, partial locks, trembles and models of an opponent, as one mechanism.

At an infoset the strategy is fixed + (1 - sum(fixed)) * free, where `free` is a distribution over
the *open* actions. A vector of locks has a closed action's fixed share, or FREE less an open one's.

Visits and plays see only `free`, over all the actions. To them, a closed action stands for the even
mixture of the open ones. So the map is linear, and every method works unchanged.
"""

from egt.core.cpu.jit import helper
from egt.core.cpu.simd import Offset, Vec, fill, if_greater, load, maximum, store
from egt.core.layout import LANES
from egt.support.arrays import Array

FREE = -1.0
_BETWEEN = FREE / 2  # the closed and the open
_TINY = 1e-30


@helper
def _lock(locks: Array, at: Offset) -> tuple[Vec, Vec]:
    """An action's fixed share, and 1 if it is open."""
    lock = load(locks, at)
    return if_greater(lock, _BETWEEN, lock, FREE - lock), if_greater(lock, _BETWEEN, 0.0, 1.0)


@helper
def to_free_values(
    locks: Array, lock: Offset, values: Array, slot: Offset, end: int
) -> tuple[Vec, Vec]:
    """Turn the actions' values into what they are worth to `free`, unless none is open.

    Returns the worth of the fixed shares, and the number of open actions.
    """
    worth = taken = opened = total = fill(values, 0.0)
    for a in range(0, end, LANES):
        (fixed, is_open), value = _lock(locks, lock + a), load(values, slot + a)
        worth, taken = worth + fixed * value, taken + fixed
        opened, total = opened + is_open, total + is_open * value
    rest, mean = maximum(1.0 - taken, 0.0), total / maximum(opened, 1.0)
    for a in range(0, end, LANES):
        value = load(values, slot + a)
        free = rest * if_greater(load(locks, lock + a), _BETWEEN, mean, value)
        store(values, slot + a, if_greater(opened, 0.0, free, value))
    return worth, opened


@helper
def from_free(locks: Array, lock: Offset, odds: Array, slot: Offset, end: int) -> None:
    """Turn the odds of `free` into the whole strategy's probabilities."""
    taken = opened = closed = total = fill(odds, 0.0)
    for a in range(0, end, LANES):
        (fixed, is_open), share = _lock(locks, lock + a), load(odds, slot + a)
        taken, opened, total = taken + fixed, opened + is_open, total + share
        closed += share - is_open * share
    scale, spread = maximum(1.0 - taken, 0.0) / total, closed / maximum(opened, 1.0)
    for a in range(0, end, LANES):
        fixed, is_open = _lock(locks, lock + a)
        store(odds, slot + a, fixed + is_open * (load(odds, slot + a) + spread) * scale)


@helper
def to_free(locks: Array, lock: Offset, odds: Array, slot: Offset, end: int) -> None:
    """Turn a whole strategy's odds into the probabilities of `free`, unless no action is open."""
    total = opened = left = fill(odds, 0.0)
    for a in range(0, end, LANES):
        total, opened = total + load(odds, slot + a), opened + _lock(locks, lock + a)[1]
    for a in range(0, end, LANES):
        (fixed, is_open), share = _lock(locks, lock + a), load(odds, slot + a) / total
        share = if_greater(opened, 0.0, is_open * maximum(share - fixed, 0.0), share)
        store(odds, slot + a, share)
        left += share
    for a in range(0, end, LANES):
        share = load(odds, slot + a) / maximum(left, _TINY)
        store(odds, slot + a, if_greater(left, _TINY, share, LANES / end))
