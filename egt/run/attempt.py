"""A method under way, with the best plans that it has shown: all that a checkpoint holds."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from egt.core.problem import Problem
from egt.core.storage import Split, Stored
from egt.core.workspace import Workspace
from egt.run.precision import DOUBLE, LADDER, Precision
from egt.run.record import Measurement, Record
from egt.solvers.catalogue import Recipe
from egt.solvers.state import Leaf
from egt.support.arrays import Array
from egt.support.clock import Stopwatch
from egt.support.memory import free_bytes


class Attempt:
    """In a game that suits narrow storage, a copy costs too much: `best` is the latest plans."""

    def __init__(
        self,
        problem: Problem,
        recipe: Recipe,
        precision: Precision,
        threads: int | None,
        watch: Stopwatch,
    ) -> None:
        self.precision, self._threads = precision, threads
        self._watch, self._earlier_seconds = watch, 0.0
        self.method = recipe.kind(precision.workspace(problem, threads), recipe.settings)
        self.method.state.check()
        self.spent = False  # once set, the method can take no more steps
        self.copies_best = not (problem.suits_narrow and recipe.kind.allows_narrow)
        self._copy = self._room_for_copy()
        self.record = Record(self.method.measure())
        self._note(self.record.first_gap)

    @property
    def space(self) -> Workspace:
        return self.method.space

    @property
    def seconds(self) -> float:
        """Since the first start, before any resumption."""
        return self._earlier_seconds + self._watch.seconds

    @property
    def iterations(self) -> int:
        return int(self.method.state.iterations)

    @property
    def best(self) -> list[Split]:
        return list(self._copy or self.latest)

    @property
    def latest(self) -> list[Split]:
        return self._split(self.method.plans())

    def _split(self, plans: Sequence[Stored]) -> list[Split]:
        return [domain.split(plan) for domain, plan in zip(self.space.domains, plans, strict=True)]

    def _room_for_copy(self) -> list[Split]:
        return [domain.stored() for domain in self.space.domains if self.copies_best]

    def measure(self) -> None:
        self._note(self.method.measure())

    def start_from(self, tables: Sequence[Array]) -> None:
        plans = self.method.start_from(tables)
        self._note(self.method.gap_of(plans), self._split(plans))

    def _note(self, gap: float, plans: Sequence[Split] = ()) -> None:
        self.measured = self.iterations
        if not self.copies_best:
            self.record.best_gap = math.inf
        if self.record.note(gap, self.measured, self.space.products, self.seconds):
            for copy, plan in zip(self._copy, plans or self.latest, strict=False):
                copy.trunk[:], copy.rest[:] = plan

    def change_method(self, recipe: Recipe) -> None:
        """Start another method, but keep the counts and the best plans so far."""
        iterations, self.method = self.iterations, recipe.kind(self.space, recipe.settings)
        self.method.state.iterations = iterations

    def can_widen(self) -> bool:
        if self.precision is DOUBLE or self.spent:
            return False
        leaves = [*self.method.state.leaves().values(), *self._copied_leaves().values()]
        held, ranks = sum(getattr(leaf, "nbytes", 0) for leaf in leaves), self.space.problem.ranks
        return not ranks.any(1.5 * held * ranks.neighbours > free_bytes())

    def widen(self) -> bool:
        return self.carry_on(LADDER[LADDER.index(self.precision) + 1])

    def carry_on(self, wider: Precision) -> bool:
        """In a new workspace. If memory runs out, the attempt is spent, but has `best` still."""
        problem = self.space.problem
        try:
            space = wider.workspace(problem, self._threads)
            space.products = self.space.products
            self.method.widen(space)
            gap, self._copy = self.method.measure(), self._room_for_copy()
        except MemoryError:
            if problem.ranks.size > 1:  # the other ranks cannot know
                raise
            self.discard()
            return False
        self.precision = wider
        self.record.forget_gaps()
        self._note(gap)
        return True

    def discard(self, keep_best: bool = True) -> None:
        """Free the method's vectors for good."""
        self._copy, self.spent = self.best if keep_best else [], True
        self.method.forget()
        self.method.state.replace_leaves(
            lambda _, v: v[:0].copy() if isinstance(v, np.ndarray) else v
        )

    def leaves(self) -> dict[str, Any]:
        """Arrays and JSON values, from which `restore` carries on as if nothing had happened."""
        state = self.method.state
        leaves = {f"method.{name}": leaf for name, leaf in state.leaves().items()}
        leaves |= self._copied_leaves()
        leaves |= {"products": self.space.products, "measured": self.measured}
        leaves |= {"state_version": state.version, "seconds": self.seconds}
        return leaves | {"record": dataclasses.asdict(self.record)}

    def _copied_leaves(self) -> dict[str, Any]:
        parts = ((p, *part) for p, copy in enumerate(self._copy) for part in copy._asdict().items())
        return {f"best.{player}.{name}": vector for player, name, vector in parts}

    def restore(self, saved: Leaf) -> None:
        self.method.restore(lambda name: saved(f"method.{name}"))
        for name, vector in self._copied_leaves().items():
            vector[:] = saved(name)
        self.record = Record(**saved("record"))
        self.record.history = [Measurement(*point) for point in self.record.history]
        self.space.products, self.measured = saved("products"), saved("measured")
        self._earlier_seconds = saved("seconds")
