"""Tests of the registers and the code slots. The register model judges every response."""

from collections.abc import Iterator
from dataclasses import replace

from cocotb.task import bridge, resume

from sscl_model import Code, Core, Crc
from sscl_model.bits import log2
from sscl_model.coding.sureness import SURE_GROUP
from sscl_model.decoding.revisions import as_revision
from sscl_model.decoding.timing import latencies
from sscl_model.device import registers as reg
from sscl_model.device.driver import Counters, Driver, Write, draft_writes, slot_writes

from ..sim.traffic import Stalls
from .harness import Bench, bench_test
from .stimulus import random_code, resized

_ADDRESSES = [register.address for register in reg.REGISTERS]


def _read_all(bench: Bench) -> None:
    for address in _ADDRESSES:
        bench.post_read(address)


@bench_test(encoder=True)
async def register_map(bench: Bench) -> None:
    """Reset values, and each bit of each register that can be read back."""
    _read_all(bench)
    await bench.bus_idle()
    for register in (register for register in reg.REGISTERS if register.access == "rw"):
        for value in (0xFFFFFFFF, 0, *bench.rng.integers(1 << 32, size=3).tolist()):
            bench.shuffle_stalls()
            await bench.write(register.address, value)
            await bench.read(register.address)
        _read_all(bench)
    bench.send(bench.frames(bench.job.code, 1))


@bench_test(encoder=True)
async def bus_errors(bench: Bench) -> None:
    """A refused access has no effect, even in the middle of a code."""
    code = random_code(bench.core, bench.rng, 32)
    *shadow, commit = slot_writes(code, 0, bench.core)
    bench.send(bench.frames(bench.job.code, 1))
    await bench.drain()
    bench.post_writes(shadow)
    aliases = {a ^ 1 << bit for a in _ADDRESSES for bit in range(reg.ADDRESS_BITS)}
    read_only = {register.address for register in reg.REGISTERS if register.access == "ro"}
    for address in sorted(aliases - set(_ADDRESSES) | read_only | {0xFFC, 0xFFF}):
        bench.post_write(address, int(bench.rng.integers(1 << 32)))
        bench.post_read(address)
    await bench.bus_idle()
    bench.stalls = Stalls(bus=0.5)
    for address in set(_ADDRESSES) - read_only:
        for strobe in range(0xF):
            bench.post_write(address, 0 if address == commit.address else 0x55555555, strobe)
    for slot in {bench.core.slots, 64, 128, 255}:
        bench.post_write(commit.address, slot)
    await bench.bus_idle()
    _read_all(bench)
    await bench.write(*commit)
    assert bench.watcher.registers.slots[0] == code
    bench.send(bench.frames(code, 2))


@bench_test(encoder=True)
async def wide_adapter(bench: Bench) -> None:
    """A 64-bit master's adapter writes the other half with no strobes, and reads both halves."""
    code = random_code(bench.core, bench.rng, 32)
    *shadow, commit = slot_writes(code, 0, bench.core)
    for address, value in (*shadow, commit):
        if address == commit.address:
            for half in (0, 4):
                bench.post_read(reg.CODE_STATUS.address ^ half)
        for half in sorted((address, address ^ 4)):
            bench.post_write(half, value, 0xF * (half == address))
    for address in reg.PADDING:
        bench.post_read(address)
    await bench.bus_idle()
    assert bench.watcher.registers.slots[0] == code
    bench.send(bench.frames(code, 1))


