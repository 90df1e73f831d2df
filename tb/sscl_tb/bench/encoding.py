"""Tests of the plain encoder's codewords. Those of its ports and registers are the decoder's."""

from dataclasses import replace

import numpy as np

from sscl_model import Code, Crc
from sscl_model.coding.crc import MAX_CRC_BITS
from sscl_model.decoding.timing import WORD_BITS
from sscl_model.device.plain_encoder import GROUP_BITS, back_to_back, payload_beats

from ..sim.traffic import Stalls
from .harness import Bench, bench_test
from .stimulus import PATTERNS, lengths, random_code, resized, with_unsent


@bench_test(encoder=True)
async def a_new_code_on_every_frame(bench: Bench) -> None:
    """Frames of every slot are in the core together, while their slots change."""
    for turn in range(bench.scaled(160)):
        if turn % 8 == 0:
            bench.shuffle_stalls()
        await bench.decode(random_code(bench.core, bench.rng), 1, turn % bench.core.slots)


@bench_test(encoder=True)
async def each_size_of_a_message(bench: Bench) -> None:
    """Each CRC width meets a payload that ends on another bit of a beat. The shortest payload and
    the longest come with the widest CRC and with none."""
    rng, n = bench.rng, bench.core.max_n
    sizes = [(width + 1 + width * 5 % WORD_BITS, width) for width in range(MAX_CRC_BITS + 1)]
    for k, width in (*sizes, (1, 0), (n, 0), (n, 1), (n, GROUP_BITS + 1), (33, 32), (n, 32)):
        if width < k <= n:
            crc = Crc(width, int(rng.integers(1, 1 << width))) if width else Crc()
            length = n if k > 64 else min(n, 64)
            code = Code(length, tuple(rng.permutation(length)[:k]), crc)
            await bench.decode(replace(code, crc_offset=int(rng.integers(1 << width))), 2)


@bench_test(encoder=True)
async def each_option_at_each_length(bench: Bench) -> None:
    """Unsent bits of each pattern, and bit reversal, in a systematic code and in a plain one."""
    rng = bench.rng
    for n in lengths(bench.core):
        plain = Code.construct(n, 3 * n // 4, "crc6")
        counts = 1, n // 2 - 1, int(rng.integers(2, n // 2))
        codes = [with_unsent(rng, plain, count, kind) for kind in PATTERNS for count in counts]
        codes = [*codes[rng.integers(2) :: 2], with_unsent(rng, plain, 8, "shortened")]
        codes += [replace(plain, bit_reversed=True)] * bench.core.bit_reversal
        for code in codes:
            await bench.decode(code, 1)
            await bench.decode(replace(code, systematic=True), 1)
    await bench.decode(replace(plain, rnti_rule=True, rnti_margin=8), 1)


@bench_test(encoder=True)
async def two_passes_that_fail(bench: Bench) -> None:
    """Only one position can differ from the message, in each lane and step in turn, and only for
    some payloads. The last of its 3 bits decides."""
    n = min(bench.core.max_n, 64)
    for low in range(n):
        if len(free := [1 << bit for bit in range(n.bit_length() - 1) if not low >> bit & 1]) > 1:
            code = Code(n, (low, low + free[0], low + free[0] + free[-1]), systematic=True)
            await bench.decode(code, 0)
            (frame,) = bench.frames(code, 1)
            bench.send(frame._replace(llrs=np.full(4, bits, np.int8)) for bits in (4, 3))
    await bench.drain()
    assert [result.flags["crc_ok"] for result in bench.watcher.results[-4:]] == [0, 1, 0, 1]


@bench_test(encoder=True)
async def payloads_of_the_wrong_length(bench: Bench) -> None:
    """Each comes before a good frame, and then all in a row. A counter that wrapped round would
    take the longer ones for good frames."""
    core, rng = bench.core, bench.rng
    most = core.max_n // WORD_BITS
    for payload_bits in sorted({1, 32, min(core.max_n, 33), core.max_n - GROUP_BITS, core.max_n}):
        code = Code.construct(core.max_n, payload_bits, "none", bit_reversed=core.bit_reversal)
        await bench.decode(code, 0)
        (good,), beats = bench.frames(code, 1), payload_beats(code)
        counts = {1, beats - 1, beats + 1, beats + most, beats + 2 * most} - {0, beats}
        faults = [resized(core, rng, good, count) for count in sorted(counts)]
        bench.send([*(frame for fault in faults for frame in (fault, good)), *faults])
        bench.shuffle_stalls()


@bench_test(encoder=True)
async def payloads_back_to_back(bench: Bench) -> None:
    """With no stalls, every beat moves on the edge that the model gives for it."""
    core, watcher = bench.core, bench.watcher
    for n, k in (core.max_n, core.max_n // 2), (core.max_n, core.max_n), (32, 8):
        code = replace(Code.construct(n, k, "crc6"), systematic=True)
        await bench.decode(code, 5)
        await bench.drain()
        results = watcher.results[-5:]
        start = results[0].first_beat - 1
        edges = [(result.last_beat - start, result.first_valid - start) for result in results]
        assert edges == back_to_back(core, code, 5)


@bench_test(encoder=True)
async def every_page_in_use(bench: Bench) -> None:
    """Each slot and two waiting frames have a code of their own, so one page is left."""
    core, n = bench.core, bench.core.max_n
    for info in range(n), range(0, n, 2), range(1, n, 2):
        await bench.reset()
        bench.stalls = Stalls(output=1)
        for _ in range(3):
            bench.send(bench.frames(await bench.load_short_code(), 1))
            await bench.watcher.until(lambda: len(bench.watcher.sent) == bench.frames_sent)
        for slot in range(core.slots):
            await bench.load_short_code(slot)
        await bench.decode(Code(n, tuple(info)), 2)
        bench.stalls = Stalls()
        await bench.drain()


@bench_test(encoder=True)
async def reset_in_each_stage(bench: Bench) -> None:
    """Reset comes on each cycle of a frame's way, and a frame of the reset code follows at once."""
    core, first = bench.core, bench.job.code
    code = Code.construct(min(core.max_n, 64), min(core.max_n, 48), "crc6")
    code = replace(code, systematic=True, bit_reversed=core.bit_reversal)
    ((_, valid),) = back_to_back(core, code, 1)
    stride = 1 if bench.job.effort >= 1 else 3
    for delay in range(int(bench.rng.integers(stride)), valid + 4, stride):
        await bench.decode(code, 2)
        await bench.cycles(delay)
        await bench.reset()
        bench.send(bench.frames(first, 1))
        await bench.drain()
    # The loader waits for a beat.
    await bench.decode(code, 0)
    bench.send([resized(core, bench.rng, bench.frames(code, 1)[0], 4)])
    await bench.watcher.until(lambda: bench.watcher.input.llrs)
    bench.stalls = Stalls(input=1)
    await bench.cycles(40)
    await bench.reset()
    bench.stalls = Stalls()
    bench.send(bench.frames(first, 1))
