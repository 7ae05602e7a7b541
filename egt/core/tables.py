"""Converts between a treeplex's vectors and its table."""

import numpy as np
from numpy.typing import DTypeLike

from egt.core.cpu.jit import kernel
from egt.core.layout import LANES, aligned_zeros
from egt.core.treeplex import LINKS, RUNGS, START, STRIDE, TABLE, TILES, Treeplex
from egt.support.arrays import Array


@kernel
def _copy(blocks: Array, places: Array, table: Array, vector: Array, packing: bool) -> None:
    for block in blocks:
        for lane in range(block[TILES] * LANES):
            place = places[block[LINKS] + lane]
            if lane % LANES and place == places[block[LINKS] + lane - 1]:
                continue  # an unused lane
            at = block[START] + lane // LANES * block[RUNGS] * LANES + lane % LANES
            for rung in range(block[RUNGS]):
                row = block[TABLE] + rung * block[STRIDE]
                if row < 0:
                    continue
                if packing:
                    vector[at + rung * LANES] = table[row + place]
                else:
                    table[row + place] = vector[at + rung * LANES]


def pack(treeplex: Treeplex, table: Array, dtype: DTypeLike, unused: float = 1.0) -> Array:
    """A table as a vector. Entries that stand for no sequence get `unused`."""
    vector = aligned_zeros(treeplex.size, dtype)
    vector.fill(unused)
    _copy(treeplex.blocks, treeplex.places, np.asarray(table, dtype), vector, True)
    return vector


def unpack(treeplex: Treeplex, vector: Array) -> Array:
    table = np.empty(treeplex.table_size, vector.dtype)
    _copy(treeplex.blocks, treeplex.places, table, vector, False)
    return table
