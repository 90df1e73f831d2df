"""The self-test's source of noisy frames."""

from myhdl import always, always_comb, modbv

from sscl_model.bits import log2
from sscl_model.device.selftest import Kit
from sscl_model.device.selftest import registers as r

from ..bus.layouts import view
from ..bus.ports import InputStream
from ..hdl.arithmetic import any_of
from ..hdl.convert import module
from ..hdl.primitives import delay, extract, mux, ram, register, wire
from ..hdl.signals import Logic, Sig, constant, fields, flag, flags, like, word, words
from .bus import Settings
from .encoder import MESSAGE_CYCLES, Group, message_source
from .noise import noisy_stream
from .parts import Chunk
from .run_control import Run
from .transform import forward_transform


@module
def generator(clk: Sig, run: Run, settings: Settings, stream: InputStream, kit: Kit) -> Logic:
    """From a run's start, sends whole frames for as long as it is counting.

    It makes `lanes` LLRs in every cycle, with no gap between frames. Its pipeline never stalls: a
    queue at the end takes up a stalled beat, and no group sets out while that is half full.
    """
    lanes, max_n = kit.lanes, kit.core.max_n
    group, (message, coded, sent) = Group(lanes), like([Chunk(lanes)] * 3)
    warm, restart, room, issue, valid, opening = flags(6)

    @always(clk.posedge)
    def admit() -> None:
        restart.next = run.start or not warm
        issue.next = run.active and room and not restart
        run.launched.next = coded.valid and run.active and opening and run.counting
        sent.valid.next = coded.valid and run.active and (run.counting or not opening)
        if run.start:
            run.active.next = 1
        elif run.halt or (opening and not run.counting):
            run.active.next = 0
        if restart:
            opening.next = 1
            sent.valid.next = 0
            run.launched.next = 0
        elif coded.valid:
            opening.next = coded.last

    @always(clk.posedge)
    def number() -> None:
        if run.start:
            stream.tid.next = 0
        elif stream.tvalid and stream.tready and stream.tlast:
            stream.tid.next = stream.tid + 1

    seed, poly = settings.value["seed"], settings.value["poly"]
    logic = [
        group_masks(clk, restart, issue, settings, valid=valid, group=group, max_n=max_n),
        message_source(clk, restart, seed, poly, group=group, u=message.data),
        delay(clk, [valid, group.last], [message.valid, message.last], MESSAGE_CYCLES),
    ]
    if kit.core.systematic:
        asked, systematic = view(r.CONTROL, "systematic", settings.data), flag()
        logic += [
            register(clk, asked, systematic, run.start),
            systematic_encoder(clk, restart, systematic, group, message, coded=coded, max_n=max_n),
        ]
    else:
        logic.append(forward_transform(clk, restart, message, coded, max_n))
    logic += [
        register(clk, [coded.last, coded.data], [sent.last, sent.data]),
        noisy_stream(
            clk, run, settings, sent, stream, warm=warm, room=room, llr_bits=kit.core.llr_bits
        ),
        wire(constant(0, len(stream.tuser)), stream.tuser),
    ]
    return admit, number, logic


@module
def group_masks(
    clk: Sig, restart: Sig, issue: Sig, settings: Settings, valid: Sig, group: Group, max_n: int
) -> Logic:
    """For each `issue`, the next `group` of positions, frame after frame, three cycles later."""
    lanes, per_word, log_n = len(group.payload), r.POSITIONS_PER_WORD, settings.value["log_n"]
    lane_bits, part_bits, width = log2(lanes), log2(per_word // lanes), log2(max_n // lanes)
    (count, final_count), (last, issued, ended) = words(2, width), flags(3)
    written, wanted = words(2, log2(max_n // per_word))
    (data, stored, fetched), (payload, check) = words(3, 2 * per_word), words(2, lanes)

    @always_comb
    def compare() -> None:
        last.next = count == final_count

    @always(clk.posedge)
    def advance() -> None:
        groups_log = modbv(0)[4:]
        groups = modbv(0)[width:]
        groups_log[:] = log_n - lane_bits
        groups[:] = 1 << groups_log
        final_count.next = groups - 1
        if restart or (issue and last):
            count.next = 0
        elif issue:
            count.next = count + 1

    @always(clk.posedge)
    def select() -> None:
        valid.next = issued
        group.last.next = issued and ended
        group.payload.next = payload if issued else 0
        group.check.next = check if issued else 0

    logic = [
        extract(settings.data, r.POSITIONS["group"].low, written),
        extract(settings.data, 0, data),
        extract(count, part_bits, wanted),
        ram(
            clk=clk,
            write=settings.write["positions"],
            write_address=written,
            write_data=data,
            read_address=wanted,
            read_data=stored,
        ),
        register(clk, stored, fetched),
        delay(clk, [issue, last], [issued, ended], 2),
    ]
    part = word(max(1, part_bits))
    if part_bits:
        coming = like(part)
        logic += [extract(count, 0, coming), delay(clk, coming, part, 2)]
    parts = fields(fetched, lanes)
    half = len(parts) // 2
    logic += [mux(part, parts[:half], payload), mux(part, parts[half:], check)]
    return compare, advance, select, logic


@module
def systematic_encoder(
    clk: Sig,
    restart: Sig,
    systematic: Sig,
    group: Group,
    message: Chunk,
    coded: Chunk,
    max_n: int,
) -> Logic:
    """Transforms a `message`, and in a `systematic` run zeroes its frozen positions and transforms
    it again. `group` has its masks, MESSAGE_CYCLES ahead of it."""
    (early_info, info, late_info), (once, kept) = like([message.data] * 3), like([message] * 2)

    @always(clk.posedge)
    def freeze() -> None:
        kept.valid.next = once.valid
        kept.last.next = once.last
        kept.data.next = once.data & late_info if systematic else once.data

    logic = [
        any_of(group.payload, group.check, early_info),
        delay(clk, early_info, info, MESSAGE_CYCLES),
        forward_transform(clk, restart, message, once, max_n, marks=[info, late_info]),
        forward_transform(clk, restart, kept, coded, max_n, enabled=systematic),
    ]
    return freeze, logic
