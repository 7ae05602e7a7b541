"""Compiles a poker game to two treeplexes and Kronecker factors."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from egt.core.layout import COLUMNS
from egt.core.payoffs.dense import DensePayoff
from egt.core.payoffs.kronecker import SHOWDOWN, KroneckerPayoff
from egt.core.problem import Payoff, Problem
from egt.factored.layout import Layout, Pattern, PlayerLayout, RoundHoldings, Segments, Strips
from egt.factored.pieces import Cutting
from egt.model.compiled import Compiled
from egt.poker.compile.betting_factors import betting_factors
from egt.poker.compile.card_factors import CardModel
from egt.poker.indexing.deals import Deals
from egt.poker.indexing.index import PokerIndex
from egt.poker.rules.betting import OVER
from egt.poker.rules.betting_tree import BettingTree, Segment
from egt.support.arrays import PLAYERS, Array, offsets
from egt.support.progress import Report

_TASK_ENTRIES = 96_000  # with less, threads prefetch one another's boards


def public_rounds(tree: BettingTree) -> list[Segments]:
    """The betting as the compiler takes it."""
    rounds = []
    for segments in tree.segments:
        kinds: dict[Pattern, int] = {}
        numbers = [kinds.setdefault(_pattern(segment), len(kinds)) for segment in segments]
        parents = np.array([segment.parent for segment in segments], np.int64)
        follows = np.array([s.parent_sequences for s in segments], np.int64).reshape(-1, 2)
        rounds.append(Segments([*kinds], np.array(numbers, np.int64), parents, follows))
    return [*rounds[:-1], rounds[-1]._replace(is_shard=tree.is_shard)]


def _pattern(segment: Segment) -> Pattern:
    unplayed = (any(ending.sequences[p] < 0 for ending in segment.endings) for p in PLAYERS)
    is_hidden = (early or not shape for early, shape in zip(unplayed, segment.shapes, strict=True))
    return Pattern(tuple(map(tuple, segment.shapes)), tuple(is_hidden))


class CompiledBetting(Compiled):
    """The betting factors, which are the same for real cards and buckets."""

    def __init__(self, tree: BettingTree, layout: Layout) -> None:
        self._tree, self._layouts, definition = tree, layout.sides, tree.betting.definition
        self._scale = 2.0 ** math.ceil(math.log2(definition.amount(definition.starting_pot)))
        bands = layout.cutting.bands if layout.cutting else np.array([0, len(tree.segments[-1])])
        sides = [betting_factors(tree, layout.sides, p, self._scale, bands) for p in PLAYERS]
        self.betting, self.groups = zip(*sides, strict=True)

    def _problem(self, layout: Layout, payoff: Payoff) -> Problem:
        stakes = self._tree.betting.stakes
        constant = 0.0 if stakes.is_zero_sum else None
        return layout.problem(payoff, self._scale * stakes.rate, constant=constant)


class CompiledPoker(CompiledBetting):
    def __init__(
        self, tree: BettingTree, model: CardModel, last_sequences: int, gated: bool = False
    ) -> None:
        """`last_sequences` is the most that a player has in the last round of the whole game."""
        rounds = range(len(tree.segments))
        self._final_model = model if model.is_final else None  # any other holds large equities
        holdings = [[round_holdings(model.deals, r, p) for r in rounds] for p in PLAYERS]
        layout = Layout(public_rounds(tree), holdings, last_sequences, gated)
        super().__init__(tree, layout)
        layouts, cutting = layout.sides, layout.cutting
        empty = max(int(np.diff(strips.starts).max()) for side in layouts for strips in side.strips)
        cards, trunk_tasks, piece_tasks = [], [], []
        for player, (factors, groups) in enumerate(zip(self.betting, self.groups, strict=True)):
            showdowns = [factors.ends[groups[r] : groups[r + 1], SHOWDOWN].any() for r in rounds]
            cards.append(model.factors(player, layouts, showdowns, empty))
            trunk_tasks.append(_trunk_tasks(layouts[player].strips, groups, cutting))
            piece_tasks.append(_piece_tasks(layouts, player, groups, cutting))
        parts = tuple(cards), self.betting, tuple(trunk_tasks), tuple(piece_tasks)
        payoff = KroneckerPayoff(*parts, empty, layout.entries, model.cancellation)
        self.problem = self._problem(layout, payoff)

    def dominated(self, player: int) -> Iterator[tuple[Array, Array]]:
        """Facing the last bet: folding a hand that never loses, and calling with one that must."""
        if self._final_model is None:
            return
        tree, last = self._tree, len(self._tree.segments) - 1
        holdings = [len(strips.positions) for strips in self._layouts[player].strips]
        start = (
            self.problem.treeplexes[player].table_size
            - tree.sequences[last][player] * holdings[last]
        )
        never_loses, always_loses = map(np.flatnonzero, self._final_model.extremes(player))
        for point in tree.points.values():
            state = point.state
            is_own = (state.round, state.player) == (last, player)
            facing = is_own and point.actions[:2] == ("f", "c")
            if facing and tree.betting.after(state, "c").player == OVER:
                fold = start + point.first_sequence * holdings[last]
                call = fold + holdings[last]
                folded, tied = (tree.betting.payoffs(tree.betting.after(state, a)) for a in "fc")
                if tied[player] >= folded[player]:  # which rake can undo
                    yield fold + never_loses, call + never_loses
                yield call + always_loses, fold + always_loses


def compile_real_cards(
    index: PokerIndex,
    tree: BettingTree,
    threads: int | None,
    report: Report = lambda *_: None,
    gated: bool = False,
) -> CompiledPoker:
    """`tree` is the index's own, or a shard of it."""
    model = CardModel(index.deals, len(tree.segments), threads, report)
    return CompiledPoker(tree, model, max(index.betting_size.sequences[-1]), gated)


