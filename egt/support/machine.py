"""The cores and the memory that this process may use, and how much memory a solve needs.

psutil tells of the machine and the process, but knows nothing of Linux's control groups.
"""

import functools
import math
import os
import re
import resource
from pathlib import Path

from egt.support.errors import TooLargeError
from egt.support.wording import in_bytes

_PROC = Path("/proc")
# For each version of control groups: the file of the limit, and the counts in memory.stat of what
# cannot be reclaimed. Cached files can be, so they count as free.
_MEMORY_FILES = {
    "memory.max": ("anon", "shmem"),
    "memory.limit_in_bytes": ("total_rss", "total_shmem"),
}
# By its option of `ulimit`: the resource, and the field of psutil's memory_info that it bounds.
_ULIMITS = {"-v": (resource.RLIMIT_AS, "vms"), "-d": (resource.RLIMIT_DATA, "data")}

RUNTIME_BYTES = 112_000_000  # Python, numpy and the kernels, once they have been compiled
# What the default method needs for each entry of the two treeplexes. It keeps three numbers a
# sequence, less one an infoset. Outside the pieces it also has whole plans and gradients, and
# in the end those in float64. A small game has its best plan too.
NARROW_ENTRY_BYTES, WHOLE_ENTRY_BYTES = 5.4, 25.0

# What the runtime counts as under each ulimit, since libraries map far more than they use.
_MAPPED_RUNTIME_BYTES = {"-v": 410_000_000, "-d": 160_000_000}
_M_ARENA_MAX = -8  # from glibc's malloc.h


@functools.cache
def _quota_in_cores() -> float:
    """Version 2 of control groups has a quota and its period in one file, version 1 in two."""
    names = "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"
    texts = ("".join(_text(group / name) for name in names) for group in _groups("cpu"))
    quotas = filter(None, (re.match(r"(\d+)\s+(\d+)", text) for text in texts))
    return min((math.ceil(int(quota[1]) / int(quota[2])) for quota in quotas), default=math.inf)


def available_threads() -> int:
    """The cores that this process may run on, or fewer under a CPU quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return int(min(cores or 1, _quota_in_cores()))


def ulimits() -> dict[str, int]:
    """The limits on memory that are set, in bytes, by their option of `ulimit`."""
    soft = {option: resource.getrlimit(limit)[0] for option, (limit, _) in _ULIMITS.items()}
    return {option: limit for option, limit in soft.items() if limit != resource.RLIM_INFINITY}


def free_bytes() -> int:
    """What the system has free, or what is left under a control group or a ulimit if less."""
    import psutil  # slow to import, and small games never ask

    left = [psutil.virtual_memory().available]
    for option, allowed in ulimits().items():
        left.append(allowed - getattr(psutil.Process().memory_info(), _ULIMITS[option][1], 0))
    for group in _groups("memory"):
        lines = _text(group / "memory.stat").splitlines()
        counts = {name: int(count) for name, count in map(str.split, lines)}
        for name, held in _MEMORY_FILES.items():
            if (limit := _text(group / name).strip()).isdigit():
                # Version 1 also tells of the limits of ancestors that a container cannot see.
                least = min(int(limit), counts.get("hierarchical_memory_limit", math.inf))
                left.append(least - sum(counts.get(kind, 0) for kind in held))
    return int(max(min(left), 0))


@functools.cache
def _groups(controller: str) -> list[Path]:
    """The folders of this process's control group and of its ancestors, in either version."""
    memberships = re.findall(r"(?m)^\d+:([^:\n]*):(.*)$", _text(_PROC / "self/cgroup"))
    paths = {name: Path(path) for names, path in memberships for name in names.split(",")}
    mounts = r"(?m)^(?:\S+ ){3}(\S+) (\S+) .* - cgroup(2?) \S* (\S+)$"
    folders = []
    for root, place, is_version_2, options in re.findall(mounts, _text(_PROC / "self/mountinfo")):
        if is_version_2 or controller in options.split(","):
            own = paths.get("" if is_version_2 else controller, Path(root))
            # A container may have only its own group mounted, under a name that does not match.
            below = own.relative_to(root) if own.is_relative_to(root) else Path()
            folders += [place / part for part in (below, *below.parents)]
    return folders


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""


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


def vector_bytes(whole: int, narrow: int) -> int:
    """Those of so many entries, in whole numbers, since a refused game's may be past any float."""
    return (whole * round(10 * WHOLE_ENTRY_BYTES) + narrow * round(10 * NARROW_ENTRY_BYTES)) // 10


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
