"""The sequence-form linear program, on HiGHS.

B. von Stengel, "Efficient computation of behavior strategies", Games Econ. Behav. 14 (1996):
maximise f'v subject to F'v <= A'x, E x = e and x >= 0. The multipliers of the inequalities are y.
"""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from egt.core.cpu.restrictions import FREE
from egt.core.domain import Domain
from egt.core.explicit import explicit_matrix
from egt.core.layout import LANES
from egt.core.payoffs.sparse import SparsePayoff
from egt.core.payoffs.table import TablePayoff
from egt.core.problem import Problem
from egt.core.workspace import Workspace
from egt.solvers.method import Method, Settings
from egt.solvers.state import State
from egt.support.arrays import Array
from egt.support.clock import work_clock
from egt.support.errors import TooLargeError

MOST_ENTRIES = 400_000  # of a treeplex
MOST_PROBED_ENTRIES = 30_000  # where the matrix has to be found by products
MOST_NONZEROS = 3_000_000
_TOLERANCE = 1e-10
_GOOD_ENOUGH = 1e-9  # a gap, in typical payoffs
# HiGHS can fail on entries that are very unlike in size. Capping the largest changes the answer by
# about one part in the cap, so each of these is tried in turn, and measured in the true game.
_CAPS = (1e14, 1e11, 1e9, 1e8, 1e7, 1e6, 1e5)
_ZOOMS = (1.0, 2.0**10, 2.0**20)  # multiply both plans, to lift tiny ones above its tolerance


@dataclass(kw_only=True, slots=True)
class LpState(State):
    answer: list[Array]


class LinearProgram(Method[Settings, LpState]):
    exact = True

    def start(self) -> LpState:
        self._matrix = _explicit(self.space)
        return LpState(answer=[domain.realize(domain.vector(1.0)) for domain in self.space.domains])

    def advance(self, most: int) -> None:
        """Solve the program. Of all the answers tried, each player keeps the least exploitable."""
        space, state, deadline = self.space, self.state, work_clock() + self.seconds_left
        typical, conceded = space.problem.typical_payoff, [math.inf, math.inf]
        matrix = self._matrix / 2.0 ** math.ceil(math.log2(typical))  # HiGHS drops tiny entries
        largest = abs(matrix.data).max(initial=0)
        caps = dict.fromkeys(min(cap, largest) for cap in _CAPS)
        for cap, zoom in itertools.product(caps, _ZOOMS):
            matrix.data = matrix.data.clip(-cap, cap)
            plans = self._solve(matrix, zoom, max(deadline - work_clock(), 0))
            for player, plan in enumerate(plans):
                loss = space.domains[1 - player].best_response(space.gradient(1 - player, plan))
                if loss < conceded[player]:
                    conceded[player], state.answer[player] = loss, plan
            if sum(conceded) <= _GOOD_ENOUGH * typical:
                break
        state.iterations, state.stalled = state.iterations + 1, True

    def _solve(self, matrix: Any, zoom: float, seconds: float) -> list[Array]:
        """Both players' plans, or none if HiGHS fails."""
        from scipy import optimize, sparse

        domains = self.space.domains
        (e_matrix, e), (f_matrix, f) = map(_constraints, domains)
        size, matrix = e_matrix.shape[1], matrix.copy()
        matrix.resize((size, f_matrix.shape[1]))  # slack pays nothing
        result = optimize.linprog(
            np.concatenate([np.zeros(size), -zoom * f]),
            A_ub=sparse.hstack([-matrix.T, f_matrix.T]),
            b_ub=np.zeros(f_matrix.shape[1]),
            A_eq=sparse.hstack([e_matrix, sparse.csr_array((len(e), len(f)))]),
            b_eq=zoom * e,
            bounds=np.repeat([[0, np.inf], [-np.inf, np.inf]], [size, len(f)], axis=0),
            options={
                "time_limit": seconds,
                "primal_feasibility_tolerance": _TOLERANCE,
                "dual_feasibility_tolerance": _TOLERANCE,
            },
        )
        if not result.success:
            return []
        found = zip(domains, (result.x[:size], -result.ineqlin.marginals), strict=True)
        plans = ((d, np.maximum(plan[: d.treeplex.size], 0)) for d, plan in found)
        return [d.realize(d.behaviour(plan, d.vector())) for d, plan in plans]

    def due(self) -> bool:
        return True

    def plans(self) -> list[Array]:
        return self.state.answer


def fits(problem: Problem) -> bool:
    """Whether the problem is within the limits, as far as can be told without probing it."""
    payoff, size = problem.payoff, max(treeplex.size for treeplex in problem.treeplexes)
    if isinstance(payoff, SparsePayoff | TablePayoff):
        cells = payoff.table if isinstance(payoff, TablePayoff) else payoff.values
        return size <= MOST_ENTRIES and cells.size <= MOST_NONZEROS
    return size <= MOST_PROBED_ENTRIES


def _explicit(space: Workspace) -> Any:
    def check(entries: int) -> None:
        if entries > MOST_NONZEROS or not fits(space.problem):
            raise TooLargeError("the game is too large for --method lp; use the default method")

    check(0)
    return explicit_matrix(space, check)


def _constraints(domain: Domain) -> tuple[Any, Array]:
    """Each infoset's actions sum to its parent; a closed action is a fixed share of it.

    An open action with a fixed share is that and a slack, which has a column after the sequences.
    """
    from scipy import sparse

    roots = np.arange(LANES)
    triples, count, size = [(roots, roots, np.ones(LANES))], LANES, domain.treeplex.size

    def add(entries: Array, parents: Array, shares: Array) -> None:
        nonlocal count
        rows = count + np.arange(len(parents))
        triples.append((rows.repeat(entries.shape[1]), entries.ravel(), np.ones(entries.size)))
        triples.append((rows, parents, -shares))
        count += len(parents)

    for entries, parents, _ in domain.treeplex.infoset_batches():
        locks = domain.locks[entries] if len(domain.locks) else np.full(entries.shape, FREE)
        free = (locks < 0).any(axis=1)
        add(entries[free], parents[free], np.ones(free.sum()))
        lanes, actions = np.nonzero(locks != FREE)
        shares = locks[lanes, actions]
        slack = count + np.flatnonzero(shares < 0)
        add(
            entries[lanes, actions, None],
            parents[lanes],
            np.where(shares < 0, FREE - shares, shares),
        )
        triples.append((slack, size + np.arange(len(slack)), -np.ones(len(slack))))
        size += len(slack)
    rows, columns, values = map(np.concatenate, zip(*triples, strict=True))
    matrix = sparse.csr_array((values, (rows, columns)), (count, size))
    return matrix, (np.arange(count) < LANES).astype(np.float64)
