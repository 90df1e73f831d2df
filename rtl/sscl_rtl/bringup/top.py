"""The bring-up top, `sscl_bringup`."""

from myhdl import always_comb

from sscl_model.device.selftest import AnyKit, Kit
from sscl_model.device.selftest.kit import LEDS

from ..bus.ports import AxiLite, InputStream, OutputStream
from ..hdl.convert import module, to_verilog
from ..hdl.primitives import wire
from ..hdl.signals import Logic, Sig, flag, flags, level, word
from ..tops.decoder import decoder
from . import receiver_top
from .frame_port import frame_port
from .host_side import HostFrame, SelfTest, host_side
from .self_test import self_test
from .serial_line import SerialPins

TOP = "sscl_bringup"


def verilog(kit: AnyKit) -> dict[str, str]:
    """Every module of `sscl_bringup`, by file name. The core's are those of `sscl generate`."""
    pins = {
        name: flag() for name in ("clk", "serial_clk", "locked", "button", "uart_rx", "uart_tx")
    }
    top = bringup if isinstance(kit, Kit) else receiver_top.bringup
    return to_verilog(top, **pins, led=word(len(LEDS)), kit=kit)


@module
def bringup(
    clk: Sig,
    serial_clk: Sig,
    locked: Sig,
    button: Sig,
    uart_rx: Sig,
    uart_tx: Sig,
    led: Sig,
    kit: Kit,
) -> Logic:
    """The core with all that a board needs around it. `locked` is high while `clk` is good.

    The self-test has the streams while it runs, and the host at other times. A core that stops
    answering either is reset.
    """
    (rst, core_rst), frame, test = flags(2), HostFrame(), SelfTest(kit)
    source, sink, bus = InputStream(kit.core), OutputStream(), AxiLite()
    hosted, generated, status = InputStream(kit.core), InputStream(kit.core), test.status
    hosted.tready = generated.tready = source.tready

    @always_comb
    def share_input() -> None:
        source.tdata.next = generated.tdata if status.running else hosted.tdata
        source.tvalid.next = generated.tvalid if status.running else hosted.tvalid
        source.tlast.next = generated.tlast if status.running else hosted.tlast
        source.tid.next = generated.tid if status.running else hosted.tid
        source.tuser.next = generated.tuser if status.running else hosted.tuser

    logic = [
        # First, so that the variants of shared modules get the names that they have in a bare core.
        decoder(
            clk, rst=core_rst, s_axis=source, m_axis=sink, s_axil=bus, core=kit.core, code=kit.code
        ),
        host_side(
            clk=clk,
            pins=SerialPins(serial_clk, locked, button, uart_rx, uart_tx),
            led=led,
            rst=rst,
            core_rst=core_rst,
            frame=frame,
            sink=sink,
            test=test,
            bus=bus,
            kit=kit,
        ),
        frame_port(
            clk=clk,
            rst=core_rst,
            active=frame.active,
            feed=frame.feed,
            source=hosted,
            sink=sink,
            outcome=frame.outcome,
            patience=kit.patience,
        ),
        self_test(
            clk=clk,
            rst=rst,
            settings=test.settings,
            source=generated,
            sink=sink,
            status=status,
            counts=test.counts,
            expired=test.expired,
            kit=kit,
        ),
        wire(level(True), sink.tready),
    ]
    return share_input, logic
