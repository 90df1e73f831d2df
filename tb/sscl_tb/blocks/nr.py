"""Blocks of the 5G cores, at values that packets seldom reach or whose faults they hide."""

from itertools import product

import numpy as np

from sscl_model import Core, Crc
from sscl_model.bits import Array, pack
from sscl_model.coding.code import RNTI_BITS
from sscl_model.coding.standard import MAX_INTERLEAVED_BITS, table
from sscl_model.nr.gain import octaves
from sscl_model.nr.quality import MISFIT_BITS, WORTH_BITS, fit, fits_as_constant, is_strong, worth
from sscl_rtl.hdl.signals import flag, flags, word, words
from sscl_rtl.nr.common.interleavers import input_interleaver
from sscl_rtl.nr.common.jobs import CRC_BITS, POSITION_BITS, Job, Link
from sscl_rtl.nr.common.packing import Marked
from sscl_rtl.nr.receive.feeder import KeptLlrs
from sscl_rtl.nr.receive.quality import Fit, quality_meter, strength
from sscl_rtl.nr.receive.statistics import QUOTIENT_BITS, Division, divider, running_sum
from sscl_rtl.nr.transmit.codeword import Codeword
from sscl_rtl.nr.transmit.message import PayloadRead, crc_attachment

from .harness import BlockHarness
from .pins import Pins, random_llrs

HARNESS = BlockHarness(__name__)


def _meter(core: Core) -> tuple:
    return quality_meter, *flags(2), Link(), Link(), Codeword(), KeptLlrs(core), Fit(), core


