"""Strategies and bots as OpenSpiel's policies and bots."""

import contextlib
import math
import numbers
import random
from typing import Any

from egt.formats.openspiel import import_pyspiel, pyspiel_game
from egt.model.strategy import Strategy, draw
from egt.play.bot import Bot
from egt.play.universal_poker import UniversalPoker
from egt.poker.game import PokerGame
from egt.strategy.openspiel import keying, openspiel_rows, twin_of
from egt.support.arrays import PLAYERS
from egt.support.errors import GameError, StrategyError, quoted


def openspiel_policy(strategy: Strategy | Bot) -> Any:
    """The strategy as an `open_spiel.python.policy.Policy`.

    For a simultaneous game its `game` is the turn-based one, and it answers for the states of both.
    A Bot or a poker strategy also answers for those of any universal_poker that has its rules.
    """
    bot, rows, key_of, game = strategy if isinstance(strategy, Bot) else None, {}, None, None
    import_pyspiel()
    if isinstance(strategy, Strategy):
        bot = Bot(strategy) if isinstance(strategy.game, PokerGame) else None
        if strategy.game.openspiel or not bot:
            rows, key_of = dict(openspiel_rows(strategy)), keying(strategy.game)
            # A stored game with no load string is still played.
            with contextlib.suppress(GameError):
                game = pyspiel_game(strategy.game, twin_of(strategy.game).load_string)
    elif not bot:
        raise StrategyError(f"give a Strategy or a Bot, not {quoted(strategy)}")
    tables: dict[str, UniversalPoker] = {}
    from open_spiel.python.policy import Policy

    class StrategyPolicy(Policy):
        def action_probabilities(
            self, state: Any, player_id: int | None = None
        ) -> dict[int, float]:
            player = state.current_player() if player_id is None else int(player_id)
            if player not in PLAYERS:
                raise StrategyError("it is no single player's turn at this state: give player_id")
            if bot and (theirs := state.get_game()).get_type().short_name == "universal_poker":
                if (name := str(theirs.get_parameters())) not in tables:
                    tables[name] = UniversalPoker(bot, theirs)
                return tables[name].action_probabilities(state)
            if not key_of:
                raise StrategyError(f"this one plays universal_poker, not {state.get_game()}")
            if (key := key_of(state, player)) not in rows:
                raise StrategyError(f"the strategy has no row for {quoted(key)}")
            return dict(rows[key])

        def __reduce__(self) -> tuple[Any, ...]:
            return openspiel_policy, (strategy,)

    return StrategyPolicy(game, list(strategy.players))


def openspiel_bot(
    strategy: Strategy | Bot, seed: int | None = None, *, player: int | None = None
) -> Any:
    """The strategy as a `pyspiel.Bot`, for either seat.

    Where both players move at once, the state does not tell a bot its seat, so `player` does.
    """
    if player not in (None, *PLAYERS):
        raise StrategyError(f"player must be 0 or 1, not {quoted(player)}")
    policy, seats = openspiel_policy(strategy), strategy.players if player is None else (player,)
    base: Any = import_pyspiel().Bot

    class StrategyBot(base):
        """It remembers nothing of a game, so it can be restarted or overruled anywhere."""

        def __init__(self, seed: int | None) -> None:
            base.__init__(self)
            self._rng = random.Random(seed)

        def get_policy(self, state: Any) -> list[tuple[int, float]]:
            if not state.is_simultaneous_node():
                return list(policy.action_probabilities(state).items())
            row, *others = (policy.action_probabilities(state, seat) for seat in seats)
            if not all(_alike(row, other) for other in others):
                raise StrategyError("both players move here, so give openspiel_bot player=0 or 1")
            return list(row.items())

        def step_with_policy(self, state: Any) -> tuple[list[tuple[int, float]], int]:
            row = self.get_policy(state)
            return row, draw(dict(row), self._rng)

        def step(self, state: Any) -> int:
            return self.step_with_policy(state)[1]

        def clone(self) -> "StrategyBot":
            """OpenSpiel asks that a clone draw independently."""
            return StrategyBot(self._rng.getrandbits(64))

        def restart_at(self, state: Any) -> None:
            pass

        def force_action(self, state: Any, action: int) -> None:
            pass

        def provides_policy(self) -> bool:
            return True

        provides_force_action = is_clonable = provides_policy

    return StrategyBot(int(seed) if isinstance(seed, numbers.Integral) else seed)


def _alike(first: dict[int, float], second: dict[int, float]) -> bool:
    return first.keys() == second.keys() and all(
        math.isclose(p, second[action], abs_tol=1e-9) for action, p in first.items()
    )
