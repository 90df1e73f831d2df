"""Sort keys: a penalty and the tag that breaks its ties, in one integer.

An integer penalty stands above its tag. A float64 penalty gives up its last few bits to the tag:
it is never negative, so its bits, read as an int64, sort as it does.
"""

from typing import Any

from numba import types

from .compiling import intrinsic
from .lanes import Lanes, as_lanes

_FLOAT, _FLOAT_KEY = Lanes(types.float64), Lanes(types.int64)


def _cut(context: Any, builder: Any, word: Any, bits: Any, bits_type: Any) -> Any:
    shift = as_lanes(context, builder, bits, bits_type, _FLOAT_KEY)
    ones = as_lanes(
        context, builder, context.get_constant(types.int64, -1), types.int64, _FLOAT_KEY
    )
    return builder.and_(word, builder.shl(ones, shift))


@intrinsic
def key_of(_: Any, penalty: Any, bits: Any) -> Any:
    """The key with a tag of `bits` zeros, to which the real tag is ORed."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        if penalty != _FLOAT:
            return builder.shl(values[0], as_lanes(context, builder, values[1], bits, penalty))
        word = builder.bitcast(values[0], context.get_value_type(_FLOAT_KEY))
        return _cut(context, builder, word, values[1], bits)

    return (_FLOAT_KEY if penalty == _FLOAT else penalty)(penalty, bits), emit


@intrinsic
def penalty_of(_: Any, key: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        if key != _FLOAT_KEY:
            return builder.lshr(values[0], as_lanes(context, builder, values[1], bits, key))
        word = _cut(context, builder, values[0], values[1], bits)
        return builder.bitcast(word, context.get_value_type(_FLOAT))

    return (_FLOAT if key == _FLOAT_KEY else key)(key, bits), emit


@intrinsic
def key_sum(_: Any, a: Any, b: Any, bits: Any) -> Any:
    """Add the penalties, and the tags, of two keys whose tags have no bit in common."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        whole = builder.add(values[0], values[1])
        if a != _FLOAT_KEY:
            return whole
        x, y = (_cut(context, builder, key, values[2], bits) for key in values[:2])
        real = context.get_value_type(_FLOAT)
        total = builder.fadd(builder.bitcast(x, real), builder.bitcast(y, real))
        penalty = _cut(context, builder, builder.bitcast(total, x.type), values[2], bits)
        return builder.or_(penalty, builder.sub(whole, builder.add(x, y)))

    return a(a, b, bits), emit
