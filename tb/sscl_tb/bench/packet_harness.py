"""What a test of the receiver or the encoder works with. Every result meets the model's."""

from collections import deque
from collections.abc import Awaitable, Callable, Iterable
from typing import Any

import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge

from sscl_model.device.packets import BEAT_BYTES, Result, encoder_request, receiver_request

from ..sim.traffic import Stalls, packet_patience
from . import packet_traffic as traffic
from .cover.packets import PacketCoverage
from .cover.points import COVERING, hit
from .harness import PERIOD_NS, cocotb_test, current_job, record
from .inside import KNOB_NAMES
from .job import Job
from .packet_traffic import Size

_FULL = (1 << BEAT_BYTES) - 1


class PacketBench:
    """Drives both streams a cycle at a time, with noise on whatever the core must ignore."""

    def __init__(self, dut: Any, job: Job, test: str) -> None:
        self.dut, self.job, self.top, self.rng = dut, job, job.top, job.rng(test)
        self.stalls, self.edge, self.answered = Stalls(), 0, 0
        self.first_valid: list[int] = []
        self._beats: deque[tuple[int, int, bool]] = deque()
        self._due: deque[tuple[bytes, list[Result], list[bytes]]] = deque()
        self._held: tuple[int, ...] | None = None
        self._offering, self._output, self._quiet = False, b"", 0
        self._coverage = PacketCoverage(job)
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

    def clean_packet(self, size: Size, any_rnti: bool = False) -> bytes:
        """A message with no noise, under the header that it was made for."""
        header, form = traffic.random_header(self.rng, size), size.format()
        payload = self.rng.integers(0, 2, size.payload_bits)
        if self.top == "encoder":
            return encoder_request(header, payload)
        sent = form.encode(payload, header.rnti).astype(int) if form else np.zeros(size.e, int)
        header = header._replace(rnti=0, any_rnti=True) if any_rnti else header
        return receiver_request(header, 9 - 18 * sent)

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

    @property
    def held(self) -> int:
        """The packets that the core has taken whole, and not yet answered."""
        return len(self._due) - sum(last for *_, last in self._beats)

    async def drain(self, period: int = 0) -> None:
        """With a `period`, the output takes only one beat in that many cycles."""
        while self.owes:
            if period:
                self.stalls = Stalls(output=1 if self.edge % period else 0)
            await self.cycle()

    async def settle(self, cycles: int) -> None:
        """Run until a result is on offer, and no beat has moved for that long."""
        while self._quiet < cycles or not self._held:
            await self.cycle()

    async def cycle(self) -> None:
        dut, (input_dice, output_dice) = self.dut, self.rng.random(2)
        if not self._offering:
            self._offering = bool(self._beats and input_dice >= self.stalls.input)
            noise = int(input_dice * 2**53)
            junk = noise % 2**32, noise >> 32 & 15, noise & 1
            beat = self._beats[0] if self._offering else junk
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
            self.answered += 1
            if COVERING:
                self._coverage.sample(packet, wanted)

    def hit(self, point: str, *labels: object) -> None:
        hit(f"{self.top}.{point}", *labels)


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
                record(bench.answered, bench.edge)

        lacking = f"register {knob} that a bench can set" if knob and knob not in KNOB_NAMES else ""
        return cocotb_test(test, run, lacking) if not tops or current_job().top in tops else None

    return decorate
