"""The self-test's channel. `sscl_model.device.selftest.noise` says why it is a table."""

from myhdl import always, always_comb, block, concat, modbv

from sscl_model.device.selftest import registers as r
from sscl_model.device.selftest.noise import DISCARDED, THIRD_WORD, UNIFORM_BITS

from ..bus.layouts import view
from ..bus.ports import InputStream
from ..hdl.convert import module
from ..hdl.primitives import delay, extract, join, ram, register, wire
from ..hdl.signals import Bundle, Logic, Sig, constant, flag, flags, like, word, words
from ..nr.common.jobs import PacketStream
from .bus import Settings
from .parts import Chunk, beat_packer, chunk_queue
from .run_control import Run


class TableWrite(Bundle):
    """`node` and `threshold` hold for a cycle after `write`."""

    def __init__(self) -> None:
        self.write, self.node, self.threshold = flag(), word(8), word(UNIFORM_BITS)


def channel_cycles(llr_bits: int) -> int:
    """From a chunk of bits to its LLRs."""
    return 2 * llr_bits + 2


@block
def noisy_stream(
    clk: Sig,
    run: Run,
    settings: Settings,
    sent: Chunk,
    stream: InputStream | PacketStream,
    warm: Sig,
    room: Sig,
    llr_bits: int,
) -> Logic:
    """The `channel`'s LLRs as beats. A queue takes up the stalls, and says when it has `room`."""
    (received, queued), ready = like([Chunk(8 * len(sent.data))] * 2), flag()
    return (
        channel(clk, run.start, settings, sent, received, warm=warm, llr_bits=llr_bits),
        chunk_queue(clk, run.halt, received, room, out=queued, ready=ready),
        beat_packer(
            clk=clk,
            rst=run.halt,
            chunk=queued.data,
            valid=queued.valid,
            last=queued.last,
            ready=ready,
            stream=stream,
        ),
    )


@module
def channel(
    clk: Sig, start: Sig, settings: Settings, sent: Chunk, received: Chunk, warm: Sig, llr_bits: int
) -> Logic:
    """A signed byte for each bit that is `sent`, `channel_cycles` later. It never stalls.

    `start` seeds the noise, and nothing may be sent from then until it is `warm`. More than two
    lanes lie far apart, so a write of the table passes one a cycle, in less than that warm-up.
    """
    lanes, cycles = len(sent.data), channel_cycles(llr_bits)
    (restart, step), count = flags(2), word(DISCARDED.bit_length())
    table, bits, llrs = TableWrite(), like(sent.data), words(lanes, 8)
    lane_tables, passing = [table] * lanes, []
    if lanes > 2:
        lane_tables = like(lane_tables)
        passing = [register(clk, [table, lane_tables[:-1]], lane_tables, label="pass_on")]
    high = view(r.NOISE_HIGH, "high", settings.data)

    @always(clk.posedge)
    def warm_up() -> None:
        restart.next = start
        step.next = start or not warm or sent.valid
        if start:
            count.next = 0
            warm.next = 0
        elif not warm:
            count.next = count + 1
            warm.next = count == DISCARDED - 1

    logic = [
        wire(settings.write["noise_high"], table.write),
        extract(settings.data, r.NOISE_HIGH["node"].low, table.node),
        join([settings.value["noise_low"], high], table.threshold),
        passing,
        delay(clk, sent.data, bits, cycles - 1),
        delay(clk, [sent.valid, sent.last], [received.valid, received.last], cycles),
        [
            noisy_lane(
                clk=clk,
                restart=restart,
                step=step,
                seed=settings.value["seed"],
                lane=constant(i, 3),
                table=lane_tables[i],
                sent=bits(i),
                llr=llrs[i],
                llr_bits=llr_bits,
            )
            for i in range(lanes)
        ],
        join(llrs, received.data),
    ]
    return warm_up, logic


@module
def sfc64(clk: Sig, restart: Sig, step: Sig, seed: Sig, lane: Sig, uniform: Sig) -> Logic:
    """The Small Fast Chaotic generator, as NumPy has it. `uniform` is the next output's top.

    A `step` seeds it if it comes with `restart`.
    """
    a, b, c, counter, total, first, second = words(7, 64)
    third = constant(THIRD_WORD, 64)

    @always_comb
    def mix() -> None:
        total.next = a + b + counter

    @always(clk.posedge)
    def advance() -> None:
        if step:
            if restart:
                a.next = first
                b.next = second
                c.next = third
                counter.next = 1
            else:
                a.next = b ^ (b >> 11)
                b.next = c + (c << 3)
                c.next = concat(c[40:], c[64:40]) + total
                counter.next = counter + 1

    top = extract(total, 64 - len(uniform), uniform)
    return mix, advance, wire(seed, first), wire(lane, second), top


@module
def noisy_lane(
    clk: Sig,
    restart: Sig,
    step: Sig,
    seed: Sig,
    lane: Sig,
    table: TableWrite,
    sent: Sig,
    llr: Sig,
    llr_bits: int,
) -> Logic:
    """Each `step` draws a sample, which meets the bit `sent` 2 * llr_bits cycles later.

    A binary search of the thresholds, with two pipeline stages for each bit, finds its level. The
    received byte follows `sent` by a cycle.
    """
    uniforms = words(llr_bits + 1, UNIFORM_BITS)
    paths = [None, *(word(depth + 1) for depth in range(llr_bits))]
    rank, middle = word(8), 1 << llr_bits - 1

    @always(clk.posedge)
    def modulate() -> None:
        if sent:
            llr.next = middle - rank
        else:
            llr.next = rank - middle

    search = [
        _search(
            clk=clk,
            table=table,
            depth=depth,
            arriving=uniforms[depth],
            uniform=uniforms[depth + 1],
            path=paths[depth],
            longer=paths[depth + 1],
        )
        for depth in range(llr_bits)
    ]
    source = sfc64(clk=clk, restart=restart, step=step, seed=seed, lane=lane, uniform=uniforms[0])
    return source, search, wire(paths[-1], rank), modulate


@block
def _search(
    clk: Sig,
    table: TableWrite,
    depth: int,
    arriving: Sig,
    uniform: Sig,
    path: Sig | None,
    longer: Sig,
) -> Logic:
    """One level of the tree: `longer` is `path` with this level's comparison below it."""
    threshold, write, reached = word(UNIFORM_BITS), flag(), flag()

    @always(clk.posedge)
    def compare() -> None:
        level = modbv(0)[8:]
        level[:] = table.node >> depth
        write.next = table.write and level == 1
        reached.next = uniform >= threshold

    if path is None:
        return (
            compare,
            register(clk=clk, d=arriving, q=uniform),
            register(clk=clk, d=table.threshold, q=threshold, enable=write),
            wire(reached, longer),
        )
    address, held = words(2, depth)
    return (
        compare,
        delay(clk, arriving, uniform, 2),
        extract(table.node, 0, address),
        ram(
            clk=clk,
            write=write,
            write_address=address,
            write_data=table.threshold,
            read_address=path,
            read_data=threshold,
        ),
        delay(clk, path, held, 2),
        join([reached, held], longer),
    )
