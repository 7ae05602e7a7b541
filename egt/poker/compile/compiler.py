"""Compiles a poker game to two treeplexes and Kronecker factors."""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from egt.core.layout import COLUMNS, LANES
from egt.core.payoffs.dense import DensePayoff, band_rungs, packed, trunk_tasks
from egt.core.payoffs.kronecker.factors import SHOWDOWN, CardFactors
from egt.core.payoffs.kronecker.payoff import KroneckerPayoff
from egt.core.problem import Payoff, Problem
from egt.factored.layout import (
    Layout,
    Pattern,
    Placed,
    PlayerLayout,
    RoundHoldings,
    Segments,
    part_starts,
)
from egt.factored.pieces import Cutting
from egt.model.compiled import Compiled
from egt.poker.buckets.counts import class_splits, is_cut
from egt.poker.compile.betting_factors import Band, betting_factors
from egt.poker.compile.card_factors import CardModel
from egt.poker.indexing.deals import Deals
from egt.poker.indexing.index import PokerIndex
from egt.poker.rules.betting import OVER, Betting
from egt.poker.rules.betting_tree import BettingTree, Segment
from egt.support.arrays import PLAYERS, Array, offsets
from egt.support.progress import Report

_TASK_ENTRIES = 96_000  # with less, threads prefetch one another's boards


def public_round(segments: Sequence[Segment]) -> Segments:
    """A round's betting as the compiler takes it."""
    kinds: dict[Pattern, int] = {}
    numbers = [kinds.setdefault(_pattern(segment), len(kinds)) for segment in segments]
    parents = np.array([segment.parent for segment in segments], np.int64)
    follows = np.array([s.parent_sequences for s in segments], np.int64).reshape(-1, 2)
    return Segments([*kinds], np.array(numbers, np.int64), parents, follows)


def public_rounds(tree: BettingTree) -> list[Segments]:
    *inner, last = map(public_round, tree.segments)
    return [*inner, last._replace(is_shard=tree.is_shard)]


def _pattern(segment: Segment) -> Pattern:
    unplayed = (
        any(end.sequences[p] < 0 for end in segment.endings + segment.exits) for p in PLAYERS
    )
    is_hidden = (early or not shape for early, shape in zip(unplayed, segment.shapes, strict=True))
    return Pattern(tuple(map(tuple, segment.shapes)), tuple(is_hidden))


class CompiledBetting(Compiled):
    """The betting factors, which are the same whatever the cards."""

    def __init__(
        self,
        betting: Betting,
        segments: Sequence[Sequence[Segment]],
        rounds: Sequence[Segments],
        layout: Layout,
    ) -> None:
        """A band is a part of a round, or one of the bands that the last is cut into."""
        self._betting, self._layout, definition = betting, layout, betting.definition
        self._scale = 2.0 ** math.ceil(math.log2(definition.amount(definition.starting_pot)))
        cuts = [part_starts(each.parts, len(each.kinds)) for each in rounds]
        cuts[-1] = layout.cutting.bands if layout.cutting else cuts[-1]
        bands = [
            Band(r, first, segments[r][first:end])
            for r, starts in enumerate(cuts)
            for first, end in itertools.pairwise(starts.tolist())
        ]
        sides = [betting_factors(betting, bands, layout.sides, p, self._scale) for p in PLAYERS]
        self.betting, self.firsts = zip(*sides, strict=True)

    def _problem(self, payoff: Payoff, **fields: Any) -> Problem:
        stakes = self._betting.stakes
        constant = 0.0 if stakes.is_zero_sum else None
        return self._layout.problem(payoff, self._scale * stakes.rate, constant=constant, **fields)

    @functools.cached_property
    def _empty_lane(self) -> int:
        """It lies past the strip that a product may gather after a board's last."""
        every = (strips for side in self._layout.sides for strips in side.strips)
        return max(int(np.diff(strips.starts).max()) for strips in every) + COLUMNS

    def _swept(
        self,
        cards: Sequence[CardFactors],
        parts: Sequence[int],
        cancellation: float,
        runs_out: bool,
    ) -> KroneckerPayoff:
        """`parts` has the number of boards in each part of each round. If the game `runs_out`, an
        all-in is swept over every board to come."""
        layouts, cutting, boards = self._layout.sides, self._layout.cutting, offsets(parts)
        inner = sum(len(strips.starts) - 1 for strips in layouts[0].strips[:-1])
        boards = boards[boards <= inner] if cutting else boards
        trunk, pieces = [], []
        for player, firsts in enumerate(self.firsts):
            strips = layouts[player].strips
            lanes = offsets(np.concatenate([np.diff(each.starts) for each in strips]))[boards]
            trunk.append(
                _trunk_tasks(
                    boards, firsts, np.maximum(np.diff(lanes), runs_out * strips[-1].width)
                )
            )
            pieces.append(_piece_tasks(layouts, player, inner, firsts[len(boards) - 1 :], cutting))
        given = tuple(cards), self.betting, tuple(trunk), tuple(pieces)
        return KroneckerPayoff(*given, self._empty_lane, self._layout.entries, cancellation)


