"""The adaptive decoder, behind `DecoderPorts`."""

from collections.abc import Callable

from myhdl import always_comb, block

from sscl_model import Core
from sscl_model.coding.crc import MAX_CRC_BITS
from sscl_model.decoding.stages import FRONT_SUBTREE

from ...hdl.convert import module
from ...hdl.primitives import extract, join, wire
from ...hdl.signals import Logic, Sig, SparseSignal, constant, flag, level, like, word, words
from ..common.bundles import Banks, Beat, Frame, Label, Page, Phase, Progress, Result, WordWrite
from ..common.records import record
from ..interface import DecoderPorts
from .bundles import (
    BANK_BITS,
    Entrance,
    FrontVerdict,
    MaskCopy,
    PayloadWrite,
    Pointers,
    subtree_bits,
)
from .check import CheckedBits, front_check
from .fallback_queue import Replay, fallback_queue
from .frame_control import adaptive_admission, copy_mask
from .front import front
from .reorder import Listed, reorder

ListDecoder = Callable[[Sig, Sig, DecoderPorts, Core], Logic]

_KEPT_OUTSIDE = "the adaptive decoder keeps this itself"


@module
def adaptive_decoder(
    clk: Sig,
    rst: Sig,
    beat: Beat,
    loading: Frame,
    progress: Progress,
    mask_page: Page,
    mask_index: Sig,
    mask_word: Sig,
    phase: Phase,
    label: Label,
    result: Result,
    pages: Sig,
    banks: Banks,
    list_decoder: ListDecoder,
    core: Core,
) -> Logic:
    """The front decodes each frame, and a list decoder those that then fail their CRC.

    Results are delivered in order. When the list decoder falls behind, the queues fill, and frames
    wait in the loader. Every frame has a copy of its code, so none of the slots' `pages` is held.
    """
    pointers, entrance, verdict, copy = Pointers(core), Entrance(), FrontVerdict(), MaskCopy(core)
    given, message, payload = CheckedBits(core), CheckedBits(core), PayloadWrite(core)
    depth = 1 << subtree_bits(core) + BANK_BITS
    mask, decided = (WordWrite(depth, FRONT_SUBTREE) for _ in range(2))
    (newest, oldest), pending = words(2, BANK_BITS), flag()
    mask.write, given.log_n = copy.write, loading.code.log_n
    if core.systematic:
        given.systematic = loading.code.systematic
    given.generator.poly, labelled = loading.code.crc_poly, like(label)
    vars(labelled).update({name: getattr(loading, name) for name in vars(label)})
    listed, falls_back, logic = None, None, []
    if core.has_list:
        inner, falls_back = _inner_ports(core, result), flag()
        listed = Listed(
            inner.phase.deliver, inner.progress.sending, inner.result.crc_ok, inner.result.data
        )
        logic += [
            _fall_back(
                clk=clk,
                rst=rst,
                beat=beat,
                copy=copy,
                take=phase.take,
                loading=loading,
                expected=given.generator.expected,
                done=verdict.done,
                falls_back=falls_back,
                pointers=pointers,
                inner=inner,
                core=core,
            ),
            _judge(
                clk=clk,
                take=phase.take,
                newest=newest,
                oldest=oldest,
                malformed=loading.malformed,
                tried=message.tried,
                crc_ok=verdict.crc_ok,
                falls_back=falls_back,
                core=core,
            ),
            list_decoder(clk, rst, inner, core.behind_front),
        ]
    admission = [
        _describe(loading, given, core),
        adaptive_admission(
            clk=clk,
            rst=rst,
            loaded=progress.loaded,
            tried=given.tried,
            take=phase.take,
            entrance=entrance,
            pending=pending,
            done=verdict.done,
            pointers=pointers,
            core=core,
        ),
        extract(pointers.taken, 0, newest),
        extract(pointers.checked, 0, oldest),
        wire(loading.page.number, mask_page.number),
        wire(loading.page.in_rom, mask_page.in_rom),
        wire(constant(0, len(pages)), pages),
        copy_mask(clk, beat, pointers.taken, mask_index, mask_word=mask_word, copy=copy, core=core),
        join([copy.index, copy.entry(BANK_BITS, 0)], mask.address),
        extract(copy.data, 0, mask.data),
    ]
    decoding = [
        front(
            clk=clk,
            rst=rst,
            beat=beat,
            take=phase.take,
            bank=newest,
            code=loading.code,
            mask=mask,
            entrance=entrance,
            decided=decided,
            core=core,
        ),
        record(clk, phase.take, newest, given=given, bank=oldest, out=message),
        front_check(
            clk=clk,
            rst=rst,
            pending=pending,
            bank=oldest,
            message=message,
            mask=mask,
            decided=decided,
            payload=payload,
            verdict=verdict,
            core=core,
        ),
    ]
    results = [
        reorder(
            clk=clk,
            rst=rst,
            take=phase.take,
            given=labelled,
            payload_bits=given.payload_bits,
            payload=payload,
            verdict=verdict,
            falls_back=falls_back,
            listed=listed,
            pointers=pointers,
            sending=progress.sending,
            deliver=phase.deliver,
            label=label,
            result=result,
            core=core,
        ),
        extract(pointers.taken, 0, banks.loaded),
        extract(pointers.sent, 0, banks.chosen),
    ]
    return admission, decoding, logic, results


