"""Short vectors as a numba type, so that kernels are vectorised by construction.

A vector holds float32 or float64, as does the array that it was loaded from. A scalar operand takes
the vector's type, so one kernel serves both precisions. LLVM maps vectors onto whatever registers
the processor has. Indices are flat offsets into a contiguous array, and are never checked.
"""

import operator
import platform
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from egt.core.layout import COLUMNS, LANES

Vec = Any  # a vector inside a kernel; it has no Python counterpart

_I32 = ir.IntType(32)
_FUSE = ("contract",)  # allows fused multiply-add, and nothing that assumes finite values


class _Vector(types.Type):
    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(f"Vector({dtype}, {width})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.width))


def _shuffle(builder: Any, left: Any, right: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(left, right, ir.Constant(ir.VectorType(_I32, len(order)), order))


def _widen(context: Any, builder: Any, value: Any, given: Any, vector: _Vector) -> Any:
    if isinstance(given, _Vector):
        return value
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    first = builder.insert_element(
        empty, context.cast(builder, value, given, vector.dtype), _I32(0)
    )
    return _shuffle(builder, first, empty, [0] * vector.width)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The address of array[index], these being the call's first two arguments."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.gep(array.data, [index], inbounds=True)


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _bits(value: Any) -> int:
    return 32 if isinstance(value.type.element, ir.FloatType) else 64


def _constant(kind: Any, value: float) -> Any:
    return ir.Constant(kind, [value] * kind.count)


def _elementwise(function: Any, arity: int, emit: Callable[..., Any]) -> Any:
    """Define `function` on vectors and scalars by emit(builder, *vectors)."""

    def result(*given: Any) -> Any:
        return next((kind for kind in given if isinstance(kind, _Vector)), None)

    typers = {
        1: lambda a: result(a),
        2: lambda a, b: result(a, b),
        4: lambda a, b, c, d: result(a, b, c, d),
    }
    type_callable(function)(lambda context: typers[arity])

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        vector = signature.return_type
        return emit(builder, *(_widen(context, builder, *pair, vector) for pair in pairs))

    lower_builtin(function, _Vector, *[types.Any] * (arity - 1))(lower)
    if arity == 2:
        lower_builtin(function, types.Number, _Vector)(lower)
    return function


def _operation(arity: int) -> Callable[[Callable[..., Any]], Callable[..., Vec]]:
    """Turn an emitter of LLVM code into a function that kernels call on vectors."""
    return lambda emit: _elementwise(emit, arity, emit)


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=_FUSE)


_add, _subtract, _multiply, _divide = map(_arithmetic, ("fadd", "fsub", "fmul", "fdiv"))
for _operators, _emit in [
    ((operator.add, operator.iadd), _add),
    ((operator.sub, operator.isub), _subtract),
    ((operator.mul, operator.imul), _multiply),
    ((operator.truediv, operator.itruediv), _divide),
]:
    for _operator in _operators:
        _elementwise(_operator, 2, _emit)


@_operation(4)
def if_greater(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), then, otherwise)


@_operation(2)
def maximum(builder: Any, a: Any, b: Any) -> Any:
    return if_greater(builder, a, b, a, b)


@_operation(2)
def minimum(builder: Any, a: Any, b: Any) -> Any:
    return if_greater(builder, b, a, a, b)


@_operation(1)
def sqrt(builder: Any, a: Any) -> Any:
    return _call(builder, f"llvm.sqrt.v{a.type.count}f{_bits(a)}", a.type, a)


def _polynomial(builder: Any, x: Any, function: Any, degree: int, domain: list[float]) -> Any:
    """Evaluate the Chebyshev interpolant of `function`: even and odd terms in two short chains."""
    fit = np.polynomial.Chebyshev.interpolate(function, degree, domain=domain)
    coefficients: Any = fit.convert(kind=np.polynomial.Polynomial).coef.tolist()
    square = _multiply(builder, x, x)

    def horner(terms: list[float]) -> Any:
        total = _constant(x.type, terms[-1])
        for term in reversed(terms[:-1]):
            total = _add(builder, _multiply(builder, total, square), _constant(x.type, term))
        return total

    odd = _multiply(builder, horner(coefficients[1::2]), x)
    return _add(builder, horner(coefficients[::2]), odd)


def _float_format(x: Any) -> tuple[Any, int]:
    """The integer vector of x's size, and the number of x's mantissa bits."""
    return ir.VectorType(ir.IntType(_bits(x)), x.type.count), 23 if _bits(x) == 32 else 52


@_operation(1)
def exp2(builder: Any, x: Any) -> Any:
    """2**x for x <= 0, to 1e-5 in float32 and 1e-14 in float64. It bottoms out above zero."""
    integers, mantissa = _float_format(x)
    degree, lowest = (3, -60.0) if mantissa == 23 else (9, -300.0)
    x = maximum(builder, x, _constant(x.type, lowest))
    rounder = _constant(x.type, 1.5 * 2.0**mantissa)  # adding it leaves round(x) in the low bits
    shifted = builder.fadd(x, rounder)
    rest = builder.fsub(x, builder.fsub(shifted, rounder))
    slope = _polynomial(builder, rest, lambda r: np.expm1(r * np.log(2)) / r, degree, [-0.5, 0.5])
    power = _add(builder, _multiply(builder, slope, rest), _constant(x.type, 1.0))
    exponent = builder.shl(builder.bitcast(shifted, integers), _constant(integers, mantissa))
    return builder.bitcast(builder.add(builder.bitcast(power, integers), exponent), x.type)


