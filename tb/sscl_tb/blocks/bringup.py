"""The kit's blocks that keep time, which its pins show only to the nearest bit or byte."""

from itertools import product
from typing import Any

from sscl_model import Core
from sscl_model.device.selftest.kit import LEDS, TICK_HZ
from sscl_model.device.selftest.packets import Status
from sscl_rtl.bringup.bus import Answer, Command, boot_loader, bus_master
from sscl_rtl.bringup.panel import reset_synchroniser, status_leds
from sscl_rtl.bringup.parts import watchdog
from sscl_rtl.bringup.serial_line import clock_meter, outgoing_crossing, received_crossing, ticker
from sscl_rtl.bringup.uart import Outgoing, Received, uart_receiver, uart_transmitter
from sscl_rtl.bus.ports import AxiLite
from sscl_rtl.hdl.signals import flag, flags, word

from ..bench.serial_host import bench_kit, line_levels
from ..regression.matrix import JOBS
from .harness import BlockHarness
from .pins import Pins

HARNESS = BlockHarness(__name__)
_KIT = bench_kit(JOBS["bringup"])
_BUS_PATIENCE, _QUIET_CYCLES = 64, 18
# The chances of an edge of the core's clock and of the serial clock, in one step of a bench.
_RATES = (1, 1), (0.9, 0.15), (0.15, 0.9), (0.5, 0.5)


@HARNESS.bench(
    lambda _: (uart_transmitter, *flags(2), Outgoing(), flag(), _KIT.divisor), kit=_KIT.core
)
async def transmitting(block: Pins, core: Core) -> None:
    """Each bit lasts exactly its time, and the next byte is taken as the stop bit ends."""
    await block.settle(rst=1, byte={"valid": 1})
    for turn in range(40):
        for _ in range(turn % 3):
            await block.cycle(rst=0, byte={"valid": 0, "data": block.random_word(8)})
            assert block.pin and block.byte.ready
        await block.cycle(rst=0, byte={"valid": 1, "data": (byte := block.random_word(8))})
        assert block.pin and block.byte.ready
        for level in (level for level in line_levels(byte) for _ in range(_KIT.divisor)):
            await block.cycle(byte={"valid": block.chance(0.5), "data": block.random_word(8)})
            assert (block.pin, block.byte.ready) == (level, 0)


@HARNESS.bench(lambda _: (uart_receiver, *flags(3), Received(), _KIT.divisor), kit=_KIT.core)
async def receiving(block: Pins, core: Core) -> None:
    """Only the middle of a bit counts, and each byte is marked once, as sound or as broken."""
    middle, due, found = (_KIT.divisor - 1) // 2, [], []
    for rst in (1, 1, 1, 0):
        await block.cycle(rst=rst, pin=1)
    for _ in range(60):
        byte, stop = block.random_word(8), int(block.chance(0.8))
        start, *data, end = line_levels(byte, stop)
        samples = product(data, range(_KIT.divisor))
        noisy = [bit if at == middle else block.chance(0.5) for bit, at in samples]
        line = [start] * (middle + 1) + [1] * (_KIT.divisor - middle - 1) + noisy
        line += [end] * _KIT.divisor + [1] * (1 - stop + block.random_word(1))
        glitch = [0] * middle + [1] * (_KIT.divisor + 2) if block.chance(0.2) else []
        due.append((stop, 1 - stop, byte))
        for level in (*line, *glitch, *[1] * 4 * (len(due) == 60)):
            await block.cycle(pin=level)
            if block.byte.valid or block.byte.broken:
                found.append((block.byte.valid, block.byte.broken, block.byte.data))
    assert found == due


@HARNESS.bench(lambda _: (watchdog, *flags(3), _KIT.patience), kit=_KIT.core)
async def watching(block: Pins, core: Core) -> None:
    """It expires in the cycle after a whole wait, for that cycle alone."""
    await block.settle(waiting=0)
    for wait in (_KIT.patience - 1, _KIT.patience, _KIT.patience + 3):
        expired = []
        for cycle in range(wait + 2):
            await block.cycle(waiting=cycle < wait)
            expired += [cycle] * block.expired
        assert expired == [_KIT.patience] * (wait >= _KIT.patience)


