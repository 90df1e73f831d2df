"""The front's LLRs: each frame's from the channel, and those of its nodes above the subtrees."""

from myhdl import always, always_comb, block, concat, modbv

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.decoding.stages import FRONT_LANES, FrontStage

from ...hdl.convert import module
from ...hdl.primitives import clearable, delay, join, ram, register, wire
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Logic, Sig, flags, like, word, words
from ..common.bundles import Beat
from .bundles import BANK_BITS, FrontStep, subtree_bits


@module
def front_channel_memory(
    clk: Sig, beat: Beat, log_n: Sig, bank: Sig, step: FrontStep, a: Sig, b: Sig, core: Core
) -> Logic:
    """Gathers beats into parts, and keeps the two halves of each frame in memories of their own.

    A part can be read three cycles after its last `beat`. In SELECT, `a` and `b` are the part of
    each half that the `step` asks for. A frame of one subtree is a second half, beside zeros.
    """
    columns, beat_stage = FRONT_LANES // core.beat_llrs, log2(core.beat_llrs)
    column_bits, row_bits = log2(columns), subtree_bits(core) - 2
    width, HALF_SHIFT = column_bits + row_bits + 1, beat_stage + 1
    SHORTEST = log2(FRONT_LANES)
    index, (wanted, marks) = word(width), words(2, columns)
    llrs, part, (first, second) = like(beat.llrs), like(a), flags(2)
    place, write_address, read_address, asked = words(4, row_bits + BANK_BITS)
    (to_first, to_second, whole), stored = flags(3), like([a, b])

    @always_comb
    def locate() -> None:
        length = modbv(0)[width + HALF_SHIFT :]
        half = modbv(0)[width:]
        offset = modbv(0)[width:]
        length[:] = 0 if log_n < SHORTEST else 1 << log_n
        length[:] = length >> HALF_SHIFT
        half[:] = length[width:]
        offset[:] = index & ~half
        wanted.next = 1 << offset[column_bits:] if beat.write else 0
        place.next = concat(bank, offset[width - 1 : column_bits])
        first.next = beat.write and offset == index and half != 0
        second.next = beat.write and (offset != index or half == 0)

    halves = [(to_first, stored[0]), (to_second, stored[1])]
    memories = [
        ram(
            clk=clk,
            write=write,
            write_address=write_address,
            write_data=part,
            read_address=read_address,
            read_data=out,
        )
        for write, out in halves
    ]
    logic = [
        wire(beat.index, index),
        register(clk, [wanted, beat.llrs], [marks, llrs], label="take_beat"),
        repeat(columns, part_column, clk=clk, write=Each(marks), llrs=llrs, kept=Each(part)),
        delay(clk, [place, first, second], [write_address, to_first, to_second], 2),
        join([step.part, step.bank], asked),
        register(clk, [asked, stored[1]], [read_address, b], label="read"),
        delay(clk, step.whole, whole, FrontStage.READ - FrontStage.LOOKUP),
        clearable(clk, whole, stored[0], a),
    ]
    return locate, memories, logic


@module
def part_column(clk: Sig, write: Sig, llrs: Sig, kept: Sig) -> Logic:
    """One beat of the part that is being gathered."""
    return register(clk, llrs, kept, write)


@module
def front_node_memory(clk: Sig, step: FrontStep, made: Sig, a: Sig, b: Sig) -> Logic:
    """Keeps what each `step` has `made`, in DESCEND, with a node's two halves side by side.

    In SELECT, `a` and `b` are the operands from the parent of the step's node. Rows are numbered
    as in a heap. A node of one part has its upper half moved down, and takes row 0.
    """
    width, half, length = len(step.size), len(made) // 2, len(made)
    source, target, read_address, write_address = words(4, len(step.part) + BANK_BITS)
    aimed, writes, (narrow, moves), stored = word(2), word(2), flags(2), like([a, b])
    first, second = like([made] * 2)

    @always_comb
    def locate() -> None:
        quarter = modbv(0)[width - 2 :]
        row = modbv(0)[width - 2 :]
        quarter[:] = step.size[width:2]
        row[:] = step.size[width - 1 : 1] | step.part
        source.next = concat(step.bank, row)
        row[:] = quarter | step.part
        target.next = concat(step.bank, row)
        narrow.next = step.size[1]
        aimed.next = 0
        if step.busy and not step.size[0]:
            aimed.next[0] = (step.part & quarter) == 0
            aimed.next[1] = (step.part & quarter) == quarter

    @always(clk.posedge)
    def align() -> None:
        first.next = made
        second.next = concat(made[length:half], made[length:half]) if moves else made

    memories = [
        ram(
            clk=clk,
            write=writes(i),
            write_address=write_address,
            write_data=data,
            read_address=read_address,
            read_data=stored[i],
        )
        for i, data in enumerate((first, second))
    ]
    made_after = FrontStage.DESCEND - FrontStage.LOOKUP
    logic = [
        register(clk, [source, stored], [read_address, a, b], label="read"),
        delay(clk, narrow, moves, made_after),
        delay(clk, [target, aimed], [write_address, writes], made_after + 1),
    ]
    return locate, align, memories, logic


@block
def operands(clk: Sig, at_root: Sig, channel: Sig, node: Sig, inverted: Sig, out: Sig) -> Logic:
    """The `channel`'s LLRs, widened, or the `node`'s. A sign changes where `inverted` says so."""
    short, long = len(channel) // FRONT_LANES, len(node) // FRONT_LANES
    top = short - 1

    @always(clk.posedge)
    def stage_select() -> None:
        widened = modbv(0)[long:]
        llr = modbv(0)[long:]
        for i in range(FRONT_LANES):
            widened[top:] = channel[i * short + top : i * short]
            widened[long - 1] = channel[i * short + top]
            llr[:] = widened if at_root else node[i * long + long : i * long]
            llr[long - 1] = llr[long - 1] ^ inverted[i]
            out.next[i * long + long : i * long] = llr

    return stage_select
