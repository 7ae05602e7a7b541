"""Builds tables of locks from the rows that someone gives."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from egt.core.cpu.restrictions import FREE
from egt.model.game import Game
from egt.model.index import HasRanges, Index, Lock, Row, Shorthand, Tables
from egt.model.strategy import Strategy
from egt.strategy.rows import RowCollector, listed_shares, named_shares, unknown_action
from egt.support.arrays import Array
from egt.support.errors import EgtError, StrategyError, UnknownInfosetError, quoted

THE_REST = "*"  # as an action
_ROUNDING = 0.0101  # as in three times 0.33
_WHOLE_RANGE = re.compile(r"(?is)\s*range\s*(?:/|(?=:))(.*:.*)")

Item = TypeVar("Item")


class RangeShares(NamedTuple):
    """How often a whole range must take each group of its actions."""

    history: str
    row: Row
    starts: Array  # of all its rows
    groups: list[list[int]]  # every action is in one
    shares: list[float]


class Tendency(NamedTuple):
    """A lock's row for a whole range, as it was given."""

    key: str
    line: str
    given: Any
    player: int | None

    def ranges(self, index: Index) -> list[RangeShares]:
        assert isinstance(index, HasRanges)

        def shares(found: tuple[str, Row, Array]) -> RangeShares:
            return RangeShares(*found, *_range_shares(index, found[1].actions, self.given))

        try:
            if not (named := list(index.ranges_at(self.line, self.player))):
                raise StrategyError(f"player {self.player} does not act there")
            return _where_possible(shares, named)
        except EgtError as cause:
            raise StrategyError(f"the lock {quoted(self.key)}: {cause}") from None


class Locks(NamedTuple):
    game: Game
    tables: Tables
    tendencies: Sequence[Tendency] = ()  # whose rows wait for an equilibrium


def _where_possible(use: Callable[[Any], Item], matches: Iterable[Any]) -> list[Item]:
    """A row with a wildcard is for those of its decisions that have the actions that it names."""
    found, failures = [], []
    for match in matches:
        try:
            found.append(use(match))
        except StrategyError as cause:
            failures.append(cause)
    if failures and not found:
        raise failures[0]
    return found


def _action_groups(index: Index, actions: tuple[str, ...]) -> dict[str, tuple[str, ...]]:
    """The names that stand for several actions, the narrowest first."""
    groups = index.action_groups(actions) if isinstance(index, Shorthand) else {}
    return {
        name: some for name, some in {**groups, THE_REST: actions}.items() if name not in actions
    }


def _range_shares(
    index: Index, actions: tuple[str, ...], given: Any
) -> tuple[list[list[int]], list[float]]:
    """What is not listed shares what is left."""
    names = {action: (action,) for action in actions} | _action_groups(index, actions)
    listed = listed_shares(tuple(names), given)
    for name in listed.keys() - names:
        raise unknown_action(name, actions)
    if (total := math.fsum(listed.values())) > 1 + 1e-6 or not listed:
        hint = "; write percentages with %" if 2 < total < 105 else ""
        raise StrategyError(f"the frequencies sum to {total:.6g}{hint}")
    listed[THE_REST] = listed.get(THE_REST, 0) + max(1 - total, 0)
    groups, shares, left = [], [], dict.fromkeys(actions)
    for name in filter(listed.__contains__, names):
        if taken := [action for action in names[name] if left.pop(action, 0) is None]:
            groups.append([*map(actions.index, taken)])
            shares.append(listed[name])
        elif listed[name] > (_ROUNDING if name == THE_REST else 0):
            wanted = f"the other {listed[name]:.3g}" if name == THE_REST else name
            raise StrategyError(f"no action is left for {wanted}; they are {', '.join(actions)}")
    return groups, [share / math.fsum(shares) for share in shares]


class LockCollector(RowCollector):
    """Its tables are of locks. A later row overrides an earlier one."""

    def __init__(self, game: Game, tendencies: list[Tendency]) -> None:
        """Rows for a whole range are only checked, and added to `tendencies`."""
        super().__init__(game)
        self._locks: list[Lock] = []
        self._tendencies = tendencies

    def add_exact(self, key: str, given: Any, player: int | None) -> None:
        if (whole := _WHOLE_RANGE.fullmatch(key)) and self._is_no_infoset(key):
            self._tendencies.append(tendency := Tendency(key, whole[1], given, player))
            for found in tendency.ranges(self.game.index):
                self.table(found.row.player)
        elif self.shorthand:
            matches = self.shorthand.matching(key, player)
            _where_possible(lambda match: self._lock(match[0], key, given, match[1]), matches)
        else:
            super().add_exact(key, given, player)

    def _is_no_infoset(self, key: str) -> bool:
        """A game of the user's own may have a hand that is called range."""
        try:
            self.game.index.locate(key)
        except UnknownInfosetError:
            return isinstance(self.game.index, HasRanges)
        return False

    def put(self, row: Row, key: str, given: Any) -> None:
        self._lock(row, key, given, np.array([row.start]))

    def _lock(self, row: Row, key: str, given: Any, starts: Array) -> None:
        entries, table = self.checked(row, key, given), self.table(row.player)
        if row.start >= 0 and len(starts):
            table[starts[:, None] + row.stride * np.arange(len(entries))] = entries
            self._locks.append(Lock(key, tuple(entries), row))

    def entries(self, actions: tuple[str, ...], given: Any) -> list[float]:
        groups = _action_groups(self.game.index, actions)
        shares = named_shares((*actions, *groups), given)
        for name in shares.keys() - {*actions, *groups}:
            if not (self.twin and name.isdigit()):  # OpenSpiel's rows list illegal actions too
                raise unknown_action(name, actions)
        locked = _spread(shares, actions, groups)
        return [locked.get(action, 0.0) for action in actions]

    def strategy(self, place: str = "") -> Strategy:
        if self.shorthand:
            try:
                self.shorthand.require_whole_rows(self._locks)
            except StrategyError as cause:
                raise StrategyError(f"{place}{cause}") from None
        return super().strategy(place)


def _spread(
    shares: Mapping[str, float], actions: Sequence[str], groups: Mapping[str, Sequence[str]]
) -> dict[str, float]:
    """Each group's share goes to those of its actions that no narrower name has taken.

    The solver spreads one share at an infoset, so only one group can leave it a choice.
    """
    locked, free = {action: shares[action] for action in actions if action in shares}, ""
    for name in filter(shares.__contains__, groups):
        left = [action for action in groups[name] if action not in locked]
        if shares[name] and not left:
            raise StrategyError(f"{name} has a share, but no action is left for it to stand for")
        is_choice = len(left) > 1 and shares[name] > 0
        if is_choice and free:
            raise StrategyError(
                f"{free} and {name} both stand for several actions, and only one share can be "
                f"left to the solver; list the actions of one: {', '.join(actions)}"
            )
        free = name if is_choice else free
        locked |= dict.fromkeys(left, FREE if is_choice else shares[name])
    return locked
