"""Poker's payoff matrix as block Kronecker factors over real cards, never multiplied out.

Round r adds F (x) B + S (x) W to the matrix. A betting sequence leads to at most one fold and one
showdown, so F and S just pick and scale a rung of the opponent's plan. B and W are block diagonal
by board. For one board, with y the opponent's reach by hand:

    (B y)(h) = the sum of y over hands that share no card with h: a total less per-card totals,
               or for more than two cards, per-subset ones
    (W y)(h) = that sum over weaker hands, less that over stronger ones: a sweep by strength

With rake or prizes, a showdown's payoffs are *skewed*: a tie pays something, which joins B, and a
win and a loss differ from it by unlike amounts, which weigh the sweep's two sums.

Before the last round, W is summed over the boards to come; and if those have no betting, that sum
is kept as a table. The sweeps are sequential in the hands, so they are vectorised across
betting sequences. Those are the *columns* of small buffers, which have a row for each hand.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from egt.core.cpu.jit import Call, Family, helper, kernel
from egt.core.cpu.simd import (
    Vec,
    by_column,
    by_lane,
    fill,
    fill_columns,
    load,
    load_columns,
    load_each,
    store,
    store_halves,
    unsigned,
)
from egt.core.cpu.threads import Operation, Pass, Team
from egt.core.layout import (
    COLUMNS,
    FLOAT32_CANCELLATION,
    FLOAT32_ENTRIES,
    LANES,
    PARALLEL_ENTRIES,
    aligned_zeros,
)
from egt.core.payoffs.blockers import (
    LANE,
    SAME,
    Subsets,
    TwoCards,
    accumulate,
    column_of,
    count_hand,
    is_blocked,
    look_ahead,
    quarters,
    unblocked,
)
from egt.core.problem import EVERY_STEP, Product
from egt.support.arrays import Array

# Columns of a board. Its lanes are counted in strips, from the start of its round or of
# its piece. Its DEAL lists the hands for B, and the deals from RUNOUTS to RUNOUTS_END those for W;
# or else W is its table from EQUITIES on, over RUNOUT_COUNT.
OWN_STRIP, OWN_STRIPS, OPPONENT_STRIP, OPPONENT_STRIPS = range(4)
WEIGHTS, DEAL, RUNOUTS, RUNOUTS_END, EQUITIES, EQUITY_WIDTH, RUNOUT_COUNT = range(4, 11)
# Columns of a task. A piece has its first block, and each player's first entry and count of tiles.
FIRST_BOARD, END_BOARD, FIRST_SEQUENCE, END_SEQUENCE, BLOCK = range(5)
OWN_START, OWN_TILES, OPPONENT_START, OPPONENT_TILES = range(5, 9)
# What a sequence's column is read from or written to.
OUT, FOLD, SHOWDOWN = range(3)
ECHO, ECHOED = 3, -1
LOSS, TIE, WIN = 0, 2, 4  # quarters of the pot

_OUTCOMES = 8  # in a worker's constants, the rows before the outcomes': the chips, each twice
_STRIDES, _CURSOR = 4 * COLUMNS, 8 * COLUMNS  # in its places, after the rungs' starts
_PAGE_WORDS = 512
_MOST_PAIRS = 500_000_000  # of hands, in a product that compares them one by one


class CardFactors(NamedTuple):
    """B and W, as one player sees them. A *deal* is a board's hands, weakest first."""

    boards: Array
    deals: Array  # [deal], its first level; one more at the end
    levels: Array  # [level, (own, opponent's)], the first hands of a strength; one more at the end
    own: Array  # [4 * hand + column], one hand for each lane
    opponent: Array  # [4 * hand + column], every hand, so that several may share a lane
    mass: Array  # [own hand], the chance factor of all that it stands for
    weights: Array  # [opponent's lane], the range's weight; each round's start on a tile
    # By board, [own lane, opponent's lane in whole strips]: the runouts won less those lost,
    # against all the hands of that lane.
    equities: Array
    decided: int  # if not 0, where like tables start that have the runouts won and those lost
    slots: int  # of the sums by card, or by subset
    blockers: TwoCards | Subsets = TwoCards()


