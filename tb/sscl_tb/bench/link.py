"""Tests of the options for codes beyond 5G: systematic ones, and those of any length."""

from dataclasses import replace

import numpy as np
from cocotb.triggers import FallingEdge

from sscl_model import Code, Core, Crc
from sscl_model.bits import log2
from sscl_model.decoding.timing import frame_beats
from sscl_model.device import registers as reg
from sscl_model.device.driver import Write

from . import stimulus
from .cover.points import hit
from .harness import Bench, bench_test
from .stimulus import PATTERNS, frames_for_each_path, passing, resized, with_unsent


def _is_systematic(core: Core) -> bool:
    return core.systematic


def _has_any_length(core: Core) -> bool:
    return core.any_length


def _plain_code(bench: Bench, n: int, shape: str) -> Code:
    """One with no 5G feature and no bit reversal, which an adaptive core's front may try."""
    core = replace(bench.core, bit_reversal=False)
    return stimulus.front_code(core, bench.rng, n, shape)


@bench_test(_is_systematic)
async def systematic_paths(bench: Bench) -> None:
    """Each path of the final list is made to pass in turn, which exposes its whole codeword."""
    core = bench.core
    for n in stimulus.lengths(core):
        full = Code(n, tuple(range(n)), Crc(1, 1))
        codes = [_plain_code(bench, n, shape) for shape in stimulus.SHAPES]
        for code in (full, Code(n, (n - 1,)), Code(n, (0,)), *codes):
            bench.shuffle_stalls()
            code = replace(code, systematic=True)
            await bench.decode(code, 0)
            for frame in bench.frames(code, 1 + 2 * (code.k == n), kind="bytes"):
                bench.send([passing(core, code, frame), *frames_for_each_path(core, code, frame)])


@bench_test(_is_systematic)
async def systematic_crc_bits(bench: Bench) -> None:
    """A systematic frame fails if it misses any one bit of its CRC, of whichever width."""
    core, rng, n = bench.core, bench.rng, min(bench.core.max_n, 64)
    for turn in range(16):
        width = min(n - 1, 32 if turn % 2 else 2 * turn + 1)
        crc = Crc(width, int(rng.integers(1, 1 << width)))
        code = replace(Code.construct(n, min(n, width + 1 + turn), crc), systematic=True)
        await bench.decode(code, 0)
        good = passing(core, code, bench.frames(code, 1, kind="strong")[0])
        bits = {2 * turn % width, (2 * turn + 1) % width}
        bench.send([good, *(good._replace(crc_mask=good.crc_mask ^ 1 << bit) for bit in bits)])


