import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from egt.support import machine

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these limits are Linux's")
GB = 10**9


@pytest.fixture
def groups(tmp_path, monkeypatch):
    """Make a machine of 64 cores and 64 GB, with this process in the control group /a/b/c."""

    def forget():
        machine._groups.cache_clear()
        machine._quota_in_cores.cache_clear()

    def make(version, files, root="/"):
        place = str(tmp_path / "groups")
        kind = "cgroup2 none rw" if version == 2 else "cgroup cgroup rw,cpu,cpuacct,memory"
        membership = "0::/a/b/c" if version == 2 else "3:cpuset:/z\n2:cpu,cpuacct,memory:/a/b/c"
        texts = {f"groups/{name}": text for name, text in files.items()} | {
            "self/cgroup": membership,
            "self/mountinfo": f"30 20 0:26 {root} {place} rw shared:4 - {kind}",
        }
        for name, text in texts.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        forget()

    monkeypatch.setattr(machine, "_PROC", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=64 * GB))
    yield make
    forget()


@pytest.mark.parametrize("tightest", ["", "a/", "a/b/", "a/b/c/"])
@pytest.mark.parametrize(
    ("version", "limit", "used"),
    [(2, "memory.max", "anon"), (1, "memory.limit_in_bytes", "total_rss")],
)
def test_a_memory_limit_on_any_ancestor(version, limit, used, tightest, groups):
    files = {f"{group}{limit}": 8 * GB for group in ("", "a/", "a/b/", "a/b/c/")}
    files[f"{tightest}memory.stat"] = f"file {GB}\n{used} {6 * GB}"
    groups(version, files | {f"a/other/{limit}": 1})
    assert machine.free_bytes() == 2 * GB


def test_a_container_sees_only_its_own_part_of_the_tree(groups):
    stat = f"hierarchical_memory_limit {3 * GB}\ntotal_rss {GB}"
    groups(1, {"c/memory.limit_in_bytes": 2**63 - 4096, "c/memory.stat": stat}, root="/a/b")
    assert machine.free_bytes() == 2 * GB


@pytest.mark.parametrize(
    ("version", "files", "threads"),
    [
        (2, {"a/cpu.max": "250000 100000", "a/b/c/cpu.max": "max 100000"}, 3),
        (2, {"cpu.max": "800000 100000", "a/b/c/cpu.max": "5000 100000"}, 1),
        (2, {"a/cpu.max": "9900000 100000", "a/b/cpu.max": "?", "a/memory.max": "max"}, 64),
        (1, {"a/b/cpu.cfs_quota_us": 200000, "a/b/cpu.cfs_period_us": 50000}, 4),
        (1, {"a/cpu.cfs_quota_us": -1, "a/cpu.cfs_period_us": 100000}, 64),
    ],
)
def test_a_cpu_quota_on_any_ancestor(version, files, threads, groups, monkeypatch):
    groups(version, files)
    assert (machine.available_threads(), machine.free_bytes()) == (threads, 64 * GB)
    monkeypatch.delattr(Path, "read_bytes")  # the second call reads nothing
    assert machine.available_threads() == threads


@pytest.mark.parametrize("option", ["-v", "-d"])
def test_a_ulimit_counts_what_is_in_use(option):
    code = "from egt.support.machine import free_bytes; held = bytes(10**8); print(free_bytes())"
    shell = ["sh", "-c", f'ulimit {option} 300000; exec "$@"', "sh", sys.executable, "-c", code]
    assert 10**8 < int(subprocess.check_output(shell)) < 300000 * 1024 - 10**8
