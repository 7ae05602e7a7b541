"""How well poker strategies play their rare lines, by `action_values`.

    python bench/rare_lines.py STRATEGY...

A decision's loss is what the acting player's range gives up there against each hand's best action,
as a percentage of the pot then. Decisions are grouped by how often the first strategy reaches them.
"""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from measuring import table

import egt
from egt.core.workspace import Workspace
from egt.model.game import compile_game

BOUNDS = (1.0, 1e-2, 1e-3, 1e-4, 0.0)
GROUPS = ("Reach over 1e-2", "To 1e-3", "To 1e-4", "Rarer")


def reaches_and_losses(strategy: Any) -> Any:
    """By decision of the betting tree, over all its boards."""
    game, tables = strategy.game, egt.action_values(strategy.game, strategy).tables
    index, compiled, plans = game.index, compile_game(game), []
    for player, domain in enumerate(Workspace(compiled.problem).domains):
        behaviour = compiled.pack(player, strategy.table(player), np.float64) + 1e-12
        plans.append(compiled.unpack(player, domain.realize(behaviour)))
    reaches, losses = {"": 1.0}, []
    for point in index.tree.points.values():
        plan, values = (index.point_rows(t[point.state.player], point) for t in (plans, tables))
        for action, share in zip(point.actions, plan.sum(axis=1) / plan.sum(), strict=True):
            after, _ = index.betting.step(point.history, point.state, action)
            reaches[after] = reaches[point.history] * share
        lost = np.nansum(plan * (values.max(axis=0) - values)) / plan.sum()
        losses.append((reaches[point.history], 100 * lost / index.betting.pot(point.state)))
    return np.array(losses).T


def mean_losses(strategies: Sequence[Any]) -> list[list[float]]:
    """[strategy][group]."""
    found = [reaches_and_losses(strategy) for strategy in strategies]
    groups = np.digitize(found[0][0], BOUNDS[1:-1])
    counts = np.bincount(groups, minlength=len(GROUPS))
    return [(np.bincount(groups, lost, len(GROUPS)) / counts).tolist() for _, lost in found]


if __name__ == "__main__":
    losses = mean_losses([egt.load_strategy(path) for path in sys.argv[1:]])
    table(("Loss", *GROUPS), ((path, *row) for path, row in zip(sys.argv[1:], losses, strict=True)))
