"""The betting factors F and S: which of the opponent's sequences each sequence ends against."""

from collections.abc import Sequence

import numpy as np

from egt.core.layout import COLUMNS
from egt.core.payoffs.kronecker import FOLD, OUT, SHOWDOWN, BettingFactors
from egt.poker.compile.layout import PlayerLayout
from egt.poker.rules.betting_tree import BettingTree
from egt.support.arrays import Array, offsets


def betting_factors(
    tree: BettingTree, layouts: Sequence[PlayerLayout], player: int, scale: float
) -> tuple[BettingFactors, Array]:
    """The player's factors, and the first group of each round, with one more at the end."""
    rounds = [
        _grouped(*_round_factors(tree, layouts, player, this_round, scale))
        for this_round in range(len(tree.segments))
    ]
    parts = (np.concatenate(parts) for parts in zip(*rounds, strict=True))
    return BettingFactors(*parts), offsets([len(part[0]) for part in rounds])


def _round_factors(
    tree: BettingTree, layouts: Sequence[PlayerLayout], player: int, this_round: int, scale: float
) -> tuple[Array, Array]:
    """Chips are NaN where a sequence does not end in that way."""
    own, opponent = layouts[player].segments[this_round], layouts[1 - player].segments[this_round]
    starts = offsets([placed.rungs for placed in own])
    rungs, chips = np.zeros((starts[-1], 3, 2), np.int64), np.full((starts[-1], 3), np.nan)
    for segment, first, mine, theirs in zip(
        tree.segments[this_round], starts, own, opponent, strict=False
    ):
        rungs[first : first + mine.rungs, OUT] = [
            mine.rung(r - mine.hidden) for r in range(mine.rungs)
        ]
        rungs[first : first + mine.rungs, FOLD:] = theirs.rung(-theirs.hidden)  # read, then times 0
        for state, last in segment.endings:
            at = (first + mine.hidden + last[player], SHOWDOWN if state.folder is None else FOLD)
            rungs[at] = theirs.rung(last[1 - player])
            chips[at] = tree.betting.stake(state) / scale * (-1 if state.folder == player else 1)
    return rungs, chips


def _grouped(rungs: Array, chips: Array) -> BettingFactors:
    """Sequences with a showdown are grouped apart from the others, which are quicker to multiply.

    The last group of each kind repeats its last sequence. Groups stay in the order of memory.
    """
    ends = ~np.isnan(chips)
    kinds = (np.flatnonzero(ends[:, SHOWDOWN] == showing) for showing in (True, False))
    padded = [np.append(kind, kind[-1:].repeat(-len(kind) % COLUMNS)) for kind in kinds]
    order = np.concatenate(padded).reshape(-1, COLUMNS)
    order = order[np.argsort(order[:, 0])]
    rungs, chips, ends = (part[order].swapaxes(1, 2) for part in (rungs, chips, ends))
    return BettingFactors(rungs, np.nan_to_num(chips), np.logical_or.reduce(ends, 2), ends.copy())
