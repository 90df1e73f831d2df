"""cocotb tests of the receiver and the encoder, at their ports. Every result meets the model's."""

import json
import os
from collections import deque
from collections.abc import Awaitable, Callable, Iterable
from pathlib import Path
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, RisingEdge

from sscl_model.device.nr_cores import CACHED_CODES
from sscl_model.device.nr_timing import ReceiverTimeline
from sscl_model.device.packets import BEAT_BYTES, Header, Result, receiver_request
from sscl_model.nr.quality import worth

from ..sim.traffic import Stalls, packet_patience
from . import packet_traffic as traffic
from .cover.packets import sample
from .cover.points import counts, hit
from .harness import PERIOD_NS, current_job, skips
from .inside import instances
from .job import FUNCTIONAL, KNOBS, TALLY, Job
from .packet_traffic import Size

_TALLY = [0, 0]
_SMALL = Size("dci", 12, 40)
_FULL = (1 << BEAT_BYTES) - 1

# Between them, each channel, length, kind of rate matching and special case.
_TOUR = (
    *(Size("uci", 12, 30), Size("uci", 19, 61), Size("uci", 13, 300), Size("uci", 40, 70)),
    *(Size("uci", 361, 1089), Size("dci", 5, 64), Size("dci", 20, 111), Size("dci", 140, 216)),
    *(Size("pbch", 32, 864), Size("psbch", 32, 1386), Size("sci1", 21, 108), Size("sci2", 35, 144)),
    # With next to no frozen bits, construction reads each length's whole reliability sequence.
    *(Size("uci", n - 12, n) for n in (32, 64, 128, 256, 512, 1024)),
)


class PacketBench:
    """Drives both streams a cycle at a time, with noise on whatever the core must ignore."""

    def __init__(self, dut: Any, job: Job, test: str) -> None:
        self.dut, self.job, self.top, self.rng = dut, job, job.top, job.rng(test)
        self.stalls, self.edge = Stalls(), 0
        self.first_valid: list[int] = []
        self._beats: deque[tuple[int, int, bool]] = deque()
        self._due: deque[tuple[bytes, list[Result], list[bytes]]] = deque()
        self._held: tuple[int, ...] | None = None
        self._offering, self._output, self._quiet = False, b"", 0
        Clock(dut.clk, PERIOD_NS, "ns").start(start_high=False)

    async def reset(self) -> None:
        """One edge, with the streams as they were."""
        if not self.edge:
            self.dut.s_axis_tvalid.value = self.dut.m_axis_tready.value = 0
        self.dut.rst.value = 1
        await RisingEdge(self.dut.clk)
        self.dut.rst.value = 0
        self._beats.clear()
        self._due.clear()
        self._offering, self._held, self._output = False, None, b""

    def packet(self, size: Size, kind: str = "") -> bytes:
        return traffic.random_packet(self.top, self.rng, size, kind)

    def random_packets(self, count: int, longest: int = 300) -> list[bytes]:
        count = max(1, round(count * self.job.effort))
        return [self.packet(traffic.random_size(self.rng, longest)) for _ in range(count)]

    def send(self, packets: Iterable[bytes], empty_last_beat: bool = False) -> None:
        for packet in packets:
            for at in range(0, len(packet) + empty_last_beat, BEAT_BYTES):
                part = packet[at : at + BEAT_BYTES]
                data = int.from_bytes(part + self.rng.bytes(BEAT_BYTES - len(part)), "little")
                last = at + BEAT_BYTES >= len(packet) + empty_last_beat
                self._beats.append((data, (1 << len(part)) - 1, last))
            self._due.append((packet, traffic.expected(self.top, self.job.core, packet), []))

    @property
    def owes(self) -> bool:
        """Whether a packet or a result is still to pass."""
        return bool(self._due or self._beats)

    async def drain(self) -> None:
        while self.owes:
            await self.cycle()

    async def cycle(self) -> None:
        dut, (input_dice, output_dice) = self.dut, self.rng.random(2)
        if not self._offering:
            self._offering = bool(self._beats and input_dice >= self.stalls.input)
            noise = int(input_dice * 2**53)
            beat = (
                self._beats[0] if self._offering else (noise % 2**32, noise >> 32 & 15, noise & 1)
            )
            dut.s_axis_tdata.value, dut.s_axis_tkeep.value, dut.s_axis_tlast.value = beat
            dut.s_axis_tvalid.value = self._offering
        dut.m_axis_tready.value = ready = bool(output_dice >= self.stalls.output)
        await RisingEdge(dut.clk)
        self.edge, self._quiet = self.edge + 1, self._quiet + 1
        # An unknown bit on any output raises an error here.
        taken, valid = int(dut.s_axis_tready.value), int(dut.m_axis_tvalid.value)
        shown = tuple(int(x.value) for x in (dut.m_axis_tdata, dut.m_axis_tkeep, dut.m_axis_tlast))
        if self._offering and taken:
            self._beats.popleft()
            self._offering, self._quiet = False, 0
        assert self._held is None or (valid and shown == self._held), "a stalled beat changed"
        if valid and not (self._output or self._held):
            self.first_valid.append(self.edge)
        self._held = shown if valid and not ready else None
        if valid and ready:
            self._receive(*shown)
        assert self._quiet < packet_patience(self.job.core), "the core hung"

    def _receive(self, data: int, keep: int, last: int) -> None:
        assert self._due, "a result came that no packet asked for"
        assert keep == _FULL or (last and keep in (1, 3, 7)), "tkeep has a gap"
        assert data >> 8 * keep.bit_count() == 0, "a byte that is not kept is not zero"
        self._output += data.to_bytes(keep.bit_count(), "little")
        self._quiet = 0
        packet, wanted, seen = self._due[0]
        if not last:
            assert len(self._output) < len(wanted[len(seen)].to_bytes()), "a result is too long"
            return
        seen.append(self._output)
        self._output = b""
        if len(seen) == len(wanted):
            assert not (wrong := traffic.difference(packet, wanted, seen)), wrong
            self._due.popleft()
            _TALLY[0] += 1
            if os.environ.get("SSCL_COVER"):
                sample(self.top, packet, wanted)

    def hit(self, point: str, label: str) -> None:
        if os.environ.get("SSCL_COVER"):
            hit(f"{self.top}.{point}", label)