@_operation(1)
def log2(builder: Any, x: Any) -> Any:
    """log2(x) for normal x > 0: x = 2**e * m with m near 1, and ln m = 2 artanh((m-1) / (m+1))."""
    integers, mantissa = _float_format(x)
    bits, shift = builder.bitcast(x, integers), _constant(integers, mantissa)
    origin = builder.bitcast(_constant(x.type, 0.5**0.5), integers)
    exponent = builder.ashr(builder.sub(bits, origin), shift)
    m = builder.bitcast(builder.sub(bits, builder.shl(exponent, shift)), x.type)
    one = _constant(x.type, 1.0)
    s = builder.fdiv(builder.fsub(m, one), builder.fadd(m, one))
    series = _polynomial(
        builder,
        _multiply(builder, s, s),
        lambda t: 2 * np.arctanh(np.sqrt(t)) / np.sqrt(t) / np.log(2),
        2 if mantissa == 23 else 6,
        [0.0, 0.03],
    )
    if mantissa != 23:  # few processors convert 64-bit integers in bulk
        exponent = builder.trunc(exponent, ir.VectorType(_I32, x.type.count))
    return _add(builder, _multiply(builder, s, series), builder.sitofp(exponent, x.type))


def _loader(width: int) -> Callable[..., Vec]:
    def load(typing: Any, array: Any, index: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            kind = context.get_value_type(signature.return_type)
            address = _address(context, builder, signature, arguments)
            return builder.load(builder.bitcast(address, kind.as_pointer()), align=4)

        return _Vector(array.dtype, width)(array, index), lower

    return intrinsic(load)


def _filler(width: int) -> Callable[..., Vec]:
    def fill(typing: Any, like: Any, value: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return _widen(context, builder, arguments[1], signature.args[1], signature.return_type)

        return _Vector(like.dtype, width)(like, value), lower

    return intrinsic(fill)


# load(array, index) reads a vector; fill(array, value) repeats a scalar in the array's precision.
load, fill = _loader(LANES), _filler(LANES)
load_columns, fill_columns = _loader(COLUMNS), _filler(COLUMNS)


@intrinsic
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        value = arguments[2]
        builder.store(value, builder.bitcast(address, value.type.as_pointer()), align=4)

    return (types.void(array, index, vector), lower) if vector.dtype == array.dtype else None


@intrinsic
def any_greater(typing: Any, a: Any, b: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        mask = builder.bitcast(builder.fcmp_ordered(">", *arguments), ir.IntType(a.width))
        return builder.icmp_unsigned("!=", mask, mask.type(0))

    return types.boolean(a, b), lower


@intrinsic
def gather(typing: Any, array: Any, indices: Any, first: Any) -> Any:
    """The vector of array[indices[first + lane]]."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source, table = (
            context.make_array(signature.args[i])(context, builder, arguments[i]).data
            for i in (0, 1)
        )
        table = builder.gep(table, [arguments[2]])
        vector = ir.Constant(context.get_value_type(signature.return_type), ir.Undefined)
        for lane in map(_I32, range(LANES)):
            index = builder.zext(builder.load(builder.gep(table, [lane])), ir.IntType(64))
            vector = builder.insert_element(
                vector, builder.load(builder.gep(source, [index])), lane
            )
        return vector

    return _Vector(array.dtype, LANES)(array, indices, types.int64), lower


@intrinsic
def transposed(typing: Any, rows: Any) -> Any:
    """The transpose of a tuple of eight vectors of width eight."""
    rounds = [  # (distance between the two rows that are mixed, their two mixtures)
        (1, [0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15]),
        (2, [0, 1, 8, 9, 4, 5, 12, 13], [2, 3, 10, 11, 6, 7, 14, 15]),
        (4, [0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15]),
    ]

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        v = cgutils.unpack_tuple(builder, arguments[0])
        for distance, low, high in rounds:
            for i in (i for i in range(8) if not i & distance):
                a, b = v[i], v[i + distance]
                v[i], v[i + distance] = _shuffle(builder, a, b, low), _shuffle(builder, a, b, high)
        return context.make_tuple(builder, rows, [v[i] for i in (0, 2, 1, 3, 4, 6, 5, 7)])

    return rows(rows), lower


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Ask for array[index] to be brought into cache. Any index is harmless."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        pointer = builder.bitcast(address, cgutils.voidptr_t)
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), pointer, _I32(0), _I32(2), _I32(1))

    return types.void(array, index), lower


@intrinsic
def fetch_and_increment(typing: Any, array: Any, index: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        return builder.atomic_rmw("add", address, ir.IntType(64)(1), "monotonic")

    return types.int64(array, index), lower


@intrinsic
def read_shared(typing: Any, array: Any, index: Any) -> Any:
    """array[index], read anew each time, since another thread may write it."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(_address(context, builder, signature, arguments), "acquire", 8)

    return types.int64(array, index), lower


FLUSH_DENORMALS = 0x9FC0  # x86's default floating-point mode, with denormals treated as zero


@intrinsic
def swap_float_mode(typing: Any, mode: Any) -> Any:
    """Set this thread's x86 floating-point mode, and return the old one, which must be put back.

    Products of small probabilities become denormal, and x86 takes a hundred cycles for each.
    """

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if platform.machine().lower() not in ("x86_64", "amd64"):
            return arguments[0]
        cell = cgutils.alloca_once(builder, _I32)
        pointer = builder.bitcast(cell, cgutils.voidptr_t)
        _call(builder, "llvm.x86.sse.stmxcsr", ir.VoidType(), pointer)
        old = builder.load(cell)
        builder.store(arguments[0], cell)
        _call(builder, "llvm.x86.sse.ldmxcsr", ir.VoidType(), pointer)
        return old

    return types.int32(types.int32), lower
