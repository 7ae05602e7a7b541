"""Compiles a kernel with numba, and gives it the two entry points that a Call uses.

egt_pack(frame, arguments)            copies a Python tuple's contents into a frame
egt_run(frame, first, end, worker)    calls the kernel on them, once for each task
"""

import ast
import functools
import importlib.util
import inspect
import platform
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen, compiler, compiler_machinery
from numba.core.registry import cpu_target
from numba.extending import overload, register_jitable
from numba.np.arrayobj import populate_array

from egt.core.cpu import binaries
from egt.core.cpu.lowering import arithmetic, memory  # noqa: F401 (they register themselves)
from egt.core.cpu.lowering.vectors import RUN, call

# Of numba's passes, those that kernels need.
_PASSES = (
    "translate_bytecode fixup_args ir_processing generic_rewrites "
    "nopython_type_inference ir_legalization annotate_types native_lowering nopython_backend"
)
_FLUSH_DENORMALS = 0x9FC0  # x86's default mode, but for denormals, which take a hundred cycles each
_I32, _I64, _OBJECT = ir.IntType(32), ir.IntType(64), cgutils.voidptr_t
_SCALARS = {float: types.float64, int: types.int64, bool: types.boolean}
_registered: set[Any] = set()


class _Library(codegen.JITCodeLibrary):
    """A function's LLVM code, only tidied. numba's own library would optimise each helper twice,
    and make machine code for it that never runs."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        passes = binaries.llvm().create_new_module_pass_manager()
        passes.add_always_inliner_pass()
        passes.add_global_dead_code_eliminate_pass()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.run(self._final_module, self._codegen._pass_builder())

    def add_linking_library(self, library: Any) -> None:
        if library.name != "nrt":
            super().add_linking_library(library)

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    codegen = property(lambda self: self)

    def set_env(self, name: str, environment: Any) -> None:
        """Kernels hold no Python objects."""


class _Pipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = _Library(state.targetctx.codegen(), state.func_id.func_qualname)
        usual = compiler.DefaultPassBuilder.define_nopython_pipeline(state).passes
        manager = compiler_machinery.PassManager("kernel")
        manager.passes = [each for each in usual if each[0].name() in _PASSES.split()]
        manager.finalize()
        return [manager]


# Without reference counting, which would cost an atomic operation for every array passed.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "forceinline": True}
_OPTIONS |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "pipeline_class": _Pipeline}


def is_disabled() -> bool:
    """Whether the user has told numba to compile nothing."""
    return bool(numba.config.DISABLE_JIT)


def start_compiler() -> None:
    """Load all that numba needs for its first function."""
    cpu_target.typing_context.refresh()
    cpu_target.target_context.refresh()


def compile_kernel(
    function: Callable[..., Any], kinds: Any, helpers: Iterable[Any], families: Iterable[Any]
) -> binaries.Code:
    _register(helpers, families)
    given = tuple(_type_of(kinds))
    tasked = list(inspect.signature(function).parameters)[:2] == ["task", "worker"]
    signature = (types.int64, types.int64) * tasked + given
    dispatcher = numba.njit(**_OPTIONS)(function)
    dispatcher.compile(signature)
    result = dispatcher.overloads[signature]
    module = ir.Module()
    module.triple = binaries.llvm().get_process_triple()
    context = result.target_context
    frame = ir.LiteralStructType([RUN.as_pointer(), *map(context.get_value_type, given)])
    _define_pack(module, context, frame, given, _define_run(module, result, frame, tasked))
    whole = _optimised(module, result.library)
    called = (f.name for f in whole.functions if f.is_declaration and f.name not in module.globals)
    modules = {__name__, function.__module__, *(kind.__module__ for kind in _classes(kinds))}
    return binaries.Code(
        {source: binaries.checksum(source) for source in sources_of(modules)},
        context.get_abi_sizeof(frame) // 8 + 1,
        any(name.lower().startswith(("numba", "nrt", "py")) for name in called),
        context.codegen()._tm.emit_object(whole),
    )


def _optimised(entries: Any, library: Any) -> Any:
    """One module, in which the kernel is inlined into its entry point."""
    whole = binaries.llvm().parse_assembly(str(entries))
    whole.data_layout = library._codegen._data_layout
    whole.link_in(library._get_module_for_linking(), preserve=True)
    builder = library._codegen._pass_builder()
    builder.getModulePassManager().run(whole, builder)
    return whole


def _register(helpers: Iterable[Any], families: Iterable[Any]) -> None:
    for function in set(helpers) - _registered:
        register_jitable(**_OPTIONS)(function)
    for family in set(families) - _registered:
        overload(family.function, jit_options=_OPTIONS, strict=False)(_chooser(family.members))
    _registered.update(helpers, families)


def _chooser(members: dict[type, Any]) -> Callable[..., Any]:
    return lambda first, *_: members[first.instance_class]


def _type_of(kind: Any) -> Any:
    """numba's type for one of `jit.kind_of`."""
    if not isinstance(kind, tuple):
        return _SCALARS[kind]
    if isinstance(kind[0], type):
        return types.BaseTuple.from_types([_type_of(part) for part in kind[1:]], kind[0])
    dtype, dimensions, contiguous = kind
    return types.Array(numba.from_dtype(dtype), dimensions, "C" if contiguous else "A")


