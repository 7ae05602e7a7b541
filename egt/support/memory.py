"""How much memory a solve needs, and how much there is."""

import os

from egt.support.errors import TooLargeError
from egt.support.files import in_bytes
from egt.support.machine import free_bytes as free_bytes
from egt.support.machine import ulimits

RUNTIME_BYTES = 170_000_000  # Python, numpy and the kernels, with room to compile them
# What the default method needs for each entry of the two treeplexes. It keeps three vectors over
# sequences and two over infosets, which are fewer than half as many. Outside the pieces it also has
# whole plans and gradients, and in the end those in float64. A small game has its best plan too.
NARROW_ENTRY_BYTES, WHOLE_ENTRY_BYTES = 7.8, 25.0

# What the runtime counts as under each ulimit, since libraries map far more than they use.
_MAPPED_RUNTIME_BYTES = {"-v": 410_000_000, "-d": 160_000_000}
_M_ARENA_MAX = -8  # from glibc's malloc.h


def require_room_under_ulimits(needed: float, what: str) -> None:
    """Ask before the kernels load: libraries that run short as they start abort or hang."""
    for option, limit in ulimits().items():
        mapped = max(needed - RUNTIME_BYTES, 0) + _MAPPED_RUNTIME_BYTES[option]
        if limit < mapped:
            raise TooLargeError(
                f"{what}: too large: it maps about {in_bytes(mapped)} of memory, "
                f"and ulimit {option} allows {in_bytes(limit)}"
            )


def map_less_under_ulimits() -> None:
    """Each BLAS thread and each malloc arena reserves tens of megabytes, which a ulimit counts."""
    if ulimits():
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        _call_glibc("mallopt", _M_ARENA_MAX, 1)


def fits_in_memory(needed: float) -> bool:
    """`needed` counts the runtime, which is loaded already."""
    return needed <= 1.2 * RUNTIME_BYTES or needed - RUNTIME_BYTES <= free_bytes()


def require_memory(needed: int | float, what: str, remedy: str = "", bound: str = "about") -> None:
    if not fits_in_memory(needed):
        raise TooLargeError(
            f"{what}: too large: it needs {bound} {in_bytes(needed)} of memory, "
            f"and {in_bytes(free_bytes())} is free{remedy}"
        )


def release_freed_memory() -> None:
    """glibc keeps freed temporaries, which the solver's large vectors cannot reuse."""
    _call_glibc("malloc_trim", 0)


def _call_glibc(name: str, *arguments: int) -> None:
    """Other C libraries lack these functions, and do not need them."""
    import ctypes

    if function := getattr(ctypes.CDLL(None), name, None):
        function(*arguments)
