"""`solve`: from a game to a certified strategy."""

import contextlib
import dataclasses
import hashlib
import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from egt.core.certificate import Certificate
from egt.core.form import SequenceForm
from egt.core.jit import compile_seconds, work_clock
from egt.core.layout import PLAYERS, Array
from egt.core.sweeps import FREE
from egt.core.workspace import Workspace
from egt.errors import EgtError, EgtWarning
from egt.evaluation import certify_tables
from egt.files import PathLike, check_writable
from egt.game import Compiled, Game
from egt.progress import Progress, seconds_to_reach
from egt.quantities import parse_duration, parse_target, whole_number
from egt.solvers.catalogue import Recipe, choose_method
from egt.solvers.checkpoint import Checkpoint
from egt.solvers.driver import Limits, Run
from egt.solvers.signals import deferred_interrupts
from egt.strategy.sources import as_strategy, most_symmetric
from egt.strategy.strategy import Strategy

Tables = Sequence[Array | None]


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
    # (seconds, products, exploitability) along the way, as the method estimated it
    history: tuple[tuple[float, int, float], ...] = field(repr=False)
    strategy: Strategy = field(repr=False)


def solve(
    game: Game,
    target: float | str | None = None,
    *,
    time: float | str | None = None,
    max_iterations: int | None = None,
    method: str = "egt",
    threads: int | None = None,
    lock: Any = None,
    checkpoint: PathLike | None = None,
    progress: bool = False,
) -> Solution:
    """Find strategies whose exploitability is at most `target`: 1e-4, "0.1%" or "1mbb".

    It stops early after `time` (seconds, or "5m"), after `max_iterations`, at the limit of precision
    or on Ctrl-C, and then returns the best that it has measured; see `status`. `lock` is a partial
    strategy whose rows stay fixed. `checkpoint` is a file to save to, and to resume from.
    """
    if not isinstance(game, Game):
        raise EgtError("solve needs a game: get one from load_game, build_game or matrix_game")
    began, compiling = work_clock(), compile_seconds()
    goal, seconds = parse_target(target, game.units), parse_duration(time)
    steps = (
        math.inf if max_iterations is None else whole_number("max_iterations", max_iterations, 0)
    )
    threads = None if threads is None else whole_number("threads", threads, 1)
    recipe = choose_method(method)
    if checkpoint is not None:
        if not recipe.kind.resumable:
            raise EgtError(f"{recipe.name} takes a single step, so it has nothing to checkpoint")
        check_writable(checkpoint)
    locks: Tables = (None, None)
    if lock is not None:
        fixed = most_symmetric(game, as_strategy(game, lock))
        game, locks = fixed.game, fixed.tables
    compiled = game.compile(threads)
    form = _locked(compiled, locks)
    saver = None if checkpoint is None else Checkpoint(checkpoint, _identity(game, recipe, locks))
    limits = Limits(2 * goal / form.scale, seconds, steps)
    preparing = work_clock() - began

    with deferred_interrupts(saver is not None) as signals, Progress(progress) as bar:
        watch = _watcher(limits, signals, bar, saver)
        precisions = [np.float64]
        if recipe.kind.allows_float32 and form.payoff.suits_float32:
            precisions.insert(0, np.float32)
        for dtype in precisions:
            figures, plans = _run(form, recipe, dtype, threads, limits, watch, saver)
            ended = work_clock()
            tables, (value, low, high) = _certified(compiled, form, plans, locks, threads)
            assert value is not None and low is not None and high is not None
            figures["seconds"] += work_clock() - ended
            if high - low <= 2 * goal:
                figures["status"] = "converged"
            elif figures["status"] == "converged":  # rounding misled the method: start again
                figures["status"], saver = "stalled", None
                continue
            break

    figures |= {"value": value, "value_bounds": (low, high), "method": recipe.name}
    figures |= {"nash_conv": high - low, "exploitability": (high - low) / 2, "target": goal}
    figures["setup_seconds"] = preparing + compile_seconds() - compiling
    figures["locked"] = lock is not None
    return Solution(**figures, strategy=Strategy(game, tables, figures))


def _locked(compiled: Compiled, locks: Tables) -> SequenceForm:
    first, second = (
        None if table is None else _lock_vector(compiled, player, table)
        for player, table in enumerate(locks)
    )
    return dataclasses.replace(compiled.form, locks=(first, second))


