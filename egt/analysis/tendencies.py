"""Turns a lock on a whole range's frequency into rows, and prices the exploit of any lock."""

import itertools
from collections.abc import Sequence

import numpy as np

from egt.analysis.evaluation import best_response, evaluate
from egt.core.conditional import action_reach
from egt.model.compiled import Compiled
from egt.model.game import compile_game
from egt.model.index import Tables
from egt.model.result import Result
from egt.model.strategy import Strategy
from egt.model.values import TREMBLE, table_of_values
from egt.strategy.locks import Locks, RangeShares
from egt.strategy.sources import reindexed
from egt.support.arrays import PLAYERS, Array
from egt.support.errors import StrategyError, quoted

_TIE = 1e-9  # of the pot: hands whose losses are this near change together
_TRACE = 1e-100  # so that open actions which were never played share the rest evenly
_MISSED = 1e-6  # of a frequency


def with_tendencies(locks: Locks, equilibrium: Strategy) -> Tables:
    """The locks' tables, with a row for each hand of each locked range.

    The player's earlier rows are locked to the equilibrium too, or the solver would dodge the
    tendency by coming there with other hands.
    """
    game, compiled = locks.game, compile_game(locks.game)
    balanced = [reindexed(equilibrium, game).table(player) for player in PLAYERS]
    # A later row overrides an earlier one.
    ranges = {
        (found.row.player, found.starts[0]): (tendency.key, found)
        for tendency in locks.tendencies
        for found in tendency.ranges(game.index)
        if len(found.starts)
    }
    players = {player for player, _ in ranges}
    values = {p: table_of_values(game, balanced, p, range(len(balanced[p]))) for p in players}
    given = [np.array(table, np.float64) if table is not None else None for table in locks.tables]
    played = [_obeying(compiled, player, balanced[player], given[player]) for player in PLAYERS]
    shifted = [np.zeros(len(table)) for table in played]

    # A range depends on those above it, so each length of line needs a pass over the game.
    in_order = sorted(ranges.values(), key=lambda item: len(item[1].history))
    for _, level in itertools.groupby(in_order, lambda item: len(item[1].history)):
        reach = {p: action_reach(compiled.problem, played, p, TREMBLE) for p in players}
        for key, found in level:
            player, actions, _, stride, _ = found.row
            entries, fixed = found.starts[:, None] + stride * np.arange(len(actions)), given[player]
            assert fixed is not None
            odds, chances = played[player][entries], reach[player][entries].sum(axis=1)
            worth = np.nan_to_num(values[player][entries]) / game.units.pot
            if not _shift(odds, worth, chances, ~(fixed[entries] >= 0), found):
                cause = f"after {quoted(found.history)}, other rows fix too much of the range"
                raise StrategyError(f"the lock {quoted(key)} cannot hold: {cause}")
            played[player][entries], shifted[player][entries] = odds, 1

    for player in players:
        marked, fixed = compiled.pack(player, shifted[player], np.float64, 0) > 0, given[player]
        assert fixed is not None
        for entries, parents, _ in [*compiled.problem.treeplexes[player].infoset_batches()][::-1]:
            is_marked = marked[entries].any(axis=1)
            marked[entries[is_marked]] = marked[parents[is_marked]] = True
        wanted = compiled.unpack(player, marked.astype(np.float64)) > 0
        np.copyto(fixed, played[player], where=wanted)
    return given


def _obeying(compiled: Compiled, player: int, table: Array, locks: Array | None) -> Array:
    """The table's probabilities, but with any fixed shares; the other actions divide the rest."""
    odds = compiled.pack(player, table, np.float64) + _TRACE
    fixed = compiled.pack(
        player, np.full(len(table), np.nan) if locks is None else locks, np.float64
    )
    for entries, *_ in compiled.problem.treeplexes[player].infoset_batches():
        taken, is_open = np.fmax(fixed[entries], 0), ~(fixed[entries] >= 0)
        free, rest = odds[entries] * is_open, (1 - taken.sum(axis=1, keepdims=True)).clip(0)
        rows = taken + rest * free / np.maximum(free.sum(axis=1, keepdims=True), _TRACE)
        odds[entries] = rows / rows.sum(axis=1, keepdims=True)
    return compiled.unpack(player, odds)


def _shift(odds: Array, worth: Array, chances: Array, is_open: Array, wanted: RangeShares) -> bool:
    """Change `odds`, by hand and action, until the range has the wanted shares, if it can.

    Play moves from groups of actions that have too much to those that have too little: to the
    hand's best action there, and first for the hands that lose least by it.
    """
    if not chances.sum() > 0:  # chance never leads here
        return True
    chances, groups = chances / chances.sum(), wanted.groups
    excess = np.array([chances @ odds[:, group].sum(axis=1) for group in groups]) - wanted.shares
    for source, target in itertools.permutations(range(len(groups)), 2):
        if (amount := min(excess[source], -excess[target])) <= _TIE:
            continue
        # A hand can always fall back on the group's first action, which in poker is the most
        # passive. So none gives up a raise while a weaker call stays in.
        now = np.maximum(worth[:, groups[source]], worth[:, groups[source][:1]])
        best = np.take(
            groups[target], np.where(is_open, worth, -np.inf)[:, groups[target]].argmax(1)
        )
        losses = now - worth[hands := np.arange(len(odds)), best][:, None]
        held = (odds * is_open)[:, groups[source]] * is_open[hands, best][:, None]
        ties = np.unique(np.rint(losses.ravel() / _TIE), return_inverse=True)[1]
        weights = np.bincount(ties, (chances[:, None] * held).ravel())
        owed = amount - (weights.cumsum() - weights)
        shares = np.where(owed >= weights, 1, owed.clip(0) / np.where(weights, weights, 1))
        moved = held * shares[ties].reshape(held.shape)
        odds[:, groups[source]] -= moved
        odds[hands, best] += moved.sum(axis=1)
        excess[[source, target]] += chances @ moved.sum(axis=1) * np.array([-1, 1])
    return bool(abs(excess).max() <= _MISSED * len(groups))


def gain_and_risk(exploit: Strategy, free: int, equilibrium: Result) -> Sequence[float]:
    """What the free player wins beyond the equilibrium's value against the locks, and what it
    loses below that against a best response. Only the solves' errors could make them negative."""
    game, fair = exploit.game, equilibrium.values[free]
    assert exploit.result
    alone = Strategy(game, [table if p == free else None for p, table in enumerate(exploit.tables)])
    if game.is_zero_sum:
        bound = evaluate(game, alone).value_bounds[free]
        worst = game.constant - bound if free else bound
    else:
        pair = alone, best_response(game, alone, 1 - free)
        worst = evaluate(game, pair[:: 1 - 2 * free]).values[free]
    return max(exploit.result.values[free] - fair, 0.0), max(fair - worst, 0.0)
