"""One solve in progress. It prints nothing and handles no signals, so it can run inside another."""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from egt.core.cpu.threads import Team
from egt.core.cpu.understudies import compiling_ahead
from egt.core.workspace import Workspace
from egt.model.compiled import Compiled
from egt.model.index import Tables
from egt.model.result import Result
from egt.run.attempt import Attempt
from egt.run.checkpoint import Checkpoint
from egt.run.finishing import Finisher
from egt.run.locks import locked_problem
from egt.run.precision import DOUBLE, NARROW, SINGLE
from egt.solvers.catalogue import Recipe, fallback
from egt.support.arrays import Array
from egt.support.clock import Stopwatch

_BATCH_ENTRIES = 1_000_000  # a small game takes as many steps at once as make this much work
_PATIENCE = 10_000  # iterations, after which a method gives way to its fallback


@dataclass(frozen=True)
class Limits:
    target: float  # an exploitability, in units of payoff
    seconds: float = math.inf  # of this session's own work
    iterations: float = math.inf  # from the first, before any resumption


class Observer(NamedTuple):
    """Looks at the session after every so many iterations, while its clock stands still."""

    every: int
    look: Callable[["Session"], object]


class Session:
    """Call `advance` until it gives a status, and then `result`.

    Under MPI, every rank must make the same calls, though any one of them may `cancel`.
    """

    def __init__(
        self,
        compiled: Compiled,
        recipe: Recipe,
        limits: Limits,
        *,
        locks: Tables = (None, None),
        tremble: float = 0.0,
        threads: int | None = None,
        checkpoint: Checkpoint | None = None,
        start: Sequence[Array] = (),
        observer: Observer | None = None,
    ) -> None:
        """`start` has both players' tables. A checkpoint that exists is resumed in their place."""
        self.limits = limits
        self.status: str | None = None  # until it has ended
        self._compiled, self._recipe, self._locks, self._threads = compiled, recipe, locks, threads
        self._problem = problem = locked_problem(compiled, locks, tremble)
        self._tremble = tremble
        self._gap = 2 * limits.target / problem.scale  # the target, in the method's terms
        self._checkpoint, self._watch = checkpoint, Stopwatch()
        self._cancelled, self._observer = False, observer
        self._result: tuple[list[Array], Result]  # once it has ended

        self._batch = max(_BATCH_ENTRIES // sum(t.size for t in problem.treeplexes), 1)
        if problem.ranks.size > 1:  # whose shards differ in size
            self._batch = 1

        begin = functools.partial(Attempt, problem, recipe, threads, self._watch)
        cores = Team(threads).size if problem.ranks.size == 1 and recipe.kind.fused else 1
        with self._watch, compiling_ahead(self._rehearse, cores):
            resumed = checkpoint.resume(compiled, begin) if checkpoint else None
            self._attempt: Attempt = resumed or (begin().started_from(start) if start else begin())
            self._attempt.seek(self._gap)

    def _rehearse(self) -> None:
        """Call for the kernels that the solve will, from its start to its certificate."""
        attempt = Attempt(self._problem, self._recipe, 1, Stopwatch())
        attempt.method.advance(1)
        Workspace(self._problem, threads=1).certify(self._finisher().tables(attempt.best, True))

    @property
    def iterations(self) -> int:
        return self._attempt.iterations

    @property
    def seconds(self) -> float:
        return self._attempt.seconds

    @property
    def estimate(self) -> float:
        """The method's own figure for the best exploitability so far."""
        return self._attempt.record.best_gap * self._problem.scale / 2

    @property
    def products(self) -> int:
        return self._attempt.space.products

    def latest_tables(self) -> list[Array]:
        """The method's own answer as it stands, which has been neither measured nor polished."""
        return self._finisher().tables(self._attempt.latest, coarse=False)

    def _finisher(self) -> Finisher:
        given = self._compiled, self._problem, self._recipe, self._locks, self._threads
        return Finisher(*given, self._tremble > 0)

    def seconds_left(self) -> float:
        """A guess at the time that the solve still needs."""
        if self.status:
            return 0.0
        left = self._attempt.record.seconds_to_reach(self._gap)
        if done := self.iterations:
            left = min(left, self.seconds * (self.limits.iterations / done - 1))
        return max(min(left, self.limits.seconds - self._watch.seconds), 0.0)

    def cancel(self) -> None:
        """Stop before the next step. Safe from a signal handler or another thread."""
        self._cancelled = True

    def advance(
        self, steps: float = math.inf, between_steps: Callable[[], object] | None = None
    ) -> str | None:
        """Take up to `steps` more iterations. Returns the status if the solve has ended.

        `between_steps` is called about every millisecond, or after each step if that takes longer.
        """
        with self._watch:
            last = self.iterations + steps
            while not self.status:
                if reason := self._reason_to_stop(between_steps):
                    self._stop(reason)
                elif self.iterations >= last:
                    break
                else:
                    self._step(min(last, self.limits.iterations) - self.iterations)
        return self.status

    def result(self) -> tuple[list[Array], Result]:
        """The best tables found, and their exact worth. A solve that has not ended is cancelled."""
        self.cancel()
        self.advance()
        return self._result

    def curve(self) -> dict[str, Array]:
        """The method's measurements, one for an iteration. The last is the certificate."""
        result, half = self.result()[1], self._problem.scale / 2
        points = {
            each.iteration: (each.products, each.seconds, max(each.latest, 0) * half)
            for each in self._attempt.record.history
            if each.iteration >= 0
        }
        points[result.iterations] = result.products, result.seconds, result.own_gap / 2
        columns = map(np.array, (list(points), *zip(*points.values(), strict=True)))
        names = "iterations", "products", "seconds", "exploitability"
        return dict(zip(names, columns, strict=True))

    def _step(self, most: float) -> None:
        attempt = self._attempt
        if self.limits.seconds < math.inf:
            attempt.method.seconds_left = max(self.limits.seconds - self._watch.seconds, 0.0)
        before, observer = self.iterations, self._observer
        if observer:
            most = min(most, observer.every - before % observer.every)
        attempt.method.advance(int(min(most, self._batch, attempt.steps_until_look(self._gap))))
        if attempt.method.due() or attempt.method.state.stalled:
            attempt.measure()
        if observer and self.iterations > before and self.iterations % observer.every == 0:
            try:
                with self._watch.paused():
                    observer.look(self)
            except BaseException:
                if self._problem.ranks.size == 1:  # other ranks would not join in
                    self._save()
                raise

    def _reason_to_stop(self, between_steps: Callable[[], object] | None) -> str | None:
        attempt, limits, ranks = self._attempt, self.limits, self._problem.ranks
        state, stalled = attempt.method.state, False
        if attempt.meets(self._gap) and (state.iterations or not attempt.method.exact):
            return "converged"
        if attempt.measured == state.iterations:
            stalled = attempt.is_stalled
            if (stalled or state.iterations >= _PATIENCE) and self._falls_back():
                stalled = False
            if attempt.should_widen(stalled):
                self._save()  # widening can run out of memory half-way
                stalled = not attempt.carry_on(widen=True)
        if limits.seconds < math.inf and ranks.any(self._watch.seconds >= limits.seconds):
            return "time_limit"
        if stalled:
            return "stalled"
        if not self._problem.is_zero_sum and attempt.record.is_circling(state.iterations):
            return "circling"
        if self._checkpoint:
            self._checkpoint.save_if_due(attempt)
        if between_steps:
            between_steps()
        if ranks.any(self._cancelled):
            return "interrupted"
        return "iteration_limit" if state.iterations >= limits.iterations else None

    def _falls_back(self) -> bool:
        """Go on with the method that finishes what this one is slow at, if there is one."""
        recipe, limits = fallback(self._recipe, self._problem), self.limits
        wanted = limits.target and self.iterations < limits.iterations
        if not (recipe and wanted and self._attempt.precision is DOUBLE):
            return False
        self._save()
        self._recipe, self._checkpoint = recipe, None
        self._attempt.change_method(recipe)
        return True

    def _save(self) -> None:
        if self._checkpoint and not self._attempt.spent:
            self._checkpoint.save(self._attempt)

    def _stop(self, reason: str) -> None:
        """Certify the best plans. If rounding misled the method, carry on instead."""
        attempt = self._attempt
        self._save()
        if attempt.measured != attempt.iterations:
            attempt.measure()
        attempt.make_room(may_carry_on=reason == "converged")
        coarse = attempt.precision is NARROW or not attempt.record.outgrows(NARROW)
        finisher = self._finisher()
        tables = finisher.tables(attempt.best, coarse)
        if attempt.spent:
            attempt.discard(keep_best=False)
        if reason == "converged":
            tables = finisher.pruned(tables, tight=attempt.record.outgrows(SINGLE))
        tables, found = finisher.certified(tables)
        attempt.space.products += found.products
        gap = found.own_gap
        if gap <= 2 * self.limits.target:
            reason = "converged"
        elif reason == "converged":
            if self._carry_on(gap / self._problem.scale):
                return
            reason = "stalled"
        attempt.discard(keep_best=False)
        if self._tremble:
            tables, found = finisher.without_floors(tables)
            found = dataclasses.replace(found, regularised_gap=gap, tremble=self._tremble)
        half = self._problem.scale / 2
        self.status = reason
        self._result = (
            tables,
            dataclasses.replace(
                found,
                status=reason,
                method=self._recipe.name,
                target=self.limits.target,
                iterations=attempt.iterations,
                products=attempt.space.products,
                seconds=attempt.seconds,
                history=tuple((*m[:2], max(m.gap, 0) * half) for m in attempt.record.history),
            ),
        )

    def _carry_on(self, exact_gap: float) -> bool:
        """A slight error is allowed for, since widening would double the memory."""
        attempt = self._attempt
        error = exact_gap - attempt.record.best_gap
        if not attempt.spent and 0 < error < self._gap / 4:
            self._gap -= error
            return attempt.carry_on(widen=False, has_shed=True)
        return attempt.should_widen(stalled=True) and attempt.carry_on(widen=True, has_shed=True)
