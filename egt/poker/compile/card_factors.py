"""The card factors B and W over real cards, as lists of hands for the kernel to sweep."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from egt.core.layout import COLUMNS
from egt.core.payoffs.kronecker.factors import CardFactors
from egt.factored.layout import PlayerLayout, Strips
from egt.poker.cards.deck import is_toy, mask_of
from egt.poker.cards.ranking import strengths
from egt.poker.indexing.deals import BLOCKED, Deals
from egt.support.arrays import PLAYERS, Array, offsets, round_up
from egt.support.progress import Report

# After the deck's slots. An own hand without a second card reads the first; the opponent's add to
# the others.
_SPARE_SLOTS = 12


class _Hands(NamedTuple):
    """Hands on the boards of a round, ordered by board and then by strength."""

    boards: Array
    hands: Array
    keys: Array  # the board and the strength, as one ascending number


class DealList(NamedTuple):
    levels_per_deal: Array
    hands_per_level: Array
    own: Array
    opponent: Array
    mass: Array


class CardModel:
    """The chances and the comparisons of hands, from which each player's factors are built."""

    def __init__(self, deals: Deals, rounds: int, threads: int | None, report: Report) -> None:
        """After so many `rounds` there is no more betting, though more cards may come."""
        definition, self._threads, self._report = deals.definition, threads, report
        self.deals, self.last = deals, rounds - 1
        self.is_final = not definition.cards_after(self.last)
        self._equities = functools.cache(self._sum_equities)
        self._losses = (-1, 1) if definition.other_stacks else (-1,)  # only prizes need the ties
        masks, compatible = deals.hand_masks, deals.compatible()
        self.weights = []
        for player, dealable in enumerate((compatible.any(axis=1), compatible.any(axis=0))):
            weights = deals.weights[player] * dealable
            self.weights.append(weights / weights.max())
        self._total = float(self.weights[0] @ (compatible * self.weights[1]).sum(axis=1))
        self.cancellation = float(self.weights[0].sum() * self.weights[1].sum() / self._total)
        boards = deals.boards(self.last).masks | mask_of(definition.board)
        ranked = masks if self.is_final else []
        self.strengths = [strengths(boards[:, None] | side, definition.ranking) for side in ranked]
        self._cards, self._no_card = [np.array(hands) for hands in deals.hands], 52
        if is_toy(definition.ranks):
            self._cards = [np.searchsorted(definition.deck[::-1], side) for side in self._cards]
            self._no_card = len(definition.deck)

    def factors(
        self, player: int, layouts: Sequence[PlayerLayout], showdowns: Sequence[bool], empty: int
    ) -> CardFactors:
        """`showdowns` says which rounds have any; `empty` is the lane that holds zero."""
        lists: list[DealList] = []
        boards: list[Array] = []
        weights: list[Array] = []
        equities: list[list[Array]] = [[], []]  # the runouts won less those lost; and with them
        final = self._listed(player, self.last)
        for this_round in range(self.last + 1):
            count = len(self.deals.boards(this_round).masks)
            deal = sum(len(part.levels_per_deal) for part in lists) + np.arange(count)
            hands = final if this_round == self.last else self._listed(player, this_round)
            lists.append(self._deal_list(player, this_round, this_round, *hands, empty))
            runouts = np.append(deal, deal[-1] + 1)
            summed = np.zeros((count, 3), np.int64)
            if showdowns[this_round] and self._is_tabled(this_round):
                start = sum(map(len, equities[0]))
                for kept, loss in zip(equities, self._losses, strict=False):
                    tables, runout_count = self._equities(this_round, loss)
                    kept += [pair[player].ravel() for pair in tables]
                summed[:, 0] = start + offsets([pair[player].size for pair in tables])[:-1]
                summed[:, 1] = [pair[player].shape[1] for pair in tables]
                summed[:, 2], runouts = runout_count, np.full(count + 1, -1)
            elif this_round < self.last and showdowns[this_round]:
                lists.append(self._deal_list(player, self.last, this_round, *final, empty))
                ancestors = self._ancestors(self.last, this_round)
                runouts = deal[-1] + 1 + np.searchsorted(ancestors, np.arange(count + 1))
            own, opponent = (layouts[p].strips[this_round] for p in (player, 1 - player))
            columns = [deal, runouts[:-1], runouts[1:], *summed.T]
            boards.append(board_rows(own, opponent, sum(map(len, weights)), columns))
            weights.append(np.zeros(opponent.width))
            represented = np.nonzero(self.deals.holdings(this_round, 1 - player).orbits)[1]
            weights[-1][opponent.positions] = self.weights[1 - player][represented]
        return CardFactors(
            *joined(boards, lists, weights),
            np.concatenate([np.zeros(0, np.int32), *equities[0], *equities[1]]),
            sum(map(len, equities[1])),
            self._no_card + _SPARE_SLOTS,
        )

    def _is_tabled(self, this_round: int) -> bool:
        """Whether W is a table. Before two cards to come, that is far quicker than their sweeps."""
        return not self.is_final or self.deals.definition.cards_after(this_round) > 1 > this_round

    def _sum_equities(self, this_round: int, loss: int) -> tuple[list[list[Array]], int]:
        """By board and player, as `CardFactors.equities`; and the number of runouts."""
        from egt.poker.indexing.equity import net_wins

        deals, tables, runouts = self.deals, [], 0
        boards = deals.boards(this_round).masks
        sides = [deals.holdings(this_round, p) for p in PLAYERS]
        for board, dealt in enumerate(boards.tolist()):

            def report(stage: str, done: float, board: int = board) -> None:
                self._report(stage, (board + done) / len(boards))

            net, runouts = net_wins(
                deals.definition, dealt, deals.hand_masks, self._threads, report, loss
            )
            pair = []
            for own, other, table in zip(sides, sides[::-1], (net, loss * net.T), strict=True):
                rows, lanes = table[own.orbits[board] > 0], other.local[board]
                order = np.argsort(lanes, kind="stable")[np.count_nonzero(lanes == BLOCKED) :]
                starts = np.flatnonzero(np.diff(lanes[order], prepend=-1))
                summed = np.zeros((len(rows), round_up(len(starts), COLUMNS)), np.int32)
                if len(starts):
                    summed[:, : len(starts)] = np.add.reduceat(rows[:, order], starts, axis=1)
                pair.append(summed)
            tables.append(pair)
        return tables, runouts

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
            if this_round == self.last and self.is_final:
                keys |= self.strengths[side][boards, hands]
            order = np.argsort(keys, kind="stable")
            return _Hands(boards, hands[order], keys[order])

        own, opponent = (self.deals.holdings(this_round, p) for p in (player, 1 - player))
        return listed(player, own.orbits > 0), listed(1 - player, opponent.local != BLOCKED)

    def _deal_list(
        self, player: int, dealt: int, source: int, own: _Hands, opponent: _Hands, empty: int
    ) -> DealList:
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

        own_rows = rows(player, own, self._no_card)
        opponent_rows = rows(
            1 - player, opponent, self._no_card + 1 + np.arange(len(opponent.hands)) % 8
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

        return deal_list(
            own.keys,
            opponent.keys,
            len(ancestors),
            own_rows * COLUMNS,
            opponent_rows * COLUMNS,
            mass,
        )

    def extremes(self, player: int) -> tuple[Array, Array]:
        """If no cards are to come: by holding, whether it never loses, and whether it must."""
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


def board_rows(own: Strips, opponent: Strips, first_weight: int, columns: Sequence[Array]) -> Array:
    """A round's rows of `CardFactors.boards`, given their columns from DEAL on."""
    sides = ((side.starts[:-1] - side.origins, np.diff(side.starts)) for side in (own, opponent))
    strips = [column // COLUMNS for side in sides for column in side]
    return np.stack([*strips, first_weight + opponent.starts[:-1], *columns], axis=1)


def deal_list(own: Array, opponent: Array, boards: int, *rows: Array) -> DealList:
    """From both sides' keys, which are the board and the strength as one ascending number."""
    levels = _levels(own, opponent)
    counts = [np.diff(np.searchsorted(keys, levels), append=len(keys)) for keys in (own, opponent)]
    return DealList(np.bincount(levels >> 32, minlength=boards), np.stack(counts, axis=1), *rows)


def joined(
    boards: Sequence[Array], lists: Sequence[DealList], weights: Sequence[Array]
) -> tuple[Array, Array, Array, Array, Array, Array, Array]:
    """The fields of CardFactors, up to its weights."""
    whole = DealList(*map(np.concatenate, zip(*lists, strict=True)))
    levels = np.stack([offsets(counts) for counts in whole.hands_per_level.T], axis=1)
    hands = whole.own.ravel(), whole.opponent.ravel(), whole.mass
    return (
        np.concatenate(boards),
        offsets(whole.levels_per_deal),
        levels,
        *hands,
        np.concatenate(weights),
    )


def _levels(own: Array, opponent: Array) -> Array:
    """The first key of each level. Neighbouring strengths that only one side has need no split."""
    keys = np.sort(np.concatenate([own, opponent]), kind="stable")  # it merges the sorted runs
    keys = keys[np.diff(keys, prepend=-1) != 0]
    sides = np.zeros(len(keys), np.int64)
    sides[np.searchsorted(keys, own)] = 1
    sides[np.searchsorted(keys, opponent)] |= 2
    kinds = keys >> 32 << 2 | sides
    return keys[(sides == 3) | (np.diff(kinds, prepend=-1) != 0)]
