"""Early termination: where a frame of an interleaved code is known to fail."""

import numpy as np

from ..bits import Array, polar_transform, unpack
from ..coding.code import Code
from .algorithm import Algorithm
from .arithmetic import Fixed
from .decoder import ListDecoder, Symbol

# 5G's interleaver puts each of the first few CRC bits just after the payload bits that it checks.
DISTRIBUTED_BITS = 7

Stop = int | None


def stops(core: Algorithm, code: Code, llrs: Array, crc_mask: Array | int = 0) -> list[Stop]:
    """For each frame of quantised `llrs`, the position of the first symbol after which no path
    passes the distributed CRC bits so far. It is None if there is none, or the core goes on."""
    if not (core.early_termination and code.interleaved):
        return [None] * len(llrs)
    symbols: list[Symbol] = []
    ListDecoder(core, code, Fixed(core), llrs, symbols.append)
    bits, later = core.symbol_bits, code.crc.width - DISTRIBUTED_BITS
    columns, checks = np.zeros((2, code.n), np.int64)
    last_first = code.message_positions[::-1]
    columns[last_first] = np.array(code.crc.powers(code.k)) >> later
    checks[last_first[later : code.crc.width]] = 1 << np.arange(DISTRIBUTED_BITS)

    masks = np.broadcast_to(np.asarray(crc_mask, np.int64), len(llrs))
    syndromes = np.repeat((masks[:, None] ^ code.crc_offset) >> later, core.first_paths(code), 1)
    found, checked = np.full(len(llrs), -1), 0
    for symbol in symbols:
        span = slice(symbol.position, symbol.position + bits)
        added = polar_transform(unpack(symbol.codewords, bits)) * columns[span]
        syndromes = np.take_along_axis(syndromes, symbol.parents, 1) ^ np.bitwise_xor.reduce(
            added, 2
        )
        checked |= int(checks[span].sum())
        found[(found < 0) & (syndromes & checked != 0).all(axis=1)] = symbol.position
    return [None if position < 0 else position for position in found.tolist()]
