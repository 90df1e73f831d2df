"""The built-in self-test."""

from myhdl import always, always_comb

from sscl_model.device.selftest import Kit, predict
from sscl_model.device.selftest import registers as r

from ..bus.counters import counter
from ..bus.layouts import view
from ..bus.ports import InputStream, OutputStream
from ..hdl.convert import module
from ..hdl.signals import Bundle, Logic, Sig, constant, flags, word
from .bus import Settings
from .checker import checker
from .generator import generator
from .parts import watchdog
from .second_pass import pass_control


class RunStatus(Bundle):
    """The fields of the STATUS register."""

    def __init__(self) -> None:
        self.running, self.stalled, self.passed, self.failed = flags(4)


@module
def self_test(
    clk: Sig,
    rst: Sig,
    settings: Settings,
    source: InputStream,
    sink: OutputStream,
    status: RunStatus,
    counts: dict[str, Sig],
    expired: Sig,
    kit: Kit,
) -> Logic:
    """Counts results up to a limit, then lets the frames under way drain, uncounted.

    The first run after reset is judged by the signature that the model gave at generation. If
    results stop coming, the run ends, and `expired` asks for the core to be reset.
    """
    control = settings.write["control"]
    start_bit, stop_bit = (view(r.CONTROL, name, settings.data) for name in ("start", "stop"))
    start, counting, reached, active, launched, ended, waiting, halt, judged = flags(9)
    under_way, signature = word(3), counts["signature"]
    expected = constant(predict(core=kit.core, trial=kit.boot, lanes=kit.lanes).signature, 32)

    @always_comb
    def decide() -> None:
        start.next = control and start_bit and not status.running
        ended.next = sink.tvalid and sink.tlast
        waiting.next = status.running and not (sink.tvalid and sink.tlast)
        halt.next = rst or expired
        judged.next = status.passed or status.failed

    @always(clk.posedge)
    def run() -> None:
        if rst:
            status.running.next = 0
            status.stalled.next = 0
            status.passed.next = 0
            status.failed.next = 0
            counting.next = 0
        elif start:
            status.running.next = 1
            status.stalled.next = 0
            counting.next = 1
        elif status.running and (expired or not (counting or active or under_way != 0)):
            status.running.next = 0
            status.stalled.next = expired
            counting.next = 0
            if not judged:
                status.passed.next = signature == expected and not expired
                status.failed.next = signature != expected or expired
        elif reached or (control and stop_bit and judged):
            counting.next = 0

    @always(clk.posedge)
    def track() -> None:
        if start:
            under_way.next = 0
        elif launched and not ended:
            under_way.next = under_way + 1
        elif ended and not launched:
            under_way.next = under_way - 1

    logic, passes = [], {"wanted": counting, "launched": launched}
    if kit.core.systematic:
        continuing, passed, second = flags(3)
        passes = {"wanted": continuing, "launched": passed, "second": second}
        logic.append(
            pass_control(
                clk=clk,
                start=start,
                systematic=view(r.CONTROL, "systematic", settings.data),
                wanted=counting,
                passed=passed,
                continuing=continuing,
                second=second,
                launched=launched,
            )
        )
    logic += [
        generator(
            clk=clk,
            rst=halt,
            start=start,
            settings=settings,
            stream=source,
            active=active,
            kit=kit,
            **passes,
        ),
        checker(clk, rst, start, counting, settings, stream=sink, counts=counts, reached=reached),
        counter(clk=clk, rst=rst, clear=start, occurred=counting, count=counts["cycles"]),
        watchdog(clk=clk, waiting=waiting, expired=expired, cycles=kit.patience),
    ]
    return decide, run, track, logic
