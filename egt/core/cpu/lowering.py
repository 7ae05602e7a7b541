"""The machine code of the operations in `simd.py`. Only the compiler imports this."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing import templates
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable

from egt.core.cpu import simd
from egt.core.cpu.binaries import has_avx512
from egt.core.layout import COLUMNS, LANES
from egt.core.storage import CODED_BITS, FORMATS, Format

_I32, _I64 = ir.IntType(32), ir.IntType(64)
_FUSE = ("contract",)  # allows fused multiply-add, and nothing that assumes finite values
RUN = ir.FunctionType(_I32, [_I64] * 4)  # of a Call: its address, first task, end and worker


class _Vector(types.Type):
    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(f"Vector({dtype}, {width})")

    def unify(self, _: Any, other: Any) -> Any:
        same = isinstance(other, _Vector) and other.dtype == self.dtype
        return _longest(self, other) if same else None

    def can_convert_to(self, context: Any, other: Any) -> Any:
        return Conversion.safe if self.unify(context, other) == other else None


def _longest(*given: Any) -> Any:
    vectors = (kind for kind in given if isinstance(kind, _Vector))
    return max(vectors, key=lambda kind: kind.width, default=None)


def _is_twin(kind: Any) -> bool:
    return getattr(kind, "instance_class", None) is simd.Twin


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.width))


def _shuffle(builder: Any, left: Any, right: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(left, right, ir.Constant(ir.VectorType(_I32, len(order)), order))


def _widen(context: Any, builder: Any, value: Any, given: Any, vector: _Vector) -> Any:
    if isinstance(given, _Vector):
        order = [lane % given.width for lane in range(vector.width)]
        return value if given.width == vector.width else _shuffle(builder, value, value, order)
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    first = builder.insert_element(
        empty, context.cast(builder, value, given, vector.dtype), _I32(0)
    )
    return _shuffle(builder, first, empty, [0] * vector.width)


@lower_cast(_Vector, _Vector)
def _lengthen(context: Any, builder: Any, given: Any, wanted: Any, value: Any) -> Any:
    return _widen(context, builder, value, given, wanted)


for _operator in (operator.add, operator.iadd):
    type_callable(_operator)(lambda _: lambda twin, number: twin if _is_twin(twin) else None)

    @lower_builtin(_operator, types.NamedUniTuple, types.Integer)
    def _move(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        number = context.cast(builder, arguments[1], signature.args[1], types.int64)
        first = builder.add(builder.extract_value(arguments[0], 0), number)
        return builder.insert_value(arguments[0], first, 0)


def _addresses(context: Any, builder: Any, signature: Any, arguments: Any, at: int = 0) -> Any:
    """Those of array[place], these being two of the call's arguments, from `at` on."""
    (array, place), (array_kind, kind) = arguments[at : at + 2], signature.args[at : at + 2]
    data = context.make_array(array_kind)(context, builder, array).data
    if not _is_twin(kind):
        return [builder.gep(data, [context.cast(builder, place, kind, types.intp)])]
    first = builder.gep(data, [builder.extract_value(place, 0)])
    return [first, builder.gep(first, [builder.extract_value(place, 1)])]


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _addresses(context, builder, signature, arguments)[0]


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _bits(value: Any) -> int:
    return 32 if isinstance(value.type.element, ir.FloatType) else 64


def _constant(kind: Any, value: float) -> Any:
    return ir.Constant(kind, [value] * kind.count)


