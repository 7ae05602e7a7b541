"""Strategies that have no table: those with a name, and a RangePolicy."""

import functools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from egt.model.range_policy import Query, RangePolicy, checked_answer
from egt.poker.cards.deck import cards_in, mask_of
from egt.poker.rules.betting import Betting, BettingState
from egt.poker.rules.betting_tree import Point, Segment
from egt.poker.rules.keys import board_text, hand_text
from egt.support.arrays import Array


def named_odds(name: str, betting: Betting, state: BettingState) -> Array:
    """The row of one of NAMED_STRATEGIES, as [action, 1]. They fold only if they must."""
    passive, totals = betting.choices(state)
    odds = np.full((len(passive) + len(totals), 1), float(name == "uniform"))
    raises = len(totals) and (name == "raise" or "c" not in passive)
    odds[len(passive) - (not raises)] = 1
    return odds


class Asker:
    """Puts queries to a policy. A board is the mask of each round's cards."""

    def __init__(self, policy: RangePolicy, betting: Betting) -> None:
        self._policy, self._betting, self._definition = policy, betting, betting.definition
        ranges = [sorted(side, reverse=True) for side in self._definition.ranges]
        self._cards = [np.array(hands) for hands in ranges]
        self._masks = [np.array([mask_of(hand) for hand in hands]) for hands in ranges]
        self._names = [
            np.array([hand_text(self._definition, hand) for hand in hands], object)
            for hands in ranges
        ]
        self._dealt = functools.lru_cache(maxsize=16)(self._deal)

    def free(self, player: int, board: Sequence[int]) -> Array:
        """Which hands of the player's range are asked about."""
        return (self._masks[player] & sum(board)) == 0

    def _deal(self, player: int, board: tuple[int, ...]) -> dict[str, Any]:
        free, dealt = self.free(player, board), [cards_in(group) for group in board]
        cards = self._cards[player][free]
        cards.flags.writeable = False
        return {
            "player": player,
            "board": board_text(self._definition, dealt)[1:],
            "hands": tuple(self._names[player][free].tolist()),
            "cards": cards,
            "board_cards": sum(dealt, self._definition.board),
        }

    def odds(self, board: tuple[int, ...], point: Point) -> Array:
        """[action, free hand], or [action, 1] if they all play alike."""
        state, dealt = point.state, self._dealt(point.state.player, board)
        if not dealt["hands"]:
            return np.ones((len(point.actions), 0))
        amounts: dict[str, Any] = {
            "pot": self._betting.pot(state),
            "to_call": self._definition.amount(state.to_call),
        }
        query = Query(betting=point.history, actions=point.actions, **amounts, **dealt)
        return checked_answer(self._policy, query)

    def reached(
        self, board: tuple[int, ...], player: int, segments: Iterable[Segment]
    ) -> Iterator[tuple[Point, Array]]:
        """The odds at the player's points in some segments, but for those that it avoids."""
        for segment in segments:
            taken = [True]  # the segment's start, and then each of its sequences
            points = zip(segment.points[player], segment.shapes[player], strict=True)
            for point, (actions, parent) in points:
                if taken[1 + parent]:
                    yield point, (odds := self.odds(board, point))
                    taken.extend(odds.max(axis=1, initial=0) > 0)
                else:
                    taken += [False] * actions
