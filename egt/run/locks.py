"""Tables of locks, and the Problem that they restrict.

Such a table is NaN at a free row. Elsewhere it is as a vector of locks, or a strategy's own odds.
"""

from dataclasses import replace

import numpy as np

from egt.core.cpu.restrictions import FREE
from egt.core.problem import Problem
from egt.core.treeplex import ACTIONS
from egt.core.workspace import Workspace
from egt.model.compiled import Compiled
from egt.model.index import Tables
from egt.support.arrays import PLAYERS, Array
from egt.support.errors import EgtError


def is_partial(table: Array | None) -> bool:
    """Whether any row leaves a share to the solver."""
    return table is not None and bool((table < 0).any())


def locked_problem(compiled: Compiled, locks: Tables, tremble: float = 0.0) -> Problem:
    """The problem with locks, in whose free rows each action has at least the share `tremble`."""
    most = max(int(t.shapes[:, ACTIONS].max(initial=1)) for t in compiled.problem.treeplexes)
    if compiled.problem.ranks.any(tremble * most >= 1):
        cause = f"an infoset has {most} actions, so it must be less than 1/{most}"
        raise EgtError(f"tremble is {tremble:g}, but {cause}")
    first, second = (_vector(compiled, player, locks[player], tremble) for player in PLAYERS)
    return replace(compiled.problem, locks=(first, second))


def _vector(compiled: Compiled, player: int, table: Array | None, tremble: float) -> Array | None:
    closed = compiled.problem.locks[player]
    if table is None:
        size = compiled.problem.treeplexes[player].size
        return np.full(size, FREE - tremble) if tremble else closed
    vector = compiled.pack(player, np.nan_to_num(table, nan=1.0), np.float64)
    if not is_partial(table):  # and so may be a stored strategy, whose rows are only odds
        Workspace(compiled.problem).domains[player].behaviour(vector, vector)
    is_free = compiled.pack(player, np.isnan(table), np.float64) > 0
    vector[is_free] = FREE - tremble
    if closed is not None:
        np.copyto(vector[: len(closed)], closed, where=is_free[: len(closed)])
    return vector
