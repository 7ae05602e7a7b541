"""The operations that kernels are written in. `lowering` gives them their machine code.

A Vec is a short run of float32 or float64, with the usual arithmetic. A scalar operand takes the
Vec's type, so one kernel serves both precisions. LLVM maps a Vec onto whatever registers the
processor has. Indices are flat offsets into a contiguous array, and are never checked.
"""

from typing import Any, NamedTuple

from egt.support.arrays import Array

Vec = Any  # it exists only inside a kernel
Offset = Any  # an index, or a Twin


class Twin(NamedTuple):
    """The indices `first` and `first + gap`. Adding a number moves both.

    Where an operation takes a Twin for its index, its Vec is twice as long, and one of the usual
    length stands for itself twice over. So code that is written for one place can work on two.
    """

    first: int
    gap: int


def load(array: Array, index: Offset) -> Vec:
    """Load LANES entries, decoding those of a 16-bit array to float32: see `core/storage.py`."""


def load_columns(array: Array, index: int) -> Vec:
    """Load COLUMNS entries."""


def fill(like: Array, value: float) -> Vec:
    """Repeat a scalar LANES times, in the precision of an array."""


def fill_columns(like: Array, value: float) -> Vec:
    """Repeat a scalar COLUMNS times, in the precision of an array."""


def registers(like: Array) -> Any:
    """An array of twelve Vecs, which stay in registers if all indices are constant."""


def store(array: Array, index: Offset, vector: Vec) -> None:
    """Store a vector in an array of its own precision."""


def store_rounded(array: Array, index: Offset, vector: Vec, dither: float) -> None:
    """Store a vector in any array. For 16 bits, add `dither` of the last place, and round down."""


def gather(array: Array, base: int, indices: Array, first: Offset, like: Array) -> Vec:
    """The numbers array[base + indices[first + lane]], in the precision of `like`."""


def scatter(array: Array, base: int, indices: Array, first: Offset, vector: Vec) -> None:
    """Store each lane at array[base + indices[first + lane]], truncating for whole numbers.

    Of equal indices, the first wins.
    """


def load_each(array: Array, starts: Array, first: int) -> Any:
    """A tuple of COLUMNS Vecs, loaded at starts[first], starts[first + 1], and so on."""


def store_halves(array: Array, starts: Array, first: int, vectors: Any, half: int) -> None:
    """The reverse of `load_each`, for the first or the second half of every Vec."""


def by_lane(columns: tuple[Vec, ...]) -> Any:
    """Transpose COLUMNS Vecs: the result has each lane's COLUMNS numbers in turn, in as many."""


def by_column(lanes: tuple[Vec, ...]) -> Any:
    """The reverse of `by_lane`."""


def if_greater(a: Vec, b: Vec, then: Vec, otherwise: Vec) -> Vec: ...


def any_greater(a: Vec, b: Vec) -> Any: ...


def maximum(a: Vec, b: Vec) -> Vec: ...


def minimum(a: Vec, b: Vec) -> Vec: ...


def inverse_root(a: Vec) -> Vec:
    """1 / sqrt(a), to 1e-4 in float32."""


def exp2(x: Vec) -> Vec:
    """2**x for x <= 0, to 1e-5 in float32 and 1e-14 in float64. It bottoms out above zero."""


def log2(x: Vec) -> Vec:
    """The logarithm to base 2 of x, which must be positive and not denormal."""


def prefetch(array: Array, index: Offset) -> None:
    """Ask for array[index] to be brought into cache. Any index is harmless."""


def unsigned(number: int) -> Any:
    """The number as an unsigned one, which indexes with no test for a negative index."""


def fetch_and_increment(array: Array, index: int) -> Any:
    """Add one to array[index] atomically, and return what it was."""


def read_shared(array: Array, index: int) -> Any:
    """array[index], read anew each time, since another thread may write it."""


def invoke(address: int, first: int, end: int, worker: int) -> None:
    """Run the Call at an address, for those tasks. If it fails, so does the caller."""
