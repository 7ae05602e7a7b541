"""The cores and the memory that this process may use, which can be less than the machine has."""

import contextlib
import functools
import math
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_PROC = Path("/proc")

# For each version of control groups: the file of the limit, and the counts in memory.stat of what
# cannot be reclaimed. Cached files can be, so they count as free.
_MEMORY_FILES = (
    ("memory.max", ("anon", "shmem")),
    ("memory.limit_in_bytes", ("total_rss", "total_shmem")),
)
# For `ulimit -v` and `ulimit -d`: the resource, and the count in /proc/self/status that it bounds.
_ULIMITS = {"-v": ("RLIMIT_AS", "VmSize"), "-d": ("RLIMIT_DATA", "VmData")}


def available_threads() -> int:
    """The cores that this process may run on, or fewer under a CPU quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _quota_in_cores())


def free_bytes() -> int:
    """What the system has free, or what is left under a control group or a ulimit if less."""
    return max(
        min(_system_free_bytes(), *_left_in_groups(), *_left_under_ulimits(), sys.maxsize), 0
    )


def ulimits() -> dict[str, int]:
    """The limits on memory that are set, in bytes, by their option of `ulimit`."""
    if sys.platform == "win32":
        return {}
    import resource

    soft = {o: resource.getrlimit(getattr(resource, name))[0] for o, (name, _) in _ULIMITS.items()}
    return {option: limit for option, limit in soft.items() if limit != resource.RLIM_INFINITY}


def _system_free_bytes() -> int:
    if (kilobytes := _counts(_PROC / "meminfo").get("MemAvailable")) is not None:
        return 1024 * kilobytes
    import psutil  # slow to import, and not needed on Linux

    return int(psutil.virtual_memory().available)


def _left_under_ulimits() -> Iterator[int]:
    for option, limit in ulimits().items():
        yield limit - 1024 * _counts(_PROC / "self/status").get(_ULIMITS[option][1], 0)


def _left_in_groups() -> Iterator[int]:
    for group in _groups("memory"):
        for name, held in _MEMORY_FILES:
            if (limit := _text(group / name).strip()).isdigit():
                counts = _counts(group / "memory.stat")
                # Version 1 also tells of the limits of ancestors that a container cannot see.
                least = min(int(limit), counts.get("hierarchical_memory_limit", sys.maxsize))
                yield least - sum(counts.get(kind, 0) for kind in held)


@functools.cache
def _quota_in_cores() -> int:
    cores = sys.maxsize
    for group in _groups("cpu"):
        allowance = _text(group / "cpu.max") or " ".join(
            _text(group / f"cpu.cfs_{part}_us") for part in ("quota", "period")
        )
        with contextlib.suppress(ValueError):  # "max", or no such file
            quota, period = map(int, allowance.split())
            if quota > 0 and period > 0:
                cores = min(cores, math.ceil(quota / period))
    return cores


@functools.cache
def _groups(controller: str) -> list[Path]:
    """The folders of this process's control group and of its ancestors, in either version."""
    memberships = re.findall(r"(?m)^\d+:([^:\n]*):(.*)$", _text(_PROC / "self/cgroup"))
    paths = {name: path for names, path in memberships for name in names.split(",")}
    mounts = re.findall(
        r"(?m)^(?:\S+ ){3}(\S+) (\S+) .* - (cgroup2?) \S* (\S+)$", _text(_PROC / "self/mountinfo")
    )
    folders = []
    for root, place, kind, options in mounts:
        name = "" if kind == "cgroup2" else controller
        if name in paths and name in ("", *options.split(",")):
            own, top = PurePosixPath(paths[name]), _unescaped(root)
            # A container may have only its own group mounted, under a name that does not match.
            visible = own.is_relative_to(top) and ".." not in own.parts
            below = own.relative_to(top) if visible else PurePosixPath()
            folders += [Path(_unescaped(place), part) for part in (below, *below.parents)]
    return folders


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), path)


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""


def _counts(path: Path) -> dict[str, int]:
    return {name: int(count) for name, count in re.findall(r"(?m)^(\w+):?\s+(\d+)", _text(path))}
