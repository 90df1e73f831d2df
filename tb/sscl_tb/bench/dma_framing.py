"""cocotb tests of the packets of the decoder's DMA wrapper."""

from collections.abc import Sequence
from typing import TypeAlias

from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext import axi

from sscl_model import Code, Crc, latency
from sscl_model.coding.crc import MAX_CRC_BITS
from sscl_model.decoding.front_timing import frames_held
from sscl_model.decoding.revisions import revision_of
from sscl_model.decoding.stages import Queues
from sscl_model.device import dma
from sscl_model.device import registers as reg
from sscl_model.device.nr_cores import SLOTTED_TOPS

from .cover.points import POINTS, hit
from .dma_harness import JOB, Wrapped, decoder_exchange, refusal, wrapper_test
from .stimulus import lengths, random_code, random_frames

_TAG_BYTE = 4 + dma.ROUTE["tag"].low // 8
_PLACES = len(POINTS["dma.queue"].bins)
_NO_EMPTY_BEATS = "" if revision_of(JOB.core) >= 2 else "support for empty beats"

Request: TypeAlias = bytes | axi.AxiStreamFrame


async def _expect(bench: Wrapped, cases: Sequence[tuple[str, Request, bytes]]) -> None:
    """Each case has a description, a request and its result. They go back to back."""
    for _, request, _ in cases:
        bench.source.send_nowait(request)
    for about, _, result in cases:
        seen = await bench.result()
        assert seen == result, f"{about}: the result is {seen.hex()}, not {result.hex()}"


def _without(request: bytes, byte: int) -> axi.AxiStreamFrame:
    """With `tkeep` low for one byte."""
    return axi.AxiStreamFrame(request, tkeep=[int(at != byte) for at in range(len(request))])


def _with_empty_beats(bench: Wrapped, packet: bytes, places: list[int]) -> axi.AxiStreamFrame:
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
    return axi.AxiStreamFrame(data, tkeep=keep)


@wrapper_test(*SLOTTED_TOPS)
async def packets_of_any_kind_get_their_results(bench: Wrapped) -> None:
    core, rng, lanes = bench.core, bench.rng, bench.core.beat_llrs
    for chance in (0, 0.6):
        bench.stall(chance)
        code, slot, cases = random_code(core, rng, min(core.max_n, 128)), core.slots - 1, []
        await bench.load(slot, code)
        for index, frame in enumerate(random_frames(core, code, rng, 30, slot)):
            request, result = decoder_exchange(frame, code)
            cut, extra = int(rng.integers(1, len(request))), int(rng.integers(1, 2 * lanes + 1))
            stray, hole = bytearray(request), [1] * len(request)
            stray[rng.choice([5, *range(7, dma.HEADER_BYTES)])] = 1 << rng.integers(8)
            hole[rng.integers(7, len(request))] = 0
            faulty = (
                (request[:cut], refusal(frame.tid * (cut > 6), "short")),
                (request[: dma.HEADER_BYTES], refusal(frame.tid, "short")),
                (request[:6], refusal(0, "short")),
                (request[:-1], refusal(frame.tid, "short")),
                (axi.AxiStreamFrame(request, tkeep=hole), refusal(frame.tid, "short")),
                (request + bytes(extra), refusal(frame.tid, "long")),
                (bytes(stray), refusal(frame.tid, "bad_header")),
                (request[:4] + bytes([core.slots]) + request[5:], refusal(frame.tid, "bad_header")),
            )
            if index < 8 or rng.random() < 0.3:
                request, result = faulty[index % 8]
            cases.append((f"packet {index}", request, result))
        await _expect(bench, cases)
    assert await bench.read(dma.RESULTS) == await bench.read(reg.FRAMES) == 60


