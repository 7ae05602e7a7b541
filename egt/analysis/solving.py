"""`solve`: from a game to a certified strategy."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from egt.analysis.evaluation import certify_tables
from egt.core.problem import Problem
from egt.core.ranks import ALONE, MpiRanks
from egt.core.workspace import Workspace
from egt.model.game import Compiled, Game
from egt.model.strategy import Strategy
from egt.poker.compile.shards import Shard, mpi_ranks
from egt.run.checkpoint import Checkpoint
from egt.run.driver import Limits, Run
from egt.run.finishing import Tables, as_tables, locked_problem, polished
from egt.run.signals import deferred_interrupts
from egt.solvers.catalogue import Recipe, choose_method
from egt.solvers.temperature import Tempered
from egt.strategy.sources import as_strategy, most_symmetric
from egt.support.arrays import PLAYERS, Array
from egt.support.clock import compile_seconds, work_clock
from egt.support.errors import EgtError
from egt.support.files import PathLike, check_writable
from egt.support.progress import Progress, seconds_to_reach
from egt.support.quantities import parse_duration, parse_target, whole_number

TEMPERED_TARGET = "1e-8%"  # that gap shrinks with the square of the error in the strategy


@dataclass(frozen=True)
class Solution:
    """A strategy, and its worth by exact best responses. Payoffs are the first player's."""

    value: float
    value_bounds: tuple[float, float]
    nash_conv: float
    exploitability: float
    status: str
    method: str
    target: float
    iterations: int
    products: int
    seconds: float
    setup_seconds: float
    locked: bool  # if so, the figures are those of the game that the locks leave
    abstract: bool  # if so, they are those of the game with its cards in buckets
    # (seconds, products, exploitability) along the way, as the method estimated it
    history: tuple[tuple[float, int, float], ...] = field(repr=False)
    strategy: Strategy = field(repr=False)
    temperature: float | None = None
    regularised_gap: float | None = None  # at a temperature, the NashConv of the composite problem

    def _repr_html_(self) -> str:
        return self.strategy._repr_html_()


def solve(
    game: Game,
    target: float | str | None = None,
    *,
    time: float | str | None = None,
    max_iterations: int | None = None,
    method: str = "egt",
    prox: str | None = None,
    temperature: float | None = None,
    threads: int | None = None,
    lock: Any = None,
    checkpoint: PathLike | None = None,
    distributed: bool = False,
    progress: bool = False,
) -> Solution:
    """Find strategies whose exploitability is at most `target`: 1e-4, "0.1%" or "1mbb".

    It stops early after `time` (seconds, or "5m"), after `max_iterations`, at the limit of
    precision or on Ctrl-C, and then returns the best that it has measured; see `status`.

    `lock` is a partial strategy whose rows stay fixed. `checkpoint` is a file to save to, and to
    resume from. A `temperature` asks for the quantal response equilibrium, and the target is then
    for that problem's gap. If `distributed`, every MPI rank must call this, and only rank 0's
    strategy has rows.
    """
    if not isinstance(game, Game):
        raise EgtError("solve needs a game: get one from load_game, build_game or matrix_game")
    began, compiling = work_clock() - game.load_seconds, compile_seconds()
    game.load_seconds = 0.0
    if temperature is not None and target is None:
        target = TEMPERED_TARGET
    goal, seconds = parse_target(target, game.units), parse_duration(time)
    steps = (
        math.inf if max_iterations is None else whole_number("max_iterations", max_iterations, 0)
    )
    threads = None if threads is None else whole_number("threads", threads, 1)
    recipe = choose_method(method, prox, temperature)
    ranks = mpi_ranks() if distributed else ALONE
    if distributed and not recipe.kind.distributable:
        raise EgtError(
            f"the method {recipe.name} cannot be distributed; egt and the CFR methods can"
        )
    if checkpoint is not None:
        if not recipe.kind.resumable:
            raise EgtError(f"{recipe.name} takes a single step, so it has nothing to checkpoint")
        check_writable(checkpoint)

    locks: Tables = (None, None)
    if lock is not None:
        fixed = most_symmetric(game, as_strategy(game, lock))
        game, locks = fixed.game, fixed.tables
    progress = progress and ranks.rank == 0
    shard = (
        Shard(game, ranks, threads, progress)
        if isinstance(ranks, MpiRanks) and ranks.size > 1
        else None
    )
    compiled = shard.compiled if shard else game.compile(threads, progress)
    saver = (
        None
        if checkpoint is None
        else Checkpoint(checkpoint, _identity(game, recipe, locks), ranks)
    )
    if shard:
        locks = [None if t is None else shard.part_of(p, t) for p, t in enumerate(locks)]
    job = _Job(compiled, locked_problem(compiled, locks), locks, recipe, threads, saver)
    limits = Limits(2 * goal / job.problem.scale, seconds, steps)
    preparing = work_clock() - began

    with deferred_interrupts(saver is not None) as signals, Progress(progress) as bar:

        def between_steps(run: Run) -> bool:
            if bar.due():
                _show(bar, run, limits, "abstract " * game.abstract)
            return bool(signals)

        figures, parts = job.run(limits, between_steps)
        tables = [shard.gathered(p, part) if shard else part for p, part in enumerate(parts)]

    figures |= {"method": recipe.name, "target": goal, "locked": lock is not None}
    figures |= {
        "setup_seconds": preparing + compile_seconds() - compiling,
        "abstract": game.abstract,
    }
    if temperature is not None:
        figures["temperature"] = float(temperature)
    return Solution(**figures, strategy=Strategy(game, tables, figures))


