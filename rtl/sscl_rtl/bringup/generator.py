"""The self-test's source of noisy frames."""

from myhdl import always, always_comb, block, modbv

from sscl_model.bits import log2
from sscl_model.device.selftest import Kit
from sscl_model.device.selftest import registers as r

from ..bus.layouts import view
from ..bus.ports import InputStream
from ..hdl.convert import module
from ..hdl.primitives import extract, join, mux, ram, register, wire
from ..hdl.signals import Logic, Sig, constant, fields, flags, like, word, words
from ..nr.transmit.transform import polar_encoder
from .bus import Settings
from .encoder import first_words, message_source
from .noise import TableWrite, noisy_lane, warm_up_steps
from .parts import beat_packer
from .second_pass import Shift, recirculation

IDLE, WARM, SHIFT, MIX = range(4)


@module
def generator(
    clk: Sig,
    rst: Sig,
    start: Sig,
    wanted: Sig,
    settings: Settings,
    stream: InputStream,
    active: Sig,
    launched: Sig,
    kit: Kit,
    second: Sig | None = None,
) -> Logic:
    """From `start`, sends whole frames for as long as they are `wanted`.

    A frame takes n / lanes + log2(max_n) cycles, and a stalled beat holds everything. `launched`
    marks the cycle from which one more frame is sure to be sent.
    """
    lanes, max_n, llr_bits = kit.lanes, kit.core.max_n, kit.core.llr_bits
    seed, log_n, poly = (settings.value[name] for name in ("seed", "log_n", "poly"))
    width, lane_bits = log2(max_n), log2(lanes)
    state, count, final_count = word(2), word(width), word(width)
    last_warm, last_mix = warm_up_steps(llr_bits) - 1, width - 1
    ready, primed, shifting, mixing, sending, last = flags(6)
    shift, mix, load, draw, next_frame = flags(5)

    @always_comb
    def enables() -> None:
        groups_log = modbv(0)[4:]
        groups = modbv(0)[width:]
        groups_log[:] = log_n - lane_bits
        groups[:] = 1 << groups_log
        final_count.next = groups - 1
        shift.next = ready and shifting
        mix.next = ready and mixing
        load.next = mixing or state == WARM
        draw.next = ready and (sending or state == WARM)
        next_frame.next = ready and shifting and last
        launched.next = ready and state == MIX and count == last_mix and wanted
        active.next = state != IDLE

    @always(clk.posedge)
    def advance() -> None:
        if ready:
            count.next = count + 1
            if state == WARM:
                if count == last_warm:
                    state.next = SHIFT
                    count.next = 0
            elif state == SHIFT:
                if count == final_count:
                    state.next = MIX
                    count.next = 0
            elif state == MIX:
                if count == last_mix:
                    state.next = SHIFT if wanted else IDLE
                    count.next = 0
                    primed.next = 1
            else:
                count.next = 0
        if rst or start:
            state.next = IDLE if rst else WARM
            count.next = 0
            primed.next = 0

    # The datapath is a cycle behind, as the masks come from a memory.
    @always(clk.posedge)
    def follow() -> None:
        if rst or ready:
            shifting.next = state == SHIFT
            sending.next = state == SHIFT and primed and not rst
            mixing.next = state == MIX
            last.next = count == final_count

    @always(clk.posedge)
    def number() -> None:
        if start:
            stream.tid.next = 0
        elif stream.tvalid and stream.tready and stream.tlast:
            stream.tid.next = stream.tid + 1

    payload, check, u, x = words(4, lanes)
    first, table, llrs, chunk = word(32), TableWrite(), words(lanes, 8), word(8 * lanes)
    high = view(r.NOISE_HIGH, "high", settings.data)
    logic, shifted = [], Shift(u, next_frame, draw, sending)
    if second is not None:
        plain, shifted = shifted, Shift(like(u), *flags(3))
        logic.append(recirculation(second, payload, check, x, first=plain, shifted=shifted))
    logic += [
        _masks(
            clk=clk,
            read=ready,
            settings=settings,
            count=count,
            payload=payload,
            check=check,
            max_n=max_n,
        ),
        first_words(clk=clk, restart=start, step=shifted.next_frame, seed=seed, first=first),
        message_source(
            clk, load=load, step=shift, first=first, poly=poly, payload=payload, check=check, u=u
        ),
        polar_encoder(clk=clk, shift=shift, mix=mix, log_n=log_n, u=shifted.u, x=x, max_n=max_n),
        wire(settings.write["noise_high"], table.write),
        extract(settings.data, r.NOISE_HIGH["node"].low, table.node),
        join([settings.value["noise_low"], high], table.threshold),
        [
            noisy_lane(
                clk=clk,
                restart=start,
                step=shifted.draw,
                seed=seed,
                lane=constant(i, 3),
                table=table,
                sent=x(i),
                llr=llrs[i],
                llr_bits=llr_bits,
            )
            for i in range(lanes)
        ],
        join(llrs, chunk),
        beat_packer(
            clk=clk,
            rst=rst,
            chunk=chunk,
            valid=shifted.sending,
            last=last,
            ready=ready,
            stream=stream,
        ),
        wire(constant(0, len(stream.tuser)), stream.tuser),
    ]
    return enables, advance, follow, number, logic


@block
def _masks(
    clk: Sig, read: Sig, settings: Settings, count: Sig, payload: Sig, check: Sig, max_n: int
) -> Logic:
    """The masks of the positions of group `count`, one cycle later."""
    lanes, per_word = len(payload), r.POSITIONS_PER_WORD
    part_bits = log2(per_word // lanes)
    written, wanted = words(2, log2(max_n // per_word))
    data, stored = words(2, 2 * per_word)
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
            read=read,
        ),
    ]
    part = word(max(1, part_bits))
    if part_bits:
        coming = like(part)
        logic += [extract(count, 0, coming), register(clk=clk, d=coming, q=part, enable=read)]
    parts = fields(stored, lanes)
    half = len(parts) // 2
    return (
        logic,
        mux(index=part, choices=parts[:half], out=payload),
        mux(index=part, choices=parts[half:], out=check),
    )
