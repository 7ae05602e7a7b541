"""Lower bounds on the exploitability, from responders who are cheap to play out.

A responder never sees the other's cards or the cards to come, so what it wins is such a bound. One
sample follows one board and one line of betting, with all the hands of both players at once. Where
it passes over lines, the one that it takes counts for them all, so the mean is right.
"""

import bisect
import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from egt.poker.cards.deck import mask_of
from egt.poker.indexing.deals import Board
from egt.poker.policy import Policy
from egt.poker.rules.betting import OVER, BettingState
from egt.poker.walk.ranges import Meetings, Runouts
from egt.poker.walk.stage import HandList
from egt.support.arrays import PLAYERS, Array

_POT_SHARES = (0, 0.25, 0.5, 0.75, 1, 1.5, 2, 4, 8, math.inf)  # tried, where there are more sizes


class _Line(NamedTuple):
    """A history, and by player each hand's weight there. Their product has the chance in it."""

    board: Board
    history: str
    state: BettingState
    reach: tuple[Array, Array]


class _Responder:
    def __init__(self, policy: Policy, seed: int) -> None:
        self._policy, self._betting = policy, policy.index.betting
        self._definition, self._rng = policy.index.definition, np.random.default_rng(seed)
        self._hands = HandList(self._definition)
        self._meetings = Meetings(self._definition, self._hands, self._rng)
        self._runouts = functools.lru_cache(8)(self._draw_runouts)

    def _deals(self) -> Iterator[tuple[_Line, Board]]:
        """The start of the hand, and the board that will come."""
        hands, sizes = self._hands, [rules.board_cards for rules in self._definition.rounds]
        reach = hands.weights[0] / hands.meetings.sum(), hands.weights[1]
        while True:
            self._runouts.cache_clear()
            cards = np.split(self._rng.permutation(self._definition.deck), np.cumsum(sizes))
            board = tuple(mask_of(group.tolist()) for group in cards[:-1])
            yield _Line((), "", self._betting.start(), reach), board

    def _dealt(self, line: _Line, group: int) -> _Line:
        """With the round's cards, as one of all that the deck may give, whatever the hands."""
        this_round, free = len(line.board), (self._hands.masks & group) == 0
        left = len(self._definition.deck) - sum(line.board).bit_count()
        odds = math.comb(left, group.bit_count()) / self._definition.deals_of(this_round)
        reach = line.reach[0] * free * odds, line.reach[1] * free
        return line._replace(board=(*line.board, group), reach=reach)

    def _after(self, line: _Line, action: str, odds: Array | float) -> _Line:
        reach = [*line.reach]
        reach[line.state.player] = reach[line.state.player] * odds
        place = self._betting.step(line.history, line.state, action)
        return _Line(line.board, *place, (reach[0], reach[1]))

    def _played(self, line: _Line) -> Iterator[_Line]:
        """The lines that the strategy takes. Of very many raises, one is drawn to stand for all."""
        action_at, odds = self._policy.choices(*line[:3])
        if odds.shape[1] > 1:
            odds = odds[:, self._hands.in_range[line.state.player]]
        odds = odds / odds.sum(axis=0, dtype=np.float64)
        reach = line.reach[line.state.player]
        masses = odds @ reach if odds.shape[1] > 1 else odds[:, 0] * reach.sum()
        taken = dict.fromkeys(np.flatnonzero(masses).tolist(), 1.0)
        if len(taken) > 2 * len(_POT_SHARES):
            drawn, chance = self._draw(masses[2:])
            taken = {n: 1.0 for n in (0, 1) if n in taken} | {2 + drawn: 1 / chance}
        return (self._after(line, action_at(n), odds[n] * weight) for n, weight in taken.items())

    def _draw(self, odds: Array) -> tuple[int, float]:
        chances = odds / odds.sum()
        return (drawn := int(self._rng.choice(len(odds), p=chances))), chances[drawn]

    def _one_of(self, lines: Sequence[_Line]) -> _Line | None:
        """Drawn by its chance times its pot, and weighted to stand for them all."""
        sizes = np.array([each.reach[0].sum() * each.reach[1].sum() for each in lines])
        if not sizes.any():
            return None
        drawn, chance = self._draw(sizes * [self._betting.pot(each.state) or 1 for each in lines])
        first, second = lines[drawn].reach
        return lines[drawn]._replace(reach=(first / chance, second))

    def _raises(self, state: BettingState, shares: Sequence[float] = _POT_SHARES) -> list[str]:
        if len(totals := self._betting.choices(state)[1]) > len(_POT_SHARES):
            level = max(state.spent)
            wanted = (level + (self._definition.pot + 2 * level) * share for share in shares)
            totals = sorted(
                {totals[bisect.bisect_left(totals, min(t, totals[-1]))] for t in wanted}
            )
        return [self._betting.raise_to(state, total) for total in totals]

    def _draw_runouts(self, board: int, is_choosing: bool) -> Runouts:
        """A choice that was made on a sample must be scored on another."""
        if is_choosing and self._meetings.are_listed(board):
            return self._runouts(board, False)
        return self._meetings.runouts(board)

    def _worth(
        self, seat: int, board: Board, state: BettingState, other: Array, is_choosing: bool = False
    ) -> Array:
        """By hand, what it wins from a range at a fold, or else if nothing more is bet."""
        stake = self._betting.stake(state)
        if state.folder is None:
            return stake * self._meetings.leads(self._runouts(sum(board), is_choosing), other)
        return (-stake if state.folder == seat else stake) * self._meetings.met(other)


