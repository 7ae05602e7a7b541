"""The Study of any game but poker, whose page is a list of infosets."""

import abc
import functools
import itertools
import math
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from egt.model.game import Game
from egt.model.index import Row, Tables
from egt.model.study import (
    MORE,
    MOST_OVERVIEW_ROWS,
    OPENING_LINES,
    RARELY,
    Position,
    Section,
    Study,
    in_figures,
    known,
)
from egt.model.values import WholeValues
from egt.support.arrays import PLAYERS, Array, Computed
from egt.support.errors import EgtError, UnknownInfosetError, quoted
from egt.support.wording import mixture, page_json, percent
from egt.tree.index import ListedIndex

RARE = 1e-3  # of the reach that uniform play gives an infoset
_PAGE_ROWS = 200
_MOST_SECTIONS = 50_000
_OPENING_LETTERS = 76


class InfosetStudy(Study):
    """It lists no more infosets than it shows."""

    def __init__(self, game: Game, tables: Tables, kept: Sequence[int]) -> None:
        """The values of the first `kept` entries of each table are worked out once."""
        self._game, self._index, self.tables = game, game.index, tables
        self.values = WholeValues(game, tables, kept)

    @abc.abstractmethod
    def reach(self, key: str, row: Row) -> tuple[float, float]:
        """The probability of coming to an infoset, under the strategy and under uniform play."""

    @abc.abstractmethod
    def search(self, text: str) -> tuple[Iterable["InfosetPosition"], int]:
        """The infosets that some text stands for, the best first, and their number."""

    @abc.abstractmethod
    def likeliest(self, lines: Sequence[str]) -> Iterable["InfosetPosition"]:
        """The infosets of these lines, and then all, the most reached first."""

    @abc.abstractmethod
    def infoset_count(self, player: int) -> int: ...

    def values_of(self, row: Row) -> list[float]:
        return self.values.read(row.player, row.entries).tolist()

    def _positions(self, player: int, line: str | None = None) -> Iterator["InfosetPosition"]:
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
                sections.append(Section(f"Player {player + 1}{part}", shown, (0, 1)))
        return sections

    def overview(self) -> Iterator[Section]:
        whole = sum(self._index.size.sequences) <= MOST_OVERVIEW_ROWS
        for player in PLAYERS:
            given = ((infoset.line, mixture(infoset.shares)) for infoset in self._positions(player))
            if cells := list(itertools.islice(given, None if whole else 10)):
                yield Section(f"Player {player + 1}", cells, (0, 1))
        if not whole:
            yield Section(f"{MORE}TEXT")

    def sections(self, line: str, by_class: bool) -> Iterator[Section]:
        self._index.check_line(line)
        given = (infoset for player in PLAYERS for infoset in self._positions(player, line))
        found = list(itertools.islice(given, _MOST_SECTIONS))
        for infoset in sorted(found, key=lambda infoset: infoset.line != line):
            pairs = zip(infoset.shares.items(), infoset.values, strict=True)
            cells = [(a, percent(p), in_figures(v, self._game.units)) for (a, p), v in pairs]
            heading = f"Player {infoset.player + 1}, {infoset.line}"
            yield Section(heading, [("Action", "Frequency", "Value"), *cells])
            if infoset.is_rare:
                yield Section(RARELY)
        if next(given, None):
            yield Section(f"Those are the first {_MOST_SECTIONS:,}. Give a longer line for others.")

    def outline(self) -> dict[str, Any]:
        return {"kind": "infosets", "pageRows": _PAGE_ROWS}

    def answer(self, topic: str, question: Mapping[str, str]) -> Any:
        page = question.get("page", "0")
        if topic != "infosets" or not (page.isascii() and page.isdigit() and len(page) < 10):
            raise EgtError(f"there is no page {quoted(page)} of {quoted(topic)}")
        found, count = self.search(question.get("line", ""))
        start = min(int(page) * _PAGE_ROWS, count)
        shown = itertools.islice(found, start, start + _PAGE_ROWS)
        return {"rows": [infoset.page_row() for infoset in shown], "found": count}

    def excerpt(self, lines: Sequence[str], room: int) -> dict[str, Any]:
        rows: dict[tuple[int, int], Any] = {}
        for infoset in self.likeliest(lines):
            if (place := (infoset.player, infoset.row.start)) not in rows:
                if (room := room - len(page_json(row := infoset.page_row())) - 1) < 0:
                    break
                rows[place] = row
        kept = [rows[place] for place in sorted(rows)]
        return {"rows": kept, "counts": [len(kept), self.search("")[1]]}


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
    ) -> None:
        """`reach` gives, from two tables, the probability of each infoset of each player."""
        self._sizes = [index.table_size(player) for player in PLAYERS]
        super().__init__(game, tables, self._sizes)
        self._reach_under, self._first_line = reach, first_line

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

    def at(self, line: str, player: int | None = None) -> "InfosetPosition":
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
    def _given(self) -> Array:
        """[player, number], whether the strategy has that row."""
        given = np.zeros((2, max(map(self.infoset_count, PLAYERS))), bool)
        for row, table, starts in zip(given, self.tables, self._index.starts, strict=True):
            if table is not None:
                row[: len(starts) - 1] = np.asarray(table)[starts[:-1]] >= 0
        return given

    def _listed(self, infosets: Array) -> Computed["InfosetPosition"]:
        """Of some pairs (player, number), those that the strategy has rows for."""
        index, kept = self._index, infosets[self._given[*infosets.T]]

        def position(at: int) -> InfosetPosition:
            player, number = kept[at].tolist()
            return InfosetPosition(self, index.keys[player][number], index.row(player, number))

        return Computed(position, range(len(kept)))

    def search(self, text: str) -> tuple[Sequence["InfosetPosition"], int]:
        found = self._listed(self._index.search(text))
        return found, len(found)

    def likeliest(self, lines: Sequence[str]) -> Iterator["InfosetPosition"]:
        named = [self.search(line)[0] for line in lines]
        for line, found in zip(lines, named, strict=True):
            if not found:
                self._index.check_line(line)
        order = np.argsort(-np.nan_to_num(np.concatenate(self._reach[0])), kind="stable")
        second = order >= self.infoset_count(0)
        ranked = np.column_stack([second, order - second * self.infoset_count(0)])
        return itertools.chain(*named, self._listed(ranked))

    def line_bytes(self) -> int:
        index = self._index
        labels = (
            (index.keys[p][n], index.actions[p][n]) for p in PLAYERS for n in index.bulkiest(p)
        )
        return max((len(page_json(pair)) + 30 * (2 + len(pair[1])) for pair in labels), default=0)


class InfosetPosition(Position):
    """Its one hand is the infoset itself."""

    def __init__(self, study: InfosetStudy, key: str, row: Row) -> None:
        self._study, self.row = study, row
        self.line, self.player, self.actions = key, row.player, list(row.actions)

    @property
    def reach(self) -> float | None:
        return known(self._study.reach(self.line, self.row)[0])

    @property
    def is_rare(self) -> bool:
        played, uniform = self._study.reach(self.line, self.row)
        return played < RARE * uniform

    @property
    def shares(self) -> dict[str, float]:
        return self.row.shares(self._study.tables) or dict.fromkeys(self.actions, math.nan)

    @property
    def values(self) -> list[float]:
        return self._study.values_of(self.row)

    @property
    def hands(self) -> list[dict[str, Any]]:
        return [self._hand(self.line, math.nan, math.nan, self.shares.values(), self.values)]

    def page_row(self) -> list[Any]:
        shares = [round(p, 4) for p in self.shares.values()]
        values = [known(float(f"{value:.7g}")) for value in self.values]
        reach = self.reach and float(f"{self.reach:.3g}")
        return [self.player, self.line, self.actions, shares, values, reach, int(self.is_rare)]
