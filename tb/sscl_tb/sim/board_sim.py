"""The bring-up top in Verilator, behind a pseudo-terminal that a host opens as a serial port."""

import os
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import astuple, replace
from pathlib import Path

from sscl_model.device.selftest import AnyKit
from sscl_model.device.selftest.kit import LEDS

from .design import converted
from .verilator import Design, SimulationError, program, random_state

TOP = "sscl_bringup"


def kit_files(kit: AnyKit) -> dict[str, str]:
    """What `sscl_rtl.bringup.top.verilog` returns."""

    def convert() -> dict[str, str]:
        from sscl_rtl.bringup.top import verilog

        return verilog(kit)

    return converted(astuple(kit), convert)


def opened_kit(design: Design) -> Design:
    """With the registers and wires that the benches of either kit reach."""
    knobs = [("sscl_sfc64", name) for name in ("a", "b", "c", "counter")]
    knobs += [("sscl_tally", "counts_bit_errors"), ("sscl_frame_port", "cycles")]
    knobs += [("sscl_clock_meter", "count"), ("sscl_clock_meter", "hz")]
    wires = ["source_tvalid", "generated_tready", "sink_tvalid", "sink_tdata"]
    wires += ["bus_bvalid", "bus_rvalid"]
    # A receiver's kit has these instead.
    wires += ["encoded_tvalid", "received_tvalid", "received_tdata", "receiving_requests_tready"]
    return replace(
        design,
        probes=(*design.probes, (TOP, "source_tlast")),
        knobs=(*design.knobs, *knobs),
        forces=tuple((TOP, wire) for wire in wires),
    )


class SimulatedBoard(AbstractContextManager["SimulatedBoard"]):
    """A running board, whose serial device is `port`. Its registers start from random values.

    `design` replaces the kit's own Verilog, say by a netlist, and gets `plusargs`. `clock_hz` is
    the clock that the board really has, if that is not the one that the kit was made for.
    """

    def __init__(
        self,
        kit: AnyKit,
        design: Design | None = None,
        plusargs: Sequence[str] = (),
        clock_hz: int | None = None,
    ) -> None:
        if not hasattr(os, "openpty"):
            raise SimulationError("a simulated board needs a pseudo-terminal: use Linux or macOS")
        # Imported here, since Windows has no such module, and builds a kit's sources without it.
        import tty

        design = design or Design(kit_files(kit), TOP, optimise=True)
        simulator = program(design, Path(__file__).with_suffix(".cpp").read_text())
        # The board keeps the far end open too, so that hosts may come and go.
        near, far = os.openpty()
        try:
            tty.setraw(far)
            os.set_blocking(near, False)
            self.port = os.ttyname(far)
            dark = kit.leds_active_low * ((1 << len(LEDS)) - 1)
            settings = [near, clock_hz or kit.clock_hz, 1 << LEDS.index("busy"), dark]
            arguments = map(str, [*settings, int(kit.button_active_low)])
            self._process = subprocess.Popen(
                [simulator, *arguments, *random_state(1), *plusargs],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                pass_fds=(near, far),
                bufsize=0,
            )
        finally:
            os.close(near)
            os.close(far)

    def leds(self) -> Mapping[str, bool]:
        """Which LEDs are lit, once the board has nothing left to do."""
        assert self._process.stdin and self._process.stdout
        self._process.stdin.write(b"l")
        if not (line := self._process.stdout.readline()):
            raise SimulationError("the simulated board has stopped")
        return {name: bool(int(line) >> bit & 1) for bit, name in enumerate(LEDS)}

    def press_reset(self) -> None:
        """Press the button, and wait for the self-test that follows."""
        assert self._process.stdin
        self._process.stdin.write(b"r")
        self.leds()

    def close(self) -> None:
        """Switch the board off, which to a host is a pulled cable."""
        if self._process.returncode is None:
            self._process.kill()
            self._process.communicate()

    def __exit__(self, *error: object) -> None:
        self.close()
