"""`solve`: checks the options, and runs a Session with a progress bar and with Ctrl-C."""

import dataclasses
import functools
import math
import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np

from egt.analysis.evaluation import completed
from egt.analysis.tendencies import gain_and_risk, with_tendencies
from egt.core.problem import ALONE, MpiRanks, Ranks
from egt.model.compiled import Compiled, Shareable, Sharing, cannot_share
from egt.model.game import Game, compile_game, loading_seconds, require_zero_sum
from egt.model.index import Tables
from egt.model.result import Result
from egt.model.strategy import Strategy
from egt.run.checkpoint import Checkpoint, as_checkpointed, check_checkpoint_path
from egt.run.locks import is_partial
from egt.run.mpi import confirm_start, failing_together, mpi_ranks
from egt.run.session import Limits, Observer, Session
from egt.run.signals import deferred_interrupts
from egt.solvers.catalogue import Recipe, choose_method, suited
from egt.strategy.locks import Locks
from egt.strategy.sources import as_locks, reindexed
from egt.support.arrays import Array
from egt.support.cache import computing_within
from egt.support.clock import compile_seconds, work_clock
from egt.support.errors import EgtError, EgtWarning, quoted
from egt.support.outputs import PathLike
from egt.support.parsing import parse_duration, parse_share, parse_target, whole_number
from egt.support.progress import Progress

TEMPERED_TARGET = "1e-8%"  # that gap shrinks with the square of the error in the strategy


@dataclass(frozen=True)
class SolveProgress:
    iterations: int
    products: int
    seconds: float  # without the time that callbacks took
    strategy: Callable[[], Strategy] = field(repr=False)  # the method's own answer as it stands


Callback = Callable[[SolveProgress], Any]


def observer(callback: Callback, every: int, game: Game, sharing: Sharing) -> Observer:
    def look(session: Session) -> None:
        now = session.iterations

        def strategy() -> Strategy:
            if session.status or session.iterations != now:
                raise EgtError("the solve has moved on: call strategy() inside the callback")
            parts = enumerate(session.latest_tables())
            return Strategy(game, [sharing.gathered(player, part) for player, part in parts])

        answer = callback(SolveProgress(now, session.products, session.seconds, strategy))
        if isinstance(answer, bool | np.bool_) and answer:  # and not, say, what `write` returned
            session.cancel()

    return Observer(every, look)


@dataclass(frozen=True)
class Solution(Result):
    """A strategy, and its worth by exact best responses. Payoffs are the first player's."""

    strategy: Strategy = field(repr=False, kw_only=True)
    curve: Mapping[str, Array] = field(repr=False, compare=False, kw_only=True)

    def _repr_html_(self) -> str:
        return self.strategy._repr_html_()


