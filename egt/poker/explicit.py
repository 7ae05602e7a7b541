"""A poker game as rules that unfold its whole tree, for formats that list every node."""

import functools
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from egt.nodes import Chance, Decision, Node, Terminal
from egt.poker.betting import OVER, Betting, State
from egt.poker.cards import Cards, mask_of
from egt.poker.definition import Definition
from egt.poker.keys import board_text, hand_text


class Situation(NamedTuple):
    hands: tuple[Cards, ...]
    dealt: tuple[Cards, ...]  # each round's board cards so far
    history: str
    state: State


def payoff(
    betting: Betting, state: State, hands: tuple[Cards, ...], dealt: tuple[Cards, ...]
) -> float:
    """What the first player wins from a hand that is over."""
    if state.folder is not None:
        return betting.stake(state) * (2 * state.folder - 1)
    from egt.poker.ranking import strengths

    board = mask_of(itertools.chain(betting.definition.board, *dealt))
    masks = np.array([board | mask_of(hand) for hand in hands])
    first, second = strengths(masks, betting.definition.ranking).tolist()
    return betting.stake(state) * ((first > second) - (first < second))


def poker_rules(definition: Definition) -> tuple[Callable[[Any], Node], Situation]:
    betting, ranges = Betting(definition), definition.ranges

    @functools.cache
    def replies(hand: Cards) -> dict[Cards, float]:
        return {other: w for other, w in ranges[1].items() if set(hand).isdisjoint(other)}

    def deal(weights: dict[Cards, float], following: Callable[[Cards], Situation]) -> Chance:
        total = sum(weights.values())
        return Chance({following(cards): w / total for cards, w in weights.items() if w})

    def rules(at: Situation) -> Node:
        hands, dealt, history, state = at
        if len(hands) < 2:
            weights = (
                replies(hands[0])
                if hands
                else {h: w * sum(replies(h).values()) for h, w in ranges[0].items()}
            )
            return deal(weights, lambda hand: at._replace(hands=(*hands, hand)))
        showdown = state.player == OVER and state.folder is None
        if len(dealt) < (len(definition.rounds) if showdown else state.round + 1):
            if not (count := definition.rounds[len(dealt)].board_cards):
                return rules(at._replace(dealt=(*dealt, ())))
            left = [c for c in definition.deck if not any(c in cards for cards in hands + dealt)]
            groups = dict.fromkeys(itertools.combinations(left, count), 1.0)
            return deal(groups, lambda group: at._replace(dealt=(*dealt, group)))
        if state.player == OVER:
            return Terminal(payoff(betting, state, hands, dealt))
        key = (
            f"{hand_text(definition, hands[state.player])}{board_text(definition, dealt)}:{history}"
        )
        actions = {
            a: Situation(hands, dealt, *betting.step(history, state, a))
            for a in betting.actions(state)
        }
        return Decision(state.player, key, actions)

    return rules, Situation((), (), "", betting.start())
