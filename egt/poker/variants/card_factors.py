"""A variant's card factors: each branch's hands on each board, as lists for the kernel to sweep."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from egt.core.layout import COLUMNS, aligned_zeros
from egt.core.payoffs.kronecker.blockers import (
    FIRST,
    LANE,
    MASK_WORDS,
    ODD_SHIFT,
    SAME,
    SECOND,
    Subsets,
)
from egt.core.payoffs.kronecker.factors import CardFactors
from egt.factored.layout import Layout
from egt.poker.cards.subsets import opposed, subset_slots
from egt.poker.cards.wide_ranges import range_arrays
from egt.poker.compile.card_factors import DealList, board_rows, deal_list, joined
from egt.poker.variants.branches import COMMON, Branch
from egt.poker.variants.hands import Hands
from egt.poker.variants.index import VariantIndex
from egt.poker.variants.showdown import strengths
from egt.poker.variants.size import later_crowding
from egt.support.arrays import PLAYERS, Array, offsets
from egt.support.progress import Report


class _Listed(NamedTuple):
    """Some hands on a branch's boards."""

    boards: Array
    rows: Array  # as the kernel reads them
    strengths: Sequence[Array]  # for the pot or for each half, if the cards are all out


class VariantCards:
    def __init__(self, index: VariantIndex, layout: Layout, empty: int, report: Report) -> None:
        """`empty` is the lane that holds zero."""
        self._index, self._layout, self._empty, self._report = index, layout, empty, report
        self._ranges, self._total = _dealable(index)
        self._weights = functools.cache(self._weights_of)
        self._slot_columns = functools.cache(self._list_slots)
        self._slots, self._slot_count = list[Array](), 1
        # Prizes are not linear in a share of the pot, so its halves cannot be swept apart.
        self._has_lows = bool(index.definition.low and index.definition.other_stacks)

    @property
    def cancellation(self) -> float:
        """As KroneckerPayoff has it."""
        dealt = float(self._ranges[0].sum() * self._ranges[1].sum() / self._total)
        return math.inf if self._has_lows else dealt * later_crowding(self._index.definition)

    def factors(self) -> list[CardFactors]:
        branches, lists = list(itertools.chain(*self._index.levels)), {}
        work = offsets([branch.holdings(0).numbers.size for branch in branches])
        for branch, done in zip(branches, work, strict=False):
            self._report("listing hands", done / work[-1])
            lists[branch] = self._deal_lists(branch)
        sides = [self._joined(p, {b: pair.pop(0) for b, pair in lists.items()}) for p in PLAYERS]
        slots = aligned_zeros(sum(map(len, self._slots)), np.uint32)  # an Omaha hand fills a line
        blockers = Subsets(np.concatenate(self._slots, out=slots), self._has_lows)
        rest = np.zeros(0, np.int32), 0, self._slot_count, blockers
        return [CardFactors(*side, *rest) for side in sides]

    def _joined(
        self, player: int, lists: dict[Branch, list[DealList]]
    ) -> tuple[Array, Array, Array, Array, Array, Array, Array]:
        own, other = self._layout.sides[player], self._layout.sides[1 - player]
        boards, weights, count = [], list[Array](), 0
        for number, level in enumerate(self._index.levels):
            columns = []
            for branch in level:
                each, is_split = np.arange(len(branch.boards.parents)), len(lists[branch]) > 1
                shown = count + (len(each) + 2 * each if is_split else each)
                columns.append([count + each, shown, shown + 1 + is_split, *[0 * each] * 3])
                count += len(each) * (1 + 2 * is_split)
            strips, rows = other.strips[number], list(np.concatenate(columns, axis=1))
            boards.append(board_rows(own.strips[number], strips, sum(map(len, weights)), rows))
            weights.append(np.zeros(strips.width))
            given = [self._weights(branch, 1 - player) for branch in level]
            weights[-1][strips.positions] = np.concatenate(given)
        return joined(boards, list(itertools.chain(*lists.values())), weights)

    def _weights_of(self, branch: Branch, player: int) -> Array:
        """By holding, the range's weight, shared among the throws that are merged on the way."""
        if (parent := branch.parent) is None:
            return self._ranges[player][branch.holdings(player).hands]
        parents, choices = branch.origins(player)
        weights = self._weights(parent, player)[parents]
        if not branch.counts:
            return weights
        throws = parent.first_throw(branch.counts[player]) + choices
        return weights / parent.merges(player)[throws, parents]

    def _deal_lists(self, branch: Branch) -> list[list[DealList]]:
        """By player: the deals for folds and showdowns; and for a split pot, its halves'."""
        count, ranked, found = len(branch.boards.parents), self._strengths(branch), []
        is_split = len(ranked[0]) > 1 and not self._has_lows
        for player in PLAYERS:
            mine, theirs = branch.holdings(player), branch.holdings(1 - player)
            own = self._listed(branch, player, mine.boards, mine.hands, ranked[player])
            boards, hands = np.nonzero(theirs.numbers >= 0)
            other = self._listed(branch, 1 - player, boards, hands, ranked[1 - player])
            if self._leaves_out_same(branch):
                own.rows[:, SAME] = self._same_lanes(branch, player)
            orbits = np.bincount(mine.numbers[mine.numbers >= 0], minlength=len(mine.hands))
            copies = orbits * branch.boards.copies[mine.boards]
            mass = self._weights(branch, player) / (self._total * branch.ways) * copies
            kinds = [(), (0, 1)] if is_split else [(0,) if branch.is_last else ()]
            found.append([_by_strength(own, other, mass, count, halves) for halves in kinds])
        return found

    def _strengths(self, branch: Branch) -> list[list[Array]]:
        if not branch.is_last:
            return [[], []]

        def ranked(player: int) -> list[Array]:
            cards = branch.hands[player].held, branch.cards_of(player), branch.cards_of(COMMON)
            return strengths(branch.definition, *cards)

        is_alike = branch.hands[0] is branch.hands[1] and 0 not in branch.owners
        return [first := ranked(0), first if is_alike else ranked(1)]

    def _listed(
        self, branch: Branch, player: int, boards: Array, hands: Array, ranked: Sequence[Array]
    ) -> _Listed:
        if branch.draw:  # where nothing is paid
            return _Listed(boards[:0], np.zeros((0, 4), np.uint32), ())
        rows, holdings = np.empty((len(hands), 4), np.uint32), branch.holdings(player)
        size = min(each.blocking for each in branch.hands) - self._leaves_out_same(branch)
        firsts, rows[:, SECOND] = self._slot_columns(*branch.hands, size)[player]
        rows[:, LANE] = (holdings.numbers[boards, hands] - holdings.starts[boards]) * COLUMNS
        rows[:, FIRST], own = firsts[hands], [each[boards, hands] for each in ranked]
        rows[:, SAME] = own[1] if self._has_lows and own else self._empty * COLUMNS
        return _Listed(boards, rows, own)

    def _leaves_out_same(self, branch: Branch) -> bool:
        """Where two hands with the same cards would tie, that term needs no slot, if it is even."""
        has_more = any(hands.before for hands in branch.hands) or 0 in branch.owners
        return not (has_more or branch.draw or branch.hands[0].size % 2 or self._has_lows)

    def _same_lanes(self, branch: Branch, player: int) -> Array:
        (_, boards, hands, _), theirs = branch.holdings(player), branch.holdings(1 - player)
        cards, others = branch.hands[player].cards, branch.hands[1 - player]
        same = np.arange(len(cards)) if others is branch.hands[player] else others.find(0, cards)
        lanes = theirs.numbers[boards, same[hands]] - theirs.starts[boards]
        return np.where((others.cards[same] == cards)[hands], lanes, self._empty) * COLUMNS

    def _list_slots(self, first: Hands, second: Hands, most: int) -> list[tuple[Array, int]]:
        """For each side: each hand's FIRST, and the SECOND of all."""
        distinct = [np.unique(h.seen, return_inverse=True) for h in dict.fromkeys((first, second))]
        slots, odd, count = subset_slots([masks for masks, _ in distinct], most)
        self._slot_count, found = max(self._slot_count, count), []
        for (masks, at), own, odds in zip(distinct, slots, odd, strict=True):
            words = np.empty((len(masks), MASK_WORDS + own.shape[1]), np.uint32)
            words[:, :MASK_WORDS] = masks[:, None].view(np.uint32)
            words[:, MASK_WORDS:] = own * COLUMNS
            start = sum(map(len, self._slots))
            found.append((start + at * words.shape[1], odds << ODD_SHIFT | own.shape[1]))
            self._slots.append(words.ravel())
        return [found[0], found[-1]]


