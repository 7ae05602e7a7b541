"""The betting factors F and S: which of the opponent's sequences each sequence ends against."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from egt.core.layout import COLUMNS
from egt.core.payoffs.kronecker import FOLD, LOSS, OUT, SHOWDOWN, TIE, WIN, BettingFactors, Skewed
from egt.factored.layout import Placed, PlayerLayout
from egt.poker.rules.betting import Betting
from egt.poker.rules.betting_tree import Segment
from egt.poker.rules.stakes import SHARES, Stakes
from egt.support.arrays import Array, offsets, round_up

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
    """The player's factors, and the first group of each band, with one more at the end."""
    grouped = [
        _grouped(*_factors(betting, band, layouts, player), band.round == 0) for band in bands
    ]
    rungs, stakes = (np.concatenate(field) for field in zip(*grouped, strict=True))
    factors = _priced(rungs, stakes, betting.stakes, player, scale)
    return factors, offsets([len(rungs) for rungs, _ in grouped])


def _priced(
    rungs: Array, staked: Array, stakes: Stakes, player: int, scale: float
) -> BettingFactors:
    ends, chips = ~np.isnan(staked), np.nan_to_num(staked)
    factors = BettingFactors(rungs, chips / scale, np.logical_or.reduce(ends, 2), ends.copy())
    if stakes.is_zero_sum:
        return factors
    amounts, at = np.unique(abs(chips), return_inverse=True)
    worths = np.array(
        [[stakes.worth(x, player, share) for share in SHARES] for x in amounts.tolist()]
    )
    folds, shows = (worths[at.reshape(chips.shape)[:, ending]] for ending in (FOLD, SHOWDOWN))
    chips[:, FOLD] = np.where(np.signbit(chips[:, FOLD]), folds[..., LOSS], folds[..., WIN])
    chips[:, SHOWDOWN] = np.maximum((shows[..., WIN] - shows[..., LOSS]) / 2, _LEAST_SWING * scale)
    outcomes = (shows - shows[..., TIE, None]) / chips[:, SHOWDOWN, :, None]
    outcomes[..., TIE] = shows[..., TIE] / chips[:, SHOWDOWN]
    outcomes[..., WIN] = 2 + outcomes[..., LOSS]
    return factors._replace(chips=chips * ends / scale, showdowns=Skewed(outcomes.swapaxes(1, 2)))


def _factors(
    betting: Betting, band: Band, layouts: Sequence[PlayerLayout], player: int
) -> tuple[Array, Array]:
    """The rungs, and the stakes: negative where the player folds, and NaN for no such ending."""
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
    return rungs, chips


def _grouped(rungs: Array, chips: Array, mixes: bool) -> tuple[Array, Array]:
    """Sequences with a showdown are grouped apart from the others, which are quicker to multiply.

    If it `mixes`, those fill up the last such group. That changes their rounding, and so is not for
    a round that ranks may share. The last group of each kind repeats its last sequence. Groups stay
    in the order of memory.
    """
    ends = ~np.isnan(chips)
    showing = int(ends[:, SHOWDOWN].sum())
    kinds = np.split(
        np.argsort(~ends[:, SHOWDOWN], kind="stable"),
        [round_up(showing, COLUMNS) if mixes else showing],
    )
    padded = [np.append(kind, kind[-1:].repeat(-len(kind) % COLUMNS)) for kind in kinds]
    order = np.concatenate(padded).reshape(-1, COLUMNS)
    order = order[np.argsort(order[:, 0])]
    return rungs[order].swapaxes(1, 2), chips[order].swapaxes(1, 2)
