"""The blocks that the receiver's kit adds, under stalls and gaps that its cores never make."""

from collections import deque

import numpy as np

from sscl_model import Core
from sscl_model.bits import pack, unpack
from sscl_model.device.packets import STATUS, Header
from sscl_model.device.selftest import ReceiverKit, ReceiverTrial
from sscl_model.device.selftest.packets import DESTINATION, VERDICT
from sscl_model.device.selftest.trial import payloads, tail_write
from sscl_rtl.bringup.bus import Settings
from sscl_rtl.bringup.checker import CheckedBeat
from sscl_rtl.bringup.host_side import HostFrame
from sscl_rtl.bringup.loop_stages import bit_source, payload_source, result_checker
from sscl_rtl.bringup.packet_port import packet_port
from sscl_rtl.bringup.packet_streams import (
    PacketEnds,
    ResultWord,
    request_framer,
    request_register,
    result_register,
)
from sscl_rtl.bringup.parts import Chunk
from sscl_rtl.bringup.run_control import Run
from sscl_rtl.bus.ports import OutputStream
from sscl_rtl.hdl.signals import flag, flags, word, words
from sscl_rtl.nr.common.jobs import PacketStream

from ..bench.serial_host import RECEIVER_PATIENCE
from .harness import BlockHarness
from .pins import Pins

HARNESS = BlockHarness(__name__)
# None of these blocks depends on the core.
_ANY = Core()
_PAYLOAD_SIZES = (1, 31, 32, 33, 64, 65, 140, 1024, 1706)
_ENDING = "tvalid", "tready", "tlast"


