"""Chooses which poker decisions fit in a report, and packs them.

A decision goes in with all of its boards or with none, so that any card can be picked, unless a
line asks for one board.
"""

import base64
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from egt.poker.cards.deck import Cards, card_text, hand_class
from egt.poker.indexing.index import PokerIndex
from egt.poker.rules.betting import OVER
from egt.poker.rules.betting_tree import Point
from egt.poker.rules.keys import board_count, every_board
from egt.poker.views.decisions import Decisions, Hands

Board = tuple[Cards, ...]

_UNKNOWN = 65535  # numbers are packed as 16-bit steps between a low and a high
_HAND_BYTES, _VIEW_BYTES, _ACTION_BYTES = 16, 160, 110


def poker_data(decisions: Decisions, lines: Sequence[str], room: int) -> dict[str, Any]:
    index, definition = decisions.index, decisions.index.definition
    chosen = _choose(index, lines, room - _HAND_BYTES * sum(map(len, decisions.hands)))
    by_board: dict[Board, list[Point]] = {}
    for history, boards in chosen.items():
        for board in boards:
            by_board.setdefault(board, []).append(index.tree.points[history])
    views = {
        f"{'/'.join(map(card_text, board))}:{point.history}": _packed(decisions.at(point, board))
        for board, points in by_board.items()
        for point in points
    }
    whole = sum(
        len(b) == board_count(definition, index.tree.points[h].state.round)
        for h, b in chosen.items()
    )
    return {
        "deck": [card_text([card]) for card in definition.deck],
        "board": card_text(definition.board),
        "start": index.betting.to_decision("", index.betting.start())[0],
        "ranks": list(definition.ranks[::-1]),
        "suited": len(definition.suits) > 1,
        "boardCards": [rules.board_cards for rules in definition.rounds],
        "grid": definition.ranks[::-1] if definition.hole_cards == 2 else None,
        "hands": [
            [[card_text(hand), hand_class(hand)] for hand in side] for side in decisions.hands
        ],
        "nodes": {history: _point(index, index.tree.points[history]) for history in chosen},
        "views": views,
        "decisions": [whole, len(index.tree.points)],
    }


def _wishes(index: PokerIndex, lines: Sequence[str]) -> Iterator[tuple[Point, Board | None]]:
    """Decisions in order of priority, each after those that lead to it. None means every board."""
    points = sorted(
        index.tree.points.values(), key=lambda n: (n.state.round, len(index.tree.path(n)))
    )
    asked = [index.line(line) for line in lines]
    for following in (False, True):
        for point, dealt in asked:
            path = [earlier for earlier, _ in index.tree.path(point)] + [point]
            after = (n for n in points if n.history.startswith(point.history))
            for wanted in after if following else path:
                known = dealt is not None and wanted.state.round < len(dealt)
                yield wanted, tuple(dealt[: wanted.state.round + 1]) if dealt and known else None
    yield from ((point, None) for point in points)


def _choose(index: PokerIndex, lines: Sequence[str], room: int) -> dict[str, set[Board]]:
    chosen: dict[str, set[Board]] = {}
    for point, board in _wishes(index, lines):
        if (path := index.tree.path(point)) and path[-1][0].history not in chosen:
            continue
        numbers = len(index.deals.hands[point.state.player]) * (3 + 2 * len(point.actions))
        each, held = (
            _VIEW_BYTES + len(point.history) + numbers * 8 // 3,
            chosen.get(point.history, set()),
        )
        count = (
            board_count(index.definition, point.state.round) - len(held)
            if board is None
            else int(board not in held)
        )
        size = each * count + (not held) * (1 + len(point.actions)) * (
            _ACTION_BYTES + len(point.history)
        )
        if count and size <= room:
            room -= size
            boards = every_board(index.definition, point.state.round) if board is None else [board]
            chosen[point.history] = held | set(boards)
    return chosen


def _point(index: PokerIndex, point: Point) -> dict[str, Any]:
    betting, actions = index.betting, []
    for action in point.actions:
        history, state = betting.to_decision(*betting.step(point.history, point.state, action))
        entry = {"id": action, "label": betting.in_words(point.state, action), "next": history}
        if state.player == OVER:
            folded = f"Player {2 - point.state.player} wins {betting.stake(state):.15g}"
            entry["end"] = (
                f"Showdown for a pot of {betting.pot(state)}" if state.folder is None else folded
            )
        actions.append(entry)
    state = point.state
    return {
        "player": state.player,
        "round": state.round,
        "pot": betting.pot(state),
        "actions": actions,
    }


def _packed(hands: Hands) -> list[Any]:
    """[low, high, text]: the text holds, hand by hand, the weight, the chance, the equity, each
    frequency, and each value, which alone is scaled from low to high."""
    known = hands.values[np.isfinite(hands.values)]
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)
    chances = hands.chances / (hands.chances.max(initial=0) or 1)
    values = (hands.values - low) / (high - low or 1)
    shares = np.column_stack([hands.weights, chances, hands.equity, hands.frequencies, values])
    steps = np.nan_to_num(np.rint(shares.clip(0, 1) * (_UNKNOWN - 1)), nan=_UNKNOWN)
    return [low, high, base64.b64encode(steps.astype("<u2").tobytes()).decode()]
