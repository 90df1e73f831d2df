"""The receiver's arithmetic, at values that packets seldom reach."""

import numpy as np

from sscl_model import Core
from sscl_model.bits import pack
from sscl_model.coding.code import RNTI_BITS
from sscl_model.nr.quality import MISFIT_BITS, WORTH_BITS, quality, worth
from sscl_rtl.hdl.signals import flags, word, words
from sscl_rtl.nr.codeword import Codeword
from sscl_rtl.nr.feeder import Evidence
from sscl_rtl.nr.jobs import POSITION_BITS, Link
from sscl_rtl.nr.quality import quality_meter
from sscl_rtl.nr.statistics import QUOTIENT_BITS, Division, divider, running_sum

from .pins import Pins, random_llrs
from .rack import Rack

RACK = Rack(__name__)


def _meter(core: Core) -> tuple:
    return quality_meter, *flags(2), Link(), Link(), Codeword(), Evidence(core), word(8), core


@RACK.bench(_meter, any=Core())
async def weighing(block: Pins, core: Core) -> None:
    """Every misfit, on a block just long enough for each bit of its worth to show."""
    n, rng = 1 << WORTH_BITS, block.rng
    await block.settle(rst=1, source={"valid": 0}, out={"ready": 1})
    await block.cycle(rst=0)
    for misfit in rng.permutation(1 << MISFIT_BITS).tolist():
        # The magnitudes add up to the divisor of the misfit.
        magnitudes = rng.permutation(np.repeat([1, 3], n // 2))
        ones, threes = (np.flatnonzero(magnitudes == value) for value in (1, 3))
        wrong = np.isin(np.arange(n), [*threes[: misfit // 3], *ones[: misfit % 3]])
        codeword = rng.integers(2, size=n)
        llrs = magnitudes * (1 - 2 * (codeword ^ wrong))
        blind = worth()[misfit] > 2 * RNTI_BITS and block.chance(0.5)
        size = max(0, worth()[misfit] - RNTI_BITS * blind - 1 - block.random_word(7))
        job = {"block": {"top": n - 1, "size": size}, "request": {"any_rnti": blind}}
        await block.settle(source={"valid": 1, "job": job | {"fault": {"failed": 0}}})
        parts, cycles = pack(codeword.reshape(-1, 32)).tolist(), 1
        while not block.out.valid:
            group = block.evidence.address % (n // 4)
            parts = parts[1:] + parts[:1] if block.codeword.shift else parts
            evidence = {"llrs": block.encode(llrs[4 * group : 4 * group + 4], core.llr_bits)}
            await block.cycle(evidence=evidence, codeword={"data": parts[0]})
            cycles += 1
        assert block.quality == quality(llrs[None], codeword[None], size + RNTI_BITS * blind)[0]
        assert cycles == n // 4 + 19
        await block.cycle(source={"valid": 0})


def _sum(core: Core) -> tuple:
    bits = core.llr_bits - 1
    return (
        running_sum,
        *flags(3),
        words(4, bits),
        word(bits + POSITION_BITS),
        word(POSITION_BITS + 1),
    )


@RACK.bench(_sum, quality=Core(), gain=Core(llr_bits=8))
async def summing(block: Pins, core: Core) -> None:
    """The terms of one cycle are added, and counted, if the next asks for it."""
    total, count, earlier = 0, 0, np.zeros(4, int)
    for edge in range(600):
        terms = np.abs(random_llrs(block.rng, core.llr_limit, 4))
        clear, add = edge % 250 == 0 or block.chance(0.003), block.chance(0.9)
        await block.settle(clear=clear, add=add, terms=terms)
        await block.cycle()
        total = 0 if clear else total + add * earlier.sum()
        count, earlier = 0 if clear else count + add * int(np.count_nonzero(earlier)), terms
        assert (block.total, block.count) == (total, count)


def _divider(core: Core) -> tuple:
    width = core.llr_bits - 1 + POSITION_BITS
    return divider, *flags(2), word(width + MISFIT_BITS + 1), word(width), Division()


@RACK.bench(_divider, any=Core())
async def dividing(block: Pins, core: Core) -> None:
    """Quotients that are exact, that fall just short, and that are too large."""
    most = (1 << QUOTIENT_BITS) - 1
    await block.settle(rst=1, division={"start": 0})
    await block.cycle(rst=0)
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
