"""A strategy for one or both players of a game."""

from __future__ import annotations

import abc
import functools
import os
import random
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Protocol, TypeVar

import numpy as np

from egt.model.facts import result_facts
from egt.model.game import Game, compile_game
from egt.model.index import Tables
from egt.model.names import Names
from egt.model.nodes import label_text
from egt.model.range_policy import OnDemand
from egt.model.result import Result
from egt.model.study import Position, Study, checked_player
from egt.support.arrays import PLAYERS, Array
from egt.support.container import Content, write_container
from egt.support.errors import StrategyError, UnknownInfosetError, quoted
from egt.support.outputs import PathLike
from egt.support.wording import Facts, data_frame, facts_html

STRATEGY_FILE = Content("strategy", 3, StrategyError)
COLUMNS = ("player", "infoset", "action", "probability")


class Random(Protocol):
    """random.Random and numpy's Generator both fit."""

    def random(self) -> float: ...


Choice = TypeVar("Choice")


def draw(probabilities: Mapping[Choice, float], rng: Random) -> Choice:
    left = rng.random()
    for action, probability in probabilities.items():
        left -= probability
        if left < 0:
            return action
    return max(probabilities, key=probabilities.__getitem__)  # rounding left a little over


class Strategy:
    """Action probabilities by infoset. Get one from `solve`, `load_strategy` or `best_response`."""

    def __init__(self, game: Game, tables: Tables, result: Result | None = None) -> None:
        # A row sums to 1 only within rounding: the strategy is each row over its sum, in float64.
        self.game, self.tables, self.result = game, tuple(tables), result
        self.file: str | None = None  # the .egt file that it was last read from or saved to

    def __reduce__(self) -> tuple[Any, ...]:
        return Strategy, (self.game, self.tables, self.result)

    @functools.cached_property
    def study(self) -> Study:
        return self.game.study(self.tables)

    @property
    def players(self) -> tuple[int, ...]:
        """The players that it has rows for."""
        return tuple(player for player in PLAYERS if self.tables[player] is not None)

    def __repr__(self) -> str:
        return f"<egt.Strategy for {self.game.name!r}, players {self.players}>"

    def _repr_html_(self) -> str:
        return facts_html(self.facts())

    def facts(self) -> Facts:
        alone = [("Rows", f"only player {p + 1}'s") for p in self.players if len(self.players) == 1]
        return result_facts(self.game, self.result) + alone

    def probabilities(self, key: str, player: int | None = None) -> dict[str, float]:
        """Each action's probability. `player` is needed only where both players have that key."""
        if player is None and len(self.players) == 1:
            player = self.players[0]
        row = self.game.index.locate(label_text(key), player)
        if (found := row.shares(self.tables)) is None:
            raise UnknownInfosetError(f"the strategy has no row for {quoted(key)}")
        return found

    def at(self, line: str, player: int | None = None) -> Position:
        """The decision at a line such as "Qh:rc/r". Outside poker, at an infoset's key.

        `player` is needed only where both players have that key.
        """
        return self.study.at(label_text(line), checked_player(player))

    def sample(self, key: str, rng: Random | None = None, player: int | None = None) -> str:
        """Draw an action, with a `random.Random` or a numpy `Generator`."""
        return draw(self.probabilities(key, player), rng or random)

    def rows(self, player: int, line: str | None = None) -> Iterator[tuple[str, dict[str, float]]]:
        """The key and the probabilities of each of a player's infosets, or of one line's."""
        if self.tables[player] is not None:
            for key, row in self.game.index.rows(player, line):
                if (found := row.shares(self.tables)) is not None:
                    yield key, found

    def to_dataframe(self, line: str | None = None) -> Any:
        """A pandas DataFrame with the columns player, infoset, action and probability."""
        rows = ((p, key, row) for p in self.players for key, row in self.rows(p, line))
        records = ((p, key, *choice) for p, key, row in rows for choice in row.items())
        return data_frame(records, COLUMNS)

    def table(self, player: int) -> Array:
        if (table := self.tables[player]) is None:
            raise StrategyError(f"the strategy has no rows for player {player}")
        return np.asarray(table)

    def save(self, path: PathLike) -> None:
        """Write an .egt file, atomically."""
        definition, game_arrays = self.game.stored()
        if self.game.names != Names():
            definition = definition | {"names": self.game.names._asdict()}
        arrays = {f"game.{name}": array for name, array in game_arrays.items()}
        tables = {f"player.{player}": self.table(player) for player in self.players}
        result = self.result.as_json(history=True) if self.result else {}
        write_container(
            path, STRATEGY_FILE, {"game": definition, "result": result}, arrays | tables, tables
        )
        self.note_file(path)

    def note_file(self, path: PathLike) -> None:
        """So that a page can name it in a command, unless it is a pipe or a descriptor."""
        if os.path.isfile(path) and not os.fspath(path).startswith(("/dev/", "/proc/")):
            self.file = os.fspath(path)


# What can be measured with no table of the real game: text is one of NAMED_STRATEGIES.
Source = Strategy | OnDemand | str


class Adaptable(abc.ABC):
    """A strategy that can play in games with other actions than its own, such as a bot."""

    @abc.abstractmethod
    def widened(self, game: Game, everyone: Sequence[Any]) -> Game:
        """The game, with any actions added that those of its kind need to play in it."""

    @abc.abstractmethod
    def source_for(self, game: Game) -> Source: ...


def completed_tables(game: Game, tables: Tables, checked: bool) -> list[Any]:
    """The tables, uniform at missing rows. If `checked`, the player must never reach such a row."""
    filled: list[Any] = [None if table is None else np.asarray(table) for table in tables]
    for player, table in enumerate(filled):
        if table is not None and table.dtype.kind == "f" and np.isnan(table.sum()):
            missing = np.isnan(table)
            filled[player] = np.where(missing, 1.0, table)
            if checked:
                _require_unreached(game, player, filled[player], missing)
    return filled


def _require_unreached(game: Game, player: int, table: Array, missing: Array) -> None:
    from egt.core.workspace import Workspace

    compiled = compile_game(game)
    domain = Workspace(compiled.problem).domains[player]
    plan = domain.realize(compiled.pack(player, table, np.float64))
    needed = missing & (compiled.unpack(player, plan) > 0)
    if needed.any():
        key = game.index.key_at(player, int(needed.argmax()))
        raise StrategyError(
            f"player {player} has no row for infoset {quoted(key)}, which its own play reaches; "
            "add the missing rows, or in exploit and match give --fill uniform"
        )
