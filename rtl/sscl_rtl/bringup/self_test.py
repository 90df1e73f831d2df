"""The decoder's built-in self-test."""

from sscl_model.device.selftest import Kit, predict

from ..bus.ports import InputStream, OutputStream
from ..hdl.convert import module
from ..hdl.signals import Logic, Sig
from .bus import Settings
from .checker import checker
from .generator import generator
from .run_control import Run, RunStatus, run_control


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
    """Sends noisy frames to `source` as fast as it takes them, and judges the results at `sink`.

    `expired` asks for the core to be reset, since results have stopped.
    """
    run = Run()
    return (
        run_control(
            clk=clk,
            rst=rst,
            settings=settings,
            run=run,
            status=status,
            counts=counts,
            expired=expired,
            signature=predict(core=kit.core, trial=kit.boot, lanes=kit.lanes).signature,
            patience=kit.patience,
        ),
        generator(clk=clk, run=run, settings=settings, stream=source, kit=kit),
        checker(clk=clk, rst=rst, run=run, settings=settings, stream=sink, counts=counts),
    )
