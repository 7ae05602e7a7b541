"""How a method's long-lived vectors are stored.

A vector is split in two. Its trunk is small, and its errors would spread to all that lies below, so
it is always in the workspace's precision. Its rest, the pieces, may be *narrow*: 16-bit floats with
six bits of exponent, which a kernel decodes as it loads them. A wide exponent matters more here
than a long mantissa, since reach and chance vary by many orders from one lane to the next.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from egt.core.layout import aligned_zeros
from egt.support.arrays import Array

_CHUNK = 1 << 20
CODED_BITS = 0x9FFFFFFF - (1 << 32)  # those of a float32 that a code can set


class Split(NamedTuple):
    trunk: Array
    rest: Array


# In a visit or a play: a whole vector, or a Split, of which each kernel is handed its own part.
Stored = Any


class Format(NamedTuple):
    """A code is a float32's bits, once that is divided by `scale`, less the lowest `dropped`.

    The scale leaves the top two bits of the exponent zero, so they are not stored either.
    """

    signed: bool
    dropped: int
    scale: float

    def decoded(self, codes: Array) -> Array:
        bits = codes.astype(np.int32) << self.dropped & CODED_BITS
        return bits.view(np.float32) * np.float32(self.scale)


UNSIGNED, SIGNED = np.dtype(np.uint16), np.dtype(np.int16)
FORMATS: dict[np.dtype, Format] = {
    UNSIGNED: Format(False, 13, 2.0**67),  # from 2e-18 to 16, to one part in 1,024
    SIGNED: Format(True, 14, 2.0**72),  # from 6e-17 to 512 in size, to one part in 512
}


def converted(stored: Array, dtype: DTypeLike) -> Array:
    """An aligned copy in the same type or a wider one."""
    vector, short = aligned_zeros(len(stored), dtype), FORMATS.get(stored.dtype)
    for start in range(0, len(stored), _CHUNK):
        part = stored[start : start + _CHUNK]
        decode = short and vector.dtype != stored.dtype
        vector[start : start + _CHUNK] = short.decoded(part) if short and decode else part
    return vector
