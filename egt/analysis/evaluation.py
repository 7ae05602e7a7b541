"""Exploitability and best responses, of anyone's strategy."""

from typing import Any

import numpy as np

from egt.core.certificate import certify
from egt.core.workspace import Workspace
from egt.model.game import Game
from egt.model.result import Evaluation
from egt.model.setup import compile_game
from egt.model.strategy import Strategy
from egt.strategy.sources import as_strategy
from egt.support.arrays import PLAYERS, Array
from egt.support.errors import EgtError, StrategyError, quoted
from egt.support.quantities import whole_number


def evaluate(
    game: Game, strategy: Any, *, fill: str | None = None, threads: int | None = None
) -> Evaluation:
    """Measure a strategy by exact best responses.

    `strategy` is a Strategy, a file, "uniform", a mapping {key: {action: p}} or a pair of them, a
    function of the key, or an OpenSpiel policy. Rows that its own play never reaches may be
    missing; `fill="uniform"` supplies any others. Raises StrategyError if it does not fit.
    """
    threads = None if threads is None else whole_number("threads", threads, 1)
    whole = completed(game, strategy, fill)
    compiled = compile_game(whole.game, threads)
    space = Workspace(compiled.problem, threads=threads)
    value, low, high = certify(space, whole.tables)
    if low is None or high is None:
        return Evaluation(None, (low, high), None, None, whole.game.abstract)
    return Evaluation(value, (low, high), high - low, (high - low) / 2, whole.game.abstract)


def best_response(game: Game, strategy: Any, player: int, *, fill: str | None = None) -> Strategy:
    """The pure strategy for `player` that earns the most against the other player's."""
    if player not in PLAYERS:
        raise EgtError(f"player must be 0 or 1, not {quoted(player)}")
    given = as_strategy(game, strategy)
    tables = [None if p == player else given.table(p) for p in PLAYERS]
    whole = completed(given.game, Strategy(given.game, tables), fill)
    compiled = compile_game(whole.game)
    space = Workspace(compiled.problem)
    plan = space.domains[1 - player].realize(behaviour_of(whole, 1 - player))
    choice = space.domains[player].vector()
    space.domains[player].best_response(space.gradient(player, plan), choice)
    table = compiled.unpack(player, choice).astype(np.float32)
    return Strategy(whole.game, [table if p == player else None for p in PLAYERS])


def behaviour_of(strategy: Strategy, player: int) -> Array:
    return compile_game(strategy.game).pack(player, strategy.table(player), np.float64)


def completed(game: Game, source: Any, fill: str | None = None) -> Strategy:
    """The strategy with no row missing for a player that it has any rows for."""
    if fill not in (None, "uniform"):
        raise EgtError(f"fill must be 'uniform', not {quoted(fill)}")
    strategy = as_strategy(game, source)
    tables: list[Any] = list(strategy.tables)
    for player in strategy.players:
        table = tables[player] = strategy.table(player)
        if table.dtype.kind == "f" and np.isnan(table.sum()):
            missing = np.isnan(table)
            tables[player] = np.where(missing, 1.0, table)
            if fill is None:
                _require_unreached(Strategy(strategy.game, tables), player, missing)
    return Strategy(strategy.game, tables, strategy.result)


def _require_unreached(filled: Strategy, player: int, missing: Array) -> None:
    compiled = compile_game(filled.game)
    plan = Workspace(compiled.problem).domains[player].realize(behaviour_of(filled, player))
    needed = missing & (compiled.unpack(player, plan) > 0)
    if needed.any():
        key = filled.game.index.key_at(player, int(needed.argmax()))
        raise StrategyError(
            f"player {player} has no row for infoset {quoted(key)}, which its own play reaches; "
            "add the missing rows, or in exploit and match give --fill uniform"
        )
