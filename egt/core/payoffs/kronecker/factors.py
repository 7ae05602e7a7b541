"""The factors, as compilers make them and kernels read them."""

from typing import NamedTuple

import numpy as np

from egt.core.payoffs.kronecker.blockers import (
    Subsets,
    TwoCards,
)
from egt.support.arrays import Array

# Columns of a board. Its lanes are counted in strips, from the start of its round or of
# its piece. Its DEAL lists the hands for B, and the deals from RUNOUTS to RUNOUTS_END those for W;
# or else W is its table from EQUITIES on, over RUNOUT_COUNT.
OWN_STRIP, OWN_STRIPS, OPPONENT_STRIP, OPPONENT_STRIPS = range(4)
WEIGHTS, DEAL, RUNOUTS, RUNOUTS_END, EQUITIES, EQUITY_WIDTH, RUNOUT_COUNT = range(4, 11)
# Columns of a task. A piece has its first block, and each player's first entry and count of tiles.
FIRST_BOARD, END_BOARD, FIRST_SEQUENCE, END_SEQUENCE, BLOCK = range(5)
OWN_START, OWN_TILES, OPPONENT_START, OPPONENT_TILES = range(5, 9)
# What a sequence's column is read from or written to.
OUT, FOLD, SHOWDOWN = range(3)
ECHO, ECHOED = 3, -1
LOSS, TIE, WIN = 0, 2, 4  # quarters of the pot


class CardFactors(NamedTuple):
    """B and W, as one player sees them. A *deal* is a board's hands, weakest first."""

    boards: Array
    deals: Array  # [deal], its first level; one more at the end
    levels: Array  # [level, (own, opponent's)], the first hands of a strength; one more at the end
    own: Array  # [4 * hand + column], one hand for each lane
    opponent: Array  # [4 * hand + column], every hand, so that several may share a lane
    mass: Array  # [own hand], the chance factor of all that it stands for
    weights: Array  # [opponent's lane], the range's weight; each round's start on a tile
    # By board, [own lane, opponent's lane in whole strips]: the runouts won less those lost,
    # against all the hands of that lane.
    equities: Array
    decided: int  # if not 0, where like tables start that have the runouts won and those lost
    slots: int  # of the sums by card, or by subset
    blockers: TwoCards | Subsets = TwoCards()


class BettingFactors(NamedTuple):
    """F and S, as one player sees them, by that player's sequences."""

    # [sequence, OUT | FOLD | SHOWDOWN, (first, stride, before)]. In tile t, a rung is at
    # first + t * stride, plus in a piece its start, and `before` times its number of tiles.
    rungs: Array
    chips: Array  # [sequence, OUT | FOLD | SHOWDOWN], what the player wins
    leaves: Array  # likewise, whether it ends in that way, even for no chips
    segments: Array  # [sequence], counted within its band
    # [sequence], for a last call, how far on the fold in its place is; for that fold, ECHOED; or 0.
    # Both meet one sequence of the opponent's, so the call's sweep can give the fold's B y too.
    echoes: Array
    # Empty unless the showdowns are skewed: [sequence, outcome], in the showdown's chips, for no
    # quarter of the pot up to all four. TIE is what a tie pays, and the others pay beyond that.
    outcomes: Array = np.zeros((0, 5))

    def unit(self) -> "BettingFactors":
        return self._replace(chips=self.leaves.astype(np.float64), outcomes=self.outcomes[:0])
