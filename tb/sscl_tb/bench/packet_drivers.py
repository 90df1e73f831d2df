"""Drivers of the receiver and the encoder for users' own benches, where the clock is theirs."""

import logging
from collections import deque
from collections.abc import Iterator
from typing import Any

import cocotb
import numpy as np
from cocotb.queue import Queue
from cocotb.triggers import Event
from cocotbext import axi
from numpy.typing import ArrayLike

from sscl_model import Core, InputError
from sscl_model.device.packets import (
    BEAT_BYTES,
    Header,
    Result,
    encoder_request,
    parse_result,
    receiver_request,
)

from ..sim.traffic import Stalls
from .packet_traffic import difference, expected

_SIGNALS = ("tdata", "tkeep", "tlast", "tvalid", "tready")


class _PacketDriver:
    """Drives the streams whose signals begin with `requests` and `results`.

    With a `core`, a result that is not the model's fails the test as it arrives. A reset drops
    every request and result that is under way.
    """

    top: str

    def __init__(
        self,
        dut: Any,
        core: Core | None,
        *,
        requests: str = "s_axis",
        results: str = "m_axis",
        clock: str = "clk",
        reset: str = "rst",
        reset_level: int = 1,
    ) -> None:
        streams = [f"{port}_{signal}" for port in (requests, results) for signal in _SIGNALS]
        # cocotbext-axi would do without most of them, and then frame the packets wrongly.
        if missing := [name for name in (clock, reset, *streams) if not hasattr(dut, name)]:
            raise InputError(f"{dut._name} has no signal {missing[0]}")
        for port in requests, results:
            if (width := len(getattr(dut, f"{port}_tdata"))) != 8 * BEAT_BYTES:
                raise InputError(f"{port}_tdata must have {8 * BEAT_BYTES} bits, not {width}")
            logging.getLogger(f"cocotb.{dut._name}.{port}").setLevel(logging.ERROR)
        buses = (axi.AxiStreamBus.from_prefix(dut, port) for port in (requests, results))
        self._source = axi.AxiStreamSource(next(buses), getattr(dut, clock))
        self._sink = axi.AxiStreamSink(next(buses), getattr(dut, clock))
        self.core, self.stalls, self._idle = core, Stalls(), Event()
        self._due: deque[bytes] = deque()
        self._answers: Queue[list[Result]] = Queue()
        rng = np.random.default_rng([cocotb.RANDOM_SEED, *requests.encode()])
        self._source.set_pause_generator(self._pauses(rng, "input"))
        self._sink.set_pause_generator(self._pauses(rng, "output"))
        cocotb.start_soon(self._run(getattr(dut, reset), reset_level))

    def send_packet(self, packet: bytes) -> None:
        """Queue any string of bytes, sound or not."""
        if not packet:
            raise InputError("a packet has at least one byte")
        self._due.append(packet)
        self._idle.clear()
        self._source.send_nowait(packet)

    async def results(self) -> list[Result]:
        """All those of the oldest request whose results have not been taken."""
        if not self._due and self._answers.empty():
            raise InputError("no request is waiting for its results")
        return await self._answers.get()

    async def finish(self) -> None:
        """Wait until every request has had its results."""
        if self._due:
            await self._idle.wait()

    def _pauses(self, rng: np.random.Generator, side: str) -> Iterator[bool]:
        while True:
            yield rng.random() < getattr(self.stalls, side)

    async def _run(self, reset: Any, level: int) -> None:
        released = str(1 - level)
        while True:
            self._hold(True)
            while str(reset.value) != released:
                await reset.value_change
            self._hold(False)
            collector = cocotb.start_soon(self._collect())
            await reset.value_change
            collector.cancel()
            self._forget()

    def _hold(self, held: bool) -> None:
        self._source.assert_reset(held)
        self._sink.assert_reset(held)

    def _forget(self) -> None:
        self._source.clear()
        self._sink.clear()
        self._due.clear()
        while not self._answers.empty():
            self._answers.get_nowait()
        self._idle.set()

    async def _collect(self) -> None:
        while True:
            seen = [await self._next_result()]
            wanted = expected(self.top, self.core, self._due[0]) if self.core else []
            while True:
                # Each is compared at once, since the rest may never come.
                wrong = wanted and difference(self._due[0], wanted[: len(seen)], seen)
                assert not wrong, wrong
                if parse_result(seen[-1]).last:
                    break
                seen.append(await self._next_result())
            self._due.popleft()
            self._answers.put_nowait(list(map(parse_result, seen)))
            if not self._due:
                self._idle.set()

    async def _next_result(self) -> bytes:
        frame = await self._sink.recv()
        assert self._due, "a result came that no request asked for"
        return bytes(frame.tdata)


class ReceiverDriver(_PacketDriver):
    top = "receiver"

    def send(self, header: Header, soft_bits: ArrayLike) -> None:
        """Queue a request of whole numbers from -128 to 127, where positive means 0."""
        self.send_packet(receiver_request(header, soft_bits))


class EncoderDriver(_PacketDriver):
    top = "encoder"

    def send(self, header: Header, payload: ArrayLike) -> None:
        self.send_packet(encoder_request(header, payload))