def _payload_words(payload_bits: int, seed: int, frames: int) -> list[list[int]]:
    """With the bits that follow each payload in its last word."""
    whole = ReceiverTrial(Header("uci", 1706, 4000), 0, frames, seed)
    bits = np.pad(payloads(whole, np.arange(frames)), ((0, 0), (0, 22)))
    return pack(bits.reshape(frames, -1, 32))[:, : -(-payload_bits // 32)].tolist()


def _result(data: list[int]) -> list[dict[str, int]]:
    """The `ResultWord` of each."""
    return [
        {"valid": 1, "data": value, "first": i == 0, "body": i > 1, "last": i == len(data) - 1}
        for i, value in enumerate(data)
    ]


async def _framing(block: Pins, count: int) -> None:
    await block.reset(body={"valid": 0})
    for _ in range(30):
        header = [block.random_word(32) for _ in range(count)]
        body = [block.random_word(32) for _ in range(1 + block.random_word(2))]
        waiting, sent, valid = deque(body), [], False
        while waiting:
            valid = valid or block.chance(0.6)
            offer = {"valid": valid, "data": waiting[0], "last": len(waiting) == 1}
            await block.cycle(header=header, body=offer, room=(room := block.chance(0.6)))
            if room and block.out.valid:
                sent.append((block.out.data, block.out.last))
            if valid and block.ready:
                valid = False
                waiting.popleft()
        due = [*header, *body]
        assert sent == [(value, i == len(due) - 1) for i, value in enumerate(due)]


def _framer(count: int) -> tuple:
    return request_framer, *flags(2), words(count, 32), Chunk(32), flag(), Chunk(32), flag()


@HARNESS.bench(lambda _: _framer(2), kit=_ANY)
async def framing_two_words(block: Pins, core: Core) -> None:
    """The encoder's header comes once before each body, whatever stalls."""
    await _framing(block, 2)


@HARNESS.bench(lambda _: _framer(3), kit=_ANY)
async def framing_three_words(block: Pins, core: Core) -> None:
    """And so does the receiver's."""
    await _framing(block, 3)


@HARNESS.bench(
    lambda _: (request_register, *flags(2), Chunk(32), Chunk(32), flag(), PacketStream()), kit=_ANY
)
async def requesting(block: Pins, core: Core) -> None:
    """It is a queue of two, which loses no cycle. A reset empties it."""
    for busy, ready in ((0.5, 0.5), (1, 1), (0.9, 0.2), (0.2, 0.9), (1, 0)) * 2:
        await block.reset(made={"valid": 0}, hosted={"valid": 0})
        held: deque[tuple[int, bool]] = deque()
        for _ in range(60):
            offers = [(block.random_word(32), block.chance(0.5)) for _ in range(2)]
            valid, hosted, taken = block.chance(busy), block.chance(0.5), block.chance(ready)
            made, given = (
                {"valid": valid and side == hosted, "data": data, "last": last}
                for side, (data, last) in enumerate(offers)
            )
            await block.cycle(made=made, hosted=given, stream={"tready": taken})
            stream, room = block.stream, len(held) < 2
            assert (block.room, stream.tvalid, stream.tkeep) == (room, bool(held), 0xF)
            if held:
                assert (stream.tdata, stream.tlast) == (held.popleft() if taken else held[0])
            held.extend([offers[hosted]] * (valid and room))


@HARNESS.bench(
    lambda _: (result_register, *flags(2), PacketStream(), ResultWord(), flag()), kit=_ANY
)
async def holding_results(block: Pins, core: Core) -> None:
    """Each beat is held until it is taken, and is marked by its place since `tlast` or reset."""
    for _ in range(8):
        await block.reset(stream={"tvalid": 0})
        held: tuple[int, int, bool] | None = None
        place = 0
        for _ in range(60):
            beat = block.random_word(32), block.random_word(4), block.chance(0.25)
            valid, taken = block.chance(0.7), block.chance(0.6)
            offer = dict(zip(("tdata", "tkeep", "tlast"), beat, strict=True))
            await block.cycle(stream=offer | {"tvalid": valid}, taken=taken)
            out = block.out
            assert (out.valid, block.stream.tready) == (held is not None, held is None)
            if held is None:
                held = beat if valid else None
                continue
            assert (out.data, out.keep, out.last) == held
            assert (out.first, out.body) == (place == 0, place > 1)
            if taken:
                held, place = None, 0 if out.last else place + 1


@HARNESS.bench(
    lambda _: (payload_source, flag(), Run(), word(32), word(12), Chunk(32), flag()), kit=_ANY
)
async def making_payloads(block: Pins, core: Core) -> None:
    """Whole payloads of the model, as many as were launched, and none once counting has ended."""
    for payload_bits in _PAYLOAD_SIZES:
        seed, launched = block.random_word(32), 0
        frames: list[list[int]] = []
        sent: list[int] = []
        idle = {"halt": 1, "counting": 0, "start": 0}
        await block.clock(2, run=idle, seed=seed, payload_bits=payload_bits)
        assert not (block.out.valid or block.run.active)
        await block.clock(run={"start": 1})
        await block.settle(run={"start": 0, "halt": 0, "counting": 1}, ready=0)
        while block.run.counting or block.run.active:
            await block.cycle(ready=(ready := block.chance(0.6)), run={"counting": launched < 3})
            launched += block.run.launched
            if ready and block.out.valid:
                sent.append(block.out.data)
                frames, sent = ([*frames, sent], []) if block.out.last else (frames, sent)
        due = _payload_words(payload_bits, seed, launched)
        tail = tail_write(payload_bits).value
        assert launched >= 3 and not sent
        assert [[*w[:-1], w[-1] & tail] for w in frames] == [[*w[:-1], w[-1] & tail] for w in due]
        await block.clock(2, ready=0, run={"counting": 1})
        assert block.out.valid


async def _shifting(block: Pins, lanes: int) -> None:
    await block.clock(2, halt=1, result={"valid": 1, "body": 1}, flowing=1)
    assert block.taken and not block.out.valid
    for e in (*range(1, 34), 64, 65, 96):
        data = [block.random_word(32) for _ in range(2 + -(-e // 32))]
        waiting, chunks, cycles, pace = deque(_result(data)), [], [], (1, 0.5)[e % 2]
        await block.clock(2, halt=0, e=e % 32, result={"valid": 0}, flowing=1)
        for cycle in range(12 * len(data) * 32 // lanes // 3):
            offer = waiting[0] if waiting and block.chance(pace) else {"valid": 0}
            flowed = block.flowing
            await block.cycle(result=offer, flowing=block.chance(pace))
            if offer["valid"] and block.taken:
                waiting.popleft()
            if block.out.valid:
                assert flowed
                chunks.append((block.out.data, block.out.last))
                cycles.append(cycle)
        due = pack(unpack(np.array(data[2:]), 32).reshape(-1, lanes))[: -(-e // 4) * 4 // lanes]
        assert chunks == [(value, i == len(due) - 1) for i, value in enumerate(due)]
        assert pace < 1 or cycles[-1] - cycles[0] == len(cycles) - 1


def _bit_source(lanes: int) -> tuple:
    return bit_source, *flags(2), word(5), ResultWord(), *flags(2), Chunk(lanes)


@HARNESS.bench(lambda _: _bit_source(2), kit=_ANY)
async def shifting_bits(block: Pins, core: Core) -> None:
    """A result's bits up to a whole beat of soft bits, with no gap between its words."""
    await _shifting(block, 2)


@HARNESS.bench(lambda _: _bit_source(4), kit=_ANY)
async def shifting_beats(block: Pins, core: Core) -> None:
    """The same with the default lanes, where one chunk may be a whole frame."""
    await _shifting(block, 4)


def _checker(core: Core) -> tuple:
    settings = Settings(ReceiverKit.registers)
    return result_checker, flag(), Run(), settings, ResultWord(), CheckedBeat(32)


@HARNESS.bench(_checker, kit=_ANY)
async def checking_results(block: Pins, core: Core) -> None:
    """Only payload bits can be wrong, and a result counts if its first word came while counting."""
    for payload_bits in _PAYLOAD_SIZES[:-2]:
        seed, tail = block.random_word(32), tail_write(payload_bits).value
        values = {"value": {"seed": seed, "tail": tail}}
        await block.clock(2, run={"start": 1}, settings=values, result={"valid": 0})
        await block.settle(run={"start": 0})
        for payload in _payload_words(payload_bits, seed, 8):
            # An error has no bits.
            payload = [*payload[:-1], payload[-1] & tail] * block.chance(0.8)
            errors = [0, 0, *(block.random_word(32) for _ in payload)]
            opening = [block.random_word(32) for _ in range(2)]
            data = [value ^ wrong for value, wrong in zip(opening + payload, errors, strict=True)]
            counted = block.chance(0.7)
            for offer, wrong in zip(_result(data), errors, strict=True):
                counting = counted if offer["first"] else block.chance(0.5)
                await block.clock(result=offer, run={"counting": counting})
                beat = block.beat
                assert (beat.valid, block.run.ended) == (counted, offer["last"])
                assert (beat.data, beat.wrong, beat.last) == (offer["data"], wrong, offer["last"])
                if offer["last"]:
                    assert beat.accepted == STATUS.unpack(opening[1])["ok"]
                places = {"first": offer["last"], "body": not (offer["first"] or offer["last"])}
                idle = {"valid": 0, "data": block.random_word(32), "last": block.chance(0.5)}
                await block.clock(1 + block.random_word(1), result=idle | places)
                assert not (block.beat.valid or block.run.ended)


def _port(core: Core) -> tuple:
    ends = PacketEnds(), PacketEnds()
    return packet_port, *flags(2), HostFrame(), *ends, OutputStream(), RECEIVER_PATIENCE


async def _disturb(block: Pins, side: str) -> None:
    """What the other core does must not matter."""
    marks = {name: block.chance(0.5) for name in ("valid", "first", "body", "last")}
    result = marks | {"data": block.random_word(32), "keep": block.random_word(4)}
    await block.settle(**{side: {"result": result, "requests": dict.fromkeys(_ENDING, 1)}})


@HARNESS.bench(_port, kit=_ANY)
async def porting_packets(block: Pins, core: Core) -> None:
    """Words go to one core alone, whose results end with its first, or with STATUS.last."""
    await block.reset(frame={"feed": {"label": 0, "llrs": 0}, "active": 0})
    for turn in range(12):
        own, other = ("encoding", "receiving") if turn % 3 else ("receiving", "encoding")
        several = turn % 4 > 0
        label = DESTINATION.pack(encoder=own == "encoding", several=several)
        await block.clock(frame={"feed": {"label": 1, "data": label}})
        request = [block.random_word(32) for _ in range(4)]
        waiting = deque(request)
        sent: list[tuple[int, int]] = []
        while len(sent) < len(request):
            feed = {"label": 0, "llrs": bool(waiting), "last": len(waiting) == 1}
            feed["data"] = waiting[0] if waiting else 0
            rooms = {side: {"room": block.chance(0.5)} for side in (own, other)}
            await block.settle(frame={"feed": feed}, **rooms)
            hosted = getattr(block, own).hosted
            assert not getattr(block, other).hosted.valid
            sent += [(hosted.data, hosted.last)] * (hosted.valid and rooms[own]["room"])
            if waiting and block.frame.feed.taken:
                waiting.popleft()
            await block.cycle()
        assert sent == [(value, value == request[-1]) for value in request]

        await block.clock(
            1, **{own: {"requests": dict.fromkeys(_ENDING, 1), "result": {"valid": 0}}}
        )
        # One result takes most of the kit's patience, and so every bit of the timer.
        cycles, latency, count = (RECEIVER_PATIENCE - 200) * (turn == 2), 0, 1 + turn % 2 * several
        await block.clock(cycles, **{own: {"requests": {"tvalid": 0}}})
        for index in range(count):
            status = block.random_word(32) & ~STATUS["last"].mask
            status |= STATUS.pack(last=several and index == count - 1)
            data = [block.random_word(32), status, *request[: block.random_word(2)]]
            for offer in _result(data):
                for _ in range(1 + block.random_word(3)):
                    await _disturb(block, other)
                    nearly = {name: name != _ENDING[cycles % 3] for name in _ENDING}
                    await block.clock(1, **{own: {"result": {"valid": 0}, "requests": nearly}})
                    assert not block.sink.tvalid
                    cycles += 1
                await _disturb(block, other)
                latency, keep = cycles if offer["first"] else latency, block.random_word(4)
                await block.clock(1, **{own: {"result": offer | {"keep": keep}}})
                cycles += 1
                sink, final = block.sink, offer["last"] and index == count - 1
                assert (sink.tvalid, sink.tdata, sink.tlast) == (1, offer["data"], final)
        await block.clock(3, **{own: {"result": {"valid": 0, "keep": ~keep & 0xF}}})
        outcome = block.frame.outcome
        assert (outcome.latency, outcome.verdict) == (latency, VERDICT.pack(tkeep=keep))
