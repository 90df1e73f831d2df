"""The wrapper's registers: the interrupt and the soft reset."""

from myhdl import Signal, always, always_comb, concat, enum, modbv

from sscl_model.device import dma
from sscl_model.device.packets import ERRORS, STATUS

from ..bus.axi_lite import Access, axi_lite
from ..bus.ports import AxiLite
from ..hdl.convert import module
from ..hdl.primitives import register
from ..hdl.signals import Bundle, Logic, Sig, SparseSignal, constant, flag, flags, like, word

Beat = enum("IDENTITY", "STATUS", "BITS")
_EVENTS = len(dma.IRQ_STATUS.fields)


class Tap(Bundle):
    """The result stream, as seen from beside it."""

    def __init__(self) -> None:
        self.tdata = word(32)
        self.tvalid, self.tready, self.tlast = flags(3)


@module
def result_watcher(clk: Sig, rst: Sig, stream: Tap, events: Sig) -> Logic:
    """Raises IRQ_STATUS's `events` while a result's last beat is taken. It never stalls."""
    beat, (ok, error, was_ok, was_error) = Signal(Beat.IDENTITY), flags(4)
    ok_mask = constant(STATUS["ok"].mask, 32)
    error_mask = constant(sum(STATUS[name].mask for name in ERRORS), 32)
    done_bit, failed_bit, error_bit = (dma.IRQ_STATUS[n].low for n in ("done", "failed", "error"))

    @always_comb
    def read_status() -> None:
        ok.next = (stream.tdata & ok_mask) != 0 if beat == Beat.STATUS else was_ok
        error.next = (stream.tdata & error_mask) != 0 if beat == Beat.STATUS else was_error

    @always_comb
    def announce() -> None:
        events.next = 0
        if stream.tvalid and stream.tready and stream.tlast:
            events.next[done_bit] = 1
            events.next[failed_bit] = not ok and not error
            events.next[error_bit] = error

    @always(clk.posedge)
    def advance() -> None:
        if stream.tvalid and stream.tready:
            was_ok.next = ok
            was_error.next = error
            if beat == Beat.IDENTITY:
                beat.next = Beat.STATUS
            elif beat == Beat.STATUS:
                beat.next = Beat.BITS
            else:
                beat.next = Beat.BITS
        if rst or (stream.tvalid and stream.tready and stream.tlast):
            beat.next = Beat.IDENTITY

    return read_status, announce, advance


@module
def control(
    clk: Sig, rst: Sig, bus: AxiLite, stream: Tap, irq: Sig, core_rst: Sig, top: str
) -> Logic:
    """`irq` is a register, one cycle behind the status and the enables.

    A write to RESET raises `core_rst` for the first cycle of its response.
    """
    access, soft_reset, results = Access(), flag(), word(32)
    access.write_data = SparseSignal(32, "no register here has more than three bits to write")
    events, enabled, status, cleared = (word(_EVENTS) for _ in range(4))
    identity, done_bit = constant(dma.identity(top), 32), dma.IRQ_STATUS["done"].low
    at_id, at_results, at_enable, at_status, at_reset = (r.address for r in dma.REGISTERS)
    padding, write_address = 32 - _EVENTS, like(bus.awaddr)

    @always_comb
    def answer() -> None:
        access.readable.next = 1
        if access.read_address == at_id:
            access.read_data.next = identity
        elif access.read_address == at_results:
            access.read_data.next = results
        elif access.read_address == at_enable:
            access.read_data.next = concat(modbv(0)[padding:], enabled)
        elif access.read_address == at_status:
            access.read_data.next = concat(modbv(0)[padding:], status)
        else:
            access.read_data.next = 0
            access.readable.next = 0

    @always_comb
    def decode_write() -> None:
        access.writable.next = (
            write_address == at_enable or write_address == at_status or write_address == at_reset
        )
        if access.write and write_address == at_status:
            cleared.next = access.write_data[_EVENTS:]
        else:
            cleared.next = 0
        core_rst.next = rst or soft_reset

    @always(clk.posedge)
    def configure() -> None:
        if rst:
            enabled.next = 0
            soft_reset.next = 0
        else:
            soft_reset.next = access.write and write_address == at_reset and access.write_data[0]
            if access.write and write_address == at_enable:
                enabled.next = access.write_data[_EVENTS:]

    @always(clk.posedge)
    def record() -> None:
        if core_rst:
            status.next = 0
            results.next = 0
            irq.next = 0
        else:
            status.next = (status & ~cleared) | events
            irq.next = (status & enabled) != 0
            if events[done_bit]:
                results.next = results + 1

    parts = axi_lite(clk, rst, bus, access), result_watcher(clk, core_rst, stream, events)
    return (
        answer,
        decode_write,
        configure,
        record,
        parts,
        register(clk, bus.awaddr, write_address, bus.awready),
    )
