"""Compiles a variant. Each level is a round of the layout, and its branches are that round's parts."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from egt.core.cpu.restrictions import FREE
from egt.core.layout import COLUMNS
from egt.core.payoffs.blockers import FIRST, LANE, MASK_WORDS, ODD_SHIFT, SAME, SECOND, Subsets
from egt.core.payoffs.kronecker import CardFactors
from egt.factored.layout import Layout, RoundHoldings, Segments
from egt.poker.cards.subsets import opposed, subset_slots
from egt.poker.cards.wide_ranges import range_arrays
from egt.poker.compile.card_factors import DealList, board_rows, deal_list, joined
from egt.poker.compile.compiler import CompiledBetting, public_round
from egt.poker.variants.branches import COMMON, Branch
from egt.poker.variants.hands import Hands
from egt.poker.variants.index import VariantIndex
from egt.poker.variants.showdown import strengths
from egt.support.arrays import PLAYERS, Array, offsets
from egt.support.progress import Report


class CompiledVariant(CompiledBetting):
    def __init__(self, index: VariantIndex, report: Report) -> None:
        self._index, levels = index, index.levels
        before = [[index.root], *levels[:-1]]
        rounds = list(map(_round, levels, before))
        holdings = [[_holdings(*pair, p) for pair in zip(levels, before, strict=True)] for p in PLAYERS]
        layout = Layout(rounds, holdings, 1)
        segments = [[each for branch in level for each in branch.segments] for level in levels]
        super().__init__(index.betting, segments, rounds, layout)
        cards = _Cards(index, layout, self._empty_lane, report)
        parts = [len(branch.boards.parents) for branch in itertools.chain(*levels)]
        self.problem = self._problem(self._swept(cards.factors(), parts, cards.cancellation, False))
        first, second = map(self._closed, PLAYERS)
        self.problem = dataclasses.replace(self.problem, locks=(first, second))

    def _closed(self, player: int) -> Array | None:
        """Locks for the throws that symmetry has merged into others."""
        index, treeplex = self._index, self.problem.treeplexes[player]
        if not (index.partition and any(rules.draw for rules in index.definition.rounds)):
            return None
        counts = self.pack(player, index.filled(player, 1, np.uint8), np.uint8)
        counts = counts[: treeplex.trunk[0]] if self.problem.suits_narrow else counts
        return None if counts.all() else np.where(counts, FREE, 0.0)


def _round(level: Sequence[Branch], before: Sequence[Branch]) -> Segments:
    segments = public_round([segment for branch in level for segment in branch.segments])
    if level[0].round == 0 and not level[0].counts:
        return segments._replace(parts=[1] * len(level), rivals=range(len(level)))
    firsts = dict(zip(before, offsets([len(branch.segments) for branch in before]), strict=False))
    parts = [len(branch.segments) for branch in level]
    parents = segments.parents + np.repeat([firsts[branch.parent] for branch in level], parts)
    ways = before[0].draw + 1
    rivals = [sum(b.counts) % ways if b.counts else b.betting.showing[-1] for b in level]
    return segments._replace(parents=parents, parts=parts, rivals=rivals)


def _origins(branch: Branch, player: int) -> tuple[Array, Array]:
    """For each holding, that of the branch before; and which of the throws of its size it took."""
    assert branch.parent
    own, earlier = branch.holdings(player), branch.parent.hands[player]
    hands, choices = branch.hands[player].ancestors(earlier)[own.hands], 0 * own.hands
    if branch.counts:
        thrown = earlier.thrown(branch.counts[player])
        choices = branch.hands[player].ancestors(thrown)[own.hands] % (len(thrown) // len(earlier))
    return branch.parent.holdings(player).numbers[branch.boards.parents[own.boards], hands], choices


def _holdings(level: Sequence[Branch], before: Sequence[Branch], player: int) -> RoundHoldings:
    sizes = offsets([len(branch.holdings(player).hands) for branch in before])
    firsts, families = dict(zip(before, sizes, strict=False)), [np.array([-1])]
    parents, choices = zip(*(_origins(branch, player) for branch in level), strict=True)
    for branch in level:
        families.append(families[-1][-1] + np.cumsum(np.diff(branch.boards.parents, prepend=-1) > 0))
    return RoundHoldings(
        np.concatenate([np.diff(branch.holdings(player).starts) for branch in level]),
        np.concatenate(families[1:]),
        np.concatenate([own + firsts[b.parent] for own, b in zip(parents, level, strict=True)]),
        [len(branch.boards.parents) for branch in level],
        np.concatenate(choices) if level[0].counts else None,
    )


class _Cards:
    """Both players' card factors."""

    def __init__(self, index: VariantIndex, layout: Layout, empty: int, report: Report) -> None:
        self._index, self._layout, self._empty, self._report = index, layout, empty, report
        definition, first = index.definition, index.root.hands
        given = [range_arrays(side)[1] for side in definition.ranges]
        if not all(getattr(side, "is_whole", False) for side in definition.ranges):
            pairs = (opposed(first[p].seen, first[1 - p].seen, np.ones(len(given[1 - p]))) for p in PLAYERS)
            given = [weights * (count > 0) for weights, count in zip(given, pairs, strict=True)]
            given = [weights / weights.max() for weights in given]
            self._total = float(given[0] @ opposed(first[0].seen, first[1].seen, given[1]))
        else:
            self._total = len(given[0]) * math.comb(index.root.left + definition.hole_cards, definition.hole_cards)
        self._given, self._weights = given, functools.cache(self._weights_of)
        self._slot_rows = functools.cache(self._list_slots)
        self._slots, self._slot_count = list[Array](), 1
        # Prizes are not linear in a share of the pot, so its halves cannot be swept apart.
        self._has_lows = bool(definition.low and definition.other_stacks)
        self.cancellation = math.inf if self._has_lows else max(map(self._cancellation, index.levels[-1]))

    def _cancellation(self, branch: Branch) -> float:
        """The weight of all pairs of hands over that of those that can be dealt, or a little more."""
        cards = len(self._index.definition.deck)
        first, second = (int(hands.seen[0]).bit_count() for hands in branch.hands)
        later = first + second - 2 * self._index.definition.hole_cards
        crowding = (cards / max(branch.left, 1)) ** min(later, 1) if later else 1
        return float(self._given[0].sum() * self._given[1].sum() / self._total) * min(crowding, 4)

    def _weights_of(self, branch: Branch, player: int) -> Array:
        """By holding, the range's weight, shared among the throws that are merged on the way."""
        if (parent := branch.parent) is None:
            return self._given[player][branch.holdings(player).hands]
        parents, choices = _origins(branch, player)
        weights = self._weights(parent, player)[parents]
        if not branch.counts:
            return weights
        actions = parent.segments[0].points[player][0].actions
        first = sum(action.count("d") < branch.counts[player] for action in actions)
        return weights / self._index.merges(parent, player)[first + choices, parents]

    def factors(self) -> list[CardFactors]:
        levels, sides = self._index.levels, []
        lists = {branch: self._lists(branch) for branch in self._counted(itertools.chain(*levels))}
        for player in PLAYERS:
            own, other = self._layout.sides[player], self._layout.sides[1 - player]
            deals: list[DealList] = []
            boards, weights, count = [], list[Array](), 0
            for number, level in enumerate(levels):
                columns = []
                for branch in level:
                    each, kinds = np.arange(len(branch.boards.parents)), lists[branch][player]
                    halves = len(kinds) - 1  # whose lists go board by board
                    first = count + (len(each) + 2 * each if halves else each)
                    columns.append([count + each, first, first + 1 + halves, *[0 * each] * 3])
                    count, deals = count + len(each) * (1 + 2 * halves), deals + kinds
                strips, rows = other.strips[number], np.concatenate(columns, axis=1)
                boards.append(board_rows(own.strips[number], strips, sum(map(len, weights)), rows))
                weights.append(np.zeros(strips.width))
                weights[-1][strips.positions] = np.concatenate([self._weights(b, 1 - player) for b in level])
            sides.append(joined(boards, deals, weights))
            for pair in lists.values():
                pair[player] = []
        blockers = Subsets(np.concatenate([np.zeros(0, np.uint32), *self._slots]), self._has_lows)
        return [CardFactors(*side, np.zeros(0, np.int32), 0, self._slot_count, blockers) for side in sides]

    def _counted(self, branches: Iterator[Branch]) -> Iterator[Branch]:
        listed = list(branches)
        work = offsets([branch.holdings(0).numbers.size for branch in listed])
        for branch, done in zip(listed, work, strict=False):
            self._report("listing hands", done / work[-1])
            yield branch

    def _list_slots(self, first: Hands, second: Hands, most: int) -> list[tuple[Array, int]]:
        """For each side: each hand's FIRST, and the SECOND of all."""
        distinct = [np.unique(h.seen, return_inverse=True) for h in dict.fromkeys((first, second))]
        slots, odd, count = subset_slots([masks for masks, _ in distinct], most)
        self._slot_count, found = max(self._slot_count, count), []
        for (masks, at), own, odds in zip(distinct, slots, odd, strict=True):
            words = np.empty((len(masks), MASK_WORDS + own.shape[1]), np.uint32)
            words[:, :MASK_WORDS], words[:, MASK_WORDS:] = masks[:, None].view(np.uint32), own * COLUMNS
            start = sum(map(len, self._slots))
            found.append((start + at * words.shape[1], odds << ODD_SHIFT | own.shape[1]))
            self._slots.append(words.ravel())
        return [found[0], found[-1]]

    def _lists(self, branch: Branch) -> list[list[DealList]]:
        """By player: the deals for folds and showdowns; and for a split pot, those of its halves."""
        definition, count = self._index.definition, len(branch.boards.parents)
        ranked: list[list[Array]] = [[], []]
        if branch.is_last:
            ups, common = [branch.cards_of(p) for p in PLAYERS], branch.cards_of(COMMON)
            ranked[0] = ranked[1] = strengths(definition, branch.hands[0].held, ups[0], common)
            if branch.hands[0] is not branch.hands[1] or ups[0].any():
                ranked[1] = strengths(definition, branch.hands[1].held, ups[1], common)
        is_split = len(ranked[0]) > 1 and not self._has_lows
        # Two hands with all the same cards tie, so that even term needs no slot.
        size = min(int(hands.seen[0]).bit_count() for hands in branch.hands)
        is_plain = not (any(hands.before for hands in branch.hands) or branch.cards_of(0).any())
        has_same = is_plain and size % 2 == 0 and not self._has_lows
        slots = self._slot_rows(*branch.hands, size - has_same) if not branch.draw else None
        found: list[list[DealList]] = []
        for player in PLAYERS:
            mine, theirs = branch.holdings(player), branch.holdings(1 - player)
            sides = [(mine.boards, mine.hands), np.nonzero(theirs.numbers >= 0)]
            if slots is None:  # nothing is paid at a draw
                sides = [(boards[:0], hands[:0]) for boards, hands in sides]
            rows = []
            for side, (boards, hands) in zip((player, 1 - player), sides, strict=True):
                table, held = np.zeros((len(hands), 4), np.uint32), branch.holdings(side)
                table[:, LANE] = (held.numbers[boards, hands] - held.starts[boards]) * COLUMNS
                if slots:
                    table[:, FIRST], table[:, SECOND] = slots[side][0][hands], slots[side][1]
                is_low = self._has_lows and branch.is_last
                table[:, SAME] = ranked[side][1][boards, hands] if is_low else self._empty * COLUMNS
                rows.append(table)
            if has_same and slots:
                self._note_same(branch, player, rows[0])
            orbits = np.bincount(mine.numbers[mine.numbers >= 0], minlength=len(mine.hands))
            mass = self._weights(branch, player) * orbits * branch.boards.copies[mine.boards]
            mass = mass[: len(rows[0])] / (self._total * branch.ways)

            def listed(halves: Sequence[int | None], player: int = player, sides: Sequence[Sequence[Array]] = sides, rows: Sequence[Array] = rows, mass: Array = mass) -> DealList:
                keys, orders = [], []
                for side, (boards, hands) in zip((player, 1 - player), sides, strict=True):
                    deals = boards.astype(np.int64) * len(halves)
                    each = [(deals + n) << 32 | (0 if h is None else ranked[side][h][boards, hands]) for n, h in enumerate(halves)]
                    order = np.argsort(both := np.concatenate(each), kind="stable")
                    keys.append(both[order])
                    orders.append(order % max(len(boards), 1))
                ordered = (table[order] for table, order in zip(rows, orders, strict=True))
                return deal_list(keys[0], keys[1], count * len(halves), *ordered, mass[orders[0]] / len(halves))

            first = listed([0 if branch.is_last and not is_split else None])
            found.append([first, listed([0, 1])] if is_split else [first])
        return found

    def _note_same(self, branch: Branch, player: int, rows: Array) -> None:
        (_, boards, hands, _), theirs = branch.holdings(player), branch.holdings(1 - player)
        cards, others = branch.hands[player].cards, branch.hands[1 - player]
        same = np.arange(len(cards)) if others is branch.hands[player] else others.find(0, cards)
        lanes = (theirs.numbers[boards, same[hands]] - theirs.starts[boards]) * COLUMNS
        rows[:, SAME] = np.where((others.cards[same] == cards)[hands], lanes, rows[:, SAME])
