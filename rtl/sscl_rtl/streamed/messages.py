"""Every path's message and its CRC, from the bits of the trace-back, and the chosen path."""

from myhdl import always, always_comb, block, concat, modbv

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.coding.code import RNTI_BITS
from sscl_model.coding.crc import MAX_CRC_BITS
from sscl_model.decoding.timing import WORD_BITS

from ..bundles import ONE_PATH, Frame, Paths, StoredCode, has_margin
from ..hdl.convert import module
from ..hdl.crossbar import from_lane
from ..hdl.primitives import delay, extract, ram, transpose
from ..hdl.repeat import Each, repeat
from ..hdl.signals import (
    Logic,
    Sig,
    SparseSignal,
    constant,
    flag,
    index_bits,
    level,
    like,
    word,
    words,
)
from ..ledger.final_choice import Margin, final_choice, margin_metric
from ..ledger.interleaver import INDEX_BITS, NR_CRC, SKIPS_BITS, scatter
from ..ledger.result import Result
from .trace_back import Trace

# From the end of a trace: three cycles to a bit's column, and one each to add it, to compare the
# sums and to choose a path, whose RNTI is then taken.
_CONCLUSION = 6


@module
def messages(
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
    low_sums, stages, choose = word(lanes * RNTI_BITS), word(_CONCLUSION), flag()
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
        stages.next = 0 if rst else concat(stages[_CONCLUSION - 1 :], trace.ends)
        if choose:
            best.next = found

    @always_comb
    def follow() -> None:
        expected.next = code.crc_offset ^ (frame.crc_mask & present)
        choose.next = stages[_CONCLUSION - 2]
        concluding.next = stages[_CONCLUSION - 1]

    logic = [
        crc_columns(clk, start, code, table_k, present, trace.fresh, column, distance, core),
        delay(clk, [trace.fresh, trace.bits], late, 3),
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
            clk=clk,
            choose=choose,
            paths=paths,
            passes=passes,
            best=found,
            crc_ok=candidate,
            margin=margin,
            pipelined=True,
        ),
        extract(code.k, 0, short_k),
        message_memory(
            clk, short_k, distance, *late, best, result.read, result.address, result.data
        ),
    ]
    if core.nr:
        logic.append(extract(code.k, 0, table_k))
        logic.append(_rnti(clk, best, low_sums, frame.crc_mask, present, result))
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


@module
def crc_columns(
    clk: Sig,
    start: Sig,
    code: StoredCode,
    k: Sig,
    present: Sig,
    fresh: Sig,
    column: Sig,
    distance: Sig,
    core: Core,
) -> Logic:
    """Three cycles after a bit is `fresh`: its `column`, and its `distance` from the message's end.

    `present` marks the CRC's bits. An interleaved code of `k` bits has both in a table.
    """
    power, leading, count, due = like(column), like(column), like(distance), flag()
    interleaved, entry = level(False), constant(0, NR_CRC.width + INDEX_BITS)
    low, short, logic = NR_CRC.width, min(INDEX_BITS, len(distance)), []
    if core.nr:
        interleaved, entry = (
            code.interleaved,
            SparseSignal(len(entry), "a short core has no far bits"),
        )
        index = like(k)

        @always(clk.posedge)
        def count_down() -> None:
            if start:
                index.next = k - 1
            elif fresh:
                index.next = index - 1

        skips = SparseSignal(SKIPS_BITS, "only the table needs them")
        logic += [
            count_down,
            scatter(clk=clk, k=k, taken=index, skips=skips, columns=entry, placed=True),
        ]

    @always(clk.posedge)
    def multiply() -> None:
        leading.next = present & ~(present >> 1)
        if start:
            power.next = present & 1
            count.next = 0
        elif due:
            power.next = ((power << 1) ^ (code.crc_poly if (power & leading) != 0 else 0)) & present
            count.next = count + 1

    @always(clk.posedge)
    def choose() -> None:
        column.next = 0 if interleaved else power
        distance.next = 0 if interleaved else count
        if interleaved:
            column.next[low:] = entry[low:]
            distance.next[short:] = entry[low + short : low]

    return logic, delay(clk, fresh, due, 2), multiply, choose


@module
def path_syndrome(
    clk: Sig,
    start: Sig,
    expected: Sig,
    fresh: Sig,
    value: Sig,
    column: Sig,
    rnti_rule: Sig,
    low_sum: Sig,
    passes: Sig,
    exact: Sig | None,
) -> Logic:
    """Adds the `column` of each one to what is `expected`. Under the RNTI rule, the `low_sum` has
    no say in whether the path `passes`, but only in whether it is `exact`."""
    syndrome = word(MAX_CRC_BITS)

    @always(clk.posedge)
    def add() -> None:
        if start:
            syndrome.next = expected
        elif fresh and value:
            syndrome.next = syndrome ^ column
        passes.next = syndrome[MAX_CRC_BITS:RNTI_BITS] == 0 and (rnti_rule or low_sum == 0)

    if exact is None:
        return add, extract(syndrome, 0, low_sum)

    @always(clk.posedge)
    def compare() -> None:
        exact.next = syndrome == 0

    return add, compare, extract(syndrome, 0, low_sum)


@module
def message_memory(
    clk: Sig,
    k: Sig,
    distance: Sig,
    fresh: Sig,
    bits: Sig,
    best: Sig,
    read: Sig,
    address: Sig,
    data: Sig,
) -> Logic:
    """Takes each path's bit at `distance` from the end of `k`. From `read`, `data` is word
    `address` of the `best` path. Each bit of a word has its own RAM, as bits come in any order."""
    width, word_stage = len(distance), log2(WORD_BITS)
    row, columns = like(address), word(WORD_BITS)
    held, stored, by_path = like(bits), *words(2, WORD_BITS * len(bits))
    position, wanted_row = word(width), like(row) if width > word_stage else constant(0, 1)

    @always_comb
    def place() -> None:
        last = modbv(0)[width:]
        last[:] = k - 1
        position.next = last - distance

    @always(clk.posedge)
    def select() -> None:
        columns.next = 1 << position[word_stage:] if fresh else 0
        row.next = wanted_row
        held.next = bits

    rows = extract(position, word_stage, wanted_row) if width > word_stage else []
    memories = repeat(
        WORD_BITS,
        ram,
        clk=clk,
        write=Each(columns),
        write_address=row,
        write_data=held,
        read_address=address,
        read_data=Each(stored, True),
        read=read,
    )
    choice = transpose(stored, by_path, WORD_BITS, 1), from_lane(best, by_path, data)
    return place, rows, select, memories, choice
