"""A code as the blocks hold it."""

from typing import Any

import numpy as np

from sscl_model import Code, Core
from sscl_model.bits import log2, pack
from sscl_model.coding.code import MAX_PARITY_BITS
from sscl_model.coding.sureness import SURE_GROUP
from sscl_model.decoding.timing import WORD_BITS
from sscl_rtl.decoder.common.bundles import summary_span

from .pins import joined

# What turns the fpga preset into a single-frame core that decides sure nodes by sign.
SURE: dict[str, Any] = {"pipeline": "deep", "sure_llrs": 4, "trace_bits": 8}


def mask_words(core: Core, code: Code) -> list[int]:
    """Each has its unfrozen positions and above them, if the core heeds them, its sure groups."""
    sure = code.sure_mask.reshape(-1, WORD_BITS)[:, ::SURE_GROUP] & bool(core.sure_llrs)
    return pack(np.hstack([code.unfrozen_mask.reshape(-1, WORD_BITS), sure])).tolist()


def stored(core: Core, code: Code) -> dict[str, Any]:
    """The fields of a StoredCode."""
    fields: dict[str, Any] = {
        "log_n": log2(code.n),
        "k": code.k,
        "crc_width": code.crc.width,
        "crc_poly": code.crc.poly,
        "crc_offset": code.crc_offset,
    }
    if core.max_n > summary_span(core):
        fields["summary"] = joined(code.unfrozen_mask.reshape(-1, summary_span(core)).max(1), 1)
    if core.bit_reversal:
        fields["bit_reversed"] = code.bit_reversed
    if core.nr:
        fields["interleaved"] = code.interleaved
        fields["rnti_rule"] = code.rnti_rule
        fields["parity"] = [*code.parity, *[0] * MAX_PARITY_BITS][:MAX_PARITY_BITS]
    return fields
