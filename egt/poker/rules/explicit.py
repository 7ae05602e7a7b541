"""A poker game as rules that unfold its whole tree, to list its nodes or to play it."""

import functools
import itertools
from collections.abc import Callable, Iterator, Mapping
from random import Random
from typing import Any, NamedTuple

from egt.model.nodes import Chance, Decision, Node, Terminal
from egt.poker.cards.deck import Cards, mask_of, ordered
from egt.poker.rules.betting import OVER, Betting, BettingState
from egt.poker.rules.definition import Definition
from egt.poker.rules.keys import key_text


class Situation(NamedTuple):
    hands: tuple[Cards, ...]
    dealt: tuple[Cards, ...]  # each round's board cards so far
    history: str
    state: BettingState


class Actions(Mapping[str, Any]):
    """It lists the tree's, and takes any that is legal.

    Each is worked out only when it is taken, since there may be thousands of amounts.
    """

    def __init__(self, betting: Betting, at: Any, skips_checks: bool = True) -> None:
        """`at` is a named tuple with a `history` and a `state`."""
        self._betting, self._at, self._skips_checks = betting, at, skips_checks

    def __getitem__(self, action: str) -> Any:
        history, state = self._betting.step(self._at.history, self._at.state, action)
        if self._skips_checks:
            history, state = self._betting.to_decision(history, state)
        return self._at._replace(history=history, state=state)

    def __iter__(self) -> Iterator[str]:
        return iter(self._betting.actions(self._at.state))

    def __len__(self) -> int:
        return sum(map(len, self._betting.choices(self._at.state)))


def payoffs(
    betting: Betting, state: BettingState, hands: tuple[Cards, ...], dealt: tuple[Cards, ...]
) -> tuple[float, float]:
    """What each player wins from a hand that is over."""
    if state.folder is not None:
        return betting.payoffs(state)
    from egt.poker.cards.ranking import strength_of

    board = mask_of(itertools.chain(betting.definition.board, *dealt))
    first, second = (strength_of(board | mask_of(h), betting.definition.ranking) for h in hands)
    return betting.payoffs(state, (first > second) + (first == second) / 2)


def leaf(betting: Betting, both: tuple[float, float]) -> Terminal:
    return Terminal(both[0] if betting.stakes.is_zero_sum else both)


def poker_rules(
    definition: Definition, rng: Random | None = None
) -> tuple[Callable[[Any], Node], Situation]:
    """Given `rng`, each chance node lists only the outcome that it draws."""
    betting, ranges = Betting(definition), definition.ranges

    @functools.cache
    def hands_after(before: tuple[Cards, ...]) -> tuple[list[Cards], list[float], list[float]]:
        """The next player's possible hands, their weights, and the running sum of those."""
        if before:
            weights = {h: w for h, w in ranges[1].items() if set(before[0]).isdisjoint(h)}
        else:
            weights = {h: w * sum(hands_after((h,))[1]) for h, w in ranges[0].items()}
        positive = {hand: weight for hand, weight in weights.items() if weight}
        return list(positive), [*positive.values()], [*itertools.accumulate(positive.values())]

    def deal_hand(at: Situation) -> Chance:
        hands, weights, running = hands_after(at.hands)
        if rng:
            hands, weights = rng.choices(hands, cum_weights=running), running[-1:]
        pairs = zip(hands, weights, strict=True)
        return Chance({at._replace(hands=(*at.hands, h)): w / running[-1] for h, w in pairs})

    def deal_board(at: Situation, count: int) -> Chance:
        seen = set(itertools.chain(*at.hands, *at.dealt))
        left = [card for card in definition.deck if card not in seen]
        groups = (
            [ordered(rng.sample(left, count))] if rng else [*itertools.combinations(left, count)]
        )
        return Chance({at._replace(dealt=(*at.dealt, g)): 1 / len(groups) for g in groups})

    def rules(at: Situation) -> Node:
        hands, dealt, history, state = at
        if len(hands) < 2:
            return deal_hand(at)
        showdown = state.player == OVER and state.folder is None
        if len(dealt) < (len(definition.rounds) if showdown else state.round + 1):
            count = definition.rounds[len(dealt)].board_cards
            return deal_board(at, count) if count else rules(at._replace(dealt=(*dealt, ())))
        if state.player == OVER:
            return leaf(betting, payoffs(betting, state, hands, dealt))
        key = key_text(definition, hands[state.player], dealt, history)
        return Decision(state.player, key, Actions(betting, at))

    return rules, Situation((), (), *betting.to_decision("", betting.start()))
