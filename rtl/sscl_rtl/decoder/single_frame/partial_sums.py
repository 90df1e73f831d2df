"""One lane's partial sums."""

from myhdl import always_comb, block, concat, modbv

from sscl_model import Core
from sscl_model.bits import log2

from ...hdl.convert import module
from ...hdl.crossbar import from_lane
from ...hdl.primitives import ram, register
from ...hdl.signals import Logic, Sig, constant, like, word
from ..common.bundles import LANE_BLOCK_RAM_DEPTH, has_llr_ram
from .bundles import Fetch, Step


def left_codewords(core: Core, lanes: int) -> list[Sig]:
    """For each lane, a codeword of each stage below a step's width, and one part of any above."""
    stages = range(log2(core.symbol_bits), log2(core.step_llrs) + has_llr_ram(core))
    return [word(lanes << stage) for stage in stages]


@module
def partial_sums(
    clk: Sig,
    fetch: Fetch,
    step: Step,
    codeword: Sig,
    pointers: Sig | None,
    part_pointer: Sig,
    offered: list[Sig],
    stored: list[Sig],
    sums: Sig,
    core: Core,
) -> Logic:
    """The partial sums of a g step, made in that step's own cycle.

    They are the codeword of the left sibling: the `codeword` just decided, or zeros after a frozen
    node, combined with the left codeword of each stage on the way up. `pointers` say which lane's
    to take of those `offered`. The result is `stored` for the g steps further up.
    """
    leaf, widest = log2(core.symbol_bits), log2(core.step_llrs)
    link = log2(core.list_size)
    right, logic = constant(0, core.symbol_bits), []
    for i, stage in enumerate(range(leaf, widest + 1)):
        if 1 << stage <= len(codeword):
            combined, right = right, word(1 << stage)
            if stage == widest and not has_llr_ram(core):
                right = sums
            logic.append(_enter(step.enter(stage), codeword, combined, right))
        if stage < widest:
            left, parent = word(1 << stage), word(2 << stage)
            if 2 << stage == len(sums) > len(codeword) and not has_llr_ram(core):
                parent = sums
            pointer = None if pointers is None else pointers((i + 1) * link, i * link)
            logic += [
                from_lane(pointer, offered[i], left),
                _combine(step.combine(stage), left, right, parent),
                register(clk, sums(1 << stage, 0), stored[i], step.store_sums(stage)),
            ]
            right = parent
    if has_llr_ram(core):
        logic.append(
            _parts(
                clk=clk,
                fetch=fetch,
                step=step,
                last_part=right,
                pointer=part_pointer,
                offered=offered[-1],
                stored=stored[-1],
                sums=sums,
            )
        )
    return logic


@block
def _enter(decided: Sig, codeword: Sig, combined: Sig, out: Sig) -> Logic:
    size = len(out)

    @always_comb
    def choose() -> None:
        out.next = codeword[size:] if decided else combined

    return choose


@block
def _combine(joins: Sig, left: Sig, right: Sig, parent: Sig) -> Logic:
    size = len(right)

    @always_comb
    def combine() -> None:
        first_half = modbv(0)[size:]
        first_half[:] = right ^ (left if joins else 0)
        parent.next = concat(right, first_half)

    return combine


@block
def _parts(
    clk: Sig,
    fetch: Fetch,
    step: Step,
    last_part: Sig,
    pointer: Sig,
    offered: Sig,
    stored: Sig,
    sums: Sig,
) -> Logic:
    """Each part is one that came before it, plus one part of one left codeword.

    So a single crossbar serves all the stages whose codewords have several parts.
    """
    left, earlier = like(sums), last_part

    logic = [
        from_lane(pointer, offered, left),
        ram(
            clk=clk,
            write=step.write_sums,
            write_address=step.sums_address,
            write_data=sums,
            read_address=fetch.part_count,
            read_data=stored,
            block_depth=LANE_BLOCK_RAM_DEPTH,
        ),
    ]
    if len(fetch.part_count) > 1:
        recent, earlier, address = like(sums), like(sums), like(fetch.part_count)

        @always_comb
        def recall() -> None:
            address.next = fetch.part_count & ~fetch.leading_count
            earlier.next = recent if step.from_recent else last_part

        logic += [
            recall,
            ram(
                clk=clk,
                write=step.is_g,
                write_address=step.part_count,
                write_data=sums,
                read_address=address,
                read_data=recent,
                block_depth=LANE_BLOCK_RAM_DEPTH,
            ),
        ]

    @always_comb
    def combine() -> None:
        sums.next = earlier ^ (left if step.add_left else 0)

    return logic, combine
