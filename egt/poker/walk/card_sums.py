"""What a hand wins at a tile's endings on one board, from sums of the opponent's reach by card.

As in `core/payoffs/kronecker`, the reach of the hands that share no card with a hand is a total
less two sums by card, and a showdown is weaker + (weaker or equal) - all. Here the lanes are
segments, so nothing is transposed. Hands of one strength are a *level*. Those of a level that share
a card and are played alike are a *fan*, and join that card's sums at once.
"""

from typing import NamedTuple

from egt.core.cpu.jit import helper, kernel
from egt.core.cpu.simd import Vec, fill, load, store, unsigned
from egt.core.layout import LANES
from egt.support.arrays import Array

HAND_BITS = 16
_HAND = (1 << HAND_BITS) - 1
# Beside the deck there is a card that all hands have, and one that stands for no second card.
EVERY_HAND, NO_CARD, CARD_ROWS = range(52, 55)
_CARD, _ROW, _EARLIER, _SIZE, FAN_NUMBERS = range(5)  # _EARLIER is the same card's fan before it
_MOST_TRIED = 4  # of a card's fans, in search of one for a hand
_MOST_MEMBERS = 32  # since one number that is added a thousand times keeps rounding the same way


class Listing(NamedTuple):
    """The hands on each of some boards, as one player plays them. `list_hands` fills it in."""

    hands: Array  # [board, n, (hand, its three fans)], weakest first, without the blocked ones
    fans: Array  # [board, fan, number]; fan 0 is spare
    levels: Array  # [board, level, (end of its hands, end of its fans)]
    level_counts: Array


@kernel
def list_hands(
    task: int, worker: int, keys: Array, cards: Array, rows: Array, out: Listing, latest: Array
) -> None:
    """keys[board] ascend, and are strength << HAND_BITS | hand, or negative for a blocked hand."""
    hands, fans, levels, ranked = out.hands[task], out.fans[task], out.levels[task], keys[task]
    count, level, level_start, end = 0, 0, 1, 1
    for card in range(CARD_ROWS):
        latest[card] = 0
    for n in range(len(ranked)):
        if ranked[n] < 0:
            continue
        hand = hands[count, 0] = ranked[n] & _HAND
        for which in range(3):
            card = cards[2 * hand + which] if which < 2 else EVERY_HAND
            fan = _fan_for(fans, latest[unsigned(card)], level_start, rows[task, hand])
            if not fan and card != NO_CARD:
                fan, end = end, end + 1
                fans[fan, _CARD], fans[fan, _ROW] = card, rows[task, hand]
                fans[fan, _EARLIER], fans[fan, _SIZE], latest[card] = latest[card], 0, fan
            fans[unsigned(fan), _SIZE] += 1
            hands[unsigned(count), 1 + which] = fan
        count += 1
        if n + 1 == len(ranked) or ranked[n + 1] > ranked[n] | _HAND:
            levels[level, 0], levels[level, 1] = count, end
            level, level_start = level + 1, end
    out.level_counts[task] = level


@helper
def _fan_for(fans: Array, fan: int, level_start: int, row: int) -> int:
    for _ in range(_MOST_TRIED):
        if fan < level_start:
            break
        if fans[unsigned(fan), _ROW] == row and fans[unsigned(fan), _SIZE] < _MOST_MEMBERS:
            return fan
        fan = fans[unsigned(fan), _EARLIER]
    return 0


class TileSweep(NamedTuple):
    """One tile on one board. Columns are counted in entries.

    A row of `stakes` has the opponent's plan times the chips: for each column with a showdown, and
    then for each that may end in a fold.
    """

    first_fold: int
    showdowns: int
    width: int
    own_slots: Array  # [column]
    cards: Array
    fans: Array
    rows: Array  # [hand]
    stakes: Array
    reach: Array  # [hand, lane]
    fan_reach: Array
    sums: Array  # [card, column]


@helper
def add(array: Array, at: int, value: Vec) -> None:
    store(array, at, load(array, at) + value)


@helper
def clear(array: Array, end: int) -> None:
    for at in range(0, end, LANES):
        store(array, at, fill(array, 0.0))


@helper
def _stakes_at(sweep: TileSweep, row: int) -> tuple[int, int]:
    """What to add to a column, to find a row's stakes in its showdown and in its fold."""
    to_folds = sweep.showdowns - sweep.first_fold
    start = row * (to_folds + sweep.width)
    return start, start + to_folds


@helper
def _fan(sweep: TileSweep, fan: int) -> tuple[Vec, int, tuple[int, int]]:
    """Its reach, its card's place in the sums, and its stakes."""
    row, card = sweep.fans[unsigned(fan), _ROW], sweep.fans[unsigned(fan), _CARD]
    return load(sweep.fan_reach, fan * LANES), card * sweep.width, _stakes_at(sweep, row)


@helper
def start_sums(sweep: TileSweep, hands: Array, fans: int) -> None:
    """By card, each column's folds less its showdowns, against all of the opponent's hands."""
    clear(sweep.fan_reach, fans * LANES)
    for n in range(len(hands)):
        reach = load(sweep.reach, hands[n, 0] * LANES)
        for which in range(1, 4):
            add(sweep.fan_reach, hands[n, which] * LANES, reach)
    clear(sweep.sums, CARD_ROWS * sweep.width)
    for fan in range(1, fans):
        reach, card, (shows, folds) = _fan(sweep, fan)
        for column in range(0, min(sweep.first_fold, sweep.showdowns), LANES):
            add(sweep.sums, card + column, (0.0 - reach) * load(sweep.stakes, shows + column))
        for column in range(sweep.first_fold, sweep.showdowns, LANES):
            stake = load(sweep.stakes, folds + column) - load(sweep.stakes, shows + column)
            add(sweep.sums, card + column, reach * stake)
        for column in range(max(sweep.first_fold, sweep.showdowns), sweep.width, LANES):
            add(sweep.sums, card + column, reach * load(sweep.stakes, folds + column))


@helper
def add_showdowns(sweep: TileSweep, first_fan: int, end_fan: int) -> None:
    """A level is added once before its own hands' payoffs are read, and once after."""
    for fan in range(first_fan, end_fan):
        reach, card, (shows, _) = _fan(sweep, fan)
        for column in range(0, sweep.showdowns, LANES):
            add(sweep.sums, card + column, reach * load(sweep.stakes, shows + column))


@helper
def payoffs(sweep: TileSweep, hand: int, values: Array) -> None:
    """values[slot] = what the hand wins at the endings that the slot leads to."""
    sums, width, slots = sweep.sums, sweep.width, sweep.own_slots
    first, second = sweep.cards[unsigned(2 * hand)], sweep.cards[unsigned(2 * hand + 1)]
    # Both cards remove the opponent's hand that is this very one.
    twice = load(sweep.reach, hand * LANES) * (second != NO_CARD)
    _, folds = _stakes_at(sweep, sweep.rows[unsigned(hand)])
    store(values, 0, fill(values, 0.0))
    for n in range(sweep.first_fold // LANES):
        store(values, slots[n], _unblocked(sums, n * LANES, first, second, width))
    for n in range(sweep.first_fold // LANES, width // LANES):
        same = twice * load(sweep.stakes, folds + n * LANES)
        store(values, slots[unsigned(n)], _unblocked(sums, n * LANES, first, second, width) + same)


@helper
def _unblocked(sums: Array, column: int, first: int, second: int, width: int) -> Vec:
    blocked = load(sums, first * width + column) + load(sums, second * width + column)
    return load(sums, EVERY_HAND * width + column) - blocked
