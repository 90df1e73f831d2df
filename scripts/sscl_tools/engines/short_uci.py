"""The decoder of UCI of 1 to 11 bits as an engine: floating point, the model or the Verilog."""

from functools import cached_property
from typing import TYPE_CHECKING

from sscl_model import Core, nr
from sscl_model.bits import Array
from sscl_model.device import packets
from sscl_model.device.nr_timing import receiver_latency
from sscl_model.nr.chip import Received
from sscl_model.nr.scrambling import Scrambling

from .chip import ReceiverDevice, as_received, as_sent, built_top, request_header, sound_result

if TYPE_CHECKING:
    from sscl_tb.sim.packet_sim import PacketSim


class ShortEngine:
    """The model and rtl engines are a receiver around `core`, and the others floating point.

    After `receive`, the first two have each frame's latency in `cycles`. They treat
    `scrambling` as `ReceiverEngine` does.
    """

    def __init__(self, name: str, core: Core, form: nr.ShortFormat) -> None:
        self.name, self.core, self.form = name, core, form
        self.fixed_point = name in ("model", "rtl")
        self.cycles: list[int] | None = None
        self.scrambling: Scrambling | None = None
        self.device: ReceiverDevice | None = None

    def receive(self, llrs: Array, scale: float | None = None) -> Received:
        if not self.fixed_point:
            return self.form.decode_float(llrs)
        header = request_header([self.form], 0, self.scrambling)
        rows = self.form.soft_bytes(llrs, scale)
        if self.device:
            found, self.cycles = self.device.receive_frames(header, as_sent(rows, self.scrambling))
            return found
        if self.name == "model":
            self.cycles = [receiver_latency(self.core, header)] * len(rows)
            return self.form.receive(rows)
        rows = as_sent(rows, self.scrambling)
        run = self._sim.run([packets.receiver_request(header, row) for row in rows], overlap=False)
        ends = zip(run.requests, run.results, strict=True)
        self.cycles = [result.first - request.last for request, result in ends]
        return as_received([sound_result(passage.data) for passage in run.results])

    @cached_property
    def _sim(self) -> "PacketSim":
        return built_top("receiver", self.core)
