"""From a turn to the orders of each stage."""

from myhdl import always, always_comb, concat, modbv

from sscl_model import Core

from ...hdl.arithmetic import count_ones
from ...hdl.convert import module
from ...hdl.primitives import delay
from ...hdl.signals import Logic, Sig, flag, like, word
from .bundles import PART_STAGE, Orders, Turn

# The cycles from a turn to its stage 0, in which the channel's LLRs are fetched.
LEAD = 3


@module
def steering(
    clk: Sig,
    turn: Turn,
    channel_bank: Sig,
    part: Sig,
    left_of_root: Sig,
    orders: Orders,
    core: Core,
) -> Logic:
    """Works out a `turn`'s orders, and holds each back until its stage.

    `channel_bank` and `part` come one cycle after the turn, and `left_of_root` at stage 0. Parts
    are made in bit-reversed order, from the last, so that each two in a row are one f's operands.

    The partial sums of part i are those of i without its lowest 1, plus one word of one left
    codeword. That 1 also tells which: the lower it is, the larger the codeword.
    """
    soon, first_pass = like(orders), flag()
    address, inherit, cross, make, join = (
        soon.address,
        soon.inherit,
        soon.cross,
        soon.make,
        soon.join,
    )
    stages, width, count_bits = len(turn.size), len(turn.index), len(make.sums) - len(turn.bank)
    number, left_number, left_size, ones = (
        word(width + 1),
        word(width),
        word(stages),
        word(count_bits),
    )
    MAX_LOG_N = stages

    @always_comb
    def place() -> None:
        number.next = turn.size[stages:PART_STAGE] | concat(False, turn.index)

    @always_comb
    def find_left() -> None:
        above = modbv(0)[width:]
        size = modbv(0)[stages:]
        passed = modbv(0)[1:]
        above[:] = number[width + 1 : 1]
        size[:] = turn.size >> 1
        left_number.next = 0
        left_size.next = 0
        for i in range(width):
            if turn.index[i] and not passed[0]:
                left_number.next = above
                left_size.next = size
                passed[0] = 1
            above[:] = above >> 1
            size[:] = size >> 1

    @always(clk.posedge)
    def fetch() -> None:
        mirrored = modbv(0)[width:]
        spare = modbv(0)[4:]
        for i in range(width):
            mirrored[i] = not turn.index[width - 1 - i]
        spare[:] = MAX_LOG_N - turn.log_n
        part.next = mirrored >> spare
        channel_bank.next = turn.bank
        first_pass.next = turn.first_pass
        address.pairs.next = concat(turn.bank, number[width:])
        address.left_word.next = concat(turn.bank, left_number)
        # Every path finds the channel's LLRs in lane 0.
        address.parent.next = 0 if turn.at_root else turn.size << 1
        address.left.next = left_size
        inherit.from_channel.next = turn.at_root
        inherit.opens.next = turn.opens

    @always(clk.posedge)
    def sum_up() -> None:
        fewer = modbv(0)[count_bits:]
        smaller = modbv(0)[stages:]
        fewer[:] = ones - 1
        inherit.earlier.next = concat(turn.bank, fewer)
        cross.first.next = turn.index == 0
        cross.after_symbol.next = turn.decided and turn.floor[PART_STAGE - 1]
        cross.after_part.next = turn.decided and turn.floor[PART_STAGE]
        cross.folds.next = turn.floor[PART_STAGE - 1] and not turn.size[PART_STAGE - 1]
        # Within a frozen node no codeword was stored.
        cross.adds_left.next = left_size >= turn.floor
        smaller[:] = turn.size - 1
        cross.reclaim.next = turn.size | smaller if turn.makes and turn.last else 0
        make.keeps_sums.next = turn.makes
        make.sums.next = concat(turn.bank, ones)
        make.keeps_left.next = turn.makes and not turn.at_root
        make.left_word.next = concat(turn.bank, number[width:])
        make.keeps_symbol.next = turn.makes and turn.size[PART_STAGE - 1]

    @always(clk.posedge)
    def feed_bank() -> None:
        soon.stack_read.next = turn.stack
        cross.stack.next = turn.stack
        cross.pushes.next = turn.pushes
        cross.pops.next = turn.returns
        make.returns.next = turn.returns
        join.joins.next = turn.joins
        join.across.next = turn.joined == 0
        join.pairs.next = concat(turn.bank, turn.joined)
        join.frozen.next = turn.frozen
        join.narrow.next = turn.narrow

    stages_of = {"address": 0, "inherit": 1, "stack_read": 1, "cross": 2, "make": 3, "join": 4}
    waits = [
        delay(clk, getattr(soon, name), getattr(orders, name), LEAD - 1 + stage)
        for name, stage in stages_of.items()
    ]
    waits.append(delay(clk, first_pass, left_of_root, LEAD - 1))
    return place, find_left, count_ones(turn.index, ones), fetch, sum_up, feed_bank, waits
