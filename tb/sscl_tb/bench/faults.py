"""Tests of a bad neighbour on the streams. Good frames follow every fault."""

from dataclasses import replace
from itertools import product

import cocotb
from cocotb.triggers import FallingEdge, Timer

from sscl_model import Code
from sscl_model.decoding.front_timing import frames_held
from sscl_model.device import registers as reg
from sscl_model.device.driver import slot_writes

from ..sim.traffic import Frame, Stalls
from .cover.points import STATES
from .cover.ports import LONG_STALL
from .harness import Bench, bench_test, weaken
from .stimulus import (
    frames_for_each_path,
    interleaved_code,
    lengths,
    random_code,
    resized,
)
from .watcher import OUTPUTS

_INPUTS = (
    "rst",
    "m_axis_tready",
    *(f"s_axis_t{name}" for name in ("data", "valid", "last", "id", "user")),
    *(f"s_axil_{name}" for name in ("awaddr", "awvalid", "wdata", "wstrb", "wvalid", "bready")),
    *(f"s_axil_{name}" for name in ("araddr", "arvalid", "rready")),
)
_CARRIED = {
    "s_axis_t": ("data", "last", "id", "user"),
    "s_axil_aw": ("addr",),
    "s_axil_w": ("data", "strb"),
    "s_axil_ar": ("addr",),
}


def _send_faults(bench: Bench, code: Code, faults: list[Frame]) -> None:
    """Each fault before a good frame, and then all of them in a row."""
    for fault in faults:
        bench.send([fault, *bench.frames(code, 1)])
    bench.send([*faults, *bench.frames(code, 2)])


