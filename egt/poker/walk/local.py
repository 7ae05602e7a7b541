"""Local best response: a player who tracks the strategy's range, and looks one action ahead.

V. Lisy and M. Bowling, "Equilibrium approximation quality of current no-limit poker bots", 2017.
It never sees the other's cards, so what it wins is a lower bound on the exploitability.
"""

import bisect
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from egt.poker.cards.deck import mask_of
from egt.poker.cards.ranking import strengths
from egt.poker.indexing.deals import Board
from egt.poker.policy import Choices, Policy
from egt.poker.rules.betting import OVER, BettingState
from egt.poker.walk.stage import HandList
from egt.support.arrays import PLAYERS, Array

_RUNOUTS = 64  # past this many, the cards to come are sampled
_POT_SHARES = (0, 0.25, 0.5, 0.75, 1, 1.5, 2, 4, 8, math.inf)  # tried, where there are more sizes


class LocalResponse:
    def __init__(self, policy: Policy, seed: int) -> None:
        self._policy, self._betting = policy, policy.index.betting
        self._hands = HandList(policy.index.definition)
        self._definition, self._rng = policy.index.definition, np.random.default_rng(seed)
        self._deck = np.array([mask_of([card]) for card in self._definition.deck])

    def winnings(self) -> Iterator[float]:
        """For one deal after another, the mean of what it wins in the two seats."""
        hands, sizes = self._hands, [rules.board_cards for rules in self._definition.rounds]
        while True:
            first = self._draw(hands.meetings)
            held = first, self._draw(hands.weights[1] * self._free(hands.masks[first]))
            left = self._rng.permutation(self._left(hands.masks[[*held]].sum()))
            board = tuple(int(cards.sum()) for cards in np.split(left, np.cumsum(sizes))[:-1])
            yield sum(self._play(seat, held, board) for seat in PLAYERS) / 2

    def _choices(self, board: Board, history: str, state: BettingState) -> Choices:
        """The policy's, with a column for each hand of either range."""
        action_at, odds = self._policy.choices(board, history, state)
        if odds.shape[1] > 1:
            odds = odds[:, self._hands.in_range[state.player]]
        return Choices(action_at, odds)

    def _draw(self, odds: Array) -> int:
        running = np.cumsum(odds, dtype=np.float64)
        return int(np.searchsorted(running, self._rng.random() * running[-1], side="right"))

    def _free(self, cards: int) -> Array:
        return (self._hands.masks & cards) == 0

    def _left(self, cards: int) -> Array:
        return self._deck[(self._deck & cards) == 0]

    def _play(self, seat: int, held: Sequence[int], whole_board: Board) -> float:
        """The winnings, as a mean over all the hands that could have been played in this way."""
        own, betting = int(self._hands.masks[held[seat]]), self._betting
        belief = self._hands.weights[1 - seat] * self._free(own)
        history, state, board = "", betting.start(), whole_board[:0]
        while state.player != OVER:
            board = whole_board[: state.round + 1]
            belief = _normalised(belief * self._free(sum(board)))
            if state.player == seat:
                action = self._choose(own, belief, board, history, state)
            else:
                action_of, odds = self._choices(board, history, state)
                choice = self._draw(odds[:, min(held[1 - seat], odds.shape[1] - 1)])
                action, belief = action_of(choice), belief * _share(odds, choice)
            history, state = betting.step(history, state, action)
        if state.folder is not None:
            return betting.stake(state) * (-1 if state.folder == seat else 1)
        return betting.stake(state) * float(_normalised(belief) @ self._edges(own, board))

    def _choose(
        self, own: int, belief: Array, board: Board, history: str, state: BettingState
    ) -> str:
        """The best action if the hand were then checked down.

        It does not bet in the first half of the rounds, which would end hands before it knows much.
        """
        betting, (passive, totals) = self._betting, self._betting.choices(state)
        late = state.round >= len(self._definition.rounds) // 2
        actions = [
            *passive[::-1],
            *self._raises(state, totals if late or "c" not in passive else ()),
        ]
        if len(actions) == 1:
            return actions[0]
        leads = belief * self._edges(own, board)

        def worth(action: str) -> float:
            line, facing = betting.step(history, state, action)
            if action[0] != "r":
                return betting.stake(facing) * (leads.sum() if action == "c" else -1)
            action_of, odds = self._choices(board, line, facing)
            folds = _share(odds, 0) * (action_of(0) == "f")
            won, called = (betting.stake(betting.after(facing, reply)) for reply in "fc")
            return float((won * belief * folds + called * leads * (1 - folds)).sum())

        return max(actions, key=worth)

    def _raises(self, state: BettingState, totals: Sequence[int]) -> list[str]:
        if len(totals) > len(_POT_SHARES):
            level = max(state.spent)
            wanted = (level + (self._definition.pot + 2 * level) * share for share in _POT_SHARES)
            totals = sorted(
                {totals[bisect.bisect_left(totals, min(t, totals[-1]))] for t in wanted}
            )
        return [self._betting.raise_to(state, total) for total in totals]

    def _edges(self, own: int, board: Board) -> Array:
        """Against each hand, the chance of winning less that of losing; or an unbiased estimate."""
        definition, masks = self._definition, self._hands.masks
        left = self._left(own | sum(board))
        to_come = definition.cards_after(len(board) - 1)
        if (count := math.comb(len(left), to_come)) <= _RUNOUTS:
            runouts = np.array([sum(cards) for cards in itertools.combinations(left, to_come)])
        else:
            shuffled = self._rng.permuted(np.tile(left, (_RUNOUTS, 1)), axis=1)
            runouts = shuffled[:, :to_come].sum(axis=1)
        whole = runouts.astype(masks.dtype)[:, None] | sum(board) | mask_of(definition.board)
        mine, theirs = (strengths(whole | cards, definition.ranking) for cards in (own, masks))
        signs = np.sign(mine - theirs) * ((runouts[:, None] & masks) == 0)
        unblocked = math.comb(len(left) - definition.hole_cards, to_come) / count
        return signs.mean(axis=0) / unblocked


def _normalised(belief: Array) -> Array:
    return belief / belief.sum()


def _share(odds: Array, action: int) -> Array:
    return odds[action] / odds.sum(axis=0, dtype=np.float64)