def _classes(kind: Any) -> Iterator[type]:
    if isinstance(kind, tuple) and isinstance(kind[0], type):
        yield kind[0]
        for part in kind[1:]:
            yield from _classes(part)


def sources_of(modules: set[str]) -> list[str]:
    """The files of these modules, and of all that they import from egt.

    A kernel can inline a function or a constant from any of them. The machinery that runs kernels
    puts nothing into them, so its own imports are not followed.
    """
    files, waiting = {}, list(modules)
    while waiting:
        if (name := waiting.pop()) in files:
            continue
        module = sys.modules.get(name)
        spec = None if module else importlib.util.find_spec(name)
        files[name] = path = getattr(module, "__file__", None) or (spec and spec.origin)
        if path and Path(path).is_file() and name.rpartition(".")[2] not in ("jit", "binaries"):
            waiting += _imports(Path(path))
    paths = (Path(path) for path in files.values() if path and Path(path).is_file())
    inside = binaries.PACKAGE
    return sorted(str(p.relative_to(inside) if p.is_relative_to(inside) else p) for p in paths)


@functools.cache
def _import_statements(path: Path) -> list[ast.ImportFrom]:
    return [node for node in ast.parse(path.read_bytes()).body if isinstance(node, ast.ImportFrom)]


def _imports(path: Path) -> Iterator[str]:
    for node in _import_statements(path):
        if (node.module or "").startswith("egt."):
            yield str(node.module)
            submodules = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name for name in submodules if name in sys.modules)


def _define_run(module: Any, result: Any, frame: Any, tasked: bool) -> Any:
    context, description = result.target_context, result.fndesc
    run = ir.Function(module, RUN, "egt_run")
    builder, (address, first, end, worker) = ir.IRBuilder(run.append_basic_block()), run.args
    packed = builder.load(builder.inttoptr(address, frame.as_pointer()))
    arguments = [builder.extract_value(packed, i) for i in range(1, len(frame))]
    kind = context.call_conv.get_function_type(description.restype, description.argtypes)
    kernel = ir.Function(module, kind, description.mangled_name)
    failed = cgutils.alloca_once_value(builder, cgutils.false_bit)
    mode = _swap_float_mode(builder, _I32(_FLUSH_DENORMALS))
    with cgutils.for_range(builder, end, start=first) as loop:
        given = [loop.index, worker] * tasked + arguments
        status, _ = context.call_conv.call_function(
            builder, kernel, description.restype, description.argtypes, given
        )
        builder.store(builder.or_(builder.load(failed), status.is_error), failed)
    _swap_float_mode(builder, mode)
    builder.ret(builder.zext(builder.load(failed), _I32))
    return run


def _swap_float_mode(builder: Any, mode: Any) -> Any:
    if platform.machine().lower() not in ("x86_64", "amd64"):
        return mode
    cell = cgutils.alloca_once(builder, _I32)
    call(builder, "llvm.x86.sse.stmxcsr", ir.VoidType(), builder.bitcast(cell, _OBJECT))
    old = builder.load(cell)
    builder.store(mode, cell)
    call(builder, "llvm.x86.sse.ldmxcsr", ir.VoidType(), builder.bitcast(cell, _OBJECT))
    return old


def _define_pack(module: Any, context: Any, frame: Any, given: Any, run: Any) -> None:
    pack = ir.Function(module, ir.FunctionType(ir.VoidType(), [_I64, _OBJECT]), "egt_pack")
    builder = ir.IRBuilder(pack.append_basic_block())
    values = [run, *_items(context, builder, given, pack.args[1])]
    address = builder.inttoptr(pack.args[0], frame.as_pointer())
    builder.store(cgutils.make_anonymous_struct(builder, values, frame), address)
    builder.ret_void()


def _items(context: Any, builder: Any, kinds: Any, items: Any) -> list[Any]:
    objects = (call(builder, "PyTuple_GetItem", _OBJECT, items, _I64(i)) for i in range(len(kinds)))
    return [_unboxed(context, builder, *pair) for pair in zip(kinds, objects, strict=True)]


def _unboxed(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.BaseTuple):
        return context.make_tuple(builder, kind, _items(context, builder, kind, value))
    if kind == types.float64:
        return call(builder, "PyFloat_AsDouble", ir.DoubleType(), value)
    if kind == types.int64:
        return call(builder, "PyLong_AsLongLong", _I64, value)
    if kind == types.boolean:
        return builder.trunc(call(builder, "PyObject_IsTrue", _I32, value), ir.IntType(1))

    def word(address: Any, position: int) -> Any:
        place = builder.add(address, _I64(8 * position))
        return builder.load(builder.inttoptr(place, _I64.as_pointer()))

    # numpy's stable layout: after the header come the data, ndim, the shape and the strides.
    fields = builder.add(builder.ptrtoint(value, _I64), _I64(object.__basicsize__))
    array = context.make_array(kind)(context, builder)
    shape, strides = ([word(word(fields, at), i) for i in range(kind.ndim)] for at in (2, 3))
    data = builder.inttoptr(word(fields, 0), array.data.type)
    size = _I64(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    return populate_array(array, data, shape, strides, size, meminfo=None)._getvalue()
