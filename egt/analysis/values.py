"""What each action is worth, and where a strategy loses."""

import functools
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from egt.analysis.evaluation import behaviour_of, best_response, completed
from egt.core.visits.responses import Regret
from egt.core.workspace import Workspace
from egt.model.game import Game
from egt.model.setup import compile_game
from egt.model.strategy import Strategy
from egt.strategy.sources import unabridged
from egt.support.arrays import PLAYERS, Array
from egt.support.errors import StrategyError, UnknownInfosetError, quoted

TREMBLE = 1e-12  # so that an infoset which the opponent never reaches still has a worth
_SMALL = 5_000_000  # entries of a table


class ActionValues(Mapping[Any, dict[str, float]]):
    """By key, or by (player, key) where both players have that key."""

    def __init__(self, game: Game, tables: list[Array]) -> None:
        self.game, self.tables = game, tables  # NaN where chance never deals the infoset

    def __getitem__(self, key: Any) -> dict[str, float]:
        player, text = key if isinstance(key, tuple) else (None, key)
        if (values := self.game.index.locate(str(text), player).numbers(self.tables)) is None:
            raise UnknownInfosetError(f"infoset {quoted(text)} can never arise")
        return values

    def __iter__(self) -> Iterator[Any]:
        for player in PLAYERS:
            for key, row in self.game.index.rows(player):
                if row.numbers(self.tables) is not None:
                    yield key if key in self else (player, key)

    def __len__(self) -> int:
        return sum(1 for _ in self)


def action_values(game: Game, strategy: Any, *, fill: str | None = None) -> ActionValues:
    """Each action's expected payoff to the player who takes it, given the infoset.

    Both players follow `strategy` afterwards. Where the opponent's play never leads, every mistake
    counts as equally likely.
    """
    whole = unabridged(completed(game, strategy, fill))
    tables = [ValuesOnDemand(whole, player)[:] for player in PLAYERS]
    return ActionValues(whole.game, tables)


class ValuesOnDemand:
    """A table of one player's action values. A large one works out only the slice that is read."""

    def __init__(self, whole: Strategy, player: int) -> None:
        self._strategy, self._player = whole, player
        self._size = whole.game.index.table_size(player)
        self._values = functools.lru_cache(maxsize=1)(self._work_out)

    def __getitem__(self, entries: slice) -> Array:
        start, stop, step = entries.indices(self._size)
        if self._size <= _SMALL:
            return self._values(range(self._size))[entries]
        return self._values(range(start, stop))[::step]

    def _work_out(self, entries: range) -> Array:
        game = self._strategy.game
        compiled = compile_game(game)  # first, so that its peak is over before the tables are read
        tables = [self._strategy.table(player) for player in PLAYERS]
        values = compiled.action_values(tables, self._player, TREMBLE, entries)
        return np.subtract(game.constant, values, out=values) if self._player else values


def values_if_whole(strategy: Strategy) -> list[Any] | None:
    """Tables of its action values, unless rows are missing."""
    try:
        whole = completed(strategy.game, strategy)
    except StrategyError:
        return None
    return [ValuesOnDemand(whole, p) for p in PLAYERS] if len(whole.players) == 2 else None


class Leak(NamedTuple):
    loss: float
    player: int
    key: str
    played: dict[str, float]
    better: str


def leaks(strategy: Strategy, count: int) -> list[Leak]:
    """The infosets at which a complete strategy loses most, in payoff a game.

    With both players' rows, each is measured against the other's, and all the losses sum to the
    NashConv. With one player's, it is measured against the best response to it.
    """
    game, found = strategy.game, []
    compiled = compile_game(game)
    space = Workspace(compiled.problem)
    for player in strategy.players:
        domain, both = space.domains[player], len(strategy.players) == 2
        opponent = strategy if both else best_response(game, strategy, 1 - player)
        plan = space.domains[1 - player].realize(behaviour_of(opponent, 1 - player))
        gradient = space.gradient(player, plan)
        domain.best_response(gradient, choice := domain.vector())
        chosen = compiled.unpack(player, choice) > 0
        del plan, choice
        domain.sweep(Regret(domain.realize(behaviour_of(strategy, player)), gradient), gradient)
        losses = compiled.unpack(player, gradient)
        worst = np.flatnonzero(losses > 1e-14)
        if len(worst) > count:
            worst = worst[np.argpartition(-losses[worst], count)[:count]]
        for start in worst.tolist():
            row = game.index.locate(key := game.index.key_at(player, start), player)
            better = row.actions[chosen[row.entries].argmax()]
            loss = float(losses[start]) * compiled.problem.scale
            found.append(Leak(loss, player, key, row.shares(strategy.tables) or {}, better))
    return sorted(found, key=lambda leak: -leak.loss)[:count]
