"""Strategies as OpenSpiel's policies and bots, and its policies as rows."""

import random
from collections.abc import Iterator
from typing import Any

from egt.formats.openspiel import import_pyspiel, turn_based
from egt.model.game import Game, OpenSpielTwin
from egt.model.strategy import Strategy, draw
from egt.support.errors import StrategyError, quoted


def twin_of(game: Game) -> OpenSpielTwin:
    if (twin := game.openspiel) is None:
        raise StrategyError(
            f"OpenSpiel's layout is for openspiel: games, kuhn and leduc, not {quoted(game.name)}"
        )
    return twin


def openspiel_rows(
    strategy: Strategy, line: str | None = None
) -> Iterator[tuple[str, list[tuple[int, float]]]]:
    """Each information state, with its action ids and their probabilities."""
    theirs = {
        key: (state, {ours: number for number, ours in actions.items()})
        for state, (key, actions) in twin_of(strategy.game).aliases.items()
    }
    for player in strategy.players:
        for key, row in strategy.rows(player, line):
            state, numbers = theirs.get(key, (key, {}))
            yield state, [(int(numbers.get(action, action)), p) for action, p in row.items()]


def policy_rows(game: Game, policy: Any) -> list[dict[str, Any]]:
    """Ask an OpenSpiel policy about one state of each infoset."""
    rows: list[dict[str, Any]] = [{}, {}]
    players = getattr(policy, "player_ids", None) or (0, 1)
    states = [turn_based(twin_of(game).load_string).new_initial_state()]
    while states:
        state = states.pop()
        states += [state.child(action) for action in state.legal_actions()]
        player = state.current_player()
        if player in players and (key := state.information_state_string()) not in rows[player]:
            try:
                rows[player][key] = policy.action_probabilities(state)
            except (LookupError, RuntimeError):  # a missing row, as Python's and C++'s report it
                rows[player][key] = None
    return [{key: row for key, row in side.items() if row} for side in rows]


def openspiel_policy(strategy: Strategy) -> Any:
    """The strategy as an `open_spiel.python.policy.Policy`. Simultaneous games are turn-based."""
    game, rows = turn_based(twin_of(strategy.game).load_string), dict(openspiel_rows(strategy))
    from open_spiel.python.policy import Policy

    class StrategyPolicy(Policy):
        def action_probabilities(
            self, state: Any, player_id: int | None = None
        ) -> dict[int, float]:
            player = state.current_player() if player_id is None else player_id
            if (key := state.information_state_string(player)) not in rows:
                raise StrategyError(f"the strategy has no row for {quoted(key)}")
            return dict(rows[key])

    return StrategyPolicy(game, list(strategy.players))


def openspiel_bot(strategy: Strategy, seed: int | None = None) -> Any:
    """The strategy as a `pyspiel.Bot`, for either seat."""
    policy, rng = openspiel_policy(strategy), random.Random(seed)
    base: Any = import_pyspiel().Bot

    class StrategyBot(base):
        def restart_at(self, state: Any) -> None:
            """There is nothing to forget."""

        def step(self, state: Any) -> int:
            return draw(policy.action_probabilities(state), rng)

    return StrategyBot()
