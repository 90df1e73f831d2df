"""The blocks behind the three ports, under the whole core's protocol monitors."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from sscl_model import Code, Core
from sscl_model.bits import Array, bit_reversal, log2
from sscl_model.decoding.timing import WORD_BITS
from sscl_model.device import registers as reg
from sscl_model.device.driver import Write, slot_writes
from sscl_rtl.bus.bit_reverser import bit_reverser
from sscl_rtl.bus.code_slots import Lookup, code_slots
from sscl_rtl.bus.counters import counters
from sscl_rtl.bus.loader import loader
from sscl_rtl.bus.ports import AxiLite, InputStream, OutputStream
from sscl_rtl.bus.register_file import Registers, register_file
from sscl_rtl.bus.sender import sender
from sscl_rtl.decoder.common.bundles import (
    Beat,
    Frame,
    Label,
    Page,
    Phase,
    Result,
    StoredCode,
    has_margin,
    mask_bits,
)
from sscl_rtl.hdl.convert import module
from sscl_rtl.hdl.signals import Logic, Sig, flag, flags, index_bits, word

from ..bench.monitors import Arrival, BusMonitor, InputMonitor, OutputMonitor
from ..bench.register_model import RegisterModel
from ..bench.stimulus import lengths, random_code
from ..sim import traffic
from ..sim.design import standard_code
from .codes import mask_words, stored
from .harness import BlockHarness
from .pins import Pins, decoded

HARNESS = BlockHarness(__name__)


def _note_beat(block: Pins, core: Core, memory: dict[int, list[int]]) -> None:
    if block.beat.write:
        memory[block.beat.index] = decoded(block.beat.llrs, core.llr_bits, core.beat_llrs)


def _beats(core: Core, llrs: Array) -> dict[int, list[int]]:
    return dict(enumerate(llrs.reshape(-1, core.beat_llrs).tolist()))


def _loader(core: Core) -> tuple:
    inner = Lookup(core), Beat(core), Frame(core)
    return loader, *flags(2), InputStream(core), flag(), *inner, *flags(2), core


@HARNESS.bench(
    _loader, wide=Core(max_n=128), serial=Core(max_n=32, beat_llrs=1, llr_bits=8, internal_bits=8)
)
async def loading(block: Pins, core: Core) -> None:
    """Frames of any length are clamped, stored and judged, and block the port until taken."""
    rng, size, arrivals = block.rng, core.beat_llrs, list[Arrival]()
    monitor = InputMonitor(block.as_top("stream", "s_axis"), lambda slot: None, arrivals.append)
    await block.settle(rst=1, take=0, stream={"tvalid": 0})
    for turn in range(40):
        n, missing = int(rng.choice(lengths(core))), block.chance(0.15)
        length = n if turn % 2 else size * int(rng.integers(1, 3 * n // size))
        llrs = rng.integers(-128, 128, length, dtype=np.int8)
        llrs *= rng.random(length) < rng.choice([0, 1 / length, 1, 1])
        payload_bits = min(max(1, int(np.count_nonzero(llrs)) + turn // 2 % 2), n - 6)
        beats, memory = list(llrs.reshape(-1, size)), dict[int, list[int]]()
        looked_up: dict[str, Any] = {}
        while not arrivals:
            stream: dict[str, Any] = {}
            if monitor.channel.taken or not monitor.channel.data:
                stream = {"tvalid": block.chance(0.7), "tlast": len(beats) == 1}
                stream |= {"tid": block.random_word(8), "tuser": block.random_word(40)}
                stream["tdata"] = int.from_bytes(beats[0].tobytes(), "little")
            await block.cycle(rst=0, take=0, stream=stream, lookup=looked_up)
            monitor.sample(0)
            _note_beat(block, core, memory)
            taken = monitor.channel.taken
            assert (block.accepted, block.loaded) == (taken, 0)
            assert block.lookup.request == (taken and len(beats) * size == length)
            if block.lookup.request:
                assert block.lookup.slot == block.stream.tuser & reg.INPUT_USER["slot"].mask
                code = {"log_n": log2(n), "k": payload_bits + 6, "crc_width": 6}
                looked_up = {"code": code, "missing": missing}
            beats = beats[taken:]
        for _ in range(rng.integers(1, 4)):
            await block.cycle(stream={"tvalid": 0}, lookup=looked_up)
            monitor.sample(0)
            _note_beat(block, core, memory)
            assert block.loaded and not block.stream.tready
        await block.settle(take=1)
        sent, frame = arrivals.pop().frame, block.frame
        assert (frame.tid, frame.crc_mask) == (sent.tid, sent.crc_mask)
        errors = missing, length < n and not missing, length > n and not missing
        assert (frame.bad_slot, frame.too_short, frame.too_long) == errors
        assert frame.malformed == any(errors)
        assert frame.malformed or frame.erased == (np.count_nonzero(llrs) < payload_bits)
        assert memory == _beats(core, np.clip(llrs[:n], -core.llr_limit, core.llr_limit))


@HARNESS.bench(_loader, b4=Core(max_n=32, beat_llrs=4), reversal=Core(max_n=32, bit_reversal=True))
async def erasure(block: Pins, core: Core) -> None:
    """A single magnitude bit, in any place of the first or the last beat, fixes one bit."""
    size, magnitudes = core.beat_llrs, [1 << bit for bit in range(core.llr_bits - 1)]
    beats = core.max_n // size
    lookup = {"code": stored(core, Code(core.max_n, (core.max_n - 1,))), "missing": 0}
    await block.settle(rst=1, take=0, lookup=lookup, stream={"tvalid": 0})
    for value, place, marked in product([0, *magnitudes], range(size), (0, beats - 1)):
        await block.cycle(rst=0, take=0)
        for beat in range(beats):
            data = value << 8 * place if beat == marked else 0
            await block.cycle(stream={"tvalid": 1, "tdata": data, "tlast": beat == beats - 1})
        await block.cycle(stream={"tvalid": 0}, take=1)
        assert block.loaded and block.frame.erased == (value == 0)


def _reverser(core: Core) -> tuple:
    return bit_reverser, flag(), StoredCode(core), *flags(2), Beat(core), Beat(core), flag(), core


@HARNESS.bench(
    _reverser,
    b16=Core(max_n=1024, bit_reversal=True),
    b4=Core(max_n=128, beat_llrs=4, bit_reversal=True),
    b1=Core(max_n=64, beat_llrs=1, bit_reversal=True),
)
async def bit_reversing(block: Pins, core: Core) -> None:
    """Every length, in both orders, and in the documented number of cycles."""
    for n, reverse in product(lengths(core), (True, False)):
        llrs = block.rng.integers(-core.llr_limit, core.llr_limit + 1, n)
        memory: dict[int, list[int]] = {}
        code = {"log_n": log2(n), "bit_reversed": reverse}
        await block.cycle(code=code, malformed=0, full=0, received={"write": 0})
        beats = llrs.reshape(-1, core.beat_llrs)
        for index, beat in enumerate(beats):
            received = {"write": 1, "index": index, "llrs": block.encode(beat, core.llr_bits)}
            await block.cycle(received=received, full=index == len(beats) - 1)
            _note_beat(block, core, memory)
        for _ in range(reverse * (len(beats) + 1)):
            assert not block.loaded
            await block.cycle(received={"write": 0})
            _note_beat(block, core, memory)
        assert block.loaded
        assert memory == _beats(core, llrs[bit_reversal(n)] if reverse else llrs)


@HARNESS.bench(
    lambda core: (sender, *flags(3), Label(core), Result(core), OutputStream()),
    n128=Core(max_n=128),
)
async def sending(block: Pins, core: Core) -> None:
    """Every payload length, and each error, under back-pressure."""
    results: list[traffic.Result] = []
    errors = {"short": "too_short", "long": "too_long", "bad_slot": "bad_slot"}
    monitor = OutputMonitor(block.as_top("stream", "m_axis"), lambda result: None, results.append)
    await block.reset(deliver=0)
    outputs = "tvalid", "tdata", "tkeep", "tlast", "tid", "tuser"
    assert not any(getattr(block.stream, name) for name in outputs)
    for bits, error in [(n + 1, "") for n in range(core.max_n)] + [(40, name) for name in errors]:
        memory, tid = block.random_word(core.max_n), block.random_word(8)
        crc_ok, erased = block.chance(0.5), block.chance(0.5)
        frame = {field: name == error for name, field in errors.items()}
        frame |= {"tid": tid, "erased": erased, "malformed": bool(error)}  # type: ignore[dict-item]
        result = {"payload_bits": bits, "crc_ok": crc_ok}
        await block.cycle(deliver=1, frame=frame, result=result)
        assert not block.stream.tvalid
        monitor.awaited.append(Arrival(traffic.Frame(np.zeros(core.max_n)), 0, 0))
        while not results:
            result = {"payload_bits": block.random_word(6), "crc_ok": not crc_ok}
            if block.result.read:
                result["data"] = memory >> WORD_BITS * block.result.address & (1 << WORD_BITS) - 1
            stream = {"tready": block.chance(0.6)}
            await block.cycle(deliver=0, frame={"tid": tid ^ 0xFF}, result=result, stream=stream)
            assert block.stream.tvalid
            monitor.sample(0)
        payload = (memory % (1 << bits)).to_bytes(-(-bits // 8), "little")
        raised = {error: 1} if error else {"crc_ok": crc_ok, "erased": erased}
        user = reg.OUTPUT_USER.pack(**raised)
        assert results.pop()[:3] == (b"\0" if error else payload, user, tid)


@module
def slots_on_the_bus(
    clk: Sig,
    rst: Sig,
    bus: AxiLite,
    lookup: Lookup,
    decoding: Page,
    mask_index: Sig,
    mask_word: Sig,
    phase: Phase,
    quiet: Sig,
    core: Core,
) -> Logic:
    """The register file with the blocks that hold its registers."""
    csr, code = Registers(core), standard_code(core)
    return (
        register_file(clk, rst, bus, csr, core),
        code_slots(
            clk, rst, csr, lookup, decoding.number, decoding, mask_index, mask_word, core, code
        ),
        counters(clk, rst, quiet, phase, None, quiet, quiet, None, csr),
    )


def _slots(core: Core) -> tuple:
    mask = word(index_bits(core.max_n // WORD_BITS)), word(mask_bits(core))
    ports = AxiLite(), Lookup(core), Page(core)
    return slots_on_the_bus, *flags(2), *ports, *mask, Phase(), flag(), core


_SLOTS = {
    "full": Core(max_n=64, slots=2, bit_reversal=True),
    "plain": Core(max_n=128, slots=1, nr=False),
    "sure": Core.preset("fast", max_n=64),
}
_MASKS = {register.address: register.mask for register in reg.REGISTERS}


class _Master:
    """Drives AXI4-Lite with random stalls. The monitor holds each response to the model."""

    def __init__(self, block: Pins, core: Core) -> None:
        self.block, self.model = block, RegisterModel(core, standard_code(core))
        self.monitor = BusMonitor(block.as_top("bus", "s_axil"), self.model.write, self.model.read)

    async def reset(self) -> None:
        idle = dict.fromkeys(("awvalid", "wvalid", "arvalid"), 0)
        await self.block.settle(bus=idle, lookup={"request": 0}, phase={"deliver": 0})
        await self.block.reset(decoding={"number": 0})
        responses = "bvalid", "bresp", "rvalid", "rresp", "rdata"
        assert not any(getattr(self.block.bus, name) for name in responses)

    async def write(self, address: int, value: int, strobe: int = 0xF) -> None:
        await self._access("b", aw={"awaddr": address}, w={"wdata": value, "wstrb": strobe})

    async def read(self, address: int) -> None:
        await self._access("r", ar={"araddr": address})

    async def load(self, slot: int, code: Code | None) -> None:
        for write in slot_writes(code, slot, self.model.core):
            await self.write(*write)

    async def _access(self, response: str, **requests: dict[str, int]) -> None:
        block, monitor = self.block, self.monitor
        while True:
            bus: dict[str, int] = {f"{response}ready": block.chance(0.7)}
            for name, fields in requests.items():
                channel = getattr(monitor, name)
                if channel.taken:
                    fields.clear()
                offered = bool(fields) and (bool(channel.data) or block.chance(0.7))
                bus |= {f"{name}valid": offered, **(fields if offered else {})}
            await block.cycle(bus=bus)
            monitor.sample_responses()
            monitor.sample_requests()
            if getattr(monitor, response).taken:
                return


@HARNESS.bench(_slots, full=_SLOTS["full"])
async def registers(block: Pins, core: Core) -> None:
    """Reads and writes of anything, anywhere."""
    master, rng = _Master(block, core), block.rng
    addresses = list(_MASKS)
    await master.reset()
    for address in addresses:
        await master.read(address)
    for _ in range(250):
        address = int(rng.choice(addresses)) ^ block.chance(0.2) << int(rng.integers(12))
        strobe = block.random_word(4) if block.chance(0.1) else 0xF
        await master.write(address, block.random_word(int(rng.choice([1, 3, 32]))), strobe)
        await master.read(int(rng.choice([address, reg.CODE_STATUS.address])))


@HARNESS.bench(_slots, **_SLOTS)
async def drafts(block: Pins, core: Core) -> None:
    """A good code, with one write changed, left out or moved, gets the model's status and slot."""
    master, rng = _Master(block, core), block.rng
    await master.reset()
    for _ in range(100):
        code = random_code(replace(core, nr=True, bit_reversal=block.chance(0.3)), rng)
        *writes, commit = slot_writes(code, 0, core)
        address, value = writes.pop(index := int(rng.integers(len(writes))) * block.chance(0.6))
        bits = [bit for bit in range(32) if _MASKS[address] >> bit & 1]
        if block.chance(0.8):
            writes.insert(index, Write(address, value ^ 1 << int(rng.choice(bits))))
        elif block.chance(0.5):
            writes.append(Write(address, value))
        for write in writes:
            await master.write(*write)
        await master.read(reg.CODE_STATUS.address)
        await master.write(*commit)
        await master.read(reg.SLOTS_VALID.address)