@failing_together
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
    tremble: float = 0.0,
    start: Any = None,
    callback: Callback | None = None,
    callback_every: int = 1,
    checkpoint: PathLike | None = None,
    distributed: bool = False,
    progress: bool = False,
) -> Solution:
    """Find strategies whose exploitability is at most `target`: 1e-4, "0.1%" or "1mbb".

    It stops early after `time` (seconds, or "5m"), after `max_iterations`, at the limit of
    precision or on Ctrl-C, and then returns the best that it has measured; see `status`.

    `lock` is a partial strategy whose rows stay fixed. The game is then also solved without it, for
    `gain` and `risk`. With a `tremble`, the target is for the game in which every other action has
    at least that probability. `checkpoint` is a file to save to, and to resume from. A
    `temperature` asks for the quantal response equilibrium, and the target is then for that
    problem's gap. If `distributed`, every MPI rank must call this, and only rank 0's strategy has
    rows.

    `start` is a strategy to start from. After every `callback_every` iterations, `callback` is
    handed an object with `iterations`, `products`, `seconds` and `strategy()`, and stops the solve
    by returning True.
    """
    if not isinstance(game, Game):
        raise EgtError("solve needs a game: get one from load_game, build_game or matrix_game")
    began, compiling = work_clock() - loading_seconds.pop(game, 0.0), compile_seconds()
    unlocked = functools.partial(solve, game, target, threads=threads, progress=progress)
    recipe = choose_method(method, prox, temperature)
    limits = Limits(
        target_for(game, target, recipe),
        parse_duration(time),
        math.inf if max_iterations is None else whole_number("max_iterations", max_iterations, 0),
    )
    threads = None if threads is None else whole_number("threads", threads, 1)
    every = whole_number("callback_every", callback_every, 1)
    if callback is not None and not callable(callback):
        raise EgtError(f"callback must be a function, not {quoted(callback)}")
    ranks = mpi_ranks() if distributed else ALONE
    _check_abilities(recipe, distributed, checkpoint)
    if recipe.kind.needs_zero_sum or temperature:
        require_zero_sum(game, "a temperature" if temperature else f"the method {recipe.name}")

    tremble, progress = parse_share("tremble", tremble), progress and ranks.rank == 0

    with computing_within(limits.seconds) as set_up:
        given, locks, equilibrium = game, cast(Tables, (None, None)), None
        if checkpoint is not None:
            game = as_checkpointed(game, checkpoint)
        is_earlier_game = game is not given
        if tremble or temperature:
            game = game.unmerged
        if lock is not None:
            fixed = lock if isinstance(lock, Locks) else as_locks(game, lock)
            game, locks = fixed.game, fixed.tables
            if fixed.tendencies:
                equilibrium = _equilibrium(unlocked, method, time, checkpoint, distributed)
                limits = dataclasses.replace(limits, seconds=limits.seconds - equilibrium.seconds)
                locks = with_tendencies(fixed, equilibrium.strategy)
                if start is None and recipe.kind.warms:  # so that it strays less
                    start = equilibrium.strategy
            locks = [None if table is None else _as_floats(table) for table in locks]
        if recipe.temperature and (tremble or any(map(is_partial, locks))):
            raise EgtError(
                "a temperature has its own mistakes, and takes no tremble or partial lock"
            )
        first = [] if start is None else _starting_tables(game, start)
        if distributed:
            options = checkpoint is None, callback and every
            confirm_start(game.fingerprint, recipe.identity, limits, locks, tremble, first, options)
        compiled, sharing = _compiled(game, ranks, threads, progress)
    limits = dataclasses.replace(limits, seconds=max(limits.seconds - set_up.spent, 0))
    saver = None
    if checkpoint is None:
        recipe = suited(recipe, compiled.problem)
    else:
        saver = Checkpoint(checkpoint, game, recipe, locks, tremble, ranks, is_earlier_game)
    locks = [None if t is None else sharing.part_of(player, t) for player, t in enumerate(locks)]
    first = [sharing.part_of(player, table) for player, table in enumerate(first)]
    if first and not recipe.kind.warms:
        message = f"{recipe.name} takes its usual steps, and keeps the start until it does better"
        warnings.warn(message, EgtWarning, stacklevel=2)
    preparing = work_clock() - began

    with deferred_interrupts(saver is not None) as signals, Progress(progress) as bar:
        session = Session(
            compiled,
            recipe,
            limits,
            locks=locks,
            tremble=tremble,
            threads=threads,
            checkpoint=saver,
            start=first,
            observer=observer(callback, every, game, sharing) if callback else None,
        )
        del first

        def between_steps() -> None:
            if signals:
                session.cancel()
            if bar.due():
                scope, goal = "abstract " if game.abstract else "", limits.target
                text = f"{scope}exploitability {session.estimate:.3g} (target {goal:.3g})"
                bar.show(text, session.seconds, session.seconds_left())

        session.advance(between_steps=between_steps)
        parts, result = session.result()
        tables = [sharing.gathered(player, part) for player, part in enumerate(parts)]

    setup = preparing + compile_seconds() - compiling
    result = dataclasses.replace(result, setup_seconds=setup, abstract=game.abstract)
    strategy, curve = Strategy(game, tables, result), session.curve()
    free = [player for player, table in enumerate(locks) if table is None or not len(table)]
    # Whoever hands over finished tables of locks has an equilibrium of its own.
    is_priced = result.locked and not (temperature or distributed or isinstance(lock, Locks))
    if is_priced and len(free) == 1 and result.status == "converged":
        del session, locks
        left = None if time is None else max(limits.seconds - result.seconds, 0)
        equilibrium = equilibrium or unlocked(method=method, time=left)
        if equilibrium.status == "converged":
            gain, risk = gain_and_risk(strategy, free[0], equilibrium)
            result = strategy.result = dataclasses.replace(result, gain=gain, risk=risk)
        elif equilibrium.status == "interrupted":
            result = strategy.result = dataclasses.replace(result, status="interrupted")
    return Solution(**vars(result), strategy=strategy, curve=curve)


def target_for(game: Game, target: float | str | None, recipe: Recipe) -> float:
    if target is None:
        target = TEMPERED_TARGET if recipe.temperature else recipe.default_target(game.units)
    return parse_target(target, game.units)


def _equilibrium(
    unlocked: Callable[..., Solution],
    method: str,
    time: float | str | None,
    checkpoint: PathLike | None,
    distributed: bool,
) -> Solution:
    """The one that a lock on a whole range starts from."""
    if distributed:
        raise EgtError("a lock on a whole range cannot be distributed")
    beside = checkpoint and f"{os.fspath(checkpoint)}.equilibrium"
    found = unlocked(method=method, time=time, checkpoint=beside)
    if found.status == "interrupted":
        raise KeyboardInterrupt
    if found.status == "time_limit":
        raise EgtError(
            "the time ran out before the equilibrium that a lock on a whole range starts from; "
            "give more, or a checkpoint to carry on from"
        )
    return found


def _compiled(
    game: Game, ranks: Ranks, threads: int | None, progress: bool
) -> tuple[Compiled, Sharing]:
    """This rank's part of the game, which is all of it for a lone process."""
    if not isinstance(ranks, MpiRanks) or ranks.size == 1:
        return compile_game(game, threads, progress), Sharing()
    if not isinstance(game, Shareable):
        raise cannot_share(game.name, ranks)
    return game.share(ranks, threads, progress)


def _starting_tables(game: Game, start: Any) -> list[Array]:
    """Whatever the start leaves out is uniform."""
    given = enumerate(reindexed(completed(game, start, "uniform"), game).tables)
    return [game.index.filled(p, 1.0, np.float32) if t is None else t for p, t in given]


def _as_floats(table: Array) -> Array:
    return table if table.dtype.kind == "f" else table.astype(np.float32)


def _check_abilities(recipe: Recipe, distributed: bool, checkpoint: PathLike | None) -> None:
    name = recipe.name
    if distributed and not recipe.kind.fused:
        raise EgtError(f"the method {name} cannot be distributed; egt and the CFR methods can")
    if checkpoint is not None:
        if recipe.kind.exact:
            raise EgtError(f"{name} takes a single step, so it has nothing to checkpoint")
        check_checkpoint_path(checkpoint)
