"""UCI of 1 to 11 bits as the link of a sweep."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from sscl_model import Core, Decoded, Radio, fast, nr
from sscl_model.bits import Array, Bits
from sscl_model.channel.radio import PLAIN

from ..engines.short_uci import ShortEngine
from .link import describe_radio, send

_shared_engine = lru_cache(maxsize=8)(ShortEngine)


@dataclass(frozen=True)
class ShortLink:
    """Its bits are not scrambled, and placeholders count among those that are sent."""

    form: nr.ShortFormat
    core: Core
    engine: str = "model"
    llr_scale: float | None = None
    radio: Radio = PLAIN

    @property
    def payload_bits(self) -> int:
        return self.form.payload_bits

    @property
    def sent_bits(self) -> int:
        return self.form.e

    def transmit(self, ebn0: float, frames: int, rng: np.random.Generator) -> tuple[Bits, Array]:
        payloads = fast.random_bits(rng, frames, self.payload_bits)
        return payloads, send(self.radio, self.form.encode(payloads), ebn0, self.form.rate, rng)

    def receive(self, llrs: Array) -> Decoded:
        engine = _shared_engine(self.engine, self.core, self.form)
        return engine.receive(llrs, self.llr_scale).decoded

    def describe(self) -> dict[str, Any]:
        form = self.form
        size = {"channel": form.channel, "A": form.payload_bits, "E": form.e}
        spacing = {"modulation-order": form.modulation_order} if form.placeholders.any() else {}
        limits = {"min-quality": form.min_quality} if form.min_quality else {}
        return {
            "engine": self.engine,
            "llr-scale": self.llr_scale,
            **describe_radio(self.radio),
            "nr": size | spacing | limits,
        }
