"""The game from one public state on, with real cards, and a gate above each player's hands.

The bot's gate is locked to its range. At the opponent's, each hand may take a value that it was
promised in place of entering. The subgame itself depends on neither, and so is compiled only once.
"""

import copy
import dataclasses
import functools
import itertools
from collections.abc import Callable, Sequence

import numpy as np

from egt.core.payoffs.gated import GatedPayoff
from egt.core.visits.plays import Tabled
from egt.core.visits.responses import BestValues
from egt.core.workspace import Workspace
from egt.model.compiled import Compiled
from egt.poker.cards.deck import cards_in, ordered
from egt.poker.compile.card_factors import CardModel
from egt.poker.compile.compiler import CompiledPoker
from egt.poker.indexing.index import PokerIndex
from egt.poker.indexing.symmetry import refined
from egt.poker.rules.betting import Betting, BettingState
from egt.poker.rules.definition import Definition
from egt.support.arrays import PLAYERS, Array

Board = tuple[int, ...]  # the mask of each round's cards
# From a board, a history from the root, its state and its actions, to [action, hand].
Rows = Callable[[Board, str, BettingState, tuple[str, ...]], Array]


class _Rooted(Betting):
    """The whole game's betting from a state on, whose round counts as the first."""

    def __init__(self, definition: Definition, whole: Betting, root: BettingState) -> None:
        super().__init__(definition)
        self._whole, self._root = whole, root

    def start(self) -> BettingState:
        return self._root._replace(round=0)

    def in_whole(self, state: BettingState) -> BettingState:
        return state._replace(round=state.round + self._root.round)

    def choices(self, state: BettingState) -> tuple[str, Sequence[int]]:
        return self._whole.choices(self.in_whole(state))

    def after(self, state: BettingState, action: str) -> BettingState:
        following = self._whole.after(self.in_whole(state), action)
        return following._replace(round=following.round - self._root.round)


class Subgame:
    """Arrays over hands follow the whole game's ranges, and are zero where the board blocks one."""

    def __init__(self, whole: PokerIndex, board: Board, root: BettingState) -> None:
        definition, dealt = whole.definition, sum(board)
        self.board, self.root = board, root
        self.present = [whole.deals.free(player, board) for player in PLAYERS]
        hands = (itertools.compress(whole.deals.hands[p], self.present[p]) for p in PLAYERS)
        first, second = ({h: definition.ranges[p][h] for h in side} for p, side in enumerate(hands))
        rounds = definition.rounds[root.round :]
        # An added check changes nothing, but keeps a round from counting as silent.
        silent = (
            definition.silent[root.round] and not root.to_call,
            *definition.silent[root.round + 1 :],
        )
        own = dataclasses.replace(
            definition,
            board=ordered((*definition.board, *cards_in(dealt))),
            ranges=(first, second),
            rounds=(dataclasses.replace(rounds[0], board_cards=0), *rounds[1:]),
            buckets=(),
            add=tuple("/" * r + "c" for r, is_silent in enumerate(silent) if not is_silent),
            remove=(),
            stores_checks=False,
        )
        self.betting = _Rooted(own, whole.betting, root)
        self.index = PokerIndex(
            own, functools.reduce(refined, board, whole.partition), self.betting
        )
        self.holdings = functools.lru_cache(maxsize=64)(self._holdings)

    def _holdings(self, player: int, board: Board) -> Array:
        """By hand, on the whole game's board; any valid one for a hand that it blocks."""
        holdings = np.zeros(len(self.present[player]), np.int64)
        later = (0, *board[len(self.board) :])
        holdings[self.present[player]] = np.maximum(self.index.holdings_on(player, later), 0)
        return holdings

    def by_holding(self, player: int, by_hand: Array) -> Array:
        chosen = self.index.deals.holdings(0, player).orbits[0] > 0
        return np.broadcast_to(by_hand, self.present[player].shape)[self.present[player]][chosen]

    def rows(self, table: Array, board: Board, history: str) -> Array:
        """A table's probabilities after a history from the root, as [action, hand]."""
        point = self.index.tree.points[history]
        player = point.state.player
        without_gate = table[len(table) - self.index.table_size(player) :]
        odds = self.index.point_rows(without_gate, point)[:, self.holdings(player, board)]
        return odds / odds.sum(axis=0, dtype=np.float64)

    def tabulated(self, player: int, reach: Array, rows: Rows) -> Array:
        """The table that enters with `reach`, and then plays the rows."""
        index, table = self.index, np.empty(self.index.table_size(player))
        for this_round, segments in enumerate(index.tree.segments):
            holdings, view = (
                index.deals.holdings(this_round, player),
                index.round_rows(table, player, this_round),
            )
            points = [point for segment in segments for point in segment.points[player]]
            for groups, number in index.deals.boards(this_round).index.items():
                chosen = np.flatnonzero(self.present[player])[holdings.orbits[number] > 0]
                part = view[:, slice(*holdings.starts[number : number + 2])]
                for history, state, actions, first in points:
                    found = rows(
                        (*self.board, *groups[1:]), history, self.betting.in_whole(state), actions
                    )
                    part[first : first + len(actions)] = found.take(chosen, axis=1, mode="clip")
        entering = self.by_holding(player, reach)
        return np.concatenate([1 - entering, entering, table])


class CompiledSubgame:
    """What it takes to solve a subgame, which is far more than it takes to play one."""

    def __init__(self, subgame: Subgame) -> None:
        index = subgame.index
        model = CardModel(index.deals, len(index.tree.segments), 1, lambda *_: None)
        self.subgame, sequences = subgame, max(index.betting_size.sequences[-1])
        self._compiled = CompiledPoker(index.tree, model, sequences, gated=True)
        self._space, self._treeplexes = (
            Workspace(self._compiled.problem),
            self._compiled.problem.treeplexes,
        )
        self._counts = [index.holding_count(0, player) for player in PLAYERS]

    def entry_values(self, player: int, other: Array) -> Array:
        """By holding, the counterfactual value of entering and best responding to `other`."""
        places, out = (
            [treeplex.places for treeplex in self._treeplexes],
            np.zeros(2 * self._counts[player]),
        )
        self._space.once(
            player, Tabled(other, places[1 - player], 0.0), BestValues(places[player], out)
        )
        return out[self._counts[player] :]

    def promising(self, player: int, values: Array) -> Compiled:
        """The game in which the player's holdings get these values for staying out."""
        compiled = copy.copy(self._compiled)
        entries = compiled.unpack(
            player, np.arange(self._treeplexes[player].size, dtype=np.float64)
        )
        gates = entries[: self._counts[player]].astype(np.int64)
        payoff = GatedPayoff(compiled.problem.payoff, player, gates, values)
        compiled.problem = dataclasses.replace(compiled.problem, payoff=payoff, suits_narrow=False)
        return compiled
