"""Operators and functions of vectors, lane by lane."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

from egt.core.cpu import simd
from egt.core.cpu.binaries import has_avx512
from egt.core.cpu.lowering.vectors import (
    I32,
    Vector,
    call,
    constant,
    joined,
    longest,
    shuffle,
    widen,
)

_FUSE = ("contract",)  # allows fused multiply-add, and nothing that assumes finite values


def _bits(value: Any) -> int:
    return 32 if isinstance(value.type.element, ir.FloatType) else 64


def _elementwise(function: Any, arity: int, emit: Callable[..., Any]) -> Any:
    """Define `function` on vectors and scalars by emit(builder, *vectors)."""

    typers = {
        1: lambda a: longest(a),
        2: lambda a, b: longest(a, b),
        4: lambda a, b, c, d: longest(a, b, c, d),
    }
    type_callable(function)(lambda context: typers[arity])

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        vector = signature.return_type
        return emit(builder, *(widen(context, builder, *pair, vector) for pair in pairs))

    lower_builtin(function, Vector, *[types.Any] * (arity - 1))(lower)
    if arity == 2:
        lower_builtin(function, types.Number, Vector)(lower)
    return emit


def _operation(arity: int) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Make an emitter of LLVM code the definition of its namesake in `simd`."""
    return lambda emit: _elementwise(getattr(simd, emit.__name__), arity, emit)


def _arithmetic(instruction: str) -> Callable[..., Any]:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        if isinstance(a.type.element, ir.IntType):
            return getattr(builder, instruction.removeprefix("f"))(a, b)
        return getattr(builder, instruction)(a, b, flags=_FUSE)

    return emit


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
def inverse_root(builder: Any, a: Any) -> Any:
    if _bits(a) == 64 or not has_avx512():
        root = call(builder, f"llvm.sqrt.v{a.type.count}f{_bits(a)}", a.type, a)
        return builder.fdiv(constant(a.type, 1.0), root)
    runs = (shuffle(builder, a, a, [*range(n, n + 16)]) for n in range(0, a.type.count, 16))
    name, every = "llvm.x86.avx512.rsqrt14.ps.512", ir.IntType(16)(-1)
    return joined(builder, [call(builder, name, run.type, run, run, every) for run in runs])


def _polynomial(builder: Any, x: Any, function: Any, degree: int, domain: list[float]) -> Any:
    """Evaluate the Chebyshev interpolant of `function`: even and odd terms in two short chains."""
    fit = np.polynomial.Chebyshev.interpolate(function, degree, domain=domain)
    coefficients: Any = fit.convert(kind=np.polynomial.Polynomial).coef.tolist()
    square = _multiply(builder, x, x)

    def horner(terms: list[float]) -> Any:
        total = constant(x.type, terms[-1])
        for term in reversed(terms[:-1]):
            total = _add(builder, _multiply(builder, total, square), constant(x.type, term))
        return total

    odd = _multiply(builder, horner(coefficients[1::2]), x)
    return _add(builder, horner(coefficients[::2]), odd)


def _float_format(x: Any) -> tuple[Any, int]:
    """The integer vector of x's size, and the number of x's mantissa bits."""
    return ir.VectorType(ir.IntType(_bits(x)), x.type.count), 23 if _bits(x) == 32 else 52


@_operation(1)
def exp2(builder: Any, x: Any) -> Any:
    integers, mantissa = _float_format(x)
    degree, lowest = (3, -60.0) if mantissa == 23 else (9, -300.0)
    x = maximum(builder, x, constant(x.type, lowest))
    rounder = constant(x.type, 1.5 * 2.0**mantissa)  # adding it leaves round(x) in the low bits
    shifted = builder.fadd(x, rounder)
    rest = builder.fsub(x, builder.fsub(shifted, rounder))
    slope = _polynomial(builder, rest, lambda r: np.expm1(r * np.log(2)) / r, degree, [-0.5, 0.5])
    power = _add(builder, _multiply(builder, slope, rest), constant(x.type, 1.0))
    exponent = builder.shl(builder.bitcast(shifted, integers), constant(integers, mantissa))
    return builder.bitcast(builder.add(builder.bitcast(power, integers), exponent), x.type)


@_operation(1)
def log2(builder: Any, x: Any) -> Any:
    """Write x = 2**e * m with m near 1. In float64, ln m = 2 artanh((m-1) / (m+1))."""
    integers, mantissa = _float_format(x)
    bits, shift = builder.bitcast(x, integers), constant(integers, mantissa)
    origin = builder.bitcast(constant(x.type, 0.5**0.5), integers)
    exponent = builder.ashr(builder.sub(bits, origin), shift)
    m = builder.bitcast(builder.sub(bits, builder.shl(exponent, shift)), x.type)
    one = constant(x.type, 1.0)
    s = builder.fsub(m, one)
    if mantissa == 23:
        domain = [0.5**0.5 - 1, 2**0.5 - 1]
        series = _polynomial(builder, s, lambda r: np.log1p(r) / r / np.log(2), 5, domain)
    else:
        s = builder.fdiv(s, builder.fadd(m, one))
        series = _polynomial(
            builder,
            _multiply(builder, s, s),
            lambda t: 2 * np.arctanh(np.sqrt(t)) / np.sqrt(t) / np.log(2),
            6,
            [0.0, 0.03],
        )
        # Few processors convert 64-bit integers in bulk.
        exponent = builder.trunc(exponent, ir.VectorType(I32, x.type.count))
    return _add(builder, _multiply(builder, s, series), builder.sitofp(exponent, x.type))
