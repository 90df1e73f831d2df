"""Tests aimed at the bins that random traffic might miss, when one core is all that is run."""

from cocotb.triggers import FallingEdge

from sscl_model import Code
from sscl_model.device import registers as reg

from ..sim.traffic import Stalls
from .cover.search import searched
from .harness import Bench, bench_test
from .stimulus import resized


@bench_test()
async def each_case_of_the_list(bench: Bench) -> None:
    """Each way for the list to fill, to tie and to saturate that this core is known to have."""
    for code, frames in searched(bench.core).cases:
        await bench.decode(code, 0)
        bench.send(frames)
    code = Code.construct(32, 20, "crc6")
    await bench.decode(code, 0)
    bench.send(bench.frames(code, 1, kind="zero")[0]._replace(crc_mask=mask) for mask in (0, 1))


@bench_test(encoder=True)
async def reset_during_each_access(bench: Bench) -> None:
    """Reset finds an address without its data, data without its address, a response waiting,
    half a frame, a result on offer, and nothing."""
    bus = bench.watcher.bus
    for held, seen in (
        ([bench.w], lambda: bus.addresses),
        ([bench.aw], lambda: bus.words),
        ([bench.b, bench.r], lambda: bus.b.waited and bus.r.waited),
    ):
        await bench.write(reg.CODE_FORMAT.address, reg.CODE_FORMAT.pack(log_n=5))
        bench.held = held
        await bench.cycles(2)
        bench.post_write(reg.SCRATCH.address, 1)
        bench.post_read(reg.FRAMES.address)
        await bench.watcher.until(seen)
        await FallingEdge(bench.dut.clk)
        await bench.reset()
        bench.held = []
        await bench.read(reg.SCRATCH.address)
        await bench.read(reg.CODE_STATUS.address)
    for in_the_loader in (True, False):
        await _hold_a_frame(bench, in_the_loader)
        await bench.reset()
        bench.stalls = Stalls()
    bench.send(bench.frames(bench.job.code, 1))
    await bench.drain()
    await bench.cycles(4)
    await bench.reset()


@bench_test(encoder=True)
async def commit_during_each_stall(bench: Bench) -> None:
    """A slot changes while a frame that names it waits to come in, or to go out."""
    for in_the_loader in (True, False):
        await bench.load(0, bench.job.code)
        await _hold_a_frame(bench, in_the_loader)
        await bench.load_short_code()
        bench.stalls = Stalls()
        await bench.drain()


async def _hold_a_frame(bench: Bench, in_the_loader: bool) -> None:
    """Stop one frame of the reset code after its first beat, or with its result on offer."""
    watcher = bench.watcher
    bench.stalls = Stalls(output=1)
    await bench.cycles(2)
    frame = bench.frames(bench.job.code, 1)[0]
    # It is too long, so that beats are left however few its code has.
    beats = len(frame.llrs) // bench.core.beat_llrs + 4 * in_the_loader
    bench.send([resized(bench.core, bench.rng, frame, beats)])
    await watcher.until(lambda: watcher.input.llrs if in_the_loader else watcher.output.result)
    bench.stalls = Stalls(input=1, output=1)
