"""Runs saved frames: a board's back to back, or one alone, whose survivors meet the model's."""

from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import RisingEdge

from sscl_model import Code
from sscl_model.decoding.arithmetic import Fixed
from sscl_model.decoding.decoder import ListDecoder, Symbol

from ..sim.design import DECIDING_BLOCKS
from ..sim.traffic import Frame
from .harness import Bench, bench_test
from .inside import instances
from .packet_harness import PacketBench, packet_test
from .scoreboard import Sent, reference

_FLUSH_CYCLES = 10


@bench_test()
async def saved_traffic(bench: Bench) -> None:
    assert bench.job.traffic, "the job holds no frames"
    await bench.load(0, bench.job.frame_code)
    bench.send(bench.job.traffic)


@packet_test("receiver")
async def saved_packets(bench: PacketBench) -> None:
    assert bench.job.traffic, "the job holds no packets"
    bench.send(frame.llrs.tobytes() for frame in bench.job.traffic)


@bench_test()
async def saved_frame(bench: Bench) -> None:
    frame, code = bench.job.frame, bench.job.frame_code
    assert frame, "the job holds no frame"
    if frame.slot < bench.core.slots and (frame.slot or code != bench.job.code):
        await bench.load(frame.slot, code)
    sent = Sent(frame, code, bench.core.beat_llrs)
    decoded = code and not sent.error and not bench.job.netlist
    if code and decoded and bench.core.tries_front(code):
        # Only a frame that falls back passes the list decoder's symbols.
        result = reference(bench.core, code, sent.llrs[None], np.array([frame.crc_mask]))
        decoded = result.fallback is not None and bool(result.fallback[0])
    inner = next(instances(bench.dut, "|".join(DECIDING_BLOCKS)), None) if decoded else None
    seen = code and hasattr(inner, "decisions_codewords")
    comparing = cocotb.start_soon(_compare(bench, inner, code, frame)) if code and seen else None
    bench.send([frame])
    await bench.drain()
    try:
        bench.watcher.check()
    except AssertionError as error:
        if comparing and comparing.done():
            raise AssertionError(f"every symbol's survivors agree, but {error}") from None
        raise


async def _compare(bench: Bench, inner: Any, code: Code, frame: Frame) -> None:
    symbols: list[Symbol] = []
    ListDecoder(
        bench.core, code, Fixed(bench.core), frame.llrs[None, : code.sent_bits], symbols.append
    )
    edge, lanes = RisingEdge(bench.dut.clk), bench.core.list_size
    commit = inner.due_commit if bench.core.streamed else inner.symbol_commit
    if bench.core.streamed:
        # What it powered up with is still leaving the pipeline, long before the first symbol.
        await bench.watcher.until(lambda: bench.watcher.sent)
        await bench.cycles(_FLUSH_CYCLES)
    for number, symbol in enumerate(symbols):
        await edge
        while not commit.value:
            await edge
        await edge
        expected = list(zip(symbol.parents[0].tolist(), symbol.codewords[0].tolist(), strict=True))
        parents = _fields(inner.decisions_parents, lanes) if lanes > 1 else [0]
        codewords = _fields(inner.decisions_codewords, lanes)
        survivors = list(zip(parents, codewords, strict=True))[: len(expected)]
        if survivors != expected:
            raise AssertionError(
                f"core and model diverge at information symbol {number}, "
                f"position {symbol.position}, edge {bench.watcher.edge}: the survivors' "
                f"(parent, codeword) are {survivors}, expected {expected}"
            )


def _fields(vector: Any, count: int) -> list[int]:
    whole, width = int(vector.value), len(vector) // count
    return [whole >> i * width & (1 << width) - 1 for i in range(count)]
