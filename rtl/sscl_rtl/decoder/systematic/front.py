"""The front's codeword, in which the check finds a systematic frame's message."""

from myhdl import always, always_comb, concat, modbv

from sscl_model.bits import log2
from sscl_model.decoding.stages import FRONT_SUBTREE, FrontCheck

from ...hdl.convert import module
from ...hdl.primitives import delay, ram
from ...hdl.signals import Bundle, Logic, Sig, flags, like, word
from ..common.backward_transform import backward_transform

_SUBTREE_STAGE = log2(FRONT_SUBTREE)


class CheckPort(Bundle):
    """A check is `pending`, and then `starts`. Its `bits` come a cycle after their `address`."""

    def __init__(self, pending: Sig, starts: Sig, address: Sig, bits: Sig) -> None:
        self.pending, self.starts, self.address, self.bits = pending, starts, address, bits


@module
def front_codeword(
    clk: Sig,
    rst: Sig,
    systematic: Sig,
    tried: Sig,
    log_n: Sig,
    bank: Sig,
    info: Sig,
    plain: CheckPort,
    check: CheckPort,
) -> Logic:
    """Stands between the `check` and the `plain` bits of u. It delays the start of a systematic
    frame, while it reads those bits backwards and encodes them, and then gives the codeword's."""
    top = len(plain.address)
    width, WAIT = top - len(bank), FrontCheck.FLUSH
    count, position, target, scanned = like([word(width)] * 4)
    (u, x, stored), (reading, write), closing = like([info] * 3), flags(2), word(WAIT)
    opening, LEAD = word(FrontCheck.RECORDING), FrontCheck.RECORDING - 1

    @always(clk.posedge)
    def sequence() -> None:
        subtrees_log = modbv(0)[4:]
        subtrees_log[:] = log_n - _SUBTREE_STAGE
        u.next = plain.bits & info
        opening.next = 0 if rst else concat(opening[LEAD:], plain.starts and tried and systematic)
        reading.next = not rst and (opening[LEAD] or (reading and count != 0))
        closing.next = 0 if rst else concat(closing[WAIT - 1 :], reading and count == 0)
        if opening[LEAD]:
            count.next = (1 << subtrees_log) - 1
            # It is all ones when the last subtree enters the transform.
            position.next = 1
        else:
            count.next = count - 1
            position.next = position - 1

    @always_comb
    def follow() -> None:
        check.pending.next = plain.pending and opening == 0 and not reading and closing == 0
        check.starts.next = closing[WAIT - 1] or (plain.starts and not (tried and systematic))
        check.bits.next = stored if systematic else plain.bits
        plain.address.next = concat(bank, count) if reading else check.address
        scanned.next = check.address[width:]

    logic = [
        backward_transform(clk, position, u, x),
        delay(clk, [reading, count], [write, target], width + 2),
        ram(
            clk=clk,
            write=write,
            write_address=target,
            write_data=x,
            read_address=scanned,
            read_data=stored,
        ),
    ]
    return sequence, follow, logic
