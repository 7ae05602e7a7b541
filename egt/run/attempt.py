"""A method under way, with the best plans that it has shown: all that a checkpoint holds.

An Attempt alone decides on the precision, and converts the method's vectors when that changes.
"""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from egt.core.problem import Problem
from egt.core.storage import FORMATS, Split, Stored, converted
from egt.core.workspace import Workspace
from egt.run.precision import DOUBLE, LADDER, GapHistory, Measurement, Precision, lowest
from egt.solvers.catalogue import Recipe
from egt.solvers.method import progress_of
from egt.solvers.state import Leaf
from egt.support.arrays import Array
from egt.support.clock import Stopwatch
from egt.support.machine import free_bytes


class Attempt:
    """In a game that suits narrow storage, a copy costs too much: `best` is the latest plans."""

    def __init__(
        self,
        problem: Problem,
        recipe: Recipe,
        threads: int | None,
        watch: Stopwatch,
        precision: Precision | None = None,
    ) -> None:
        self.precision = precision or lowest(problem, recipe)
        self._recipe, self._threads = recipe, threads
        self._watch, self._earlier_seconds = watch, 0.0
        self.method = recipe.kind(self.precision.workspace(problem, threads), recipe.settings)
        self.method.state.check()
        self.spent = False  # once set, the method can take no more steps
        self.copies_best = not (problem.suits_narrow and recipe.kind.fused)
        self._copy = self._room_for_copy()
        self.record = GapHistory(self.method.measure())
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
        iteration, gap = self.record.look
        self._note(gap if iteration == self.iterations else self.method.measure())

    def _look(self) -> float:
        """A measurement that has no say in the steps, so that those do not depend on the target."""
        record, before = self.record, self.space.products
        if record.look[0] != self.iterations:
            record.look = self.iterations, self.method.measure()
            record.look_products += self.space.products - before
        return record.look[1]

    def seek(self, gap: float) -> None:
        """Leave out the looks for an earlier target, which an unbroken solve would not have had."""
        if (record := self.record).sought != gap:
            self.space.products -= record.look_products
            record.sought, record.look_products, record.look = gap, 0, (-1, math.inf)

    def started_from(self, tables: Sequence[Array]) -> "Attempt":
        """An attempt that goes on from the tables, in the lowest precision that suits them."""
        plans = self.method.start_from(tables, self.record.first_gap)
        self._note(self.method.gap_of(plans), self._split(plans))
        if not self.should_widen():
            return self
        del plans
        self.discard(keep_best=False)
        given = self.space.problem, self._recipe, self._threads, self._watch
        return Attempt(*given, self._wider).started_from(tables)

    def meets(self, gap: float) -> bool:
        """Whether the best gap is below this one by more than the precision's noise."""
        record, target = self.record, self._less_noise(gap)
        if record.best_gap <= target:
            return True
        return (
            record.next_look(self.iterations, target) == self.iterations and self._look() <= target
        )

    def steps_until_look(self, gap: float) -> float:
        return self.record.next_look(self.iterations + 1, self._less_noise(gap)) - self.iterations

    def _less_noise(self, gap: float) -> float:
        return gap - max(self.precision.noise * self.record.first_gap, 1e-9 * gap)

    @property
    def is_stalled(self) -> bool:
        return self.method.state.stalled or self.record.is_stuck(self.iterations, self.precision)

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

    def should_widen(self, stalled: bool = False) -> bool:
        """Whether a wider precision would do better, and would fit in memory."""
        wanted = stalled or self.record.outgrows(self.precision)
        if not wanted or self.precision is DOUBLE or self.spent:
            return False
        leaves = [*self.method.state.leaves().values(), *self._copied_leaves().values()]
        held, ranks = sum(getattr(leaf, "nbytes", 0) for leaf in leaves), self.space.problem.ranks
        return not ranks.any(1.5 * held * ranks.neighbours > free_bytes())

    @property
    def _wider(self) -> Precision:
        return LADDER[LADDER.index(self.precision) + 1]

    def carry_on(self, widen: bool, has_shed: bool = False) -> bool:
        """Go on in a new workspace. If memory runs out, the attempt is spent, but keeps `best`."""
        wider = self._wider if widen else self.precision
        problem = self.space.problem
        try:
            space = wider.workspace(problem, self._threads)
            space.products = self.space.products
            self.method.release()
            self.method.space, self.method.state.stalled = space, False
            self._convert_state(self.method.state.leaves().pop)
            if has_shed:
                self.method.warm(progress_of(self.record.best_gap, self.record.first_gap))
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

    def _convert_state(self, leaf: Leaf) -> None:
        """Take every leaf of the method's state from there, in the workspace's precision."""

        def take(name: str, _: Any) -> Any:
            if not isinstance(value := leaf(name), np.ndarray):
                return value
            narrow = self.space.narrow and value.dtype in FORMATS
            return converted(value, value.dtype if narrow else self.space.dtype)

        self.method.state.replace_leaves(take)

    def make_room(self, may_carry_on: bool) -> None:
        """Free memory for the tables. Only a rounded measurement can prove wrong afterwards."""
        if may_carry_on and self.precision is not DOUBLE:
            self.method.release()
            self.method.shed()
        else:
            self.discard()

    def discard(self, keep_best: bool = True) -> None:
        """Free the method's vectors for good."""
        self._copy, self.spent = self.best if keep_best else [], True
        self.method.release()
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
        self.method.release()
        self._convert_state(lambda name: saved(f"method.{name}"))
        for name, vector in self._copied_leaves().items():
            vector[:] = saved(name)
        self.record = GapHistory(**saved("record"))
        self.record.history = [Measurement(*point) for point in self.record.history]
        self.space.products, self.measured = saved("products"), saved("measured")
        self._earlier_seconds = saved("seconds")
