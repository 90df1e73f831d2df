"""The self-test's payloads and their CRC, a group of positions in each cycle."""

from myhdl import always, always_comb, block, concat, modbv

from sscl_model.device.selftest.trial import PAYLOAD_TAPS, SEED_STEP

from ..encoder.codeword import deposit
from ..hdl.arithmetic import any_of, count_ones
from ..hdl.convert import module
from ..hdl.primitives import delay, register
from ..hdl.signals import Bundle, Logic, Sig, constant, flag, flags, like, word, words

_TAP_A, _TAP_B, _TAP_C, _TAP_D = PAYLOAD_TAPS
# From a group's masks to its bits of u.
MESSAGE_CYCLES = 5


class Group(Bundle):
    """Marks the positions that take a `payload` bit, and those that take a `check` bit.

    A frame's payload comes before its check bits. Between groups, every field is zero.
    """

    def __init__(self, lanes: int) -> None:
        self.last, (self.payload, self.check) = flag(), words(2, lanes)


@block
def payload_window(
    clk: Sig, restart: Sig, last: Sig, seed: Sig, moved: Sig, window: Sig, later: Sig
) -> Logic:
    """32 bits of a payload. `later` has them with more above, and they become `moved`.

    After `restart` they are the first of frame 0, and after `last` those of the next frame.
    """
    (first, following), stride, width = words(2, 32), constant(SEED_STEP, 32), len(later)

    @always_comb
    def extend() -> None:
        run = modbv(0)[width:]
        run[32:] = window
        for i in range(width - 32):
            run[i + 32] = run[i + _TAP_A] ^ run[i + _TAP_B] ^ run[i + _TAP_C] ^ run[i + _TAP_D]
        later.next = run
        following.next = seed if restart else first + stride

    @always(clk.posedge)
    def advance() -> None:
        if restart or last:
            first.next = following
            window.next = following
        else:
            window.next = moved

    return extend, advance


@module
def payload_words(clk: Sig, restart: Sig, step: Sig, last: Sig, seed: Sig, expected: Sig) -> Logic:
    """The words of each frame's payload in turn. A `step` that is `last` ends a frame."""
    later, moved, ended = word(64), word(32), flag()

    @always_comb
    def choose() -> None:
        moved.next = later[64:32] if step else later[32:]
        ended.next = step and last

    return choose, payload_window(clk, restart, ended, seed, moved, window=expected, later=later)


@module
def message_source(clk: Sig, restart: Sig, seed: Sig, poly: Sig, group: Group, u: Sig) -> Logic:
    """The bits of u at a `group`, MESSAGE_CYCLES later: a payload bit, a CRC bit, or zero.

    It never stalls. `restart` must last until earlier groups have left, and for a cycle a lane.
    """
    lanes, count_bits = len(u), len(u).bit_length()
    payloads, taken, divided, checks, used = words(5, count_bits)
    (window, moved, remainder), later, sent = words(3, 32), word(32 + lanes), word(5)
    payload_bits, check_bits, payload, check, early, placed, checked = words(7, lanes)
    ending, ended, finished = flags(3)

    @always_comb
    def shift() -> None:
        low = modbv(0)[6:]
        low[count_bits:] = taken
        moved.next = later[low + 32 : low]

    @always(clk.posedge)
    def draw() -> None:
        payload_bits.next = window[lanes:]
        ended.next = ending or restart

    @always(clk.posedge)
    def append() -> None:
        padded = modbv(0)[32 + lanes :]
        low = modbv(0)[6:]
        more = modbv(0)[5:]
        padded[32:] = remainder
        low[5:] = sent
        more[count_bits:] = used
        check_bits.next = padded[low + lanes : low]
        sent.next = 0 if finished else sent + more

    logic = [
        count_ones(group.payload, payloads),
        count_ones(group.check, checks),
        register(clk, [group.last, payloads, taken, ended], [ending, taken, divided, finished]),
        payload_window(clk, restart, ending, seed, moved, window=window, later=later),
        crc_divider(clk, ended, poly, bits=payload_bits, count=divided, remainder=remainder),
        delay(clk, group.payload, payload, 2),
        deposit(clk=clk, dense=payload_bits, info=payload, u=early),
        delay(clk, early, placed, 2),
        delay(clk, checks, used, 3),
        delay(clk, group.check, check, 4),
        deposit(clk=clk, dense=check_bits, info=check, u=checked),
        any_of(placed, checked, u),
    ]
    return shift, draw, append, logic


@module
def crc_divider(clk: Sig, last: Sig, poly: Sig, bits: Sig, count: Sig, remainder: Sig) -> Logic:
    """Divides by `poly`, taking the lowest `count` of `bits` in each cycle, and none after `last`.

    `remainder` follows a cycle later, with its highest power in bit 0. A new `poly` takes a cycle
    for each of `bits` to settle.
    """
    lanes, half = len(bits), max(1, len(bits) // 2)
    (crc, reflected), columns = words(2, 32), word(32 * lanes)
    total = like(crc)

    # Column i is what a bit adds if i more follow it: the polynomial times x^i.
    @always_comb
    def reflect() -> None:
        for i in range(32):
            reflected.next[i] = poly[31 - i]

    @always(clk.posedge)
    def multiply() -> None:
        column = modbv(0)[32:]
        column[:] = reflected
        for i in range(lanes):
            columns.next[32 * i + 32 : 32 * i] = column
            column[:] = columns[32 * i + 32 : 32 * i]
            column[:] = (column >> 1) ^ (reflected if column[0] else 0)

    @always_comb
    def divide() -> None:
        leaving = modbv(0)[2 * lanes :]
        rest = modbv(0)[32:]
        part = modbv(0)[32:]
        leaving[:] = concat(crc[lanes:] ^ bits, modbv(0)[lanes:]) >> count
        for low in range(0, lanes, half):
            part[:] = 0
            for i in range(low, low + half):
                part[:] = part ^ (columns[32 * i + 32 : 32 * i] if leaving[lanes - 1 - i] else 0)
            rest[:] = rest ^ part
        total.next = rest ^ (crc >> count)

    @always(clk.posedge)
    def advance() -> None:
        crc.next = 0 if last else total
        remainder.next = total

    return reflect, multiply, divide, advance
