"""Scrambled packets, and searches of CORESETs and of PBCH bursts."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from sscl_model import Core, InputError
from sscl_model.bits import Array, unpack
from sscl_model.device.nr_cores import searched_channels
from sscl_model.device.packets import (
    BEAT_BYTES,
    CONTROL,
    MAX_CANDIDATES,
    MAX_RNTIS,
    MAX_SIZES,
    Header,
    receiver_request,
)
from sscl_model.nr import Cell
from sscl_model.nr.broadcast import L_MAX_VALUES, MAX_CELL_ID, MIB_BITS, PERIOD_PLACES
from sscl_model.nr.burst_search import MAX_BURSTS, BurstSearch
from sscl_model.nr.channels import MAX_DCI_PAYLOAD, PBCH_E, PBCH_PAYLOAD_BITS
from sscl_model.nr.coreset import CCE_BITS, GROUP_RBS, MAX_SHIFT, Candidate, Coreset
from sscl_model.nr.coreset_search import CoresetSearch, most_readings
from sscl_model.nr.downlink import Dci, burst_payloads, burst_signs, coreset_signs, random_dcis
from sscl_model.nr.scrambling import OFFSET_BITS, SEED_BITS, flipped, gold

from .packet_traffic import spoil

# Of the packets of a soak. A search costs as much as twenty others.
SCRAMBLED, SEARCHES = 0.25, 0.02
# Above any sum of magnitudes, so that no candidate is tried.
HIGHEST_FLOOR = 0xFFFF


class Asked(NamedTuple):
    header: Header
    soft_bits: Array

    @property
    def packet(self) -> bytes:
        return receiver_request(*self)


def scrambled(top: str, rng: Generator, packet: bytes, offsets: bool = True) -> bytes:
    """A packet with a whole header, but under a random scrambling."""
    control = int.from_bytes(packet[4:8], "little")
    flags = CONTROL.unpack(control)
    length = BEAT_BYTES * (2 + flags["more_sizes"] + flags["thresholds"])
    seed, offset = int(rng.integers(1 << SEED_BITS)), int(rng.integers(1 << OFFSET_BITS))
    offset, body = offset * offsets, packet[length:]
    if top == "receiver":
        body = flipped(np.frombuffer(body, np.int8), gold(seed, len(body), offset)).tobytes()
    words = np.array([control | CONTROL["scrambled"].mask, seed, offset], "<u4").tobytes()
    return packet[:4] + words[:4] + packet[8:length] + words[4:] + body


def random_coreset(rng: Generator, most: int) -> Coreset:
    """Any legal one of up to `most` CCEs. Small ones come more often."""
    while True:
        symbols, groups = int(rng.integers(1, 4)), round(45 ** rng.random())
        mapping: tuple[int, ...] = ()
        if rng.random() < 0.75:
            shift = int(rng.integers(MAX_SHIFT + 1) >> rng.integers(4))
            mapping = int(rng.choice([max(2, symbols), 6])), int(rng.choice([2, 3, 6])), shift
        with suppress(InputError):
            if groups * symbols <= most:
                return Coreset(GROUP_RBS * groups, symbols, *mapping)


def _received(rng: Generator, signs: Array, sigma: float, scale: float = 20) -> Array:
    return np.clip(np.rint(rng.normal(signs, sigma).ravel() * scale), -128, 127).astype(np.int8)


def searching(
    rng: Generator,
    search: CoresetSearch,
    dcis: Sequence[Dci],
    sizes: Sequence[int],
    rnti: int | None = None,
    sigma: float = 0.0,
    scale: float = 20,
) -> Asked:
    """`search` at those sizes for `rnti`, or for any, of a CORESET that holds the `dcis`."""
    seed, (first, *more) = int(rng.integers(1 << SEED_BITS)), sizes
    header = Header("dci", first, search.coreset.e, rnti or 0, int(rng.integers(256)), rnti is None)
    signs = coreset_signs(search.coreset, dcis, seed)
    header = header._replace(more_sizes=more, seed=seed, search=search)
    return Asked(header, _received(rng, signs, sigma, scale))


def random_coreset_search(rng: Generator, most: int, decodes: int = 24) -> Asked:
    """One that takes about so many `decodes` at most."""
    coreset, count = random_coreset(rng, most), int(rng.integers(1, MAX_SIZES + 1))
    sizes = rng.integers(1, MAX_DCI_PAYLOAD + 1, count) >> rng.integers(2)
    if rng.random() < 0.5:
        # Neighbouring sizes have nested codes, and so may pass too.
        sizes = sizes[0] + rng.integers(-2, 3, count)
    sizes, every = np.clip(sizes, 1, MAX_DCI_PAYLOAD).tolist(), coreset.candidates
    dcis = random_dcis(rng, every, sizes, int(rng.integers(min(coreset.cces, 32) + 1)))
    listed: list[Candidate] = []
    if len(every) * count > decodes or rng.random() < 0.2:
        # Those that hold a DCI are the likeliest, and then those that overlap one.
        shares = [
            1 + sum((c.cce ^ d.cce < max(c.level, d.level)) * (5 + 40 * (c == d[:2])) for d in dcis)
            for c in every
        ]
        picks = min(MAX_CANDIDATES, int(rng.integers(1, max(1, decodes // count) + 1)))
        listed = [every[i] for i in rng.choice(len(every), picks, p=np.divide(shares, sum(shares)))]
    rntis = [dci.rnti for dci in dcis] + rng.integers(1 << 16, size=MAX_RNTIS // 2).tolist()
    rnti, *others = rng.permutation(rntis)[: rng.integers(1, MAX_RNTIS + 1)].tolist()
    rnti, others = (None, []) if rng.random() < 0.5 else (rnti, others)
    sigma, scale = float(rng.choice([0, 0.3, 0.6, 1.0, 1.6])), 2 ** rng.uniform(1, 7)
    floor = int(CCE_BITS * scale * rng.uniform(0, 1.2)) * (rng.random() < 0.4)
    search = CoresetSearch(coreset, listed, others, floor)
    asked = searching(rng, search, dcis, sizes, rnti, sigma, scale)
    if rng.random() < 0.15:
        least, margin = (rng.integers(256, size=2) >> rng.integers(2, 9, size=2)).tolist()
        return asked._replace(header=asked.header._replace(min_quality=least, rnti_margin=margin))
    return asked


def bursts_of(
    rng: Generator, search: BurstSearch, sfn: int, ssb_index: int, sigma: float = 0.0
) -> Asked:
    cell = Cell(int(rng.integers(MAX_CELL_ID + 1)), search.l_max)
    mib, (half_frame, extra) = rng.integers(0, 2, MIB_BITS), rng.integers((2, 8)).tolist()
    payloads = burst_payloads(cell, mib, sfn, search.bursts, half_frame, extra)
    header = Header("pbch", PBCH_PAYLOAD_BITS, PBCH_E * search.bursts, tag=int(rng.integers(256)))
    signs, scale = burst_signs(cell, payloads, ssb_index), 2 ** rng.uniform(2, 7) / (1 + sigma)
    header = header._replace(seed=cell.cell_id, search=search)
    return Asked(header, _received(rng, signs, sigma, scale))


def random_burst_search(rng: Generator) -> Asked:
    """Mostly of few bursts, since each hypothesis takes 256 cycles for each."""
    bursts = int(rng.choice(MAX_BURSTS, p=(0.6, 0.25, 0.1, 0.05))) + 1
    search = BurstSearch(int(rng.choice(L_MAX_VALUES)), bursts)
    sigma = rng.uniform(0, 3 if bursts == 1 else 2.2 * bursts**0.5)
    return bursts_of(rng, search, int(rng.integers(1024)), int(rng.integers(8)), sigma)


def random_search(rng: Generator, core: Core) -> Asked:
    """A receiver without the search gets one too, and refuses it."""
    if rng.random() < 0.15:
        return random_burst_search(rng)
    return random_coreset_search(rng, core.coreset_cces or 8)


def spoil_search(rng: Generator, asked: Asked) -> bytes:
    """With a bit of its header inverted, cut within that, or with any other fault."""
    packet, length, dice = bytearray(asked.packet), len(asked.header.to_bytes()), rng.random()
    if dice < 0.5:
        packet[rng.integers(length)] ^= 1 << rng.integers(8)
        return bytes(packet)
    return asked.packet[: rng.integers(8, length + 1)] if dice < 0.7 else spoil(rng, asked.packet)


def first_searches(rng: Generator) -> list[Asked]:
    """A short one of each kind, with a match."""
    dcis, search = [random_dci(rng, 1, 1)], CoresetSearch(Coreset(6, 2, 2, 3, 4), floor=500)
    return [searching(rng, search, dcis, [20]), bursts_of(rng, BurstSearch(4, 2), 0, 0)]


def aimed_searches(rng: Generator, core: Core) -> Iterator[Asked]:
    """What random ones all but never show."""
    if "dci" in searched_channels(core):
        yield from _rivals(rng, core.coreset_cces)
        yield from _full_memories(rng, core.coreset_cces)
    if "pbch" in searched_channels(core):
        # From the last phase of a period, with the longest carry. Then one that is never found.
        yield bursts_of(rng, BurstSearch(4, 2), (8 << len(PERIOD_PLACES)) - 2, 3)
        yield bursts_of(rng, BurstSearch(4, 2), 0, 0, sigma=50)
        for bursts, l_max in zip((3, 4, 4), L_MAX_VALUES[::-1], strict=True):
            yield bursts_of(rng, BurstSearch(l_max, bursts), int(rng.integers(64)) * 16 + 2, 3, 3)


def random_dci(rng: Generator, level: int, cce: int, size: int = 20) -> Dci:
    return Dci(level, cce, int(rng.integers(1 << 16)), rng.integers(0, 2, size, np.uint8))


def _rivals(rng: Generator, most: int) -> Iterator[Asked]:
    """Levels 8 and 16 pass as each other, and with no least quality noise passes too."""
    if most >= 16:
        search = CoresetSearch(Coreset(96), [Candidate(*c) for c in ((16, 0), (8, 0), (1, 9))])
        for dcis in [random_dci(rng, 16, 0)], [random_dci(rng, 8, 0), random_dci(rng, 1, 9)]:
            for sigma in 0, 0.5:
                yield searching(rng, search, dcis, (20, 21), sigma=sigma)
    coreset = Coreset(GROUP_RBS * min(most, 8))
    dcis = [random_dci(rng, 1, cce) for cce in range(coreset.cces)]
    header, soft_bits = searching(rng, CoresetSearch(coreset), dcis, range(20, 25), sigma=0.7)
    yield Asked(header._replace(min_quality=0), soft_bits)


def _full_memories(rng: Generator, most: int) -> Iterator[Asked]:
    """The largest CORESETs, and more readings than the table holds."""
    symbols = -(-most // 45)
    largest = Coreset(most // symbols * GROUP_RBS, symbols)
    for value in -128, 127, -128:
        header, soft_bits = searching(rng, CoresetSearch(largest, floor=HIGHEST_FLOOR), [], [1])
        yield Asked(header, np.full_like(soft_bits, value))
    if most < 2:
        return
    count = most_readings(most) // MAX_SIZES + 1
    # Each payload has its number, and then ones.
    ones = np.ones((count, MAX_DCI_PAYLOAD), np.uint8)
    ones[:, :8] = unpack(np.arange(count), 8)
    last = largest.cces // 2 - 1
    spread = [Dci(2, 2 * (last - i % (last + 1)), 0xFFFF, bits) for i, bits in enumerate(ones)]
    # The largest size at level 1, at a CCE with many ones. Then zeros clear every bit.
    odd = Dci(1, (1 << largest.cces.bit_length() - 1) - 1, 0xFFFF, np.ones(83, np.uint8))
    zeros = Dci(2, 0, 0, 0 * ones[0])
    for dcis, sigma, scale in (spread, 0.45, 60), ([odd] * count, 0, 12), ([zeros] * count, 0, 1):
        search = CoresetSearch(largest, [Candidate(*dci[:2]) for dci in dcis])
        sizes = [len(dcis[0].bits)] * MAX_SIZES
        yield searching(rng, search, dcis, sizes, dcis[0].rnti, sigma, scale)
