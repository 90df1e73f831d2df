"""The receiver's searches as an engine: its model, or its Verilog."""

from typing import NamedTuple

from sscl_model import Code, Core, InputError
from sscl_model.bits import Array
from sscl_model.device.nr_cores import receive, searched_channels
from sscl_model.device.nr_timing import ReceiverTimeline
from sscl_model.device.packets import Header, Result, receiver_request

from .chip import ReceiverEngine, sound_result

_LEFT_OUT = {"dci": "--coreset-cces 0", "pbch": "--no-pbch-search"}


class Outcome(NamedTuple):
    """`cycles` run from the packet's first beat to its end marker, on a receiver just reset."""

    matches: list[Result]
    overflow: bool
    cycles: int


class SearchEngine(ReceiverEngine):
    def __init__(self, name: str, core: Core, code: Code, channel: str) -> None:
        super().__init__(name, core, code)
        if channel not in searched_channels(core):
            flag = _LEFT_OUT[channel] if core.scrambling else "--no-scrambling"
            raise InputError(f"the receiver has no such search with {flag}: leave that out")

    def search(self, header: Header, soft_bits: Array) -> Outcome:
        packet = receiver_request(header, soft_bits)
        if self.name == "rtl":
            run = self._sim.run([packet], whole=True)
            *matches, end = (sound_result(passage.data) for passage in run.results)
            return Outcome(matches, end.overflow, run.results[-1].first - run.requests[0].first)
        # Imported here, since Numba takes longer to load than most commands take to run.
        from sscl_model import fast

        *matches, end = receive(self.core, packet, fast.decode)
        edges = ReceiverTimeline(self.core, fast.decode).first_valid(header, 0, soft_bits)
        return Outcome(matches, end.overflow, edges[-1])
