"""Kernels' machine code: kept on disk, and loaded by LLVM alone. A cache that fails is only slower.

A file is a checksum, a line of JSON, and an object file. It is used only if every source that went
into it still has the same checksum.
"""

import contextlib
import ctypes
import functools
import hashlib
import importlib.util
import json
import os
import sys
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from egt.support import clock

PACKAGE = Path(__file__).parents[2]

_SETTINGS_WITHOUT_EFFECT = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS", "NUMBA_THREADING_LAYER")
_PACK = ctypes.PYFUNCTYPE(None, ctypes.c_int64, ctypes.py_object)
_RUN = ctypes.CFUNCTYPE(ctypes.c_int32, *[ctypes.c_int64] * 4)


class Code(NamedTuple):
    sources: dict[str, int]  # each file's checksum; those of the package by their path within it
    words: int  # of a Call's frame
    needs_numba: bool  # whether it calls any function of numba's own
    machine_code: bytes


class Binary(NamedTuple):
    frame: Any  # makes a new one
    pack: Any  # (frame's address, arguments)
    run: Any  # (frame's address, first task, end of tasks, worker)
    engine: Any  # which owns the code


@functools.cache
def checksum(source: str) -> int:
    return zlib.crc32((PACKAGE / source).read_bytes())


@functools.cache
def llvm() -> Any:
    with clock.waiting:
        from llvmlite import binding

        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
    return binding


def target_machine() -> Any:
    target = llvm().Target.from_triple(llvm().get_process_triple())
    reloc = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(opt=1, reloc=reloc, codemodel="jitdefault", jit=True)


@functools.cache
def _features() -> str:
    try:
        return str(llvm().get_host_cpu_features().flatten())
    except RuntimeError:
        return ""


@functools.cache
def has_avx512() -> bool:
    """Whether kernels are compiled for vector registers of 64 bytes."""
    is_enabled = os.environ.get("NUMBA_ENABLE_AVX") != "0"
    return is_enabled and "+avx512f" in os.environ.get("NUMBA_CPU_FEATURES", _features())


@functools.cache
def _platform() -> str:
    """All that machine code depends on besides its source: the processor and the compiler."""
    host = (llvm().get_process_triple(), llvm().get_host_cpu_name(), _features())
    versions = map(_version_stamp, ("numba", "llvmlite"))
    settings = sorted(
        (name, value)
        for name, value in os.environ.items()
        if name.startswith("NUMBA_") and name not in _SETTINGS_WITHOUT_EFFECT
    )
    return str((*host, *versions, settings, object.__basicsize__))


def _version_stamp(package: str) -> int:
    """The checksum of the file that holds a package's version, read without importing it."""
    spec = importlib.util.find_spec(package)
    assert spec and spec.origin, f"{package} is not installed"
    return zlib.crc32(Path(spec.origin).with_name("_version.py").read_bytes())


def name_of(function: Callable[..., Any], kinds: Any) -> str:
    identity = f"{function.__module__} {kinds} {_platform()}"
    return f"{function.__name__.strip('_')}-{hashlib.sha256(identity.encode()).hexdigest()[:24]}"


def _folders() -> Iterator[Path]:
    """The cache's folders: the one chosen or else one beside the source, and then the user's."""
    own = f"kernels-{zlib.crc32(os.fsencode(PACKAGE)):08x}"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / own
    else:
        yield PACKAGE / "__pycache__" / "kernels"
    from egt.support.cache import cache_folder

    yield cache_folder() / own


def read(name: str) -> Code | None:
    for folder in _folders():
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            data = (folder / name).read_bytes()
            if data[:32] != hashlib.sha256(data[32:]).digest():
                continue
            line, _, machine_code = data[32:].partition(b"\n")
            header = json.loads(line)
            if all(checksum(source) == crc for source, crc in header["sources"].items()):
                return Code(**header, machine_code=machine_code)
    return None


def write(name: str, code: Code) -> None:
    from egt.support.errors import EgtError
    from egt.support.outputs import replacing

    header = code._asdict()
    del header["machine_code"]
    data = b"\n".join([json.dumps(header).encode(), code.machine_code])
    for folder in _folders():
        with contextlib.suppress(OSError, EgtError):
            folder.mkdir(parents=True, exist_ok=True)
            with replacing(folder / name) as file:
                file.write(hashlib.sha256(data).digest() + data)
            return


def load(code: Code) -> Binary:
    """Each kernel has an engine of its own, since two may give one name to different helpers."""
    if code.needs_numba or sys.platform != "linux":  # it tells LLVM where C's functions are
        importlib.import_module("numba.core.registry").cpu_target.target_context.refresh()
    engine = llvm().create_mcjit_compiler(llvm().parse_assembly(""), target_machine())
    engine.add_object_file(llvm().ObjectFileRef.from_data(code.machine_code))
    engine.finalize_object()
    pack, run = map(engine.get_function_address, ("egt_pack", "egt_run"))
    return Binary(ctypes.c_int64 * code.words, _PACK(pack), _RUN(run), engine)
