"""Bytes to checked packets, and back. `sscl_model.device.selftest.packets` has the format."""

from myhdl import always, always_comb, concat

from sscl_model.device.selftest.packets import ESCAPE, ESCAPE_FLIP, FLAG

from ..hdl.convert import module
from ..hdl.primitives import extract, mux, ram, register
from ..hdl.signals import Bundle, Logic, Sig, constant, fields, flag, flags, index_bits, like, word
from .parts import CRC_START, crc32_step
from .uart import Outgoing, Received

# The CRC register after any message that is followed by its own CRC.
_RESIDUE = 0xDEBB20E3
_ESCAPED_FLAG, _ESCAPED_ESCAPE = FLAG ^ ESCAPE_FLIP, ESCAPE ^ ESCAPE_FLIP
IDLE, OPEN, BODY, CHECK, CLOSE = range(5)


class SerialRequest(Bundle):
    """A sound packet of `length` words, held until `done`. `data` is two cycles late."""

    def __init__(self, words: int) -> None:
        self.ready, self.done = flags(2)
        self.length, self.address = word(index_bits(words)), word(index_bits(words))
        self.data = word(32)


class Reply(Bundle):
    """Words are written one by one; `send` then sends the first `length`, as often as asked."""

    def __init__(self, words: int) -> None:
        self.write, self.send, self.busy = flags(3)
        self.length, self.address = word(index_bits(words)), word(index_bits(words))
        self.data = word(32)


@module
def packet_receiver(
    clk: Sig, rst: Sig, byte: Received, request: SerialRequest, dropped: Sig
) -> Logic:
    """Stores a packet, and offers it only if its CRC holds, so damage never reaches the core.

    A packet is `dropped` if it is damaged, escapes a byte that needs no escape, is too long, or
    arrives while the last is held.
    """
    width = len(request.address)
    count, address, gathered = word(width + 3), like(request.address), word(32)
    plain, crc, following, stored = word(8), word(32), word(32), word(32)
    escaped, bad_escape, spoilt, store, sound = flags(5)
    start, residue = constant(CRC_START, 32), constant(_RESIDUE, 32)

    @always_comb
    def inspect() -> None:
        plain.next = byte.data ^ ESCAPE_FLIP if escaped else byte.data
        bad_escape.next = escaped and byte.data != _ESCAPED_FLAG and byte.data != _ESCAPED_ESCAPE
        sound.next = crc == residue and count[2:] == 0 and count >= 8 and not (spoilt or escaped)

    @always(clk.posedge)
    def receive() -> None:
        store.next = 0
        dropped.next = 0
        if rst or request.done:
            request.ready.next = 0
        if rst or (byte.valid and byte.data == FLAG):
            count.next = 0
            crc.next = start
            escaped.next = 0
            spoilt.next = 0
            if not rst:
                dropped.next = not sound and (spoilt or escaped or count != 0)
                if sound:
                    request.ready.next = 1
                    request.length.next = count[width + 2 : 2] - 1
        elif byte.broken or (byte.valid and (request.ready or count[width + 2] or bad_escape)):
            spoilt.next = 1
        elif byte.valid:
            escaped.next = byte.data == ESCAPE and not escaped
            if escaped or byte.data != ESCAPE:
                crc.next = following
                count.next = count + 1
                gathered.next = concat(plain, gathered[32:8])
                address.next = count[width + 2 : 2]
                store.next = count[2:] == 3

    memory = ram(
        clk=clk,
        write=store,
        write_address=address,
        write_data=gathered,
        read_address=request.address,
        read_data=stored,
    )
    reading = memory, register(clk, stored, request.data)
    return inspect, receive, crc32_step(state=crc, data=plain, following=following), reading


@module
def packet_sender(clk: Sig, rst: Sig, reply: Reply, complain: Sig, byte: Outgoing) -> Logic:
    """Sends the reply. When idle, it answers `complain` with a lone flag.

    A host in step ignores that flag. One at the wrong baud rate hears noise instead of silence.
    """
    width = len(reply.address)
    state, count, address, lane = word(3), word(width + 2), like(reply.address), word(2)
    stored, source, plain, crc, following = word(32), word(32), word(8), word(32), word(32)
    escaped, special, start, chosen = flag(), flag(), constant(CRC_START, 32), word(8)
    write, write_address, data, fetched = like([reply.write, reply.address, reply.data, stored])

    @always_comb
    def choose() -> None:
        source.next = ~crc if state == CHECK else stored
        reply.busy.next = state != IDLE or reply.send
        byte.valid.next = state != IDLE

    @always_comb
    def classify() -> None:
        special.next = plain == FLAG or plain == ESCAPE

    @always_comb
    def stuff() -> None:
        if state == OPEN or state == CLOSE:
            byte.data.next = FLAG
        elif escaped:
            byte.data.next = plain ^ ESCAPE_FLIP
        elif special:
            byte.data.next = ESCAPE
        else:
            byte.data.next = plain

    # A byte lasts many cycles on the line, which hides the latency of `plain`.
    @always(clk.posedge)
    def send() -> None:
        if state == IDLE:
            if complain:
                state.next = CLOSE
        elif state == OPEN:
            if byte.ready:
                state.next = BODY
        elif state == CLOSE:
            if byte.ready:
                state.next = IDLE
        else:
            if byte.ready:
                escaped.next = special and not escaped
            if byte.ready and (escaped or not special):
                count.next = count + 1
                if state == BODY:
                    crc.next = following
                if lane == 3 and state == CHECK:
                    state.next = CLOSE
                elif lane == 3 and address + 1 == reply.length:
                    state.next = CHECK
        if reply.send:
            state.next = OPEN
            count.next = 0
            crc.next = start
            escaped.next = 0
        if rst:
            state.next = IDLE

    logic = [
        extract(count, 0, lane),
        extract(count, 2, address),
        register(clk, [reply.write, reply.address, reply.data], [write, write_address, data]),
        ram(
            clk=clk,
            write=write,
            write_address=write_address,
            write_data=data,
            read_address=address,
            read_data=fetched,
        ),
        register(clk, fetched, stored),
        mux(index=lane, choices=fields(source, 8), out=chosen),
        register(clk, chosen, plain),
        crc32_step(state=crc, data=plain, following=following),
    ]
    return choose, classify, stuff, send, logic