def _elementwise(function: Any, arity: int, emit: Callable[..., Any]) -> Any:
    """Define `function` on vectors and scalars by emit(builder, *vectors)."""

    typers = {
        1: lambda a: _longest(a),
        2: lambda a, b: _longest(a, b),
        4: lambda a, b, c, d: _longest(a, b, c, d),
    }
    type_callable(function)(lambda context: typers[arity])

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        vector = signature.return_type
        return emit(builder, *(_widen(context, builder, *pair, vector) for pair in pairs))

    lower_builtin(function, _Vector, *[types.Any] * (arity - 1))(lower)
    if arity == 2:
        lower_builtin(function, types.Number, _Vector)(lower)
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
        return builder.fdiv(_constant(a.type, 1.0), root)
    runs = (_shuffle(builder, a, a, [*range(n, n + 16)]) for n in range(0, a.type.count, 16))
    name, every = "llvm.x86.avx512.rsqrt14.ps.512", ir.IntType(16)(-1)
    return _joined(builder, [call(builder, name, run.type, run, run, every) for run in runs])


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
    """Write x = 2**e * m with m near 1. In float64, ln m = 2 artanh((m-1) / (m+1))."""
    integers, mantissa = _float_format(x)
    bits, shift = builder.bitcast(x, integers), _constant(integers, mantissa)
    origin = builder.bitcast(_constant(x.type, 0.5**0.5), integers)
    exponent = builder.ashr(builder.sub(bits, origin), shift)
    m = builder.bitcast(builder.sub(bits, builder.shl(exponent, shift)), x.type)
    one = _constant(x.type, 1.0)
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
        exponent = builder.trunc(exponent, ir.VectorType(_I32, x.type.count))
    return _add(builder, _multiply(builder, s, series), builder.sitofp(exponent, x.type))


def _intrinsic(stub: Any, result: Callable[..., Any]) -> Callable[[Any], Any]:
    """Define `stub` by a function of (context, builder, signature, arguments).

    `result` gives its type from its arguments' types, or None to refuse them.
    """

    @templates.infer_global(stub)
    class Template(templates.AbstractTemplate):
        def generic(self, given: Any, _: Any) -> Any:
            given = tuple(map(types.unliteral, given))
            return (kind := result(*given)) and kind(*given)

    decorator: Callable[[Any], Any] = lower_builtin(stub, types.VarArg(types.Any))
    return decorator


def _nothing(*_: Any) -> Any:
    return types.void


def _format(array: Any) -> Format | None:
    return FORMATS.get(np.dtype(str(array.dtype)))


def _vectors(width: int) -> Callable[..., _Vector]:
    def kind(array: Any, place: Any) -> _Vector:
        return _Vector(types.float32 if _format(array) else array.dtype, width << _is_twin(place))

    return kind


def _pointer(builder: Any, address: Any, kind: Any) -> Any:
    return builder.bitcast(address, kind.as_pointer())


def _joined(builder: Any, parts: list[Any]) -> Any:
    order = list(range(2 * parts[0].type.count))
    return parts[0] if len(parts) == 1 else _shuffle(builder, parts[0], parts[1], order)