class BettingFactors(NamedTuple):
    """F and S, as one player sees them, by that player's sequences."""

    # [sequence, OUT | FOLD | SHOWDOWN, (first, stride, before)]. In tile t, a rung is at
    # first + t * stride, plus in a piece its start, and `before` times its number of tiles.
    rungs: Array
    chips: Array  # [sequence, OUT | FOLD | SHOWDOWN], what the player wins
    leaves: Array  # likewise, whether it ends in that way, even for no chips
    segments: Array  # [sequence], counted within its band
    # [sequence], for a last call, how far on the fold in its place is; for that fold, ECHOED; or 0.
    # Both meet one sequence of the opponent's, so the call's sweep can give the fold's B y too.
    echoes: Array
    # Empty unless the showdowns are skewed: [sequence, outcome], in the showdown's chips, for no
    # quarter of the pot up to all four. TIE is what a tie pays, and the others pay beyond that.
    outcomes: Array = np.zeros((0, 5))

    def unit(self) -> "BettingFactors":
        return self._replace(chips=self.leaves.astype(np.float64), outcomes=self.outcomes[:0])


class _Room(NamedTuple):
    """A worker's buffers. All but the last are of rows."""

    folds: Array
    shows: Array
    zeros: Array
    sums: Array
    result: Array
    echo: Array
    constants: Array
    places: Array


@helper
def _place(
    rungs: Array,
    ending: int,
    work: Array,
    base: int,
    row: int,
    column: int,
    chips: float,
    room: _Room,
) -> None:
    """Note a column's rung and chips in a row of the room's places and constants."""
    side, at = OWN_START if ending == OUT else OPPONENT_START, row * COLUMNS + column
    start = (work[side] if base < 0 else base) + rungs[ending, 0]
    room.places[unsigned(at)] = start + rungs[ending, 2] * work[side + 1]
    room.places[unsigned(_STRIDES + at)] = rungs[ending, 1]
    room.constants[unsigned(at + row * COLUMNS)] = chips
    room.constants[unsigned(at + row * COLUMNS + COLUMNS)] = chips


@helper
def _take_columns(
    betting: BettingFactors,
    work: Array,
    steps: Array,
    sequence: int,
    base: int,
    may_echo: bool,
    room: _Room,
) -> tuple[int, bool, bool, bool, bool]:
    """Fill the room's constants and places for the next sequences that do not rest.

    Returns the sequence after them, and whether there are any: at all, with a fold, with a showdown
    and with an echo. `base` is where the worker's scratch space starts, or else is negative.
    """
    count, folding, showing, echoing, chosen = 0, False, False, False, room.places[_CURSOR:]
    while sequence < work[END_SEQUENCE] and count < COLUMNS:
        rests = len(steps) > 0 and steps[work[BLOCK] + betting.segments[sequence]] == 0
        if not (rests or (may_echo and betting.echoes[sequence] == ECHOED)):
            chosen[count], count = sequence, count + 1
            folding |= betting.leaves[sequence, FOLD]
            showing |= betting.leaves[sequence, SHOWDOWN]
            echoing |= may_echo and betting.echoes[sequence] > 0
        sequence += 1
    for column in range(COLUMNS if count else 0):
        n = chosen[column if column < count else 0]
        for ending in range(3):
            _place(
                betting.rungs[n], ending, work, base, ending, column, betting.chips[n, ending], room
            )
        if echoing:  # a column that has none is its own, and its result then overwrites that
            fold = n + betting.echoes[n]
            ratio = betting.chips[fold, FOLD] / betting.chips[n, SHOWDOWN] if fold > n else 0.0
            _place(betting.rungs[fold], OUT, work, base, ECHO, column, ratio, room)
        for outcome in range(5 if len(betting.outcomes) else 0):
            room.constants[(_OUTCOMES + outcome) * COLUMNS + column] = betting.outcomes[n, outcome]
    return sequence, count > 0, folding, showing, echoing


@helper
def _point_at(places: Array, ending: int, tile: int) -> None:
    """Set the cursor to the columns' rungs in a tile."""
    at = ending * COLUMNS
    store(places, _CURSOR, load_columns(places, at) + load_columns(places, _STRIDES + at) * tile)


@helper
def _move_on(places: Array, ending: int) -> None:
    strides = load_columns(places, _STRIDES + ending * COLUMNS)
    store(places, _CURSOR, load_columns(places, _CURSOR) + strides)


@helper
def _gather(plan: Array, ending: int, weights: Array, board: Array, room: _Room) -> None:
    """buffer[lane, column] = chips[column] * weights[lane] * plan[column's rung, lane].

    It takes whole tiles, so it may fill a strip before the buffer, and one after the board's last.
    """
    buffer, places = room.folds if ending == FOLD else room.shows, room.places
    chips, first = load(room.constants, ending * LANES), board[OPPONENT_STRIP]
    _point_at(places, ending, first >> 1)
    for start in range(-(first & 1) * COLUMNS, board[OPPONENT_STRIPS] * COLUMNS, LANES):
        a, b, c, d, e, f, g, h = load_each(plan, places, _CURSOR)
        _move_on(places, ending)
        w = load(weights, board[WEIGHTS] + start)
        lanes = by_lane((a * w, b * w, c * w, d * w, e * w, f * w, g * w, h * w))
        for n in range(COLUMNS):
            store(buffer, start * COLUMNS + n * LANES, lanes[n] * chips)


