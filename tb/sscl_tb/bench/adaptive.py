"""Tests of an adaptive core: the front's decisions, the way of each frame, and the queues."""

from dataclasses import replace

import numpy as np
from cocotb.triggers import FallingEdge

from sscl_model import Code, Core, Crc, encode, interval, latency
from sscl_model.decoding.front_timing import frames_held
from sscl_model.decoding.stages import FrontStage, Queues
from sscl_model.device import registers as reg

from ..sim.traffic import Frame, Stalls
from . import stimulus
from .cover.points import hit
from .harness import Bench, bench_test
from .stimulus import failing_the_front, front_code, passing_the_front


def _is_adaptive(core: Core) -> bool:
    return core.adaptive


def _falls_back(core: Core) -> bool:
    return core.adaptive and core.list_size > 1


@bench_test(_is_adaptive)
async def front_decisions(bench: Bench) -> None:
    """Each frame has the CRC mask under which it passes, which exposes all of the front's bits."""
    core, rng = bench.core, bench.rng
    for n in stimulus.lengths(core):
        for shape in stimulus.SHAPES:
            bench.shuffle_stalls()
            code = front_code(core, rng, n, shape)
            await bench.decode(code, 0)
            frames = [bench.frames(code, 1, kind=kind)[0] for kind in ("ties", "bytes", "noisy")]
            bench.send(passing_the_front(core, code, frames))
    await bench.drain()
    assert not any(result.flags["fallback"] for result in bench.watcher.results)


@bench_test(_is_adaptive)
async def front_crc_bits(bench: Bench) -> None:
    """The front fails a frame that misses any one bit of its CRC, wherever the payload ends."""
    core, rng = bench.core, bench.rng
    n = min(core.max_n, 64)
    for turn in range(16):
        width = min(n - 1, 32 if turn % 2 else max(core.front_crc, 16))
        crc = Crc(width, int(rng.integers(1, 1 << width)))
        code = Code.construct(n, min(n, width + 1 + turn), crc)
        await bench.decode(code, 0)
        (good,) = passing_the_front(core, code, bench.frames(code, 1, kind="strong"))
        bits = {2 * turn % width, (2 * turn + 1) % width, width - 1 - turn}
        bench.send([good, *(good._replace(crc_mask=good.crc_mask ^ 1 << bit) for bit in bits)])


@bench_test(lambda core: core.adaptive and core.has_list)
async def straight_to_the_list(bench: Bench) -> None:
    """Clean frames of codes with a CRC on each side of the limit, and with each 5G feature."""
    core, rng = bench.core, bench.rng
    n = min(core.max_n, 64)
    widths = {width for width in (core.front_crc - 1, core.front_crc) if 0 <= width < n}
    codes = [Code.construct(n, width + 1, Crc(width, min(width, 1))) for width in widths]
    if core.nr:
        plain = Code.construct(n, 25, "crc24c")
        codes += [replace(plain, interleaved=True), replace(plain, rnti_rule=True)]
        codes += [stimulus.with_parity(core, rng, plain, count) for count in (1, 2, 3)]
    for code in codes:
        await bench.decode(code, 0)
        bench.send(passing_the_front(core, code, bench.frames(code, 1, kind="strong")))
        await bench.drain()
        assert bench.watcher.results[-1].flags["fallback"] != core.tries_front(code)