@HARNESS.bench(
    lambda _: (bus_master, *flags(2), Command(), Answer(), Answer(), AxiLite()), kit=_KIT.core
)
async def mastering(block: Pins, core: Core) -> None:
    """Each channel holds until it is taken, and the one answer comes at once or at the time-out."""
    names = "aw", "w", "ar"
    await block.reset(command={"start": 0}, own={"done": 0}, bus={"bvalid": 0, "rvalid": 0})
    for delay in (*range(1, 12), *range(_BUS_PATIENCE - 2, _BUS_PATIENCE + 3)) * 3:
        write, resp, data = block.chance(0.5), 2 * block.chance(0.3), block.random_word(32)
        assert not block.answer.done
        await block.settle(command={"start": 1, "write": write})
        offered, side = [write, write, not write], "b" if write else "r"
        for cycle in range(min(delay, _BUS_PATIENCE) + 1):
            ready = [block.chance(0.1) for _ in names]
            bus: dict[str, int] = {f"{n}ready": r for n, r in zip(names, ready, strict=True)}
            bus |= {f"{side}valid": cycle == delay, f"{side}resp": resp, "rdata": data}
            await block.cycle(command={"start": 0}, bus=bus)
            assert [getattr(block.bus, f"{name}valid") for name in names] == offered
            assert not block.answer.done
            offered = [offer and not taken for offer, taken in zip(offered, ready, strict=True)]
        await block.cycle(bus={f"{side}valid": 0})
        status = "TIMEOUT" if delay > _BUS_PATIENCE else "REFUSED" if resp else "OK"
        assert block.answer.done and Status(block.answer.status).name == status
        assert block.answer.data == data
        assert not any(getattr(block.bus, f"{name}valid") for name in names)
        await block.cycle()


def _boot(core: Core) -> tuple:
    return boot_loader, *flags(2), Command(), Command(), *flags(2), tuple(_KIT.boot_writes())


@HARNESS.bench(_boot, kit=_KIT.core)
async def booting(block: Pins, core: Core) -> None:
    """Every write is made once, after the answer to the last. A reset starts them again."""
    writes = _KIT.boot_writes()
    for count in (3, len(writes)):
        await block.reset(done=0, host={"start": 1, "write": 0, "address": 5, "data": 6})
        for write in writes[:count]:
            assert block.booting and not block.command.start
            for cycle in range(3 + block.random_word(2)):
                await block.cycle()
                command = block.command
                assert (command.start, command.write) == (cycle == 2, 1)
                assert cycle < 1 or (command.address, command.data) == write
            await block.settle(done=1)
            await block.cycle(done=0)
    assert not block.booting
    await block.clock(2)
    command = block.command
    assert (command.start, command.write, command.address, command.data) == (1, 0, 5, 6)


@HARNESS.bench(lambda _: (reset_synchroniser, *flags(4), _KIT.button_active_low), kit=_KIT.core)
async def resetting(block: Pins, core: Core) -> None:
    """One cycle of a press or of lost lock resets the kit, until the pins have been quiet."""
    quiet = {"locked": 1, "button": _KIT.button_active_low}
    await block.clock(2 * _QUIET_CYCLES, **quiet)
    for pin in quiet:
        await block.settle(**{pin: not quiet[pin]})
        held = []
        for _ in range(2 * _QUIET_CYCLES):
            await block.cycle(**quiet)
            held.append(block.rst)
        assert [cycle for cycle, high in enumerate(held) if high] == [*range(3, _QUIET_CYCLES)]


def _leds(core: Core) -> tuple:
    shown = {name: flag() for name in LEDS}
    return status_leds, *flags(2), shown, word(len(LEDS)), _KIT


