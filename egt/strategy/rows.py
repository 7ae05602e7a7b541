"""Builds a strategy from rows given by someone else. No symmetry is assumed of them."""

import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from egt.model.game import Game, Row
from egt.model.strategy import Strategy
from egt.poker.openspiel import openspiel_aliases
from egt.support.arrays import PLAYERS, Array
from egt.support.errors import EgtError, StrategyError, did_you_mean, quoted
from egt.support.files import parse_number
from egt.support.memory import RUNTIME_BYTES, require_memory

_ROUNDING = 0.005  # of one probability written with two decimals
_MOST_ROUNDING = 0.05


def blank_table(game: Game, player: int, value: float, dtype: type = np.float64) -> Array:
    game.check_size()
    size = game.table_size(player)
    require_memory(RUNTIME_BYTES + 8 * size, f"a strategy for {game.name}")
    return np.full(size, value, dtype)


class RowCollector:
    def __init__(self, game: Game) -> None:
        self.game = game.unreduced()
        self._aliases = openspiel_aliases(game)
        self._tables: list[Array | None] = [None, None]

    def add(self, key: Any, given: Any, player: int | None = None, place: str = "") -> None:
        """`given` maps actions to probabilities, or is a list of such pairs."""
        try:
            key = str(key)
            if key in self._aliases:
                key, actions = self._aliases[key]
                given = [(actions.get(str(a), a), p) for a, p in _pairs(given)]
            self.put(self.game.locate(key, player), key, given)
        except EgtError as cause:
            raise type(cause)(f"{place}{cause}") from None

    def put(self, row: Row, key: str, given: Any) -> None:
        try:
            shares = _shares(row.actions, given)
        except StrategyError as cause:
            raise StrategyError(f"infoset {quoted(key)}: {cause}") from None
        if (table := self._tables[row.player]) is None:
            table = self._tables[row.player] = blank_table(self.game, row.player, np.nan)
        if table[row.start] >= 0 and not np.allclose(table[row.entries], shares, 0, 1e-12):
            raise StrategyError(f"infoset {quoted(key)} is given twice, with different rows")
        table[row.entries] = shares

    def strategy(self, place: str = "") -> Strategy:
        """In the end, a player without decisions has a complete strategy too."""
        for player in PLAYERS:
            if self.game.table_size(player) == 0:
                self._tables[player] = np.zeros(0)
        if all(table is None for table in self._tables):
            raise StrategyError(f"{place}the strategy has no rows")
        return Strategy(self.game, self._tables)


def _pairs(given: Any) -> Sequence[Any]:
    pairs = list(given.items()) if isinstance(given, Mapping) else given
    if not isinstance(pairs, list | tuple) or not all(
        isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs
    ):
        raise StrategyError(f"a row maps actions to probabilities, unlike {quoted(given)}")
    return pairs


def _shares(actions: tuple[str, ...], given: Any) -> list[float]:
    shares: dict[str, float] = {}
    for typed, value in _pairs(given):
        probability, action = _probability(value), _action(str(typed), actions)
        if action is None and probability > 0:
            legal = ", ".join(actions[:20]) + did_you_mean(str(typed), actions)
            raise StrategyError(f"there is no action {quoted(typed)}; the actions are {legal}")
        if action in shares:
            raise StrategyError(f"the action {quoted(action)} is given twice")
        if action is not None:
            shares[action] = probability
    total = math.fsum(shares.values())
    if abs(total - 1) > min(_ROUNDING * len(shares), _MOST_ROUNDING) + 1e-9:
        hint = "; write percentages with %" if 95 < total < 105 else ""
        raise StrategyError(f"the probabilities sum to {total:.6g}, not 1{hint}")
    return [shares.get(action, 0.0) / total for action in actions]


def _action(typed: str, actions: tuple[str, ...]) -> str | None:
    if typed in actions:
        return typed
    alike = [action for action in actions if action.strip().lower() == typed.strip().lower()]
    return alike[0] if len(alike) == 1 else None


def _probability(value: Any) -> float:
    number: Any = parse_number(value) if isinstance(value, str) else value
    numeric = isinstance(number, numbers.Real) and not isinstance(number, bool)
    if not (numeric and -1e-12 <= number < 1e9):
        raise StrategyError(f"{quoted(value)} is not a probability")
    return max(float(number), 0.0)


def from_mappings(
    game: Game, given: Mapping[Any, Any] | Sequence[Any], place: str = ""
) -> Strategy:
    """{KEY: {ACTION: p}}, or a pair of those, or {"players": that pair}."""
    if isinstance(given, Mapping) and isinstance(given.get("players"), list | tuple):
        given = given["players"]
    sides: Iterable[tuple[int | None, Any]] = [(None, given)]
    if not isinstance(given, Mapping):
        if len(given) != 2 or not all(side is None or isinstance(side, Mapping) for side in given):
            raise StrategyError(
                f"{place}expected two mappings of keys to rows, one for each player"
            )
        sides = enumerate(given)
    collector = RowCollector(game)
    for player, side in sides:
        for key, row in (side or {}).items():
            collector.add(key, row, player, place)
    return collector.strategy(place)


def from_function(game: Game, function: Callable[[str], Any]) -> Strategy:
    """A function of the key. Where it returns None or raises KeyError, the row is missing."""
    collector = RowCollector(game)
    for player in PLAYERS:
        for key, row in collector.game.rows(player):
            try:
                given = function(key)
            except KeyError:
                continue
            if given is not None:
                collector.put(row, key, given)
    return collector.strategy()
