"""The front: a successive-cancellation decoder for seven frames at once."""

from myhdl import always_comb, block

from sscl_model import Core
from sscl_model.decoding.stages import FRONT_LANES, FRONT_SUBTREE, FrontStage

from ...hdl.arithmetic import polar_transform
from ...hdl.convert import module
from ...hdl.primitives import delay, extract, ram, register
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Logic, Sig, constant, flags, like, word, words
from ..common.bundles import Beat, StoredCode, WordWrite, summary_span
from ..common.processing_element import processing_element
from ..common.records import record
from .bundles import BANK_BITS, Descent, Entrance, FrontStep, llr_vector
from .llr_memory import front_channel_memory, front_node_memory, operands
from .partial_sums import front_partial_sums
from .scheduler import TreeShape, front_scheduler
from .subtree import subtree


@module
def front(
    clk: Sig,
    rst: Sig,
    beat: Beat,
    take: Sig,
    bank: Sig,
    code: StoredCode,
    mask: WordWrite,
    entrance: Entrance,
    decided: WordWrite,
    core: Core,
) -> Logic:
    """Decodes each frame from the `entrance`, and gives its bits as `decided`, 32 at a time.

    A frame's LLRs and its `code` go to `bank`, and the words of its information set come as `mask`.
    Each frame has every seventh cycle, which is the time from one step's LLRs to the partial sums
    of the next. Its last bits are written seven cycles after it retires. Nothing stalls.
    """
    step, descent, shape, given = FrontStep(core), Descent(core), TreeShape(core), TreeShape(core)
    shape_bank, mask_address, mask_word = word(BANK_BITS), like(mask.address), like(mask.data)
    channel_a, channel_b = words(2, FRONT_LANES * core.llr_bits)
    node_a, node_b, a, b, result, made = (llr_vector(core, FRONT_LANES) for _ in range(6))
    (earlier, latest), (is_g, at_root, finishes) = words(2, FRONT_LANES), flags(3)
    top, (codeword, settled, bits) = llr_vector(core, FRONT_SUBTREE), words(3, FRONT_SUBTREE)

    given.log_n, logic = code.log_n, []
    if core.max_n > summary_span(core):
        logic.append(_subtree_summary(code.summary, given.summary, core))
    else:
        given.summary = constant(1, len(given.summary))
    scheduling = [
        record(clk, take, bank, given=given, bank=shape_bank, out=shape),
        ram(
            clk=clk,
            write=mask.write,
            write_address=mask.address,
            write_data=mask.data,
            read_address=mask_address,
            read_data=mask_word,
        ),
        front_scheduler(
            clk=clk,
            rst=rst,
            entrance=entrance,
            shape_bank=shape_bank,
            shape=shape,
            mask_address=mask_address,
            mask_word=mask_word,
            step=step,
            is_g=is_g,
            descent=descent,
            core=core,
        ),
        delay(clk, step.at_root, at_root, FrontStage.SELECT - FrontStage.LOOKUP),
        delay(clk, descent.finishes, finishes, FrontStage.ASCEND - FrontStage.ARRAY),
    ]
    datapath = [
        front_channel_memory(
            clk, beat, log_n=code.log_n, bank=bank, step=step, a=channel_a, b=channel_b, core=core
        ),
        front_node_memory(clk=clk, step=step, made=made, a=node_a, b=node_b),
        front_partial_sums(
            clk=clk, step=step, finishes=finishes, codeword=codeword, earlier=earlier, latest=latest
        ),
        # g with a partial sum of 1 is g with a's sign changed, which a cycle sooner costs no time.
        operands(clk, at_root, channel_a, node_a, inverted=earlier, out=a),
        operands(clk, at_root, channel_b, node_b, inverted=constant(0, FRONT_LANES), out=b),
        repeat(
            FRONT_LANES,
            processing_element,
            a=Each(a),
            b=Each(b),
            is_g=is_g,
            partial_sum=Each(latest),
            y=Each(result),
        ),
        register(clk, result, made, label="stage_array"),
        extract(made, 0, top),
        subtree(clk, top, pattern=descent.pattern, pair=descent.pair, codeword=codeword),
        polar_transform(settled, bits),
        register(clk, [codeword, bits], [settled, decided.data], label="stage_record"),
        delay(clk, finishes, decided.write, FrontStage.RECORD + 1 - FrontStage.ASCEND),
        delay(clk, descent.address, decided.address, FrontStage.RECORD + 1 - FrontStage.ARRAY),
    ]
    return logic, scheduling, datapath


@block
def _subtree_summary(summary: Sig, out: Sig, core: Core) -> Logic:
    """A list decoder with split elements has a finer summary than the front needs."""
    length, spans = len(summary), FRONT_SUBTREE // summary_span(core)

    @always_comb
    def coarsen() -> None:
        out.next = 0
        for low in range(0, length, spans):
            out.next[low // spans] = summary[low + spans : low] != 0

    return coarsen
