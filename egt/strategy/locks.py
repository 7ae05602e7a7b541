"""Reads a lock: rows that may name many infosets, and may leave a share to the solver."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from egt.core.cpu.restrictions import FREE
from egt.model.game import Game
from egt.model.index import Lock, Row
from egt.model.strategy import Strategy
from egt.strategy.rows import RowCollector, named_shares, unknown_action
from egt.support.arrays import Array
from egt.support.errors import StrategyError

THE_REST = "*"  # as an action


class LockCollector(RowCollector):
    """Its tables are of locks. A later row overrides an earlier one."""

    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self._locks: list[Lock] = []

    def add_exact(self, key: str, given: Any, player: int | None) -> None:
        if self.shorthand:
            row, starts = self.shorthand.matching(key, player)
            self._lock(row, key, given, starts)
        else:
            super().add_exact(key, given, player)

    def put(self, row: Row, key: str, given: Any) -> None:
        self._lock(row, key, given, np.array([row.start]))

    def _lock(self, row: Row, key: str, given: Any, starts: Array) -> None:
        entries, table = self.checked(row, key, given), self.table(row.player)
        if row.start >= 0:
            table[starts[:, None] + row.stride * np.arange(len(entries))] = entries
            self._locks.append(Lock(key, tuple(entries)))

    def entries(self, actions: tuple[str, ...], given: Any) -> list[float]:
        groups = {THE_REST: actions}
        if self.shorthand:
            groups = {**self.shorthand.action_groups(actions), **groups}
        groups = {name: members for name, members in groups.items() if name not in actions}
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
