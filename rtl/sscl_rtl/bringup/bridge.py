"""Runs the host's requests."""

from myhdl import always, always_comb

from sscl_model.device.selftest.packets import HEADER, VERSION, Operation, Status

from ..bus.layouts import pack, view
from ..bus.ports import OutputStream
from ..hdl.convert import module
from ..hdl.primitives import register, wire
from ..hdl.signals import Logic, Sig, constant, flag, flags, level, like, word
from .bus import Answer, Command
from .frame_port import Feed, Outcome
from .packets import Reply, SerialRequest

ECHO, READ, WRITE, FRAME, PACKET = map(int, Operation)
OK, BAD_REQUEST, REFUSED, TIMEOUT, BUSY, RESTARTED = map(int, Status)
IDLE, FETCH, ACT, ACCESS, RESULT, VERDICT, LATENCY, FAIL, FINISH, SEND, WAIT = range(11)

# A FRAME request has its header, its label and its CRC mask before the words for the core. A PACKET
# has its destination for a label, and no mask.
_LABEL, _CRC_MASK = 1, 2


@module
def bridge(
    clk: Sig,
    rst: Sig,
    booting: Sig,
    testing: Sig,
    request: SerialRequest,
    reply: Reply,
    command: Command,
    answer: Answer,
    feed: Feed,
    sink: OutputStream,
    outcome: Outcome,
    framing: Sig,
    busy: Sig,
    carrying: int,
) -> Logic:
    """Runs one request at a time, each at most once, and answers every one.

    A repeated tag gets the stored reply, so a host may repeat any request whose reply it missed.
    After reset only ECHO is run, so a host cannot miss that its codes are gone. `carrying` is
    FRAME or PACKET, whichever takes words to `feed` and brings back those of `sink`.
    """
    new_tag, new_operation, version, is_reply = (
        view(HEADER, name, request.data) for name in ("tag", "operation", "version", "reply")
    )
    tag, operation, status = (word(HEADER[name].width) for name in ("tag", "operation", "status"))
    state, header, position, greeted = word(4), word(32), word(32), flag()
    cursor, filled, malformed = like(request.address), like(request.address), flag()
    at_label, at_crc_mask, at_llrs, offered, repeated, arrived, ended = flags(7)
    result = like(sink.tdata)
    first_word = _CRC_MASK + (carrying == FRAME)

    @always(clk.posedge)
    def locate() -> None:
        at_label.next = operation == carrying and cursor == _LABEL
        at_crc_mask.next = operation == carrying and cursor == _CRC_MASK
        at_llrs.next = operation == carrying and cursor >= first_word
        feed.last.next = cursor + 1 == request.length

    @always(clk.posedge)
    def examine() -> None:
        offered.next = state == IDLE and request.ready and not reply.busy and not booting
        repeated.next = new_tag == tag
        malformed.next = (
            version != VERSION
            or is_reply
            or (new_operation > WRITE and new_operation != carrying)
            or (new_operation == WRITE and not request.length[0])
            or (new_operation == carrying and request.length <= first_word)
        )

    @always_comb
    def present() -> None:
        feed.label.next = state == ACT and at_label
        feed.crc_mask.next = state == ACT and at_crc_mask
        feed.llrs.next = state == ACT and at_llrs
        framing.next = operation == carrying and (
            state == FETCH or state == WAIT or state == ACT or state == RESULT
        )
        busy.next = state != IDLE
        request.done.next = state == SEND
        reply.send.next = state == SEND
        command.write.next = operation == WRITE

    @always_comb
    def record() -> None:
        reply.write.next = 1
        reply.address.next = filled
        reply.data.next = request.data
        if state == ACCESS:
            reply.write.next = answer.done and operation == READ
            reply.data.next = answer.data
        elif state == RESULT:
            reply.write.next = arrived
            reply.data.next = result
        elif state == VERDICT:
            reply.data.next = outcome.verdict
        elif state == LATENCY:
            reply.data.next = outcome.latency
        elif state == FAIL:
            reply.address.next = 1
            reply.data.next = position
        elif state == FINISH:
            reply.address.next = 0
            reply.data.next = header
        else:
            reply.write.next = state == ACT and operation == ECHO

    @always(clk.posedge)
    def run() -> None:
        command.start.next = 0
        if reply.write:
            filled.next = filled + 1
        if rst:
            state.next = IDLE
            cursor.next = 0
            greeted.next = 0
        elif framing and outcome.expired:
            status.next = TIMEOUT
            state.next = FAIL
        elif state == IDLE:
            if offered:
                tag.next = new_tag
                operation.next = new_operation
                cursor.next = 1
                filled.next = 1
                state.next = FAIL
                if malformed:
                    status.next = BAD_REQUEST
                elif new_operation != ECHO and not greeted:
                    status.next = RESTARTED
                elif new_operation != ECHO and repeated:
                    state.next = SEND
                elif new_operation == carrying and testing:
                    status.next = BUSY
                else:
                    greeted.next = 1
                    status.next = OK
                    state.next = FETCH
        elif state == FETCH:
            if cursor != request.length:
                state.next = WAIT
            elif operation == carrying:
                state.next = RESULT
            else:
                state.next = FINISH
        elif state == WAIT:
            state.next = ACT
        elif state == ACT:
            if feed.taken or not feed.llrs:
                cursor.next = cursor + 1
                state.next = FETCH
            if operation == READ or cursor[0]:
                command.address.next = request.data
            else:
                command.data.next = request.data
            if operation == READ or (operation == WRITE and not cursor[0]):
                command.start.next = 1
                state.next = ACCESS
        elif state == ACCESS:
            if answer.done:
                status.next = answer.status
                state.next = FETCH if answer.status == OK else FAIL
        elif state == RESULT:
            if arrived and ended:
                state.next = VERDICT
        elif state == VERDICT:
            state.next = LATENCY
        elif state == LATENCY or state == FAIL:
            state.next = FINISH
        elif state == FINISH:
            reply.length.next = filled if status == OK else 2
            state.next = SEND
        else:
            cursor.next = 0
            state.next = IDLE

    values = {"tag": tag, "operation": operation, "status": status}
    logic = [
        pack(HEADER, {**values, "reply": level(True), "version": constant(VERSION, 4)}, header),
        register(clk, [sink.tvalid, sink.tlast, sink.tdata], [arrived, ended, result]),
        wire(cursor, request.address),
        wire(cursor, position),
        wire(request.data, feed.data),
    ]
    return locate, examine, present, record, run, logic