@_intrinsic(simd.load, _vectors(LANES))
@_intrinsic(simd.load_columns, _vectors(COLUMNS))
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = context.get_value_type(signature.return_type)
    addresses = _addresses(context, builder, signature, arguments)
    short = _format(signature.args[0])
    part = ir.VectorType(ir.IntType(16) if short else kind.element, kind.count // len(addresses))
    parts = [builder.load(_pointer(builder, address, part), align=2) for address in addresses]
    if not short:
        return _joined(builder, parts)
    words = ir.VectorType(_I32, kind.count)
    extend = builder.sext if short.signed else builder.zext
    bits = _joined(builder, [extend(codes, ir.VectorType(_I32, part.count)) for codes in parts])
    bits = builder.shl(bits, _constant(words, short.dropped))
    if short.signed:
        bits = builder.and_(bits, _constant(words, CODED_BITS))
    return builder.fmul(builder.bitcast(bits, kind), _constant(kind, short.scale))


@_intrinsic(simd.fill, _vectors(LANES))
@_intrinsic(simd.fill_columns, _vectors(COLUMNS))
def _fill(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _widen(context, builder, arguments[1], signature.args[1], signature.return_type)


@_intrinsic(simd.registers, lambda like: like)
def _registers(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    room = context.make_array(signature.return_type)(context, builder, arguments[0])
    room.data = cgutils.alloca_once(
        builder, context.get_data_type(signature.args[0].dtype), 12 * LANES
    )
    return room._getvalue()


def _storable(array: Any, _: Any, vector: Any, dither: Any = None) -> Any:
    short = dither is not None and _format(array)
    return types.void if vector.dtype == (types.float32 if short else array.dtype) else None


@_intrinsic(simd.store, _storable)
@_intrinsic(simd.store_rounded, _storable)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    addresses, given = _addresses(context, builder, signature, arguments), signature.args[2]
    width = given.width if len(addresses) == 1 else LANES
    short = _format(signature.args[0])
    if short:
        dither = context.cast(builder, arguments[3], signature.args[3], types.float32)
        dither = builder.fptosi(builder.fmul(dither, dither.type(1 << short.dropped)), _I32)
        dither = _widen(context, builder, dither, types.int32, _Vector(types.int32, LANES))
    for n, address in enumerate(addresses):
        order = [(n * width + lane) % given.width for lane in range(width)]
        value = _shuffle(builder, arguments[2], arguments[2], order)
        value = _encoded(builder, value, dither, short) if short else value
        builder.store(value, _pointer(builder, address, value.type), align=2)


def _encoded(builder: Any, value: Any, dither: Any, short: Format) -> Any:
    """The largest code stands for anything larger. Unless signed, `value` must not be negative."""
    words = dither.type
    scaled = builder.bitcast(builder.fmul(value, _constant(value.type, 1 / short.scale)), words)
    size = builder.and_(scaled, _constant(words, 0x7FFFFFFF)) if short.signed else scaled
    codes = builder.lshr(builder.add(size, dither), _constant(words, short.dropped))
    largest = _constant(words, 0x7FFF if short.signed else 0xFFFF)
    codes = builder.select(builder.icmp_unsigned("<", codes, largest), codes, largest)
    if short.signed:
        sign = builder.and_(builder.lshr(scaled, _constant(words, 16)), _constant(words, 0x8000))
        codes = builder.or_(codes, sign)
    return builder.trunc(codes, ir.VectorType(ir.IntType(16), words.count))


def _indexed(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """By lane, the address of array[base + indices[first + lane]]."""
    base = _address(context, builder, signature, arguments)

    def address(indices: Any, lane: int) -> Any:
        index = builder.load(builder.gep(indices, [_I32(lane)]))
        return builder.gep(base, [builder.zext(index, _I64)])

    runs = _addresses(context, builder, signature, arguments, 2)
    return [address(indices, lane) for indices in runs for lane in range(LANES)]


def _converted(builder: Any, vector: Any, element: Any) -> Any:
    """Between floats of either width and unsigned whole numbers."""
    old, kind = vector.type.element, ir.VectorType(element, vector.type.count)
    if isinstance(old, ir.IntType) or isinstance(element, ir.IntType):
        return (builder.uitofp if isinstance(old, ir.IntType) else builder.fptoui)(vector, kind)
    if old == element:
        return vector
    return (builder.fpext if isinstance(old, ir.FloatType) else builder.fptrunc)(vector, kind)


@_intrinsic(simd.gather, lambda *given: _vectors(LANES)(given[4], given[3]))
def _gather(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    addresses = _indexed(context, builder, signature, arguments)
    kind = ir.VectorType(context.get_data_type(signature.args[0].dtype), len(addresses))
    vector = ir.Constant(kind, ir.Undefined)
    for lane, address in enumerate(addresses):
        vector = builder.insert_element(vector, builder.load(address), _I32(lane))
    return _converted(builder, vector, context.get_data_type(signature.return_type.dtype))


@_intrinsic(simd.scatter, _nothing)
def _scatter(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    addresses = _indexed(context, builder, signature, arguments)
    vector = _converted(builder, arguments[4], context.get_data_type(signature.args[0].dtype))
    for lane, address in reversed(list(enumerate(addresses))):
        builder.store(builder.extract_element(vector, _I32(lane % vector.type.count)), address)


@_intrinsic(simd.any_greater, lambda *_: types.boolean)
def _any_greater(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pairs, vector = zip(arguments, signature.args, strict=True), _longest(*signature.args)
    mask = builder.fcmp_ordered(">", *(_widen(context, builder, *pair, vector) for pair in pairs))
    mask = builder.bitcast(mask, ir.IntType(mask.type.count))
    return builder.icmp_unsigned("!=", mask, mask.type(0))


def _each(context: Any, builder: Any, signature: Any, arguments: Any, width: int) -> list[Any]:
    """The addresses of array[starts[first + column]], as those of vectors."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    (first,) = _addresses(context, builder, signature, arguments, 1)
    starts = (builder.load(builder.gep(first, [_I32(column)])) for column in range(COLUMNS))
    kind = context.get_value_type(_Vector(signature.args[0].dtype, width))
    return [_pointer(builder, builder.gep(data, [start]), kind) for start in starts]


@_intrinsic(simd.load_each, lambda array, *_: types.UniTuple(_Vector(array.dtype, LANES), COLUMNS))
def _load_each(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    addresses = _each(context, builder, signature, arguments, LANES)
    vectors = [builder.load(address, align=4) for address in addresses]
    return context.make_tuple(builder, signature.return_type, vectors)


@_intrinsic(simd.store_halves, _nothing)
def _store_halves(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    addresses = _each(context, builder, signature, arguments, COLUMNS)
    for vector, address in zip(cgutils.unpack_tuple(builder, arguments[3]), addresses, strict=True):
        low, high = (_shuffle(builder, vector, vector, [*range(n, n + COLUMNS)]) for n in (0, 8))
        half = builder.select(cgutils.is_true(builder, arguments[4]), high, low)
        builder.store(half, builder.gep(address, [arguments[4]]), align=4)


# Three rounds of interleaving, or of its reverse, transpose eight vectors.


@_intrinsic(simd.by_lane, lambda vectors: vectors)
def _by_lane(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vectors = cgutils.unpack_tuple(builder, arguments[0])
    orders = [[start + n // 2 + n % 2 * LANES for n in range(LANES)] for start in (0, LANES // 2)]
    for _ in range(3):
        pairs = zip(vectors[:4], vectors[4:], strict=True)
        vectors = [_shuffle(builder, a, b, order) for a, b in pairs for order in orders]
    return context.make_tuple(builder, signature.return_type, vectors)


@_intrinsic(simd.by_column, lambda vectors: vectors)
def _by_column(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vectors = cgutils.unpack_tuple(builder, arguments[0])
    orders = [[*range(start, 2 * LANES, 2)] for start in (0, 1)]
    for _ in range(3):
        pairs = list(zip(vectors[::2], vectors[1::2], strict=True))
        vectors = [_shuffle(builder, a, b, order) for order in orders for a, b in pairs]
    return context.make_tuple(builder, signature.return_type, vectors)


@_intrinsic(simd.prefetch, _nothing)
def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    for address in _addresses(context, builder, signature, arguments):
        pointer = builder.bitcast(address, cgutils.voidptr_t)
        call(builder, "llvm.prefetch.p0", ir.VoidType(), pointer, _I32(0), _I32(3), _I32(1))


@_intrinsic(simd.unsigned, lambda _: types.uint64)
def _unsigned(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return context.cast(builder, arguments[0], signature.args[0], types.uint64)


@_intrinsic(simd.fetch_and_increment, lambda *_: types.int64)
def _fetch_and_increment(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = _address(context, builder, signature, arguments)
    return builder.atomic_rmw("add", address, _I64(1), "monotonic")


@_intrinsic(simd.read_shared, lambda *_: types.int64)
def _read_shared(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load_atomic(_address(context, builder, signature, arguments), "acquire", 8)


@_intrinsic(simd.invoke, _nothing)
def _invoke(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    """A Call's first word is the address of its function, which returns whether it failed."""
    first_word = builder.load(builder.inttoptr(arguments[0], _I64.as_pointer()))
    failed = builder.call(builder.inttoptr(first_word, RUN.as_pointer()), arguments)
    with cgutils.if_unlikely(builder, cgutils.is_true(builder, failed)):
        context.call_conv.return_user_exc(builder, RuntimeError)