@HARNESS.bench(_leds, kit=_KIT.core)
async def lighting(block: Pins, core: Core) -> None:
    """The heartbeat changes each half second of ticks, and two LEDs at each of their events."""
    half_second, ticks = _KIT.tick_hz // 2, 0
    counts = dict.fromkeys(("packet", "damage"), 0)
    await block.reset()
    while ticks <= 2 * half_second + 1:
        shown = {name: block.chance(0.5) for name in LEDS}
        await block.clock(shown=shown)
        due = shown | counts | {"heartbeat": 1 - ticks // half_second % 2}
        assert block.each("led", len(LEDS)) == [due[name] for name in LEDS]
        counts = {name: count ^ shown[name] for name, count in counts.items()}
        ticks += shown["heartbeat"]


async def _step(block: Pins, rates: tuple[float, float], **inputs: Any) -> tuple[bool, bool]:
    """Drive inputs, and say which of the two clocks then had an edge."""
    core, serial = map(block.chance, rates)
    await block.settle(clk=0, serial_clk=0, **inputs)
    await block.settle(clk=core, serial_clk=serial)
    return core, serial


def _inwards(core: Core) -> tuple:
    return received_crossing, *flags(2), Received(), *flags(2), Received()


@HARNESS.bench(_inwards, kit=_KIT.core)
async def crossing_inwards(block: Pins, core: Core) -> None:
    """At any ratio of the clocks a byte arrives once, in four cycles, unless nobody listens."""
    for _ in range(4):
        await _step(block, (1, 1), serial_rst=1, listening=0)
    for rates in _RATES * 12:
        data, broken, listening = block.random_word(8), block.chance(0.3), block.chance(0.8)
        heard, found, cycles = {"data": data, "valid": not broken, "broken": broken}, [], 0
        while not (await _step(block, rates, serial_rst=0, heard=heard, listening=listening))[1]:
            pass
        while cycles < 4:
            idle = {"data": block.random_word(8), "valid": 0, "broken": 0}
            cycles += (edge := (await _step(block, rates, heard=idle))[0])
            if edge and (block.byte.valid or block.byte.broken):
                found.append({key: getattr(block.byte, key) for key in heard})
        assert found == [heard] * listening


def _outwards(core: Core) -> tuple:
    return outgoing_crossing, *flags(2), Outgoing(), *flags(2), Outgoing()


@HARNESS.bench(_outwards, kit=_KIT.core)
async def crossing_outwards(block: Pins, core: Core) -> None:
    """Each byte is sent once, before the next is taken, even after a reset of one side alone."""
    for _ in range(4):
        await _step(block, (1, 1), rst=1, serial_rst=1)
    for rates, reset in product(_RATES, ("rst", "serial_rst") * 2):
        await _step(block, (1, 1), **{"rst": 0, "serial_rst": 0, reset: 1})
        for _ in range(10):
            await _step(block, (1, 1), rst=0, serial_rst=0, byte={"valid": 0}, sent={"ready": 1})
        given: list[int] = []
        sent: list[int] = []
        sending = 0
        while len(sent) < 3:
            offer = {"valid": block.chance(0.5), "data": block.random_word(8)}
            ready, valid, data = block.byte.ready, block.sent.valid, block.sent.data
            assert not ready or (sent == given and not sending)
            edges = await _step(block, rates, byte=offer, sent={"ready": not sending})
            given += [offer["data"]] * (edges[0] and ready and offer["valid"])
            if edges[1] and sending:
                sending -= 1
            elif edges[1] and valid:
                sent, sending = [*sent, data], 1 + block.random_word(3)
        assert sent == given


@HARNESS.bench(lambda _: (ticker, *flags(4), 40), kit=_KIT.core)
async def ticking(block: Pins, core: Core) -> None:
    """At any ratio of the clocks, each period of the serial clock's count gives one tick."""
    for rates in _RATES:
        for _ in range(5):
            await _step(block, (1, 1), serial_rst=1)
        cycles = ticks = 0
        while cycles < 5 * 40:
            core_edge, serial_edge = await _step(block, rates, serial_rst=0)
            cycles, ticks = cycles + serial_edge, ticks + (core_edge and block.tick)
            assert ticks <= cycles // 40
        for _ in range(4):
            await _step(block, (1, 0))
            ticks += block.tick
        assert ticks == 5


@HARNESS.bench(lambda _: (clock_meter, *flags(3), word(32), flag()), kit=_KIT.core)
async def metering(block: Pins, core: Core) -> None:
    """From the second tick after reset, the frequency is that of the last whole period."""
    for _ in range(3):
        await block.reset(tick=0)
        for turn in range(5):
            cycles = 2 + block.random_word(7)
            await block.clock(cycles - 1, tick=0)
            assert block.known == (turn > 1)
            await block.clock(tick=1)
            assert not turn or block.hz == cycles * TICK_HZ