@helper
def _scatter(room: _Room, ending: int, board: Array, out: Array) -> None:
    """out[column's rung, lane] = result[lane, column], leaving the result zero."""
    first, end, places = board[OWN_STRIP], board[OWN_STRIPS] * COLUMNS, room.places
    _point_at(places, ending, first >> 1)
    for start in range(-(first & 1) * COLUMNS, end, LANES):
        r, at = room.result if ending == OUT else room.echo, start * COLUMNS
        a, b, c, d = load(r, at), load(r, at + 16), load(r, at + 32), load(r, at + 48)
        e, f, g, h = load(r, at + 64), load(r, at + 80), load(r, at + 96), load(r, at + 112)
        columns = by_column((a, b, c, d, e, f, g, h))
        if start >= 0:
            store_halves(out, places, _CURSOR, columns, 0)
        if start + COLUMNS < end:
            store_halves(out, places, _CURSOR, columns, 1)
        _move_on(places, ending)
        for n in range(COLUMNS):
            store(r, at + n * LANES, fill(r, 0.0))


class Swept(NamedTuple):
    """Hands are compared in one sweep by strength."""

    unused: int = 0


class Pairwise(NamedTuple):
    """Hands are compared pair by pair: slow, but it subtracts no blocked hands."""

    unused: int = 0


def _add_deal(
    way: Swept | Pairwise,
    cards: CardFactors,
    deal: int,
    folds: Array,
    showing: bool,
    echoing: bool,
    is_skewed: bool,
    room: _Room,
) -> None:
    """result += B folds, and if `showing`, W shows. If `echoing`, echo += a multiple of B shows."""


_add_deal_for = Family(_add_deal).member


