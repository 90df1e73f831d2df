"""From a codeword that comes last position first to the words of its sent bits."""

from myhdl import always, always_comb, block, concat, modbv

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.decoding.timing import WORD_BITS
from sscl_model.device.plain_encoder import STEP_BITS, EncoderStage

from ..bus.bit_reverser import skewed_buffer
from ..decoder.adaptive.packing import compaction
from ..decoder.common.bundles import Banks, Beat, Phase, Result
from ..decoder.common.records import record
from ..hdl.convert import module
from ..hdl.primitives import delay, ram, wire
from ..hdl.signals import Logic, Sig, flags, like, word, words
from .bundles import EncoderStep

_STEP_STAGE, _WORD_STAGE = log2(STEP_BITS), log2(WORD_BITS)


@module
def codeword_packer(
    clk: Sig,
    phase: Phase,
    banks: Banks,
    start: Sig,
    step: EncoderStep,
    sent: Sig,
    x: Sig,
    result: Result,
    core: Core,
) -> Logic:
    """Keeps the bits of `x` that are `sent` in the step's bank, and reads the `result`'s.

    `sent` comes in stage COUNT and `x` in stage `check`. Both are mirrored, so that the bits can be
    joined in the order in which they come. `filled` counts them up from `start` to zero.
    """
    stage, width, WIDE = EncoderStage(core), len(start), 2 * STEP_BITS - 1
    late_sent, backwards, ordered, marks, dense, gathered, byte = words(7, STEP_BITS)
    count, (first, filled, added) = word(STEP_BITS.bit_length()), like([start] * 3)
    shifted, held, target = word(WIDE), word(STEP_BITS - 1), word(width - _STEP_STAGE)
    (opening, clear, full, write), (early_bank, bank) = flags(4), words(2, 1)
    data, (write_address, read_address) = word(WORD_BITS), words(2, len(result.address) + 1)
    SHARE = _WORD_STAGE - _STEP_STAGE

    @always(clk.posedge)
    def place() -> None:
        total = modbv(0)[width:]
        widened = modbv(0)[WIDE:]
        total[:] = filled + added
        widened[STEP_BITS:] = dense
        filled.next = first if opening else total
        full.next = total[_STEP_STAGE] != filled[_STEP_STAGE]
        shifted.next = widened << filled[_STEP_STAGE:]
        target.next = ~filled[width:_STEP_STAGE]
        clear.next = opening

    @always_comb
    def join_bits() -> None:
        gathered.next = concat(False, held) | shifted[STEP_BITS:]
        read_address.next = concat(banks.chosen if phase.deliver else ~banks.chosen, result.address)

    @always(clk.posedge)
    def gather() -> None:
        write.next = full and target[SHARE:] == 0
        write_address.next = concat(bank, target[width - _STEP_STAGE : SHARE])
        if full:
            data.next = concat(data[WORD_BITS - STEP_BITS :], byte)
        if clear:
            held.next = 0
        else:
            held.next = shifted[WIDE:STEP_BITS] if full else gathered[STEP_BITS - 1 :]

    memory = ram(
        clk=clk,
        write=write,
        write_address=write_address,
        write_data=data,
        read_address=read_address,
        read_data=result.data,
        read=result.read,
    )
    logic: list[Logic] = [
        delay(clk, sent, late_sent, stage.pack - stage.COUNT),
        delay(clk, step.opening, opening, stage.place),
        delay(clk, step.bank, early_bank, stage.place - 2),
        delay(clk, early_bank, bank, 2),
        record(clk, phase.take, banks.loaded, start, early_bank, out=first),
        _mirror(late_sent, marks),
        _mirror(x, backwards),
        step_reverser(clk, step, backwards, ordered, core) if core.bit_reversal else [],
        compaction(clk, ordered if core.bit_reversal else backwards, marks, dense, count),
        wire(count, added),
        _mirror(gathered, byte),
    ]
    return logic, place, join_bits, gather, memory


@block
def _mirror(bits: Sig, out: Sig) -> Logic:
    top = len(bits) - 1

    @always_comb
    def reverse() -> None:
        for i in range(top + 1):
            out.next[i] = bits[top - i]

    return reverse


@module
def step_reverser(clk: Sig, step: EncoderStep, bits: Sig, out: Sig, core: Core) -> Logic:
    """Passes the `bits` of stage `check` on in three cycles, and keeps them. A step that is
    replayed gets its share of their bit reversal in their place."""
    check, max_log_n = EncoderStage(core).check, log2(core.max_n)
    received, (valid, replayed, reverses) = Beat(core), flags(3)
    received.index, received.llrs = like(step.number), bits
    (log_n, spare), (straight, reversed_bits) = like([step.log_n] * 2), like([bits] * 2)

    @always_comb
    def keep() -> None:
        received.write.next = valid and not replayed

    @always(clk.posedge)
    def choose() -> None:
        spare.next = max_log_n - log_n
        out.next = reversed_bits if reverses else straight

    delays = [
        delay(clk, [step.valid, step.number], [valid, received.index], check),
        delay(clk, [step.replayed, step.log_n], [replayed, log_n], check - 1),
        delay(clk, [replayed, bits], [reverses, straight], 2),
    ]
    buffer = skewed_buffer(
        clk, received, received.index, log_n=log_n, spare=spare, llrs=reversed_bits, count=STEP_BITS
    )
    return delays, keep, choose, buffer
