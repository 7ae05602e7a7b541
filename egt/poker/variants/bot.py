"""A variant's strategy against any legal betting, which is read as a bot of hold'em reads it."""

import contextlib
import re

import numpy as np

from egt.model.strategy import Strategy
from egt.poker.bots.translation import BettingNode, Translator
from egt.poker.rules.betting import OVER
from egt.poker.rules.history import replay
from egt.poker.variants.index import Place, VariantIndex
from egt.support.arrays import Array
from egt.support.errors import GameError, StrategyError, UnknownInfosetError, quoted


def variant_mixture(strategy: Strategy, key: str) -> dict[str, float]:
    with contextlib.suppress(UnknownInfosetError):
        return strategy.probabilities(key)
    index, (cards, _, typed) = strategy.game.index, key.partition(":")
    assert isinstance(index, VariantIndex)
    private, _, public = cards.partition("/")
    way = []
    try:
        for *step, is_all in index.followed(public):
            way += [step] if is_all or step[2] is None else []
            if is_all:
                steps, history, state = replay(step[0].betting, typed)
                if step[0].draw or (state.player != OVER and state.round == step[0].round):
                    break
        else:
            raise StrategyError(f"nobody acts after {quoted(typed)} with the cards {quoted(cards)}")
    except GameError as cause:
        raise UnknownInfosetError(f"no infoset {quoted(key)}: {cause}") from None
    branch, board, seen = way[-1]

    def row(place: Place, player: int) -> Array:
        """The private cards are cut down to those that the player had there."""
        count = sum(bool(event.cards[0]) for event in place.branch.hands[player].events())
        groups = re.findall(r"[-+]?[^-+]+", private)
        known = "".join(groups if place.branch is branch else groups[:count])
        found = strategy.probabilities(f"{known}{place.public}:{place.history}")
        return np.array([*found.values()])[:, None]

    def rows(node: BettingNode) -> Array:
        earlier, cards, _ = next(s for s in way if s[0].round == node[1].round and not s[0].draw)
        return row(Place(earlier, cards, node[0]), node[1].player)

    translator = Translator(branch.betting)
    if not branch.draw:
        return {a: shares.item() for a, shares in translator.mixture(steps, state, rows).items()}
    if state.folder is not None or (
        state.player != OVER and (state.round != branch.round or state.opened)
    ):
        raise StrategyError(f"nobody draws after {quoted(typed)} with the cards {quoted(cards)}")
    player = branch.betting.first_to_draw(branch.round, history) ^ (seen is not None)
    lines = translator.lines(steps, state._replace(player=player, round=branch.round), rows)
    total = np.zeros(1)
    for (line, _), weight in lines.items():
        # Of the tree's draws there, the player's own; which may be the first, if it is not really.
        places = (
            Place(branch, board, line, n) for n in (None, seen or 0) if (line, n) in branch.points
        )
        if place := next((place for place in places if place.player == player), None):
            total, actions = total + weight * row(place, player)[:, 0], place.point.actions
    if not total.any():
        raise StrategyError(f"the strategy has no draw after a line like {quoted(typed)}")
    return dict(zip(actions, (total / total.sum()).tolist(), strict=True))