def round_holdings(deals: Deals, this_round: int, player: int) -> RoundHoldings:
    holdings, families = deals.holdings(this_round, player), deals.boards(this_round).parents
    boards, hands = np.nonzero(holdings.orbits)
    parents = np.zeros(len(boards), np.int64)
    if this_round:
        before = deals.holdings(this_round - 1, player)
        parents = before.starts[families[boards]] + before.local[families[boards], hands]
    return RoundHoldings(np.diff(holdings.starts), families, parents)


def _trunk_tasks(strips: Sequence[Strips], groups: Array, cutting: Cutting | None) -> Array:
    """Split a product by boards and by groups. Early rounds come first: their all-ins are slow."""
    tasks = []
    first_boards = offsets([len(part.starts) - 1 for part in strips])
    for this_round in range(len(strips) - bool(cutting)):
        low, high = groups[this_round : this_round + 2]
        first, end = first_boards[this_round : this_round + 2]
        # An all-in is swept over every board to come.
        work = max(strips[-1].width * COLUMNS // (end - first), 1)
        group_step = max(_TASK_ENTRIES // work, 1 if end - first < 8 else high - low, 1)
        board_step = max(_TASK_ENTRIES * 4 // (work * group_step), 1) if end - first >= 8 else 1
        tasks += [
            (board, min(board + board_step, end), group, min(group + group_step, high), 0, 0, 0, 0)
            for board in range(first, end, board_step)
            for group in range(low, high, group_step)
        ]
    return np.array(tasks, np.int64).reshape(-1, 8)


def _piece_tasks(
    layouts: Sequence[PlayerLayout], player: int, groups: Array, cutting: Cutting | None
) -> Array:
    if cutting is None:
        return np.zeros((0, 8), np.int64)
    *inner, _ = layouts[player].strips
    boards = sum(len(strips.starts) - 1 for strips in inner) + offsets(np.bincount(cutting.runs))
    run, band = cutting.pieces[:, 0], len(inner) + cutting.pieces[:, 1]
    columns = [boards[run], boards[run + 1], groups[band], groups[band + 1]]
    for layout in (layouts[player], layouts[1 - player]):
        columns += [layout.treeplex.piece_starts[:-1], np.diff(layout.strips[-1].tiles)[run]]
    return np.stack(columns, axis=1)


class CompiledBuckets(CompiledBetting):
    def __init__(self, tree: BettingTree, last_tables: Sequence[Array]) -> None:
        splits = tree.betting.definition.buckets
        tables = [(last_tables[0], last_tables[1])]
        for split in splits[:0:-1]:
            met, won = (_summed(table, split) for table in tables[0])
            tables.insert(0, (met, won))
        holdings = [
            RoundHoldings(np.array([len(met)]), np.zeros(1, np.int64), np.arange(len(met)) // split)
            for (met, _), split in zip(tables, splits, strict=True)
        ]
        del holdings[len(tree.segments) :], tables[len(tree.segments) :]
        layout = Layout(public_rounds(tree), [holdings, holdings])
        super().__init__(tree, layout)
        payoff = DensePayoff(tables, self.betting, self.groups, layout.entries)
        self.problem = self._problem(layout, payoff)


def _summed(table: Array, split: int) -> Array:
    count = len(table) // split
    rows = table.reshape(count, split, -1).sum(axis=1, dtype=np.float64)
    return rows.reshape(count, count, split).sum(axis=2)
