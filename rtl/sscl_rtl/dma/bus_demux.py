"""One AXI4-Lite port for the core's registers and the wrapper's."""

from myhdl import Signal, always, always_comb, block, enum

from sscl_model.bits import log2
from sscl_model.device.dma import BASE

from ..bus.ports import AxiLite
from ..hdl.convert import module
from ..hdl.signals import Logic, Sig, flag, flags

State = enum("IDLE", "WRITE", "READ")
# BASE is the middle of the address space.
HIGH_BIT = log2(BASE)


@module
def bus_demux(clk: Sig, rst: Sig, bus: AxiLite, low: AxiLite, high: AxiLite) -> Logic:
    """Sends addresses from BASE up to `high`, and the others to `low`. It adds one cycle.

    Only one access is open at a time, so a soft reset can't cut one short. Reads and writes
    alternate, and a write waits until it has both its address and its data.
    """
    state, to_high, to_low, read_next = Signal(State.IDLE), flag(), flag(), flag()
    address_due, data_due, request_due = flags(3)

    @always(clk.posedge)
    def advance() -> None:
        address_due.next = address_due and not bus.awready
        data_due.next = data_due and not bus.wready
        request_due.next = request_due and not bus.arready
        if state == State.IDLE:
            if bus.arvalid and (read_next or not (bus.awvalid and bus.wvalid)):
                state.next = State.READ
                to_high.next = bus.araddr[HIGH_BIT]
                request_due.next = 1
            elif bus.awvalid and bus.wvalid:
                state.next = State.WRITE
                to_high.next = bus.awaddr[HIGH_BIT]
                address_due.next = 1
                data_due.next = 1
        elif state == State.WRITE:
            read_next.next = 1
            if bus.bvalid and bus.bready:
                state.next = State.IDLE
        else:
            read_next.next = 0
            if bus.rvalid and bus.rready:
                state.next = State.IDLE
        if rst:
            state.next = State.IDLE
            to_high.next = 0
            read_next.next = 0
            address_due.next = 0
            data_due.next = 0
            request_due.next = 0

    @always_comb
    def answer() -> None:
        to_low.next = not to_high
        if to_high:
            bus.awready.next = address_due and high.awready
            bus.wready.next = data_due and high.wready
            bus.arready.next = request_due and high.arready
        else:
            bus.awready.next = address_due and low.awready
            bus.wready.next = data_due and low.wready
            bus.arready.next = request_due and low.arready
        bus.bvalid.next = high.bvalid if to_high else low.bvalid
        bus.bresp.next = high.bresp if to_high else low.bresp
        bus.rvalid.next = high.rvalid if to_high else low.rvalid
        bus.rresp.next = high.rresp if to_high else low.rresp
        bus.rdata.next = high.rdata if to_high else low.rdata

    due = {"address_due": address_due, "data_due": data_due, "request_due": request_due}
    return (
        advance,
        answer,
        _branch(bus=bus, branch=low, chosen=to_low, **due),
        _branch(bus=bus, branch=high, chosen=to_high, **due),
    )


@block
def _branch(
    bus: AxiLite, branch: AxiLite, chosen: Sig, address_due: Sig, data_due: Sig, request_due: Sig
) -> Logic:
    @always_comb
    def ask() -> None:
        branch.awvalid.next = chosen and address_due
        branch.wvalid.next = chosen and data_due
        branch.arvalid.next = chosen and request_due
        branch.awaddr.next = bus.awaddr
        branch.wdata.next = bus.wdata
        branch.wstrb.next = bus.wstrb
        branch.araddr.next = bus.araddr
        branch.bready.next = bus.bready
        branch.rready.next = bus.rready

    return ask
