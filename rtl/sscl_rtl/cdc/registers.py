"""AXI4-Lite across two clocks: one access at a time, as a request and a response."""

from myhdl import Signal, always, always_comb, enum

from sscl_model.device.registers import ADDRESS_BITS

from ..bus.axi_lite import SLVERR
from ..bus.ports import AxiLite
from ..hdl.convert import module
from ..hdl.primitives import join, split
from ..hdl.signals import Bundle, Logic, Sig, flag, flags, like, members, word
from .fifo import FifoPort, async_fifo
from .reset import Domain

Phase = enum("IDLE", "ASK", "WAIT", "ANSWER")
_DEPTH = 2


class BusRequest(Bundle):
    def __init__(self) -> None:
        self.write, self.address = flag(), word(ADDRESS_BITS)
        self.data, self.strobes = word(32), word(4)


class BusResponse(Bundle):
    def __init__(self) -> None:
        self.data, self.status = word(32), word(2)


@module
def register_slave(
    clk: Sig,
    rst: Sig,
    hold: Sig,
    bus: AxiLite,
    requests: FifoPort,
    responses: FifoPort,
    patience: int,
) -> Logic:
    """The bus's end. Its outputs are registers, and a stalled response holds.

    An access that has been sent gets SLVERR if `hold` comes before its response, and one that has
    not waits for `hold` to end. Any gets SLVERR after `patience` cycles, a power of two, so a
    stopped core never hangs the bus. Nothing more is sent until its late response has been dropped.
    """
    state, request, response = Signal(Phase.IDLE), BusRequest(), BusResponse()
    write_address, read_address, status = like(bus.awaddr), like(bus.araddr), like(bus.bresp)
    waited, top = word(patience.bit_length()), patience.bit_length() - 1
    unanswered, sent, answered, write_due = flags(4)

    @always_comb
    def ask() -> None:
        requests.valid.next = state == Phase.ASK and not unanswered
        request.address.next = write_address if request.write else read_address
        write_due.next = not bus.awready and not bus.wready
        answered.next = state == Phase.WAIT and responses.valid
        bus.bresp.next = status
        bus.rresp.next = status

    @always_comb
    def notice() -> None:
        sent.next = requests.valid and requests.ready
        responses.ready.next = unanswered

    @always(clk.posedge)
    def capture() -> None:
        if bus.awready:
            write_address.next = bus.awaddr
        if bus.wready:
            request.data.next = bus.wdata
            request.strobes.next = bus.wstrb
        if bus.arready:
            read_address.next = bus.araddr
        if state != Phase.ANSWER:
            bus.rdata.next = response.data if answered else 0
            status.next = response.status if answered else SLVERR

    @always(clk.posedge)
    def take() -> None:
        write_over = rst or (bus.bvalid and bus.bready)
        bus.awready.next = write_over or (bus.awready and not bus.awvalid)
        bus.wready.next = write_over or (bus.wready and not bus.wvalid)
        bus.arready.next = rst or (bus.rvalid and bus.rready) or (bus.arready and not bus.arvalid)

    # A write cannot be due in the cycle after its response, so writes never starve reads.
    @always(clk.posedge)
    def advance() -> None:
        unanswered.next = not hold and (sent or (unanswered and not responses.valid))
        waited.next = waited + 1
        if state == Phase.IDLE:
            waited.next = 0
            request.write.next = write_due
            if write_due or not bus.arready:
                state.next = Phase.ASK
        elif state == Phase.ASK:
            if sent:
                state.next = Phase.WAIT
            elif waited[top]:
                state.next = Phase.ANSWER
                bus.bvalid.next = request.write
                bus.rvalid.next = not request.write
        elif state == Phase.WAIT:
            if responses.valid or hold or waited[top]:
                state.next = Phase.ANSWER
                bus.bvalid.next = request.write
                bus.rvalid.next = not request.write
        else:
            if bus.bready if request.write else bus.rready:
                state.next = Phase.IDLE
                bus.bvalid.next = 0
                bus.rvalid.next = 0
        if rst:
            state.next = Phase.IDLE
            bus.bvalid.next = 0
            bus.rvalid.next = 0

    packing = join(request, requests.data), split(responses.data, response)
    return ask, notice, capture, take, advance, packing


@module
def register_master(
    clk: Sig, rst: Sig, bus: AxiLite, requests: FifoPort, responses: FifoPort
) -> Logic:
    """The core's end. A request stays in its FIFO until its response has been taken."""
    request, response, (started, finished) = BusRequest(), BusResponse(), flags(2)

    @always_comb
    def connect() -> None:
        bus.awaddr.next = request.address
        bus.araddr.next = request.address
        bus.wdata.next = request.data
        bus.wstrb.next = request.strobes
        bus.bready.next = responses.ready
        bus.rready.next = responses.ready
        responses.valid.next = bus.bvalid or bus.rvalid
        response.data.next = bus.rdata
        response.status.next = bus.bresp if request.write else bus.rresp
        finished.next = responses.ready and (bus.bvalid or bus.rvalid)

    @always_comb
    def let_go() -> None:
        requests.ready.next = finished

    @always(clk.posedge)
    def issue() -> None:
        if rst:
            started.next = 0
            bus.awvalid.next = 0
            bus.wvalid.next = 0
            bus.arvalid.next = 0
        elif started:
            started.next = not finished
            bus.awvalid.next = bus.awvalid and not bus.awready
            bus.wvalid.next = bus.wvalid and not bus.wready
            bus.arvalid.next = bus.arvalid and not bus.arready
        else:
            started.next = requests.valid
            bus.awvalid.next = requests.valid and request.write
            bus.wvalid.next = requests.valid and request.write
            bus.arvalid.next = requests.valid and not request.write

    return connect, let_go, issue, split(requests.data, request), join(response, responses.data)


@module
def register_crossing(
    rst: Sig, bus: Domain, core: Domain, s_axil: AxiLite, m_axil: AxiLite, patience: int
) -> Logic:
    """`s_axil` is on the bus's clock, and `m_axil` on the core's."""
    widths = (sum(map(len, members(kind()))) for kind in (BusRequest, BusResponse))
    (requests, to_core), (responses, to_bus) = ((FifoPort(bits), FifoPort(bits)) for bits in widths)
    return (
        register_slave(
            bus.clk,
            rst,
            bus.hold,
            bus=s_axil,
            requests=requests,
            responses=to_bus,
            patience=patience,
        ),
        async_fifo(writer=bus, reader=core, sink=requests, source=to_core, depth=_DEPTH),
        register_master(core.clk, core.hold, bus=m_axil, requests=to_core, responses=responses),
        async_fifo(writer=core, reader=bus, sink=responses, source=to_bus, depth=_DEPTH),
    )
