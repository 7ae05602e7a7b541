"""The memory layout that kernels and compilers agree on."""

import itertools

import numpy as np
from numpy.typing import DTypeLike

from egt.support.arrays import Array

LANES = 16  # infosets that a sweep handles at once: one cache line of float32
COLUMNS = 8  # betting sequences that a card factor handles at once
NARROW_ENTRIES = 2_000_000  # of a player's last round; with fewer, 16 bits save too little
PARALLEL_ENTRIES = 500_000  # fewer stay in one core's cache, and sharing them gains nothing

_CACHE_LINE, _PAGE = 64, 4096
_staggers = itertools.count(0, 7 * _CACHE_LINE)
FLOAT32_ENTRIES = 20_000  # below this, a second set of kernels saves too little to compile
FLOAT32_CANCELLATION = 4  # with more, subtracting blocked hands leaves too few digits


def aligned_zeros(size: int, dtype: DTypeLike) -> Array:
    """Zeros that start on a cache line, and each time at another place in a page.

    A sweep reads the same index of many vectors, which would otherwise contend for one cache set.
    """
    length = size * np.dtype(dtype).itemsize
    raw = np.zeros(length + _PAGE, np.uint8)
    start = (next(_staggers) - raw.ctypes.data) % _PAGE
    return raw[start : start + length].view(dtype)