@bench_test(_is_adaptive)
async def front_interval(bench: Bench) -> None:
    """Frames that pass take every time slot, and come out as often as the model says."""
    core, together = bench.core, FrontStage.FRAMES
    # Scattered bits take more steps than the frame has beats, and than its check has cycles.
    code = front_code(core, bench.rng, min(core.max_n, 128), "scattered")
    await bench.decode(code, 0)
    bench.send(passing_the_front(core, code, bench.frames(code, 5 * together)))
    await bench.drain()
    results = bench.watcher.results
    assert results[0].latency == latency(core, code)
    taken = results[-1].first_valid - results[-1 - together].first_valid
    assert -(-taken // together) == interval(core, code)


@bench_test(_is_adaptive)
async def each_queue_fills(bench: Bench) -> None:
    """The loader waits for each ring in turn, and no frame is lost or written over."""
    core, rng, watcher = bench.core, bench.rng, bench.watcher
    code = front_code(core, rng, 32, "scattered")
    await bench.load(0, code)

    async def held_at(count: int, name: str) -> None:
        await watcher.until(lambda: len(watcher.sent) - len(watcher.results) == count)
        await bench.cycles(latency(core, code) + 8)
        assert len(watcher.sent) - len(watcher.results) == count, f"{name} took one too many"
        bench.stalls = Stalls()
        await bench.drain()
        hit("adaptive.full", name)

    bench.stalls = Stalls(output=1)
    await bench.cycles(2)
    bench.send(passing_the_front(core, code, bench.frames(code, frames_held(core) + 2)))
    await held_at(frames_held(core), "result buffer")

    # Error results have no time slot to wait for, so they pile up behind one slow frame.
    slow = Code(core.max_n, tuple(range(1, core.max_n, 2)) + tuple(range(0, 32, 2)), code.crc)
    await bench.decode(slow, 0)
    (frame,) = passing_the_front(core, slow, bench.frames(slow, 1))
    bench.send([frame, *[stimulus.resized(core, rng, frame, 1)] * (Queues.BANKS + 2)])
    await bench.drain()
    first, *others = watcher.results[-Queues.BANKS - 3 :]
    gaps = [b.last_beat - a.last_beat for a, b in zip([first, *others], others, strict=False)]
    assert gaps.index(max(gaps)) == Queues.BANKS - 1, "the banks took another number of frames"
    hit("adaptive.full", "banks")

    if core.list_size > 1:
        await bench.decode(code, 0)
        bench.stalls = Stalls(output=1)
        await bench.cycles(2)
        room = Queues.FALLBACK + core.frames + 1
        bench.send(failing_the_front(core, code, bench.frames(code, room + 2)))
        await held_at(room, "fallback queue")


@bench_test(lambda core: core.adaptive and core.front_crc < core.max_n)
async def every_entry_is_filled(bench: Bench) -> None:
    """The longest payloads fill the result buffer, and then their complements, and they again."""
    core, rng, watcher = bench.core, bench.rng, bench.watcher
    code = Code(core.max_n, tuple(range(core.max_n)), Crc(max(core.front_crc, 1), 1))
    await bench.load(0, code)
    payloads = rng.integers(2, size=(frames_held(core) - 1, code.payload_bits))
    for turn in range(3):
        bench.stalls = Stalls(output=1)
        await bench.cycles(2)
        signs = 1 - 2 * encode(code, payloads ^ turn % 2).astype(np.int8)
        llrs = signs * rng.integers(1, core.llr_limit + 1, signs.shape, dtype=np.int8)
        bench.send([Frame(row, tid=int(rng.integers(256))) for row in llrs])
        await watcher.until(lambda: len(watcher.sent) - len(watcher.results) == len(payloads))
        await bench.cycles(latency(core, code))
        bench.stalls = Stalls()
        await bench.drain()


@bench_test(_falls_back)
async def runs_of_failures(bench: Bench) -> None:
    """Runs of each kind of frame, with codes that change while their frames are in the queues."""
    core, rng = bench.core, bench.rng
    for turn in range(bench.scaled(24) + 6):
        bench.shuffle_stalls()
        code = front_code(core, rng, int(rng.choice(stimulus.lengths(core)[:2])))
        await bench.decode(code, 0)
        frames = bench.frames(code, int(rng.choice([1, 2, 9])), kind="noisy")
        bench.send((failing_the_front if turn % 2 else passing_the_front)(core, code, frames))
        if turn % 3 == 0:
            bench.send([stimulus.resized(core, rng, frames[0], 1)])
        if turn % 8 == 7:
            await bench.read(reg.FALLBACKS.address)
            await bench.write(reg.CLEAR.address, 0)


@bench_test(_is_adaptive)
async def reset_in_each_queue(bench: Bench) -> None:
    """Reset comes on cycles all through the way of a passing frame and a failing one."""
    core, rng, first = bench.core, bench.rng, bench.job.code
    code = front_code(core, rng, 32, "scattered")
    good, other = passing_the_front(core, code, bench.frames(code, 2, kind="strong"))
    frames = [good, *failing_the_front(core, code, [other] * 2), good]
    await bench.decode(code, 0)
    bench.send(frames)
    await bench.drain()
    span = bench.watcher.results[1].drained - bench.watcher.results[0].first_beat + 4
    stride = 1 if bench.job.effort >= 2 else 5
    for turn, delay in enumerate(range(int(rng.integers(stride)), span, stride)):
        await bench.decode(code, 0)
        bench.send(frames)
        await bench.cycles(delay)
        await FallingEdge(bench.dut.clk)
        await bench.reset()
        # The reset code may be long, but only it can follow a reset at once.
        following = code if turn % 8 else first
        if following is code:
            await bench.load(0, code)
        bench.send(passing_the_front(core, following, bench.frames(following, 1)))
        await bench.drain()
