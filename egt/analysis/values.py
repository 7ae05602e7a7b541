"""What each action is worth, and where a strategy loses."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from egt.analysis.evaluation import behaviour_of, best_response, completed
from egt.core.visits.responses import Regret
from egt.core.workspace import Workspace
from egt.model.game import Game, compile_game
from egt.model.nodes import label_text
from egt.model.strategy import Strategy
from egt.model.values import table_of_values
from egt.support.arrays import PLAYERS, Array
from egt.support.errors import UnknownInfosetError, quoted


class ActionValues(Mapping[Any, dict[str, float]]):
    """Each action's value, by key, or by (player, key) where both players have that key."""

    def __init__(self, game: Game, tables: list[Array]) -> None:
        self.game, self.tables = game, tables  # NaN where chance never deals the infoset

    def __getitem__(self, key: Any) -> dict[str, float]:
        player, text = key if isinstance(key, tuple) else (None, key)
        if (
            values := self.game.index.locate(label_text(text), player).numbers(self.tables)
        ) is None:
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
    whole = completed(game, strategy, fill)
    tables = [whole.table(player) for player in PLAYERS]
    values = [table_of_values(whole.game, tables, p, range(len(tables[p]))) for p in PLAYERS]
    return ActionValues(whole.game, values)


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