@block
def _describe(loading: Frame, message: CheckedBits, core: Core) -> Logic:
    """The front tries a sound frame whose code has a long enough CRC and needs no 5G logic."""
    code, generator, crc_bits = loading.code, message.generator, like(message.payload_bits)
    LEAST, logic = core.front_crc if core.list_size > 1 else 0, [wire(code.crc_width, crc_bits)]
    special, strong = constant(0, 1), flag() if LEAST else level(True)
    if core.nr:
        features = [code.interleaved, code.rnti_rule, *code.parity]
        special = word(sum(map(len, features)))
        logic.append(join(features, special))

    @always_comb
    def describe() -> None:
        message.tried.next = strong and special == 0 and not loading.malformed
        message.payload_bits.next = code.k - crc_bits
        generator.expected.next = code.crc_offset ^ loading.crc_mask
        generator.spare.next = MAX_CRC_BITS - code.crc_width

    if not LEAST:
        return describe, logic

    @always_comb
    def weigh() -> None:
        strong.next = code.crc_width >= LEAST

    return describe, weigh, logic


@block
def _judge(
    clk: Sig,
    take: Sig,
    newest: Sig,
    oldest: Sig,
    malformed: Sig,
    tried: Sig,
    crc_ok: Sig,
    falls_back: Sig,
    core: Core,
) -> Logic:
    """A list of 1 would do no better than the front, so it gets only the codes that need it."""
    rejected, settled = flag(), crc_ok if core.list_size > 1 else tried

    @always_comb
    def judge() -> None:
        falls_back.next = not rejected and not settled

    return record(clk, take, newest, given=malformed, bank=oldest, out=rejected), judge


def _inner_ports(core: Core, result: Result) -> DecoderPorts:
    """Those of a list decoder that gets only sound frames, and whose labels are not wanted."""
    ports = DecoderPorts(core.behind_front)
    loading = ports.loading
    for name in ("too_short", "too_long", "bad_slot", "malformed", "erased"):
        setattr(loading, name, level(False))
    loading.tid, loading.page.in_rom = constant(0, len(loading.tid)), level(False)
    loading.code.crc_offset = constant(0, MAX_CRC_BITS)
    ports.result.read, ports.result.address = result.read, result.address
    unread: list[tuple[object, str]] = [(ports.label, name) for name in vars(ports.label)]
    unread += [(ports.banks, name) for name in vars(ports.banks)] if ports.banks else []
    unread += [(ports.mask_page, name) for name in vars(ports.mask_page)]
    unread += [(ports, "pages"), (ports.result, "payload_bits"), (ports.phase, "choose")]
    for bundle, name in unread:
        signal = getattr(bundle, name)
        width = None if isinstance(signal.val, bool) else len(signal)
        setattr(bundle, name, SparseSignal(width, _KEPT_OUTSIDE))
    return ports


@block
def _fall_back(
    clk: Sig,
    rst: Sig,
    beat: Beat,
    copy: MaskCopy,
    take: Sig,
    loading: Frame,
    expected: Sig,
    done: Sig,
    falls_back: Sig,
    pointers: Pointers,
    inner: DecoderPorts,
    core: Core,
) -> Logic:
    """The CRC's offset travels as part of the mask."""
    replay = Replay(
        inner.beat, inner.progress.loaded, inner.phase.take, inner.mask_index, inner.mask_word
    )
    given, described = (
        {
            name: signal
            for name, signal in vars(frame.code).items()
            if name not in ("crc_offset", "bit_reversed", "shortened", "unsent")
        }
        | {name: signal for name, signal in vars(frame).items() if name == "rnti_margin"}
        | {"crc_mask": mask}
        for frame, mask in ((loading, expected), (inner.loading, inner.loading.crc_mask))
    )
    return (
        fallback_queue(
            clk=clk,
            rst=rst,
            beat=beat,
            mask=copy,
            take=take,
            given=given,
            done=done,
            falls_back=falls_back,
            pointers=pointers,
            replay=replay,
            described=described,
            core=core,
        ),
        wire(replay.page, inner.loading.page.number),
        extract(inner.mask_page.number, 0, replay.mask_page),
    )
