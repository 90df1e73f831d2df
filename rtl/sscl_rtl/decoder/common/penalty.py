"""The terms that a rate-0 node adds to a path's metric."""

from myhdl import always, always_comb, modbv

from ...hdl.convert import module
from ...hdl.primitives import clearable
from ...hdl.signals import Logic, Sig, flag, level, word


@module
def negative_sum(
    clk: Sig,
    present: Sig,
    rate0: Sig,
    made: Sig,
    merges: Sig | None,
    left: Sig | None,
    cost: Sig,
    llr_bits: int,
) -> Logic:
    """A registered sum of the magnitudes of a few negative LLRs, if they are `present` in a node.

    They are those that a `rate0` step `made`, or the `left` ones of a step that `merges`.
    """
    length, width, top = len(made), len(cost), llr_bits - 1
    merging, sibling = (level(False), made) if left is None else (merges, left)

    @always(clk.posedge)
    def add() -> None:
        total = modbv(0)[width:]
        term = modbv(0)[width:]
        llr = modbv(0)[llr_bits:]
        for low in range(0, length, llr_bits):
            llr[:] = sibling[low + llr_bits : low] if merging else made[low + llr_bits : low]
            term[top:] = llr[top:] if llr[top] else 0
            total[:] = total + term
        cost.next = total if present and (rate0 or merging) else 0

    if length > llr_bits:
        return add
    magnitude, ignored = word(top), flag()

    @always_comb
    def judge() -> None:
        llr = modbv(0)[llr_bits:]
        llr[:] = sibling if merging else made
        magnitude.next = llr[top:]
        ignored.next = not (llr[top] and present and (rate0 or merging))

    return judge, clearable(clk=clk, clear=ignored, d=magnitude, q=cost)
