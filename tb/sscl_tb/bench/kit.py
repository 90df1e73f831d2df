"""Tests of what every bring-up kit has. All but the last two use its pins alone."""

import cocotb
from cocotb.triggers import ClockCycles, FallingEdge

from sscl_model.device import registers as core_reg
from sscl_model.device.selftest import predict
from sscl_model.device.selftest import registers as reg
from sscl_model.device.selftest.kit import TICK_HZ
from sscl_model.device.selftest.packets import ESCAPE, FLAG, Status
from sscl_model.device.selftest.trial import start_writes

from .cover.points import hit
from .harness import PERIOD_NS
from .inside import instances
from .serial_host import (
    ECHO,
    FRAME,
    ONES,
    PACKET,
    READ,
    WRITE,
    Host,
    held_low,
    inside_test,
    kit_test,
    same,
)


@kit_test
async def kit_starts(host: Host) -> None:
    """It is short, since the long run repeats it from many states at power-up."""
    kit = host.kit
    same(await host.read(reg.DAMAGED, reg.STATUS), [0, reg.STATUS.pack(passed=1)], "the kit")
    same(await host.read(*reg.COUNTS), [*predict(kit.core, kit.boot, kit.lanes)], "the first run")
    await host.send_a_frame()


@kit_test
async def kit_echoes(host: Host) -> None:
    """Bytes that need an escape, and the longest packet with every bit both ways."""
    longest = [host.word() for _ in range(host.kit.packet_words - 2)]
    escapes = [0x7E7D5E5D, 0x7D7D7E7E]
    for body in (escapes, longest, [w ^ ONES for w in longest], longest):
        same(await host.ask(ECHO, body), body, "an echo")


@kit_test
async def kit_on_unrelated_clocks(host: Host) -> None:
    """With a faster core and a slower, bytes cross both ways, and CLOCK is the core's frequency."""
    kit = host.kit
    for period_ps in (3142, 17_322):
        host.set_core_clock(period_ps)
        await host.restart("locked")
        body = [host.word() for _ in range(12)]
        same(await host.ask(ECHO, body), body, "an echo")
        (hz,) = await host.read(reg.CLOCK)
        due = kit.clock_hz * PERIOD_NS * 1000 / period_ps
        assert abs(hz - due) < TICK_HZ, f"CLOCK is {hz}, not {due:.0f}"
        await host.send_a_frame()
        same(await host.read(reg.DAMAGED), [0], "DAMAGED")


@kit_test
async def kit_request_during_a_reply(host: Host) -> None:
    """It waits, and so leaves alone the memory from which that reply is being sent."""
    long, short = ([host.word() for _ in range(count)] for count in (24, 2))
    await host.send(host.packet(ECHO, long))
    first = host.tag
    while len(host.heard) < 2:
        await host.bit
    await host.send(host.packet(ECHO, short))
    for tag, body in ((first, long), (host.tag, short)):
        host.tag = tag
        same(await host.reply(ECHO), body, "an echo")


@kit_test
async def kit_registers(host: Host) -> None:
    kit = host.kit
    fixed = await host.read(reg.KIT_ID, reg.LANES, reg.CLOCK, reg.DAMAGED, reg.STATUS)
    due = [kit.identity, kit.lanes, kit.clock_hz, 0, reg.STATUS.pack(passed=1)]
    same(fixed, due, "the identity")
    if kit.top == "decoder":
        same(await host.read(core_reg.ID), [core_reg.IDENTITY], "the core's identity")
    writable = [*dict.fromkeys((host.scratch, *(r for r in kit.registers if r.access == "rw")))]
    drawn = [host.word() for _ in writable]
    for flip in (0, ONES, 0):
        values = [value ^ flip for value in drawn]
        # Both ways, since the register that is written last would pass with no strobe at all.
        writes = [(r.address, value) for r, value in zip(writable, values, strict=True)]
        await host.write(reversed(writes) if flip else writes)
        due = [value & r.mask for r, value in zip(writable, values, strict=True)]
        same(await host.read(*writable), due, "the settings")
    for address in (reg.CONTROL.address, 0xFFF, reg.BASE + 0xFFF, ONES, reg.BASE << 1):
        same(await host.ask(READ, [reg.KIT_ID.address, address], Status.REFUSED), [3], "taken")
    for address in (reg.KIT_ID.address, core_reg.ID.address, ONES):
        same(await host.ask(WRITE, [address, 0], Status.REFUSED), [3], "taken")


