"""What the readers of other solvers' files share: keys with their places, and the same tree.

Our keys come close to another solver's rules. Wherever those still give other bets, lines of `add`
and `remove` make up the difference.
"""

import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any

from egt.formats.source import Source
from egt.model.game import Game
from egt.poker.cards.deck import count_cards
from egt.poker.game import poker_game
from egt.poker.indexing.size import count_betting
from egt.poker.rules.betting import OVER, Betting
from egt.poker.rules.definition import Definition
from egt.poker.rules.edits import typed_lines
from egt.poker.rules.key_table import key_name
from egt.poker.rules.overrides import read_with_overrides
from egt.poker.rules.reader import FLOP, RIVER, read_definition
from egt.support.errors import GameError, TooLargeError, quoted

STREETS = ("flop", "turn", "river")
_MOST_SEQUENCES = 300_000  # of the betting, all of which is walked


class Translation:
    """A definition's keys, each with the lines of the file that it comes from."""

    def __init__(self, source: Source) -> None:
        self.source, self.keys = source, dict[str, Any]()
        self.streets: list[dict[str, Any]] = [{} for _ in STREETS]
        self._places: dict[tuple[str, int | None], str] = {}

    def error(self, line: int, cause: str) -> GameError:
        return GameError(f"{self.source.label}, line {line}: {cause}")

    def note(self, key: str, line: int, name: str, street: int | None = None) -> None:
        """The file's `name` on that line goes into the key."""
        earlier = self._places.get((key, street))
        self._places[key, street] = f"{earlier}, or " * bool(earlier) + f"line {line}: {name}"

    def first_street(self) -> int:
        if not FLOP <= (cards := count_cards(self.keys["board"])) <= RIVER:
            cause = f"{quoted(self.keys['board'])} is not a flop, a turn or a river"
            raise GameError(f"{self.source.label}, {self._places['board', None]}: {cause}")
        return cards - FLOP

    def game(self, rules: Callable[[Definition], Betting]) -> Game:
        """`rules` give the other solver's betting for our keys, which parameters may replace."""
        source, first = self.source, self.first_street()
        given = {key_name(key): value for key, value in source.parameters.items()}
        if "board" in given and FLOP <= (cards := count_cards(str(given["board"]))) <= RIVER:
            first, self.keys["board"] = cards - FLOP, given["board"]
        self.streets[first].pop("donk", None)

        def locate(key: str, index: int | None) -> str:
            street = None if index is None else first + index
            place = None if key in given else self._places.get((key, street))
            return f"{source.label}, {place}" if place else f"{source.label}: {key}"

        keys = self.keys | {"rounds": self.streets[first:]}
        own = {key: value for key, value in given.items() if key not in ("add", "remove")}
        definition = read_with_overrides(keys, own, source.path.stem, locate, Path())
        edited = _conformed(definition, rules(definition))
        if len(own) < len(given):  # the user's own lines come on top
            whole = edited.as_keys()
            for key in given.keys() - own.keys():
                whole[key] = [*whole.get(key, ()), *typed_lines(given[key])]
            edited = read_definition(whole, edited.name, locate)
        return poker_game(edited)


def _conformed(definition: Definition, theirs: Betting) -> Definition:
    if not (size := count_betting(theirs)).exact or size.total > _MOST_SEQUENCES:
        raise TooLargeError(
            f"{definition.name}: too large: its betting is past the limit of {_MOST_SEQUENCES:,} "
            "sequences for another solver's file; allow fewer sizes"
        )
    ours, add, remove = Betting(definition), list[str](), list[str]()
    stack = [("", theirs.start())]
    while stack:
        history, state = stack.pop()
        if state.player != OVER:
            wanted, offered = set(theirs.actions(state)), set(ours.actions(state))
            add += [history + action for action in wanted - offered]
            remove += [history + action for action in offered - wanted]
            stack += [theirs.step(history, state, action) for action in wanted]
    return dataclasses.replace(definition, add=tuple(sorted(add)), remove=tuple(sorted(remove)))