class LocalResponse(_Responder):
    """Takes the action that would be best if the hand were then checked down.

    It does not bet in the first half of the rounds, which would end hands before it knows much
    (V. Lisy and M. Bowling, "Equilibrium approximation quality of current no-limit poker bots",
    2017).
    """

    def winnings(self) -> Iterator[float]:
        """For one board after another, the mean of what it wins in the two seats."""
        for start, board in self._deals():
            yield sum(self._play(seat, start, board) for seat in PLAYERS) / 2

    def _play(self, seat: int, start: _Line, board: Board) -> float:
        """Every line is counted at a guess, and the one that is followed corrects that."""
        line: _Line | None = start
        total = 0.0
        while line:
            if len(line.board) <= line.state.round:
                ends = list(self._stops(seat, self._dealt(line, board[len(line.board)])))
            else:
                ends = [end for after in self._chosen(line) for end in self._stops(seat, after)]
            total += sum(self._guess(seat, end) for end in ends)
            line = self._one_of([end for end in ends if end.state.player != OVER])
            total -= self._guess(seat, line) if line else 0
        return total

    def _stops(self, seat: int, line: _Line) -> Iterator[_Line]:
        """Where the line ends, meets new cards, or has bets to weigh, which is slow."""
        state = line.state
        is_slow = state.player == seat and self._bets(state)
        if state.player == OVER or len(line.board) <= state.round or is_slow:
            yield line
        elif line.reach[0].any() and line.reach[1].any():
            for after in self._chosen(line) if state.player == seat else self._played(line):
                yield from self._stops(seat, after)

    def _bets(self, state: BettingState) -> list[str]:
        is_late = state.round >= len(self._definition.rounds) // 2
        return self._raises(state) if is_late or "c" not in self._betting.choices(state)[0] else []

    def _guess(self, seat: int, line: _Line) -> float:
        """What the better of a fold and a call wins, if nothing more is bet. At the end, exact."""
        board, _, state, reach = line
        ends = [state]
        if state.player == seat and state.to_call:
            ends = [self._betting.after(state, action) for action in "fc"]
        worths = [self._worth(seat, board, end, reach[1 - seat]) for end in ends]
        return float(reach[seat] @ np.max(worths, axis=0))

    def _chosen(self, line: _Line) -> list[_Line]:
        betting, state, seat = self._betting, line.state, line.state.player
        actions, other = (
            [*betting.choices(state)[0][::-1], *self._bets(state)],
            line.reach[1 - seat],
        )

        value = functools.partial(self._worth, seat, line.board, is_choosing=True)

        def worth(action: str) -> Array:
            facing = self._after(line, action, 1.0)
            if action[0] != "r":
                return value(facing.state, other)
            reply = next(self._played(facing))
            folding = reply.reach[1 - seat] * (reply.state.folder is not None)
            won, called = (betting.after(facing.state, reply) for reply in "fc")
            return value(won, folding) + value(called, other - folding)

        if len(actions) == 1:
            return [self._after(line, actions[0], 1.0)]
        best = np.argmax([worth(action) for action in actions], axis=0)
        taken = np.unique(best[line.reach[seat] > 0]).tolist()
        return [self._after(line, actions[n], best == n) for n in taken]


class LateResponse(_Responder):
    """Plays as the strategy does until some round, and from there on best responds exactly.

    Over both seats, the strategy's own play wins nothing from itself. So only the gains of the best
    response are left, which are never negative, and which vary little.
    """

    def winnings(self, first_round: int) -> Iterator[float]:
        for start, board in self._deals():
            line: _Line | None = start
            while line and line.state.round < first_round:
                line = self._one_of([*self._exits(self._dealt(line, board[len(line.board)]))])
            if line:
                line = self._dealt(line, board[len(line.board)])
            yield (
                sum(float(line.reach[p] @ self._best(p, line)) for p in PLAYERS) / 2
                if line
                else 0.0
            )

    def _exits(self, line: _Line) -> Iterator[_Line]:
        """The strategy's own lines into the next round."""
        if line.state.player != OVER and len(line.board) <= line.state.round:
            yield line
        elif line.state.player != OVER:
            for after in self._played(line):
                yield from self._exits(after)

    def _best(self, seat: int, line: _Line) -> Array:
        """By hand, what a best response wins."""
        board, _, state, reach = line
        if not reach[1 - seat].any():
            return reach[1 - seat]
        if state.player == OVER:
            return self._worth(seat, board, state, reach[1 - seat])
        if len(board) <= state.round:
            return self._over_cards(seat, line)
        if state.player != seat:
            return sum((self._best(seat, after) for after in self._played(line)), 0 * reach[seat])
        shares = (0, 1, math.inf) if state.raises else _POT_SHARES
        actions = *self._betting.choices(state)[0], *self._raises(state, shares)
        return np.max([self._best(seat, self._after(line, a, 1.0)) for a in actions], axis=0)

    def _over_cards(self, seat: int, line: _Line) -> Array:
        definition, this_round = self._definition, len(line.board)
        left = [card for card in definition.deck if not mask_of([card]) & sum(line.board)]
        total = 0 * line.reach[seat]
        for cards in itertools.combinations(left, definition.rounds[this_round].board_cards):
            free = (self._hands.masks & (group := mask_of(cards))) == 0
            reach = line.reach[0] * free, line.reach[1] * free
            total += free * self._best(seat, line._replace(board=(*line.board, group), reach=reach))
        return total / definition.deals_of(this_round)
