"""A Numba type for 32 numbers side by side, which LLVM maps onto the CPU's vector registers.

The operators, `abs`, `min` and `max` work lane by lane, and a plain number stands for that number
in every lane. Integers wrap, and `>>` shifts zeros in. Comparisons give lanes of booleans.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from ..bits import Array
from .compiling import intrinsic
from .shuffle import LANES, constant, shuffle

_ALIGNMENT = 64


class Lanes(types.Type):
    def __init__(self, element: types.Type) -> None:
        self.element = element
        super().__init__(f"Lanes({element})")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.element).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, LANES))


def rows(count: int, dtype: Any) -> Array:
    """Zeroed memory for `count` vectors, none of which straddles a cache line."""
    size = count * LANES * np.dtype(dtype).itemsize
    raw = np.zeros(size + _ALIGNMENT, np.uint8)
    start = -raw.ctypes.data % _ALIGNMENT
    return raw[start : start + size].view(dtype).reshape(count, LANES)


def as_lanes(context: Any, builder: Any, value: Any, source: Any, target: Lanes) -> Any:
    """`value` itself if it is a vector, else that number in every lane."""
    if isinstance(source, Lanes):
        return value
    number = context.cast(builder, value, source, target.element)
    undefined = ir.Constant(context.get_value_type(target), ir.Undefined)
    first = builder.insert_element(undefined, number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, undefined, constant(32, [0] * LANES))


def _is_float(vector: Any) -> bool:
    return not isinstance(vector.type.element, ir.IntType)


def _compare(builder: Any, relation: str, a: Any, b: Any) -> Any:
    return (builder.fcmp_ordered if _is_float(a) else builder.icmp_signed)(relation, a, b)


def _negate(builder: Any, a: Any) -> Any:
    return builder.fneg(a) if _is_float(a) else builder.sub(ir.Constant(a.type, None), a)


def _absolute(builder: Any, a: Any) -> Any:
    if not _is_float(a):
        return builder.select(_compare(builder, "<", a, a.type(None)), _negate(builder, a), a)
    kind = ir.FunctionType(a.type, [a.type])
    fabs = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fabs.v{LANES}f64")
    return builder.call(fabs, [a])


def _define(function: Any, emit: Callable[..., Any], boolean: bool = False) -> None:
    """Give a binary operator or builtin its meaning for a vector and a vector or number."""

    @type_callable(function)
    def infer(_: Any) -> Callable[..., Any]:
        def result(a: Any, b: Any) -> Any:
            if isinstance(a, Lanes) and (a == b or isinstance(b, types.Number)):
                return Lanes(types.boolean) if boolean else a
            return None

        return result

    @lower_builtin(function, Lanes, Lanes)
    @lower_builtin(function, Lanes, types.Number)
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes, other = signature.args
        return emit(builder, values[0], as_lanes(context, builder, values[1], other, lanes))


def _define_unary(function: Any, emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda _: lambda a: a if isinstance(a, Lanes) else None)
    lower_builtin(function, Lanes)(lambda _, builder, __, values: emit(builder, *values))


_define(operator.add, lambda code, a, b: code.fadd(a, b) if _is_float(a) else code.add(a, b))
_define(operator.sub, lambda code, a, b: code.fsub(a, b) if _is_float(a) else code.sub(a, b))
_define(operator.and_, lambda code, a, b: code.and_(a, b))
_define(operator.or_, lambda code, a, b: code.or_(a, b))
_define(operator.xor, lambda code, a, b: code.xor(a, b))
_define(operator.lshift, lambda code, a, b: code.shl(a, b))
_define(operator.rshift, lambda code, a, b: code.lshr(a, b))
_define(operator.lt, lambda code, a, b: _compare(code, "<", a, b), boolean=True)
_define(operator.eq, lambda code, a, b: _compare(code, "==", a, b), boolean=True)
_define(min, lambda code, a, b: code.select(_compare(code, "<", a, b), a, b))
_define(max, lambda code, a, b: code.select(_compare(code, ">", a, b), a, b))
_define_unary(operator.neg, _negate)
_define_unary(abs, _absolute)


def _row_pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array, index = signature.args[:2]
    data = context.make_array(array)(context, builder, values[0]).data
    first = builder.mul(context.cast(builder, values[1], index, types.int64), ir.IntType(64)(LANES))
    vector = context.get_value_type(Lanes(array.dtype))
    return builder.bitcast(builder.gep(data, [first]), vector.as_pointer()), vector


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """A row of an array from `rows`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer, vector = _row_pointer(context, builder, signature, values)
        return builder.load(pointer, align=_ALIGNMENT, typ=vector)

    return Lanes(array.dtype)(array, types.unliteral(row)), emit


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = as_lanes(context, builder, values[2], value, Lanes(array.dtype))
        builder.store(vector, _row_pointer(context, builder, signature, values)[0], _ALIGNMENT)

    return types.void(array, types.unliteral(row), value), emit


@intrinsic
def lane_numbers(_: Any, array: Any) -> Any:
    """0 to 31, of an integer array's type."""
    return Lanes(array.dtype)(array), lambda *_: constant(array.dtype.bitwidth, range(LANES))


@intrinsic
def where(_: Any, condition: Any, a: Any, b: Any) -> Any:
    lanes = a if isinstance(a, Lanes) else b

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        chosen = as_lanes(context, builder, values[1], a, lanes)
        return builder.select(values[0], chosen, as_lanes(context, builder, values[2], b, lanes))

    return lanes(condition, a, b), emit


@intrinsic
def anywhere(_: Any, condition: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        word = ir.IntType(LANES)
        return builder.icmp_unsigned("!=", builder.bitcast(values[0], word), word(0))

    return types.boolean(condition), emit


@intrinsic
def permute(_: Any, vector: Any, sources: Any) -> Any:
    """Lane i takes lane `sources[i]`, an integer as wide as the vector's elements."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        features = context.codegen().magic_tuple()[2].split(",")
        words = builder.bitcast(values[0], values[1].type)
        return builder.bitcast(shuffle(builder, words, values[1], features), values[0].type)

    return vector(vector, sources), emit
