"""The payoff operator, and the kernel that takes each task's sequences through its boards."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from egt.core.cpu.jit import Call, kernel
from egt.core.cpu.simd import (
    fill_columns,
    load_columns,
    store,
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
from egt.core.payoffs.kronecker.columns import (
    Room,
    gather_columns,
    paid,
    scatter_columns,
    take_columns,
)
from egt.core.payoffs.kronecker.factors import (
    DEAL,
    ECHO,
    END_BOARD,
    END_SEQUENCE,
    FIRST_BOARD,
    FIRST_SEQUENCE,
    FOLD,
    LOSS,
    OPPONENT_STRIPS,
    OUT,
    RUNOUT_COUNT,
    RUNOUTS,
    RUNOUTS_END,
    SHOWDOWN,
    TIE,
    WIN,
    BettingFactors,
    CardFactors,
)
from egt.core.payoffs.kronecker.hands import Pairwise, Swept, add_deal, add_equities
from egt.core.problem import Operands, Product
from egt.support.arrays import Array

_PAGE_WORDS = 512
_MOST_PAIRS = 500_000_000  # of hands, in a product that compares them one by one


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
    room = Room(
        own[0, m:], own[1, m:], own[2], own[3], own[4, m:], own[5, m:], own[6], places[worker]
    )
    sequence, base = work[FIRST_SEQUENCE], worker * scratch if scratch else -1
    board = cards.boards[work[FIRST_BOARD]]
    may_echo = len(betting.echoes) > 0 and board[RUNOUTS] == board[DEAL]
    while sequence < work[END_SEQUENCE]:
        sequence, is_any, has_folds, has_shows, echoing = take_columns(
            betting, work, steps, sequence, base, may_echo, room
        )
        for b in range(work[FIRST_BOARD], work[END_BOARD] if is_any else 0):
            board, folding, showing = cards.boards[b], has_folds, has_shows
            for ending in range(FOLD + (not folding), SHOWDOWN + showing):
                gather_columns(plan, ending, cards.weights, board, room)
            folds = room.folds if folding else room.zeros
            if showing and (absolute or is_skewed):  # if absolute, (|F| + |S|) (x) B
                tie = fill_columns(out, 1.0) if absolute else paid(room.constants, True, TIE)
                for i in range(0, board[OPPONENT_STRIPS] * COLUMNS * COLUMNS, COLUMNS):
                    store(room.folds, i, load_columns(folds, i) + load_columns(room.shows, i) * tie)
                folds, folding, showing = room.folds, True, not absolute
            apart = folding and not (showing and board[RUNOUTS] == board[DEAL])  # or in one sweep
            first = board[RUNOUTS]
            for deal in range(first - apart, board[RUNOUTS_END] if showing else first):
                dealt = board[DEAL] if deal < first else deal
                add_deal(way, cards, dealt, folds, deal >= first, echoing, is_skewed, room)
                folds = room.zeros
            tables = 1 + (is_skewed and cards.decided > 0) if showing and board[RUNOUT_COUNT] else 0
            for table in range(tables):
                loss = paid(room.constants, is_skewed, LOSS) * (table - 0.5)
                weight = paid(room.constants, is_skewed, WIN) * 0.5 + loss
                add_equities(cards, board, table * cards.decided, weight, room)
            for row in range(ECHO if echoing else OUT, OUT - 1, -ECHO):
                scatter_columns(room, row, board, out)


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

    def trunk(self, given: Operands) -> list[Operation]:
        tasks = self._payoff.trunk_tasks[given.player]
        parallel = self._payoff.entries >= PARALLEL_ENTRIES
        return [Pass(self._call(tasks, given), range(len(tasks)), parallel)]

    def pieces(self, given: Operands) -> Call:
        return self._call(self._payoff.piece_tasks[given.player], given)

    def _call(self, tasks: Array, operands: Operands) -> Call:
        player, plan, out, absolute, steps, scratch = operands
        cards, betting = self._cards[player], self._payoff.betting[player]
        betting = betting._replace(chips=abs(betting.chips)) if absolute else betting
        if absolute or len(betting.outcomes) or isinstance(self._way, Pairwise):
            betting = betting._replace(echoes=betting.echoes[:0])
        given = tasks, cards, betting, self._way, *self._room, plan, out, steps, scratch, absolute
        return _multiply.bind(*given, key=(self._dtype, type(self._way).__name__, cards.own.dtype))
