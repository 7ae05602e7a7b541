"""How much memory a solve needs, and how much there is."""

import contextlib
import ctypes
import sys
from pathlib import Path

from egt.support.errors import TooLargeError
from egt.support.files import in_bytes

RUNTIME_BYTES = 170_000_000  # Python, numpy, numba and the loaded kernels
# Per entry of the two treeplexes, the default method keeps five vectors over sequences for each
# player and a sixth between them, two over infosets, and the best plan so far.
SOLVER_VECTORS = 7.4

_CONTROL_GROUP_FILES = (
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
)


def free_bytes() -> int:
    """What the system has free, or what is left of a container's allowance if that is less."""
    import psutil

    free = int(psutil.virtual_memory().available)
    root = Path("/sys/fs/cgroup")
    for limit, statistics, used in _CONTROL_GROUP_FILES:
        with contextlib.suppress(OSError, ValueError, KeyError):
            counts = dict(line.split() for line in (root / statistics).read_text().splitlines())
            free = min(free, int((root / limit).read_text()) - int(counts[used]))
    return free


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
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
