"""Exploitability and best responses, of anyone's strategy."""

import warnings
from typing import Any

import numpy as np

from egt.core.problem import ALONE
from egt.core.workspace import Workspace
from egt.model.game import Game, compile_game
from egt.model.range_policy import OnDemand
from egt.model.result import Evaluation, with_exact_interval
from egt.model.strategy import Source, Strategy, completed_tables
from egt.model.streamed import AsksStrategies
from egt.run.checkpoint import check_checkpoint_path
from egt.run.mpi import failing_together, mpi_ranks
from egt.strategy.sources import adapted, as_stored, as_strategy, is_for, is_named, require_game
from egt.support.arrays import PLAYERS, Array
from egt.support.errors import EgtError, EgtWarning, StrategyError, quoted
from egt.support.outputs import PathLike
from egt.support.parsing import parse_duration, require_player, whole_number


@failing_together
def evaluate(
    game: Game,
    strategy: Any,
    *,
    fill: str | None = None,
    threads: int | None = None,
    real: bool = False,
    sample: int | None = None,
    local: int | None = None,
    exact_from: int | None = None,
    seed: int = 0,
    time: float | str | None = None,
    checkpoint: PathLike | None = None,
    distributed: bool = False,
    progress: bool = False,
) -> Evaluation:
    """Measure a strategy by exact best responses. Raises StrategyError if it does not fit.

    `strategy` is a Strategy, a file, a name such as "uniform", a mapping {key: {action: p}}, a pair
    of those, a function of the key, a RangePolicy or an OpenSpiel policy. Rows that its own play
    never reaches may be missing; `fill="uniform"` supplies any others.

    Poker of any size is measured with real cards in one of three ways. `real` goes through every
    board, `sample` through so many classes of first board, and `local` plays so many hands of a
    local best response, or of one that is exact from the round `exact_from`. They stop after
    `time`. The first two can be `distributed`, and resume from a `checkpoint`.
    """
    threads = None if threads is None else whole_number("threads", threads, 1)
    sample = None if sample is None else whole_number("sample", sample, 1)
    local = None if local is None else whole_number("local", local, 3)
    exact_from = None if exact_from is None else whole_number("exact_from", exact_from, 1)
    if exact_from and not local:
        raise EgtError("exact_from is for a lower bound, so give local a number of hands too")
    long_options = {"time": time, "checkpoint": checkpoint, "distributed": distributed or None}
    _check_way(bool(real or sample), local, [k for k, v in long_options.items() if v is not None])
    require_game(game)
    game, (strategy,) = adapted(game, [strategy])
    if not (local or ((real or sample) and streams(game))):
        whole = completed(game.real if real or sample else game, strategy, fill)
        space = Workspace(compile_game(whole.game, threads).problem, threads=threads)
        found = Evaluation.of(space.certify(whole.tables), abstract=whole.game.abstract)
        if checkpoint is not None:
            message = f"{game.name} is measured at once, in memory, so there is no checkpoint"
            warnings.warn(message, EgtWarning, stacklevel=2)
        return with_exact_interval(found) if sample else found

    from egt.analysis.large import Effort, by_boards, by_local_response

    ranks, seconds = mpi_ranks() if distributed else ALONE, parse_duration(time)
    if checkpoint is not None and ranks.rank == 0:
        check_checkpoint_path(checkpoint)
    effort = Effort(whole_number("seed", seed, 0), seconds, threads, checkpoint, ranks, progress)
    if not isinstance(asking := game.real, AsksStrategies):
        raise EgtError(f"a local best response needs a poker definition, unlike {game.name}")
    source = real_source(game, strategy, fill)
    if (sample or local) and isinstance(source, Strategy) and len(source.players) < 2:
        raise StrategyError("an estimate of the exploitability needs both players' rows")
    if local:
        return by_local_response(asking, source, local, exact_from, effort)
    return by_boards(asking, game.real.fingerprint, source, sample, effort)


def streams(game: Game) -> bool:
    """Whether the game is measured board by board, where that is asked for."""
    return isinstance(game, AsksStrategies) and game.streams()


def _check_way(by_boards: bool, local: int | None, long_options: list[str]) -> None:
    if by_boards and local:
        raise EgtError("local plays hands, while real and sample go through boards: choose one")
    for option in long_options:
        if not (by_boards or (local and option == "time")):
            raise EgtError(
                f"{option} is for a measurement that goes through boards: real or sample"
            )


def real_source(game: Game, strategy: Any, fill: str | None) -> Source:
    """A strategy for the real game, which keeps its own buckets, or has no table at all."""
    _check_fill(fill)
    if is_named(strategy) or isinstance(strategy, OnDemand):
        return strategy
    own = as_stored(strategy)
    if not (own and is_for(game, own)):
        own = as_strategy(game, strategy, prefer_real=True)
    return completed(own.game, own, fill)


def best_response(game: Game, strategy: Any, player: int, *, fill: str | None = None) -> Strategy:
    """The pure strategy for `player` that earns the most against the other player's."""
    require_player(player)
    given = as_strategy(game, strategy)
    tables = [None if p == player else given.table(p) for p in PLAYERS]
    whole = completed(given.game, Strategy(given.game, tables), fill)
    compiled = compile_game(whole.game)
    space = Workspace(compiled.problem)
    plan = space.domains[1 - player].realize(behaviour_of(whole, 1 - player))
    choice = space.domains[player].vector()
    space.domains[player].best_response(space.gradient(player, plan), choice)
    table = compiled.unpack(player, choice).astype(np.float32)
    return Strategy(whole.game, [table if p == player else None for p in PLAYERS])


def behaviour_of(strategy: Strategy, player: int) -> Array:
    return compile_game(strategy.game).pack(player, strategy.table(player), np.float64)


def completed(game: Game, source: Any, fill: str | None = None) -> Strategy:
    """The strategy with no row missing for a player that it has any rows for."""
    _check_fill(fill)
    strategy = as_strategy(game, source)
    tables = completed_tables(strategy.game, strategy.tables, checked=fill is None)
    return Strategy(strategy.game, tables, strategy.result)


def _check_fill(fill: str | None) -> None:
    if fill not in (None, "uniform"):
        raise EgtError(f"fill must be 'uniform', not {quoted(fill)}")
