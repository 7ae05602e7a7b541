"""Fills in the rows that a strategy lacks."""

from typing import Any

import numpy as np

from egt.model.game import Game
from egt.model.index import Tables
from egt.model.setup import compile_game
from egt.support.arrays import Array
from egt.support.errors import StrategyError, quoted


def completed_tables(game: Game, tables: Tables, checked: bool) -> list[Any]:
    """With uniform play at the missing rows. If `checked`, the player must never reach one."""
    filled: list[Any] = [None if table is None else np.asarray(table) for table in tables]
    for player, table in enumerate(filled):
        if table is not None and table.dtype.kind == "f" and np.isnan(table.sum()):
            missing = np.isnan(table)
            filled[player] = np.where(missing, 1.0, table)
            if checked:
                _require_unreached(game, player, filled[player], missing)
    return filled


def _require_unreached(game: Game, player: int, table: Array, missing: Array) -> None:
    from egt.core.workspace import Workspace

    compiled = compile_game(game)
    domain = Workspace(compiled.problem).domains[player]
    plan = domain.realize(compiled.pack(player, table, np.float64))
    needed = missing & (compiled.unpack(player, plan) > 0)
    if needed.any():
        key = game.index.key_at(player, int(needed.argmax()))
        raise StrategyError(
            f"player {player} has no row for infoset {quoted(key)}, which its own play reaches; "
            "add the missing rows, or in exploit and match give --fill uniform"
        )