async def _weigh(
    block: Pins, core: Core, llrs: Array, codeword: Array, size: int, blind: bool
) -> None:
    n = len(llrs)
    job = {"block": {"top": n - 1, "size": size}, "request": {"any_rnti": blind, "has_rnti": blind}}
    await block.settle(source={"valid": 1, "job": job | {"fault": {"failed": 0}}})
    parts, cycles = pack(codeword.reshape(-1, 32)).tolist(), 1
    while not block.out.valid:
        group = block.kept.address % (n // 4)
        parts = parts[1:] + parts[:1] if block.codeword.shift else parts
        kept = {"llrs": block.encode(llrs[4 * group : 4 * group + 4], core.llr_bits)}
        await block.cycle(kept=kept, codeword={"data": parts[0]})
        cycles += 1
    rows = llrs[None], codeword[None]
    quality, misfit, strong = fit(*rows, size + RNTI_BITS * blind, octaves(core))
    assert block.fit.quality == (0 if blind and fits_as_constant(*rows)[0] else quality[0])
    assert (block.fit.misfit, block.fit.strong) == (misfit[0], strong[0])
    assert block.fit.erased == (np.count_nonzero(llrs) < size)
    assert cycles == n // 4 + 19
    await block.cycle(source={"valid": 0})


@HARNESS.bench(_meter, any=Core())
async def weighing(block: Pins, core: Core) -> None:
    """Every misfit, on a block just long enough for each bit of its worth to show."""
    n, rng = 1 << WORTH_BITS, block.rng
    await block.reset(source={"valid": 0}, out={"ready": 1})
    for misfit in rng.permutation(1 << MISFIT_BITS).tolist():
        # The magnitudes add up to the divisor of the misfit.
        magnitudes = rng.permutation(np.repeat([1, 3], n // 2))
        ones, threes = (np.flatnonzero(magnitudes == value) for value in (1, 3))
        wrong = np.isin(np.arange(n), [*threes[: misfit // 3], *ones[: misfit % 3]])
        codeword = rng.integers(2, size=n)
        llrs = magnitudes * (1 - 2 * (codeword ^ wrong))
        blind = worth()[misfit] > 2 * RNTI_BITS and block.chance(0.5)
        size = max(0, worth()[misfit] - RNTI_BITS * blind - 1 - block.random_word(7))
        await _weigh(block, core, llrs, codeword, size, blind)


@HARNESS.bench(_meter, any=Core())
async def uneven_weighing(block: Pins, core: Core) -> None:
    """Strong LLRs among weak ones, so that each tilt gives the bound in turn."""
    n, rng = 64, block.rng
    await block.reset(source={"valid": 0}, out={"ready": 1})
    for turn in range(150):
        strong = rng.random(n) < rng.random()
        magnitudes = np.where(strong, *(rng.integers(m, size=n) for m in (core.llr_limit + 1, 3)))
        wrong = rng.random(n) < rng.random() * 0.5 ** (1 + turn % 5 * magnitudes / 2)
        codeword = rng.integers(2, size=n)
        llrs = magnitudes * (1 - 2 * (codeword ^ wrong))
        size = np.count_nonzero(llrs) + turn % 2 if turn % 8 < 2 else block.random_word(2)
        await _weigh(block, core, llrs, codeword, int(size), blind=False)


@HARNESS.bench(_meter, any=Core())
async def constant_word(block: Pins, core: Core) -> None:
    """A word of all zeros, or of all ones, fits a little worse, as well, and a little better."""
    n = 64
    await block.reset(source={"valid": 0}, out={"ready": 1})
    for bit, lead, blind in product((0, 1), (-1, 0, 1), (True, False)):
        codeword, llrs = np.full(n, bit), np.full(n, 9)
        codeword[:2], llrs[:2] = 1 - bit, (5, lead - 5)
        await _weigh(block, core, llrs * (1 - 2 * bit), codeword, 12, blind)


@HARNESS.bench(
    lambda _: (strength, *flags(3), *words(2, 10), word(MISFIT_BITS), flag()), any=Core()
)
async def strong_misfits(block: Pins, core: Core) -> None:
    """For each share of contradicted signs, the largest misfit that is not strong, and the next."""
    every = np.arange(1 << MISFIT_BITS)
    await block.settle(rst=1, start=0)
    for share in every.tolist():
        await block.cycle(rst=0, start=1, contradicted=share, count=2 << MISFIT_BITS)
        for _ in range(QUOTIENT_BITS + 1):
            await block.cycle(start=0)
        first = int(is_strong(every, np.array(share)).argmax())
        for misfit in first - 1, first:
            await block.cycle(misfit=misfit)
            await block.clock(2)
            assert block.too_strong == (misfit == first)


def _sum(core: Core) -> tuple:
    bits = core.llr_bits - 1
    outputs = word(bits + POSITION_BITS), word(POSITION_BITS + 1)
    return running_sum, *flags(3), words(4, bits), *outputs


@HARNESS.bench(_sum, quality=Core(), gain=Core(llr_bits=8))
async def summing(block: Pins, core: Core) -> None:
    """The terms of one cycle are added, and counted, if the next asks for it."""
    total, count, earlier = 0, 0, np.zeros(4, int)
    for edge in range(600):
        terms = np.abs(random_llrs(block.rng, core.llr_limit, 4))
        clear, add = edge % 250 == 0 or block.chance(0.003), block.chance(0.9)
        await block.clock(clear=clear, add=add, terms=terms)
        total = 0 if clear else total + add * earlier.sum()
        count, earlier = 0 if clear else count + add * int(np.count_nonzero(earlier)), terms
        assert (block.total, block.count) == (total, count)


def _divider(core: Core) -> tuple:
    width = core.llr_bits - 1 + POSITION_BITS
    return divider, *flags(2), word(width + MISFIT_BITS + 1), word(width), Division()


@HARNESS.bench(_divider, any=Core())
async def dividing(block: Pins, core: Core) -> None:
    """Quotients that are exact, that fall just short, and that are too large."""
    most = (1 << QUOTIENT_BITS) - 1
    await block.reset(division={"start": 0})
    for _ in range(200):
        below = block.random_word(int(block.rng.integers(core.llr_bits + POSITION_BITS)))
        quotient = block.random_word(QUOTIENT_BITS + block.chance(0.2))
        above = below * quotient + int(block.rng.choice([0, max(0, below - 1)]))
        await block.settle(numerator=above, denominator=below, division={"start": 1})
        for left in reversed(range(QUOTIENT_BITS + 1)):
            await block.cycle(division={"start": 0}, numerator=0, denominator=0)
            assert block.division.done == (left == 0)
        await block.cycle()
        assert block.division.quotient == (min(quotient, most) if below else most)


def _marked(octet: Pins) -> list[int]:
    return [octet.bits >> i & 1 for i in range(8) if octet.marks >> i & 1]


@HARNESS.bench(lambda _: (input_interleaver, *flags(3), Marked(), Marked()), any=Core())
async def input_interleaving(block: Pins, core: Core) -> None:
    """Exactly K bits come out marked. The codeword would hide one more after them."""
    pattern = table("input_interleaver")
    await block.reset(start=0, message={"valid": 0})
    for k in MAX_INTERLEAVED_BITS, *block.rng.integers(CRC_BITS, MAX_INTERLEAVED_BITS, 8).tolist():
        bits, marks = block.rng.integers(2, size=k + -k % 8), np.arange(k + -k % 8) >= -k % 8
        await block.cycle(start=1)
        for end in range(8, len(bits) + 1, 8):
            octet = {"bits": bits[end - 8 : end], "marks": marks[end - 8 : end]}
            await block.cycle(start=0, message=octet | {"valid": 1, "last": end == len(bits)})
        await block.cycle(message={"valid": 0})
        given, out = [], block.out
        for left in reversed(range(-(-MAX_INTERLEAVED_BITS // 8))):
            await block.cycle()
            assert (out.valid, out.last) == (1, left == 0)
            given += _marked(out)
        absent = MAX_INTERLEAVED_BITS - k
        assert given == bits[marks][pattern[pattern >= absent] - absent].tolist()


def _attachment(core: Core) -> tuple:
    return crc_attachment, *flags(3), Job(), PayloadRead(), Marked(), word(RNTI_BITS), flag(), True


@HARNESS.bench(_attachment, any=Core())
async def attaching(block: Pins, core: Core) -> None:
    """The payload and its CRC come out marked, and nothing after them."""
    await block.reset(start=0)
    for name, size in product(("crc6", "crc11", "crc24c"), range(12, 20)):
        payload = block.rng.integers(2, size=size)
        octets = np.packbits(payload, bitorder="little").tolist()
        sized = {"size": size, "checks": name == "crc6", "second": 0, "filler": 0, "crc_offset": 0}
        job = {"request": {"uplink": name != "crc24c"}, "block": sized, "rnti": 0}
        await block.cycle(start=1, job=job)
        given, reads, out = list[int](), [0], block.out
        while not (out.valid and out.last):
            reads.append(block.payload.index)
            await block.cycle(start=0, payload={"octet": octets[reads[-2] % len(octets)]})
            given += _marked(out) if out.valid else []
        assert given == [*payload, *Crc.parse(name).parity(payload)]
