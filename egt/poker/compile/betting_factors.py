"""The betting factors F and S: which of the opponent's sequences each sequence ends against."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from egt.core.payoffs.kronecker.factors import (
    ECHOED,
    FOLD,
    LOSS,
    OUT,
    SHOWDOWN,
    TIE,
    WIN,
    BettingFactors,
)
from egt.factored.layout import Placed, PlayerLayout
from egt.poker.rules.betting import Betting
from egt.poker.rules.betting_tree import Segment
from egt.poker.rules.stakes import SHARES, Stakes
from egt.support.arrays import Array, offsets

_LEAST_SWING = 1e-18  # a showdown's chips, if its outcome does not matter


class Band(NamedTuple):
    """A run of a round's segments, which are multiplied together."""

    round: int
    first: int
    segments: Sequence[Segment]


def betting_factors(
    betting: Betting,
    bands: Sequence[Band],
    layouts: Sequence[PlayerLayout],
    player: int,
    scale: float,
) -> tuple[BettingFactors, Array]:
    """The player's factors, and the first sequence of each band, with one more at the end."""
    each = [_factors(betting, band, layouts, player) for band in bands]
    rungs, staked, *others = map(np.concatenate, zip(*each, strict=True))
    factors = BettingFactors(rungs, np.nan_to_num(staked), ~np.isnan(staked), *others)
    return _priced(factors, betting.stakes, player, scale), offsets([len(f[0]) for f in each])


def _priced(factors: BettingFactors, stakes: Stakes, player: int, scale: float) -> BettingFactors:
    chips = factors.chips
    if stakes.is_zero_sum:
        return factors._replace(chips=chips / scale)
    amounts, at = np.unique(abs(chips), return_inverse=True)
    worths = np.array(
        [[stakes.worth(x, player, share) for share in SHARES] for x in amounts.tolist()]
    )
    folds, shows = (worths[at.reshape(chips.shape)[:, ending]] for ending in (FOLD, SHOWDOWN))
    chips[:, FOLD] = np.where(np.signbit(chips[:, FOLD]), folds[..., LOSS], folds[..., WIN])
    chips[:, SHOWDOWN] = np.maximum((shows[..., WIN] - shows[..., LOSS]) / 2, _LEAST_SWING * scale)
    outcomes = (shows - shows[..., TIE, None]) / chips[:, SHOWDOWN, None]
    outcomes[..., TIE] = shows[..., TIE] / chips[:, SHOWDOWN]
    outcomes[..., WIN] = 2 + outcomes[..., LOSS]
    return factors._replace(chips=chips * factors.leaves / scale, outcomes=outcomes)


def _factors(
    betting: Betting, band: Band, layouts: Sequence[PlayerLayout], player: int
) -> tuple[Array, Array, Array, Array]:
    """The rungs, stakes, segments and echoes. A stake is negative where the player folds, and NaN
    for no such ending. Sequences that end alike come together, so that most products skip a part.
    """
    own, opponent = (
        [
            Placed(*row)
            for row in layouts[p].segments[band.round][band.first :][: len(band.segments)].tolist()
        ]
        for p in (player, 1 - player)
    )
    starts = offsets([placed.rungs for placed in own])
    rungs, chips = np.zeros((starts[-1], 3, 3), np.int64), np.full((starts[-1], 3), np.nan)
    for segment, first, mine, theirs in zip(band.segments, starts, own, opponent, strict=False):
        rungs[first : first + mine.rungs, OUT] = [
            mine.rung(r - mine.hidden) for r in range(mine.rungs)
        ]
        rungs[first : first + mine.rungs, FOLD:] = theirs.rung(-theirs.hidden)  # read, then times 0
        for _, state, last in segment.endings:
            at = (first + mine.hidden + last[player], SHOWDOWN if state.folder is None else FOLD)
            rungs[at] = theirs.rung(last[1 - player])
            chips[at] = betting.stake(state) * (-1 if state.folder == player else 1)
    segments = np.arange(len(own)).repeat(np.diff(starts))
    # A fold is the rung before its call.
    calls = np.isnan(chips[1:, FOLD]) & (chips[1:, SHOWDOWN] > 0) & np.signbit(chips[:-1, FOLD])
    calls &= (rungs[1:, SHOWDOWN] == rungs[:-1, FOLD]).all(axis=1) & np.isnan(chips[:-1, SHOWDOWN])
    folds, echoes = np.flatnonzero(calls), np.zeros(len(chips), np.int64)
    echoes[folds], echoes[folds + 1] = ECHOED, 1
    order = np.lexsort((-echoes, *np.isnan(chips).T))
    places = np.argsort(order)
    echoes[folds + 1] = places[folds] - places[folds + 1]
    return rungs[order], chips[order], segments[order], echoes[order]
