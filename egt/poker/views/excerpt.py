"""Chooses which poker positions go into a page that has no server.

A decision goes in with every way in which its own round's cards can come, or with none, so that
any card can be picked. Only a line that was asked for by its cards goes in on that board alone.
"""

import heapq
import itertools
import math
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import Any

from egt.poker.cards.deck import mask_of
from egt.poker.indexing.deals import Board
from egt.poker.rules.betting import ACTION
from egt.poker.rules.betting_tree import Point
from egt.poker.rules.keys import board_count, board_masks
from egt.poker.views import page
from egt.poker.views.position import PokerPosition, Positions
from egt.support.errors import EgtWarning, quoted
from egt.support.wording import page_json

_POSITION_BYTES, _ACTION_BYTES = 300, 140  # at most, besides the hands' columns and the lines


class Excerpt:
    def __init__(self, shared: Positions, room: int) -> None:
        self._shared, self._index, self._room = shared, shared.play.index, room
        self._answers: dict[str, dict[str, Any]] = {topic: {} for topic in ("point", *page.TOPICS)}
        # Decisions that wait, the likeliest first: (-chance, ticket, point, the cards before).
        self._queue: list[tuple[float, int, Point, Board]] = []
        self._tickets = itertools.count()
        self._held: Counter[str] = Counter()  # by history, the boards that are in

    def filled(self, lines: Sequence[str]) -> dict[str, Any]:
        definition, points = self._index.definition, self._index.tree.points
        parsed, room = map(self._index.line, lines), self._room
        asked = [(point, tuple(map(mask_of, dealt or ()))) for point, dealt in parsed]
        for line, (point, board) in zip(lines, asked, strict=True):
            if not self._add_path(point, board):
                message = f"the page has no room for all of {quoted(line)}; raise --max-mb"
                warnings.warn(message, EgtWarning, stacklevel=2)
        spent = room - self._room
        for point, board in asked:  # and then what follows each, within its round
            for later in points.values():
                is_in_round = later.state.round == point.state.round
                if is_in_round and later.history.startswith(point.history):
                    self._add_path(later, board)
        for point in itertools.islice(points.values(), 1):
            self._wait(point, (), 1.0)
        while self._queue:
            self._add_likeliest()
        total = sum(board_count(definition, point.state.round) for point in points.values())
        counts = [len(self._answers["ranges"]), total]
        return {"answers": self._answers, "counts": counts, "asked": spent}

    def _add_path(self, point: Point, board: Board) -> bool:
        """Add the way to a point, on that board or else on each. Returns whether all of it fit."""
        path = self._index.tree.path(point)
        for cards in [board] if board else board_masks(self._index.definition, point.state.round):
            for step in (*(earlier for earlier, _ in path), point):
                if not self._add(step, [cards[: step.state.round + 1]]):
                    return False
        return True

    def line_bytes(self) -> int:
        """Enough bytes for the way to any one point."""
        if not (points := self._index.tree.points.values()):
            return 0
        depth = max(len(ACTION.findall(point.history)) for point in points) + 1
        longest = max(len(point.history) for point in points)
        kinds = {(len(p.actions), p.state.player): p for p in points}.values()
        facts = (_ACTION_BYTES + longest) * (3 + max(len(point.actions) for point in kinds))
        return depth * (max(map(self._most_bytes, kinds)) + facts)

    def _wait(self, point: Point, before: Board, chance: float) -> None:
        """`chance` is that of the line and of the cards `before`, which new ones may follow."""
        count = self._ways(point, before)
        heapq.heappush(self._queue, (-chance / count, next(self._tickets), point, before))

    def _ways(self, point: Point, before: Board) -> int:
        rounds = point.state.round, len(before) - 1
        now, earlier = (board_count(self._index.definition, r) for r in rounds)
        return now // earlier

    def _add_likeliest(self) -> None:
        _, _, point, before = heapq.heappop(self._queue)
        definition, betting = self._index.definition, self._index.betting
        if self._ways(point, before) * self._most_bytes(point) > self._room + self._refund(point):
            return
        boards = list(board_masks(definition, point.state.round, before))
        positions = self._add(point, boards)
        each = 1 / board_count(definition, point.state.round)
        for n, action in enumerate(point.actions if positions else ()):
            history, _ = betting.to_decision(*betting.step(point.history, point.state, action))
            if following := self._index.tree.points.get(history):
                chances = [each * _chance(position, n) for position in positions]
                if following.state.round == point.state.round:
                    self._wait(following, before, sum(chances))
                    continue
                for board, chance in zip(boards, chances, strict=True):
                    self._wait(following, board, chance)

    def _refund(self, point: Point) -> int:
        """What a line that was asked for may have paid already."""
        return self._most_bytes(point) * self._held[point.history]

    def _most_bytes(self, point: Point) -> int:
        """An upper bound on the bytes of one position at the point."""
        size = _POSITION_BYTES + 2 * len(point.history)
        for player, hands in enumerate(self._index.deals.hands):
            columns = 5 + (2 * len(point.actions) if player == point.state.player else 1)
            size += columns * math.ceil(len(hands) * 16 / 3)
        return size + 16 * len(point.actions)

    def _add(self, point: Point, boards: Sequence[Board]) -> list[PokerPosition]:
        """Add the point on all of the boards, or on none if they do not fit."""
        answers, history = self._answers, point.history
        positions = [PokerPosition(self._shared, point, board) for board in boards]
        new = [position for position in positions if position.line not in answers["ranges"]]
        facts = (
            {} if history in answers["point"] else {history: page.point_facts(self._index, point)}
        )
        if len(page_json(facts)) + len(new) * self._most_bytes(point) > self._room:
            return []
        self._keep("point", facts)
        for topic, tell in page.TOPICS.items():
            self._keep(topic, {position.line: tell(position) for position in new})
        self._held[history] += len(new)
        return positions

    def _keep(self, topic: str, entries: dict[str, Any]) -> None:
        self._answers[topic] |= entries
        self._room -= len(page_json(entries)) - 1 if entries else 0


def _chance(position: PokerPosition, action: int) -> float:
    """The chance of coming there and taking the action; if unknown, less for a longer line."""
    chance = (math.nan if position.reach is None else position.reach) * position.frequencies[action]
    return float(chance) if math.isfinite(chance) else 0.5 ** len(position.point.history)