@bench_test(_has_any_length)
async def unsent_bits(bench: Bench) -> None:
    """Each pattern leaves out one bit, as many as it may, a beat, and some other number."""
    core, rng = bench.core, bench.rng
    for n in stimulus.lengths(core):
        for pattern in PATTERNS:
            for count in (
                1,
                int(rng.integers(2, n // 2)),
                min(core.beat_llrs, n // 2 - 1),
                n // 2 - 1,
            ):
                bench.shuffle_stalls()
                code = with_unsent(rng, Code(n, tuple(range(n)), Crc(1, 1)), count, pattern)
                await bench.decode(code, 1, kind="bytes")
                bench.send(bench.frames(code, 1, kind="noisy"))


@bench_test(_has_any_length)
async def spare_lanes(bench: Bench) -> None:
    """The last beat has each number of lanes to spare. What they hold does not save a frame from
    being erased, and a frame with a beat more or less is refused."""
    core, rng, n = bench.core, bench.rng, min(bench.core.max_n, 64)
    for count in range(1, min(core.beat_llrs + 2, n // 2)):
        code = with_unsent(rng, Code(n, tuple(range(n // 2 - 6, n))), count, "shortened")
        await bench.decode(code, 0)
        (frame,) = bench.frames(code, 1, kind="strong")
        for heard in (code.payload_bits - 1, code.payload_bits):
            llrs = np.ones_like(frame.llrs)
            llrs[: code.sent_bits - heard] = 0
            bench.send([frame._replace(llrs=llrs)])
        beats = frame_beats(core, code)
        bench.send([*(resized(core, rng, frame, beats + more) for more in (-1, 1)), frame])
        await bench.drain()
        erased = [result.flags["erased"] for result in bench.watcher.results[-5:]]
        assert erased == [1, 0, 0, 0, 0]


@bench_test(lambda core: core.systematic or core.any_length, encoder=True)
async def link_drafts(bench: Bench) -> None:
    """Each feature that does not go with these options, and half the bits unsent, or one less."""
    core, crc24c = bench.core, Crc.parse("crc24c")
    good = Code.construct(32, 8, "crc6")

    def draft(log_n: int, *extra: Write, unsent: int = 0, **fields: int) -> list[Write]:
        """The first `unsent` bits are punctured, and the last 32 positions carry information."""
        writes = [Write(reg.CODE_FORMAT.address, reg.CODE_FORMAT.pack(log_n=log_n, **fields))]
        writes += extra
        for low in range(0, 1 << log_n, 32):
            marks = (1 << unsent) - 1 >> low & 0xFFFFFFFF
            writes += [Write(reg.CODE_UNSENT.address, marks)] * bool(marks)
            last = low + 32 == 1 << log_n
            writes.append(Write(reg.CODE_INFO.address, (0xFFFFFFFF ^ marks) * last))
        return writes

    drafts = []
    if core.systematic:
        poly, parity = Write(reg.CODE_CRC_POLY.address, crc24c.poly), reg.CODE_PARITY
        drafts += [
            ("5G feature", draft(5, systematic=1, rnti_rule=1)),
            ("5G feature", draft(5, poly, systematic=1, interleaved=1, crc_width=crc24c.width)),
            ("5G feature", draft(5, Write(parity.address, parity.pack(third=8)), systematic=1)),
        ]
    if core.any_length:
        drafts.append(("bit-reversed", draft(5, unsent=1, bit_reversed=1)))
        drafts.append(("half unsent", draft(log2(core.max_n), unsent=core.max_n)))
        for n in stimulus.lengths(core):
            drafts.append(("half unsent", draft(log2(n), unsent=n // 2)))
            drafts.append(("", draft(log2(n), unsent=n // 2 - 1)))
        drafts.append(("", [Write(reg.CODE_UNSENT.address, 0xFFFFFFFF), *draft(5)]))
    for fault, writes in drafts:
        await bench.all_started()
        bench.post_writes(writes)
        await bench.read(reg.CODE_STATUS.address)
        await bench.write(reg.CODE_COMMIT.address, 0)
        await bench.read(reg.SLOTS_VALID.address)
        loaded = bench.watcher.registers.slots[0]
        assert (loaded is None) == bool(fault), fault
        bench.send(bench.frames(loaded or good, 1))
        hit("link.refused", fault)


@bench_test(lambda core: core.systematic or core.any_length)
async def reset_in_a_link_frame(bench: Bench) -> None:
    """Reset comes on cycles all through such a frame's way, and one like it follows."""
    core, rng = bench.core, bench.rng
    code = replace(Code.construct(32, 26, "crc16"), systematic=core.systematic)
    code = with_unsent(rng, code, 5, "shortened") if core.any_length else code
    frames = bench.frames(code, 2, kind="bytes")
    await bench.decode(code, 0)
    bench.send(frames[:1])
    await bench.drain()
    span = bench.watcher.results[0].drained - bench.watcher.results[0].first_beat + 4
    stride = 1 if bench.job.effort >= 2 else 4
    for delay in range(int(rng.integers(stride)), span, stride):
        bench.send(frames)
        await bench.cycles(delay)
        await FallingEdge(bench.dut.clk)
        await bench.reset()
        await bench.load(0, code)
        bench.send(frames[1:])
        await bench.drain()
