"""Reads a lock: rows that may name many infosets, and may leave a share to the solver."""

from typing import Any

import numpy as np

from egt.core.cpu.restrictions import FREE
from egt.strategy.rows import RowCollector, checked_shares, row_pairs
from egt.support.errors import StrategyError, quoted

THE_REST = "*"  # as an action


class LockCollector(RowCollector):
    """Its tables are of locks. A later row overrides an earlier one."""

    def add(self, key: str, given: Any, player: int | None) -> None:
        key, given = self.unaliased(key, given)
        first, starts = self.game.index.matching(key, player)
        entries = starts[:, None] + first.stride * np.arange(len(first.actions))
        self.table(first.player)[entries] = _locks(key, first.actions, given)


def _locks(key: str, actions: tuple[str, ...], row: object) -> list[float]:
    try:
        named = [str(action).strip() for action, _ in row_pairs(row)]
        if THE_REST in actions or THE_REST not in named:
            return checked_shares(actions, row)
        *shares, rest = checked_shares((*actions, THE_REST), row)
        listed = {name.lower() for name in named}
        if not rest:
            return shares
        if all(action.lower() in listed for action in actions):
            raise StrategyError(f"{THE_REST} has a share, but every action is listed")
        return [p if a.lower() in listed else FREE for a, p in zip(actions, shares, strict=True)]
    except StrategyError as cause:
        raise StrategyError(f"infoset {quoted(key)}: {cause}") from None
