"""The Study of a game with public moves, in which a position is a line with all its hands."""

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from egt.model.game import Game
from egt.model.index import Row, Tables
from egt.model.nodes import CHANCE, LEAF
from egt.model.study import RARELY, Grouping, Position, Section, in_figures, known
from egt.model.walk import TRAIL_BYTES, Moves, Step, Stop, Walk, figures, hand_rows
from egt.public.index import History, PublicIndex
from egt.support.arrays import PLAYERS, Array
from egt.support.errors import UnknownInfosetError, quoted
from egt.support.wording import page_json, percent
from egt.tree.position import RARE, InfosetPosition
from egt.tree.study import InfosetStudy

_MOST_KEPT = 20_000_000  # entries of a table whose values are all worked out at once
_SPAN = 1 << 20  # in a longer one, so many are, near each that is asked for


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

    def meeting(self, line: str) -> tuple[list[Array], Array, float]:
        """Each player's own odds of playing the line, by hand; chance's, by pair of hands; and
        those of uniform play."""
        index, graph = self._index, self._index.graph
        own, chance, uniform = [np.ones(count) for count in index.hand_counts], 1.0, 1.0
        *steps, (last, _) = index.path(line)
        for history, move in steps:
            moves, chance = graph.moves(history.node), chance * graph.chances[move]
            if (mover := index.mover(history)) != CHANCE:
                taken = self.odds(history)[move - moves.start]
                own[mover] = np.where(own[mover] == 0, 0, own[mover] * taken)
                uniform /= len(moves)
        dealt = graph.arrays[graph.weights[-1]].sum()
        return own, graph.arrays[graph.weights[last.node]] * (chance / dealt), uniform

    def _arrivals(self, line: str) -> tuple[Array, Array, Array]:
        """For each hand of the player to act: its own odds of playing the line, and the
        probability of coming there with it, under the strategy and under uniform play."""
        (own, weights, uniform), player = (
            self.meeting(line),
            self._index.mover(self._index.history(line)),
        )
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

    def sections(self, line: str, by: Grouping) -> Iterator[Section]:
        if not isinstance(position := self.at(line), LinePosition) or by == "category":
            yield from super().sections(line, by)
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
        yield Section(f"{self._players[position.player]}, {where}", cells)
        _, played, uniform = self.arrivals(position.line)
        if played.sum() < RARE * uniform.sum():
            yield Section(RARELY)

    @functools.cached_property
    def walk(self) -> Walk:
        return _PublicWalk(self, self._index, self._game)

    def infoset_count(self, player: int) -> int:
        return self._index.graph.totals[-1][2 + player] * self._index.hand_counts[player]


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


class _PublicWalk(Walk):
    """A state is a History, after any chance moves that have no alternative."""

    def __init__(self, study: PublicStudy, index: PublicIndex, game: Game) -> None:
        self._study, self._index, self._graph, self._game = study, index, index.graph, game

    @property
    def root(self) -> History:
        return self._index.history("")

    def line_of(self, state: History) -> str:
        return state.line

    def _settled(self, history: History) -> History:
        while (moves := self._graph.moves(history.node)) and not self._graph.labels[moves[0]]:
            history = self._index.after(history, moves[0])
        return history

    def expanded(self, stop: Stop) -> tuple[int, Moves]:
        moves, index = self._graph.moves(stop.state.node), self._index
        following = (
            (self._graph.labels[m], self._settled(index.after(stop.state, m))) for m in moves
        )
        return index.mover(stop.state), list(following)

    def at_line(self, line: str) -> Stop:
        try:
            history = self._index.history(" ".join(line.split()))
        except UnknownInfosetError:
            history = self._index.line(line)[0]
        steps = (step for step in self._index.path(history.line) if step[1] >= 0)
        graph = self._graph
        return self.follow(m - graph.moves(h.node).start for h, m in steps if graph.labels[m])

    def _joint(self, history: History) -> Array:
        own, weights, _ = self._study.meeting(history.line)
        return np.outer(own[0], own[1]) * weights

    def told(self, stop: Stop, moves: Moves) -> Step:
        history, graph = stop.state, self._graph
        if (mover := self._index.mover(history)) == CHANCE:
            odds = np.array([self._joint(state).sum() for _, state in moves])
            return {"shares": odds / odds.sum()} if odds.sum() > 0 else {}
        if mover == LEAF:
            joint, paid = self._joint(history), graph.arrays[graph.payoffs[history.node]]
            if not joint.sum() > 0:
                return {"text": "Play never comes here."}
            mean = graph.amounts[history.node] * np.average(paid, weights=joint)
            first, amount = self._game.names.players[0], in_figures(mean, self._game.units)
            return {"text": f"With the hands that come here, {first} gets {amount} on average."}
        position = LinePosition(self._study, self._index, history)
        _, played, uniform = self._study.arrivals(history.line)
        chances = (played if played.sum() > 0 else uniform)[uniform > 0]
        odds, values = (
            np.array([[*hand[key].values()] for hand in position.hands], float).reshape(
                -1, len(moves)
            )
            for key in ("probabilities", "values")
        )
        names = [hand["hand"] for hand in position.hands]
        return {
            "key": history.line,
            "shares": chances @ odds / (chances.sum() or np.nan),
            "reach": figures([position.reach])[0],
            "rare": bool(played.sum() < RARE * uniform.sum()),
            "actions": position.actions,
            "hands": hand_rows(names, chances, odds, values),
        }

    def step_bytes(self) -> int:
        widest = self._graph.moves(int(np.diff(self._graph.starts).argmax()))
        labels = len(page_json(self._graph.labels[widest.start : widest.stop]))
        hands = max(self._index.hand_counts) * (50 + 30 * len(widest))
        return hands + len(page_json(self._graph.hands)) + 20 * labels + TRAIL_BYTES
