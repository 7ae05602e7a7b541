"""Compiles a poker game to two treeplexes and Kronecker factors."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import DTypeLike

from egt.core.layout import COLUMNS
from egt.core.payoffs.kronecker import SHOWDOWN, KroneckerPayoff
from egt.core.problem import Payoff, Problem
from egt.model.compiled import Compiled
from egt.poker.compile.betting_factors import betting_factors
from egt.poker.compile.card_factors import CardModel
from egt.poker.compile.layout import PlayerLayout, RoundHoldings, Strips
from egt.poker.indexing.deals import Deals
from egt.poker.rules.betting import OVER
from egt.poker.rules.betting_tree import BettingTree
from egt.support.arrays import PLAYERS, Array, offsets

_TASK_ENTRIES = 96_000  # with less, threads prefetch one another's boards


class CompiledBetting(Compiled):
    """The treeplexes and the betting factors, which are the same for real cards and buckets."""

    def __init__(self, tree: BettingTree, holdings: Sequence[list[RoundHoldings]]) -> None:
        self._tree = tree
        self._layouts = [PlayerLayout(tree, player, holdings[player]) for player in PLAYERS]
        self._scale = 2.0 ** math.ceil(math.log2(tree.betting.definition.starting_pot))
        sides = [betting_factors(tree, self._layouts, player, self._scale) for player in PLAYERS]
        self.betting, self.groups = zip(*sides, strict=True)
        self.entries = max(layout.treeplex.size for layout in self._layouts)

    def finish(self, payoff: Payoff) -> None:
        first, second = self._layouts
        self.problem = Problem((first.treeplex, second.treeplex), payoff, self._scale)

    def pack(self, player: int, table: Array, dtype: DTypeLike, unused: float = 1.0) -> Array:
        return self._layouts[player].pack(table, dtype, unused)

    def unpack(self, player: int, vector: Array) -> Array:
        return self._layouts[player].unpack(vector)


class CompiledPoker(CompiledBetting):
    def __init__(self, tree: BettingTree, deals: Deals) -> None:
        rounds = range(len(tree.segments))
        super().__init__(tree, [[_round_holdings(deals, r, p) for r in rounds] for p in PLAYERS])
        model = CardModel(deals)
        self._extremes = [model.extremes(p) for p in PLAYERS]
        empty_lane = max(
            int(np.diff(strips.starts).max()) for side in self._layouts for strips in side.strips
        )
        cards, tasks = [], []
        for player, (factors, groups) in enumerate(zip(self.betting, self.groups, strict=True)):
            showdowns = [factors.ends[groups[r] : groups[r + 1], SHOWDOWN].any() for r in rounds]
            cards.append(model.factors(player, self._layouts, showdowns, empty_lane))
            tasks.append(_tasks(self._layouts[player].strips, groups))
        sizes = (empty_lane, self.entries, model.cancellation)
        self.finish(KroneckerPayoff(tuple(cards), self.betting, tuple(tasks), *sizes))

    def dominated(self, player: int) -> Iterator[tuple[Array, Array]]:
        """Facing the last bet: folding a hand that never loses, and calling with one that must."""
        tree, last = self._tree, len(self._tree.segments) - 1
        holdings = [len(strips.positions) for strips in self._layouts[player].strips]
        start = sum(tree.sequences[r][player] * holdings[r] for r in range(last))
        never_loses, always_loses = map(np.flatnonzero, self._extremes[player])
        for point in tree.points.values():
            state = point.state
            facing = (state.round, state.player) == (last, player) and state.to_call
            if facing and tree.betting.after(state, "c").player == OVER:
                fold = start + point.first_sequence * holdings[last]
                call = fold + holdings[last]
                yield fold + never_loses, call + never_loses
                yield call + always_loses, fold + always_loses


def _round_holdings(deals: Deals, this_round: int, player: int) -> RoundHoldings:
    holdings, families = deals.holdings(this_round, player), deals.boards(this_round).parents
    boards, hands = np.nonzero(holdings.orbits)
    parents = np.zeros(len(boards), np.int64)
    if this_round:
        before = deals.holdings(this_round - 1, player)
        parents = before.starts[families[boards]] + before.local[families[boards], hands]
    return RoundHoldings(np.diff(holdings.starts), families, parents)


def _tasks(strips: Sequence[Strips], groups: Array) -> Array:
    """Split a product by boards and by groups. Early rounds come first: their all-ins are slow."""
    tasks = []
    first_boards = offsets([len(part.starts) - 1 for part in strips])
    for this_round in range(len(strips)):
        low, high = groups[this_round : this_round + 2]
        first, end = first_boards[this_round : this_round + 2]
        # An all-in is swept over every board to come.
        work = max(strips[-1].width * COLUMNS // (end - first), 1)
        group_step = max(_TASK_ENTRIES // work, 1 if end - first < 8 else high - low, 1)
        board_step = max(_TASK_ENTRIES * 4 // (work * group_step), 1) if end - first >= 8 else 1
        tasks += [
            (board, min(board + board_step, end), group, min(group + group_step, high))
            for board in range(first, end, board_step)
            for group in range(low, high, group_step)
        ]
    return np.array(tasks, np.int64)
