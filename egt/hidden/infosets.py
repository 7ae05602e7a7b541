"""A player's infosets in a game of hidden stones. Sets of cells are bit masks.

An infoset is the player's tries so far. Its *code* has a digit for each, the latest lowest. So
codes in ascending order have parents first, and those that follow one sequence side by side.
"""

from typing import Any, NamedTuple

import numpy as np

from egt.core.listed import Infosets
from egt.support.arrays import Array, offsets

MOST_CELLS = 9
DIGIT_BITS = 5
CODE_BITS = DIGIT_BITS * (MOST_CELLS - 1)
MEMBERS = (np.arange(1 << MOST_CELLS)[:, None] >> np.arange(MOST_CELLS) & 1).astype(bool)
SIZES = MEMBERS.sum(axis=1, dtype=np.int8)


def members(sets: Array) -> tuple[Array, Array]:
    """For each cell of each set in turn: the set's place, and the cell."""
    places, cells = np.divmod(
        np.flatnonzero(MEMBERS.take(sets, axis=0)).astype(np.int32), MOST_CELLS
    )
    return places, cells.astype(np.int16)


def extended(code: Any, cell: Any, failed: Any) -> Any:
    return code << DIGIT_BITS | 2 * (cell + 1) + failed


def last_try(code: Any) -> tuple[Any, Any]:
    """Its cell, and whether it failed."""
    return (code & (1 << DIGIT_BITS) - 1) // 2 - 1, code & 1


def tries(code: int) -> list[tuple[int, int]]:
    return [*tries(code >> DIGIT_BITS), last_try(code)] if code else []


class Side(NamedTuple):
    infosets: Infosets
    codes: Array
    tried: Array  # cells

    def sequences(self, infosets: Array, cells: Array) -> Array:
        """An infoset's actions are the cells that it has not tried, in order."""
        earlier = ~self.tried[infosets] & (1 << cells.astype(np.int16)) - 1
        return 1 + self.infosets.starts[infosets] + SIZES[earlier]


def _has_turn(wins: Array, player: int) -> Array:
    """[own stones, the opponent's that are known], whether the player can then be on turn.

    The known ones may as well have been placed first, and a part of stones that have not won has
    not won either. So the order of the tries does not matter.
    """
    sets = np.arange(wins.shape[1])
    own, other = sets[:, None], sets
    goes_on = ~wins[player, own] & ~wins[1 - player, other] & (own | other != sets[-1])
    positions = goes_on & (own & other == 0) & (SIZES[other] == SIZES[own] + player)
    return positions.astype(np.float32) @ (own & other == other).astype(np.float32) > 0


def side_of(wins: Array, player: int) -> Side:
    """`wins` is [player, stones], whether those have won. No single stone has."""
    count, has_turn = wins.shape[1].bit_length() - 1, _has_turn(wins, player)
    (codes, parents), (own, known) = np.zeros((2, 1), np.int64), np.zeros((2, 1), np.int16)
    levels, first = [], 1
    for actions in range(count, 0, -1):
        levels.append((codes, parents.astype(np.int32), tried := own | known))
        infosets, cells = members(tried ^ (1 << count) - 1)  # by sequence
        own, known, stone = own.repeat(actions), known.repeat(actions), 1 << cells
        outcomes = has_turn[own | stone, known], has_turn[own, known | stone]
        parents, failed = np.divmod(np.flatnonzero(np.column_stack(outcomes)), 2)
        stone, failed = stone[parents], failed.astype(np.int16)
        own, known = own[parents] | stone * (1 - failed), known[parents] | stone * failed
        codes = extended(codes[infosets[parents]], cells[parents], failed)
        parents, first = first + parents, first + len(cells)
    codes, parents, tried = map(np.concatenate, zip(*levels, strict=True))
    return Side(Infosets(offsets(count - SIZES[tried]).astype(np.int32), parents), codes, tried)
