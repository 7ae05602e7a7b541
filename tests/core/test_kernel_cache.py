"""Each test runs a kernel from a little package of its own, in fresh processes."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from egt.core.cpu import binaries
from egt.core.cpu.compiler import sources_of
from egt.core.cpu.jit import kernel
from egt.core.cpu.threads import Pass, Program, Team, interleaved

SCRIPT = """
import sys
import numpy as np
from egt.core.cpu.jit import kernel

@kernel
def fill(out, number):
    out[0] = 2 * number

fill(out := np.zeros(1), 21)
print(out[0], "numba" in sys.modules)
"""


@pytest.fixture
def run(write):
    write("script.py", SCRIPT)

    def run_script(cache="cache", fallback="fallback", **variables):
        chosen = {"NUMBA_CACHE_DIR": cache, "EGT_CACHE": fallback, **variables}
        command = [sys.executable, "script.py"]
        return subprocess.check_output(command, env=os.environ | chosen, text=True).split()

    return run_script


@pytest.mark.slow
def test_a_kernel_is_compiled_again_just_when_it_is_stale_or_damaged(run, write):
    assert (run(), run()) == (["42.0", "True"], ["42.0", "False"])
    write("script.py", SCRIPT.replace("2 * number", "3 * number"))
    assert run() == ["63.0", "True"]
    (stored,) = Path("cache").glob("*/fill-*")
    good = stored.read_bytes()
    for bad in (b"", good[:-50] + bytes([good[-50] ^ 1]) + good[-49:]):
        stored.write_bytes(bad)
        assert run() == ["63.0", "True"]
    assert run() == ["63.0", "False"]


@pytest.mark.slow
def test_a_cache_that_cannot_be_written_is_only_slower(run):
    assert run("script.py/no", "script.py/no") == ["42.0", "True"]
    assert (run("script.py/no"), run("script.py/no")) == (["42.0", "True"], ["42.0", "False"])


@pytest.mark.slow
def test_numbas_settings_give_new_kernels(run):
    assert [run()[1], run(NUMBA_NUM_THREADS="1")[1]] == ["True", "False"]
    assert [run(NUMBA_BOUNDSCHECK="1")[1] for _ in range(2)] == ["True", "False"]


@pytest.mark.parametrize("package", ["numba", "llvmlite"])
def test_another_compiler_gives_new_kernels(package, tmp_path, monkeypatch):
    find_spec, platform = importlib.util.find_spec, binaries._platform.__wrapped__
    (tmp_path / "_version.py").write_text("version = '99'")
    other, before = SimpleNamespace(origin=tmp_path / "__init__.py"), platform()
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda name: other if name == package else find_spec(name)
    )
    assert platform() != before


@pytest.mark.slow
def test_a_disabled_compiler_is_named():
    command = [sys.executable, "-m", "egt", "solve", "kuhn"]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    ended = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert ended.returncode == 2
    assert ended.stderr.startswith("error: NUMBA_DISABLE_JIT is set")


@kernel
def fail_at(task, worker, bad):
    if task == bad:
        raise ValueError


@pytest.mark.parametrize("way", ["alone", "batched", "interleaved", "threaded"])
def test_an_error_in_a_kernel_is_raised(way):
    def run_failing_at(bad):
        team, step = Team(2), Pass(fail_at.bind(bad), range(8), way == "threaded")
        if way == "interleaved":
            step = interleaved([step.call], np.arange(9), True)
        Program(team, [step]).run() if way == "batched" else team.run([step])

    run_failing_at(-1)
    with pytest.raises(RuntimeError, match="kernel"):
        run_failing_at(5)


def test_the_cache_covers_what_a_kernel_takes_from_other_modules():
    sources = {Path(source).as_posix() for source in sources_of({"egt.poker.buckets.kernels"})}
    assert {"poker/cards/high_hands.py", "core/cpu/simd.py"} <= sources
    assert "cli/main.py" not in sources


@pytest.mark.slow
def test_a_warm_solve_needs_neither_numba_nor_scipy():
    code = "import egt, sys; egt.solve(egt.load_game('river'), '5%'); print(sorted(sys.modules))"
    *_, imported = (subprocess.check_output([sys.executable, "-c", code], text=True) for _ in "12")
    assert "'llvmlite'" in imported
    assert "'numba'" not in imported
    assert "'scipy'" not in imported


@kernel
def describe(task, worker, given, out):
    table, (scale, flag) = given
    out[task] = scale * table[task, 1] + len(table) + 100 * worker + 1000 * flag


def test_a_kernel_gets_its_arguments_as_they_are():
    table, out = np.arange(24.0).reshape(4, 6)[:, ::2], np.zeros(4)
    describe.bind((table, (np.float32(0.5), True)), out)(1, 3, 2)
    assert out.tolist() == [0, 4 + 4 + 1200, 7 + 4 + 1200, 0]


AHEAD = """
import time
import numpy as np
from egt.core.cpu import binaries
from egt.core.cpu.jit import kernel, kind_of
from egt.core.cpu.understudies import compiling_ahead

@kernel
def fill(out):
    out[0] = 1

early, late = np.zeros(1), np.zeros(1, np.int32)
with compiling_ahead(lambda: (fill(early), fill(late)), 2):
    fill(early)
name, deadline = binaries.name_of(fill._function, kind_of((late,))), time.monotonic() + 100
while not binaries.read(name) and time.monotonic() < deadline:
    time.sleep(0.05)
print(early[0], late[0], bool(binaries.read(name)))
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only there are understudies forked")
def test_an_understudy_compiles_a_kernel_before_it_is_called(run, write):
    write("script.py", AHEAD)
    assert run() == ["1.0", "0", "True"]
