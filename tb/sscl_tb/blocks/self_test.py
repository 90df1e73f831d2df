"""The self-test's stages at their widest, and with stalls and bursts that no small core makes."""

import zlib
from collections import deque
from functools import reduce
from operator import xor

import numpy as np

from sscl_model import Code, Core, Crc
from sscl_model.bits import polar_transform
from sscl_model.coding.encoder import encode
from sscl_model.device.selftest import Trial
from sscl_model.device.selftest import registers as reg
from sscl_model.device.selftest.noise import Noise
from sscl_model.device.selftest.trial import noise_writes, payloads
from sscl_rtl.bringup.bus import Settings
from sscl_rtl.bringup.checker import CheckedBeat, tally
from sscl_rtl.bringup.encoder import MESSAGE_CYCLES, Group, message_source
from sscl_rtl.bringup.noise import channel, channel_cycles
from sscl_rtl.bringup.parts import Chunk, chunk_queue
from sscl_rtl.bringup.transform import forward_transform
from sscl_rtl.hdl.signals import flag, flags, word, words

from ..regression.matrix import JOBS
from .harness import BlockHarness
from .pins import Pins, joined

HARNESS = BlockHarness(__name__)
_CORE = JOBS["bringup"].core
_LANES, _MAX_N, _LATE_CHUNKS = reg.POSITIONS_PER_WORD, 256, 60
_COUNTS = [register.name.lower() for register in (*reg.COUNTS, reg.SIGNATURE_SUM)]


@HARNESS.bench(
    lambda _: (message_source, *flags(2), *words(2, 32), Group(_LANES), word(_LANES)), kit=_CORE
)
async def making_messages(block: Pins, core: Core) -> None:
    """Any information set and CRC, with gaps between groups and with none."""
    rng, n = block.rng, 64
    idle: dict[str, object] = {"last": 0, "payload": 0, "check": 0}
    for width, k in ((32, 64), (32, 41), (1, 2), (11, 30), (24, 50), (6, 63)):
        info = tuple(sorted(rng.choice(n, k, replace=False).tolist()))
        code = Code(n, info, Crc(width, block.random_word(width) | 1))
        trial = Trial(code, 0, 4, block.random_word(32))
        due = polar_transform(encode(code, payloads(trial, np.arange(trial.frames))))
        payload = np.isin(np.arange(n), info[: code.payload_bits])
        masks = np.stack([payload, code.info_mask & ~payload], 1).reshape(-1, _LANES, 2)
        groups = [
            {"last": number == len(masks) - 1, "payload": mask[:, 0], "check": mask[:, 1]}
            for number, mask in enumerate(masks)
        ]
        poly = code.crc.poly << 32 - width
        await block.clock(2 * _LANES, restart=1, seed=trial.seed, poly=poly, group=idle)
        cycles = []
        for group in groups * trial.frames:
            cycles += [idle] * block.chance(0.3 * (k % 2)) + [group]
        found = []
        for group in cycles + [idle] * MESSAGE_CYCLES:
            await block.cycle(restart=0, group=group)
            found.append(block.each("u", _LANES))
        late = zip(cycles, found[MESSAGE_CYCLES:], strict=True)
        assert [u for group, u in late if group is not idle] == due.reshape(-1, _LANES).tolist()


