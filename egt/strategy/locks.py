"""Reads a lock: rows that may name many infosets, and may leave a share to the solver."""

import numpy as np

from egt.core.cpu.restrictions import FREE
from egt.model.game import Game
from egt.model.strategy import Strategy
from egt.strategy.rows import GivenRows, RowCollector, checked_shares, row_pairs
from egt.support.errors import EgtError, StrategyError, quoted

THE_REST = "*"  # as an action


def locks_from_rows(game: Game, given: GivenRows) -> Strategy:
    """Its tables are of locks. A later row overrides an earlier one."""
    collector = RowCollector(game)
    for player, side in given.sides.items():
        typed = None
        try:
            for typed, key, row in game.index.respelled(side):  # noqa: B007
                key, row = collector.unaliased(key, row)
                first, starts = collector.game.index.matching(key, player)
                entries = starts[:, None] + first.stride * np.arange(len(first.actions))
                collector.table(first.player)[entries] = _locks(key, first.actions, row)
        except EgtError as cause:
            raise type(cause)(f"{given.place(player, typed)}{cause}") from None
    return collector.strategy(given.place())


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
