"""A poker strategy as tables of hands, for the terminal."""

import math
import textwrap
from collections.abc import Iterator, Sequence

import numpy as np

from egt.model.study import (
    MORE,
    MOST_OVERVIEW_ROWS,
    OPENING_LINES,
    RARELY,
    Grouping,
    Section,
    in_figures,
)
from egt.poker.cards.deck import cards_in
from egt.poker.indexing.deals import Board
from egt.poker.rules.betting_tree import Point
from egt.poker.rules.keys import board_text
from egt.poker.views.hands import MOST_RUNGS, Hands
from egt.poker.views.position import BUCKETS, PokerPosition, Positions
from egt.support.wording import Units, percent

_MOST_BOARDS = 13  # of a line that names no board
_LEAST_CHARTED = 0.005  # of all hands
_LISTED_LETTERS = 44


class HandTables:
    def __init__(self, shared: Positions, units: Units) -> None:
        self._shared, self._index, self._units = shared, shared.play.index, units
        tables, points = shared.play.tables, self._index.tree.points.values()
        self.points = [point for point in points if tables[point.state.player] is not None]

    def on_each_board(self, point: Point) -> list[PokerPosition]:
        """The point's position on one board of each class."""
        boards = self._index.example_boards(point.state.round)
        return [PokerPosition(self._shared, point, board) for board in boards]

    def opening(self) -> list[Section]:
        if not self.points:
            return []
        position = self.on_each_board(self.points[0])[0]
        hands, names = position.table(valued=False), self._action_names(position.point)
        section = opening_section(
            heading := self._heading(position.point, position.board), names, hands
        )
        charts = [chart for chart in self._charts(position) if chart.cells]
        if (
            section.cells[0][0] != "Hand"
            and len(charts) == 1
            and len(charts[0].cells) <= OPENING_LINES - 2
        ):
            return [charts[0]._replace(heading=f"{heading}: {charts[0].heading}")]
        return [section]

    def overview(self) -> Iterator[Section]:
        states = (point.state for point in self.points)
        infosets = sum(self._index.holding_count(state.round, state.player) for state in states)
        definition = self._index.definition
        if definition.hole_cards == 1 and not definition.cards_after(-1):  # so each is a few runs
            infosets = min(infosets, len(self.points) * MOST_RUNGS)
        whole = infosets <= MOST_OVERVIEW_ROWS
        for point in self.points if whole else self.points[:1]:
            positions = self.on_each_board(point)[: None if whole else 1]
            if charts := list(self._charts(positions[0])):
                yield from charts
                continue
            cells: dict[tuple[str, ...], None] = {}
            for position in positions:
                hands, board = position.table(valued=False), position.line.rpartition(":")[0]
                shown, kinds = hands.in_brief(), set(frequency_rows(hands, "", hands.classes))
                if whole and not hands.has_runs and len(shown.labels) != len(kinds):
                    shown = hands  # suits matter here
                cells |= dict.fromkeys(frequency_rows(shown, f" on {board}" if board else ""))
            yield Section(self._heading(point), [("Hand", *self._action_names(point)), *cells])
        if not whole:
            yield Section(f"{MORE}BETTING")

    def in_full(self, positions: Sequence[PokerPosition], by: Grouping) -> Iterator[Section]:
        """One point on each of a few boards, or on one of many."""
        point = positions[0].point
        names = self._action_names(point)
        yield from self._charts(positions[0]) if by == "class" else ()
        for position in positions if len(positions) <= _MOST_BOARDS else positions[-1:]:
            heading, hands = self._heading(point, position.board), position.table(valued=True)
            yield valued_section(heading, names, point.actions, hands, by, self._units)
            if position.is_rare:
                yield Section(RARELY)
        if positions[0].abstract:
            yield Section(BUCKETS)
        if len(positions) > _MOST_BOARDS:
            example = f"Name one before a colon: --line {positions[-1].line}"
            yield Section(f"That is one of {len(positions)} boards. {example}")

    def _charts(self, position: PokerPosition) -> Iterator[Section]:
        """Before the flop, the hands that take each action, with suited ones above the diagonal."""
        definition, point = self._index.definition, position.point
        has_cards = definition.board or any(position.board)
        if definition.hole_cards == 1 or has_cards or len(definition.suits) == 1:
            return
        hands, ranks = position.table(valued=False), definition.ranks[::-1]
        classes = hands.by_class()
        grid = [
            [a + b if i == j else f"{a}{b}s" if i < j else f"{b}{a}o" for j, b in enumerate(ranks)]
            for i, a in enumerate(ranks)
        ]
        yield Section(f"{self._heading(point)}; a number is a percentage, where a hand mixes")
        overall = np.nan_to_num(hands.in_all().frequencies[0])
        for n, name in enumerate(self._action_names(point)):
            taken = classes.frequencies[:, n] * (classes.weights > 0)
            shares = dict(zip(classes.labels, taken, strict=True))
            cells = [[_cell(label, shares.get(label, 0)) for label in row] for row in grid]
            charted = overall[n] >= _LEAST_CHARTED and point.actions[n] != "f"
            heading = f"{name}: {percent(overall[n])} of hands"
            yield Section(heading, cells if charted else [], tuple(range(len(ranks))))
        if point.history:
            yield Section("The shares of hands allow for the cards that the other range holds.")

    def _action_names(self, point: Point) -> list[str]:
        return [f"{self._index.betting.in_words(point.state, a)} ({a})" for a in point.actions]

    def _heading(self, point: Point, board: Board = ()) -> str:
        betting, story = self._index.betting, ""
        for earlier, action in self._index.tree.path(point):
            story += betting.in_words(earlier.state, earlier.actions[action])
            following = betting.after(earlier.state, earlier.actions[action])
            story += " / " if following.round > earlier.state.round else ", "
        situation = f"after {story.rstrip(', ')}" if story else "at the start"
        facts = [f"line {point.history!r}", f"pot {betting.pot(point.state)}"]
        if board and (cards := board_text(self._index.definition, list(map(cards_in, board)))):
            facts.append(f"board {cards[1:]}")
        return f"Player {point.state.player + 1}, {situation} ({', '.join(facts)})"


