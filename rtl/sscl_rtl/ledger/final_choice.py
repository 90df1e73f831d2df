"""The path that becomes the result."""

from myhdl import always, always_comb, concat, modbv

from sscl_model.bits import log2
from sscl_model.decoding.core import MIN_HARDWARE_LENGTH

from ..bundles import Paths
from ..hdl.arithmetic import saturate
from ..hdl.convert import module
from ..hdl.primitives import pick, register, wire
from ..hdl.repeat import Each, repeat
from ..hdl.signals import Bundle, Logic, Sig, SparseSignal, constant, like, word
from ..pruner.least import least

_LEAST_LOG_N = log2(MIN_HARDWARE_LENGTH)


class Margin(Bundle):
    """The RNTI margin as a `metric`. It counts against each path that `exact` does not mark as
    passing its whole CRC."""

    def __init__(self, paths: Paths) -> None:
        self.metric, self.exact = like(paths.subtracted), like(paths.dead)


@module
def final_choice(
    clk: Sig,
    choose: Sig,
    paths: Paths,
    passes: Sig,
    best: Sig,
    crc_ok: Sig,
    margin: Margin | None = None,
    pipelined: bool = False,
) -> Logic:
    """`best` is the best live lane that passes its CRC, else the best; the lowest wins a tie.

    It is combinational, while `crc_ok` is registered at `choose`. If it is `pipelined`, the totals
    and the margin's metric must have been steady for a cycle.
    """
    lanes, link = len(passes), len(best)
    totals, logic = paths.totals, []
    if margin:
        totals = word(len(totals) + lanes)
        logic = repeat(
            lanes,
            total_with_margin,
            clk=clk if pipelined else None,
            total=Each(paths.totals),
            margin=margin.metric,
            exact=Each(margin.exact),
            out=Each(totals),
        )
    keys, marks = word(len(totals) + 2 * lanes), word(lanes)
    numbers = constant(sum(lane << lane * link for lane in range(lanes)), lanes * link)

    @always(clk.posedge)
    def report() -> None:
        if choose:
            crc_ok.next = (passes & ~paths.dead) != 0

    ranks = repeat(
        lanes,
        standing,
        dead=Each(paths.dead),
        passes=Each(passes),
        total=Each(totals),
        key=Each(keys),
    )
    return logic, ranks, least(keys=keys, marks=marks), pick(marks, numbers, best), report


@module
def standing(dead: Sig, passes: Sig, total: Sig, key: Sig) -> Logic:
    """A path's claim to be chosen. The lowest is the best. Combinational."""

    @always_comb
    def rank() -> None:
        key.next = concat(dead, not passes, total)

    return rank


@module
def total_with_margin(clk: Sig | None, total: Sig, margin: Sig, exact: Sig, out: Sig) -> Logic:
    """A path's `total`, plus `margin` unless its CRC is `exact`. A clock registers the sum."""
    summed, raised = like(out), like(out)

    @always_comb
    def add() -> None:
        summed.next = concat(False, total) + concat(False, margin)

    @always_comb
    def choose() -> None:
        out.next = concat(False, total) if exact else raised

    return add, wire(summed, raised) if clk is None else register(clk, summed, raised), choose


@module
def margin_metric(
    clk: Sig, setting: Sig, log_n: Sig, subtracted: Sig, metric: Sig, pipelined: bool
) -> Logic:
    """`setting` times what was `subtracted` from the metrics, over N, rounded down and saturated.

    It takes one cycle, or two if it is `pipelined`.
    """
    narrow, wide = len(setting), len(subtracted)
    top = narrow + wide
    product = SparseSignal(top, "N is at least 32, so these bits are only a fraction")
    whole, held, shifted = (word(top - _LEAST_LOG_N) for _ in range(3))
    shift, limited = like(log_n), like(metric)

    @always_comb
    def multiply() -> None:
        product.next = concat(modbv(0)[wide:], setting) * concat(modbv(0)[narrow:], subtracted)
        shift.next = log_n - _LEAST_LOG_N

    @always_comb
    def drop_fraction() -> None:
        whole.next = product[top:_LEAST_LOG_N]

    @always_comb
    def divide() -> None:
        shifted.next = held >> shift

    logic = [
        register(clk, whole, held) if pipelined else wire(whole, held),
        saturate(shifted, limited),
        register(clk, limited, metric),
    ]
    return multiply, drop_fraction, divide, logic
