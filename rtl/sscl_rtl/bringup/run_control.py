"""The start and the end of a self-test's run, whichever core it tests."""

from myhdl import always, always_comb

from sscl_model.device.selftest import registers as r

from ..bus.counters import counter
from ..bus.layouts import view
from ..hdl.convert import module
from ..hdl.signals import Bundle, Logic, Sig, constant, flags, words
from .bus import Settings
from .parts import watchdog


class RunStatus(Bundle):
    """The fields of the STATUS register."""

    def __init__(self) -> None:
        self.running, self.stalled, self.passed, self.failed = flags(4)


class Run(Bundle):
    """`start` lasts a cycle, results are wanted while `counting`, and `halt` holds between runs.

    The source of frames is `active` from the start until it has `launched` its last. Each frame
    has `ended` at its result's last beat, and a limit is `reached` in the counts.
    """

    def __init__(self) -> None:
        self.start, self.counting, self.halt = flags(3)
        self.active, self.launched, self.ended, self.reached = flags(4)


@module
def run_control(
    clk: Sig,
    rst: Sig,
    settings: Settings,
    run: Run,
    status: RunStatus,
    counts: dict[str, Sig],
    expired: Sig,
    signature: int,
    patience: int,
) -> Logic:
    """Counts results up to a limit, then lets the frames under way drain, uncounted.

    Fewer than 256 may be under way. The first run after reset is judged by the `signature` that the
    model gave at generation. If no result comes for `patience` cycles, the run ends, and `expired`
    asks for the core to be reset.
    """
    control = settings.write["control"]
    start_bit, stop_bit = (view(r.CONTROL, name, settings.data) for name in ("start", "stop"))
    stop, drained, waiting, judged, matches = flags(5)
    (launches, results), found, expected = words(2, 8), counts["signature"], constant(signature, 32)

    @always_comb
    def decide() -> None:
        waiting.next = status.running and not run.ended
        judged.next = status.passed or status.failed

    @always(clk.posedge)
    def follow() -> None:
        run.start.next = control and start_bit and not status.running and not rst
        run.halt.next = rst or expired or not (status.running or run.start)
        stop.next = control and stop_bit
        drained.next = launches == results and not (run.start or run.active or run.launched)
        matches.next = found == expected

    @always(clk.posedge)
    def advance() -> None:
        if rst:
            status.running.next = 0
            status.stalled.next = 0
            status.passed.next = 0
            status.failed.next = 0
            run.counting.next = 0
        elif run.start:
            status.running.next = 1
            status.stalled.next = 0
            run.counting.next = 1
        elif status.running and (expired or (drained and not run.counting)):
            status.running.next = 0
            status.stalled.next = expired
            run.counting.next = 0
            if not judged:
                status.passed.next = matches and not expired
                status.failed.next = not matches or expired
        elif run.reached or (stop and judged):
            run.counting.next = 0

    @always(clk.posedge)
    def track() -> None:
        if run.start:
            launches.next = 0
            results.next = 0
        else:
            if run.launched:
                launches.next = launches + 1
            if run.ended:
                results.next = results + 1

    logic = [
        counter(clk=clk, rst=rst, clear=run.start, occurred=run.counting, count=counts["cycles"]),
        watchdog(clk=clk, waiting=waiting, expired=expired, cycles=patience),
    ]
    return decide, follow, advance, track, logic
