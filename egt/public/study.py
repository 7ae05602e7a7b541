"""The Study of a game with public moves, in which a position is a line with all its hands."""

import collections
import functools
import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from egt.model.game import Game
from egt.model.index import Row, Tables
from egt.model.study import RARELY, Position, Section, in_figures, known
from egt.public.index import History, PublicIndex
from egt.support.arrays import PLAYERS, Array
from egt.support.errors import UnknownInfosetError, quoted
from egt.support.wording import page_json, percent
from egt.tree.study import RARE, InfosetPosition, InfosetStudy
from egt.tree.tree import CHANCE, LEAF

_MOST_KEPT = 20_000_000  # entries of a table whose values are all worked out at once
_SPAN = 1 << 20  # in a longer one, so many are, near each that is asked for
_LONG_LINE_BYTES = 2_000


class PublicStudy(InfosetStudy):
    _index: PublicIndex

    def __init__(self, game: Game, index: PublicIndex, tables: Tables) -> None:
        tops = index.counts.own[-1] * index.hand_counts
        sizes = (index.table_size(player) for player in PLAYERS)
        kept = [int(top) if n > _MOST_KEPT else n for top, n in zip(tops, sizes, strict=True)]
        super().__init__(game, tables, kept)
        self._kept, self.arrivals = kept, functools.lru_cache(maxsize=1024)(self._arrivals)

    def odds(self, history: History) -> Array:
        """[action, hand], or NaN where a row is missing."""
        player, actions, start, count, _ = self._index.row(history)
        if (table := self.tables[player]) is None:
            return np.full((len(actions), count), np.nan)
        odds = table[start : start + len(actions) * count].reshape(-1, count).astype(np.float64)
        return odds / odds.sum(axis=0)

    def _arrivals(self, line: str) -> tuple[Array, Array, Array]:
        """For each hand of the player to act: its own odds of playing the line, and the
        probability of coming there with it, under the strategy and under uniform play."""
        index, graph = self._index, self._index.graph
        own, chance, uniform = [np.ones(count) for count in index.hand_counts], 1.0, 1.0
        *steps, (last, _) = index.path(line)
        for history, move in steps:
            moves, chance = graph.moves(history.node), chance * graph.chances[move]
            if (mover := index.mover(history)) != CHANCE:
                taken = self.odds(history)[move - moves.start]
                own[mover] = np.where(own[mover] == 0, 0, own[mover] * taken)
                uniform /= len(moves)
        player, dealt = index.mover(last), graph.arrays[graph.weights[-1]].sum()
        weights = graph.arrays[graph.weights[last.node]] * (chance / dealt)
        weights = weights.T if player else weights
        return own[player], own[player] * (weights @ own[1 - player]), uniform * weights.sum(axis=1)

    def reach(self, key: str, row: Row) -> tuple[float, float]:
        history, hand = self._index.line(key)
        _, played, uniform = self.arrivals(history.line)
        return float(played[hand]), float(uniform[hand])

    def values_of(self, row: Row) -> list[float]:
        first = row.start - row.start % row.stride
        start, end = first, first + len(row.actions) * row.stride
        if (
            end > self._kept[row.player]
        ):  # a pass over the whole game then serves the neighbours too
            start = first - first % _SPAN
            end = min(end - end % _SPAN + _SPAN, self._index.table_size(row.player))
        values = self.values.read(row.player, slice(start, end))
        return values[row.start - start :: row.stride][: len(row.actions)].tolist()

    def _infosets(self, history: History, hand: int | None = None) -> list[InfosetPosition]:
        """Those that the strategy has rows for."""
        player = self._index.mover(history)
        hands = range(self._index.hand_counts[player]) if hand is None else [hand]
        rows = ((self._index.key(history, n), self._index.row(history, n)) for n in hands)
        return [InfosetPosition(self, key, row) for key, row in rows if row.shares(self.tables)]

    def at(self, line: str, player: int | None = None) -> Position:
        history, hand = self._index.line(line or self.first_line())
        if player not in (None, mover := self._index.mover(history)):
            turn = f"it is player {mover}'s turn, not player {player}'s"
            raise UnknownInfosetError(f"at {quoted(line)} {turn}")
        if hand is None:
            return LinePosition(self, self._index, history)
        return InfosetPosition(self, line, self._index.row(history, hand))

    def first_line(self) -> str:
        history = self._index.start
        while self._index.mover(history) == CHANCE:
            children = self._index.children(history)
            history = max(children, key=lambda c: any(self._index.graph.totals[c.node][:2]))
        return history.line

    def sections(self, line: str, by_class: bool) -> Iterator[Section]:
        if not isinstance(position := self.at(line), LinePosition):
            yield from super().sections(line, by_class)
            return
        actions, units = position.actions, self._game.units
        cells = [("Hand", "Weight", *actions, *(f"value of {action}" for action in actions))]
        for hand in position.hands:
            shares, values = (
                [math.nan if x is None else x for x in hand[key].values()]
                for key in ("probabilities", "values")
            )
            weight = "-" if hand["weight"] is None else f"{hand['weight']:.2f}"
            figures = *map(percent, shares), *(in_figures(value, units) for value in values)
            cells.append((hand["hand"], weight, *figures))
        where = f"after {position.line}" if position.line else "at the start"
        yield Section(f"Player {position.player + 1}, {where}", cells)
        _, played, uniform = self.arrivals(position.line)
        if played.sum() < RARE * uniform.sum():
            yield Section(RARELY)

    def search(self, text: str) -> tuple[Iterator[InfosetPosition], int]:
        """The infosets at a line or a key, and then those that follow, the nearest first."""
        index = self._index
        try:
            start, hand = index.line(text) if ":" in text else (index.history(text.strip()), None)
        except UnknownInfosetError:
            return iter(()), 0
        players = [p for p in PLAYERS if self.tables[p] is not None]
        if hand is not None:
            players = [p for p in players if p == index.mover(start)]

        def found() -> Iterator[InfosetPosition]:
            waiting = collections.deque([start])
            while waiting:
                if index.mover(history := waiting.popleft()) in players:
                    yield from self._infosets(history, hand)
                waiting += index.children(history)

        decisions = index.graph.totals[start.node][2:4]
        return found(), sum(
            decisions[p] * (index.hand_counts[p] if hand is None else 1) for p in players
        )

    def likeliest(self, lines: Sequence[str]) -> Iterator[InfosetPosition]:
        index, tickets = self._index, itertools.count()
        for line in lines:
            yield from self._infosets(*index.line(line))
        waiting = [(-1.0, next(tickets), index.start)]
        while waiting:
            rank, _, history = heapq.heappop(waiting)
            if index.mover(history) != CHANCE and index.mover(history) != LEAF:
                yield from self._infosets(history)
            for child in index.children(history):
                if index.mover(child) == CHANCE:
                    heapq.heappush(waiting, (rank, next(tickets), child))
                elif index.mover(child) != LEAF:
                    reach = float(np.nan_to_num(self.arrivals(child.line)[1]).sum())
                    heapq.heappush(waiting, (-reach, next(tickets), child))

    def infoset_count(self, player: int) -> int:
        return self._index.graph.totals[-1][2 + player] * self._index.hand_counts[player]

    def line_bytes(self) -> int:
        graph = self._index.graph
        widest = graph.moves(int(np.diff(graph.starts).argmax()))
        labels = len(page_json(graph.labels[widest.start : widest.stop]))
        return max(self._index.hand_counts) * (labels + 30 * len(widest)) + _LONG_LINE_BYTES


class LinePosition(Position):
    """A decision, with every hand of the player to act."""

    def __init__(self, study: PublicStudy, index: PublicIndex, history: History) -> None:
        self._study, self._index, self._history = study, index, history
        row = index.row(history)
        self.line, self.player, self.actions = history.line, row.player, list(row.actions)

    @property
    def reach(self) -> float | None:
        return known(float(self._study.arrivals(self.line)[1].sum()))

    @functools.cached_property
    def hands(self) -> list[dict[str, Any]]:
        study, (weights, _, uniform) = self._study, self._study.arrivals(self.line)
        names, odds = self._index.graph.hands[self.player], study.odds(self._history).T.tolist()
        found = []
        for n in np.flatnonzero(uniform).tolist():  # those that chance allows here
            values = study.values_of(self._index.row(self._history, n))
            found.append(self._hand(names[n], weights.item(n), math.nan, odds[n], values))
        return found