@helper
def _outcome(constants: Array, is_skewed: bool, outcome: int) -> Vec:
    if is_skewed:
        return load_columns(constants, (_OUTCOMES + outcome) * COLUMNS)
    return fill_columns(constants, outcome / 2 - 1)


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
    room: _Room,
) -> None:
    """With sums over unblocked hands, W = weaker - stronger = weaker + (weaker or equal) - all.

    So the running sums start at half of (folds - shows), and are read before and after each
    strength. Those two readings are weighed by `win` and `loss`, which sum to 2.
    """
    opponent, levels, sums, shows = cards.opponent, cards.levels, room.sums, room.shows
    first, last = cards.deals[deal], cards.deals[deal + 1]
    total, half, one = fill_columns(sums, 0.0), fill_columns(sums, 0.5), fill_columns(sums, 1.0)
    win, loss = (
        _outcome(room.constants, is_skewed, WIN),
        _outcome(room.constants, is_skewed, LOSS) * -1.0,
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
    room: _Room,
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
                        value += shown * _outcome(room.constants, is_skewed, outcome)
            accumulate(room.result, column_of(own, hand, LANE), value * cards.mass[hand])


@helper
def _add_equities(cards: CardFactors, board: Array, start: int, weight: Vec, room: _Room) -> None:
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


@kernel
def _multiply(
    task: int,
    worker: int,
    tasks: Array,
    cards: CardFactors,
    betting: BettingFactors,
    way: Swept | Pairwise,
    buffers: Array,
    places: Array,
    plan: Array,
    out: Array,
    steps: Array,
    scratch: int,
    absolute: bool,
) -> None:
    own, work, is_skewed = buffers[worker], tasks[task], len(betting.outcomes) > 0
    m = LANES * COLUMNS
    room = _Room(
        own[0, m:], own[1, m:], own[2], own[3], own[4, m:], own[5, m:], own[6], places[worker]
    )
    sequence, base = work[FIRST_SEQUENCE], worker * scratch if scratch else -1
    board = cards.boards[work[FIRST_BOARD]]
    may_echo = len(betting.echoes) > 0 and board[RUNOUTS] == board[DEAL]
    while sequence < work[END_SEQUENCE]:
        sequence, is_any, has_folds, has_shows, echoing = _take_columns(
            betting, work, steps, sequence, base, may_echo, room
        )
        for b in range(work[FIRST_BOARD], work[END_BOARD] if is_any else 0):
            board, folding, showing = cards.boards[b], has_folds, has_shows
            for ending in range(FOLD + (not folding), SHOWDOWN + showing):
                _gather(plan, ending, cards.weights, board, room)
            folds = room.folds if folding else room.zeros
            if showing and (absolute or is_skewed):  # if absolute, (|F| + |S|) (x) B
                tie = fill_columns(out, 1.0) if absolute else _outcome(room.constants, True, TIE)
                for i in range(0, board[OPPONENT_STRIPS] * COLUMNS * COLUMNS, COLUMNS):
                    store(room.folds, i, load_columns(folds, i) + load_columns(room.shows, i) * tie)
                folds, folding, showing = room.folds, True, not absolute
            apart = folding and not (showing and board[RUNOUTS] == board[DEAL])  # or in one sweep
            first = board[RUNOUTS]
            for deal in range(first - apart, board[RUNOUTS_END] if showing else first):
                dealt = board[DEAL] if deal < first else deal
                _add_deal(way, cards, dealt, folds, deal >= first, echoing, is_skewed, room)
                folds = room.zeros
            tables = 1 + (is_skewed and cards.decided > 0) if showing and board[RUNOUT_COUNT] else 0
            for table in range(tables):
                loss = _outcome(room.constants, is_skewed, LOSS) * (table - 0.5)
                weight = _outcome(room.constants, is_skewed, WIN) * 0.5 + loss
                _add_equities(cards, board, table * cards.decided, weight, room)
            for row in range(ECHO if echoing else OUT, OUT - 1, -ECHO):
                _scatter(room, row, board, out)


@dataclass(frozen=True, eq=False)
class KroneckerPayoff:
    """Each of the first four fields is a pair: one for each player's gradient."""

    cards: tuple[CardFactors, ...]
    betting: tuple[BettingFactors, ...]
    trunk_tasks: tuple[Array, ...]
    piece_tasks: tuple[Array, ...]
    empty_lane: int  # a lane past every board's, which always holds zero
    entries: int  # the work of a product
    # The weight of all pairs of hands over that of the pairs that can be dealt. Subtracting blocked
    # hands multiplies rounding error by this.
    cancellation: float

    @property
    def suits_float32(self) -> bool:
        return self.entries >= FLOAT32_ENTRIES and self.cancellation < FLOAT32_CANCELLATION

    def probabilities(self) -> "KroneckerPayoff":
        return replace(self, betting=tuple(side.unit() for side in self.betting))

    def without_cancellation(self) -> "KroneckerPayoff":
        affordable = self.entries * self.empty_lane <= _MOST_PAIRS
        return replace(self, cancellation=math.inf) if affordable else self

    def bind(self, dtype: DTypeLike, team: Team) -> Product:
        return _KroneckerProduct(self, np.dtype(dtype), team)


class _KroneckerProduct(Product):
    def __init__(self, payoff: KroneckerPayoff, dtype: np.dtype[Any], team: Team) -> None:
        self._payoff, self._dtype = payoff, dtype
        self._cards = [
            side._replace(
                mass=side.mass.astype(dtype, copy=False), weights=side.weights.astype(dtype)
            )
            for side in payoff.cards
        ]
        rows = max(payoff.empty_lane, payoff.cards[0].slots) + 2 * LANES  # with a margin each side
        buffers = aligned_zeros(team.size * 7 * rows * COLUMNS, dtype)
        places = aligned_zeros(team.size * _PAGE_WORDS, np.int64)
        self._room = buffers.reshape(team.size, 7, -1), places.reshape(team.size, -1)
        self._way = Pairwise() if payoff.cancellation > 1e3 else Swept()

    def trunk(self, player: int, plan: Array, out: Array, absolute: bool) -> list[Operation]:
        tasks = self._payoff.trunk_tasks[player]
        call = self._call(tasks, player, plan, out, absolute, EVERY_STEP, 0)
        return [Pass(call, range(len(tasks)), self._payoff.entries >= PARALLEL_ENTRIES)]

    def pieces(
        self, player: int, plan: Array, out: Array, absolute: bool, steps: Array, scratch: int
    ) -> Call:
        tasks = self._payoff.piece_tasks[player]
        return self._call(tasks, player, plan, out, absolute, steps, scratch)

    def _call(
        self,
        tasks: Array,
        player: int,
        plan: Array,
        out: Array,
        absolute: bool,
        steps: Array,
        scratch: int,
    ) -> Call:
        cards, betting = self._cards[player], self._payoff.betting[player]
        betting = betting._replace(chips=abs(betting.chips)) if absolute else betting
        if absolute or len(betting.outcomes) or isinstance(self._way, Pairwise):
            betting = betting._replace(echoes=betting.echoes[:0])
        given = tasks, cards, betting, self._way, *self._room, plan, out, steps, scratch, absolute
        return _multiply.bind(*given, key=(self._dtype, type(self._way).__name__, cards.own.dtype))
