"""The experiments that turn a failed step into a likely cause."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from sscl_model import Code, Core, Decoded, fast
from sscl_model.bits import Array, bit_reversal, polar_transform

from .board import Board
from .link import CableError, Link, LinkError

# Around the default first, since a clock that is off by a small factor lands there.
_BAUDS = (
    500_000,
    2_000_000,
    115_200,
    921_600,
    3_000_000,
    1_500_000,
    460_800,
    230_400,
    57_600,
    9600,
)
_PROBE_FRAMES = 2
# What each does to the index of a bit in a word, by XOR.
REVERSALS = ((7, "bits of each byte"), (24, "bytes of each word"), (31, "bits of each word"))


def dead_link(link: Link, error: LinkError) -> str:
    if isinstance(error, CableError):
        return "the cable was pulled, or the board lost its power"
    if error.looped:
        return "a loopback: the port hears itself, so its TX is wired to its RX"
    if baud := _answering_baud(link):
        return (
            f"a wrong baud rate: the board answers at {baud}. Give --baud {baud}; if it was not "
            "built for that rate, its clock is not the one that the board file states"
        )
    if error.heard:
        return (
            "a wrong baud rate or a noisy line: the port is live, but no common rate works. "
            "Check the clock in the board file, and that this is the board's port"
        )
    return (
        "silence: with no heartbeat LED, check the bitstream, the clock and the reset button's "
        "polarity; with one, check the port and that uart-rx and uart-tx are not swapped"
    )


def _answering_baud(link: Link) -> int | None:
    given = link.port.baudrate
    try:
        for baud in dict.fromkeys((1_000_000, *_BAUDS)):
            # An adapter refuses a rate that it cannot make.
            with suppress(OSError, ValueError):
                if baud != given:
                    link.port.baudrate = baud
                    link.greet(attempts=2)
                    return baud
        return None
    finally:
        with suppress(OSError):
            link.port.baudrate = given


def wrong_word(written: list[int], read: list[int]) -> str:
    """Why a register does not read back what was written."""
    differing = np.bitwise_or.reduce(np.array(written) ^ read)
    ones, zeros = np.bitwise_and.reduce(read), ~np.bitwise_or.reduce(read)
    if len(set(read)) == 1:
        return "writes do not arrive: check awvalid, wvalid and awaddr"
    if differing & ~(ones | zeros):
        return "data bits of the register bus are crossed: check wdata and rdata"
    stuck = [f"bit {b} at {ones >> b & 1}" for b in range(32) if differing >> b & 1]
    return f"the register bus has stuck data: {', '.join(stuck)}"


def wrong_clean_frame(board: Board, code: Code, payloads_right: bool) -> str:
    """Looks at the streams alone, with a code that has no frozen bit and no CRC.

    Its result is the transform of the hard decisions, so it shows what the decoder received.
    """
    bare = Code(code.n, tuple(range(code.n)))
    board.driver.load(0, bare)
    sent = np.random.default_rng(0).integers(2, size=(_PROBE_FRAMES, code.n), dtype=np.uint8)
    result = board.decode(bare, board.core.llr_limit * (1 - 2 * sent.astype(int)))[0].bits
    received = polar_transform(result)
    if np.array_equal(received, sent):
        if payloads_right:
            return "the wrong CRC: payloads are right, so check the CRC registers and tuser"
        return (
            "the wrong information set: a code with no frozen bits decodes well, so the slot "
            "does not hold what was written. Check the order of the bits of CODE_INFO"
        )
    inverted = "inverted LLRs: the core takes a positive LLR for 0"
    if np.array_equal(received, 1 - sent):
        return inverted
    for name, order in _input_orders(board.core, code.n):
        if np.array_equal(received, sent[:, order]):
            return f"the wrong bit order: the LLRs arrive {name}"
        if np.array_equal(received, 1 - sent[:, order]):
            return f"the wrong bit order, since the LLRs arrive {name}, and {inverted}"
    for flip, name in REVERSALS:
        if np.array_equal(result, polar_transform(sent)[:, np.arange(code.n) ^ flip]):
            return f"the wrong bit order: the {name} of a result are reversed"
    return "the decoder or a stream's data is broken: check the timing report, and tdata's wiring"


def _input_orders(core: Core, n: int) -> Iterator[tuple[str, Array]]:
    yield "in bit-reversed order", bit_reversal(n)
    for size, name in ((core.beat_llrs, "beat"), (4, "word"), (n, "frame")):
        yield f"reversed within each {name}", np.arange(n) ^ size - 1


def differing_frames(a: Decoded, b: Decoded) -> int:
    return int(_differing(a, b).sum())


def _differing(a: Decoded, b: Decoded) -> Array:
    return (a.bits != b.bits).any(axis=1) | (a.crc_ok != b.crc_ok)


def wrong_noisy_frames(core: Core, code: Code, llrs: Array, decoded: Decoded) -> str:
    """Tries the faults that keep the sign of a strong LLR, and so spare clean frames."""
    for bit in range(core.llr_bits - 1):
        for value, faulty in enumerate((llrs & ~(1 << bit), llrs | 1 << bit)):
            if not differing_frames(decoded, fast.decode(core, code, faulty)):
                return f"bit {bit} of every LLR is stuck at {value}: check s_axis_tdata"
    model = fast.decode(core, code, llrs)
    listed = model.fallback
    if listed is not None and not listed.all() and listed[_differing(decoded, model)].all():
        return (
            "only frames that fall back differ, so the front is right: the fault is in the "
            "fallback queue or the list decoder. Check the timing report"
        )
    return (
        "the arithmetic differs from the model's: check the timing report, the low bits of "
        "s_axis_tdata, and that the bitstream comes from this release or an earlier one"
    )
