"""From a message to its codeword, 8 positions in a cycle and the last first."""

from myhdl import always, always_comb, concat, modbv

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.device.plain_encoder import GROUP_BITS, STEP_BITS, EncoderStage

from ..decoder.common.backward_transform import backward_transform
from ..decoder.common.bundles import WordWrite
from ..hdl.arithmetic import count_ones, invert
from ..hdl.convert import module
from ..hdl.primitives import delay, extract, join, ram, register, wire
from ..hdl.repeat import Each, repeat
from ..hdl.signals import Logic, Sig, flag, flags, like, word, words
from .bundles import EncoderStep, Masks, message_groups

Stage = EncoderStage
_GROUP_STAGE, _HALF = log2(GROUP_BITS), STEP_BITS // 2


@module
def mask_reader(clk: Sig, place: Sig, valid: Sig, masks: Masks, info: Sig, sent: Sig) -> Logic:
    """The `info` and `sent` positions among the 8 at `place`, three cycles later. A step that is
    not `valid` has none."""
    (info_word, unsent_word), (share, chosen), shown = like([masks.info] * 2), words(2, 2), flag()

    @always(clk.posedge)
    def select() -> None:
        low = modbv(0)[5:]
        low[5:3] = chosen
        info.next = info_word[low + STEP_BITS : low] if shown else 0
        sent.next = ~unsent_word[low + STEP_BITS : low] if shown else 0

    return (
        extract(place, 0, share),
        extract(place, len(share), masks.index),
        delay(clk, [share, valid], [chosen, shown], Stage.SELECT),
        register(clk, [masks.info, masks.unsent], [info_word, unsent_word], label="fetch"),
        select,
    )


@module
def message_reader(
    clk: Sig, message: WordWrite, filling: Sig, step: EncoderStep, info: Sig, u: Sig, core: Core
) -> Logic:
    """Keeps the `message` of the bank that is `filling`, and puts that of the step's bank on its
    `info` positions. Those come in stage COUNT, and `u` leaves in stage TRANSFORM."""
    opening, bank, pointer, count = flag(), like(step.bank), like(step.end), like(step.end)
    write_address, read_address = words(2, len(message.address) + 1)
    (stored, lower), upper = words(2, GROUP_BITS), word(STEP_BITS - 1)
    low_bits, fetched, held = words(3, _GROUP_STAGE + 1)
    (window, halves, marks), (below, skipped) = words(3, STEP_BITS), words(2, _HALF.bit_length())
    lower_info, (found, counted) = word(_HALF), words(2, STEP_BITS.bit_length())
    width = len(pointer)

    @always(clk.posedge)
    def point() -> None:
        counted.next = found
        if opening:
            pointer.next = step.end
        else:
            pointer.next = pointer - count

    @always_comb
    def address() -> None:
        read_address.next = concat(pointer[width:_GROUP_STAGE], bank)

    # The pointer falls by less than a word in a step, so the word above has just been read.
    @always(clk.posedge)
    def hold() -> None:
        lower.next = stored
        if fetched[_GROUP_STAGE] != held[_GROUP_STAGE]:
            upper.next = lower[STEP_BITS - 1 :]

    @always(clk.posedge)
    def spread() -> None:
        pair = modbv(0)[GROUP_BITS + STEP_BITS - 1 :]
        low = modbv(0)[_GROUP_STAGE + 1 :]
        pair[:] = concat(upper, lower)
        low[_GROUP_STAGE:] = held[_GROUP_STAGE:]
        window.next = pair[low + STEP_BITS : low]
        halves.next = concat(window[skipped + _HALF : skipped], window[_HALF:])

    memory = ram(
        clk=clk,
        write=message.write,
        write_address=write_address,
        write_data=message.data,
        read_address=read_address,
        read_data=stored,
        depth=2 * message_groups(core),
    )
    counting = (
        count_ones(info, found),
        wire(counted, count),
        extract(info, 0, lower_info),
        count_ones(lower_info, below),
    )
    delays = [
        delay(clk, step.opening, opening, Stage.POINT),
        delay(clk, step.bank, bank, Stage.READ - 1),
        extract(pointer, 0, low_bits),
        register(clk, [low_bits, fetched], [fetched, held], label="follow"),
        delay(clk, below, skipped, Stage.SPREAD - Stage.COUNT),
        delay(clk, info, marks, Stage.DEPOSIT - Stage.COUNT),
    ]
    depositing = repeat(2, deposit, clk=clk, dense=Each(halves), info=Each(marks), u=Each(u))
    storage = join([filling, message.address], write_address), memory
    return storage, counting, delays, point, address, hold, spread, depositing


@module
def deposit(clk: Sig, dense: Sig, info: Sig, u: Sig) -> Logic:
    """The lowest bits of `dense` on the positions that `info` marks, one cycle later."""
    width = len(u)

    @always(clk.posedge)
    def scatter() -> None:
        rest = modbv(0)[width:]
        rest[:] = dense
        for i in range(width):
            u.next[i] = info[i] and rest[0]
            if info[i]:
                rest[:] = rest >> 1

    return scatter


@module
def two_passes(
    clk: Sig, step: EncoderStep, info: Sig, u: Sig, x: Sig, wrong: Sig, core: Core
) -> Logic:
    """The codeword `x` of the message on `u`, from stage TRANSFORM to stage `check`.

    A systematic one is transformed, has its frozen positions zeroed, and is transformed again. That
    fails for some information sets. `wrong` says, in a step's stage `write`, that the codeword
    has differed from the message, in that step or in an earlier one of its frame.
    """
    stage = EncoderStage(core)
    once, kept, early_u, early_info, late_u, late_info = words(6, STEP_BITS)
    position, first_position, second_position = like([step.number] * 3)
    systematic, checked, opening, differed = flags(4)

    @always(clk.posedge)
    def freeze() -> None:
        kept.next = once & early_info if systematic else early_u

    @always(clk.posedge)
    def check() -> None:
        differed.next = not opening and (differed or (checked and x & late_info != late_u))

    delays = [
        invert(step.number, position),
        delay(clk, position, first_position, stage.TRANSFORM),
        delay(clk, first_position, second_position, stage.freeze + 1 - stage.TRANSFORM),
        delay(clk, step.systematic, systematic, stage.freeze - 1),
        delay(clk, info, early_info, stage.freeze - stage.COUNT),
        delay(clk, u, early_u, stage.freeze - stage.TRANSFORM),
        delay(
            clk,
            [systematic, early_info, early_u],
            [checked, late_info, late_u],
            stage.check - stage.freeze,
        ),
        delay(clk, step.opening, opening, stage.check),
        delay(clk, differed, wrong, stage.write - stage.check - 1),
    ]
    first = backward_transform(clk, first_position, u, once)
    return delays, first, freeze, backward_transform(clk, second_position, kept, x), check