@wrapper_test("decoder")
async def the_header_is_offered_with_the_cores_latency(bench: Wrapped) -> None:
    await bench.serve("good")
    assert bench.edges["offer"] - bench.edges["request"] == latency(JOB.core, JOB.code)
    assert bench.edges["result"] - bench.edges["offer"] == 1 + -(-JOB.code.payload_bits // 32)


@wrapper_test(*SLOTTED_TOPS)
async def each_bit_of_a_header(bench: Wrapped) -> None:
    """A request that passes has each bit of its header inverted in turn."""
    n = min(bench.core.max_n, 64)
    width = min(MAX_CRC_BITS, n - 1)
    code = Code.construct(n, min(n, width + 4), Crc(width, 0x1021))
    await bench.load(0, code)
    frame, cases = bench.passing(code), []
    request, _ = decoder_exchange(frame, code)
    for bit in range(8 * dma.HEADER_BYTES):
        changed, result = bytearray(request), refusal(frame.tid, "bad_header")
        changed[bit // 8] ^= 1 << bit % 8
        if bit < MAX_CRC_BITS:
            _, result = decoder_exchange(frame._replace(crc_mask=frame.crc_mask ^ 1 << bit), code)
        elif bit // 8 == _TAG_BYTE:
            _, result = decoder_exchange(frame._replace(tid=changed[_TAG_BYTE]), code)
        cases.append((f"bit {bit} inverted", bytes(changed), result))
    await _expect(bench, cases)
    hit("dma.header_byte", *range(dma.HEADER_BYTES))


@wrapper_test(*SLOTTED_TOPS)
async def each_byte_missing(bench: Wrapped) -> None:
    """One byte is missing: from each place in turn, and then beside each other kind of fault.

    A beat that has only one byte is no empty beat, whichever lane that is in.
    """
    code, lanes = Code.construct(32, 24, "crc6"), bench.core.beat_llrs
    await bench.load(0, code)
    frame = bench.passing(code)
    request, result = decoder_exchange(frame, code)
    short, cases = refusal(frame.tid, "short"), [("a sound request", request, result)]
    for byte in range(len(request)):
        due = refusal(0, "short") if byte == _TAG_BYTE else short
        cases += [(f"byte {byte} missing", _without(request, byte), due), cases[0]]
        cut, due = request[: byte + 1], refusal(0, "short") if byte < _TAG_BYTE else short
        cases.append((f"{byte + 1} bytes", cut, result if cut == request else due))
    silent, _ = decoder_exchange(frame._replace(llrs=0 * frame.llrs), code)
    slotless, _ = decoder_exchange(frame._replace(slot=0xFF), code)
    others = {
        "silent": (silent, short),
        "slotless": (slotless, short),
        "long": (request + bytes(lanes), refusal(frame.tid, "long")),
    }
    cases += [(name, _without(packet, 0), due) for name, (packet, due) in others.items()]
    for lane in range(lanes):
        keep = [1] * len(request) + [int(at == lane) for at in range(lanes)]
        longer = axi.AxiStreamFrame(request + bytes(lanes), tkeep=keep)
        cases.append((f"one more byte, in lane {lane}", longer, refusal(frame.tid, "long")))
    await _expect(bench, cases)
    hit("dma.gap", "in the header", "in the LLRs", *others)


@wrapper_test(*SLOTTED_TOPS)
async def each_place_of_a_full_queue(bench: Wrapped) -> None:
    """The core is full of frames, of which only one lacks a byte, or only one does not."""
    core, room = bench.core, frames_held(bench.core)
    # An adaptive core holds the most if its front passes them, and has too many places to try all.
    code = Code.construct(32, 24, "crc6")
    if core.adaptive:
        code = Code.construct(min(core.max_n, 64), 32, Crc(min(max(core.front_crc, 1), 31), 1))
    places = sorted({*range(min(room, _PLACES)), int(bench.rng.integers(room)), room - 1})
    await bench.load(0, code)
    frame = bench.passing(code)
    for alone in (True, False):
        for place in places:
            bench.sink.pause, due = True, []
            for tag in range(room + 2):
                request, result = decoder_exchange(frame._replace(tid=tag), code)
                gap = (tag == place) == alone
                bench.source.send_nowait(_without(request, 0) if gap else request)
                due.append(refusal(tag, "short") if gap else result)
            # A frame with a gap may fail in the front, and fewer of those are held.
            while bench.asked - bench.answered < (room if alone else min(room, Queues.FALLBACK)):
                await RisingEdge(bench.dut.clk)
            await ClockCycles(bench.dut.clk, 8)
            bench.sink.pause = False
            for tag, result in enumerate(due):
                assert await bench.result() == result, f"frame {tag}, with the odd one at {place}"
            await RisingEdge(bench.dut.clk)
            hit("dma.queue", min(place, _PLACES - 1))


@wrapper_test(*SLOTTED_TOPS, lacking=_NO_EMPTY_BEATS)
async def empty_beats_change_no_result(bench: Wrapped) -> None:
    if bench.core.encodes:
        await _empty_beats_among_payloads(bench)
        return
    core, rng, first = bench.core, bench.rng, dma.HEADER_BYTES // bench.core.beat_llrs
    for n, chance in ((32, 0), (min(core.max_n, 128), 0.5)):
        bench.stall(chance)
        code, cases = random_code(core, rng, n), []
        await bench.load(0, code)
        frames = iter(random_frames(core, code, rng, 18))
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
                about = f"N = {n}, {kind}, empty beats at {places}"
                cases.append((about, _with_empty_beats(bench, request, places), result))
        cases.append(("one empty beat", _with_empty_beats(bench, b"", [-1]), refusal(0, "short")))
        await _expect(bench, cases)


@wrapper_test("decoder", lacking=_NO_EMPTY_BEATS)
async def an_empty_beat_ends_each_length(bench: Wrapped) -> None:
    """Without one, a request stalls once for each shorter length."""
    dut = bench.dut
    for shorter, n in enumerate(lengths(bench.core)):
        code = Code.construct(n, 24, "crc6")
        await bench.load(0, code)
        request, result = decoder_exchange(bench.passing(code), code)
        bench.source.send_nowait(request)
        stalls = 0
        while bench.sink.empty():
            await RisingEdge(dut.clk)
            stalls += bool(dut.s_axis_tvalid.value and not dut.s_axis_tready.value)
        assert (await bench.result(), stalls) == (result, shorter), f"N = {n}"
        await _expect(bench, [(f"N = {n}", _with_empty_beats(bench, request, [-1]), result)])
        hit("dma.empty_last_beat", n)


async def _empty_beats_among_payloads(bench: Wrapped) -> None:
    """Any beat may be the last of a payload."""
    n, first = min(bench.core.max_n, 128), dma.HEADER_BYTES // bench.core.beat_llrs
    for beats in range(1, n // 32 + 1):
        code = Code.construct(n, 32 * beats, "none")
        await bench.load(0, code)
        request, result = decoder_exchange(bench.passing(code), code)
        places = [-1], [*range(first, first + beats), -1, -1]
        await _expect(
            bench, [(f"{at}", _with_empty_beats(bench, request, at), result) for at in places]
        )
