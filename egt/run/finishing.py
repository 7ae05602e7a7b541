"""The end of a solve: certified tables, without dominated actions or the floors of a tremble."""

import dataclasses
import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from egt.core.problem import Problem
from egt.core.storage import Split
from egt.core.visits.responses import Tabulate
from egt.core.workspace import Workspace
from egt.model.compiled import Compiled
from egt.model.index import Tables
from egt.model.result import Result
from egt.run.locks import is_partial, locked_problem
from egt.run.pruning import pruned
from egt.solvers.catalogue import Recipe
from egt.support.arrays import PLAYERS, Array

_LARGE = 2_000_000  # entries of a table
_TINY = 200  # entries of a table, with which few actions are close to being mixed
_WHOLE_ROW = 60_000.0  # what a rounded row sums to, leaving room below 2**16 for its rounding


class Finisher:
    def __init__(
        self,
        compiled: Compiled,
        problem: Problem,
        recipe: Recipe,
        locks: Tables,
        threads: int | None,
        trembles: bool = False,
    ) -> None:
        self._compiled, self._problem, self._recipe = compiled, problem, recipe
        self._locks, self._locked = locks, any(table is not None for table in locks)
        self._threads, self._trembles = threads, trembles
        self._space = functools.cache(lambda dtype: Workspace(problem, dtype, threads))

    def tables(self, plans: Sequence[Split], coarse: bool) -> list[Array]:
        """If the target is `coarse`, a large game's are whole numbers of 16 bits."""
        problem = self._problem
        large = problem.suits_narrow or problem.ranks.any(
            max(treeplex.table_size for treeplex in problem.treeplexes) * problem.ranks.size
            >= _LARGE
        )
        is_plain = not (self._locked or self._trembles or self._recipe.temperature)
        rounded = coarse and large and is_plain
        tables = []
        for player, (plan, fixed) in enumerate(zip(plans, self._locks, strict=True)):
            domain = self._space(plan.trunk.dtype).domains[player]
            table = np.empty(domain.treeplex.table_size, np.uint16 if rounded else domain.dtype)
            rounding = (_WHOLE_ROW, 0.5) if rounded else (1.0, 0.0)
            domain.sweep(
                Tabulate(plan, domain.locks, table, domain.treeplex.places, *rounding, domain.tiny)
            )
            tables.append(table if fixed is None else np.where(fixed >= 0, fixed, table))
        return tables

    def pruned(self, tables: list[Array], tight: bool) -> list[Array]:
        """The tables without needless actions, where that costs little beside the solve."""
        problem = self._problem
        cheap = tight or max(map(len, tables)) <= _TINY
        restricted = self._trembles or any(map(is_partial, self._locks))
        gates = (own for own in self._compiled.problem.locks if own is not None)
        restricted |= any((own % 1).any() or own.max() > 0 for own in gates)
        whole = problem.ranks.size == 1 and problem.is_zero_sum and tables[0].dtype == np.float64
        if not (cheap and whole) or restricted or problem.is_table or self._recipe.temperature:
            return tables
        space = self._space(np.dtype(np.float64))
        return [pruned(space, player, tables, self._locks[player]) for player in PLAYERS]

    def without_floors(self, tables: list[Array]) -> tuple[list[Array], Result]:
        """A trembling game's tables with the floors taken out, and their worth without those."""
        plain, freed = locked_problem(self._compiled, self._locks), []
        for player, domain in enumerate(self._space(np.dtype(np.float64)).domains):
            behaviour = self._compiled.pack(player, tables[player], np.float64)
            locks, table = plain.locks[player], np.empty(len(tables[player]))
            places, kept = domain.treeplex.places, domain.nothing if locks is None else locks
            domain.sweep(Tabulate(behaviour, kept, table, places, 1.0, 0.0, domain.tiny))
            freed.append(table.astype(tables[player].dtype))
        finisher = Finisher(self._compiled, plain, self._recipe, self._locks, self._threads)
        return finisher.certified(freed)

    def certified(self, tables: list[Array]) -> tuple[list[Array], Result]:
        """The tables without their dominated actions, and their exact worth."""
        space, recipe, own_gap = self._space(np.dtype(np.float64)), self._recipe, None
        if recipe.temperature:  # a dominated action has its place in such a solution
            found, pack = Result.of(space.certify(tables)), self._compiled.pack
            plans = [space.domains[p].realize(pack(p, tables[p], np.float64)) for p in PLAYERS]
            own_gap = recipe.kind(space, recipe.settings).gap_of(plans) * self._problem.scale
        elif self._trembles:
            found = Result.of(space.certify(tables))
        else:
            tables, found = self._polished(space, tables)
        facts: dict[str, Any] = {"temperature": recipe.temperature, "regularised_gap": own_gap}
        found = dataclasses.replace(found, products=space.products, locked=self._locked, **facts)
        return tables, found

    def _polished(self, space: Workspace, tables: list[Array]) -> tuple[list[Array], Result]:
        """Behind the opponent's mistakes, a method has no reason to drop dominated actions."""
        compiled, locks = self._compiled, self._locks
        if not self._locked and self._problem.is_zero_sum:
            tables = [_drop_dominated(compiled, p, tables[p], None) for p in PLAYERS]
            return tables, Result.of(space.certify(tables))
        # A locked row below an action can undo its dominance, and with rake the other player may
        # then gain more. So the change has to prove itself.
        changed = [_drop_dominated(compiled, p, tables[p].copy(), locks[p]) for p in PLAYERS]
        before, after = Result.of(space.certify(tables)), Result.of(space.certify(changed))
        worse = after.nash_conv > before.nash_conv + 1e-12 * self._problem.scale
        return (tables, before) if worse else (changed, after)


def _drop_dominated(compiled: Compiled, player: int, table: Array, locks: Array | None) -> Array:
    for worse, better in compiled.dominated(player):
        if locks is not None:
            free = np.isnan(locks[worse]) & np.isnan(locks[better])
            worse, better = worse[free], better[free]
        np.add.at(table, better, table[worse])
        table[worse] = 0
    return table