@kit_test
async def kit_bad_requests(host: Host) -> None:
    """Each is answered and not run, and a repeated tag gets the stored reply."""
    scratch = host.scratch
    await host.write([(scratch.address, 1)])
    await host.ask(WRITE, [scratch.address, 2], tag=host.tag)
    for fields in ({"version": 2}, {"version": 14}, {"reply": 1}):
        await host.ask(WRITE, [scratch.address, 3], Status.BAD_REQUEST, **fields)
    other = PACKET if host.kit.operation == FRAME else FRAME
    unknown = ((operation, [0, 0, 0]) for operation in (other, 5, 15))
    for operation, body in (*unknown, (WRITE, [scratch.address]), (FRAME, [0, 0]), (PACKET, [0])):
        await host.ask(operation, body, Status.BAD_REQUEST)
    same(await host.read(scratch), [1], "SCRATCH")
    for by in ("locked", "button"):
        await host.restart(by)
        await host.ask(READ, [scratch.address], Status.RESTARTED)
        await host.ask(ECHO, [])
        same(await host.read(scratch), [0], "SCRATCH after a reset")


@kit_test
async def kit_damaged_packets(host: Host) -> None:
    """None reaches the core, each is counted, and the next is answered."""
    good = host.packet(WRITE, [host.scratch.address, 0x01020304], tag=5)
    damaged = {
        "bad CRC": good[:9] + bytes([good[9] ^ 1]) + good[10:],
        "cut short": good[:7] + good[-1:],
        "bad escape": good[:9] + bytes([ESCAPE, good[9] ^ 0x20]) + good[10:],
        "last escape": good[:-1] + bytes([ESCAPE, FLAG]),
        "too long": host.packet(ECHO, [0] * host.kit.packet_words),
        "no stop bit": good[5:],
    }
    for count, (name, data) in enumerate(damaged.items(), 1):
        if name == "no stop bit":
            await host.send(good[:5])
            await host.send(b"\x55", stop=0)
            await host.bit
        await host.send(data)
        await ClockCycles(host.dut.clk, 15 * host.kit.divisor, FallingEdge)
        same(set(host.heard), {FLAG}, f"the answer to a packet with {name}")
        # A glitch is no start bit.
        host.dut.uart_rx.value = 0
        await FallingEdge(host.dut.clk)
        host.dut.uart_rx.value = 1
        await ClockCycles(host.dut.clk, 2 * host.kit.divisor, FallingEdge)
        same(await host.read(reg.DAMAGED, host.scratch), [count, 0], name)
        hit("kit.damage", name)


@kit_test
async def kit_complains_as_it_replies(host: Host) -> None:
    """A reply is unharmed by a lone flag that falls due on any cycle around its start."""
    words = [host.word() & 0x3F3F3F3F for _ in range(2 * 10 * host.kit.divisor // 3)]

    async def cycles_to_start_bit() -> int:
        cycles = 0
        while host.dut.uart_tx.value:
            await FallingEdge(host.dut.clk)
            cycles += 1
        return cycles

    timer = cocotb.start_soon(cycles_to_start_bit())
    await host.send(bytes(1), stop=0)
    complaint = await timer
    await host.send(bytes([FLAG] * 3))
    await ClockCycles(host.dut.clk, 15 * host.kit.divisor, FallingEdge)
    await host.send(host.packet(ECHO, words))
    reply = await cycles_to_start_bit()
    same(await host.reply(ECHO), words, "an echo")
    for shift in range(-2, 3):
        await host.send(host.packet(ECHO, words))
        await ClockCycles(host.dut.clk, reply - complaint + shift, FallingEdge)
        await host.send(bytes(1), stop=0)
        same(await host.reply(ECHO), words, "an echo")


@inside_test
async def kit_first_run_fails(host: Host) -> None:
    """Wrong results and no results both light the LED, and a later run does not put it out."""
    results = "sink" if host.kit.top == "decoder" else "received"
    for broken, stalled in ((f"{results}_tdata", 0), (f"{results}_tvalid", 1)):
        with held_low(host, broken):
            await host.restart(passes=False)
        await host.ask(ECHO, [])
        same(await host.read(reg.STATUS), [reg.STATUS.pack(failed=1, stalled=stalled)], "STATUS")
        await host.write(start_writes(host.kit.boot))
        await host.wait_for_run()
        same(await host.read(reg.STATUS), [reg.STATUS.pack(failed=1)], "STATUS")
    await host.restart()


@inside_test
async def kit_counts_read_whole(host: Host) -> None:
    """No run is long enough to reach a counter's top bits, so they are set from outside."""
    shown = (*reg.COUNTS, reg.CYCLES, reg.DAMAGED)
    before, test = await host.read(*shown), next(instances(host.dut, "self_test|loop_test"))
    counts = [one.count for one in (host.dut.u_counter, *instances(test, r"counter\w*"))]
    counts.append(next(instances(test, "tally")).counts_bit_errors)
    assert len(counts) == len(shown) - 1, "every count but the signature is to be found"
    for count in counts:
        held, count.value = int(count.value), ONES
        after = await host.read(*shown)
        changed = [(old, new) for old, new in zip(before, after, strict=True) if old != new]
        same(changed, [(held, ONES)], f"the registers that show {count._path}")
        count.value = held
    same(await host.read(*shown), before, "the counts")
