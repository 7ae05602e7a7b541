"""An RLCard agent as a strategy. It is asked about states that RLCard's own game makes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from egt.formats.loading import built_in_games, load_game
from egt.model.game import Game
from egt.model.range_policy import Query, RangePolicy
from egt.support.errors import StrategyError, quoted

LETTERS = {"fold": "f", "call": "c", "check": "c", "raise": "r"}
_ASKINGS = 3  # of an agent that tells no probabilities, to see that it does not draw its actions


def is_agent(source: Any) -> bool:
    return hasattr(source, "eval_step") and hasattr(source, "use_raw")


def named(letter: str, legal: Any) -> str | None:
    """RLCard's name for an action, if it is among the legal ones."""
    return next((name for name in legal if LETTERS[name] == letter), None)


def agent_policy(game: Game, agent: Any) -> RangePolicy:
    """The agent sits at RLCard's seat 0 with the small blind, and at seat 1 with the big one."""
    names = built_in_games("rlcard")
    alike = (n for n in names if load_game(f"rlcard:{n}").real.fingerprint == game.real.fingerprint)
    if not (name := next(alike, "")):
        games = " or ".join(f"rlcard:{each}" for each in names)
        raise StrategyError(f"an RLCard agent plays {games}, whose rules {game.name} does not have")
    try:
        import rlcard
        from rlcard.games.base import Card
    except ImportError:
        raise StrategyError("RLCard is not installed: pip install rlcard") from None
    table = rlcard.make(name, {"seed": 0})

    def card(number: int) -> Any:
        return Card("CDHS"[number % 4], "23456789TJQKA"[number // 4])

    def rows(query: Query) -> list[list[float]]:
        while table.reset()[1]:
            pass
        table.game.dealer.deck = list(map(card, reversed(query.board_cards)))
        for letter in query.betting.replace("/", ""):
            table.step(named(letter, table.game.get_legal_actions()), raw_action=True)
        found = []
        for hand in query.cards.tolist():
            cards = list(map(card, hand))
            table.game.players[query.player].hand = cards if len(cards) > 1 else cards[0]
            odds = _odds(agent, table, query)
            found.append([odds.get(letter, 0.0) for letter in query.actions])
        return found

    return RangePolicy(rows)


def _odds(agent: Any, table: Any, query: Query) -> dict[str, float]:
    state = table.get_state(query.player)
    action, told = agent.eval_step(state)
    if isinstance(told, Mapping) and "probs" in told:
        return {LETTERS[name]: float(share) for name, share in told["probs"].items()}
    if any(not np.array_equal(agent.eval_step(state)[0], action) for _ in range(1, _ASKINGS)):
        raise StrategyError(
            f"the agent, {query.place}: it draws its actions, so eval_step must also return "
            "{'probs': {action: probability}}"
        )
    legal = state["raw_legal_actions"]
    name = action if agent.use_raw else table.actions[action]
    if name not in legal and agent.use_raw:
        raise StrategyError(f"the agent, {query.place}: {quoted(name)} is not one of {legal}")
    if name not in legal:  # as RLCard replaces it
        name = "check" if "check" in legal else "fold"
    return {LETTERS[name]: 1.0}