class CompiledPoker(CompiledBetting):
    def __init__(
        self, tree: BettingTree, model: CardModel, last_sequences: int, gated: bool = False
    ) -> None:
        """`last_sequences` is the most that a player has in the last round of the whole game."""
        rounds = range(len(tree.segments))
        self._final_model = model if model.is_final else None  # any other holds large equities
        holdings = [[round_holdings(model.deals, r, p) for r in rounds] for p in PLAYERS]
        self._tree, public = tree, public_rounds(tree)
        layout = Layout(public, holdings, last_sequences, gated)
        super().__init__(tree.betting, tree.segments, public, layout)
        cards = []
        for player, (factors, firsts) in enumerate(zip(self.betting, self.firsts, strict=True)):
            bands = itertools.pairwise([*firsts[: len(rounds)], firsts[-1]])
            showdowns = [factors.leaves[first:end, SHOWDOWN].any() for first, end in bands]
            cards.append(model.factors(player, layout.sides, showdowns, self._empty_lane))
        boards = [len(each.counts) for each in holdings[0]]
        self.problem = self._problem(self._swept(cards, boards, model.cancellation, runs_out=True))

    def gates(self, player: int) -> Array:
        """In a gated game, each holding's entries of a vector, for staying out and entering."""
        side = self._layout.sides[player]
        tiles, lanes = np.divmod(side.strips[0].positions, LANES)
        rungs = map(Placed(*side.segments[0][0].tolist()).rung, (-2, -1))
        return np.array([first + tiles * stride + lanes for first, stride, _ in rungs])

    def dominated(self, player: int) -> Iterator[tuple[Array, Array]]:
        """Facing the last bet: folding a hand that never loses, and calling with one that must."""
        if self._final_model is None:
            return
        tree, last = self._tree, len(self._tree.segments) - 1
        holdings = [len(strips.positions) for strips in self._layout.sides[player].strips]
        start = (
            self.problem.treeplexes[player].table_size
            - tree.sequences[last][player] * holdings[last]
        )
        never_loses, always_loses = map(np.flatnonzero, self._final_model.extremes(player))
        for point in tree.points.values():
            state = point.state
            is_own = (state.round, state.player) == (last, player)
            facing = is_own and state.to_call and point.actions[:2] == ("f", "c")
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