Test = Callable[[PacketBench], Awaitable[None]]


def packet_test(*tops: str, knob: str = "") -> Callable[[Test], Any]:
    """Make a cocotb test, of both tops unless some are named, that ends with nothing left over.

    It is skipped where the design lacks the register `knob`, as a netlist does.
    """

    def decorate(test: Test) -> Any:
        async def run(dut: Any) -> None:
            bench = PacketBench(dut, current_job(), test.__name__)
            try:
                await bench.reset()
                await test(bench)
                await bench.drain()
                for _ in range(50):
                    await bench.cycle()
            finally:
                _TALLY[1] += bench.edge
                Path(TALLY).write_text(json.dumps(_TALLY))
                if os.environ.get("SSCL_COVER"):
                    Path(FUNCTIONAL).write_text(json.dumps(counts()))

        run.__module__ = test.__module__
        missing = knob and knob not in os.environ.get(KNOBS, "").split()
        lacking = f"register {knob} that a bench can set" if missing else ""
        wanted = (not tops or current_job().top in tops) and not skips(test, lacking)
        return cocotb.test(name=test.__name__)(run) if wanted else None

    return decorate


@packet_test()
async def every_kind_of_size(bench: PacketBench) -> None:
    bench.send(bench.packet(size, "clean") for size in _TOUR)


@packet_test()
async def changing_sizes_and_stalls(bench: PacketBench) -> None:
    """More sizes than the cache holds, with the first ones coming back."""
    packets = bench.random_packets(CACHED_CODES + 4, longest=130)
    bench.stalls = Stalls(0.3, 0.5)
    bench.send(packets + packets[:2] + packets[-2:])


@packet_test()
async def every_stage_fills(bench: PacketBench) -> None:
    bench.send(bench.packet(_SMALL._replace(e=e)) for e in range(40, 54))
    bench.stalls = Stalls(output=1)
    while bench.edge < 600 or bench.dut.s_axis_tready.value or not bench.dut.m_axis_tvalid.value:
        await bench.cycle()
    for _ in range(1500):
        await bench.cycle()
    bench.hit("flow", "input held")
    bench.stalls = Stalls()


@packet_test()
async def every_beat_waits(bench: PacketBench) -> None:
    """The last few bits of a result wait inside the core, while the next job is ready behind."""
    bench.send(bench.packet(Size("dci", 12 + more, 65 + more)) for more in range(32))
    while bench.owes:
        bench.stalls = Stalls(output=1 if bench.edge % 80 else 0)
        await bench.cycle()


@packet_test()
async def malformed_packets(bench: PacketBench) -> None:
    """Each is followed by a sound packet, which must be unharmed."""
    sound, split = bench.packet(_SMALL, "clean"), bench.packet(Size("uci", 400, 1100))
    forbidden = [
        Size("dci", 141, 200),
        Size("dci", 12, 35),
        Size("uci", 11, 40),
        Size("pbch", 32, 0),
    ]
    spoilt = [*map(bench.packet, forbidden), split[:20], split + bytes(3)]
    spoilt += [sound[:length] for length in (1, 4, 7, 8, len(sound) - 1)] + [sound + bytes(1)]
    spoilt += [traffic.spoil(bench.rng, sound, fault) for fault in traffic.FAULTS]
    # A body that ends in each byte of a word, too short and too long by each count up to a word.
    for whole in (bench.packet(Size("dci", 41 + 8 * i, 100 + i)) for i in range(BEAT_BYTES)):
        spoilt += [(whole + bytes(4))[: len(whole) + more] for more in (-4, -3, -2, -1, 1, 4)]
    bench.stalls = Stalls(0.1, 0.1)
    for packet in spoilt:
        bench.send([packet, sound])
    bench.send([bench.packet(Size("dci", 32, 60))], empty_last_beat=True)


