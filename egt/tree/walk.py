"""The Walk of a game whose infosets are listed. It follows one history, with nothing hidden."""

import functools
import itertools
import os
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from egt.model.game import Game
from egt.model.nodes import CHANCE, LEAF, Chance, Decision, Node, Terminal
from egt.model.study import in_figures
from egt.model.walk import TRAIL_BYTES, Moves, Step, Stop, Walk, figures, fractions, path_name
from egt.support.arrays import PLAYERS
from egt.support.errors import GameError, UnknownInfosetError
from egt.support.wording import page_json
from egt.tree.index import ListedIndex
from egt.tree.position import InfosetPosition, InfosetSource

PathTo = Callable[[int, int], list[int]]  # from a player and an infoset, to moves that lead there

_MOST_PEEKED = 8  # moves, in looking ahead
_MOST_LETTERS = 40  # of a chance move's name, where that is read from keys
_NO_TREE = "This game is a sequence form, which has infosets but no tree to follow."


class ListedWalk(Walk):
    """A state is one of the game's rules; or an infoset alone, if no history is known for it."""

    def __init__(
        self, game: Game, index: ListedIndex, study: InfosetSource, path_to: PathTo | None
    ) -> None:
        self._game, self._index, self._study, self._path_to = game, index, study, path_to
        self._view = game.view

    @functools.cached_property
    def _rules(self) -> tuple[Callable[[Any], Node], Any] | None:
        try:
            return self._game.rules()
        except GameError:
            return None

    @property
    def root(self) -> Any:
        return self._rules[1] if self._rules else _NO_TREE

    def _node(self, state: Any) -> Node:
        if isinstance(state, InfosetPosition):
            return Decision(state.player, state.line, dict.fromkeys(state.actions))
        return self._rules[0](state) if self._rules else Terminal(None)

    def expanded(self, stop: Stop) -> tuple[int, Moves]:
        if isinstance(node := self._node(stop.state), Terminal):
            return LEAF, []
        own = (
            ()
            if isinstance(stop.state, InfosetPosition)
            else self._view.move_names(stop.state, stop.path)
        )
        states = _following(node)
        if isinstance(node, Decision):
            labels = own if len(own) == len(states) else node.actions
            return node.player, list(zip(labels, states, strict=True))
        labels = own if len(own) == len(states) else self._outcome_names(states)
        return CHANCE, list(zip(labels, states, strict=True))

    def _outcome_names(self, states: Sequence[Any]) -> list[str]:
        """Rules give chance's moves no labels, so each is named for what the players next see."""
        seen = [_differences([self._next_key(s, player) for s in states]) for player in PLAYERS]
        names = [
            " and ".join(dict.fromkeys(filter(None, pair))) for pair in zip(*seen, strict=True)
        ]
        if len(set(names)) == len(names) and all(names):
            return names
        return [
            f"{name} (outcome {n})" if name else f"outcome {n}" for n, name in enumerate(names, 1)
        ]

    def _next_key(self, state: Any, player: int) -> str:
        for _ in range(_MOST_PEEKED):
            if isinstance(node := self._node(state), Terminal):
                break
            if isinstance(node, Decision) and node.player == player:
                return str(node.infoset)
            state = _following(node)[0]
        return ""

    def told(self, stop: Stop, moves: Moves) -> Step:
        if isinstance(node := self._node(stop.state), Chance):
            return {"shares": list(dict(node.outcomes).values())}
        if isinstance(node, Terminal):
            return {"text": _NO_TREE if node.payoff is None else self._ending(node.payoff)}
        infoset = self._infoset(node.player, node.infoset)
        is_alone = isinstance(stop.state, InfosetPosition)
        text = "" if is_alone else self._view.situation(node, stop.state)
        later = [] if is_alone else [self._node(state) for _, state in moves[:_MOST_PEEKED]]
        sights = {(n.player, n.infoset) if isinstance(n, Decision) else None for n in later}
        return {
            "key": node.infoset,
            "text": "" if text.endswith(f"see {node.infoset}") else text,
            "shares": list(infoset.shares.values()),
            "values": figures(infoset.values),
            "reach": figures([infoset.reach])[0],
            "rare": infoset.is_rare,
            # Whether the other player moves next, without having seen this move.
            "unseen": len(later) > 1 and len(sights) == 1 and None not in sights,
        }

    def _ending(self, payoff: Any) -> str:
        (first, second), units = self._game.names.players, self._game.units
        own, other = (in_figures(x, units) for x in (payoff, self._game.constant - payoff))
        return f"{first} gets {own}, and {second} gets {other}."

    def _infoset(self, player: int, key: str) -> InfosetPosition:
        return InfosetPosition(self._study, key, self._index.locate(key, player))

    def _name(self, player: int, number: int) -> str:
        if self._path_to:
            return path_name(self._path_to(player, number))
        return self._index.keys[player][number]

    def _stop(self, player: int, number: int) -> Stop:
        if self._path_to:
            return self.follow(self._path_to(player, number))
        return Stop(self._infoset(player, key := self._name(player, number)), key)

    def at_line(self, line: str) -> Stop:
        for key, player in itertools.product((line, line.strip()), PLAYERS):
            if (number := self._index.number(player, key)) is not None:
                return self._stop(player, number)
        self._index.locate(line)  # which suggests a key
        raise UnknownInfosetError(line)

    def all_at(self, line: str) -> Iterator[Stop]:
        """A whole key stands for itself, and other text for every key that has it."""
        try:
            yield self.find(line)
        except UnknownInfosetError:
            if not len(found := self._index.search(line)):
                raise
            yield from (self._stop(*pair.tolist()) for pair in found)

    def unlinked(self) -> Iterator[Stop]:
        for player in () if self._rules else PLAYERS:
            yield from (self._stop(player, n) for n in range(len(self._index.keys[player])))

    def hits(self, text: str) -> Iterator[Step]:
        for pair in self._index.search(text):
            player, number = pair.tolist()
            key, row = self._index.keys[player][number], self._index.row(player, number)
            shares = fractions(InfosetPosition(self._study, key, row).shares.values())
            moves = list(zip(row.actions, itertools.repeat(None), shares))
            yield {"id": self._name(player, number), "mover": player, "key": key, "moves": moves}

    def step_bytes(self) -> int:
        index = self._index
        labels = (
            (index.keys[p][n], index.actions[p][n]) for p in PLAYERS for n in index.bulkiest(p)
        )
        sizes = (2 * len(page_json(pair)) + 100 * len(pair[1]) for pair in labels)
        return max(sizes, default=0) + TRAIL_BYTES


def _following(node: Chance | Decision) -> list[Any]:
    return [*dict(node.outcomes)] if isinstance(node, Chance) else [*node.actions.values()]


def _differences(keys: Sequence[str]) -> list[str]:
    """Each key without the words that all begin and end with."""
    words: list[Any] = [re.findall(r"\w+|\W", key) for key in keys]
    for _ in range(2):
        start = len(os.path.commonprefix(words))
        words = [each[start:][::-1] for each in words]
    return ["".join(each).strip()[:_MOST_LETTERS] for each in words]