def _identity(game: Game, recipe: Recipe, locks: Tables) -> dict[str, Any]:
    digests = [None if t is None else hashlib.sha256(t.data).hexdigest() for t in locks]
    identity = {"game": game.fingerprint, "method": recipe.identity, "lock": digests}
    return identity | {"abstraction": game.indexing if game.abstract else None}


def _show(bar: Progress, run: Run, limits: Limits, scope: str) -> None:
    left = min(seconds_to_reach(limits.gap, run.record.history), limits.seconds - run.seconds)
    if done := run.method.iterations:
        left = min(left, run.seconds * (limits.iterations / done - 1))
    now, target = (run.space.problem.scale * gap / 2 for gap in (run.record.best_gap, limits.gap))
    bar.show(f"{scope}exploitability {now:.3g} (target {target:.3g})", run.seconds, max(left, 0.0))


@dataclass
class _Job:
    compiled: Compiled
    problem: Problem
    locks: Tables
    recipe: Recipe
    threads: int | None
    saver: Checkpoint | None

    def run(
        self, limits: Limits, between_steps: Callable[[Run], bool]
    ) -> tuple[dict[str, Any], list[Array]]:
        """The figures of the solve, and the tables that they certify."""
        single = self.recipe.kind.allows_float32 and self.problem.ranks.any(
            self.problem.payoff.suits_float32
        )
        figures: dict[str, Any] = {"seconds": 0.0, "products": 0}
        for dtype in (np.float32, np.float64) if single else (np.float64,):
            plans = self._iterate(dtype, limits, between_steps, figures)
            ended = work_clock()
            tables, gap = self._certify(plans, figures)
            figures["seconds"] += work_clock() - ended
            if gap <= limits.gap * self.problem.scale:
                figures["status"] = "converged"
            elif figures["status"] == "converged":  # rounding misled the method: start again
                figures["status"], self.saver = "stalled", None
                continue
            break
        return figures, tables

    def _iterate(
        self,
        dtype: type,
        limits: Limits,
        between_steps: Callable[[Run], bool],
        figures: dict[str, Any],
    ) -> list[Array]:
        """The best plans. The rest of the method's memory is free on return."""

        def start(precision: Any) -> Run:
            return Run(self.problem, self.recipe.make, precision, self.threads)

        def watch(run: Run) -> bool:
            if self.saver:
                self.saver.save_if_due(run)
            return between_steps(run)

        run = (self.saver.resume(start) if self.saver else None) or start(dtype)
        status = run.advance(limits, watch)
        if self.saver:
            self.saver.save(run)
        plans, half = run.finish(), self.problem.scale / 2
        figures |= {"status": status, "iterations": run.method.iterations}
        figures["history"] = tuple((s, n, max(gap, 0) * half) for s, n, gap in run.record.history)
        figures["products"] += run.space.products
        figures["seconds"] += run.seconds
        return plans

    def _certify(self, plans: list[Array], figures: dict[str, Any]) -> tuple[list[Array], float]:
        """The tables, and the exact gap that the target refers to."""
        compiled, space = self.compiled, Workspace(self.problem, threads=self.threads)
        tables = as_tables(compiled, plans, self.locks, self.threads)
        if self.recipe.kind is Tempered:
            method, found = self.recipe.make(space), certify_tables(compiled, space, tables)
            assert isinstance(method, Tempered)
            plans = [
                space.domains[p].realize(compiled.pack(p, tables[p], np.float64)) for p in PLAYERS
            ]
            figures["regularised_gap"] = method.gap_of(plans) * self.problem.scale
        else:
            tables, found = polished(compiled, space, tables, self.locks)
        figures |= {"value": found.value, "value_bounds": (found.low, found.high)}
        figures |= {"nash_conv": found.gap, "exploitability": found.gap / 2}
        figures["products"] += space.products
        return tables, figures.get("regularised_gap", found.gap)
