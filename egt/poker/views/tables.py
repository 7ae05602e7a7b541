"""A poker strategy as tables of hands."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from egt.model.view import MORE, MOST_OVERVIEW_ROWS, Section
from egt.poker.cards.deck import Cards, cards_in
from egt.poker.indexing.index import PokerIndex
from egt.poker.rules.betting_tree import Point
from egt.poker.rules.keys import board_text
from egt.poker.views.decisions import Decisions, Hands
from egt.support.wording import percent

_MOST_BOARDS = 13  # of a line that names no board
_LEAST_CHARTED = 0.005  # of all hands


def overview(decisions: Decisions, players: Sequence[int]) -> Iterator[Section]:
    index = decisions.index
    points = [point for point in index.tree.points.values() if point.state.player in players]
    infosets = sum(index.holding_count(p.state.round, p.state.player) for p in points)
    whole = infosets <= MOST_OVERVIEW_ROWS
    for point in points if whole else points[:1]:
        if charts := list(_charts(decisions, point)):
            yield from charts
            continue
        cells: dict[tuple[str, ...], None] = {}
        for dealt in _boards(index, point)[: None if whole else 1]:
            hands = decisions.at(point, dealt)
            classes = decisions.classes(point.state.player, dealt)
            grouped, board = hands.grouped(classes), _dealt_text(index, dealt)
            if whole and len(_rows(grouped, "")) != len(set(_rows(hands, "", classes))):
                grouped = hands  # suits matter here
            cells |= dict.fromkeys(_rows(grouped, f" on {board}" if board else ""))
        yield Section(_heading(index, point), [("Hand", *_action_names(index, point)), *cells])
    if not whole:
        yield Section(f"{MORE}BETTING")


def at_point(
    decisions: Decisions,
    point: Point,
    given: list[Cards] | None,
    by_class: bool,
    worth: Callable[[float], str],
) -> Iterator[Section]:
    """On the board that is given; or else on each board, or on one of many."""
    index = decisions.index
    boards = [given] if given else _boards(index, point)
    titles = (*_action_names(index, point), *(f"value of {action}" for action in point.actions))
    yield from _charts(decisions, point) if by_class else ()
    for dealt in boards if len(boards) <= _MOST_BOARDS else boards[-1:]:
        hands = decisions.at(point, dealt)
        shown = hands.grouped(decisions.classes(point.state.player, dealt)) if by_class else hands
        cells = [("Hand", "Combos", "Equity", *titles)]
        for part in (shown, hands.grouped(["All"] * len(hands.labels))):
            for i, label in enumerate(part.labels):
                figures = (*map(percent, part.frequencies[i]), *map(worth, part.values[i]))
                cells.append((label, f"{part.weights[i]:.2f}", percent(part.equity[i]), *figures))
        yield Section(_heading(index, point, board_text(index.definition, dealt)[1:]), cells)
    if len(boards) > _MOST_BOARDS:
        example = f"--line {_dealt_text(index, boards[-1])}:{point.history}"
        yield Section(f"That is one of {len(boards)} boards. Name one before a colon: {example}")


def _charts(decisions: Decisions, point: Point) -> Iterator[Section]:
    """Before the flop, the hands that take each action, with suited ones above the diagonal."""
    index, definition = decisions.index, decisions.index.definition
    dealt = definition.cards_after(-1) - definition.cards_after(point.state.round)
    if definition.hole_cards == 1 or definition.board or dealt or len(definition.suits) == 1:
        return
    boards = [()] * (point.state.round + 1)
    hands, ranks = decisions.at(point, boards), definition.ranks[::-1]
    classes = hands.grouped(decisions.classes(point.state.player, boards))
    grid = [
        [a + b if i == j else f"{a}{b}s" if i < j else f"{b}{a}o" for j, b in enumerate(ranks)]
        for i, a in enumerate(ranks)
    ]
    yield Section(f"{_heading(index, point)}; a number is a percentage, where a hand mixes")
    overall = hands.weights @ np.nan_to_num(hands.frequencies) / (hands.weights.sum() or 1)
    for n, name in enumerate(_action_names(index, point)):
        shares = dict(
            zip(classes.labels, classes.frequencies[:, n] * (classes.weights > 0), strict=True)
        )
        cells = [[_cell(label, shares.get(label, 0)) for label in row] for row in grid]
        charted = overall[n] >= _LEAST_CHARTED and point.actions[n] != "f"
        yield Section(
            f"{name}: {percent(overall[n])} of hands",
            cells * bool(charted),
            tuple(range(len(ranks))),
        )


def _cell(label: str, share: float) -> str:
    if not share >= 0.005:
        return "."
    return label if share >= 0.995 else f"{label}:{100 * share:.0f}"


def _rows(hands: Hands, suffix: str, labels: Sequence[str] = ()) -> list[tuple[str, ...]]:
    pairs = zip(labels or hands.labels, hands.frequencies, strict=True)
    return [(label + suffix, *map(percent, row)) for label, row in pairs]


def _boards(index: PokerIndex, point: Point) -> list[list[Cards]]:
    """One board of each class."""
    return [list(map(cards_in, groups)) for groups in index.example_boards(point.state.round)]


def _dealt_text(index: PokerIndex, dealt: Sequence[Cards]) -> str:
    return board_text(index.definition, dealt)[len(board_text(index.definition, [])) + 1 :]


def _action_names(index: PokerIndex, point: Point) -> list[str]:
    return [f"{index.betting.in_words(point.state, action)} ({action})" for action in point.actions]


def _heading(index: PokerIndex, point: Point, board: str = "") -> str:
    betting, story = index.betting, ""
    for earlier, action in index.tree.path(point):
        story += betting.in_words(earlier.state, earlier.actions[action])
        following = betting.after(earlier.state, earlier.actions[action])
        story += " / " if following.round > earlier.state.round else ", "
    situation = f"after {story.rstrip(', ')}" if story else "at the start"
    facts = [f"line {point.history!r}", f"pot {betting.pot(point.state)}"]
    facts += [f"board {board}"] if board else []
    return f"Player {point.state.player + 1}, {situation} ({', '.join(facts)})"
