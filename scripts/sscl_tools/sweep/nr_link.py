"""A 5G control channel as the link of a sweep."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sscl_model import Core, Decoded, Radio, fast, nr
from sscl_model.bits import Array, Bits
from sscl_model.channel.quantiser import spread_scale
from sscl_model.channel.radio import PLAIN

from ..options.config import describe
from ..options.nr_channel import receive
from .curve import CODE_RULE, RNTI_MARGIN, SCALE_RULE, SPREAD_RULE
from .link import describe_radio, send, shared_engine


@dataclass(frozen=True)
class NrLink:
    """Its bits are rate matched, and not scrambled."""

    form: nr.Format
    core: Core
    engine: str = "model"
    llr_scale: float | None = None
    rnti: int = 0
    radio: Radio = PLAIN
    scale_rule: str = CODE_RULE
    top: str = "decoder"

    @property
    def payload_bits(self) -> int:
        return self.form.payload_bits

    @property
    def sent_bits(self) -> int:
        return self.form.e

    def transmit(self, ebn0: float, frames: int, rng: np.random.Generator) -> tuple[Bits, Array]:
        payloads = fast.random_bits(rng, frames, self.payload_bits)
        sent = self.form.encode(payloads, self.rnti)
        return payloads, send(self.radio, sent, ebn0, self.form.rate, rng)

    def receive(self, llrs: Array) -> Decoded:
        engine = shared_engine(self.engine, self.core, self.form.code, self.top)
        scale: float | Array | None = self.llr_scale
        if scale is None and self.scale_rule == SPREAD_RULE:
            scale = spread_scale(self.core, self.form.recover(llrs))
        return receive(engine, self.form, llrs, self.rnti, scale)

    def describe(self) -> dict[str, Any]:
        form = self.form
        size = {"channel": form.channel, "A": form.payload_bits, "E": form.e, "rnti": self.rnti}
        limits = {RNTI_MARGIN: form.code.rnti_margin, "min-quality": form.min_quality}
        return {
            "engine": self.engine,
            "llr-scale": self.llr_scale,
            SCALE_RULE: self.scale_rule,
            # Sweeps of the decoder were stored before there was another top.
            **({"top": self.top} if self.top != "decoder" else {}),
            **describe_radio(self.radio),
            "nr": size | {name: value for name, value in limits.items() if value},
            "core": describe(form.code, self.core)["core"],
        }
