"""A strategy whose probabilities are multiples of one step, such as a person can play."""

import numpy as np

from egt.analysis.evaluation import completed, evaluate
from egt.model.game import compile_game
from egt.model.result import Result
from egt.model.strategy import Strategy
from egt.strategy.sources import reindexed
from egt.support.arrays import Array
from egt.support.errors import EgtError, StrategyError, quoted
from egt.support.parsing import parse_share

MOST_STEPS = 1000
_CHUNK_ROWS = 1 << 18


def rounded(strategy: Strategy, step: float | str) -> Strategy:
    """Round each probability to a multiple of `step`, such as "25%". Its `result` is exact.

    Each row is the nearest that sums to 1: shares are rounded down, and the steps that are left go
    to the largest remainders.
    """
    if not isinstance(strategy, Strategy):
        raise StrategyError(f"only a Strategy can be rounded, not {quoted(strategy)}")
    share = parse_share("step", step)
    steps = round(1 / max(share, 1e-9))
    if steps > MOST_STEPS or abs(steps * share - 1) > (
        0.011 if steps == 3 else 0.0021
    ):  # as in 33%
        wanted = "must divide 100% into at most 1,000 parts, like 50%, 1/3, 25% or 10%"
        raise EgtError(f"step {wanted}, unlike {quoted(step)}")
    game = strategy.game.unmerged
    compiled, given = compile_game(game), reindexed(completed(strategy.game, strategy), game)
    tables: list[Array | None] = [None, None]
    for player in given.players:
        table = given.table(player)
        vector = compiled.pack(player, table, table.dtype)
        for entries, *_ in compiled.problem.treeplexes[player].infoset_batches():
            for start in range(0, len(entries), _CHUNK_ROWS):
                some = entries[start : start + _CHUNK_ROWS]
                vector[some] = _in_steps(vector[some].astype(np.float64), steps)
        tables[player] = compiled.unpack(player, vector).astype(np.uint16, copy=False)
    return Strategy(game, tables, Result.from_json(vars(evaluate(game, Strategy(game, tables)))))


def _in_steps(odds: Array, steps: int) -> Array:
    odds[odds.sum(axis=1) == 0] = 1
    exact = odds * (steps / odds.sum(axis=1, keepdims=True))
    counts = np.floor(exact)
    ranks = np.argsort(counts - exact, axis=1, kind="stable").argsort(axis=1)
    return counts + (ranks < steps - counts.sum(axis=1, keepdims=True))
