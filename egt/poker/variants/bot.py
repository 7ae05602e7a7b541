"""A variant's strategy against any legal betting, which is read as a bot of hold'em reads it."""

import contextlib
import re

import numpy as np

from egt.model.strategy import Strategy
from egt.poker.bots.translation import BettingNode, Translator
from egt.poker.rules.betting import OVER, BettingState
from egt.poker.rules.history import Replay, replay
from egt.poker.variants.index import Place, VariantIndex
from egt.support.arrays import Array
from egt.support.errors import GameError, StrategyError, UnknownInfosetError, quoted

Stacks = tuple[int, int] | None


def variant_mixture(strategy: Strategy, key: str, stacks: Stacks) -> dict[str, float]:
    """`stacks` are the real ones, in chips, or None if they are the strategy's."""
    if stacks is None:
        with contextlib.suppress(UnknownInfosetError):
            return strategy.probabilities(key)
    index, (cards, _, typed) = strategy.game.index, key.partition(":")
    assert isinstance(index, VariantIndex)
    private, _, public = cards.partition("/")
    try:
        (*earlier, here), (steps, history, state) = _way_to(index, public, typed, stacks)
    except GameError as cause:
        raise UnknownInfosetError(f"no infoset {quoted(key)}: {cause}") from None

    def row(place: Place) -> dict[str, float]:
        """The private cards are cut down to those that the player had there."""
        groups = re.findall(r"[-+]?[^-+]+", private)
        count = sum(bool(event.cards[0]) for event in place.branch.hands[place.player].events())
        known = "".join(groups if place.branch is here.branch else groups[:count])
        return strategy.probabilities(f"{known}{place.public}:{place.history}")

    def rows(node: BettingNode) -> Array:
        rounds = [place for place in (*earlier, here) if not place.branch.draw]
        return np.array([*row(rounds[node[1].round]._replace(history=node[0])).values()])[:, None]

    branch = here.branch
    translator = Translator(branch.betting, branch.betting.with_stacks(stacks))
    if not branch.draw:
        return {a: shares.item() for a, shares in translator.mixture(steps, state, rows).items()}
    player = branch.betting.first_to_draw(branch.round, history) ^ (here.seen is not None)
    drawing, mixture = state._replace(player=player, round=branch.round), dict[str, float]()
    for (line, _), weight in translator.lines(steps, drawing, rows).items():
        # In the tree's line the other player may be the first to draw.
        places = (here._replace(history=line, seen=seen) for seen in (None, here.seen or 0))
        for place in (p for p in places if (line, p.seen) in branch.points and p.player == player):
            for action, share in row(place).items():
                mixture[action] = mixture.get(action, 0.0) + weight.item() * share
    if not (total := sum(mixture.values())):
        raise StrategyError(f"the strategy has no draw after a line like {quoted(typed)}")
    return {action: share / total for action, share in mixture.items()}


def _way_to(
    index: VariantIndex, public: str, typed: str, stacks: Stacks
) -> tuple[list[Place], Replay]:
    """The branches up to the decision, each with its board; and the real betting."""
    way = []
    for branch, board, seen, is_all in index.followed(public):
        way.append(Place(branch, board, "", seen))
        table = branch.betting.with_stacks(stacks)
        if is_all and _is_turn(way[-1], (real := replay(table, typed)).state):
            return way, real
    raise GameError(f"nobody acts after {quoted(typed)} with those cards")


def _is_turn(place: Place, state: BettingState) -> bool:
    branch = place.branch
    if state.player == OVER:
        return branch.draw > 0 and state.folder is None and state.round < branch.round
    return state.round == branch.round and not (branch.draw and state.opened)
