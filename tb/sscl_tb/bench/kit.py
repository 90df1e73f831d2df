"""Tests of the bring-up kit, through its pins alone."""

from dataclasses import replace

import cocotb
from cocotb.triggers import ClockCycles, FallingEdge

from sscl_model import Code, Crc
from sscl_model.device import registers as core_reg
from sscl_model.device.driver import slot_writes
from sscl_model.device.selftest import Trial, predict
from sscl_model.device.selftest import registers as reg
from sscl_model.device.selftest.kit import TICK_HZ
from sscl_model.device.selftest.packets import ESCAPE, FLAG, Status
from sscl_model.device.selftest.trial import start_writes

from .cover.points import hit
from .harness import PERIOD_NS
from .scoreboard import Sent
from .serial_host import ECHO, FRAME, ONES, READ, WRITE, Host, kit_test, same
from .stimulus import lengths, random_code, random_crc, random_frames, resized


@kit_test
async def kit_starts(host: Host) -> None:
    """It is short, since the long run repeats it from many states at power-up."""
    kit = host.kit
    same(await host.read(reg.DAMAGED, reg.STATUS), [0, reg.STATUS.pack(passed=1)], "the kit")
    same(await host.read(*reg.COUNTS), [*predict(kit.core, kit.boot, kit.lanes)], "the first run")
    await host.decode(Sent(random_frames(kit.core, kit.code, host.rng, 1)[0], kit.code))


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
        await host.decode(Sent(random_frames(kit.core, kit.code, host.rng, 1)[0], kit.code))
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
    fixed = await host.read(reg.KIT_ID, reg.LANES, reg.CLOCK, reg.DAMAGED, reg.STATUS, core_reg.ID)
    due = [reg.IDENTITY, kit.lanes, kit.clock_hz, 0, reg.STATUS.pack(passed=1), core_reg.IDENTITY]
    same(fixed, due, "the identity")
    writable = [core_reg.SCRATCH, *(r for r in reg.REGISTERS if r.access == "rw")]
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
    scratch = core_reg.SCRATCH
    await host.write([(scratch.address, 1)])
    await host.ask(WRITE, [scratch.address, 2], tag=host.tag)
    for fields in ({"version": 2}, {"version": 14}, {"reply": 1}):
        await host.ask(WRITE, [scratch.address, 3], Status.BAD_REQUEST, **fields)
    for operation, body in ((4, []), (15, []), (WRITE, [scratch.address]), (FRAME, [0, 0])):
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
    good = host.packet(WRITE, [core_reg.SCRATCH.address, 0x01020304], tag=5)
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
        same(await host.read(reg.DAMAGED, core_reg.SCRATCH), [count, 0], name)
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


@kit_test
async def kit_frames(host: Host) -> None:
    """Payload, verdict and latency of the host's frames, good and bad."""
    core, rng = host.kit.core, host.rng
    codes = [Code.construct(core.max_n, core.max_n - k, "crc6") for k in (0, 1, 20)]
    for code in (*codes, *(random_code(core, rng) for _ in range(4))):
        slot = int(rng.integers(core.slots))
        await host.write(slot_writes(code, slot, core))
        good, other = random_frames(core, code, rng, 2, slot)
        if code is codes[-1]:
            good = good._replace(llrs=0 * good.llrs)
        short = resized(core, rng, other, 1)
        long = resized(core, rng, other, code.n // core.beat_llrs + 1)
        for frame in (good, (short, long, short._replace(slot=255))[host.frames // 2 % 3]):
            await host.decode(Sent(frame, code if frame.slot == slot else None))


def _crc(host: Host, turn: int, k: int) -> Crc:
    """Now and then the widest, which fills the encoder's register."""
    return Crc(32, host.word() | 1) if k > 32 and turn > 1 else random_crc(host.rng, k - 1)


@kit_test
async def kit_self_tests(host: Host) -> None:
    """Runs of every length, that end at their frames or at their errors."""
    core, rng = host.kit.core, host.rng
    for turn, n in enumerate((*lengths(core), core.max_n, core.max_n)):
        k = int(rng.integers(n // 2, n)) if turn % 2 else n - turn
        trial = Trial(Code.construct(n, k, _crc(host, turn, k)), 9.0 * (turn % 3) - 6, 6)
        await host.prepare(trial)
        for frames, errors in ((9, 3), (5, 100)):
            trial = replace(trial, seed=host.word(), frames=frames, errors=errors)
            await host.write(start_writes(trial))
            await host.finish(trial)


@kit_test
async def kit_stops(host: Host) -> None:
    """A run keeps the streams from the host, ignores a second start, and ends when told."""
    trial = Trial(Code.construct(32, 28, "1:0x1"), 0.0, 1 << 20, host.word())
    await host.prepare(trial)
    await host.write(start_writes(trial))
    await host.ask(FRAME, [0, 0, 0], Status.BUSY)
    await host.write([(reg.CONTROL.address, reg.CONTROL.pack(start=1))])
    same(await host.read(reg.STATUS), [reg.STATUS.pack(running=1, passed=1)], "STATUS")
    beats = set()
    for _ in range(5):
        await ClockCycles(host.dut.clk, host.kit.clock_hz // 8, FallingEdge)
        beats.add(host.leds["heartbeat"])
    same(beats, {False, True}, "the heartbeat")
    await host.write([(reg.CONTROL.address, reg.CONTROL.pack(stop=1))])
    await host.finish(trial, stopped=True)