def _dealable(index: VariantIndex) -> tuple[list[Array], float]:
    """The ranges' weights, without hands that meet none of the other's; and that of all deals."""
    definition = index.definition
    masks, weights = zip(*map(range_arrays, definition.ranges), strict=True)
    if all(getattr(side, "is_whole", False) for side in definition.ranges):
        others = math.comb(len(definition.deck) - definition.hole_cards, definition.hole_cards)
        return list(weights), len(masks[0]) * others
    meets = (opposed(masks[p], masks[1 - p], np.ones(len(masks[1 - p]))) > 0 for p in PLAYERS)
    kept = [own * met / own[met].max() for own, met in zip(weights, meets, strict=True)]
    return kept, float(kept[0] @ opposed(masks[0], masks[1], kept[1]))


def _by_strength(
    own: _Listed, other: _Listed, mass: Array, boards: int, halves: Sequence[int]
) -> DealList:
    """For each board, a deal for each of these strengths, or one in no order."""
    count, keys, orders = max(len(halves), 1), [], []
    for side in (own, other):
        deals = side.boards.astype(np.int64) * count
        both = [(deals + n) << 32 | side.strengths[half] for n, half in enumerate(halves)]
        order = np.argsort(joint := np.concatenate(both or [deals << 32]), kind="stable")
        keys.append(joint[order])
        orders.append(order % max(len(deals), 1))
    rows = own.rows[orders[0]], other.rows[orders[1]]
    return deal_list(keys[0], keys[1], boards * count, *rows, mass[orders[0]] / count)
