"""A plain DMA: it knows `tdata`, `tkeep` and `tlast`, and nothing of what a packet means."""

from myhdl import Signal, always, always_comb, enum

from sscl_rtl.hdl.convert import module
from sscl_rtl.hdl.signals import Bundle, Logic, Sig, flag, flags, word
from sscl_rtl.nr.common.jobs import PacketStream

# The registers, by word. Writing SEND_LENGTH or ROOM starts that direction.
SEND_FROM, SEND_LENGTH, RECEIVE_AT, ROOM, RECEIVED = range(5)

Sending = enum("IDLE", "FETCH", "OFFER")


class Bus(Bundle):
    """PicoRV32's own bus. A request holds until `ready`, and with no strobes it is a read."""

    def __init__(self) -> None:
        self.valid, self.ready = flags(2)
        self.address, self.wdata, self.wstrb, self.rdata = word(32), word(32), word(4), word(32)


@module
def dma(
    clk: Sig,
    rst: Sig,
    control: Bus,
    reading: Bus,
    sent: PacketStream,
    received: PacketStream,
    writing: Bus,
) -> Logic:
    """Moves one packet at a time each way. Buffers start on a word, and ROOM is in whole words.

    SEND_LENGTH reads as the bytes still to go. RECEIVED counts those that found room.
    """
    state, register, write, armed = Signal(Sending.IDLE), word(3), flag(), flag()
    left, room, count = word(32), word(32), word(32)

    @always_comb
    def answer() -> None:
        register.next = control.address[5:2]
        write.next = control.valid and control.wstrb != 0
        control.ready.next = control.valid
        control.rdata.next = count if control.address[5:2] == RECEIVED else left

    @always_comb
    def offer() -> None:
        reading.valid.next = state == Sending.FETCH
        reading.wstrb.next = 0
        reading.wdata.next = 0
        sent.tvalid.next = state == Sending.OFFER
        sent.tlast.next = left <= 4
        for lane in range(4):
            sent.tkeep.next[lane] = left > lane

    @always(clk.posedge)
    def send() -> None:
        if rst:
            state.next = Sending.IDLE
            left.next = 0
        elif write and register == SEND_FROM:
            reading.address.next = control.wdata
        elif write and register == SEND_LENGTH:
            left.next = control.wdata
            state.next = Sending.FETCH
        if reading.ready and not rst:
            sent.tdata.next = reading.rdata
            reading.address.next = reading.address + 4
            state.next = Sending.OFFER
        elif sent.tvalid and sent.tready and not rst:
            if sent.tlast:
                left.next = 0
                state.next = Sending.IDLE
            else:
                left.next = left - 4
                state.next = Sending.FETCH

    @always_comb
    def store() -> None:
        # A beat is taken only as it is stored, so the receiver's interrupt is never early.
        writing.valid.next = armed and received.tvalid
        writing.wdata.next = received.tdata
        writing.wstrb.next = received.tkeep if count < room else 0
        received.tready.next = writing.ready

    @always(clk.posedge)
    def receive() -> None:
        if rst:
            armed.next = 0
        elif write and register == RECEIVE_AT:
            writing.address.next = control.wdata
        elif write and register == ROOM:
            room.next = control.wdata
            count.next = 0
            armed.next = 1
        if writing.ready and not rst:
            writing.address.next = writing.address + 4
            armed.next = not received.tlast
            for lane in range(4):
                if writing.wstrb[lane]:
                    count.next = count + lane + 1

    return answer, offer, send, store, receive
