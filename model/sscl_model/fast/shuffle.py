"""LLVM code that permutes a vector by indices known only at run time.

LLVM has no portable instruction for this. x86's own are used where the CPU has them, on one
register's worth of lanes at a time; any other CPU moves the lanes one by one.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from llvmlite import ir
from numba.core import cgutils

LANES = 32


def constant(bits: int, values: Iterable[int]) -> Any:
    numbers = list(values)
    return ir.Constant(ir.VectorType(ir.IntType(bits), len(numbers)), numbers)


def _each(like: Any, value: int) -> Any:
    return constant(like.type.element.width, [value] * like.type.count)


def _part(builder: Any, vector: Any, first: int, count: int) -> Any:
    return builder.shuffle_vector(vector, vector, constant(32, range(first, first + count)))


def _join(builder: Any, parts: list[Any]) -> Any:
    if len(parts) == 1:
        return parts[0]
    low, high = _join(builder, parts[: len(parts) // 2]), _join(builder, parts[len(parts) // 2 :])
    return builder.shuffle_vector(low, high, constant(32, range(2 * low.type.count)))


def _x86(builder: Any, name: str, *operands: Any) -> Any:
    kind = ir.FunctionType(operands[0].type, [operand.type for operand in operands])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.{name}")
    return builder.call(function, operands)


def _one_register(name: str) -> Callable[..., Any]:
    return lambda builder, table, index: _x86(builder, name, table, index)


def _two_registers(name: str) -> Callable[..., Any]:
    def look_up(builder: Any, table: Any, index: Any) -> Any:
        half = index.type.count
        low, high = _part(builder, table, 0, half), _part(builder, table, half, half)
        return _x86(builder, name, low, index, high)

    return look_up


def _byte_pairs(builder: Any, table: Any, index: Any) -> Any:
    """AVX2 has no permutation of 16-bit words, but it has one of bytes within each half."""
    low_bytes = builder.mul(builder.and_(index, _each(index, 7)), _each(index, 0x0202))
    operands = _join(builder, [table, table]), builder.add(low_bytes, _each(index, 0x0100))
    octets = (builder.bitcast(operand, ir.VectorType(ir.IntType(8), 32)) for operand in operands)
    return builder.bitcast(_x86(builder, "avx2.pshuf.b", *octets), index.type)


class _Instruction(NamedTuple):
    """It fills `outputs` lanes of `bits` each from a table of `inputs` lanes."""

    feature: str
    bits: int
    inputs: int
    outputs: int
    look_up: Callable[..., Any]


_INSTRUCTIONS = (
    _Instruction("+avx512bw", 16, 32, 32, _one_register("avx512.permvar.hi.512")),
    _Instruction("+avx512bw", 32, 32, 16, _two_registers("avx512.vpermi2var.d.512")),
    _Instruction("+avx512bw", 64, 16, 8, _two_registers("avx512.vpermi2var.q.512")),
    _Instruction("+avx2", 16, 8, 16, _byte_pairs),
    _Instruction("+avx2", 32, 8, 8, _one_register("avx2.permd")),
)


def shuffle(builder: Any, vector: Any, sources: Any, features: list[str]) -> Any:
    """Lane i of the result is `vector[sources[i]]`, on a CPU with these LLVM features."""
    for instruction in _INSTRUCTIONS:
        if instruction.feature in features and instruction.bits == vector.type.element.width:
            return _by_registers(builder, vector, sources, instruction)
    result = vector
    for lane in map(ir.IntType(32), range(LANES)):
        value = builder.extract_element(vector, builder.extract_element(sources, lane))
        result = builder.insert_element(result, value, lane)
    return result


def _by_registers(builder: Any, vector: Any, sources: Any, instruction: _Instruction) -> Any:
    parts = []
    for output in range(0, LANES, instruction.outputs):
        index = part = _part(builder, sources, output, instruction.outputs)
        for first in range(0, LANES, instruction.inputs):
            table = _part(builder, vector, first, instruction.inputs)
            reached = builder.icmp_signed(">=", index, _each(index, first))
            found = instruction.look_up(builder, table, index)
            part = builder.select(reached, found, part) if first else found
        parts.append(part)
    return _join(builder, parts)
