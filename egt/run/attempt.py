"""A method under way, with the best plans that it has shown: all that a checkpoint holds."""

import dataclasses
import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from egt.core.layout import PARALLEL_ENTRIES
from egt.core.problem import Problem
from egt.core.workspace import Workspace
from egt.run.record import Measurement, Record
from egt.solvers.catalogue import Recipe
from egt.solvers.state import Leaf
from egt.support.clock import Stopwatch
from egt.support.memory import free_bytes


class Attempt:
    def __init__(
        self,
        problem: Problem,
        recipe: Recipe,
        dtype: DTypeLike,
        threads: int | None,
        watch: Stopwatch,
    ) -> None:
        self._threads, self._watch, self._earlier_seconds = threads, watch, 0.0
        self.method = recipe.kind(Workspace(problem, dtype, threads), recipe.settings)
        self.method.state.check()
        self.spent = False  # once set, the method can take no more steps
        self.best = [domain.vector() for domain in self.space.domains]
        self.record = Record(self.method.measure())
        self.measure()

    @property
    def space(self) -> Workspace:
        return self.method.space

    @property
    def narrow(self) -> bool:
        return self.space.dtype != np.float64

    @property
    def seconds(self) -> float:
        """Since the first start, before any resumption."""
        return self._earlier_seconds + self._watch.seconds

    @property
    def iterations(self) -> int:
        return int(self.method.state.iterations)

    def measure(self) -> None:
        self._note(self.method.measure())

    def _note(self, gap: float) -> None:
        self.measured = self.iterations
        if self.record.note(gap, self.measured, self.space.products, self.seconds):
            plans, large = self.method.plans(), len(self.best[0]) >= PARALLEL_ENTRIES
            self.space.team.each(lambda p: np.copyto(self.best[p], plans[p]), len(plans), large)

    def widen(self) -> bool:
        """Move to float64. Without the memory for that, return False, with `best` as it was."""
        vectors = [*self.best, *self.method.state.leaves().values()]
        needed, ranks = 2 * sum(getattr(v, "nbytes", 0) for v in vectors), self.space.problem.ranks
        del vectors
        if not self.narrow or self.spent or ranks.any(needed * ranks.neighbours > free_bytes()):
            return False
        try:
            space = Workspace(self.space.problem, np.float64, self._threads)
            space.products = self.space.products
            self.method.widen(space)
            gap, self.best = self.method.measure(), [domain.vector() for domain in space.domains]
        except MemoryError:
            if ranks.size > 1:  # the other ranks cannot know
                raise
            self.discard()
            return False
        self.record.forget_gaps()
        self._note(gap)
        return True

    def discard(self) -> None:
        """Free the method's vectors for good."""
        self.spent = True
        self.method.state.replace_leaves(lambda _, v: None if isinstance(v, np.ndarray) else v)

    def leaves(self) -> dict[str, Any]:
        """Arrays and JSON values, from which `restore` carries on as if nothing had happened."""
        state = self.method.state
        leaves = {f"method.{name}": leaf for name, leaf in state.leaves().items()}
        leaves |= {f"best.{player}": plan for player, plan in enumerate(self.best)}
        leaves |= {"products": self.space.products, "measured": self.measured}
        leaves |= {"state_version": state.version, "seconds": self.seconds}
        return leaves | {"record": dataclasses.asdict(self.record)}

    def started_like(self, saved: Leaf) -> bool:
        """Whether a saved attempt's first measurement was this one's, as in the same game."""
        return math.isclose(saved("record")["first_gap"], self.record.first_gap, rel_tol=1e-5)

    def restore(self, saved: Leaf) -> None:
        state = self.method.state
        self.method.restore(
            state.upgraded(lambda name: saved(f"method.{name}"), saved("state_version"))
        )
        for player, plan in enumerate(self.best):
            plan[:] = saved(f"best.{player}")
        self.record = Record(**saved("record"))
        self.record.history = [Measurement(*point) for point in self.record.history]
        self.space.products, self.measured = saved("products"), saved("measured")
        self._earlier_seconds = saved("seconds")