def opening_section(heading: str, names: Sequence[str], hands: Hands) -> Section:
    """Each class of hand, if there are few; or else each action, with the classes that take it."""
    classes, whole = hands.in_brief(), hands.in_all()
    if len(classes.labels) <= OPENING_LINES - 4 and sum(map(len, names)) < 60:
        return Section(
            heading, [("Hand", *names), *frequency_rows(classes), *frequency_rows(whole)]
        )
    cells, shares = [("Action", "Frequency", "Chiefly with")], whole.frequencies[0]
    for n in sorted(np.argsort(-shares, kind="stable")[: OPENING_LINES - 3]):
        cells.append((names[n], percent(shares[n]), _chief_hands(classes, n)))
    return Section(heading, cells, (0, 2))


def valued_section(
    heading: str,
    names: Sequence[str],
    actions: Sequence[str],
    hands: Hands,
    by: Grouping,
    units: Units,
) -> Section:
    rows = {"hand": lambda: hands, "class": hands.in_brief, "category": hands.by_category}[by]()
    cells = [("Hand", "Combos", "Equity", *names, *(f"value of {action}" for action in actions))]
    for part in (rows, hands.in_all()):
        for i, label in enumerate(part.labels):
            values = (in_figures(value, units) for value in part.values[i])
            shares = map(percent, (part.equity[i], *part.frequencies[i]))
            combos = "-" if math.isnan(part.weights[i]) else f"{part.weights[i]:.2f}"
            cells.append((label, combos, *shares, *values))
    return Section(heading, cells)


def _chief_hands(classes: Hands, action: int) -> str:
    """The classes that take the action most often."""
    shares = np.nan_to_num(classes.frequencies[:, action]).round(2)
    order = np.argsort(-shares, kind="stable")
    names = " ".join(classes.labels[i] for i in order if shares[i] >= 0.05)
    return textwrap.shorten(names, _LISTED_LETTERS, placeholder=" ...")


def _cell(label: str, share: float) -> str:
    if not share >= 0.005:
        return "."
    return label if share >= 0.995 else f"{label}:{100 * share:.0f}"


def frequency_rows(
    hands: Hands, suffix: str = "", labels: Sequence[str] = ()
) -> list[tuple[str, ...]]:
    pairs = zip(labels or hands.labels, hands.frequencies, strict=True)
    return [(label + suffix, *map(percent, row)) for label, row in pairs]
