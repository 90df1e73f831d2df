"""The life of a frame in the plain encoder, from the loader to the sender."""

from myhdl import always, always_comb, block, concat, modbv

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.device.plain_encoder import STEP_BITS, EncoderStage

from ..bus.code_slots import Lookup
from ..decoder.common.bundles import Banks, Page, Phase, Progress, StoredCode
from ..hdl.convert import module
from ..hdl.primitives import wire
from ..hdl.signals import Logic, Sig, flag, flags, level, like, word
from .bundles import EncoderStep, Payload

_STEP_STAGE = log2(STEP_BITS)


@module
def step_sequencer(
    clk: Sig,
    rst: Sig,
    wanted: Sig,
    lookup: Lookup,
    frame: Payload,
    take: Sig,
    page: Page,
    place: Sig,
    step: EncoderStep,
    closing: Sig,
    core: Core,
) -> Logic:
    """Does `take` a frame that is `wanted` once the one before has had its `closing` step.

    That cycle is the frame's opening step. `place` numbers the 8 positions of each valid one, in
    `page`. A malformed frame has one valid step. Nothing stalls a frame that has been taken.
    """
    last, at_end, (again, owed) = like(step.number), flag(), flags(2)
    descending, width = like(last), len(last)
    logic = [wire(descending, place)]
    if core.bit_reversal:
        logic.append(_replay(clk, rst, take, lookup.code, frame, step=step, again=again, owed=owed))
    else:
        again, owed = level(False), level(False)

    @always_comb
    def decide() -> None:
        take.next = wanted and not step.valid and not owed
        at_end.next = step.valid and step.number == last
        descending.next = last & ~step.number

    @always_comb
    def announce() -> None:
        step.opening.next = take or again
        closing.next = at_end and not owed

    @always(clk.posedge)
    def count() -> None:
        step.valid.next = not rst and (step.opening or (step.valid and not at_end))
        step.number.next = step.number + 1 if step.valid else 0

    @always(clk.posedge)
    def hold() -> None:
        below = modbv(0)[width + _STEP_STAGE :]
        below[:] = ~(~below << lookup.code.log_n)
        if take:
            last.next = 0 if frame.label.malformed else below[width + _STEP_STAGE : _STEP_STAGE]
            step.end.next = frame.end
            step.systematic.next = lookup.code.systematic
            page.in_rom.next = lookup.page.in_rom
        if rst:
            page.number.next = 0
        elif take:
            page.number.next = lookup.page.number

    return decide, announce, count, hold, logic


@block
def _replay(
    clk: Sig,
    rst: Sig,
    take: Sig,
    code: StoredCode,
    frame: Payload,
    step: EncoderStep,
    again: Sig,
    owed: Sig,
) -> Logic:
    """A bit-reversed frame is `owed` a second run, which `again` opens."""

    @always_comb
    def reopen() -> None:
        again.next = owed and not step.valid

    @always(clk.posedge)
    def note() -> None:
        if rst or again:
            owed.next = 0
        elif take:
            owed.next = code.bit_reversed and not frame.label.malformed
        if step.opening:
            step.replayed.next = again
        if take:
            step.log_n.next = code.log_n

    return reopen, note


@module
def bank_keeper(
    clk: Sig,
    rst: Sig,
    progress: Progress,
    drained: Sig,
    wanted: Sig,
    phase: Phase,
    banks: Banks,
    closing: Sig,
    wrong: Sig,
    crc_ok: Sig,
    core: Core,
) -> Logic:
    """Frames use two banks in turn. A loaded one is `wanted` when its bank's result has `drained`.

    A frame is delivered once its `closing` step has been written and the sender is free. It is not
    `crc_ok` if it is `wrong` in the cycle of that write.
    """
    WRITE = EncoderStage(core).write
    closings, held, finished = word(WRITE), word(2), flag()

    @always_comb
    def admit() -> None:
        wanted.next = progress.loaded and not held[1]

    @always(clk.posedge)
    def rotate() -> None:
        if rst:
            held.next = 0
            banks.loaded.next = 0
            banks.chosen.next = 0
        else:
            if phase.take and not drained:
                held.next = held + 1
            elif drained and not phase.take:
                held.next = held - 1
            if phase.take:
                banks.loaded.next = ~banks.loaded
            if phase.deliver:
                banks.chosen.next = ~banks.chosen

    @always(clk.posedge)
    def conclude() -> None:
        closings.next = 0 if rst else concat(closings[WRITE - 1 :], closing)
        finished.next = not rst and (closings[WRITE - 1] or (finished and not phase.deliver))
        phase.deliver.next = finished and not (rst or progress.sending or phase.deliver)
        if closings[WRITE - 1]:
            crc_ok.next = not wrong

    return admit, rotate, conclude
