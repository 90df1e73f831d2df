"""The polar transform of a whole codeword, for the 5G cores."""

from myhdl import always, block

from sscl_model.bits import log2
from sscl_model.decoding.core import MIN_HARDWARE_LENGTH

from ...hdl.convert import module
from ...hdl.primitives import extract, join, mux, wire
from ...hdl.signals import Logic, Sig, like, word


@module
def polar_encoder(clk: Sig, shift: Sig, mix: Sig, log_n: Sig, u: Sig, x: Sig, max_n: int) -> Logic:
    """One register, which shifts a frame's u in while it shifts the last frame's x out.

    Between frames it takes log2(max_n) `mix` cycles, each a butterfly and a perfect shuffle.
    The top n bits of the transform depend only on the top n bits of u, so a shorter code is
    just an earlier tap.
    """
    bits, half, lanes = word(max_n), max_n // 2, len(x)
    shifted = like(bits)

    @always(clk.posedge)
    def transform() -> None:
        if shift:
            bits.next = shifted
        elif mix:
            for i in range(half):
                bits.next[i] = bits[2 * i] ^ bits[2 * i + 1]
                bits.next[half + i] = bits[2 * i + 1]

    lengths = range(log2(MIN_HARDWARE_LENGTH), log2(max_n) + 1)
    taps = {n: bits(max_n - (1 << n) + lanes, max_n - (1 << n)) for n in lengths}
    choices = [taps[min(max(n, lengths[0]), lengths[-1])] for n in range(1 << len(log_n))]
    return transform, shift_in(bits, u, shifted), mux(log_n, choices, x)


@block
def shift_in(vector: Sig, top: Sig, shifted: Sig) -> Logic:
    """`vector` moved down, with `top` above it."""
    if len(top) == len(vector):
        return wire(top, shifted)
    kept = word(len(vector) - len(top))
    return extract(vector, len(top), kept), join([kept, top], shifted)
