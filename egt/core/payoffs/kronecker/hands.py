"""B and W: how one board's hands meet, for all the columns at once."""

from typing import NamedTuple

from egt.core.cpu.jit import Family, helper
from egt.core.cpu.simd import (
    Vec,
    fill_columns,
    load_columns,
    store,
    unsigned,
)
from egt.core.layout import (
    COLUMNS,
    LANES,
)
from egt.core.payoffs.kronecker.blockers import (
    LANE,
    SAME,
    accumulate,
    column_of,
    count_hand,
    is_blocked,
    look_ahead,
    quarters,
    unblocked,
)
from egt.core.payoffs.kronecker.columns import Room, paid
from egt.core.payoffs.kronecker.factors import (
    DEAL,
    ECHO,
    EQUITIES,
    EQUITY_WIDTH,
    LOSS,
    RUNOUT_COUNT,
    TIE,
    WIN,
    CardFactors,
)
from egt.support.arrays import Array


class Swept(NamedTuple):
    """Hands are compared in one sweep by strength."""

    unused: int = 0


class Pairwise(NamedTuple):
    """Hands are compared pair by pair: slow, but it subtracts no blocked hands."""

    unused: int = 0


def add_deal(
    way: Swept | Pairwise,
    cards: CardFactors,
    deal: int,
    folds: Array,
    showing: bool,
    echoing: bool,
    is_skewed: bool,
    room: Room,
) -> None:
    """result += B folds, and if `showing`, W shows. If `echoing`, echo += a multiple of B shows."""


_add_deal_for = Family(add_deal).member


@helper
def _read(
    cards: CardFactors,
    first: int,
    end: int,
    total: Vec,
    weight: Vec,
    folds: Array,
    same: Vec,
    sums: Array,
    result: Array,
) -> None:
    """Give own hands `weight` times the sums. Their very same hand was taken out once too often."""
    own = cards.own
    for hand in range(first, end):
        look_ahead(cards.blockers, own, hand, LANE, result)
        look_ahead(cards.blockers, own, hand, SAME, folds)
        value = unblocked(cards.blockers, own, hand, total, sums) * weight
        value += load_columns(folds, column_of(own, hand, SAME)) * same
        accumulate(result, column_of(own, hand, LANE), value * cards.mass[unsigned(hand)])


@_add_deal_for(Swept)
def _sweep(
    way: Swept,
    cards: CardFactors,
    deal: int,
    folds: Array,
    showing: bool,
    echoing: bool,
    is_skewed: bool,
    room: Room,
) -> None:
    """With sums over unblocked hands, W = weaker - stronger = weaker + (weaker or equal) - all.

    So the running sums start at half of (folds - shows), and are read before and after each
    strength. Those two readings are weighed by `win` and `loss`, which sum to 2.
    """
    opponent, levels, sums, shows = cards.opponent, cards.levels, room.sums, room.shows
    first, last = cards.deals[deal], cards.deals[deal + 1]
    total, half, one = fill_columns(sums, 0.0), fill_columns(sums, 0.5), fill_columns(sums, 1.0)
    win, loss = (
        paid(room.constants, is_skewed, WIN),
        paid(room.constants, is_skewed, LOSS) * -1.0,
    )
    for slot in range(cards.slots):
        store(sums, slot * COLUMNS, total)
    for hand in range(levels[first, 1], levels[last, 1]):
        look_ahead(cards.blockers, opponent, hand, LANE, folds)
        reach = load_columns(folds, column_of(opponent, hand, LANE))
        if showing:
            look_ahead(cards.blockers, opponent, hand, LANE, shows)
            reach = (reach - load_columns(shows, column_of(opponent, hand, LANE)) * loss) * half
        total += reach
        count_hand(cards.blockers, opponent, hand, reach, sums)
    if not showing:
        _read(cards, levels[first, 0], levels[last, 0], total, one, folds, one, sums, room.result)
        return
    weaker = start = levels[first, 0]
    for level in range(first, last + 1):
        following = unsigned(level + 1 if level < last else level)
        end = levels[following, 0]
        if is_skewed:  # or else one loop reads for the level before and for this one
            _read(cards, weaker, start, total, loss, folds, half, sums, room.result)
            weaker = start
        _read(cards, weaker, end, total, win, folds, half, sums, room.result)
        for hand in range(levels[unsigned(level), 1], levels[following, 1]):
            look_ahead(cards.blockers, opponent, hand, LANE, shows)
            reach = load_columns(shows, column_of(opponent, hand, LANE))
            total += reach
            count_hand(cards.blockers, opponent, hand, reach, sums)
        weaker, start = start, end
    if echoing:  # the sums have ended at half of the shows
        ratio = load_columns(room.constants, ECHO * LANES)
        _read(cards, levels[first, 0], start, total, ratio * 2.0, shows, ratio, sums, room.echo)


@_add_deal_for(Pairwise)
def _compare_pairs(
    way: Pairwise,
    cards: CardFactors,
    deal: int,
    folds: Array,
    showing: bool,
    echoing: bool,
    is_skewed: bool,
    room: Room,
) -> None:
    own, opponent, levels = cards.own, cards.opponent, cards.levels
    first, last = cards.deals[deal], cards.deals[deal + 1]
    for level in range(first, last):
        for hand in range(levels[level, 0], levels[level + 1, 0]):
            value = fill_columns(folds, 0.0)
            for other in range(levels[first, 1], levels[last, 1]):
                if not is_blocked(cards.blockers, own, hand, opponent, other):
                    sign = (other < levels[level, 1]) - (other >= levels[level + 1, 1])
                    outcome = quarters(cards.blockers, own, hand, opponent, other, sign)
                    lane = column_of(opponent, other, LANE)
                    value += load_columns(folds, lane)
                    if showing and outcome != TIE:
                        shown = load_columns(room.shows, lane)
                        value += shown * paid(room.constants, is_skewed, outcome)
            accumulate(room.result, column_of(own, hand, LANE), value * cards.mass[hand])


@helper
def add_equities(cards: CardFactors, board: Array, start: int, weight: Vec, room: Room) -> None:
    """result += weight * W shows, from the tables that begin at `start`."""
    levels, deal, width, shows = cards.levels, board[DEAL], board[EQUITY_WIDTH], room.shows
    for hand in range(levels[cards.deals[deal], 0], levels[cards.deals[deal + 1], 0]):
        lane = column_of(cards.own, hand, LANE)
        row = start + board[EQUITIES] + lane // COLUMNS * width
        even = odd = fill_columns(shows, 0.0)
        for other in range(0, width, 2):
            even += load_columns(shows, other * COLUMNS) * cards.equities[unsigned(row + other)]
            odd += (
                load_columns(shows, (other + 1) * COLUMNS)
                * cards.equities[unsigned(row + other + 1)]
            )
        mass = cards.mass[hand] / board[RUNOUT_COUNT]
        accumulate(room.result, lane, (even + odd) * weight * mass)
