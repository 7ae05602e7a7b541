"""Turns whatever a caller offers as a strategy into one for a given game."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from egt.core.layout import PLAYERS
from egt.errors import StrategyError, quoted
from egt.files import PathLike
from egt.game import Game
from egt.strategy.rows import blank_table, from_function, from_mappings
from egt.strategy.stored import read_stored
from egt.strategy.strategy import Strategy


def load_strategy(path: PathLike) -> Strategy:
    """Open an .egt file. This imports neither numba nor scipy."""
    return read_stored(path)


def as_strategy(game: Game, source: Any) -> Strategy:
    """A strategy with the rules of `game`. Its own game may store the infosets differently."""
    if isinstance(source, str) and source == "uniform":
        return Strategy(game, [blank_table(game, p, 1.0, np.float32) for p in PLAYERS])
    if isinstance(source, str | os.PathLike):
        return _fitted(game, load_strategy(source), f"{source}: ")
    if isinstance(source, Strategy):
        return _fitted(game, source, "")
    if isinstance(source, Mapping | list | tuple):
        return from_mappings(game, source)
    if callable(source):
        return from_function(game, source)
    raise StrategyError(
        f"{quoted(source)} is not a strategy: give a Strategy, a path, a mapping or a function"
    )


def _fitted(game: Game, strategy: Strategy, place: str) -> Strategy:
    if strategy.game is game:
        return strategy
    if strategy.game.fingerprint == game.fingerprint:
        same_order = strategy.game.indexing == game.indexing
        return Strategy(game, strategy.tables, strategy.result) if same_order else strategy
    raise StrategyError(
        f"{place}the strategy is for another game: {quoted(strategy.game.name)} has other rules "
        f"than {quoted(game.name)}. To try it there all the same, export it to JSON first"
    )


def most_symmetric(game: Game, strategy: Strategy) -> Strategy:
    """The strategy in the order of `game`, if that loses nothing; or else unreduced."""
    if strategy.game.indexing == game.indexing:
        return Strategy(game, strategy.tables)
    whole = game.unreduced()
    tables = [
        None if table is None else whole.adopt(player, table, strategy.game)
        for player, table in enumerate(strategy.tables)
    ]
    reduced = [None if t is None else game.adopt(p, t, whole) for p, t in enumerate(tables)]
    for player, (table, smaller) in enumerate(zip(tables, reduced, strict=True)):
        if table is None or smaller is None:
            continue
        if not np.array_equal(table, whole.adopt(player, smaller, game), equal_nan=True):
            return Strategy(whole, tables)
    return Strategy(game, reduced)