@packet_test()
async def reset_at_any_time(bench: PacketBench) -> None:
    for cycles in (2, 9, 30, 70, 140, 230, 330, 420):
        bench.send(bench.packet(_SMALL) for _ in range(4))
        for _ in range(cycles + int(bench.rng.integers(cycles))):
            await bench.cycle()
        await bench.reset()
        bench.send([bench.packet(_SMALL, "clean")])
        await bench.drain()
    bench.hit("flow", "reset")


@packet_test("receiver")
async def every_kind_of_soft_bits(bench: PacketBench) -> None:
    for size in (Size("uci", 30, 50), Size("dci", 12, 140)):
        bench.send(bench.packet(size, kind) for kind in traffic.SOFT_BITS)
    bench.send([receiver_request(Header("uci", 20, 60), [0] * 60)])


@packet_test("receiver")
async def uneven_soft_bits(bench: PacketBench) -> None:
    """As in deep fades, a few are far above the block's level, and the gain must clip them."""
    rng = bench.rng
    for size in (Size("uci", 30, 64), Size("dci", 12, 140), Size("uci", 12, 400)) * 4:
        strong = rng.random(size.e) < 0.15
        magnitudes = np.where(strong, 2 ** rng.uniform(3, 6.99, size.e), rng.integers(1, 3, size.e))
        soft_bits = rng.choice([-1, 1], size.e) * magnitudes.astype(int)
        bench.send([receiver_request(Header(*size), soft_bits)])


@packet_test("receiver", knob="division_quotient")
async def every_misfit(bench: PacketBench) -> None:
    """No decoded block is as far from its LLRs as the table goes, so the misfit is put in place."""
    meter = next(instances(bench.dut, "quality_meter"))
    divider = next(instances(meter, "divider"))
    for misfit, due in enumerate(worth()):
        await FallingEdge(bench.dut.clk)
        divider.division_quotient.value = misfit
        await FallingEdge(bench.dut.clk)
        assert meter.each.value == due, f"a misfit of {misfit} is worth {int(meter.each.value)}"
    bench.send([bench.packet(_SMALL, "noisy")])


@packet_test("receiver")
async def blind_search(bench: PacketBench) -> None:
    form = Size("dci", 14, 72).format()
    assert form
    sent = 1 - 2 * form.encode(bench.rng.integers(0, 2, 14), 0xBEEF).astype(int)
    for count, gain in enumerate((30, 30, 0, 1, 127)):
        first, *more = (14, 12, 141, 40, 3)[count::-1]
        header = Header("dci", first, 72, any_rnti=True, more_sizes=more)
        bench.send([receiver_request(header, gain * sent)])
    # Almost every bit is the message's, so even a clean frame is too like noise to trust.
    tight = Size("dci", 14, 42).format()
    assert tight
    sent = 9 - 18 * tight.encode(bench.rng.integers(0, 2, 14), 1).astype(int)
    bench.send([receiver_request(Header("dci", 14, 42, any_rnti=True), sent)])
    bench.send([receiver_request(Header("dci", 14, 42, rnti=1), sent)])


@packet_test("receiver")
async def a_one_in_the_padding(bench: PacketBench) -> None:
    """A longer message of the same code passes the CRC, so only its padding can refuse it."""
    cases = [(Size("dci", 12, 60), told, one) for one in range(1, 12) for told in {1, one, one + 1}]
    for size, told, one in (*cases, (Size("uci", 362, 1088), 361, 0)):
        form = size.format()
        assert form
        sent = 9 - 18 * form.encode([i == one for i in range(size.payload_bits)]).astype(int)
        bench.send([receiver_request(Header(size.channel, told, size.e), sent)])


@packet_test("receiver")
async def several_sizes(bench: PacketBench) -> None:
    """Each bit of the word of further sizes is set, and the word stalls or is cut short."""
    bench.stalls = Stalls(input=0.5)
    for more in ((0x15, 0x2A, 0x55, 0xAA), (0xAA, 0x55, 0xEA, 0x55), (0x40, 0x80, 0, 0x0F)):
        packet = receiver_request(Header("dci", 12, 48, more_sizes=more), [5] * 48)
        bench.send([packet, *(packet[:length] for length in (9, 11, 12))])


@packet_test("receiver")
async def results_come_on_the_models_cycle(bench: PacketBench) -> None:
    sizes = [(size, size.format()) for size in _TOUR if size.e <= 300]
    fitting = [size for size, form in sizes if form and form.code.n <= bench.job.core.max_n]
    headers = [Header(*size) for size in (*fitting, *fitting[-2:], fitting[-1])]
    bench.send(receiver_request(header, [1] * header.e) for header in headers)
    await bench.drain()
    timeline = ReceiverTimeline(bench.job.core)
    due = [edge for header in headers for edge in timeline.first_valid(header, 1, [1] * header.e)]
    assert bench.first_valid == due