@HARNESS.bench(_slots, **_SLOTS)
async def slots(block: Pins, core: Core) -> None:
    """A frame keeps the code that it looked up, however often its slot is rewritten."""
    master, rng = _Master(block, core), block.rng
    await master.reset()
    assert (block.lookup.page.number, block.lookup.page.in_rom, block.lookup.missing) == (0, 1, 0)
    loading = decoding = None
    for turn in range(50):
        if loading and block.chance(0.6):
            page = block.lookup.page
            await block.settle(decoding={"number": page.number, "in_rom": page.in_rom})
            decoding = loading
        if not turn or block.chance(0.6):
            slot = int(rng.integers(core.slots + 1)) if turn else 0
            await block.cycle(lookup={"request": 1, "slot": slot})
            await block.cycle(lookup={"request": 0, "slot": slot ^ 1})
            loading = master.model.slots[slot] if slot < core.slots else None
        code = None if block.chance(0.1) else random_code(core, rng)
        await master.load(int(rng.integers(core.slots)), code)
        assert block.lookup.missing == (loading is None)
        assert turn or block.lookup.page.number == 0, "out of reset, every slot names page 0"
        if loading:
            fields = stored(core, loading)
            assert {name: getattr(block.lookup.code, name) for name in fields} == fields
            assert not has_margin(core) or block.lookup.rnti_margin == loading.rnti_margin
        masks: list[int] = mask_words(core, decoding) if decoding else []
        for index, expected in enumerate(masks):
            await block.clock(mask_index=index)
            assert block.mask_word == expected