async def _wrong_lengths(bench: Bench, short: bool) -> None:
    core, rng = bench.core, bench.rng
    most = core.max_n // core.beat_llrs
    for n in (core.max_n, *lengths(core)[:1]):
        code, beats = random_code(core, rng, n), n // core.beat_llrs
        await bench.decode(code, 1)
        # A beat counter that wrapped round would take the longer ones for good frames.
        counts = {beats + 1, 2 * beats, most + beats, 2 * most + beats, 4 * most + beats}
        counts = {1, beats // 2, beats - 1, int(rng.integers(1, beats))} if short else counts
        faults = [resized(core, rng, bench.frames(code, 1)[0], count) for count in sorted(counts)]
        _send_faults(bench, code, faults)
        await bench.all_started()
        bench.shuffle_stalls()


@bench_test()
async def short_frames(bench: Bench) -> None:
    await _wrong_lengths(bench, short=True)


@bench_test()
async def long_frames(bench: Bench) -> None:
    await _wrong_lengths(bench, short=False)


@bench_test(encoder=True)
async def bad_slots(bench: Bench) -> None:
    """Slots never written, emptied and missing, with frames of any length."""
    core, rng = bench.core, bench.rng
    code = await bench.load_short_code()
    beats = code.n // core.beat_llrs
    faults = []
    for slot in sorted({core.slots - 1, core.slots, 255, *(1 << bit for bit in range(8))} - {0}):
        (frame,) = bench.frames(code, 1, slot)
        faults.append(resized(core, rng, frame, int(rng.choice([1, beats, beats, beats + 1]))))
    _send_faults(bench, code, faults)
    await bench.all_started()
    bench.shuffle_stalls()
    await bench.load(0, None)
    bench.send(bench.frames(code, 2, kind="zero"))
    await bench.decode(code, 2)


@bench_test(encoder=True)
async def long_stalls(bench: Bench) -> None:
    """Each stream stops for a long time, before a frame or result and in the middle of one."""
    watcher, n = bench.watcher, min(bench.core.max_n, 128)
    code = Code.construct(n, n - 2, "crc6")
    await bench.load(0, code)
    stall = LONG_STALL + 100 + bench.latency(code)
    for stalls, begin in (
        (Stalls(output=1), lambda: True),
        (Stalls(output=1), lambda: watcher.output.channel.taken),
        (Stalls(input=1), lambda: watcher.input.channel.taken),
    ):
        bench.stalls = Stalls(0.9, 0.9)
        bench.send(bench.frames(code, bench.core.frames + 4))
        await watcher.until(begin)
        bench.stalls = stalls
        await bench.cycles(stall)
        await bench.read(reg.FRAMES.address)
        bench.stalls = Stalls()
        for _ in range(5):
            await bench.read(reg.LATENCY.address)
            await bench.cycles(bench.latency(code) // 2)
        await bench.drain()


def _mixed_traffic(bench: Bench, code: Code, frames: list[Frame]) -> None:
    bench.send(frames)
    bench.post_writes(slot_writes(code, bench.core.slots - 1, bench.core))
    bench.post_writes([(reg.SCRATCH.address, 0xFFFFFFFF), *slot_writes(code, 0)[:-1]])
    for register in (reg.ID, reg.FRAMES, reg.LATENCY, reg.SLOTS_VALID) * 2:
        bench.post_read(register.address)


@bench_test(encoder=True)
async def reset_on_any_cycle(bench: Bench) -> None:
    """One edge of reset cuts into loading, decoding, draining and register traffic.

    At an effort of 2 or more it comes on every cycle in turn, and otherwise on a sample of them.
    """
    core, rng, first = bench.core, bench.rng, bench.job.code
    code = random_code(core, rng, 32)
    frames = bench.frames(first, 3)
    frames.insert(2, resized(core, rng, frames[0], 1))
    span = bench.latency(first) + 2 * first.n // core.beat_llrs + 40
    delays = range(span) if bench.job.effort >= 2 else rng.integers(span, size=bench.scaled(8))
    for turn, delay in enumerate((*delays, 2, 5, span - 30)):
        bench.stalls = Stalls(0, 0.6, 0.5)
        _mixed_traffic(bench, code, frames)
        await bench.cycles(int(delay))
        await bench.reset(3 if turn % 7 == 6 else 1)
        bench.stalls = Stalls()
        stub = resized(core, rng, frames[0], 1)._replace(slot=core.slots - 1)
        bench.send([frames[turn % 2], stub])
        for register in reg.REGISTERS:
            bench.post_read(register.address)
        await bench.drain()
    await bench.reset()
    await bench.decode(code, 2)


@bench_test(lambda core: core.has_list)
async def reset_in_each_state(bench: Bench) -> None:
    """Those of the frame controller, or each mix of states in the streamed pipeline's queue."""
    core, watcher = bench.core, bench.watcher
    code = interleaved_code(core, bench.rng, 32) if core.nr else Code.construct(32, 30, "crc6")
    # These pass their CRC, so that no core gives them up.
    frames = [frames_for_each_path(core, code, f)[0] for f in bench.frames(code, core.frames + 2)]

    async def start() -> None:
        await bench.decode(code, 0)
        bench.send(frames)
        await FallingEdge(bench.dut.clk)

    async def cut(following: Code) -> None:
        await bench.reset()
        if following is not bench.job.code:
            await bench.load(0, following)
        bench.send(bench.frames(following, 1))
        await bench.drain()

    if watcher.queue_states is not None:
        await start()
        mixes: dict[object, None] = {}
        while len(watcher.results) < len(frames):
            mixes[watcher.queue_states] = None
            await FallingEdge(bench.dut.clk)
        for turn, mix in enumerate(mixes):
            await bench.reset()
            await start()
            while watcher.queue_states != mix:
                await FallingEdge(bench.dut.clk)
            # The reset code may be long, but only it can follow a reset at once.
            await cut(code if turn % 8 else bench.job.code)
        return

    for state in (state for state in STATES if core.nr or state != "REORDER"):
        await start()
        await watcher.until(lambda: watcher.output.result or watcher.results)
        await FallingEdge(bench.dut.clk)
        if not watcher.state:
            weaken(bench.test, "reset comes at random cycles, as no state can be seen")
            await bench.cycles(int(bench.rng.integers(bench.latency(code))))
        while watcher.state not in (state, ""):
            await FallingEdge(bench.dut.clk)
        await cut(bench.job.code)


@bench_test(lambda core: core.early_termination)
async def reset_while_terminating(bench: Bench) -> None:
    """A frame that follows a reset at once is not terminated in place of the one before."""
    core, rng, first = bench.core, bench.rng, bench.job.code
    code = first if first.interleaved else interleaved_code(core, rng, 32)
    good = frames_for_each_path(core, first, bench.frames(first, 1)[0])[0]
    span = bench.latency(code)
    delays = range(span) if bench.job.effort >= 2 else rng.integers(span, size=bench.scaled(3))
    for delay, pause in product(delays, range(core.frames)):
        await bench.decode(code, 1, kind="bytes")
        await bench.all_started()
        await bench.cycles(int(delay))
        await bench.reset(1)
        await bench.cycles(pause)
        bench.send([good])
        await bench.drain()


@bench_test(lambda core: core.bit_reversal)
async def reset_while_reversing(bench: Bench) -> None:
    """Reset comes on each cycle in which a bit-reversed frame is put in order."""
    core = bench.core
    code = replace(random_code(core, bench.rng, 32), bit_reversed=True)
    for delay in range(32 // core.beat_llrs + 3):
        await bench.decode(code, 1)
        await bench.watcher.until(lambda: len(bench.watcher.sent) == bench.frames_sent)
        await bench.cycles(delay)
        await bench.reset()
        bench.send(bench.frames(bench.job.code, 1))
        await bench.drain()


@bench_test(encoder=True)
async def reset_during_a_stall(bench: Bench) -> None:
    """Reset finds the core full, with a result and a response on offer."""
    bench.stalls = Stalls(output=1)
    watcher, room = bench.watcher, frames_held(bench.core)
    frames = bench.frames(bench.job.code, room + 1)
    if bench.core.adaptive:
        # Its result buffer fills only with frames that need no list.
        frames[1:] = [resized(bench.core, bench.rng, frame, 1) for frame in frames[1:]]
    bench.send(frames)
    await watcher.until(lambda: len(watcher.sent) == room and watcher.output.result)
    bench.post_write(reg.SCRATCH.address, 1)
    bench.post_read(reg.FRAMES.address)
    await bench.watcher.until(lambda: bench.watcher.bus.ar.data)
    bench.stalls = Stalls(output=1, bus=1)
    await bench.cycles(8)
    await bench.reset()
    bench.stalls = Stalls()
    await bench.read(reg.SCRATCH.address)
    bench.send(bench.frames(bench.job.code, 2))


@bench_test(encoder=True)
async def junk_on_idle_pins(bench: Bench) -> None:
    """Whatever a channel's valid does not vouch for is random, `tlast` included."""
    dut, rng = bench.dut, bench.rng
    channels = [
        (getattr(dut, f"{port}valid"), [getattr(dut, port + field) for field in fields])
        for port, fields in _CARRIED.items()
    ]

    async def scribble() -> None:
        while True:
            await FallingEdge(dut.clk)
            for pin in (pin for valid, pins in channels if not valid.value for pin in pins):
                pin.value = int.from_bytes(rng.bytes(16)) % (1 << len(pin))

    cocotb.start_soon(scribble())
    for stalls in (Stalls(0.6, 0.3, 0.6), Stalls(0.85, 0, 0.3)):
        bench.stalls = stalls
        code = await bench.load_short_code()
        frames = bench.frames(code, 4)
        wrong = [resized(bench.core, rng, frames[0], beats) for beats in (1, code.n)]
        _mixed_traffic(bench, code, [*frames[:2], *wrong, *frames[2:]])
        await bench.drain()
        await bench.cycles(20)


@bench_test(encoder=True)
async def no_combinational_paths(bench: Bench) -> None:
    """Between two edges, inputs change at random, and no output may follow."""
    dut, rng = bench.dut, bench.rng
    inputs = [getattr(dut, name) for name in _INPUTS]

    async def disturb() -> None:
        while True:
            await FallingEdge(dut.clk)
            before = [port.value for port in bench.watcher.outputs]
            driven = [port.value for port in inputs]
            for port in inputs:
                port.value = int.from_bytes(rng.bytes(16)) % (1 << len(port))
            await Timer(1, "ns")
            for name, port, value in zip(OUTPUTS, bench.watcher.outputs, before, strict=True):
                assert port.value == value, f"{name} depends combinationally on an input"
            for port, value in zip(inputs, driven, strict=True):
                port.value = value

    code = Code.construct(32, 30, "crc6")
    await bench.load(0, code)
    cocotb.start_soon(disturb())
    for stalls in (Stalls(0.3, 0.9, 0.7), Stalls(0, 0.3, 0.2)):
        bench.stalls = stalls
        frames = bench.frames(code, 3)
        _mixed_traffic(bench, code, [*frames, resized(bench.core, rng, frames[0], 1)])
        await bench.drain()
