"""Protocol monitors of the three ports. They only watch, and check every clock edge."""

from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from cocotb_bus.bus import Bus

from sscl_model.device import registers as reg

from ..sim.traffic import Frame, Result

# No access may wait for a decode.
_BUS_PATIENCE = 16


class Channel:
    """One valid/ready handshake: an offer must stay, unchanged, until it is taken.

    After `sample`, `data` is the offer on that edge or None, `new` says that it was not there
    on the edge before, and `taken` that ready was high.
    """

    def __init__(self, dut: Any, port: str, prefix: str, *fields: str) -> None:
        self.name = f"{port}_{prefix}"
        names = {name: prefix + name for name in ("valid", "ready", *fields)}
        bus = Bus(dut, port, names, case_insensitive=False)
        self.valid, self.ready, *self.fields = (getattr(bus, name) for name in names)
        self.clear()

    def clear(self) -> None:
        self.data: tuple[int, ...] | None = None
        self.new = self.taken = False
        self.waited = 0

    def sample(self) -> bool:
        """Whether there is an offer."""
        held = None if self.taken else self.data
        self.data = tuple(int(field.value) for field in self.fields) if self.valid.value else None
        assert held is None or held == self.data, f"{self.name}* changed during a stall"
        self.new = held is None and self.data is not None
        self.taken = self.data is not None and bool(self.ready.value)
        self.waited = 0 if held is None else self.waited + 1
        return self.data is not None


class Arrival(NamedTuple):
    frame: Frame
    first_beat: int
    last_beat: int


class InputMonitor:
    """Rebuilds each frame from s_axis."""

    def __init__(
        self, dut: Any, on_start: Callable[[int], None], on_frame: Callable[[Arrival], None]
    ) -> None:
        self.channel = Channel(dut, "s_axis", "t", "data", "last", "id", "user")
        self.beat_bytes = len(dut.s_axis_tdata) // 8
        self.on_start, self.on_frame = on_start, on_frame
        self.clear()

    def clear(self) -> None:
        self.channel.clear()
        self.llrs = bytearray()

    def sample(self, edge: int) -> None:
        if not (self.channel.sample() and self.channel.taken and self.channel.data):
            return
        data, last, tid, user = self.channel.data
        if not self.llrs:
            self._first = edge, tid, reg.INPUT_USER.unpack(user)
            self.on_start(self._first[2]["slot"])
        self.llrs += data.to_bytes(self.beat_bytes, "little")
        if last:
            first_beat, tid, fields = self._first
            frame = Frame(np.frombuffer(self.llrs, np.int8), tid=tid, **fields)
            self.llrs = bytearray()
            self.on_frame(Arrival(frame, first_beat, edge))


class OutputMonitor:
    """Rebuilds each result from m_axis, and pairs it with the oldest frame in `awaited`.

    A result has no more bits than its frame has bytes, unless `most_bits` allows it more.
    """

    def __init__(
        self,
        dut: Any,
        on_start: Callable[[Result], None],
        on_result: Callable[[Result], None],
        most_bits: int = 0,
    ) -> None:
        self.channel = Channel(dut, "m_axis", "t", "data", "keep", "last", "id", "user")
        self.on_start, self.on_result, self.most_bits = on_start, on_result, most_bits
        self.clear()

    def clear(self) -> None:
        self.channel.clear()
        self.awaited: deque[Arrival] = deque()
        self.result: Result | None = None

    def sample(self, edge: int) -> None:
        if not (self.channel.sample() and self.channel.data):
            return
        data, keep, last, tid, user = self.channel.data
        if self.result is None:
            assert self.awaited, "m_axis offers a result that no frame asked for"
            _, first_beat, last_beat = self.awaited[0]
            self.result = Result(b"", user, tid, first_beat, last_beat, edge, 0)
            self.on_start(self.result)
        if not self.channel.taken:
            return
        result, size = self.result, keep.bit_length()
        assert (user, tid) == (result.user, result.tid), "m_axis changed tuser or tid in a result"
        assert keep in ((1, 3, 7, 15) if last else (15,)), f"m_axis_tkeep is {keep:#06b}"
        assert not data >> 8 * size, "m_axis has data in a byte that is not kept"
        most_bits = self.most_bits or len(self.awaited[0].frame.llrs)
        assert 8 * len(result.data) < most_bits, "m_axis never raises tlast"
        self.result = result._replace(data=result.data + data.to_bytes(size, "little"))
        if last:
            result, self.result = self.result._replace(drained=edge), None
            self.awaited.popleft()
            self.on_result(result)


class BusMonitor:
    """Pairs each s_axil response with its request, and holds it to the register model.

    A write takes effect when its response is first offered. AXI does not order a read against
    other events, so it may return any value that the register held while the read was open.
    """

    def __init__(
        self,
        dut: Any,
        write: Callable[[int, int, int], int],
        read: Callable[[int], tuple[int, int]],
    ) -> None:
        self.aw = Channel(dut, "s_axil", "aw", "addr")
        self.w = Channel(dut, "s_axil", "w", "data", "strb")
        self.b = Channel(dut, "s_axil", "b", "resp")
        self.ar = Channel(dut, "s_axil", "ar", "addr")
        self.r = Channel(dut, "s_axil", "r", "data", "resp")
        self.channels = (self.aw, self.w, self.b, self.ar, self.r)
        self.write, self.read = write, read
        self.clear()

    def clear(self) -> None:
        for channel in self.channels:
            channel.clear()
        self.write_owed = self.read_owed = 0
        self.addresses: deque[int] = deque()
        self.words: deque[tuple[int, ...]] = deque()
        self.reads: deque[tuple[int, set[tuple[int, int]]]] = deque()

    def sample_responses(self) -> None:
        self.b.sample()
        if self.b.new and self.b.data:
            assert self.addresses and self.words, "s_axil answers a write too early"
            address, (value, strobe) = self.addresses.popleft(), self.words.popleft()
            expected = self.write(address, value, strobe)
            assert self.b.data == (expected,), (
                f"writing {value:#x} to {address:#x} gave bresp {self.b.data[0]}, not {expected}"
            )
        self.r.sample()
        if self.r.new and self.r.data:
            assert self.reads, "s_axil answers a read too early"
            address, allowed = self.reads.popleft()
            assert self.r.data in allowed, (
                f"reading {address:#x} gave (rdata, rresp) {_hex(self.r.data)}, "
                f"not {' or '.join(map(_hex, allowed))}"
            )

    def sample_requests(self) -> None:
        if self.aw.sample() and self.aw.taken and self.aw.data:
            self.addresses.append(self.aw.data[0])
        if self.w.sample() and self.w.taken and self.w.data:
            self.words.append(self.w.data)
        if self.ar.sample() and self.ar.taken and self.ar.data:
            self.reads.append((self.ar.data[0], set()))
        for address, allowed in self.reads:
            allowed.add(self.read(address))
        writing = (self.aw.data or self.addresses) and (self.w.data or self.words)
        self.write_owed = self.write_owed + 1 if writing and not self.b.data else 0
        reading = self.ar.data or self.reads
        self.read_owed = self.read_owed + 1 if reading and not self.r.data else 0
        assert max(self.write_owed, self.read_owed) < _BUS_PATIENCE, "s_axil hangs"


def _hex(words: tuple[int, ...]) -> str:
    return f"({', '.join(map(hex, words))})"
