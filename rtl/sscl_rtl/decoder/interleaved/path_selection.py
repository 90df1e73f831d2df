"""Every path's message and its CRC, from the bits of the trace-back, and the chosen path."""

from myhdl import always, always_comb, block, concat, modbv

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.coding.code import RNTI_BITS
from sscl_model.coding.crc import MAX_CRC_BITS
from sscl_model.decoding.stages import Selection

from ...hdl.convert import module
from ...hdl.crossbar import from_lane
from ...hdl.primitives import delay, extract
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Logic, Sig, SparseSignal, flag, index_bits, level, like, word, words
from ..common.bundles import ONE_PATH, Frame, Paths, Result, has_margin
from ..common.final_choice import Margin, final_choice, margin_metric
from ..common.interleaver import INDEX_BITS
from .crc import crc_columns, path_syndrome
from .result_memory import message_memory
from .trace_back import Trace


@module
def interleaved_path_selection(
    clk: Sig,
    rst: Sig,
    start: Sig,
    frame: Frame,
    trace: Trace,
    paths: Paths,
    result: Result,
    concluding: Sig,
    core: Core,
) -> Logic:
    """Checks and stores all messages of a `trace`. After `concluding`, `result` is the best one.

    A message passes its CRC if the columns of its ones add up to the offset and the mask. The
    column of the bit at distance d from the end is x^d modulo the generator. `frame` must have
    been steady for two cycles at `start`.
    """
    lanes, code = core.list_size, frame.code
    present, expected, column = words(3, MAX_CRC_BITS)
    distance, late = word(log2(core.max_n)), like([trace.fresh, trace.bits])
    passes, found, best = word(lanes), *words(2, index_bits(lanes))
    low_sums, stages, choose = word(lanes * RNTI_BITS), word(Selection.CHOICE), flag()
    rnti_rule, width = code.rnti_rule if core.nr else level(False), len(result.payload_bits)
    candidate = result.candidate if core.nr else result.crc_ok
    short_k, table_k = like(distance), word(INDEX_BITS)
    margin = Margin(paths, frame, result) if has_margin(core) else None
    if lanes == 1:
        best = SparseSignal(1, ONE_PATH)
    if not core.nr:
        low_sums = SparseSignal(len(low_sums), "only the RNTI rule needs them")

    @always(clk.posedge)
    def prepare() -> None:
        ones = modbv(0)[MAX_CRC_BITS:]
        crc_width = modbv(0)[width:]
        ones[:] = ~(~ones << code.crc_width)
        crc_width[6:] = code.crc_width
        present.next = ones
        result.payload_bits.next = code.k - crc_width
        stages.next = 0 if rst else concat(stages[Selection.COMPARE :], trace.ends)
        if choose:
            best.next = found

    @always_comb
    def follow() -> None:
        expected.next = code.crc_offset ^ (frame.crc_mask & present)
        choose.next = stages[Selection.SUM]
        concluding.next = stages[Selection.COMPARE]

    logic = [
        crc_columns(
            clk=clk,
            start=start,
            code=code,
            k=table_k,
            present=present,
            fresh=trace.fresh,
            column=column,
            distance=distance,
            core=core,
        ),
        delay(clk, [trace.fresh, trace.bits], late, Selection.COLUMN),
        repeat(
            lanes,
            path_syndrome,
            clk=clk,
            start=start,
            expected=expected,
            fresh=late[0],
            value=Each(late[1]),
            column=column,
            rnti_rule=rnti_rule,
            low_sum=Each(low_sums),
            passes=Each(passes),
            exact=Each(margin.exact) if margin else None,
        ),
        final_choice(
            clk, choose, paths, passes, best=found, crc_ok=candidate, margin=margin, pipelined=True
        ),
        extract(code.k, 0, short_k),
        message_memory(
            clk=clk,
            k=short_k,
            distance=distance,
            fresh=late[0],
            bits=late[1],
            best=best,
            read=result.read,
            address=result.address,
            data=result.data,
        ),
    ]
    if core.nr:
        logic.append(extract(code.k, 0, table_k))
        logic.append(
            _rnti(clk, best, low_sums=low_sums, mask=frame.crc_mask, present=present, result=result)
        )
    if margin:
        logic.append(
            margin_metric(
                clk=clk,
                setting=frame.rnti_margin,
                log_n=code.log_n,
                subtracted=paths.subtracted,
                metric=margin.metric,
                pipelined=True,
            )
        )
    return prepare, follow, logic


@block
def _rnti(clk: Sig, best: Sig, low_sums: Sig, mask: Sig, present: Sig, result: Result) -> Logic:
    chosen = word(RNTI_BITS)

    @always(clk.posedge)
    def compare() -> None:
        result.syndrome.next = chosen ^ (mask[RNTI_BITS:] & present[RNTI_BITS:])
        result.crc_ok.next = result.candidate and chosen == 0

    return from_lane(best, low_sums, chosen), compare