def _trunk_tasks(boards: Array, firsts: Array, lanes: Array) -> Array:
    """Split a product by boards and by sequences, given each part's first ones and its lanes. Early
    rounds come first: their all-ins are slow."""
    tasks = []
    for part, (first, end) in enumerate(itertools.pairwise(boards.tolist())):
        low, high = firsts[part : part + 2]
        work, is_few = max(lanes[part] // (end - first), 1), end - first < 8
        width = (
            COLUMNS * max(_TASK_ENTRIES // (work * COLUMNS), 1) if is_few else max(high - low, 1)
        )
        columns = max(min(width, high - low), 1)  # a task sets these up once for all its boards
        step = max(_TASK_ENTRIES * (1 if is_few else 4) // (work * columns), 1)
        tasks += [
            (board, min(board + step, end), start, min(start + width, high), 0, 0, 0, 0, 0)
            for board in range(first, end, step)
            for start in range(low, high, width)
        ]
    return np.array(tasks, np.int64).reshape(-1, 9)


def _piece_tasks(
    layouts: Sequence[PlayerLayout], player: int, first: int, firsts: Array, cutting: Cutting | None
) -> Array:
    """The last round begins with the board `first`, and `firsts` has each of its bands' first."""
    if cutting is None:
        return np.zeros((0, 9), np.int64)
    boards, (run, band, _) = first + offsets(np.bincount(cutting.runs)), cutting.pieces.T
    columns = [boards[run], boards[run + 1], firsts[band], firsts[band + 1]]
    columns.append(layouts[player].treeplex.piece_blocks[:-1])
    for layout in (layouts[player], layouts[1 - player]):
        columns += [layout.treeplex.piece_starts[:-1], np.diff(layout.strips[-1].tiles)[run]]
    return np.stack(columns, axis=1)


class CompiledBuckets(CompiledBetting):
    def __init__(
        self, tree: BettingTree, last_tables: Sequence[Array], last_sequences: int
    ) -> None:
        """The classes of board are the layout's boards."""
        definition, rounds = tree.betting.definition, len(tree.segments)
        width, splits = (
            last_tables[0].shape[1],
            [*zip(class_splits(definition), definition.buckets, strict=True)],
        )
        tables = [[table.reshape(-1, width, width) for table in last_tables]]
        for split in splits[:0:-1]:
            tables.insert(0, [_summed(table, *split) for table in tables[0]])
        holdings = [
            _in_classes(met, *split) for (met, _), split in zip(tables, splits, strict=True)
        ][:rounds]
        public = public_rounds(tree)
        last_sequences *= is_cut(definition)
        layout = Layout(public, [holdings] * 2, last_sequences, least_rungs=band_rungs(width))
        super().__init__(tree.betting, tree.segments, public, layout)
        boards = offsets([len(each.counts) for each in holdings])[: rounds + (not layout.cutting)]
        trunk = tuple(trunk_tasks(boards, firsts) for firsts in self.firsts)
        pieces = tuple(
            _piece_tasks(layout.sides, p, boards[-1], firsts[len(boards) - 1 :], layout.cutting)
            for p, firsts in enumerate(self.firsts)
        )
        lanes = [(s.starts[:-1] - s.origins, np.diff(s.starts)) for s in layout.sides[0].strips]
        blocks = [pair for each in tables[:rounds] for pair in zip(*each, strict=True)]
        side = functools.partial(packed, blocks, np.hstack(lanes).T, last_tables[0].dtype)
        is_mirrored = definition.ranges[0] == definition.ranges[1]  # so one copy serves both
        sides = (first := side(0)), first if is_mirrored else side(1)
        payoff = DensePayoff(sides, self.betting, trunk, pieces, layout.entries)
        self.problem = self._problem(payoff)


def _in_classes(met: Array, kinds: int, split: int) -> RoundHoldings:
    classes, width = met.shape[:2]
    families = np.arange(classes) // kinds
    parents = families[:, None] * (width // split) + np.arange(width) // split
    return RoundHoldings(np.full(classes, width), families, parents.ravel())


def _summed(table: Array, kinds: int, split: int) -> Array:
    """The round before's, where each class became so many kinds, and each bucket split so."""
    count = table.shape[1] // split
    rows = table.reshape(-1, kinds, count, split, count * split).sum(axis=(1, 3), dtype=np.float64)
    return rows.reshape(-1, count, count, split).sum(axis=3)
