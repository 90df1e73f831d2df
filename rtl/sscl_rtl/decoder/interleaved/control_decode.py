"""From an instruction to the control word of each stage."""

from myhdl import always, always_comb, concat, modbv

from sscl_model import Core
from sscl_model.decoding.stages import Stage

from ...hdl.arithmetic import count_ones
from ...hdl.convert import module
from ...hdl.primitives import delay, register
from ...hdl.signals import Logic, Sig, flag, like, matching, word
from .bundles import PART_STAGE, ControlWord, Instruction

# In which stage each part of the control word is used.
_USED_IN = {
    "address": Stage.ADDRESS,
    "clone": Stage.CLONE,
    "stack_read": Stage.CLONE,
    "crossbar": Stage.CROSSBAR,
    "g": Stage.G,
    "f": Stage.F,
}
_NAMES = {number: name.lower() for name, number in vars(Stage).items() if name.isupper()}


@module
def interleaved_control_decode(
    clk: Sig,
    instruction: Instruction,
    channel_bank: Sig,
    part: Sig,
    left_of_root: Sig,
    control: ControlWord,
    core: Core,
) -> Logic:
    """Decodes an `instruction`, and holds each field of its control word back until its stage.

    `channel_bank` and `part` come in FETCH, and `left_of_root` in ADDRESS. Parts are made in
    bit-reversed order, from the last, so that each two in a row are one f's operands.

    The partial sums of part i are those of i without its lowest 1, plus one word of one left
    codeword. That 1 also tells which: the lower it is, the larger the codeword.
    """
    soon, first_pass = like(control), flag()
    address, clone, crossbar, g, f = soon.address, soon.clone, soon.crossbar, soon.g, soon.f
    stages, width = len(instruction.size), len(instruction.index)
    count_bits = len(g.sums) - len(instruction.bank)
    number, left_number, left_size = word(width + 1), word(width), word(stages)
    ones = word(count_bits)
    MAX_LOG_N = stages

    @always_comb
    def number_part() -> None:
        number.next = instruction.size[stages:PART_STAGE] | concat(False, instruction.index)

    @always_comb
    def find_left() -> None:
        above = modbv(0)[width:]
        size = modbv(0)[stages:]
        passed = modbv(0)[1:]
        above[:] = number[width + 1 : 1]
        size[:] = instruction.size >> 1
        left_number.next = 0
        left_size.next = 0
        for i in range(width):
            if instruction.index[i] and not passed[0]:
                left_number.next = above
                left_size.next = size
                passed[0] = 1
            above[:] = above >> 1
            size[:] = size >> 1

    @always(clk.posedge)
    def decode_reads() -> None:
        mirrored = modbv(0)[width:]
        spare = modbv(0)[4:]
        for i in range(width):
            mirrored[i] = not instruction.index[width - 1 - i]
        spare[:] = MAX_LOG_N - instruction.log_n
        part.next = mirrored >> spare
        channel_bank.next = instruction.bank
        first_pass.next = instruction.first_pass
        address.pairs.next = concat(instruction.bank, number[width:])
        address.left_word.next = concat(instruction.bank, left_number)
        # Every path finds the channel's LLRs in lane 0.
        address.parent.next = 0 if instruction.at_root else instruction.size << 1
        address.left.next = left_size
        clone.from_channel.next = instruction.at_root
        clone.opens.next = instruction.opens

    @always(clk.posedge)
    def decode_sums() -> None:
        fewer = modbv(0)[count_bits:]
        smaller = modbv(0)[stages:]
        fewer[:] = ones - 1
        clone.earlier.next = concat(instruction.bank, fewer)
        crossbar.first.next = instruction.index == 0
        crossbar.after_symbol.next = instruction.decided and instruction.last_size[PART_STAGE - 1]
        crossbar.after_part.next = instruction.decided and instruction.last_size[PART_STAGE]
        crossbar.combines.next = (
            instruction.last_size[PART_STAGE - 1] and not instruction.size[PART_STAGE - 1]
        )
        # Within a rate-0 node no codeword was stored.
        crossbar.adds_left.next = left_size >= instruction.last_size
        smaller[:] = instruction.size - 1
        crossbar.reclaim.next = (
            instruction.size | smaller if instruction.makes and instruction.last else 0
        )
        g.keeps_sums.next = instruction.makes
        g.sums.next = concat(instruction.bank, ones)
        g.keeps_left.next = instruction.makes and not instruction.at_root
        g.left_word.next = concat(instruction.bank, number[width:])
        g.keeps_symbol.next = instruction.makes and instruction.size[PART_STAGE - 1]

    @always(clk.posedge)
    def decode_f() -> None:
        soon.stack_read.next = instruction.stack
        crossbar.stack.next = instruction.stack
        crossbar.pushes.next = instruction.pushes
        crossbar.pops.next = instruction.returns
        g.returns.next = instruction.returns
        f.joins.next = instruction.joins
        f.across.next = instruction.joined == 0
        f.pairs.next = concat(instruction.bank, instruction.joined)
        f.rate0.next = instruction.rate0
        f.narrow.next = instruction.narrow

    # The registers in front of a stage hold its own fields and those of the stages after it.
    at, earlier = {}, vars(soon)
    logic = [
        count_ones(instruction.index, ones),
        delay(clk, first_pass, left_of_root, Stage.ADDRESS - Stage.FETCH),
    ]
    for stage in range(Stage.CHANNEL, Stage.F + 1):
        own = {key: vars(control)[key] for key in earlier if _USED_IN[key] == stage}
        later = like({key: earlier[key] for key in earlier if _USED_IN[key] > stage})
        at[_NAMES[stage]], name = later, f"into_{_NAMES[stage]}"
        logic.append(register(clk, matching(earlier, own | later), own | later, label=name))
        earlier = later
    return number_part, find_left, decode_reads, decode_sums, decode_f, logic
