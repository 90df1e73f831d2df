"""The engine that runs the generated Verilog."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from sscl_model import Code, Core, Decoded
from sscl_model.bits import Array
from sscl_model.device.plain_encoder import PlainEncoder
from sscl_tb.sim.fast_sim import FastSim

from .engine import Engine

_FIRST_REPORT_SECONDS, _REPORT_SECONDS = 2, 15


class RtlEngine(Engine):
    """The code goes in through the registers, so one build serves every code of a core."""

    def __init__(self, core: Core, code: Code) -> None:
        super().__init__("rtl", core, code)
        core.check_hardware()
        core.check_code(code, hardware=True)
        with reporting("building the core in Verilator, for this and later runs"):
            self._sim = FastSim(core)

    def decode(self, llrs: Array, crc_mask: Array | int = 0) -> Decoded:
        decoded, cycles = self._sim.decode(self.code, llrs, crc_mask)
        self.timing = cycles.tolist
        return decoded


def rtl_encoder(core: Core, code: Code) -> Callable[[Array, int], Array]:
    """Rows of payloads and a CRC mask to their sent bits, by the plain encoder beside `core`."""
    encoder = PlainEncoder.beside(core)
    encoder.check_hardware()
    encoder.check_code(code, hardware=True)
    with reporting("building the encoder in Verilator, for this and later runs"):
        return partial(FastSim(encoder).encode, code)


@contextmanager
def reporting(activity: str) -> Iterator[None]:
    """Says how long a block has run. One that ends at once, as with a cached build, is silent."""
    start, done = time.monotonic(), threading.Event()

    def report() -> None:
        wait = _FIRST_REPORT_SECONDS
        while not done.wait(wait):
            print(f"{activity}: {time.monotonic() - start:.0f} s", file=sys.stderr)
            wait = _REPORT_SECONDS

    reporter = threading.Thread(target=report, daemon=True)
    reporter.start()
    try:
        yield
    finally:
        done.set()
        reporter.join()
