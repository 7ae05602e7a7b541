"""Poker's Study: from a line to its position."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from egt.model.game import Game
from egt.model.index import Tables
from egt.model.study import Grouping, Section, Study
from egt.poker.cards.deck import mask_of
from egt.poker.indexing.index import PokerIndex
from egt.poker.rules.betting import ACTION, tidied
from egt.poker.rules.definition import Definition
from egt.poker.rules.keys import every_board, line_text, parse_key_cards
from egt.poker.views import page
from egt.poker.views.excerpt import Excerpt
from egt.poker.views.play import ActionValueCache, BoardPlay
from egt.poker.views.position import PokerPosition, Positions
from egt.poker.views.tables import HandTables
from egt.support.errors import EgtError, StrategyError, UnknownInfosetError, quoted


class PokerStudy(Study):
    def __init__(self, game: Game, tables: Tables, make_game: Callable[[Definition], Game]) -> None:
        assert isinstance(game.index, PokerIndex)
        self._index, self._play = game.index, BoardPlay(game.index, tables)
        self._shared = Positions(self._play, ActionValueCache(game, self._play), make_game)
        self._text = HandTables(self._shared, game.units)

    def at(self, line: str, player: int | None = None) -> PokerPosition:
        point, dealt = self._index.line(line)
        if player not in (None, point.state.player):
            turn = f"it is player {point.state.player}'s turn, not player {player}'s"
            raise UnknownInfosetError(f"at {quoted(line)} {turn}")
        definition = self._index.definition
        first = next(every_board(definition, point.state.round))
        if dealt is None and any(first):
            example = line_text(definition, first, point.history)
            raise UnknownInfosetError(
                f"the line {quoted(line)} needs its board cards before a colon, as in {example}"
            )
        return PokerPosition(self._shared, point, tuple(map(mask_of, dealt or first)))

    def range(self, line: str, player: int | None = None) -> str:
        """A player's range at a line, even where the hand is over or cards are still to come."""
        position, action = self._at_or_after(line)
        position.warn_if_rare(action)
        return position.range_after(action, player) if action else position.range(player)

    def _at_or_after(self, line: str) -> tuple[PokerPosition, str | None]:
        """The line's position; or else the one before it, with the action taken there."""
        try:
            return self.at(line), None
        except UnknownInfosetError:
            cards, _, history = line.rpartition(":")
            history = tidied(history).rstrip("/")
            action = "".join(ACTION.findall(history)[-1:])
            with contextlib.suppress(UnknownInfosetError):
                before = self.at(f"{cards}:{history.removesuffix(action)}")
                if action in before.actions:
                    return before, action
            raise

    def opening(self) -> list[Section]:
        return self._text.opening()

    def overview(self) -> Iterator[Section]:
        return self._text.overview()

    def sections(self, line: str, by: Grouping) -> Iterator[Section]:
        point, dealt = self._index.line(line)
        if self._play.tables[point.state.player] is None:
            raise StrategyError(f"the strategy has no rows for player {point.state.player}")
        positions = [self.at(line)] if dealt else self._text.on_each_board(point)
        return self._text.in_full(positions, by)

    def action_values(self, key: str, player: int) -> dict[str, float]:
        cards, _, history = key.partition(":")
        point = self._index.point(history)
        hand, board = parse_key_cards(self._index.definition, cards, player, point.state.round)
        values = PokerPosition(self._shared, point, tuple(board)).values
        column = values[:, self._index.deals.hand_index[player][hand]]
        return dict(zip(point.actions, column.tolist(), strict=True))

    def first_line(self) -> str:
        definition = self._index.definition
        for point in self._index.tree.points.values():
            dealt = next(every_board(definition, point.state.round))
            return line_text(definition, dealt, point.history)
        return ""

    def show_progress(self) -> None:
        self._play.progress = True

    def outline(self) -> dict[str, Any]:
        return page.outline(self._play)

    def answer(self, topic: str, question: Mapping[str, str]) -> Any:
        line = question.get("line", "")
        if topic == "point":
            return page.point_facts(self._index, self._index.line(line)[0])
        if topic not in page.TOPICS:
            raise EgtError(f"there is nothing to tell about {quoted(topic)}")
        return page.TOPICS[topic](self.at(line))

    def line_bytes(self) -> int:
        return Excerpt(self._shared, 0).line_bytes()

    def excerpt(self, lines: Sequence[str], room: int) -> dict[str, Any]:
        return Excerpt(self._shared, room).filled(lines)
