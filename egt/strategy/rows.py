"""Builds a strategy from rows given by someone else. No symmetry is assumed of them."""

import functools
import math
import numbers
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from egt.model.game import Game
from egt.model.index import Row, Shorthand, bare_length
from egt.model.nodes import label_text
from egt.model.strategy import Strategy
from egt.support.arrays import PLAYERS, Array
from egt.support.errors import EgtError, StrategyError, did_you_mean, quoted
from egt.support.parsing import parse_number
from egt.support.spreadsheet import with_line_feeds

_ROUNDING = 0.005  # of one probability written with two decimals
_MOST_ROUNDING = 0.05


class GivenRows(NamedTuple):
    """Someone's rows as they were written, not yet checked against a game."""

    # By player, or under None where the keys must tell: {key: row}. A row maps actions to
    # probabilities, or is a list of such pairs.
    sides: Mapping[int | None, Mapping[Any, Any]]
    origin: str = ""  # the file, if there is one
    lines: Mapping[tuple[int | None, str], int] = {}  # of that file, by (player, key)
    text: str = ""  # or else the file's JSON, in which to look for a key

    def place(self, player: int | None = None, key: Any = None) -> str:
        line = self.lines.get((player, key))
        if key is not None and self.text.count(written := f'"{key}"') == 1:
            line = 1 + self.text.count("\n", 0, self.text.index(written))
        return f"{self.origin}{f', line {line}' if line else ''}: " if self.origin else ""

    def keys(self) -> Iterator[str]:
        return (str(key) for side in self.sides.values() for key in side)


class RowCollector:
    """Checks rows one by one, and puts them into the tables of the game without symmetry."""

    def __init__(self, game: Game) -> None:
        self.game, self.twin = game.unreduced, game.openspiel
        self.shorthand = index if isinstance(index := self.game.index, Shorthand) else None
        self._tables: list[Array | None] = [None, None]

    def table(self, player: int) -> Array:
        if (table := self._tables[player]) is None:
            table = self._tables[player] = self.game.index.filled(player, np.nan)
        return table

    def add(self, key: str, given: Any, player: int | None) -> None:
        if self.twin and key in self.twin.aliases:
            key, actions = self.twin.aliases[key]
            pairs = enumerate(given) if len(actions) == bare_length(given) else row_pairs(given)
            given = [(actions.get(str(action), action), share) for action, share in pairs]
        self.add_exact(key, given, player)

    def add_exact(self, key: str, given: Any, player: int | None) -> None:
        """The key is the game's own, and not OpenSpiel's name for it."""
        self.put(self.game.index.locate(key, player), key, given)

    def put(self, row: Row, key: str, given: Any) -> None:
        entries, table = self.checked(row, key, given), self.table(row.player)
        if row.start < 0:
            return
        if table[row.start] >= 0 and not np.allclose(table[row.entries], entries, 0, 1e-12):
            raise StrategyError(f"infoset {quoted(key)} is given twice, with different rows")
        table[row.entries] = entries

    def checked(self, row: Row, key: str, given: Any) -> list[float]:
        try:
            return self.entries(row.actions, self._with_actions(row.actions, given))
        except StrategyError as cause:
            raise StrategyError(f"infoset {quoted(key)}: {cause}") from None

    def _with_actions(self, actions: tuple[str, ...], given: Any) -> Any:
        """A plain list follows the infoset's actions; or if it is longer, OpenSpiel's ids."""
        if not (count := bare_length(given)) or self.shorthand:
            return given
        by_id = self.twin is not None and count > len(actions)
        if not by_id and count != len(actions):
            raise StrategyError(f"{quoted(given)} needs a number for each of {', '.join(actions)}")
        return list(zip(map(str, range(count)) if by_id else actions, given, strict=True))

    def entries(self, actions: tuple[str, ...], given: Any) -> list[float]:
        shares = named_shares(actions, given)
        return [shares.get(action, 0.0) for action in actions]

    def strategy(self, place: str = "") -> Strategy:
        """The strategy that the rows make. A player without decisions needs no rows."""
        for player in PLAYERS:
            if self.game.index.table_size(player) == 0:
                self._tables[player] = np.zeros(0)
        if all(table is None for table in self._tables):
            raise StrategyError(f"{place}the strategy has no rows")
        return Strategy(self.game, self._tables)


