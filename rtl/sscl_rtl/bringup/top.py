"""The bring-up top, `sscl_bringup`."""

from myhdl import always, always_comb

from sscl_model.device.selftest import Kit
from sscl_model.device.selftest import registers as r
from sscl_model.device.selftest.kit import LEDS

from ..bus.counters import counter
from ..bus.layouts import pack
from ..bus.ports import AxiLite, InputStream, OutputStream
from ..hdl.convert import module, to_verilog
from ..hdl.primitives import wire
from ..hdl.signals import Logic, Sig, flag, flags, level, word
from ..tops.decoder import decoder
from .bridge import bridge
from .bus import Answer, Command, Settings, boot_loader, bus_master, kit_registers
from .frame_port import Feed, Outcome, frame_port
from .packets import Reply, SerialRequest, packet_receiver, packet_sender
from .panel import reset_synchroniser, status_leds
from .run_control import RunStatus
from .self_test import self_test
from .serial_line import SerialPins, serial_line
from .uart import Outgoing, Received

TOP = "sscl_bringup"


def verilog(kit: Kit) -> dict[str, str]:
    """Every module of `sscl_bringup`, by file name. The core's are those of `sscl generate`."""
    pins = {
        name: flag() for name in ("clk", "serial_clk", "locked", "button", "uart_rx", "uart_tx")
    }
    return to_verilog(bringup, **pins, led=word(len(LEDS)), kit=kit)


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
    rst, core_rst, booting, framing, bridging, dropped, complain, stuck, busy = flags(9)
    source, sink, bus = InputStream(kit.core), OutputStream(), AxiLite()
    # First, so that the variants of shared modules get the names that they have in a bare core.
    logic = [
        decoder(
            clk, rst=core_rst, s_axis=source, m_axis=sink, s_axil=bus, core=kit.core, code=kit.code
        ),
        reset_synchroniser(clk, button, locked, rst, active_low=kit.button_active_low),
    ]

    received, outgoing, tick = Received(), Outgoing(), flag()
    request, reply = SerialRequest(kit.packet_words), Reply(kit.packet_words)
    from_host, command, own, answer = Command(), Command(), Answer(), Answer()
    feed, outcome, settings, status = Feed(), Outcome(), Settings(), RunStatus()
    hosted, generated = InputStream(kit.core), InputStream(kit.core)
    hosted.tready = generated.tready = source.tready
    counts = {each.name.lower(): word(32) for each in (*r.COUNTS, r.CYCLES, r.SIGNATURE_SUM)}
    reports = {
        **counts,
        "clock": word(32),
        "damaged": word(32),
        "status": word(len(r.STATUS.fields)),
    }

    @always(clk.posedge)
    def recover() -> None:
        core_rst.next = rst or stuck or outcome.expired

    @always_comb
    def summarise() -> None:
        complain.next = dropped or received.broken
        busy.next = booting or bridging or status.running

    @always_comb
    def share_input() -> None:
        source.tdata.next = generated.tdata if status.running else hosted.tdata
        source.tvalid.next = generated.tvalid if status.running else hosted.tvalid
        source.tlast.next = generated.tlast if status.running else hosted.tlast
        source.tid.next = generated.tid if status.running else hosted.tid
        source.tuser.next = generated.tuser if status.running else hosted.tuser

    shown = {"busy": busy, "passed": status.passed, "failed": status.failed}
    shown |= {"heartbeat": tick, "packet": request.done, "damage": complain}
    logic += [
        serial_line(
            clk=clk,
            rst=rst,
            pins=SerialPins(serial_clk, locked, button, uart_rx, uart_tx),
            received=received,
            outgoing=outgoing,
            tick=tick,
            hz=reports["clock"],
            kit=kit,
        ),
        packet_receiver(clk=clk, rst=rst, byte=received, request=request, dropped=dropped),
        bridge(
            clk=clk,
            rst=rst,
            booting=booting,
            testing=status.running,
            request=request,
            reply=reply,
            command=from_host,
            answer=answer,
            feed=feed,
            sink=sink,
            outcome=outcome,
            framing=framing,
            busy=bridging,
        ),
        packet_sender(clk=clk, rst=rst, reply=reply, complain=complain, byte=outgoing),
        boot_loader(
            clk=clk,
            rst=rst,
            host=from_host,
            command=command,
            done=answer.done,
            booting=booting,
            writes=tuple(kit.boot_writes()),
        ),
        bus_master(clk=clk, rst=rst, command=command, own=own, answer=answer, bus=bus),
        kit_registers(
            clk=clk, command=command, answer=own, settings=settings, reports=reports, kit=kit
        ),
        counter(clk=clk, rst=rst, clear=level(False), occurred=dropped, count=reports["damaged"]),
        pack(r.STATUS, vars(status), reports["status"]),
        frame_port(
            clk=clk,
            rst=core_rst,
            active=framing,
            feed=feed,
            source=hosted,
            sink=sink,
            outcome=outcome,
            patience=kit.patience,
        ),
        self_test(
            clk=clk,
            rst=rst,
            settings=settings,
            source=generated,
            sink=sink,
            status=status,
            counts=counts,
            expired=stuck,
            kit=kit,
        ),
        wire(level(True), sink.tready),
        status_leds(clk, rst, shown=shown, led=led, kit=kit),
    ]
    return recover, summarise, share_input, logic
