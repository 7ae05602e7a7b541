"""The betting factors F and S: which of the opponent's sequences each sequence ends against."""

import itertools
from collections.abc import Sequence

import numpy as np

from egt.core.layout import COLUMNS
from egt.core.payoffs.kronecker import FOLD, LOSS, OUT, SHOWDOWN, TIE, WIN, BettingFactors, Skewed
from egt.factored.layout import Placed, PlayerLayout
from egt.poker.rules.betting_tree import BettingTree
from egt.poker.rules.stakes import SHARES, Stakes
from egt.support.arrays import Array, offsets

_LEAST_SWING = 1e-18  # a showdown's chips, if its outcome does not matter


def betting_factors(
    tree: BettingTree, layouts: Sequence[PlayerLayout], player: int, scale: float, bands: Array
) -> tuple[BettingFactors, Array]:
    """The player's factors, and the first group of each round, with one more at the end.

    In that count, each band of the last round is a round of its own.
    """
    *inner, last = range(len(tree.segments))
    parts = [(r, slice(None)) for r in inner]
    parts += [(last, slice(*band)) for band in itertools.pairwise(bands.tolist())]
    grouped = [_grouped(*_factors(tree, layouts, player, *part)) for part in parts]
    rungs, stakes = (np.concatenate(field) for field in zip(*grouped, strict=True))
    factors = _priced(rungs, stakes, tree.betting.stakes, player, scale)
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
    tree: BettingTree,
    layouts: Sequence[PlayerLayout],
    player: int,
    this_round: int,
    band: slice,
) -> tuple[Array, Array]:
    """The rungs, and the stakes: negative where the player folds, and NaN for no such ending."""
    own, opponent = (
        [Placed(*row) for row in layouts[p].segments[this_round][band].tolist()]
        for p in (player, 1 - player)
    )
    starts = offsets([placed.rungs for placed in own])
    rungs, chips = np.zeros((starts[-1], 3, 3), np.int64), np.full((starts[-1], 3), np.nan)
    for segment, first, mine, theirs in zip(
        tree.segments[this_round][band], starts, own, opponent, strict=False
    ):
        rungs[first : first + mine.rungs, OUT] = [
            mine.rung(r - mine.hidden) for r in range(mine.rungs)
        ]
        rungs[first : first + mine.rungs, FOLD:] = theirs.rung(-theirs.hidden)  # read, then times 0
        for state, last in segment.endings:
            at = (first + mine.hidden + last[player], SHOWDOWN if state.folder is None else FOLD)
            rungs[at] = theirs.rung(last[1 - player])
            chips[at] = tree.betting.stake(state) * (-1 if state.folder == player else 1)
    return rungs, chips


def _grouped(rungs: Array, chips: Array) -> tuple[Array, Array]:
    """Sequences with a showdown are grouped apart from the others, which are quicker to multiply.

    The last group of each kind repeats its last sequence. Groups stay in the order of memory.
    """
    ends = ~np.isnan(chips)
    kinds = (np.flatnonzero(ends[:, SHOWDOWN] == showing) for showing in (True, False))
    padded = [np.append(kind, kind[-1:].repeat(-len(kind) % COLUMNS)) for kind in kinds]
    order = np.concatenate(padded).reshape(-1, COLUMNS)
    order = order[np.argsort(order[:, 0])]
    return rungs[order].swapaxes(1, 2), chips[order].swapaxes(1, 2)
