"""The payoff matrix entry by entry, whatever form it is kept in."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from egt.core.payoffs.sparse import SparsePayoff
from egt.core.payoffs.table import TablePayoff
from egt.core.workspace import Workspace
from egt.support.arrays import Array, scattered

_SAMPLES = 64


def explicit_matrix(space: Workspace, check: Callable[[int], None], absolute: bool = False) -> Any:
    """A scipy sparse array, between the players' vectors.

    `check` is given about how many entries there will be, and may raise an error.
    """
    from scipy import sparse

    payoff, shape = space.problem.payoff, tuple(domain.treeplex.size for domain in space.domains)
    if isinstance(payoff, TablePayoff):
        check(payoff.table.size)
        payoff = payoff.as_sparse()
    if isinstance(payoff, SparsePayoff):
        check(len(payoff.values))
        return sparse.csr_array((payoff.values, (payoff.rows, payoff.columns)), shape)
    rows, columns, values = _probed(space, check, absolute)
    return sparse.csr_array((values, (rows, columns)), shape)


def _probed(space: Workspace, check: Callable[[int], None], absolute: bool) -> list[Array]:
    """Columns that share no row are found by one product, of their sum.

    So the columns are cut into *runs*, and runs that share no row are worked through side by side.
    A. Curtis, M. Powell and J. Reid, "On the estimation of sparse Jacobian matrices", 1974.
    """
    plan, out = space.domains[1].vector(), space.domains[0].vector()

    def product(columns: Any, absolute: bool) -> Array:
        plan[columns] = 1
        space.gradient(0, plan, out, absolute)
        plan[columns] = 0
        return np.flatnonzero(out).astype(np.uint32)

    sampled = scattered(_SAMPLES, len(plan))
    check(sum(len(product(column, absolute)) for column in sampled) * len(plan) // _SAMPLES)

    length = math.isqrt(len(plan))
    groups: list[tuple[Array, list[int]]] = []  # the run that has each row, or -1; and the runs
    for first in range(0, len(plan), length):
        rows = product(slice(first, first + length), absolute=True)
        if not (group := next((g for g in groups if (g[0][rows] < 0).all()), None)):
            groups.append(group := (np.full(len(out), -1, np.int32), []))
        group[0][rows] = first
        group[1].append(first)
    found, count = [], 0
    for owners, firsts in groups:
        for step in range(length):
            rows = product([first + step for first in firsts if first + step < len(plan)], absolute)
            rows = rows[owners[rows] >= 0]
            found.append((rows, owners[rows] + step, out[rows]))
            count += len(rows)
        check(count)
    return list(map(np.concatenate, zip(*found, strict=True)))
