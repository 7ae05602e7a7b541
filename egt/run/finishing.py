"""Locks on the way into a solve; certified tables without dominated actions on the way out."""

from dataclasses import replace

import numpy as np

from egt.core.certificate import Certificate
from egt.core.cpu.sweeps import FREE
from egt.core.problem import Problem
from egt.core.workspace import Workspace
from egt.model.compiled import Compiled
from egt.model.index import Tables
from egt.model.result import Result
from egt.run.certifying import certify_tables
from egt.solvers.catalogue import Recipe
from egt.support.arrays import PLAYERS, Array


def locked_problem(compiled: Compiled, locks: Tables) -> Problem:
    """In `locks`, NaN marks a free row."""
    vectors: list[Array | None] = [None, None]
    for player, table in enumerate(locks):
        if table is not None:
            vector = vectors[player] = compiled.pack(
                player, np.nan_to_num(table, nan=1.0), np.float64
            )
            Workspace(compiled.problem).domains[player].behaviour(vector, vector)
            vector[compiled.pack(player, np.isnan(table), bool)] = FREE
    return replace(compiled.problem, locks=(vectors[0], vectors[1]))


def finish(
    compiled: Compiled,
    problem: Problem,
    recipe: Recipe,
    plans: list[Array],
    locks: Tables,
    threads: int | None,
) -> tuple[list[Array], Result]:
    """The plans as tables, and their exact worth. Empties `plans`, to free their memory."""
    space, own_gap = Workspace(problem, threads=threads), None
    tables = _as_tables(compiled, plans, locks, threads)
    if recipe.kind.regularised:  # a dominated action has its place in such a solution
        found, method = certify_tables(compiled, space, tables), recipe.kind(space, recipe.settings)
        exact = [space.domains[p].realize(compiled.pack(p, tables[p], np.float64)) for p in PLAYERS]
        own_gap = method.gap_of(exact) * problem.scale
    else:
        tables, found = _polished(compiled, space, tables, locks)
    assert found.value is not None and found.low is not None and found.high is not None
    return tables, Result(
        found.value,
        (found.low, found.high),
        found.gap,
        found.gap / 2,
        products=space.products,
        locked=any(table is not None for table in locks),
        temperature=recipe.temperature,
        regularised_gap=own_gap,
    )


def _as_tables(
    compiled: Compiled, plans: list[Array], locks: Tables, threads: int | None
) -> list[Array]:
    tables = []
    for player, domain in enumerate(Workspace(compiled.problem, plans[0].dtype, threads).domains):
        plan, fixed = plans.pop(0), locks[player]
        table = compiled.unpack(player, domain.behaviour(plan, plan))
        tables.append(table if fixed is None else np.where(np.isnan(fixed), table, fixed))
    return tables


def _polished(
    compiled: Compiled, space: Workspace, tables: list[Array], locks: Tables
) -> tuple[list[Array], Certificate]:
    """Behind the opponent's mistakes, a method has no reason to drop dominated actions itself."""
    if all(table is None for table in locks):
        tables = [_drop_dominated(compiled, player, tables[player], None) for player in PLAYERS]
        return tables, certify_tables(compiled, space, tables)
    # A locked row below an action can undo its dominance, so here the change has to prove itself.
    changed = [_drop_dominated(compiled, p, tables[p].copy(), locks[p]) for p in PLAYERS]
    before, after = (certify_tables(compiled, space, option) for option in (tables, changed))
    return (
        (tables, before)
        if after.gap > before.gap + 1e-12 * space.problem.scale
        else (changed, after)
    )


def _drop_dominated(compiled: Compiled, player: int, table: Array, locks: Array | None) -> Array:
    for worse, better in compiled.dominated(player):
        if locks is not None:
            free = np.isnan(locks[worse])
            worse, better = worse[free], better[free]
        np.add.at(table, better, table[worse])
        table[worse] = 0
    return table
