"""Tests aimed at what random traffic all but never shows: the last bit of a range or a check."""

from itertools import permutations, product
from typing import Any

import numpy as np
from cocotb.triggers import FallingEdge

from sscl_model import Code, Crc, latency
from sscl_model.bits import log2, polar_transform
from sscl_model.coding.crc import MAX_CRC_BITS
from sscl_model.decoding.front_timing import frames_held
from sscl_model.device import registers as reg

from ..sim.traffic import Frame, Stalls
from .aimed import search, telling_faults, wrong_arithmetics
from .cover.points import hit
from .harness import Bench, bench_test, weaken
from .inside import KNOB_NAMES, instances
from .register_model import COUNTERS
from .stimulus import frames_for_each_path, interleaved_code, resized

_LACKING = "" if KNOB_NAMES else "32-bit counter register that a bench can set"


@bench_test()
async def near_miss_crcs(bench: Bench) -> None:
    """The best path misses the widest CRC, and the interleaved one, by each single bit in turn."""
    core, rng = bench.core, bench.rng
    n = min(core.max_n, 64)
    width = min(MAX_CRC_BITS, n - 1)
    codes = [Code.construct(n, min(n, width + 4), Crc(width, int(rng.integers(1 << width)) | 1))]
    codes += [interleaved_code(core, rng, 32)] if core.nr else []
    for code in codes:
        await bench.decode(code, 0)
        good = frames_for_each_path(core, code, bench.frames(code, 1, kind="strong")[0])[0]
        masks = [good.crc_mask ^ 1 << bit for bit in range(code.crc.width)]
        bench.send([good, *(good._replace(crc_mask=mask) for mask in masks)])


@bench_test()
async def telling_saturations(bench: Bench) -> None:
    """Extreme LLRs, on which a sum that wrapped or stopped elsewhere would change the result."""
    for code, found in search(bench.job):
        await bench.decode(code, 0)
        bench.send(frame for frames in found.values() for frame in frames)
    await bench.drain()
    hit("arithmetic.telling", *telling_faults(bench.job))
    unseen = sorted(wrong_arithmetics(bench.core).keys() - telling_faults(bench.job))
    if unseen and bench.job.verilog:
        weaken(bench.test, f"no frame was found whose result changes if {', or if '.join(unseen)}")