def _faulty_drafts(core: Core) -> Iterator[list[Write]]:
    """Each has one thing wrong, or on a core with every feature is just within the rules."""
    top, full, parity = log2(core.max_n), (0xFFFFFFFF,), reg.CODE_PARITY.pack

    def shadow(log_n: int = 5, words: tuple[int, ...] = full, **fields: int) -> list[Write]:
        crc = {"poly": reg.CODE_CRC_POLY, "offset": reg.CODE_CRC_OFFSET}
        extras = {**crc, "parity": reg.CODE_PARITY, "sure": reg.CODE_SURE}
        writes = [Write(r.address, fields.pop(name, 0)) for name, r in extras.items()]
        form = Write(reg.CODE_FORMAT.address, reg.CODE_FORMAT.pack(log_n=log_n, **fields))
        return [form, *writes, *(Write(reg.CODE_INFO.address, word) for word in words)]

    yield []
    for log_n in (0, 4, top + 1, 15):
        yield shadow(log_n, full * (2 * core.max_n // 32 if log_n == top + 1 else 1))
    for words in (0, 2, 1 + core.max_n // 32, 1 + core.max_n // 16, 1 + core.max_n // 8):
        yield shadow(words=full * words)
    yield shadow(top, full * (core.max_n // 32 - 1))
    for width in (33, 63):
        yield shadow(top, full * (core.max_n // 32), crc_width=width, poly=1)
    for width in (0, 6, 31):
        yield shadow(crc_width=width, poly=1 << width | 1)
        yield shadow(crc_width=width, poly=min(width, 1), offset=1 << width)
    yield shadow(crc_width=6, poly=0)
    yield shadow(words=(0,))
    yield shadow(words=(0x3F,), crc_width=6, poly=0x21)
    yield shadow(words=(0x7F,), crc_width=6, poly=0x21, parity=parity(first=1))
    yield shadow(bit_reversed=1)
    yield shadow(rnti_rule=1)
    crc24c = Crc.parse("crc24c").poly
    for width, poly in ((24, crc24c), (24, crc24c ^ 2), (25, crc24c), (0, 0)):
        yield shadow(interleaved=1, crc_width=width, poly=poly)
    if core.max_n >= 256:
        for last in (0xF, 0x1F):
            yield shadow(8, (0, 0, *full * 5, last), interleaved=1, crc_width=24, poly=crc24c)
    within = (8, 16, 24), (24, 8, 16), (8, 8, 0), (8, 0, 16)
    for first, second, third in (*within, (32, 0, 0), (8, 512, 0), (8, 16, 1023)):
        yield shadow(parity=parity(first=first, second=second, third=third))
    yield shadow(words=(0xFFFFFEFF,), parity=parity(first=8))
    yield [*shadow(), Write(reg.CODE_PARITY.address, parity(first=8))]
    yield [Write(reg.CODE_INFO.address, 1)]
    if core.sure_llrs:
        for group in range(32 // SURE_GROUP):
            lacking = 1 << SURE_GROUP * group + group % SURE_GROUP
            yield shadow(words=(0xFFFFFFFF ^ lacking,), sure=1 << group)
        yield shadow(words=(0xFFFFFFFE,), sure=2)
        yield shadow(parity=parity(first=8), sure=1)
        yield shadow(interleaved=1, crc_width=24, poly=crc24c, sure=1)


@bench_test(encoder=True)
async def faulty_drafts(bench: Bench) -> None:
    """A faulty code shows in CODE_STATUS and empties its slot, and the slot can be refilled."""
    good = Code.construct(32, 8, "crc6")
    for writes in _faulty_drafts(bench.core):
        await bench.decode(good, 1)
        await bench.all_started()
        bench.post_writes(writes)
        await bench.read(reg.CODE_STATUS.address)
        await bench.write(reg.CODE_COMMIT.address, 0)
        await bench.read(reg.SLOTS_VALID.address)
        bench.send(bench.frames(bench.watcher.registers.slots[0] or good, 1))
    await bench.decode(good, 1)


@bench_test(encoder=True)
async def commit_to_a_slot_in_use(bench: Bench) -> None:
    """The commit slides past a frame's first beat edge by edge, and on through its decode."""
    core, rng, watcher = bench.core, bench.rng, bench.watcher
    old = Code.construct(32, 24, "crc6")
    later = range(8, bench.latency(old) + 32 // core.beat_llrs + 24, 9)
    seen = set()
    for delay in (*range(-8, 8), *later):
        new = replace(random_code(core, rng, 32, "scattered"), bit_reversed=core.bit_reversal)
        await bench.load(0, old)
        bench.post_writes(draft_writes(new, core))
        await bench.bus_idle()
        bench.stalls = Stalls(output=0.9 * (delay >= 8))
        frames = [*bench.frames(old, 1), *bench.frames(new, 1)]
        if delay < 0:
            bench.post_write(reg.CODE_COMMIT.address, 0)
            await bench.cycles(-delay)
            bench.send(frames)
        else:
            bench.send(frames)
            await bench.cycles(delay)
            bench.post_write(reg.CODE_COMMIT.address, 0)
        await bench.drain()
        seen.add(watcher.committed - watcher.results[-2].first_beat)
    assert seen >= {-1, 0, 1}, f"the commits missed the first beat: {sorted(seen)}"


@bench_test(encoder=True)
async def commits_behind_a_stall(bench: Bench) -> None:
    """Frames wait inside the core, each with its own code, while their slot changes again.

    With every other slot full too, that leaves a new code only one page."""
    for slot in range(1, bench.core.slots):
        await bench.load_short_code(slot)
    for _ in range(bench.scaled(2)):
        bench.stalls = Stalls(output=1)
        for _ in range(bench.core.frames + 5):
            code = await bench.load_short_code()
            bench.send(bench.frames(code, 1))
            await bench.cycles(code.n // bench.core.beat_llrs + 4)
        bench.stalls = Stalls()
        await bench.drain()


@bench_test(encoder=True)
async def counters(bench: Bench) -> None:
    """They are read and cleared while results pass, some on the very edge of a result."""
    core, rng = bench.core, bench.rng
    code = Code.construct(32, 20, "crc11")
    await bench.load(0, code)
    for _ in range(bench.scaled(6)):
        bench.shuffle_stalls()
        frames = [*bench.frames(code, 2, kind="bytes"), *bench.frames(code, 2, kind="strong")]
        bench.send([*frames, *(resized(core, rng, frames[0], 1) for _ in range(8))])
        while len(bench.watcher.results) < bench.frames_sent:
            await bench.read(int(rng.choice([0x20, 0x24, 0x28, 0x2C])))
            if rng.random() < 0.1:
                await bench.write(reg.CLEAR.address, int(rng.integers(1 << 32)))
    bench.stalls = Stalls()
    # To an encoder one beat is a whole payload, whose result comes later than an error's.
    earliest = bench.latency(code) - 8 if core.encodes else 0
    for delay in range(earliest, earliest + 16):
        bench.send([resized(core, rng, frames[0], 1)])
        await bench.cycles(delay)
        await bench.write(reg.CLEAR.address, 0)
        await bench.drain()
        await bench.read(reg.FRAMES.address)
        await bench.read(reg.MALFORMED.address)


@bench_test(encoder=True)
async def python_driver(bench: Bench) -> None:
    """`sscl_model.device.driver.Driver` on the simulated bus."""
    code, slot = random_code(bench.core, bench.rng), bench.core.slots - 1

    class SimulatedBus:
        read32 = staticmethod(resume(bench.read))
        write32 = staticmethod(resume(bench.write))

    driver = await bridge(Driver)(SimulatedBus())
    assert as_revision(driver.core, driver.revision) == bench.core
    await bridge(driver.load)(slot, code)
    assert await bridge(driver.loaded_slots)() == sorted({0, slot})
    (frame,) = bench.frames(code, 1, slot)
    bench.send([frame])
    await bench.drain()
    if bench.core.encodes:
        due = bench.latency(code)
    else:
        (due,) = latencies(bench.core, code, frame.llrs[None], frame.crc_mask)
    failed = 1 - bench.watcher.results[0].flags["crc_ok"]
    assert await bridge(driver.counters)() == Counters(1, failed, 0, due)
    await bridge(driver.empty)(slot)
    assert slot not in await bridge(driver.loaded_slots)()
    await bridge(driver.clear_counters)()
    assert (await bridge(driver.counters)())[:3] == (0, 0, 0)
