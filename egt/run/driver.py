"""Runs a method: when to measure, when to stop, what to keep, and when to change precision."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from egt.core.layout import PARALLEL_ENTRIES
from egt.core.problem import Problem
from egt.core.workspace import Workspace
from egt.solvers.method import Method
from egt.support.arrays import Array
from egt.support.clock import work_clock
from egt.support.memory import free_bytes

# A run starts in float32 where the game suits it, whatever the target, so that a resumed run with
# another target takes the same steps. These are shares of uniform play's NashConv.
FLOAT32_REACH = 1e-5  # below this, it moves to float64
FLOAT32_NOISE = 1e-6  # a float32 measurement must beat the target by this
FLOAT64_CREEP = 1e-9  # below this rounding blinds the step tests, and only tenfold gains count
FLOAT64_REACH = 2e-15  # in the units of A


class Limits(NamedTuple):
    gap: float  # the target, as a NashConv in the units of A
    seconds: float = math.inf
    iterations: float = math.inf


class Measurement(NamedTuple):
    seconds: float
    products: int
    gap: float


@dataclass
class Record:
    """How a run has gone."""

    first_gap: float
    best_gap: float = math.inf
    milestone: float = math.inf  # the gap when it last fell by enough to count,
    milestone_iteration: int = 0  # and when that was
    history: list[Measurement] = field(default_factory=list)


class Run:
    def __init__(
        self,
        problem: Problem,
        make_method: Callable[[Workspace], Method],
        dtype: DTypeLike,
        threads: int | None,
    ) -> None:
        self._began, self._earlier_seconds = work_clock(), 0.0
        self._threads = threads
        self.method = make_method(Workspace(problem, dtype, threads))
        self.best: list[Array] = [domain.vector() for domain in self.space.domains]
        self.record = Record(self.method.measure())
        self._measure()

    @property
    def space(self) -> Workspace:
        return self.method.space

    @property
    def seconds(self) -> float:
        """Since the first start."""
        return self._earlier_seconds + work_clock() - self._began

    def advance(self, limits: Limits, between_steps: Callable[["Run"], bool]) -> str:
        """Step until there is a reason to stop, and return it. `between_steps` can interrupt."""
        method, record = self.method, self.record
        ranks, deadline = self.space.problem.ranks, self._began + limits.seconds
        method.allow_seconds(limits.seconds)
        while True:
            single = self.space.dtype.itemsize == 4
            noise = FLOAT32_NOISE * record.first_gap if single else 1e-9 * limits.gap
            if record.best_gap <= limits.gap - noise:
                return "converged"
            spent = self._out_of_precision(single) and not (single and self._promote())
            while True:
                if ranks.any(work_clock() >= deadline):
                    return "time_limit"
                if spent:
                    return "stalled"
                if ranks.any(between_steps(self)):
                    return "interrupted"
                if method.iterations >= limits.iterations:
                    return "iteration_limit"
                method.step()
                if method.due():
                    break
            self._measure()

    def finish(self) -> list[Array]:
        """The best plans measured, the last included."""
        if self._measured != self.method.iterations:
            self._measure()
        return self.best

    def _measure(self) -> None:
        gap, record = self.method.measure(), self.record
        self._measured = self.method.iterations
        if gap < record.best_gap:
            record.best_gap = gap
            plans, large = self.method.plans(), len(self.best[0]) >= PARALLEL_ENTRIES
            self.space.team.each(lambda p: np.copyto(self.best[p], plans[p]), len(plans), large)
        creeping = gap < FLOAT64_CREEP * record.first_gap
        if gap < (0.1 if creeping else 0.99) * record.milestone:
            record.milestone, record.milestone_iteration = gap, self.method.iterations
        if len(record.history) > 1 and self.space.products < 1.01 * record.history[-2].products:
            record.history.pop()
        record.history.append(Measurement(self.seconds, self.space.products, record.best_gap))

    def _out_of_precision(self, single: bool) -> bool:
        record = self.record
        reach = FLOAT32_REACH * record.first_gap if single else FLOAT64_REACH
        patience = (
            2 * record.milestone_iteration + 300
            if single
            else 4 * record.milestone_iteration + 20_000
        )
        return self.method.stalled or record.best_gap <= reach or self.method.iterations > patience

    def _promote(self) -> bool:
        """Move to float64, if there is the memory for it."""
        vectors = [*self.best, *self.method.state().values()]
        needed, ranks = 2 * sum(getattr(v, "nbytes", 0) for v in vectors), self.space.problem.ranks
        if ranks.any(needed * ranks.neighbours > free_bytes()):
            return False
        del vectors
        space = Workspace(self.space.problem, np.float64, self._threads)
        space.products = self.space.products
        self.method.promote(space)
        self.best = [domain.vector() for domain in space.domains]
        self.record.best_gap = self.record.milestone = math.inf  # they were only estimates
        self._measure()
        return True

    def state(self) -> dict[str, Any]:
        """Arrays and JSON values, from which `restore` carries on as if nothing had happened."""
        state = {f"method.{name}": value for name, value in self.method.state().items()}
        state |= {f"best.{player}": plan for player, plan in enumerate(self.best)}
        counts = {"products": self.space.products, "measured": self._measured}
        return state | counts | {"record": vars(self.record), "seconds": self.seconds}

    def restore(self, state: Callable[[str], Any]) -> None:
        self.method.restore(self.space, lambda name: state(f"method.{name}"))
        for player, plan in enumerate(self.best):
            plan[:] = state(f"best.{player}")
        self.record = Record(**state("record"))
        self.record.history = [Measurement(*point) for point in self.record.history]
        self.space.products, self._measured = state("products"), state("measured")
        self._earlier_seconds = state("seconds")
