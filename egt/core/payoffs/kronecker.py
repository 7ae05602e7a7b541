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
is kept as a table. The sweeps are sequential in the hands, so they are vectorised across COLUMNS
betting sequences, transposed in and out of small buffers.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from egt.core.cpu.jit import Call, Family, helper, kernel
from egt.core.cpu.simd import Vec, fill_columns, load_columns, store, transposed, unsigned
from egt.core.cpu.threads import Operation, Pass, Team
from egt.core.layout import (
    COLUMNS,
    FLOAT32_CANCELLATION,
    FLOAT32_ENTRIES,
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
from egt.core.problem import Product
from egt.support.arrays import Array

# Columns of a board. Its lanes are counted in strips of COLUMNS, from the start of its round or of
# its piece. Its DEAL lists the hands for B, and the deals from RUNOUTS to RUNOUTS_END those for W;
# or else W is its table from EQUITIES on, over RUNOUT_COUNT.
OWN_STRIP, OWN_STRIPS, OPPONENT_STRIP, OPPONENT_STRIPS = range(4)
WEIGHTS, DEAL, RUNOUTS, RUNOUTS_END, EQUITIES, EQUITY_WIDTH, RUNOUT_COUNT = range(4, 11)
# Columns of a task. A piece has, for each player, its first entry and its number of tiles.
FIRST_BOARD, END_BOARD, FIRST_GROUP, END_GROUP = range(4)
OWN_START, OWN_TILES, OPPONENT_START, OPPONENT_TILES = range(4, 8)
# What a group's columns are read from or written to.
OUT, FOLD, SHOWDOWN = range(3)
LOSS, TIE, WIN = 0, 2, 4  # quarters of the pot

_STRIP_ENTRIES = tuple(range(0, COLUMNS * COLUMNS, COLUMNS))
_MOST_PAIRS = 500_000_000  # of hands, in a product that compares them one by one


class CardFactors(NamedTuple):
    """B and W, as one player sees them. A *deal* is a board's hands, weakest first."""

    boards: Array
    deals: Array  # [deal], its first level; one more at the end
    levels: Array  # [level, (own, opponent's)], the first hands of a strength; one more at the end
    own: Array  # [4 * hand + column], one hand for each lane
    opponent: Array  # [4 * hand + column], every hand, so that several may share a lane
    mass: Array  # [own hand], the chance factor of all that it stands for
    weights: Array  # [opponent's lane], the range's weight
    # By board, [own lane, opponent's lane in whole strips]: the runouts won less those lost,
    # against all the hands of that lane.
    equities: Array
    decided: int  # if not 0, where like tables start that have the runouts won and those lost
    slots: int  # of the sums by card, or by subset
    blockers: TwoCards | Subsets = TwoCards()


class Even(NamedTuple):
    """A showdown's chips are won or lost, and a tie pays nothing."""

    unused: int = 0


class Skewed(NamedTuple):
    # [group, outcome, column], in the showdown's chips, for no quarter of the pot up to all four.
    # TIE is what a tie pays, and the others are what they pay beyond that.
    outcomes: Array


def _outcome(showdowns: Even | Skewed, group: int, outcome: int, like: Array) -> Vec: ...


def _is_skewed(showdowns: Even | Skewed) -> Any: ...


_outcome_for, _is_skewed_for = Family(_outcome).member, Family(_is_skewed).member
_outcome_for(Even)(lambda showdowns, group, outcome, like: fill_columns(like, outcome / 2 - 1))
_outcome_for(Skewed)(
    lambda showdowns, group, outcome, like: load_columns(
        showdowns.outcomes, (5 * group + outcome) * COLUMNS
    )
)
_is_skewed_for(Even)(lambda showdowns: False)
_is_skewed_for(Skewed)(lambda showdowns: True)


class BettingFactors(NamedTuple):
    """F and S, as one player sees them, in groups of COLUMNS of that player's sequences."""

    # [group, OUT | FOLD | SHOWDOWN, column, (first, stride, before)]. In tile t, a rung is at
    # first + t * stride, plus in a piece its start, and `before` times its number of tiles.
    rungs: Array
    chips: Array  # [group, OUT | FOLD | SHOWDOWN, column], what the player wins
    ends: Array  # [group, OUT | FOLD | SHOWDOWN], whether any column ends in that way
    leaves: Array  # like `chips`, whether that column does, even for no chips
    showdowns: Even | Skewed = Even()

    def unit(self) -> "BettingFactors":
        return self._replace(chips=self.leaves.astype(np.float64), showdowns=Even())


@helper
def _entry(rungs: Array, at: int, start: int, tiles: int, tile: int) -> int:
    first, stride, before = rungs[unsigned(at)], rungs[unsigned(at + 1)], rungs[unsigned(at + 2)]
    return int(start + first + before * tiles + stride * tile)


@helper
def _tile_entries(rungs: Array, at: int, piece: tuple[int, int], tile: int) -> tuple[int, ...]:
    """Where each column's rung starts in a tile. `piece` is its start and its number of tiles."""
    at, (start, tiles) = 3 * at, piece
    return (
        _entry(rungs, at, start, tiles, tile),
        _entry(rungs, at + 3, start, tiles, tile),
        _entry(rungs, at + 6, start, tiles, tile),
        _entry(rungs, at + 9, start, tiles, tile),
        _entry(rungs, at + 12, start, tiles, tile),
        _entry(rungs, at + 15, start, tiles, tile),
        _entry(rungs, at + 18, start, tiles, tile),
        _entry(rungs, at + 21, start, tiles, tile),
    )


@helper
def _load_transposed(array: Array, entries: tuple[int, ...], shift: int) -> tuple[Vec, ...]:
    a, b, c, d, e, f, g, h = entries
    return transposed(
        (
            load_columns(array, a + shift),
            load_columns(array, b + shift),
            load_columns(array, c + shift),
            load_columns(array, d + shift),
            load_columns(array, e + shift),
            load_columns(array, f + shift),
            load_columns(array, g + shift),
            load_columns(array, h + shift),
        )
    )


@helper
def _gather(
    plan: Array,
    rungs: Array,
    at: int,
    piece: tuple[int, int],
    chips: Vec,
    weights: Array,
    board: Array,
    buffer: Array,
) -> None:
    """buffer[lane, column] = chips[column] * weights[lane] * plan[column's rung, lane]."""
    first, strips, first_weight = board[OPPONENT_STRIP], board[OPPONENT_STRIPS], board[WEIGHTS]
    for tile in range(first >> 1, (first + strips + 1) >> 1):
        entries = _tile_entries(rungs, at, piece, tile)
        for half in range(2):
            k = 2 * tile + half - first
            if 0 <= k < strips:
                lanes = _load_transposed(plan, entries, half * COLUMNS)
                for lane in range(COLUMNS):
                    weight = weights[unsigned(first_weight + k * COLUMNS + lane)]
                    store(buffer, (k * COLUMNS + lane) * COLUMNS, lanes[lane] * (chips * weight))


@helper
def _scatter(
    buffer: Array, rungs: Array, at: int, piece: tuple[int, int], board: Array, out: Array
) -> None:
    """out[column's rung, lane] = buffer[lane, column], leaving the buffer zero."""
    first, strips, zero = board[OWN_STRIP], board[OWN_STRIPS], fill_columns(out, 0.0)
    for tile in range(first >> 1, (first + strips + 1) >> 1):
        entries = _tile_entries(rungs, at, piece, tile)
        for half in range(2):
            k = 2 * tile + half - first
            if 0 <= k < strips:
                columns = _load_transposed(buffer, _STRIP_ENTRIES, k * COLUMNS * COLUMNS)
                for column in range(COLUMNS):
                    store(out, entries[column] + half * COLUMNS, columns[column])
                    store(buffer, (k * COLUMNS + column) * COLUMNS, zero)


@helper
def _clear(array: Array, vectors: int) -> None:
    for i in range(vectors):
        store(array, i * COLUMNS, fill_columns(array, 0.0))


@helper
def _add_folds(cards: CardFactors, deal: int, folds: Array, sums: Array, result: Array) -> None:
    """result += B folds."""
    own, opponent, levels = cards.own, cards.opponent, cards.levels
    first, last = cards.deals[deal], cards.deals[deal + 1]
    _clear(sums, cards.slots)
    total = fill_columns(sums, 0.0)
    for hand in range(levels[first, 1], levels[last, 1]):
        reach = load_columns(folds, column_of(opponent, hand, LANE))
        total += reach
        count_hand(cards.blockers, opponent, hand, reach, sums)
    for hand in range(levels[first, 0], levels[last, 0]):
        value = unblocked(cards.blockers, own, hand, total, sums) + load_columns(
            folds, column_of(own, hand, SAME)
        )
        accumulate(result, column_of(own, hand, LANE), value * cards.mass[unsigned(hand)])


@helper
def _add_showdowns(
    cards: CardFactors,
    deal: int,
    folds: Array,
    shows: Array,
    sums: Array,
    result: Array,
    win: Vec,
    loss: Vec,
) -> None:
    """result += B folds + W shows.

    With sums over unblocked hands, W = weaker - stronger = weaker + (weaker or equal) - all. The
    running sums start at half of (folds - shows), and are read before and after each strength.
    Those two readings are weighed by `win` and `loss`, which sum to 2.
    """
    own, opponent, levels = cards.own, cards.opponent, cards.levels
    first, last = cards.deals[deal], cards.deals[deal + 1]
    _clear(sums, cards.slots)
    total = fill_columns(sums, 0.0)
    for hand in range(levels[first, 1], levels[last, 1]):
        look_ahead(cards.blockers, opponent, hand, LANE, folds)
        look_ahead(cards.blockers, opponent, hand, LANE, shows)
        lane = column_of(opponent, hand, LANE)
        reach = (load_columns(folds, lane) - load_columns(shows, lane) * loss) * 0.5
        total += reach
        count_hand(cards.blockers, opponent, hand, reach, sums)
    own_end, opponent_end, mass = levels[first, 0], levels[first, 1], cards.mass
    for level in range(first + 1, last + 1):
        own_start, own_end = own_end, levels[unsigned(level), 0]
        opponent_start, opponent_end = opponent_end, levels[unsigned(level), 1]
        for hand in range(own_start, own_end):
            look_ahead(cards.blockers, own, hand, LANE, result)
            look_ahead(cards.blockers, own, hand, SAME, folds)
            value = unblocked(cards.blockers, own, hand, total, sums) * win
            value += load_columns(folds, column_of(own, hand, SAME))
            accumulate(result, column_of(own, hand, LANE), value * mass[unsigned(hand)])
        for hand in range(opponent_start, opponent_end):
            look_ahead(cards.blockers, opponent, hand, LANE, shows)
            reach = load_columns(shows, column_of(opponent, hand, LANE))
            total += reach
            count_hand(cards.blockers, opponent, hand, reach, sums)
        for hand in range(own_start, own_end):
            value = unblocked(cards.blockers, own, hand, total, sums) * loss
            accumulate(result, column_of(own, hand, LANE), value * mass[unsigned(hand)])


@helper
def _add_pairwise(
    cards: CardFactors,
    deal: int,
    folds: Array,
    shows: Array,
    result: Array,
    showdowns: Even | Skewed,
    group: int,
) -> None:
    """result += B folds + W shows, pair by pair: slow, but it subtracts no blocked hands."""
    own, opponent, levels = cards.own, cards.opponent, cards.levels
    first, last = cards.deals[deal], cards.deals[deal + 1]
    for level in range(first, last):
        for hand in range(levels[level, 0], levels[level + 1, 0]):
            value = fill_columns(result, 0.0)
            for other in range(levels[first, 1], levels[last, 1]):
                if not is_blocked(cards.blockers, own, hand, opponent, other):
                    sign = (other < levels[level, 1]) - (other >= levels[level + 1, 1])
                    outcome = quarters(cards.blockers, own, hand, opponent, other, sign)
                    lane = column_of(opponent, other, LANE)
                    value += load_columns(folds, lane)
                    if outcome != TIE:
                        value += load_columns(shows, lane) * _outcome(
                            showdowns, group, outcome, result
                        )
            accumulate(result, column_of(own, hand, LANE), value * cards.mass[hand])


@helper
def _add_equities(
    cards: CardFactors, board: Array, start: int, weight: Vec, shows: Array, result: Array
) -> None:
    """result += weight * W shows, from the tables that begin at `start`."""
    levels, deal, width = cards.levels, board[DEAL], board[EQUITY_WIDTH]
    for hand in range(levels[cards.deals[deal], 0], levels[cards.deals[deal + 1], 0]):
        lane = column_of(cards.own, hand, LANE)
        row = start + board[EQUITIES] + lane // COLUMNS * width
        even = odd = fill_columns(result, 0.0)
        for other in range(0, width, 2):
            even += load_columns(shows, other * COLUMNS) * cards.equities[unsigned(row + other)]
            following = cards.equities[unsigned(row + other + 1)]
            odd += load_columns(shows, (other + 1) * COLUMNS) * following
        accumulate(result, lane, (even + odd) * weight * (cards.mass[hand] / board[RUNOUT_COUNT]))


@kernel
def _multiply(
    task: int,
    worker: int,
    tasks: Array,
    cards: CardFactors,
    betting: BettingFactors,
    buffers: Array,
    plan: Array,
    out: Array,
    scratch: int,
    absolute: bool,
    pairwise: bool,
) -> None:
    fold_buffer, shows = buffers[worker, 0], buffers[worker, 1]
    zeros, sums, result = buffers[worker, 2], buffers[worker, 3], buffers[worker, 4]
    work = tasks[task]
    own = worker * scratch if scratch else work[OWN_START], work[OWN_TILES]
    other = worker * scratch if scratch else work[OPPONENT_START], work[OPPONENT_TILES]
    for b in range(work[FIRST_BOARD], work[END_BOARD]):
        board = cards.boards[b]
        for group in range(work[FIRST_GROUP], work[END_GROUP]):
            for ending in range(FOLD, SHOWDOWN + 1):
                if betting.ends[group, ending]:
                    at = (3 * group + ending) * COLUMNS
                    chips = load_columns(betting.chips, at)
                    buffer = fold_buffer if ending == FOLD else shows
                    _gather(plan, betting.rungs, at, other, chips, cards.weights, board, buffer)
            folds = fold_buffer if betting.ends[group, FOLD] else zeros
            showing, showdowns = betting.ends[group, SHOWDOWN], betting.showdowns
            folding = absolute or betting.ends[group, FOLD]
            if showing and (absolute or _is_skewed(showdowns)):  # if absolute, (|F| + |S|) (x) B
                tie = fill_columns(out, 1.0) if absolute else _outcome(showdowns, group, TIE, out)
                for i in range(0, board[OPPONENT_STRIPS] * COLUMNS * COLUMNS, COLUMNS):
                    store(fold_buffer, i, load_columns(folds, i) + load_columns(shows, i) * tie)
                folds, folding, showing = fold_buffer, True, not absolute
            if folding and not (showing and board[RUNOUTS] == board[DEAL]):  # or in the one sweep
                if pairwise:
                    _add_pairwise(cards, board[DEAL], folds, zeros, result, showdowns, group)
                else:
                    _add_folds(cards, board[DEAL], folds, sums, result)
                folds = zeros
            win = _outcome(showdowns, group, WIN, out)
            loss = _outcome(showdowns, group, LOSS, out) * -1.0
            for deal in range(board[RUNOUTS], board[RUNOUTS_END] if showing else 0):
                if pairwise:
                    _add_pairwise(cards, deal, folds, shows, result, showdowns, group)
                else:
                    _add_showdowns(cards, deal, folds, shows, sums, result, win, loss)
            if showing and board[RUNOUT_COUNT]:
                _add_equities(cards, board, 0, (win + loss) * 0.5, shows, result)
                if _is_skewed(showdowns) and cards.decided:
                    _add_equities(cards, board, cards.decided, (win - loss) * 0.5, shows, result)
            _scatter(result, betting.rungs, (3 * group + OUT) * COLUMNS, own, board, out)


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
        self._betting: dict[tuple[int, bool], BettingFactors] = {}
        length = max(payoff.empty_lane + COLUMNS, payoff.cards[0].slots) * COLUMNS
        self._buffers = aligned_zeros(team.size * 6 * length, dtype).reshape(team.size, 6, length)

    def trunk(self, player: int, plan: Array, out: Array, absolute: bool) -> list[Operation]:
        tasks = self._payoff.trunk_tasks[player]
        call = self._call(tasks, player, plan, out, absolute, 0)
        return [Pass(call, range(len(tasks)), self._payoff.entries >= PARALLEL_ENTRIES)]

    def pieces(self, player: int, plan: Array, out: Array, absolute: bool, scratch: int) -> Call:
        return self._call(self._payoff.piece_tasks[player], player, plan, out, absolute, scratch)

    def _call(
        self, tasks: Array, player: int, plan: Array, out: Array, absolute: bool, scratch: int
    ) -> Call:
        if (player, absolute) not in self._betting:
            side = self._payoff.betting[player]
            chips = (abs(side.chips) if absolute else side.chips).astype(self._dtype)
            flat = side._replace(rungs=side.rungs.ravel(), chips=chips.ravel())
            if isinstance(side.showdowns, Skewed):
                outcomes = side.showdowns.outcomes.astype(self._dtype).ravel()
                flat = flat._replace(showdowns=Skewed(outcomes))
            self._betting[player, absolute] = flat
        factors = tasks, self._cards[player], self._betting[player, absolute], self._buffers
        pairwise = self._payoff.cancellation > 1e3
        key = self._dtype, isinstance(factors[2].showdowns, Skewed), factors[1].own.dtype
        return _multiply.bind(*factors, plan, out, scratch, absolute, pairwise, key=key)
