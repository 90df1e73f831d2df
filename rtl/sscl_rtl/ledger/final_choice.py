"""The path that becomes the result."""

from myhdl import always

from ..hdl.arithmetic import invert
from ..hdl.convert import module
from ..hdl.primitives import extract, join
from ..hdl.signals import Logic, Sig, SparseSignal, constant, flags, words
from ..pruner.selector import selector


@module
def final_choice(
    clk: Sig,
    choose: Sig,
    totals: list[Sig],
    dead: list[Sig],
    passes: list[Sig],
    best: Sig,
    crc_ok: Sig,
) -> Logic:
    """`best` is the best live lane that passes its CRC, else the best; the lowest wins a tie.

    It is combinational, while `crc_ok` is registered at `choose`.
    """
    lanes, tag_bits = len(totals), len(best)
    width = tag_bits + len(totals[0]) + 2
    verdict = width - 2
    fails, entries = flags(lanes), words(lanes, width)
    winner = SparseSignal(width, "of the key, only the verdict is reported")
    logic = [selector([[entry] for entry in entries], [winner], tag_bits)]
    for i in range(lanes):
        logic.append(invert(passes[i], fails[i]))
        logic.append(join([constant(i, tag_bits), totals[i], fails[i], dead[i]], entries[i]))
    if lanes > 1:
        logic.append(extract(winner, 0, best))

    @always(clk.posedge)
    def report() -> None:
        if choose:
            crc_ok.next = not winner[verdict]

    return logic, report