@HARNESS.bench(
    lambda core: (counters, *flags(3), Phase(), None, *flags(2), None, Registers(core)), any=Core()
)
async def counting(block: Pins, core: Core) -> None:
    """Results are counted by kind, also on the edge of a clear, and timed from their last beat."""
    counts = np.zeros(3, int)
    last_beat = taken = chosen = latency = 0
    await block.reset()
    for edge in range(400):
        accepted, take, deliver, malformed, crc_ok = (block.chance(0.3) for _ in range(5))
        accepted, take, deliver = accepted or edge == 0, take or edge == 1, deliver and edge > 2
        choose = block.chance(0.3) or edge == 2
        clear, phase = block.chance(0.03), {"take": take, "choose": choose, "deliver": deliver}
        await block.settle(accepted=accepted, phase=phase, malformed=malformed, crc_ok=crc_ok)
        await block.clock(registers={"write": {"clear": clear}})
        kinds = np.array([True, not (malformed or crc_ok), malformed])
        counts = counts * (not clear) + deliver * kinds
        latency = edge + 1 - chosen if deliver else latency
        chosen = taken if choose else chosen
        taken, last_beat = last_beat if take else taken, edge if accepted else last_beat
        value = block.registers.value
        assert [value.frames, value.crc_failures, value.malformed] == counts.tolist()
        assert value.latency == latency
