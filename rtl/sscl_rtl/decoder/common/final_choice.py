"""The path that becomes the result."""

from myhdl import always, always_comb, concat, modbv

from sscl_model.bits import log2
from sscl_model.decoding.core import MIN_HARDWARE_LENGTH

from ...hdl.arithmetic import invert, saturate
from ...hdl.convert import module
from ...hdl.primitives import gate, pick, register, wire
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Bundle, Logic, Sig, SparseSignal, constant, flag, like, word, words
from ..pruning.least import least
from .bundles import Frame, Paths, Result

_LEAST_LOG_N = log2(MIN_HARDWARE_LENGTH)


class Margin(Bundle):
    """The RNTI margin as a `metric`. It counts against each path that `exact` does not mark as
    passing its whole CRC.

    In a receiver, a `frame` for any RNTI has no such path, and its `result` may be contested.
    """

    def __init__(
        self, paths: Paths, frame: Frame | None = None, result: Result | None = None
    ) -> None:
        self.metric, self.exact = like(paths.subtracted), like(paths.dead)
        if frame and result and hasattr(frame, "any_rnti"):
            self.any_rnti, self.contested = frame.any_rnti, result.contested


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
    totals = word(len(paths.totals) + lanes) if margin else paths.totals
    keys, marks, logic = word(len(totals) + 2 * lanes), word(lanes), []
    if margin:
        exact = margin.exact
        if hasattr(margin, "any_rnti"):
            exact, given = like(exact), flag()
            logic += [
                invert(margin.any_rnti, given),
                gate(given, margin.exact, exact),
                rival_check(
                    clk, choose, paths, passes, marks, raised=totals, contested=margin.contested
                ),
            ]
        each = repeat(
            lanes,
            total_with_margin,
            clk=clk if pipelined else None,
            total=Each(paths.totals),
            margin=margin.metric,
            exact=Each(exact),
            out=Each(totals),
        )
        logic.append(each)
    numbers = constant(sum(lane << lane * link for lane in range(lanes)), lanes * link)

    @always(clk.posedge)
    def report() -> None:
        if choose:
            crc_ok.next = (passes & ~paths.dead) != 0

    ranks = repeat(
        lanes,
        choice_key,
        dead=Each(paths.dead),
        passes=Each(passes),
        total=Each(totals),
        key=Each(keys),
    )
    return logic, ranks, least(keys=keys, marks=marks), pick(marks, numbers, best), report


@module
def choice_key(dead: Sig, passes: Sig, total: Sig, key: Sig) -> Logic:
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
def rival_check(
    clk: Sig, choose: Sig, paths: Paths, passes: Sig, marks: Sig, raised: Sig, contested: Sig
) -> Logic:
    """From two edges after `choose`: whether another live path `passes`, with a total of at most
    the `raised` one of the path that `marks` chose. The totals must hold for one more cycle."""
    lanes, width = len(passes), len(paths.totals) // len(passes)
    (found, reach), rivals, due = words(2, width + 1), like(passes), flag()

    @always(clk.posedge)
    def compare() -> None:
        near = modbv(0)[lanes:]
        total = modbv(0)[width + 1 :]
        due.next = choose
        reach.next = found
        rivals.next = passes & ~paths.dead & ~marks
        for lane in range(lanes):
            total[width:] = paths.totals[lane * width + width : lane * width]
            near[lane] = rivals[lane] and total <= reach
        if due:
            contested.next = near != 0

    return pick(marks, raised, found), compare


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
