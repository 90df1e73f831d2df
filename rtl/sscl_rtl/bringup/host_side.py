"""What every kit has between its pins and its core."""

from myhdl import always, always_comb, block

from sscl_model.device.selftest import AnyKit
from sscl_model.device.selftest import registers as r

from ..bus.counters import counter
from ..bus.layouts import pack
from ..bus.ports import AxiLite, OutputStream
from ..hdl.primitives import register
from ..hdl.signals import Bundle, Logic, Sig, flag, flags, level, word
from .bridge import bridge
from .bus import Answer, Command, Settings, boot_loader, bus_master, kit_registers
from .frame_port import Feed, Outcome
from .packets import Reply, SerialRequest, packet_receiver, packet_sender
from .panel import reset_synchroniser, status_leds
from .run_control import RunStatus
from .serial_line import SerialPins, serial_line
from .uart import Outgoing, Received


class HostFrame(Bundle):
    """While `active`, the host's words are in `feed`, and their result is awaited."""

    def __init__(self) -> None:
        self.active, self.feed, self.outcome = flag(), Feed(), Outcome()


class SelfTest(Bundle):
    """A self-test's registers. `expired` asks for the core to be reset."""

    def __init__(self, kit: AnyKit) -> None:
        self.settings, self.status, self.expired = Settings(kit.registers), RunStatus(), flag()
        counted = (*r.COUNTS, r.CYCLES, r.SIGNATURE_SUM)
        self.counts = {each.name.lower(): word(32) for each in counted}


@block
def host_side(
    clk: Sig,
    pins: SerialPins,
    led: Sig,
    rst: Sig,
    core_rst: Sig,
    frame: HostFrame,
    sink: OutputStream,
    test: SelfTest,
    bus: AxiLite | None,
    kit: AnyKit,
) -> Logic:
    """The resets, the LEDs, the serial bridge and the registers. A receiver has no `bus`."""
    booting, bridging, dropped, complain, busy, tick = flags(6)
    received, outgoing, status = Received(), Outgoing(), test.status
    request, reply = SerialRequest(kit.packet_words), Reply(kit.packet_words)
    from_host, command, own, answer = Command(), Command(), Answer(), Answer()
    reports = {
        **test.counts,
        "clock": word(32),
        "damaged": word(32),
        "status": word(len(r.STATUS.fields)),
    }

    @always(clk.posedge)
    def recover() -> None:
        core_rst.next = rst or test.expired or frame.outcome.expired

    @always_comb
    def summarise() -> None:
        complain.next = dropped or received.broken
        busy.next = booting or bridging or status.running

    shown = {"busy": busy, "passed": status.passed, "failed": status.failed}
    shown |= {"heartbeat": tick, "packet": request.done, "damage": complain}
    logic = [
        reset_synchroniser(clk, pins.button, pins.locked, rst, active_low=kit.button_active_low),
        serial_line(
            clk=clk,
            rst=rst,
            pins=pins,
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
            feed=frame.feed,
            sink=sink,
            outcome=frame.outcome,
            framing=frame.active,
            busy=bridging,
            carrying=int(kit.operation),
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
        bus_master(clk=clk, rst=rst, command=command, own=own, answer=answer, bus=bus)
        if bus
        else register(clk, own, answer),
        kit_registers(
            clk=clk, command=command, answer=own, settings=test.settings, reports=reports, kit=kit
        ),
        counter(clk=clk, rst=rst, clear=level(False), occurred=dropped, count=reports["damaged"]),
        pack(r.STATUS, vars(status), reports["status"]),
        status_leds(clk, rst, shown=shown, led=led, kit=kit),
    ]
    return recover, summarise, logic
