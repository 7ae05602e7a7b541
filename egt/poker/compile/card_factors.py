"""The card factors B and W over real cards, as lists of hands for the kernel to sweep."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from egt.core.layout import COLUMNS
from egt.core.payoffs.kronecker import CardFactors
from egt.poker.cards.deck import mask_of
from egt.poker.cards.ranking import strengths
from egt.poker.compile.layout import PlayerLayout
from egt.poker.indexing.deals import BLOCKED, Deals
from egt.support.arrays import PLAYERS, Array, offsets

_NO_CARD = 52  # the slot that an own hand without a second card reads; the opponent's add after it


class _Hands(NamedTuple):
    """Hands on the boards of a round, ordered by board and then by strength."""

    boards: Array
    hands: Array
    keys: Array  # the board and the strength, as one ascending number


class _DealList(NamedTuple):
    levels_per_deal: Array
    hands_per_level: Array
    own: Array
    opponent: Array
    mass: Array


class CardModel:
    """The chances and the comparisons of hands, from which each player's factors are built."""

    def __init__(self, deals: Deals) -> None:
        definition = deals.definition
        self.deals, self.last = deals, len(definition.rounds) - 1
        masks = deals.hand_masks
        compatible = (masks[0][:, None] & masks[1]) == 0
        self.weights = []
        for player, dealable in enumerate((compatible.any(axis=1), compatible.any(axis=0))):
            given = [definition.ranges[player][hand] for hand in deals.hands[player]]
            weights = np.array(given) * dealable
            self.weights.append(weights / weights.max())
        self._total = float(self.weights[0] @ (compatible * self.weights[1]).sum(axis=1))
        self.cancellation = float(self.weights[0].sum() * self.weights[1].sum() / self._total)
        boards = deals.boards(self.last).masks | mask_of(definition.board)
        self.strengths = [strengths(boards[:, None] | side, definition.ranking) for side in masks]
        self._cards = [np.array(hands) for hands in deals.hands]

    def factors(
        self, player: int, layouts: Sequence[PlayerLayout], showdowns: Sequence[bool], empty: int
    ) -> CardFactors:
        """`showdowns` says which rounds have any; `empty` is the lane that holds zero."""
        lists: list[_DealList] = []
        boards: list[Array] = []
        weights: list[Array] = []
        final = self._listed(player, self.last)
        for this_round in range(self.last + 1):
            count = len(self.deals.boards(this_round).masks)
            deal = sum(len(part.levels_per_deal) for part in lists) + np.arange(count)
            hands = final if this_round == self.last else self._listed(player, this_round)
            lists.append(self._deal_list(player, this_round, this_round, *hands, empty))
            runouts = np.append(deal, deal[-1] + 1)
            if this_round < self.last and showdowns[this_round]:
                lists.append(self._deal_list(player, self.last, this_round, *final, empty))
                ancestors = self._ancestors(self.last, this_round)
                runouts = deal[-1] + 1 + np.searchsorted(ancestors, np.arange(count + 1))
            own, opponent = (layouts[p].strips[this_round] for p in (player, 1 - player))
            strips = [
                column // COLUMNS
                for side in (own, opponent)
                for column in (side.starts[:-1] - side.origins, np.diff(side.starts))
            ]
            first_weight = sum(map(len, weights)) + opponent.starts[:-1]
            boards.append(
                np.stack([*strips, first_weight, deal, runouts[:-1], runouts[1:]], axis=1)
            )
            weights.append(np.zeros(opponent.width))
            represented = np.nonzero(self.deals.holdings(this_round, 1 - player).orbits)[1]
            weights[-1][opponent.positions] = self.weights[1 - player][represented]
        whole = _DealList(*map(np.concatenate, zip(*lists, strict=True)))
        levels = np.stack([offsets(counts) for counts in whole.hands_per_level.T], axis=1)
        return CardFactors(
            np.concatenate(boards),
            offsets(whole.levels_per_deal),
            levels,
            whole.own.ravel() * COLUMNS,
            whole.opponent.ravel() * COLUMNS,
            whole.mass,
            np.concatenate(weights),
        )

    def _ancestors(self, this_round: int, earlier: int) -> Array:
        boards = np.arange(len(self.deals.boards(this_round).masks))
        for between in range(this_round, earlier, -1):
            boards = self.deals.boards(between).parents[boards]
        return boards

    def _listed(self, player: int, this_round: int) -> tuple[_Hands, _Hands]:
        """The player's representative hands, and all of the opponent's."""

        def listed(side: int, present: Array) -> _Hands:
            # Hands whose cards have the same sum share none. Side by side, one hand's update of the
            # per-card sums need not wait for the other's.
            spread = np.argsort(self._cards[side].sum(axis=1) % 53, kind="stable")
            boards, hands = np.nonzero(present[:, spread])
            hands, keys = spread[hands], boards << 32
            if this_round == self.last:
                keys |= self.strengths[side][boards, hands]
            order = np.argsort(keys, kind="stable")
            return _Hands(boards, hands[order], keys[order])

        own, opponent = (self.deals.holdings(this_round, p) for p in (player, 1 - player))
        return listed(player, own.orbits > 0), listed(1 - player, opponent.local != BLOCKED)

    def _deal_list(
        self, player: int, dealt: int, source: int, own: _Hands, opponent: _Hands, empty: int
    ) -> _DealList:
        """The deals of round `dealt`, with their hands in the lanes of round `source`."""
        deals, definition = self.deals, self.deals.definition
        ancestors = self._ancestors(dealt, source)
        local = [deals.holdings(source, p).local for p in PLAYERS]

        def rows(side: int, hands: _Hands, no_card: Array | int) -> Array:
            table = np.full((len(hands.hands), 4), empty, np.uint16)
            table[:, 0] = local[side][ancestors[hands.boards], hands.hands]
            table[:, 2] = no_card
            table[:, 1 : 1 + definition.hole_cards] = self._cards[side][hands.hands]
            return table

        own_rows = rows(player, own, _NO_CARD)
        opponent_rows = rows(
            1 - player, opponent, _NO_CARD + 1 + np.arange(len(opponent.hands)) % 8
        )
        if definition.hole_cards == 2:
            index = deals.hand_index[1 - player]
            same = np.array([index.get(hand, -1) for hand in deals.hand_index[player]])[own.hands]
            lanes = local[1 - player][ancestors[own.boards], same]
            own_rows[:, 3] = np.where(same < 0, empty, lanes)

        boards = math.prod(map(definition.deals_of, range(dealt + 1)))
        mass = deals.boards(dealt).multiplicities[own.boards] / (boards * self._total)
        mass *= self.weights[player][own.hands]
        mass *= deals.holdings(dealt, player).orbits[own.boards, own.hands]

        levels = _levels(own.keys, opponent.keys)
        counts = [
            np.diff(np.searchsorted(hands.keys, levels), append=len(hands.keys))
            for hands in (own, opponent)
        ]
        per_deal = np.bincount(levels >> 32, minlength=len(ancestors))
        return _DealList(per_deal, np.stack(counts, axis=1), own_rows, opponent_rows, mass)

    def extremes(self, player: int) -> tuple[Array, Array]:
        """For each last-round holding: whether it never loses, and whether it always does."""
        boards, hands = np.nonzero(self.deals.holdings(self.last, player).orbits)
        own, masks = self.strengths[player][boards, hands], self.deals.hand_masks
        absent = self.deals.holdings(self.last, 1 - player).local == BLOCKED
        absent |= self.weights[1 - player] == 0

        def any_above(theirs: Array, mine: Array) -> Array:
            theirs = np.where(absent, np.iinfo(np.int32).min, theirs)
            found, undecided = np.zeros(len(mine), bool), np.arange(len(mine))
            for column in np.argsort(theirs, axis=1).T[::-1]:  # the first unblocked hand decides
                other = column[boards[undecided]]
                above = theirs[boards[undecided], other] > mine[undecided]
                blocked = (masks[player][hands[undecided]] & masks[1 - player][other]) != 0
                found[undecided[above & ~blocked]] = True
                if not len(undecided := undecided[above & blocked]):
                    break
            return found

        theirs = self.strengths[1 - player]
        return ~any_above(theirs, own), ~any_above(-theirs, -own - 1)


def _levels(own: Array, opponent: Array) -> Array:
    """The first key of each level. Neighbouring strengths that only one side has need no split."""
    keys = np.sort(np.concatenate([own, opponent]), kind="stable")  # it merges the sorted runs
    keys = keys[np.diff(keys, prepend=-1) != 0]
    sides = np.zeros(len(keys), np.int64)
    sides[np.searchsorted(keys, own)] = 1
    sides[np.searchsorted(keys, opponent)] |= 2
    kinds = keys >> 32 << 2 | sides
    return keys[(sides == 3) | (np.diff(kinds, prepend=-1) != 0)]
