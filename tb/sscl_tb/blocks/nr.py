"""The receiver's arithmetic, at values that packets seldom reach."""

import numpy as np

from sscl_model import Core
from sscl_model.bits import pack
from sscl_model.coding.code import RNTI_BITS
from sscl_model.nr.quality import MISFIT_BITS, WORTH_BITS, quality, worth
from sscl_rtl.hdl.signals import flags, word
from sscl_rtl.nr.codeword import Codeword
from sscl_rtl.nr.feeder import Evidence
from sscl_rtl.nr.jobs import Link
from sscl_rtl.nr.quality import quality_meter

from .pins import Pins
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
        words, cycles = pack(codeword.reshape(-1, 32)).tolist(), 1
        while not block.out.valid:
            group = block.evidence.address % (n // 4)
            words = words[1:] + words[:1] if block.codeword.shift else words
            evidence = {"llrs": block.encode(llrs[4 * group : 4 * group + 4], core.llr_bits)}
            await block.cycle(evidence=evidence, codeword={"data": words[0]})
            cycles += 1
        assert block.quality == quality(llrs[None], codeword[None], size + RNTI_BITS * blind)[0]
        assert cycles == n // 4 + 19
        await block.cycle(source={"valid": 0})
