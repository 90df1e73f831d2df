"""Each path's CRC, summed during the trace-back."""

from myhdl import always

from sscl_model import Core
from sscl_model.coding.code import RNTI_BITS
from sscl_model.coding.crc import MAX_CRC_BITS

from ...hdl.convert import module
from ...hdl.primitives import delay, extract
from ...hdl.signals import Logic, Sig, SparseSignal, constant, flag, level, like, word
from ..common.bundles import StoredCode
from ..common.interleaver import INDEX_BITS, NR_CRC, SKIPS_BITS, scatter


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
        interleaved = code.interleaved
        entry = SparseSignal(len(entry), "a short core has no far bits")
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
