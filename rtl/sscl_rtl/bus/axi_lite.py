"""The AXI4-Lite handshakes."""

from myhdl import always, always_comb

from sscl_model.device.registers import ADDRESS_BITS

from ..hdl.convert import module
from ..hdl.signals import Bundle, Logic, Sig, flag, flags, word
from .ports import AxiLite

OKAY, SLVERR = 0, 2


class Access(Bundle):
    """A register access, answered in the same cycle. `write` lasts one cycle, and is for the last
    address that was offered while `awready` was high."""

    def __init__(self) -> None:
        self.write, self.write_data = flag(), word(32)
        self.read_address, self.read_data = word(ADDRESS_BITS), word(32)
        self.writable, self.readable = flag(), flag()


@module
def axi_lite(clk: Sig, rst: Sig, bus: AxiLite, access: Access) -> Logic:
    """One write and one read at a time. Address and data may come in either order.

    A write takes effect on the edge that raises `bvalid`. One with no strobes does nothing, and
    one with only some is refused. No output depends combinationally on an input, and a stalled
    response holds.
    """
    has_address, has_data, whole, empty, due = flags(5)

    @always_comb
    def handshakes() -> None:
        bus.awready.next = not has_address
        bus.wready.next = not has_data
        bus.arready.next = not bus.rvalid
        due.next = has_address and has_data and not bus.bvalid
        access.read_address.next = bus.araddr

    # A register, as it steers every other.
    @always(clk.posedge)
    def strobe() -> None:
        if rst or due or (bus.bvalid and not bus.bready) or not (has_address or bus.awvalid):
            access.write.next = 0
        elif has_data:
            access.write.next = whole
        else:
            access.write.next = bus.wvalid and bus.wstrb == 0xF

    @always(clk.posedge)
    def capture() -> None:
        if not has_data:
            access.write_data.next = bus.wdata
            whole.next = bus.wstrb == 0xF
            empty.next = bus.wstrb == 0

    @always(clk.posedge)
    def write() -> None:
        if rst:
            has_address.next = 0
            has_data.next = 0
            bus.bvalid.next = 0
            bus.bresp.next = OKAY
        elif due:
            has_address.next = 0
            has_data.next = 0
            bus.bvalid.next = 1
            bus.bresp.next = OKAY if empty or (whole and access.writable) else SLVERR
        else:
            has_address.next = has_address or bus.awvalid
            has_data.next = has_data or bus.wvalid
            bus.bvalid.next = bus.bvalid and not bus.bready

    @always(clk.posedge)
    def read() -> None:
        if rst:
            bus.rvalid.next = 0
            bus.rdata.next = 0
            bus.rresp.next = OKAY
        elif bus.rvalid:
            bus.rvalid.next = not bus.rready
        elif bus.arvalid:
            bus.rvalid.next = 1
            bus.rdata.next = access.read_data
            bus.rresp.next = OKAY if access.readable else SLVERR

    return handshakes, strobe, capture, write, read
