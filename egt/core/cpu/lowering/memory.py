"""Loads, stores and the codes of narrow storage; transposes; and what threads share."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import templates
from numba.extending import lower_builtin, type_callable

from egt.core.cpu import simd
from egt.core.cpu.lowering.vectors import (
    I32,
    I64,
    RUN,
    Vector,
    call,
    constant,
    is_twin,
    joined,
    longest,
    shuffle,
    widen,
)
from egt.core.layout import COLUMNS, LANES
from egt.core.storage import CODED_BITS, FORMATS, Format

for _operator in (operator.add, operator.iadd):
    type_callable(_operator)(lambda _: lambda twin, number: twin if is_twin(twin) else None)

    @lower_builtin(_operator, types.NamedUniTuple, types.Integer)
    def _move(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        number = context.cast(builder, arguments[1], signature.args[1], types.int64)
        first = builder.add(builder.extract_value(arguments[0], 0), number)
        return builder.insert_value(arguments[0], first, 0)


def _addresses(context: Any, builder: Any, signature: Any, arguments: Any, at: int = 0) -> Any:
    """Those of array[place], these being two of the call's arguments, from `at` on."""
    (array, place), (array_kind, kind) = arguments[at : at + 2], signature.args[at : at + 2]
    data = context.make_array(array_kind)(context, builder, array).data
    if not is_twin(kind):
        return [builder.gep(data, [context.cast(builder, place, kind, types.intp)])]
    first = builder.gep(data, [builder.extract_value(place, 0)])
    return [first, builder.gep(first, [builder.extract_value(place, 1)])]


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _addresses(context, builder, signature, arguments)[0]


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


def _vectors(width: int) -> Callable[..., Vector]:
    def kind(array: Any, place: Any) -> Vector:
        return Vector(types.float32 if _format(array) else array.dtype, width << is_twin(place))

    return kind


def _pointer(builder: Any, address: Any, kind: Any) -> Any:
    return builder.bitcast(address, kind.as_pointer())


