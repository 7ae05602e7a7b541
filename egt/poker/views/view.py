"""Poker's View: the betting in words."""

from collections.abc import Iterator

from egt.model.nodes import Decision
from egt.model.view import MOST_INDENT, View
from egt.poker.indexing.index import PokerIndex
from egt.poker.rules.betting import OVER
from egt.poker.rules.explicit import Situation
from egt.poker.rules.keys import board_text, hand_text


class PokerView(View):
    real_scope = " in the real game"
    _index: PokerIndex

    @property
    def unit(self) -> str:  # type: ignore[override]
        return "prizes a hand" if self._index.definition.prizes else "chips a hand"

    def tree_text(self) -> Iterator[str]:
        """The betting alone."""
        betting, points = self._index.betting, self._index.tree.points | self._index.tree.checks
        yield f"start: pot {betting.pot(betting.start())}"
        stack = [(0, points[""], a) for a in reversed(points[""].actions)] if points else []
        while stack:
            depth, point, action = stack.pop()
            history, state = betting.step(point.history, point.state, action)
            ending = f", round {state.round + 1} follows" if state.round > point.state.round else ""
            if state.player == OVER:
                winner = f"player {2 - point.state.player} wins {betting.stake(state):.15g}"
                ending = ", showdown" if state.folder is None else f", {winner}"
            else:
                following = points[history]
                stack += [(depth + 1, following, a) for a in reversed(following.actions)]
            move = f"player {point.state.player + 1} {betting.in_words(point.state, action)}"
            indent = "  " * min(depth, MOST_INDENT)
            yield f"{indent}{history}  {move}: pot {betting.pot(state)}{ending}"

    def situation(self, decision: Decision, state: Situation) -> str:
        hand = hand_text(self._index.definition, state.hands[decision.player])
        pot = self._index.betting.pot(state.state)
        return f"You hold {hand}{self._on_board(state)}; the pot is {pot}"

    def action_name(self, state: Situation, action: str) -> str:
        return self._index.betting.in_words(state.state, action)

    def opponents_move(self, state: Situation, action: str) -> str:
        return f"Opponent: {self.action_name(state, action)}"

    def ending(self, state: Situation, seat: int) -> str:
        if state.state.folder is not None:
            return ""
        hands = (state.hands[player] for player in (seat, 1 - seat))
        yours, theirs = (hand_text(self._index.definition, hand) for hand in hands)
        return f"Showdown: your {yours} against {theirs}{self._on_board(state)}"

    def _on_board(self, state: Situation) -> str:
        board = board_text(self._index.definition, state.dealt)[1:]
        return f" on {board}" if board else ""
