"""How a sweep over a board's hands leaves out those that share a card.

A hand is a row of four numbers: its lane within the board; two that tell of its cards; and for own
hands, the opponent's lane with the very same cards, if inclusion and exclusion leaves that term
out. Lanes and slots are kept multiplied by COLUMNS, as offsets into buffers.
"""

from typing import Any, NamedTuple

from egt.core.cpu.jit import Family, helper
from egt.core.cpu.simd import Vec, fill_columns, load_columns, prefetch, store, unsigned
from egt.support.arrays import Array

LANE, FIRST, SECOND, SAME = range(4)
ODD_SHIFT, MASK_WORDS = 16, 2
_AHEAD = 16  # hands


class TwoCards(NamedTuple):
    """FIRST and SECOND are the slots of a hand's cards."""

    unused: int = 0


class Subsets(NamedTuple):
    """From FIRST on, `slots` has a hand's mask in two words, and then its subsets' slots, with
    those of odd size first. SECOND has the number of those above ODD_SHIFT, and of all below it."""

    slots: Array
    has_lows: bool  # whether SAME is the strength of a hand for the other half of the pot


def count_hand(blockers: Any, hands: Array, hand: int, reach: Vec, sums: Array) -> None:
    """Add an opponent's hand to the sums."""


def unblocked(blockers: Any, hands: Array, hand: int, total: Vec, sums: Array) -> Vec:
    """The total, less the hands in the sums that share a card with this own one."""


def look_ahead(blockers: Any, hands: Array, hand: int, column: int, array: Array) -> None:
    """Fetch a later hand's entry of the array, if a board's hands are too many for the cache."""


def is_blocked(blockers: Any, own: Array, hand: int, opponent: Array, other: int) -> Any: ...


def quarters(blockers: Any, own: Array, hand: int, opponent: Array, other: int, sign: int) -> Any:
    """Of the pot, that a hand gets against another. `sign` is by the order of the sweep."""


_count_for, _unblocked_for = Family(count_hand).member, Family(unblocked).member
_is_blocked_for, _quarters_for = Family(is_blocked).member, Family(quarters).member
_look_ahead_for = Family(look_ahead).member


@helper
def column_of(hands: Array, hand: int, column: int) -> int:
    return hands[unsigned(4 * hand + column)]


@helper
def accumulate(array: Array, at: int, value: Vec) -> None:
    store(array, at, load_columns(array, at) + value)


@_count_for(TwoCards)
def _count_cards(blockers: TwoCards, hands: Array, hand: int, reach: Vec, sums: Array) -> None:
    first, second = column_of(hands, hand, FIRST), column_of(hands, hand, SECOND)
    accumulate(sums, first, reach)
    accumulate(sums, second, reach)


@_unblocked_for(TwoCards)
def _without_cards(blockers: TwoCards, hands: Array, hand: int, total: Vec, sums: Array) -> Vec:
    blocked = load_columns(sums, column_of(hands, hand, FIRST))
    return total - (blocked + load_columns(sums, column_of(hands, hand, SECOND)))


@_is_blocked_for(TwoCards)
def _cards_meet(blockers: TwoCards, own: Array, hand: int, opponent: Array, other: int) -> bool:
    a, b = column_of(own, hand, FIRST), column_of(own, hand, SECOND)
    c, d = column_of(opponent, other, FIRST), column_of(opponent, other, SECOND)
    return a == c or a == d or b == c or b == d  # noqa: PLR1714, SIM109


_look_ahead_for(TwoCards)(lambda blockers, hands, hand, column, array: None)
_quarters_for(TwoCards)(lambda blockers, own, hand, opponent, other, sign: 2 + 2 * sign)


@helper
def _subsets(hands: Array, hand: int) -> tuple[int, int, int]:
    """Where a hand's slots start, where the even ones do, and their end."""
    first, counts = column_of(hands, hand, FIRST) + MASK_WORDS, column_of(hands, hand, SECOND) + 0
    return first, first + (counts >> ODD_SHIFT), first + (counts & (1 << ODD_SHIFT) - 1)


@_look_ahead_for(Subsets)
def _fetch(blockers: Subsets, hands: Array, hand: int, column: int, array: Array) -> None:
    prefetch(array, column_of(hands, min(hand + _AHEAD, (len(hands) >> 2) - 1), column))


@_count_for(Subsets)
def _count_subsets(blockers: Subsets, hands: Array, hand: int, reach: Vec, sums: Array) -> None:
    (first, _, end), slots = _subsets(hands, hand), blockers.slots
    look_ahead(blockers, hands, hand, FIRST, slots)
    while first + 7 <= end:  # a load may have to wait for every store before it, so stores go last
        a, b, c = slots[unsigned(first)], slots[unsigned(first + 1)], slots[unsigned(first + 2)]
        d, e = slots[unsigned(first + 3)], slots[unsigned(first + 4)]
        f, g = slots[unsigned(first + 5)], slots[unsigned(first + 6)]
        p, q, r = load_columns(sums, a), load_columns(sums, b), load_columns(sums, c)
        s, t = load_columns(sums, d), load_columns(sums, e)
        u, v = load_columns(sums, f), load_columns(sums, g)
        store(sums, a, p + reach)
        store(sums, b, q + reach)
        store(sums, c, r + reach)
        store(sums, d, s + reach)
        store(sums, e, t + reach)
        store(sums, f, u + reach)
        store(sums, g, v + reach)
        first += 7
    for at in range(first, end):
        accumulate(sums, slots[unsigned(at)], reach)


@_unblocked_for(Subsets)
def _without_subsets(blockers: Subsets, hands: Array, hand: int, total: Vec, sums: Array) -> Vec:
    (first, even, end), blocked = _subsets(hands, hand), fill_columns(sums, 0.0)
    look_ahead(blockers, hands, hand, FIRST, blockers.slots)
    for at in range(first, even):
        blocked += load_columns(sums, blockers.slots[unsigned(at)])
    for at in range(even, end):
        total += load_columns(sums, blockers.slots[unsigned(at)])
    return total - blocked


@_is_blocked_for(Subsets)
def _masks_meet(blockers: Subsets, own: Array, hand: int, opponent: Array, other: int) -> bool:
    words, a, b = blockers.slots, column_of(own, hand, FIRST), column_of(opponent, other, FIRST)
    return bool(words[a] & words[b] | words[a + 1] & words[b + 1])


@_quarters_for(Subsets)
def _split_quarters(
    blockers: Subsets, own: Array, hand: int, opponent: Array, other: int, sign: int
) -> int:
    mine, theirs = column_of(own, hand, SAME), column_of(opponent, other, SAME)
    return 2 + sign + ((mine > theirs) - (mine < theirs) if blockers.has_lows else sign)
