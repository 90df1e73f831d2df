"""The left codewords that the front's g needs above the subtrees."""

from myhdl import always, always_comb, block, concat, modbv

from sscl_model.decoding.stages import FRONT_LANES, FRONT_SUBTREE, FrontStage

from ...hdl.arithmetic import exclusive_or
from ...hdl.convert import module
from ...hdl.primitives import clearable, delay, join, ram, register
from ...hdl.signals import Logic, Sig, flag, flags, like, words
from .bundles import BANK_BITS, FrontStep


@module
def front_partial_sums(
    clk: Sig, step: FrontStep, finishes: Sig, codeword: Sig, earlier: Sig, latest: Sig
) -> Logic:
    """A step's partial sums are the XOR of `earlier`, in SELECT, and `latest`, in ARRAY.

    `latest` is the codeword of the last one or two subtrees: in ASCEND, a step that `finishes` one
    adds its `codeword`. `earlier` is what the left codewords of the levels between add to it. Each
    level keeps the sums that its own last g used.
    """
    levels = len(step.size) - 2
    terms, totals = words(levels, FRONT_LANES), words(levels - 1, FRONT_LANES)
    held, late, sums, used = words(4, FRONT_LANES)
    keeps, SUBTREE = flag(), FRONT_SUBTREE

    @always(clk.posedge)
    def stage_ascend() -> None:
        joined = modbv(0)[SUBTREE:]
        joined[:] = held[SUBTREE:] ^ codeword
        if not keeps:
            latest.next = 0
        elif finishes:
            latest.next = concat(codeword, joined)
        else:
            latest.next = held

    totals = [terms[0], *totals]
    logic = [
        delay(clk, step.after_left, keeps, FrontStage.SELECT - FrontStage.LOOKUP),
        delay(clk, latest, held, FrontStage.ASCEND - FrontStage.ARRAY),
        [_level(clk, step, level, used, terms[level]) for level in range(levels)],
        [exclusive_or(*trio) for trio in zip(totals, terms[1:], totals[1:], strict=False)],
        exclusive_or(latest, late, sums),
        register(clk, [totals[-1], earlier, sums], [earlier, late, used], label="pass_sums"),
    ]
    return stage_ascend, logic


@block
def _level(clk: Sig, step: FrontStep, level: int, used: Sig, term: Sig) -> Logic:
    """The left codeword of 2^`level` parts. Its `term`, in READ, is zero where it has no share."""
    address, target = words(2, level + BANK_BITS)
    (absent, clear, stores, write), stored, width = flags(4), like(used), len(step.size)

    @always_comb
    def classify() -> None:
        absent.next = not step.after_left or step.size[width : level + 2] == 0 or step.part[level]
        stores.next = step.busy and step.size[level + 1]

    return (
        classify,
        join([[step.part(level, 0)] if level else [], step.bank], address),
        delay(clk, [address, stores], [target, write], FrontStage.DESCEND - FrontStage.LOOKUP),
        ram(
            clk=clk,
            write=write,
            write_address=target,
            write_data=used,
            read_address=address,
            read_data=stored,
        ),
        register(clk, absent, clear, label="mark"),
        clearable(clk, clear, stored, term),
    )
