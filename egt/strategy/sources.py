"""Turns whatever a caller offers as a strategy into one for a given game."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from egt.model.game import Game
from egt.model.strategy import Strategy
from egt.poker.game import PokerGame
from egt.strategy.openspiel import policy_rows
from egt.strategy.rows import blank_table, from_function, from_mappings
from egt.strategy.stored import read_stored
from egt.strategy.text import read_strategy_text
from egt.support.arrays import PLAYERS
from egt.support.container import is_container
from egt.support.errors import StrategyError, UnknownInfosetError, quoted
from egt.support.files import PathLike
from egt.support.memory import fits_in_memory


def load_strategy(path: PathLike, game: Game | None = None) -> Strategy:
    """Open an .egt file, which imports neither numba nor scipy; or, for a `game`, JSON or CSV."""
    return read_stored(path) if game is None else as_strategy(game, Path(path))


def as_strategy(game: Game, source: Any) -> Strategy:
    """A strategy with the rules of `game`. Its own game may store the infosets differently."""
    if not isinstance(game, Game):
        raise StrategyError(f"{quoted(game)} is not a game: get one from load_game")
    if isinstance(source, str) and source in BUILT_IN:
        return BUILT_IN[source](game)
    if isinstance(source, str | os.PathLike):
        if Path(source).suffix.lower() == ".egt" or is_container(source):
            return _fitted(game, read_stored(source), f"{source}: ")
        return read_strategy_text(game, source)
    if isinstance(source, Strategy):
        return _fitted(game, source, "")
    if hasattr(source, "action_probabilities"):
        source = policy_rows(game, source)
    if isinstance(source, Mapping | list | tuple):
        return from_mappings(game, source)
    if callable(source):
        return from_function(game, source)
    raise StrategyError(
        f"{quoted(source)} is not a strategy: give a Strategy, a path, a mapping or a function"
    )


def as_real_strategy(game: Game, source: Any) -> Strategy:
    """The same, in the game with real cards if that fits in memory."""
    real = game.real_if_it_fits()
    try:
        return as_strategy(real, source)
    except UnknownInfosetError as error:
        if real is game or "'#" not in str(error):
            raise
    return reindexed(as_strategy(game, source), real)  # its keys name buckets


def _uniform(game: Game) -> Strategy:
    return Strategy(game, [blank_table(game, player, 1.0, np.float32) for player in PLAYERS])


def _call(game: Game) -> Strategy:
    if not isinstance(game, PokerGame):
        raise StrategyError(f"call is a poker strategy, and {game.name} is not a poker definition")
    tables = [blank_table(game, player, 0.0, np.float32) for player in PLAYERS]
    for point in game.tree.points.values():
        game.point_rows(tables[point.state.player], point)[point.actions.index("c")] = 1
    return Strategy(game, tables)


BUILT_IN = {"uniform": _uniform, "call": _call}


def _fitted(game: Game, strategy: Strategy, place: str) -> Strategy:
    if strategy.game is game:
        return strategy
    if strategy.game.fingerprint == game.fingerprint:
        if strategy.game.abstract:
            real = not game.abstract and fits_in_memory(game.memory_bytes)
            return reindexed(strategy, game) if real else strategy
        same_order = not game.abstract and strategy.game.indexing == game.indexing
        return Strategy(game, strategy.tables, strategy.result) if same_order else strategy
    raise StrategyError(
        f"{place}the strategy is for another game: {quoted(strategy.game.name)} has other rules "
        f"than {quoted(game.name)}. To try it there all the same, export it to JSON first"
    )


def reindexed(strategy: Strategy, game: Game) -> Strategy:
    """The strategy in the order of `game`, which has the same rules."""
    tables = enumerate(strategy.tables)
    return Strategy(
        game, [None if t is None else game.adopt(p, t, strategy.game) for p, t in tables]
    )


def most_symmetric(game: Game, strategy: Strategy) -> Strategy:
    """The strategy in the order of `game`, if that loses nothing; or else unreduced."""
    reduced = reindexed(strategy, game)
    if strategy.game.indexing == game.indexing:
        return reduced
    whole, again = (reindexed(version, game.unreduced()) for version in (strategy, reduced))
    same = (np.array_equal(whole.table(p), again.table(p), equal_nan=True) for p in whole.players)
    return reduced if all(same) else whole
