"""Poker's View: the betting in words."""

import re
from collections.abc import Iterator
from typing import Any, cast

from egt.model.nodes import Decision
from egt.model.view import MOST_INDENT, View
from egt.poker.indexing.index import PokerIndex
from egt.poker.rules.betting import OVER, BettingState
from egt.poker.rules.explicit import Situation
from egt.poker.rules.keys import board_text, hand_text
from egt.support.parsing import as_decimal


class PokerView(View):
    real_scope, takes_other_actions = " in the real game", True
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

    def _betting_state(self, state: Any) -> BettingState | None:
        """None if the decision is no bet."""
        return cast(Situation, state).state

    def _amounts(self, state: Any) -> tuple[BettingState, range] | None:
        """The chips that the player may bet or raise to in this round, if there is a choice."""
        at = self._betting_state(state)
        least, most = (at and self._index.betting.raise_bounds(at)) or (0, 0)
        return (at, range(least - at.floor, most + 1 - at.floor)) if at and least < most else None

    def other_actions(self, state: Any) -> str:
        if not (found := self._amounts(state)):
            return ""
        least, most = (self._index.definition.amount(found[1][n]) for n in (0, -1))
        return f"any amount from {least} to {most}"

    def other_action(self, state: Any, typed: str) -> str | None:
        """An amount is this round's, as at a table; but after r it is the hand's, as in keys."""
        match = re.fullmatch(r"(r|bet|raise(?: to)?|) *([0-9.]+)", typed)
        if not (match and (found := self._amounts(state))):
            return None
        (at, amounts), definition = found, self._index.definition
        chips = (as_decimal(match[2]) or 0) / definition.chip - (match[1] == "r") * at.floor
        if chips % 1 or int(chips) not in amounts:
            return None
        return self._index.betting.raise_to(at, at.floor + int(chips))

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
