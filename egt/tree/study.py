"""The Study of any game but hold'em and its relatives, and that of a game that is listed."""

import abc
import functools
import itertools
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from egt.model.game import Game
from egt.model.index import Row, Tables
from egt.model.study import (
    MORE,
    MOST_OVERVIEW_ROWS,
    NOT_POKER,
    OPENING_LINES,
    RARELY,
    Grouping,
    Section,
    Study,
    in_figures,
)
from egt.model.values import WholeValues
from egt.model.walk import Walk
from egt.support.arrays import PLAYERS, Array
from egt.support.errors import StrategyError, UnknownInfosetError, quoted
from egt.support.wording import mixture, percent
from egt.tree.index import ListedIndex
from egt.tree.position import InfosetPosition
from egt.tree.walk import ListedWalk, PathTo

_MOST_SECTIONS = 50_000
_OPENING_LETTERS = 76


class InfosetStudy(Study):
    """It lists no more infosets than it shows."""

    def __init__(self, game: Game, tables: Tables, kept: Sequence[int]) -> None:
        """The values of the first `kept` entries of each table are worked out once."""
        self._game, self._index, self.tables = game, game.index, tables
        self.values, self._players = WholeValues(game, tables, kept), game.names.players

    @abc.abstractmethod
    def reach(self, key: str, row: Row) -> tuple[float, float]:
        """The probability of coming to an infoset, under the strategy and under uniform play."""

    @property
    @abc.abstractmethod
    def walk(self) -> Walk: ...

    @abc.abstractmethod
    def infoset_count(self, player: int) -> int: ...

    def values_of(self, row: Row) -> list[float]:
        return self.values.read(row.player, row.entries).tolist()

    def action_values(self, key: str, player: int) -> dict[str, float]:
        row = self._index.locate(key, player)
        return dict(zip(row.actions, self.values_of(row), strict=True))

    def _positions(self, player: int, line: str | None = None) -> Iterator[InfosetPosition]:
        """The player's infosets that the strategy has rows for."""
        for key, row in self._index.rows(player, line) if self.tables[player] is not None else ():
            if row.shares(self.tables) is not None:
                yield InfosetPosition(self, key, row)

    def opening(self) -> list[Section]:
        sections = []
        for player in PLAYERS:
            first = list(itertools.islice(self._positions(player), OPENING_LINES // 2 - 1))
            cells = [(infoset.line, mixture(infoset.shares)) for infoset in first]
            width = max((len(key) for key, _ in cells), default=0)
            room = max(_OPENING_LETTERS - width, 20)
            cells = [(key, textwrap.shorten(text, room, placeholder=" ...")) for key, text in cells]
            count, shown = self.infoset_count(player), cells[: OPENING_LINES // 2 - 2]
            part = f", the first {len(shown)} of {count:,} infosets" if shown != cells else ""
            if cells:
                sections.append(Section(f"{self._players[player]}{part}", shown, (0, 1)))
        return sections

    def overview(self) -> Iterator[Section]:
        whole = sum(self._index.size.sequences) <= MOST_OVERVIEW_ROWS
        for player in PLAYERS:
            given = ((infoset.line, mixture(infoset.shares)) for infoset in self._positions(player))
            if cells := list(itertools.islice(given, None if whole else 10)):
                yield Section(self._players[player], cells, (0, 1))
        if not whole:
            yield Section(f"{MORE}TEXT")

    def sections(self, line: str, by: Grouping) -> Iterator[Section]:
        if by == "category":
            raise StrategyError(NOT_POKER)
        self._index.check_line(line)
        given = (infoset for player in PLAYERS for infoset in self._positions(player, line))
        found = list(itertools.islice(given, _MOST_SECTIONS))
        for infoset in sorted(found, key=lambda infoset: infoset.line != line):
            pairs = zip(infoset.shares.items(), infoset.values, strict=True)
            cells = [(a, percent(p), in_figures(v, self._game.units)) for (a, p), v in pairs]
            heading = f"{self._players[infoset.player]}, {infoset.line}"
            yield Section(heading, [("Action", "Frequency", "Value"), *cells])
            if infoset.is_rare:
                yield Section(RARELY)
        if next(given, None):
            yield Section(f"Those are the first {_MOST_SECTIONS:,}. Give a longer line for others.")

    def outline(self) -> dict[str, Any]:
        return self.walk.outline()

    def answer(self, topic: str, question: Mapping[str, str]) -> Any:
        return self.walk.answer(topic, question)

    def line_bytes(self) -> int:
        return self.walk.step_bytes()

    def excerpt(self, lines: Sequence[str], room: int) -> dict[str, Any]:
        return self.walk.excerpt(lines, room)


class ListedStudy(InfosetStudy):
    """A position is an infoset, which is found by text in its key."""

    _index: ListedIndex

    def __init__(
        self,
        game: Game,
        index: ListedIndex,
        tables: Tables,
        reach: Callable[[list[Array]], list[Array]],
        first_line: str,
        path_to: PathTo | None = None,
    ) -> None:
        """`reach` gives, from two tables, the probability of each infoset of each player."""
        self._sizes = [index.table_size(player) for player in PLAYERS]
        super().__init__(game, tables, self._sizes)
        self._reach_under, self._first_line, self._path_to = reach, first_line, path_to

    @functools.cached_property
    def _reach(self) -> list[list[Array]]:
        """Each infoset's reach by player, under the strategy and then under uniform play."""
        uniform = [np.ones(size) for size in self._sizes]
        given = [
            u * np.nan if t is None else np.asarray(t)
            for t, u in zip(self.tables, uniform, strict=True)
        ]
        return [self._reach_under(tables) for tables in (given, uniform)]

    def reach(self, key: str, row: Row) -> tuple[float, float]:
        infoset = self._index.number_at(row.player, row.start)
        played, uniform = (float(by_player[row.player][infoset]) for by_player in self._reach)
        return played, uniform

    def at(self, line: str, player: int | None = None) -> InfosetPosition:
        """Find an infoset by its key, or by text in its key alone. The empty line is the first."""
        index, players = self._index, PLAYERS if player is None else (player,)
        if all(index.number(p, line) is None for p in players):
            if not line and (first := self.first_line()):
                return self.at(first, player)
            index.check_line(line)
            found = {p: index.numbers(p, line) for p in players}
            some = [index.keys[p][n] for p, numbers in found.items() for n in numbers[:3].tolist()]
            if len(some) > 1:
                raise UnknownInfosetError(
                    f"{sum(map(len, found.values())):,} keys contain {quoted(line)}; "
                    f"give a whole one, like {', '.join(map(quoted, some[:3]))}"
                )
            line = some[0] if some else line
        return InfosetPosition(self, line, index.locate(line, player))

    def first_line(self) -> str:
        return self._first_line

    def infoset_count(self, player: int) -> int:
        return len(self._index.keys[player])

    @functools.cached_property
    def walk(self) -> Walk:
        return ListedWalk(self._game, self._index, self, self._path_to)
