"""What the page's script is told of a poker game and of its positions."""

import base64
from collections.abc import Sequence
from typing import Any

import numpy as np

from egt.model.walk import figures, fractions
from egt.poker.cards.categories import DRAWS, MADE
from egt.poker.cards.deck import card_text, hand_class
from egt.poker.indexing.index import PokerIndex
from egt.poker.rules.betting import OVER
from egt.poker.rules.betting_tree import Point
from egt.poker.rules.definition import Definition
from egt.poker.views.hands import thresholds
from egt.poker.views.play import BoardPlay
from egt.poker.views.position import BUCKETS, RARE, PokerPosition
from egt.support.arrays import PLAYERS, Array


def outline(play: BoardPlay) -> dict[str, Any]:
    index, definition = play.index, play.index.definition
    hands = [[side[i] for i in play.order[p]] for p, side in enumerate(index.deals.hands)]
    return {
        "kind": "poker",
        "deck": [card_text([card]) for card in definition.deck],
        "board": card_text(definition.board),
        "start": next(iter(index.tree.points), None),
        "ranks": list(definition.ranks[::-1]),
        "suited": len(definition.suits) > 1,
        "boardCards": [rules.board_cards for rules in definition.rounds],
        "holeCards": definition.hole_cards,
        "hands": [[[card_text(hand), hand_class(hand)] for hand in side] for side in hands],
        "seats": _seats(definition),
        "bigBlind": definition.amount(max(definition.blinds)),
        "categories": [MADE, DRAWS],
        "rare": RARE,
        "bucketNote": BUCKETS if definition.buckets else None,
    }


def _seats(definition: Definition) -> list[str]:
    """By the blinds; or else by position, which the player who acts last in the end has."""
    small, big = sorted(definition.blinds)
    if small < big:
        return ["BB" if blind == big else "SB" for blind in definition.blinds]
    if definition.rounds[-1].opener:
        return ["P1", "P2"]
    return ["OOP" if p == definition.rounds[-1].first_player else "IP" for p in PLAYERS]


def point_facts(index: PokerIndex, point: Point) -> dict[str, Any]:
    betting, definition, state, actions = index.betting, index.definition, point.state, []
    for action in point.actions:
        history, after = betting.to_decision(*betting.step(point.history, state, action))
        entry: dict[str, Any] = {"id": action, "label": betting.in_words(state, action)}
        if action[0] == "r":  # the share of the pot after calling that it adds
            added = after.spent[state.player] - max(state.spent)
            entry["size"] = round(added / (definition.pot + 2 * max(state.spent)), 4)
        if after.player == OVER:
            folded = f"Player {2 - state.player} wins {betting.stake(after):.15g}"
            shown = f"Showdown for a pot of {betting.pot(after)}"
            entry["end"] = shown if after.folder is None else folded
        actions.append(entry | {"next": history})
    left = [stack - chips for stack, chips in zip(betting.stacks, state.spent, strict=True)]
    return {
        "player": state.player,
        "round": state.round,
        "pot": betting.pot(state),
        "toCall": definition.amount(min(state.to_call, left[state.player])),
        "stacks": definition.stacks and list(map(definition.amount, left)),
        # What each would lose by folding now.
        "staked": [definition.amount(2 * chips + definition.pot) / 2 for chips in state.spent],
        "actions": actions,
    }


def ranges(position: PokerPosition) -> dict[str, Any]:
    """Each player's weights, chances and categories; and for the one who acts, each action's
    probability. A long ladder of cards also has the starts of its runs."""
    marks = [position.marks(player) for player in PLAYERS]
    columns = [
        [position.arrivals[p].weights, position.chances(p), *([] if own is None else [own])]
        for p, own in enumerate(marks)
    ]
    columns[position.player] += list(position.odds)
    found: dict[str, Any] = {
        "reach": figures([position.reach])[0],
        "frequencies": fractions(position.frequencies),
        "marked": marks[0] is not None,
        "players": _packed(position, columns),
    }
    if position.is_ladder and (hands := position.table(valued=False)).has_runs:
        classes = hands.by_class()
        found["runs"] = thresholds(classes.frequencies, classes.weights)
    return found


def worth(position: PokerPosition) -> dict[str, Any]:
    """Each player's equities and expected payoffs; and for the one who acts, each action's.

    Where a call or a check would end the round, the other also has the equity after that.
    """
    columns = [[position.equity(p), position.worth(p)] for p in PLAYERS]
    player, other = position.player, 1 - position.player
    columns[player] += list(position.values)
    if position.point.state.opened and "c" in position.actions:
        columns[other].append(position.equity(other, position.after("c")))
    return {"players": _packed(position, columns)}


TOPICS = {"ranges": ranges, "worth": worth}


def _packed(position: PokerPosition, columns: Sequence[Sequence[Array]]) -> list[str]:
    """For each player, [column, hand] in float32: fewer bits would change a figure's last digit."""
    tables = (np.array(side, "<f4")[:, position.shown(p)] for p, side in enumerate(columns))
    return [base64.b64encode(table.tobytes()).decode() for table in tables]
