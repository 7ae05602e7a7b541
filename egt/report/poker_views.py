"""Chooses which poker decisions fit in a report, and packs them.

A *view* is one decision on one board. A decision goes in with all of its boards or with none, so
that any card can be picked, unless a line asks for one board.
"""

import base64
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from egt.poker.betting import OVER
from egt.poker.betting_tree import Node
from egt.poker.cards import Cards, card_text, hand_class
from egt.poker.game import PokerGame
from egt.poker.keys import every_board
from egt.report.decisions import Decisions, Hands
from egt.strategy.strategy import Strategy
from egt.values import ActionValues

Board = tuple[Cards, ...]

_UNKNOWN = 65535  # numbers are packed as 16-bit steps between a low and a high
_HAND_BYTES, _VIEW_BYTES, _ACTION_BYTES = 16, 160, 110


def poker_data(
    strategy: Strategy, values: ActionValues | None, lines: Sequence[str], room: int
) -> dict[str, Any]:
    game = strategy.game
    assert isinstance(game, PokerGame)
    definition, decisions = game.definition, Decisions(strategy, values)
    chosen = _choose(game, lines, room - _HAND_BYTES * sum(map(len, decisions.hands)))
    by_board: dict[Board, list[Node]] = {}
    for history, boards in chosen.items():
        for board in boards:
            by_board.setdefault(board, []).append(game.tree.nodes[history])
    views = {
        f"{'/'.join(map(card_text, board))}:{node.history}": _packed(decisions.at(node, board))
        for board, nodes in by_board.items()
        for node in nodes
    }
    whole = sum(len(b) == _board_count(game, game.tree.nodes[h]) for h, b in chosen.items())
    return {
        "deck": [card_text([card]) for card in definition.deck],
        "board": card_text(definition.board),
        "suited": len(definition.suits) > 1,
        "boardCards": [rules.board_cards for rules in definition.rounds],
        "grid": definition.ranks[::-1] if definition.hole_cards == 2 else None,
        "hands": [
            [[card_text(hand), hand_class(hand)] for hand in side] for side in decisions.hands
        ],
        "nodes": {history: _node(game, game.tree.nodes[history]) for history in chosen},
        "views": views,
        "decisions": [whole, len(game.tree.nodes)],
    }


def _board_count(game: PokerGame, node: Node) -> int:
    count, left = 1, len(game.definition.deck)
    for rules in game.definition.rounds[: node.state.round + 1]:
        count, left = count * math.comb(left, rules.board_cards), left - rules.board_cards
    return count


def _wishes(game: PokerGame, lines: Sequence[str]) -> Iterator[tuple[Node, Board | None]]:
    """Decisions in order of priority, each after those that lead to it. None means every board."""
    nodes = sorted(game.tree.nodes.values(), key=lambda n: (n.state.round, len(game.tree.path(n))))
    asked = [game.line(line) for line in lines]
    for following in (False, True):
        for node, dealt in asked:
            path = [earlier for earlier, _ in game.tree.path(node)] + [node]
            after = (n for n in nodes if n.history.startswith(node.history))
            for wanted in after if following else path:
                known = dealt is not None and wanted.state.round < len(dealt)
                yield wanted, tuple(dealt[: wanted.state.round + 1]) if dealt and known else None
    yield from ((node, None) for node in nodes)


def _choose(game: PokerGame, lines: Sequence[str], room: int) -> dict[str, set[Board]]:
    chosen: dict[str, set[Board]] = {}
    for node, board in _wishes(game, lines):
        if node.history and game.tree.path(node)[-1][0].history not in chosen:
            continue
        numbers = len(game.deals.hands[node.state.player]) * (3 + 2 * len(node.actions))
        each, held = (
            _VIEW_BYTES + len(node.history) + numbers * 8 // 3,
            chosen.get(node.history, set()),
        )
        count = _board_count(game, node) - len(held) if board is None else int(board not in held)
        size = each * count + (not held) * (1 + len(node.actions)) * (
            _ACTION_BYTES + len(node.history)
        )
        if count and size <= room:
            room -= size
            boards = every_board(game.definition, node.state.round) if board is None else [board]
            chosen[node.history] = held | set(boards)
    return chosen


def _node(game: PokerGame, node: Node) -> dict[str, Any]:
    betting, actions = game.betting, []
    for action in node.actions:
        history, state = betting.step(node.history, node.state, action)
        entry = {"id": action, "label": betting.in_words(node.state, action), "next": history}
        if state.player == OVER:
            folded = f"Player {2 - node.state.player} wins {betting.stake(state):.15g}"
            entry["end"] = (
                f"Showdown for a pot of {betting.pot(state)}" if state.folder is None else folded
            )
        actions.append(entry)
    state = node.state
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