def _lock_vector(compiled: Compiled, player: int, table: Array) -> Array:
    vector = compiled.pack(player, np.nan_to_num(table, nan=1.0), np.float64)
    Workspace(compiled.form).domains[player].behaviour(vector, vector)
    vector[compiled.pack(player, np.isnan(table), bool)] = FREE
    return vector


def _identity(game: Game, recipe: Recipe, locks: Tables) -> dict[str, Any]:
    digests = [None if t is None else hashlib.sha256(t.data).hexdigest() for t in locks]
    rules = [game.fingerprint, game.indexing is None or repr(game.indexing)]
    return {"game": rules[0], "method": recipe.identity, "lock": digests, "abstraction": rules[1]}


def _watcher(
    limits: Limits, signals: list[int], bar: Progress, saver: Checkpoint | None
) -> Callable[[Run], bool]:
    def between_steps(run: Run) -> bool:
        if bar.due():
            left = min(
                seconds_to_reach(limits.gap, run.record.history), limits.seconds - run.seconds
            )
            if done := run.method.iterations:
                left = min(left, run.seconds * (limits.iterations / done - 1))
            half = run.space.form.scale / 2
            text = (
                f"exploitability {half * run.record.best_gap:.3g} (target {half * limits.gap:.3g})"
            )
            bar.show(text, run.seconds, max(left, 0.0))
        if saver:
            with _only_warning():
                saver.save_if_due(run)
        return bool(signals)

    return between_steps


@contextlib.contextmanager
def _only_warning() -> Any:
    """A full disk should not cost the solve that is in memory."""
    try:
        yield
    except EgtError as cause:
        warnings.warn(f"the checkpoint was not saved: {cause}", EgtWarning, stacklevel=1)


def _run(
    form: SequenceForm,
    recipe: Recipe,
    dtype: type,
    threads: int | None,
    limits: Limits,
    watch: Callable[[Run], bool],
    saver: Checkpoint | None,
) -> tuple[dict[str, Any], list[Array]]:
    """The run's figures and its best plans. The rest of its memory is free on return."""

    def start(precision: Any) -> Run:
        return Run(form, recipe.make, precision, threads)

    run = (saver.resume(start) if saver else None) or start(dtype)
    status = run.advance(limits, watch)
    if saver:
        with _only_warning():
            saver.save(run)
    plans = run.finish()
    history = tuple((s, n, max(gap, 0) * form.scale / 2) for s, n, gap in run.record.history)
    counts = {"iterations": run.method.iterations, "products": run.space.products + 2}
    return {"status": status, **counts, "seconds": run.seconds, "history": history}, plans


def _certified(
    compiled: Compiled, form: SequenceForm, plans: list[Array], locks: Tables, threads: int | None
) -> tuple[list[Array], Certificate]:
    """Turn the plans into tables without dominated actions, and measure those."""
    domains = Workspace(form, plans[0].dtype, threads).domains
    tables = [compiled.unpack(p, domains[p].behaviour(plans[p], plans[p])) for p in PLAYERS]
    plans.clear()
    space = Workspace(form, threads=threads)
    if all(table is None for table in locks):
        for player in PLAYERS:
            _drop_dominated(compiled, player, tables[player], None)
        return tables, certify_tables(compiled, space, tables)
    # A locked row below an action can undo its dominance, so here the change has to prove itself.
    tables = [
        table if fixed is None else np.where(np.isnan(fixed), table, fixed)
        for table, fixed in zip(tables, locks, strict=True)
    ]
    polished = [_drop_dominated(compiled, p, tables[p].copy(), locks[p]) for p in PLAYERS]
    before, after = (certify_tables(compiled, space, option) for option in (tables, polished))
    rise = (after.high - after.low) - (before.high - before.low)  # type: ignore[operator]
    return (tables, before) if rise > 1e-12 * form.scale else (polished, after)


def _drop_dominated(compiled: Compiled, player: int, table: Array, locks: Array | None) -> Array:
    """Behind the opponent's mistakes, no first-order method has a reason to do this itself."""
    for worse, better in compiled.dominated(player):
        if locks is not None:
            free = np.isnan(locks[worse])
            worse, better = worse[free], better[free]
        np.add.at(table, better, table[worse])
        table[worse] = 0
    return table
