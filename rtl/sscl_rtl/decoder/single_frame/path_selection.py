"""Everything that follows the surviving paths off the critical path."""

from myhdl import always_comb, modbv

from sscl_model import Core
from sscl_model.decoding.termination import DISTRIBUTED_BITS
from sscl_model.decoding.timing import WORD_BITS

from ...hdl.arithmetic import both
from ...hdl.convert import module
from ...hdl.primitives import extract, register
from ...hdl.signals import Logic, Sig, flag, index_bits, like, word, words
from ..common.bundles import Decisions, Frame, Paths, Result, Symbol, WordWrite, has_margin
from ..common.final_choice import Margin, final_choice, margin_metric
from ..common.interleaver import INDEX_BITS, NR_CRC, SKIPS_BITS, gather, scatter
from ..common.packing import packing
from ..common.termination import distributed_check, expected_bits
from .bundles import FramePhase, FrameProgress
from .crc import RntiCheck, crc_check
from .result_memory import result_memory
from .termination import termination_control
from .trace_back import path_memory


@module
def path_selection(
    clk: Sig,
    rst: Sig,
    phase: FramePhase,
    frame: Frame,
    symbol: Symbol,
    decisions: Decisions,
    paths: Paths,
    progress: FrameProgress,
    result: Result,
    core: Core,
) -> Logic:
    """Keeps each path's bits and CRC, chooses the final path, and holds its payload."""
    passes, best = word(core.list_size), word(index_bits(core.list_size))
    taken, fresh = like(frame.code.k), like(decisions.bits)
    traced = WordWrite(core.max_n // core.trace_bits, core.trace_bits)
    payload_bits, width = like(result.payload_bits), len(result.payload_bits)
    candidate, check, scattered, reordered = result.crc_ok, None, None, None
    margin = Margin(paths, frame, result) if has_margin(core) else None
    if core.nr:
        candidate, check = result.candidate, RntiCheck(core)
        check.choose, check.best, check.rnti = phase.choose, best, result.syndrome
        scattered, skips = word(core.symbol_bits * NR_CRC.width), word(SKIPS_BITS)
        reordered = WordWrite(core.max_n // WORD_BITS)

    @always_comb
    def measure() -> None:
        crc_width = modbv(0)[width:]
        crc_width[6:] = frame.code.crc_width
        payload_bits.next = frame.code.k - crc_width

    logic = [
        register(clk, payload_bits, result.payload_bits, phase.choose),
        packing(
            clk=clk,
            start=phase.start,
            symbol=symbol,
            decisions=decisions,
            taken=taken,
            fresh=fresh,
            core=core,
        ),
        path_memory(
            clk=clk,
            rst=rst,
            phase=phase,
            symbol=symbol,
            taken=taken,
            decisions=decisions,
            fresh=fresh,
            best=best,
            result=traced,
            traced=progress.traced,
            core=core,
        ),
        crc_check(
            clk=clk,
            start=phase.start,
            frame=frame,
            payload_bits=payload_bits,
            symbol=symbol,
            scattered=scattered,
            decisions=decisions,
            fresh=fresh,
            passes=passes,
            check=check,
            exact=margin.exact if margin else None,
            core=core,
        ),
        final_choice(
            clk=clk,
            choose=phase.choose,
            paths=paths,
            passes=passes,
            best=best,
            crc_ok=candidate,
            margin=margin,
        ),
        result_memory(
            clk=clk,
            traced=traced,
            reordered=reordered,
            read=result.read,
            address=result.address,
            data=result.data,
            capacity=core.max_n,
        ),
    ]
    if check:
        short_k, short_taken = words(2, INDEX_BITS)
        logic += [
            extract(frame.code.k, 0, short_k),
            extract(taken, 0, short_taken),
            both(candidate, check.agrees, result.crc_ok),
            scatter(clk=clk, k=short_k, taken=short_taken, skips=skips, columns=scattered),
            gather(
                clk=clk,
                choose=phase.choose,
                reorder=phase.reorder,
                k=short_k,
                skips=skips,
                traced=traced,
                payload=reordered,
                reordered=progress.reordered,
                core=core,
            ),
        ]
    if margin:
        logic.append(
            margin_metric(
                clk=clk,
                setting=frame.rnti_margin,
                log_n=frame.code.log_n,
                subtracted=paths.subtracted,
                metric=margin.metric,
                pipelined=False,
            )
        )
    if core.early_termination:
        expected, count, all_fail = word(DISTRIBUTED_BITS), like(symbol.count), flag()
        logic += [
            expected_bits(frame, expected),
            register(clk, symbol.count, count),
            distributed_check(
                clk=clk,
                start=phase.start,
                expected=expected,
                columns=scattered,
                count=count,
                parents=decisions.parents,
                fresh=fresh,
                dead=paths.dead,
                all_fail=all_fail,
                core=core,
            ),
            termination_control(
                clk=clk,
                rst=rst,
                start=phase.start,
                decoded=progress.decoded,
                interleaved=frame.code.interleaved,
                all_fail=all_fail,
                terminate=progress.terminates,
            ),
        ]
    return measure, logic