def row_pairs(given: Any) -> Sequence[Any]:
    pairs = list(given.items()) if isinstance(given, Mapping) else given
    if not isinstance(pairs, list | tuple) or not all(
        isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs
    ):
        raise StrategyError(f"a row maps actions to probabilities, unlike {quoted(given)}")
    return pairs


def listed_shares(actions: tuple[str, ...], given: Any) -> dict[str, float]:
    """The probability of each action that a row lists. One that is not legal may have 0."""
    shares: dict[str, float] = {}
    action_named = _action_finder(actions)
    for typed, value in row_pairs(given):
        probability, action = _probability(value), action_named(name := label_text(typed))
        if action is None and probability > 0:
            raise unknown_action(name, actions)
        if action in shares:
            raise StrategyError(f"the action {quoted(action)} is given twice")
        shares[name if action is None else action] = probability
    return shares


def named_shares(actions: tuple[str, ...], given: Any) -> dict[str, float]:
    """Those of a whole row, which must sum to 1."""
    shares = listed_shares(actions, given)
    total, listed = math.fsum(shares.values()), len(shares.keys() & actions)
    if abs(total - 1) > min(_ROUNDING * listed, _MOST_ROUNDING) + 1e-9:
        hint = "; write percentages with %" if 95 < total < 105 else ""
        raise StrategyError(f"the probabilities sum to {total:.6g}, not 1{hint}")
    return {action: share / total for action, share in shares.items()}


def unknown_action(name: str, actions: tuple[str, ...]) -> StrategyError:
    legal = ", ".join(actions[:20]) + did_you_mean(name, actions)
    return StrategyError(f"there is no action {quoted(name)}; the actions are {legal}")


@functools.lru_cache(maxsize=64)  # most infosets have the actions of many others
def _action_finder(actions: tuple[str, ...]) -> Callable[[str], str | None]:
    """From a name to the action that it spells, or else the only one that it resembles."""

    def loosely(name: str) -> str:
        return with_line_feeds(name.strip().lower())

    exact = set(actions)
    alike: dict[str, str | None] = {}
    for action in actions:
        name = loosely(action)
        alike[name] = None if name in alike else action
    return lambda typed: typed if typed in exact else alike.get(loosely(typed))


def _probability(value: Any) -> float:
    number: Any = parse_number(value) if isinstance(value, str) else value
    numeric = isinstance(number, numbers.Real) and not isinstance(number, bool)
    if not (numeric and -1e-12 <= number < 1e9):
        raise StrategyError(f"{quoted(value)} is not a probability")
    return max(float(number), 0.0)


def mapped_rows(given: Mapping[Any, Any] | Sequence[Any], origin: str = "") -> GivenRows:
    """{KEY: {ACTION: p}}, or a pair of those, or {"players": that pair}."""
    if isinstance(given, Mapping) and isinstance(given.get("players"), list | tuple):
        given = given["players"]
    if isinstance(given, Mapping):
        return GivenRows({None: given}, origin)
    if len(given) != 2 or not all(side is None or isinstance(side, Mapping) for side in given):
        place = f"{origin}: " if origin else ""
        raise StrategyError(f"{place}expected two mappings of keys to rows, one for each player")
    return GivenRows({player: side or {} for player, side in enumerate(given)}, origin)


def from_rows(collector: RowCollector, given: GivenRows) -> Strategy:
    shorthand = collector.shorthand
    for player, side in given.sides.items():
        typed = None
        try:
            as_given = ((key, label_text(key), row) for key, row in side.items())
            rows = shorthand.respelled(side) if shorthand else as_given
            for typed, key, row in rows:  # noqa: B007
                collector.add(key, row, player)
        except EgtError as cause:
            raise type(cause)(f"{given.place(player, typed)}{cause}") from None
    return collector.strategy(given.place())


def from_function(collector: RowCollector, function: Callable[[str], Any]) -> Strategy:
    """A function of the key. Where it returns None or raises KeyError, the row is missing."""
    for player in PLAYERS:
        for key, row in collector.game.index.rows(player):
            try:
                given = function(key)
            except KeyError:
                continue
            if given is not None:
                collector.put(row, key, given)
    return collector.strategy()
