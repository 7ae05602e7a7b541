"""numba's type for a vector, and the LLVM instructions that all operations are made of."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import lower_cast, models, register_model

from egt.core.cpu import simd

I32, I64 = ir.IntType(32), ir.IntType(64)
RUN = ir.FunctionType(I32, [I64] * 4)  # of a Call: its address, first task, end and worker


class Vector(types.Type):
    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(f"Vector({dtype}, {width})")

    def unify(self, _: Any, other: Any) -> Any:
        same = isinstance(other, Vector) and other.dtype == self.dtype
        return longest(self, other) if same else None

    def can_convert_to(self, context: Any, other: Any) -> Any:
        return Conversion.safe if self.unify(context, other) == other else None


def longest(*given: Any) -> Any:
    vectors = (kind for kind in given if isinstance(kind, Vector))
    return max(vectors, key=lambda kind: kind.width, default=None)


def is_twin(kind: Any) -> bool:
    return getattr(kind, "instance_class", None) is simd.Twin


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.width))


def shuffle(builder: Any, left: Any, right: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(left, right, ir.Constant(ir.VectorType(I32, len(order)), order))


def widen(context: Any, builder: Any, value: Any, given: Any, vector: Vector) -> Any:
    if isinstance(given, Vector):
        order = [lane % given.width for lane in range(vector.width)]
        return value if given.width == vector.width else shuffle(builder, value, value, order)
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, given, vector.dtype), I32(0))
    return shuffle(builder, first, empty, [0] * vector.width)


@lower_cast(Vector, Vector)
def _lengthen(context: Any, builder: Any, given: Any, wanted: Any, value: Any) -> Any:
    return widen(context, builder, value, given, wanted)


def joined(builder: Any, parts: list[Any]) -> Any:
    order = list(range(2 * parts[0].type.count))
    return parts[0] if len(parts) == 1 else shuffle(builder, parts[0], parts[1], order)


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def constant(kind: Any, value: float) -> Any:
    return ir.Constant(kind, [value] * kind.count)
