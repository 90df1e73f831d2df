"""cocotb tests of the decoder's DMA wrapper on beats that hold no byte."""

import cocotb
from cocotb.triggers import RisingEdge
from cocotbext.axi import AxiStreamFrame

from sscl_model.device import dma
from sscl_tb.bench.dma import Wrapped, decoder_exchange, refusal
from sscl_tb.bench.stimulus import random_code, random_frames


def with_empty_beats(bench, packet, places):
    """An empty beat goes before each beat in `places`, where -1 is the end. Its data is noise."""
    lanes = bench.core.beat_llrs
    data, keep = b"", []
    for index in (*range(-(-len(packet) // lanes)), -1):
        data += bench.rng.bytes(lanes * places.count(index))
        keep += [0] * lanes * places.count(index)
        if index >= 0:
            beat = packet[index * lanes :][:lanes]
            data += beat.ljust(lanes, b"U")
            keep += [1] * len(beat) + [0] * (lanes - len(beat))
    return AxiStreamFrame(data, tkeep=keep)


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def empty_beats_change_no_result(dut):
    bench = await Wrapped.start(dut)
    core, rng, first = bench.core, bench.rng, dma.HEADER_BYTES // bench.core.beat_llrs
    for n, chance in ((32, 0), (core.max_n, 0), (core.max_n, 0.5), (32, 0.5)):
        bench.stall(chance)
        code, expected = random_code(core, rng, n), []
        await bench.load(1, code)
        frames = iter(random_frames(core, code, rng, 18, 1))
        beats = range(first, first + n // core.beat_llrs)
        scattered = rng.choice(beats, 4).tolist()
        for places in ([-1], [-1] * 3, [*beats, -1], [*beats], [*scattered, -1], []):
            for kind in ("sound", "short", "long"):
                frame = next(frames)
                request, result = decoder_exchange(frame, code)
                change = int(rng.choice([1, core.beat_llrs, n // 2, n]))
                if kind != "sound":
                    request = request[:-change] if kind == "short" else request + bytes(change)
                    result = refusal(frame.tid, kind)
                bench.source.send_nowait(with_empty_beats(bench, request, places))
                expected.append((result, f"N = {n}, {kind}, empty beats at {places}"))
        bench.source.send_nowait(with_empty_beats(bench, b"", [-1]))
        for result, about in (*expected, (refusal(0, "short"), "one empty beat")):
            assert bytes((await bench.sink.recv()).tdata) == result, about


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def a_request_stalls_once_for_each_shorter_length(dut):
    bench = await Wrapped.start(dut)
    for n in (32, 64, 128):
        code = random_code(bench.core, bench.rng, n)
        await bench.load(1, code)
        (frame,) = random_frames(bench.core, code, bench.rng, 1, 1)
        request, result = decoder_exchange(frame, code)
        exchange, stalls = cocotb.start_soon(bench.exchange(request)), 0
        while not exchange.done():
            await RisingEdge(dut.clk)
            stalls += bool(dut.s_axis_tvalid.value and not dut.s_axis_tready.value)
        assert (exchange.result(), stalls) == (result, (n // 32).bit_length() - 1)