@bench_test()
async def one_llr_is_not_silence(bench: Bench) -> None:
    """One payload bit is erased only if every bit of every LLR is zero, in any lane and beat."""
    core, lanes = bench.core, bench.core.beat_llrs
    values = (*(1 << bit for bit in range(7)), -128)
    each_bit = [
        (lane + lanes * (turn % (32 // lanes)), value)
        for turn, (lane, value) in enumerate(product(range(lanes), values))
    ]
    for n, cases in (32, each_bit), (core.max_n, ((0, 64), (-1, -128))):
        await bench.decode(Code.construct(n, 7, "crc6"), 1, kind="zero")
        for place, value in cases:
            llrs = np.zeros(n, np.int8)
            llrs[place] = value
            bench.send([Frame(llrs)])
    await bench.drain()
    hit("frame.lone_llr", "first", "last")


@bench_test(lambda core: not core.adaptive)
async def each_place_of_a_full_core(bench: Bench) -> None:
    """The core holds all the frames that it can, and each in turn is the only malformed one."""
    core, watcher, room = bench.core, bench.watcher, frames_held(bench.core)
    code = interleaved_code(core, bench.rng, 32) if core.nr else Code.construct(32, 24, "crc6")
    await bench.load(0, code)
    for place in range(room):
        bench.stalls = Stalls(output=1)
        frames = bench.frames(code, room + 2)
        frames[place] = resized(core, bench.rng, frames[place], 1)
        await bench.cycles(2)
        bench.send(frames)
        await watcher.until(lambda: len(watcher.sent) - len(watcher.results) == room)
        await bench.cycles(latency(core, code) + 8)
        bench.stalls = Stalls()
        await bench.drain()
        hit("frame.full_core", place)


@bench_test()
async def contradicted_frozen_nodes(bench: Bench) -> None:
    """A rate-0 node of each size, as a left and as a right child, gets the largest of penalties."""
    n = bench.core.max_n
    for size in (n >> depth for depth in range(1, log2(n // bench.core.symbol_bits) + 1)):
        for info, flipped in permutations((n - size - 1, n - 1)):
            await bench.decode(Code(n, (info,)), 0)
            signs = 1 - 2 * polar_transform(np.arange(n) == flipped).astype(int)
            bench.send([Frame((127 * signs).astype(np.int8))])


def _knobs(dut: Any) -> list[Any]:
    """The registers of the counters, whatever they are called."""
    counters = instances(dut, r"counter\w*")
    return [getattr(one, name) for one in counters for name in KNOB_NAMES if hasattr(one, name)]


@bench_test(lacking=_LACKING, encoder=True)
async def counters_near_their_ends(bench: Bench) -> None:
    """Each count is put just below each power of two, and must carry, or wrap after 32 bits."""
    core, rng, values = bench.core, bench.rng, bench.watcher.registers.values
    if core.encodes:
        # Two passes do not give this code's message of ones.
        code, ones = Code(32, (0, 1, 3), systematic=True), Frame(np.full(4, -1, np.int8))
        pair = [ones, resized(core, rng, ones, 2)]
    else:
        code = Code.construct(32, 31, "crc24a")
        right = frames_for_each_path(core, code, bench.frames(code, 1, kind="strong")[0])[0]
        pair = [right._replace(crc_mask=right.crc_mask ^ 0xABCDEF), resized(core, rng, right, 1)]
    await bench.load(0, code)
    # Each register is told from the others by the count that it holds.
    bench.send([*pair, *pair, pair[1]])
    await bench.drain()
    await bench.cycles(8)
    knobs = _knobs(bench.dut)
    assert all(len(knob) == 32 for knob in knobs), "a counter has fewer than 32 bits"
    counted = [r for r in COUNTERS if values[r]]
    held = {r: [knob for knob in knobs if int(knob.value) == values[r]] for r in counted}
    for register, found in held.items():
        assert found, f"no 32-bit register of the counters holds {register.name}"
    for bit in range(1, 33):
        await FallingEdge(bench.dut.clk)
        for register, found in held.items():
            values[register] = (1 << bit) - 1
            for knob in found:
                knob.value = values[register]
        bench.send(pair)
        await bench.drain()
        for register in COUNTERS:
            await bench.read(register.address)
        hit("counter.carry", bit)


@bench_test(lacking=_LACKING, encoder=True)
async def latency_near_its_end(bench: Bench) -> None:
    """While frames wait behind a stall, the timers are moved on to just below each power of two."""
    watcher, knobs = bench.watcher, _knobs(bench.dut)
    frame = resized(bench.core, bench.rng, bench.frames(bench.job.code, 1)[0], 1)
    for leap in (*((1 << bit) - 24 for bit in range(5, 32)), (1 << 32) - 1000, 0):
        bench.stalls = Stalls(output=1)
        await bench.cycles(2)
        bench.send([frame] * 3)
        await watcher.until(lambda: len(watcher.sent) == bench.frames_sent)
        # An encoder's first result comes about now, and a count that rose would pass for a timer.
        await watcher.until(lambda: watcher.output.result or not bench.core.encodes)
        await bench.cycles(4)
        await FallingEdge(bench.dut.clk)
        before = [int(knob.value) for knob in knobs]
        await FallingEdge(bench.dut.clk)
        timers = [k for k, value in zip(knobs, before, strict=True) if int(k.value) == value + 1]
        assert timers, "no 32-bit register of the counters times the latency"
        for timer in timers:
            timer.value = (int(timer.value) + leap) % (1 << 32)
        await bench.cycles(24)
        bench.stalls = Stalls()
        await bench.drain()
        watcher.registers.values[reg.LATENCY] += leap
        await bench.read(reg.LATENCY.address)
        hit("counter.latency", (leap + 24).bit_length() - 1)
