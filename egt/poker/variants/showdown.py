"""A variant's hand strengths, as arrays [board, hand]."""

import functools
from collections.abc import Callable

import numpy as np

from egt.poker.cards.deck import RANKS, bits_of, combinations
from egt.poker.rules.definition import Definition
from egt.support.arrays import Array

_QUALIFIED = 1 << 30  # above every high hand

Shape = tuple[int, int]
Ranking = Callable[[Array, Array, Shape], Array]  # of own cards and the board's, with their numbers


def _parts(masks: Array, count: int) -> Array:
    """[mask, choice], each way to take so many of a mask's cards."""
    bits = 1 << bits_of(masks).astype(np.int64)
    return bits[:, combinations(bits.shape[1], count)].sum(axis=2)


def _named(name: str) -> Ranking:
    from egt.poker.cards.ranking import strengths

    return lambda own, board, _: strengths(own | board, name)


def _high(definition: Definition) -> Ranking:
    own = definition.own_ranking
    return own.strengths if own else _named(definition.ranking)


def _best(ranking: Ranking, shape: Shape, held: Array, ups: Array, boards: Array) -> Array:
    """The best hand of that shape. Each distinct part of the hands is ranked only once."""
    found, shown, private = [], int(ups[0]).bit_count(), int(held[0]).bit_count()
    for taken in range(max(shape[0] - shown, 0), min(shape[0], private) + 1):
        parts = _parts(held, taken)
        distinct, at = np.unique(parts, return_inverse=True)
        ranked = (
            ranking(up[:, None] | distinct, board[:, None], shape)
            for up in _parts(ups, shape[0] - taken).T
            for board in _parts(boards, shape[1]).T
        )
        best = functools.reduce(np.maximum, ranked)
        found.append(functools.reduce(np.maximum, (best[:, n] for n in at.reshape(parts.shape).T)))
    return functools.reduce(np.maximum, found)


def strengths(definition: Definition, held: Array, ups: Array, boards: Array) -> list[Array]:
    """For the pot, or for each half of it. `ups` and `boards` are a mask for each board.

    For the low half, a hand that does not qualify keeps its high strength, below all that do.
    """
    high = _best(_high(definition), definition.played(definition.hand_size), held, ups, boards)
    if not definition.low:
        return [high]
    from egt.poker.cards.lowball import WORST

    low = _best(_named("ace-to-five"), definition.played(5), held, ups, boards)
    least = 0 if definition.low == "any" else WORST - (4 << RANKS.index(definition.low))
    return [high, np.where(low > least, low + _QUALIFIED, high)]


def opener_by_cards(definition: Definition, this_round: int, first: Array, second: Array) -> Array:
    """Who opens a round, for each pair of masks of up cards; 0 unless those decide it."""
    rule, count = definition.rounds[this_round].opener, int(first[0]).bit_count()
    if "showing" not in rule or not count:
        return np.zeros(len(first), np.int64)
    one, other = (_high(definition)(ups, 0 * ups, (count, 0)) for ups in (first, second))
    return (other > one if rule == "best-showing" else other < one).astype(np.int64)
