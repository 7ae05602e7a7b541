"""A sequence form: each player's infosets, and the payoffs as a product of sparse factors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from egt.core.layout import LANES
from egt.core.listed import Infosets
from egt.model.index import Size
from egt.support.machine import RUNTIME_BYTES

BYTES_PER_SEQUENCE, BYTES_PER_ENTRY = 80, 50  # of a solve; the latter is for the factors


@dataclass(frozen=True, eq=False)
class Form:
    sides: Sequence[Infosets]
    factors: Sequence[Any]  # scipy's sparse arrays, each with an entry
    counting: Sequence[Any] = ()  # likewise, of the matrix that pays 1 at every leaf, if known

    @property
    def size(self) -> Size:
        first, second = (1 + int(side.starts[-1]) for side in self.sides)
        unused = sum(LANES * int(np.unique(np.diff(side.starts)).sum()) for side in self.sides)
        entries = sum(factor.nnz for factor in self.factors)
        memory = BYTES_PER_SEQUENCE * (first + second + unused) + BYTES_PER_ENTRY * entries
        return Size((first, second), (first, second), RUNTIME_BYTES + memory)