@_intrinsic(simd.load, _vectors(LANES))
@_intrinsic(simd.load_columns, _vectors(COLUMNS))
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = context.get_value_type(signature.return_type)
    addresses = _addresses(context, builder, signature, arguments)
    short = _format(signature.args[0])
    part = ir.VectorType(ir.IntType(16) if short else kind.element, kind.count // len(addresses))
    parts = [builder.load(_pointer(builder, address, part), align=2) for address in addresses]
    if not short:
        return joined(builder, parts)
    words = ir.VectorType(I32, kind.count)
    extend = builder.sext if short.signed else builder.zext
    bits = joined(builder, [extend(codes, ir.VectorType(I32, part.count)) for codes in parts])
    bits = builder.shl(bits, constant(words, short.dropped))
    if short.signed:
        bits = builder.and_(bits, constant(words, CODED_BITS))
    return builder.fmul(builder.bitcast(bits, kind), constant(kind, short.scale))


@_intrinsic(simd.fill, _vectors(LANES))
@_intrinsic(simd.fill_columns, _vectors(COLUMNS))
def _fill(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return widen(context, builder, arguments[1], signature.args[1], signature.return_type)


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
        dither = builder.fptosi(builder.fmul(dither, dither.type(1 << short.dropped)), I32)
        dither = widen(context, builder, dither, types.int32, Vector(types.int32, LANES))
    for n, address in enumerate(addresses):
        order = [(n * width + lane) % given.width for lane in range(width)]
        value = shuffle(builder, arguments[2], arguments[2], order)
        value = _encoded(builder, value, dither, short) if short else value
        builder.store(value, _pointer(builder, address, value.type), align=2)


def _encoded(builder: Any, value: Any, dither: Any, short: Format) -> Any:
    """The largest code stands for anything larger. Unless signed, `value` must not be negative."""
    words = dither.type
    scaled = builder.bitcast(builder.fmul(value, constant(value.type, 1 / short.scale)), words)
    size = builder.and_(scaled, constant(words, 0x7FFFFFFF)) if short.signed else scaled
    codes = builder.lshr(builder.add(size, dither), constant(words, short.dropped))
    largest = constant(words, 0x7FFF if short.signed else 0xFFFF)
    codes = builder.select(builder.icmp_unsigned("<", codes, largest), codes, largest)
    if short.signed:
        sign = builder.and_(builder.lshr(scaled, constant(words, 16)), constant(words, 0x8000))
        codes = builder.or_(codes, sign)
    return builder.trunc(codes, ir.VectorType(ir.IntType(16), words.count))


def _indexed(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """By lane, the address of array[base + indices[first + lane]]."""
    base = _address(context, builder, signature, arguments)

    def address(indices: Any, lane: int) -> Any:
        index = builder.load(builder.gep(indices, [I32(lane)]))
        return builder.gep(base, [builder.zext(index, I64)])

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
        vector = builder.insert_element(vector, builder.load(address), I32(lane))
    return _converted(builder, vector, context.get_data_type(signature.return_type.dtype))


@_intrinsic(simd.scatter, _nothing)
def _scatter(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    addresses = _indexed(context, builder, signature, arguments)
    vector = _converted(builder, arguments[4], context.get_data_type(signature.args[0].dtype))
    for lane, address in reversed(list(enumerate(addresses))):
        builder.store(builder.extract_element(vector, I32(lane % vector.type.count)), address)


@_intrinsic(simd.any_greater, lambda *_: types.boolean)
def _any_greater(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pairs, vector = zip(arguments, signature.args, strict=True), longest(*signature.args)
    mask = builder.fcmp_ordered(">", *(widen(context, builder, *pair, vector) for pair in pairs))
    mask = builder.bitcast(mask, ir.IntType(mask.type.count))
    return builder.icmp_unsigned("!=", mask, mask.type(0))


def _each(context: Any, builder: Any, signature: Any, arguments: Any, width: int) -> list[Any]:
    """The addresses of array[starts[first + column]], as those of vectors."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    (first,) = _addresses(context, builder, signature, arguments, 1)
    starts = (builder.load(builder.gep(first, [I32(column)])) for column in range(COLUMNS))
    kind = context.get_value_type(Vector(signature.args[0].dtype, width))
    return [_pointer(builder, builder.gep(data, [start]), kind) for start in starts]


@_intrinsic(simd.load_each, lambda array, *_: types.UniTuple(Vector(array.dtype, LANES), COLUMNS))
def _load_each(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    addresses = _each(context, builder, signature, arguments, LANES)
    vectors = [builder.load(address, align=4) for address in addresses]
    return context.make_tuple(builder, signature.return_type, vectors)


@_intrinsic(simd.store_halves, _nothing)
def _store_halves(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    addresses = _each(context, builder, signature, arguments, COLUMNS)
    for vector, address in zip(cgutils.unpack_tuple(builder, arguments[3]), addresses, strict=True):
        low, high = (shuffle(builder, vector, vector, [*range(n, n + COLUMNS)]) for n in (0, 8))
        half = builder.select(cgutils.is_true(builder, arguments[4]), high, low)
        builder.store(half, builder.gep(address, [arguments[4]]), align=4)


# Three rounds of interleaving, or of its reverse, transpose eight vectors.


@_intrinsic(simd.by_lane, lambda vectors: vectors)
def _by_lane(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vectors = cgutils.unpack_tuple(builder, arguments[0])
    orders = [[start + n // 2 + n % 2 * LANES for n in range(LANES)] for start in (0, LANES // 2)]
    for _ in range(3):
        pairs = zip(vectors[:4], vectors[4:], strict=True)
        vectors = [shuffle(builder, a, b, order) for a, b in pairs for order in orders]
    return context.make_tuple(builder, signature.return_type, vectors)


@_intrinsic(simd.by_column, lambda vectors: vectors)
def _by_column(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vectors = cgutils.unpack_tuple(builder, arguments[0])
    orders = [[*range(start, 2 * LANES, 2)] for start in (0, 1)]
    for _ in range(3):
        pairs = list(zip(vectors[::2], vectors[1::2], strict=True))
        vectors = [shuffle(builder, a, b, order) for order in orders for a, b in pairs]
    return context.make_tuple(builder, signature.return_type, vectors)


@_intrinsic(simd.prefetch, _nothing)
def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    for address in _addresses(context, builder, signature, arguments):
        pointer = builder.bitcast(address, cgutils.voidptr_t)
        call(builder, "llvm.prefetch.p0", ir.VoidType(), pointer, I32(0), I32(3), I32(1))


@_intrinsic(simd.unsigned, lambda _: types.uint64)
def _unsigned(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return context.cast(builder, arguments[0], signature.args[0], types.uint64)


@_intrinsic(simd.fetch_and_increment, lambda *_: types.int64)
def _fetch_and_increment(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = _address(context, builder, signature, arguments)
    return builder.atomic_rmw("add", address, I64(1), "monotonic")


@_intrinsic(simd.read_shared, lambda *_: types.int64)
def _read_shared(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load_atomic(_address(context, builder, signature, arguments), "acquire", 8)


@_intrinsic(simd.invoke, _nothing)
def _invoke(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    """A Call's first word is the address of its function, which returns whether it failed."""
    first_word = builder.load(builder.inttoptr(arguments[0], I64.as_pointer()))
    failed = builder.call(builder.inttoptr(first_word, RUN.as_pointer()), arguments)
    with cgutils.if_unlikely(builder, cgutils.is_true(builder, failed)):
        context.call_conv.return_user_exc(builder, RuntimeError)