@HARNESS.bench(
    lambda _: (forward_transform, *flags(2), Chunk(_LANES), Chunk(_LANES), _MAX_N), kit=_CORE
)
async def transforming(block: Pins, core: Core) -> None:
    """Every length, from a restart, whether or not the chunks come in every cycle."""
    stages = (_MAX_N // _LANES).bit_length() - 1
    behind = _MAX_N // _LANES + stages - 1
    for n, rate in ((32, 1), (256, 1), (64, 0.5), (128, 0.8)):
        u = block.rng.integers(2, size=(3 * _MAX_N // n, n), dtype=np.uint8)
        lasts = [(count + 1) * _LANES % n == 0 for count in range(u.size // _LANES)]
        codewords = [joined(bits, 1) for bits in polar_transform(u).reshape(-1, _LANES)]
        due = list(zip(codewords, lasts, strict=True))
        await block.clock(restart=1, given={"valid": 1})
        found = []
        for data, last in zip(u.reshape(-1, _LANES), lasts, strict=True):
            while True:
                valid = block.chance(rate)
                await block.clock(restart=0, given={"valid": valid, "data": data, "last": last})
                found += [(block.out.data, block.out.last)] if block.out.valid else []
                if valid:
                    break
        assert found == due[:-behind]


def _channel(core: Core) -> tuple:
    return channel, *flags(2), Settings(), Chunk(_LANES), Chunk(8 * _LANES), flag(), core.llr_bits


@HARNESS.bench(_channel, kit=_CORE)
async def adding_noise(block: Pins, core: Core) -> None:
    """The last lane has the whole of a new table, though the run starts as soon as it may."""
    await block.clock(channel_cycles(core.llr_bits), sent={"valid": 0, "last": 0})
    for sigma in (0.5, 2, 0.7, 1.3, 0.3, 1):
        await block.clock(_LANES, start=0, settings={"data": block.random_word(32)})
        writes = noise_writes(core, sigma)
        for low, high in zip(writes[::2], writes[1::2], strict=True):
            table = {"value": {"noise_low": low.value}, "data": high.value}
            await block.clock(settings=table | {"write": {"noise_high": 1}})
            await block.clock(settings={"write": {"noise_high": 0}})
        seed = block.random_word(32)
        await block.clock(start=1, settings={"value": {"seed": seed}})
        while not block.warm:
            await block.clock(start=0)
        bits, found = block.rng.integers(2, size=(24, _LANES)), []
        chunks: list[dict[str, object]] = []
        for count, data in enumerate(bits, 1):
            chunks += [{"valid": 0}] * block.chance(0.3)
            chunks.append({"valid": 1, "data": data, "last": count % 4 == 0})
        for chunk in chunks + [{"valid": 0}] * channel_cycles(core.llr_bits):
            await block.clock(sent=chunk)
            found += [(block.received.data, block.received.last)] if block.received.valid else []
        levels = Noise(core, sigma, seed, _LANES).draw(bits.size).reshape(bits.shape)
        llrs = np.where(bits, -levels, levels).astype(np.uint8)
        assert found == [(joined(row, 8), count % 4 == 0) for count, row in enumerate(llrs, 1)]


@HARNESS.bench(lambda _: (chunk_queue, *flags(2), Chunk(16), flag(), Chunk(16), flag()), kit=_CORE)
async def queueing(block: Pins, core: Core) -> None:
    """A source that hears of `room` as late as it may loses nothing, and never leaves it empty."""
    await block.reset(given={"valid": 0}, ready=0)
    await block.cycle()
    coming, held = deque([False] * _LATE_CHUNKS), deque[tuple[int, int]]()
    for cycle in range(1500):
        coming.append(bool(block.room))
        chunk = {
            "valid": coming.popleft(),
            "data": block.random_word(16),
            "last": block.chance(0.3),
        }
        ready = block.chance((0, 1, 0.5)[cycle // 250 % 3])
        await block.settle(given=chunk, ready=ready)
        assert block.out.valid == (cycle >= _LATE_CHUNKS + 2)
        if block.out.valid and ready:
            assert (block.out.data, block.out.last) == held.popleft()
        held += [(chunk["data"], chunk["last"])] * chunk["valid"]
        await block.cycle()


def _tally(core: Core) -> tuple:
    counts = {name: word(32) for name in _COUNTS}
    return tally, *flags(3), Settings(), CheckedBeat(), counts, flag()


@HARNESS.bench(_tally, kit=_CORE)
async def tallying(block: Pins, core: Core) -> None:
    """It stops exactly at either limit, though results come as close together as they may."""
    for frames, errors in ((12, 99), (99, 5), (1, 1), (30, 99)):
        limits = {"frame_limit": frames, "error_limit": errors}
        await block.clock(3, rst=0, start=1, settings={"value": limits}, beat={"valid": 0})
        results: list[tuple[int, ...]] = []
        signatures = [0]
        while len(results) < 2 * frames and len(results) < 40:
            beats = 1 + block.chance(0.3) * block.random_word(2)
            wrong = [block.random_word(32) * block.chance(0.3) for _ in range(beats)]
            accepted, signature = block.chance(0.5), signatures[-1]
            for number, bits in enumerate(wrong, 1):
                data = block.random_word(48)
                beat = {"valid": 1, "last": number == beats, "data": data, "wrong": bits}
                await block.clock(start=0, beat=beat | {"accepted": accepted})
                signature = zlib.crc32(data.to_bytes(6, "little"), signature)
            await block.clock(beat={"valid": 0})
            failed, bit_errors = any(wrong), sum(bits.bit_count() for bits in wrong)
            results.append((1, failed, bit_errors, not accepted, failed and accepted))
            signatures.append(signature)
        await block.clock(2)
        totals = np.cumsum(results, axis=0)
        kept = 1 + int(np.argmax((totals[:, 0] == frames) | (totals[:, 1] == errors)))
        due = [*totals[kept - 1], signatures[kept], reduce(xor, signatures[: kept + 1])]
        assert block.reached and [getattr(block.counts, name) for name in _COUNTS] == due
