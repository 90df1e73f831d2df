"""The 5G receiver and encoder as engines: their models, or their Verilog."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Protocol

import numpy as np

from sscl_model import Code, Core, InputError, nr
from sscl_model.bits import Array, Bits
from sscl_model.device import packets
from sscl_model.device.nr_cores import check_receiver
from sscl_model.device.nr_timing import receiver_latency
from sscl_model.nr.chip import Received, receive_sizes
from sscl_model.nr.gain import soft_bytes
from sscl_model.nr.scrambling import Scrambling

from .engine import Engine

if TYPE_CHECKING:
    from sscl_tb.sim.packet_sim import PacketSim


class ReceiverDevice(Protocol):
    """A receiver in hardware, which an engine may use in the place of its model."""

    @property
    def core(self) -> Core: ...

    def receive_frames(
        self, header: packets.Header, soft_bits: Array
    ) -> tuple[Received, list[int]]:
        """Rows of soft bits at one size, and each one's latency."""


class ReceiverEngine(Engine):
    """Takes real LLRs, which it only packs into bytes. After `receive`, `cycles` hold each frame's
    latency, as `receiver_latency` defines it, and `quality` its quality at the last size.

    The LLRs are given without their `scrambling`, but go to the receiver with it.
    """

    def __init__(self, name: str, core: Core, code: Code) -> None:
        super().__init__(name, core, code)
        if not self.fixed_point:
            raise InputError(
                f"the receiver is fixed point: use the model or rtl engine, not {name}"
            )
        if name == "rtl":
            check_receiver(core)
        self.quality: list[int] = []
        self.scrambling: Scrambling | None = None
        self.device: ReceiverDevice | None = None

    def receive(
        self,
        forms: Sequence[nr.Format],
        llrs: Array,
        rnti: int | None,
        scale: float | Array | None = None,
    ) -> list[Received]:
        """Try each row at every size of one channel and E. An `rnti` of None accepts any."""
        soft_bits, most = soft_bytes(llrs, scale), packets.MAX_SIZES
        groups = [forms[first : first + most] for first in range(0, len(forms), most)]
        if self.device:
            (form,) = forms
            rows = as_sent(soft_bits, self.scrambling)
            header = request_header([form], rnti, self.scrambling)
            received, cycles = self.device.receive_frames(header, rows)
            results, self.timing = [received], cycles.copy
        elif self.name == "model":
            # Imported here, since Numba takes longer to load than most commands take to run.
            from sscl_model import fast

            read = (receive_sizes(self.core, g, soft_bits, rnti, fast.decode) for g in groups)
            results = [each for group in read for each in group]
            header = request_header(forms[-1:], rnti, self.scrambling)
            self.timing = partial(self._latencies, header, as_sent(soft_bits, self.scrambling))
        else:
            results = [each for group in groups for each in self._simulate(group, soft_bits, rnti)]
        self.quality = results[-1].quality.tolist()
        return results

    def _latencies(self, header: packets.Header, rows: Array) -> list[int]:
        if self.core.early_termination:
            return [receiver_latency(self.core, header, row) for row in rows]
        return [receiver_latency(self.core, header)] * len(rows)

    def _simulate(
        self, forms: Sequence[nr.Format], rows: Array, rnti: int | None
    ) -> list[Received]:
        header, count = request_header(forms, rnti, self.scrambling), len(forms)
        rows = as_sent(rows, self.scrambling)
        # The first frame goes twice, so that it too finds its code built.
        requests = [packets.receiver_request(header, row) for row in (rows[0], *rows)]
        run = self._sim.run(requests, [count] * len(requests), overlap=False)
        ends = zip(run.requests[1:], run.results[2 * count - 1 :: count], strict=True)
        self.timing = [result.first - request.last for request, result in ends].copy
        results = [sound_result(passage.data) for passage in run.results[count:]]
        return [as_received(results[size::count]) for size in range(count)]

    @cached_property
    def _sim(self) -> "PacketSim":
        return built_top("receiver", self.core)


class RtlEncoder:
    """`Format.encode` and any `scrambling`, by the Verilog of `sscl_encoder`."""

    def __init__(
        self, form: nr.Format | nr.ShortFormat, scrambling: Scrambling | None = None
    ) -> None:
        self.form, self.scrambling = form, scrambling
        self._sim = built_top("encoder", Core())

    def encode(self, payloads: Array, rnti: int = 0) -> Bits:
        header = request_header([self.form], rnti, self.scrambling)
        run = self._sim.run([packets.encoder_request(header, row) for row in payloads])
        return np.array([sound_result(passage.data).bits for passage in run.results])


def as_sent(soft_bits: Array, scrambling: Scrambling | None) -> Array:
    return scrambling.turned(soft_bits).astype(np.int8) if scrambling else soft_bits


def request_header(
    forms: Sequence[nr.Format | nr.ShortFormat],
    rnti: int | None,
    scrambling: Scrambling | None = None,
) -> packets.Header:
    first, more = forms[0], [form.payload_bits for form in forms[1:]]
    size = first.channel, first.payload_bits, first.e
    header = packets.Header(*size, rnti or 0, any_rnti=rnti is None, more_sizes=more)
    if scrambling:
        header = header._replace(seed=scrambling.seed, offset=scrambling.offset)
    if isinstance(first, nr.ShortFormat):
        order = first.modulation_order
        return header._replace(min_quality=first.min_quality, modulation_order=order)
    return header._replace(min_quality=first.min_quality, rnti_margin=first.rnti_margin)


def as_received(results: Sequence[packets.Result]) -> Received:
    return Received(*(np.array([getattr(r, name) for r in results]) for name in Received._fields))


def sound_result(data: bytes) -> packets.Result:
    result = packets.parse_result(data)
    if result.error:
        raise OSError(f"the core flagged a sound packet as {result.error}")
    return result


def built_top(top: str, core: Core) -> "PacketSim":
    from sscl_tb.sim.packet_sim import PacketSim

    from .rtl import reporting

    with reporting(f"building the {top} in Verilator, for this and later runs"):
        return PacketSim(top, core)
