"""Tables of action values: each action's expected payoff to the player who takes it."""

import contextlib
import functools
import threading
import warnings
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from egt.model.game import Game, compile_game
from egt.model.index import Tables
from egt.model.strategy import completed_tables
from egt.support.arrays import PLAYERS, Array
from egt.support.errors import EgtWarning, GameError, StrategyError, TooLargeError
from egt.support.machine import NARROW_ENTRY_BYTES, require_memory

TREMBLE = 1e-12  # so that an infoset which the opponent never reaches still has a worth


def table_of_values(game: Game, tables: list[Array], player: int, entries: range) -> Array:
    """The action values of some entries of the player's table, NaN where chance never leads."""
    values = compile_game(game).action_values(tables, player, TREMBLE, entries)
    return np.subtract(game.constant, values, out=values) if player else values


class WholeValues:
    """Action values from passes over the whole game, which are made when they are first needed.

    One pass gives the first `kept` entries of a player's table for good. All values are NaN if the
    strategy lacks rows that it reaches, or if the game does not fit in memory.
    """

    def __init__(self, game: Game, tables: Tables, kept: Sequence[int]) -> None:
        self._game, self._tables, self._kept = game, tables, kept
        self._starts: dict[int, Array] = {}
        self._later = functools.lru_cache(maxsize=4)(self._work_out)
        self._lock = threading.Lock()

    def is_ready(self, player: int, entries: slice) -> bool:
        return player in self._starts and entries.stop <= self._kept[player]

    def read(self, player: int, entries: slice) -> Array:
        if not self.is_ready(player, entries):
            with self._lock:
                if entries.stop > self._kept[player]:
                    return self._later(player, range(entries.start, entries.stop))
                if player not in self._starts:
                    self._starts[player] = self._work_out(player, range(self._kept[player]))
        return self._starts[player][entries]

    def _work_out(self, player: int, entries: range) -> Array:
        if self._complete is not None:
            with contextlib.suppress(GameError):  # it does not tell chance's probabilities
                return table_of_values(self._game, self._complete, player, entries)
        return np.full(len(entries), np.nan)

    @functools.cached_property
    def _complete(self) -> list[Any] | None:
        game, tables = self._game, [table for table in self._tables if table is not None]
        if len(tables) < len(PLAYERS):
            return None
        # The tables take the place of a method's vectors.
        saved = sum(len(table) * (NARROW_ENTRY_BYTES - table.dtype.itemsize) for table in tables)
        try:
            require_memory(game.memory_bytes - saved, game.name)
        except TooLargeError as error:
            warnings.warn(f"the action values are left out: {error}", EgtWarning, stacklevel=2)
            return None
        with ThreadPoolExecutor(1) as reader:
            reading = reader.map(np.asarray, tables)
            compile_game(game, checked=True)
            whole = list(reading)
        try:
            return completed_tables(game, whole, checked=True)
        except StrategyError:
            return None
