"""Small helpers for arrays, and the players that index them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

PLAYERS = (0, 1)


def round_up(count: Any, multiple: int) -> Any:
    return -(-count // multiple) * multiple


def offsets(counts: Any) -> Array:
    """Where each of a row of runs starts, followed by where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])
