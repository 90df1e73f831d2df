"""What a sweep measures: a transmitter, a channel and a receiver."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol

import numpy as np

from sscl_model import Code, Core, Decoded, Radio, fast, quantise
from sscl_model.bits import Array, Bits
from sscl_model.channel.quantiser import spread_scale
from sscl_model.channel.radio import PLAIN

from ..engines import open_engine
from ..options.config import describe
from .curve import CODE_RULE, SCALE_RULE, SPREAD_RULE

# A worker keeps its engines, since opening one can mean building a simulator.
shared_engine = lru_cache(maxsize=8)(open_engine)


class Link(Protocol):
    """It is pickled for the workers, and may draw random numbers only from `rng`."""

    @property
    def payload_bits(self) -> int: ...

    @property
    def sent_bits(self) -> int: ...

    def transmit(self, ebn0: float, frames: int, rng: np.random.Generator) -> tuple[Bits, Array]:
        """Random payloads and their real LLRs, one row a frame."""

    def receive(self, llrs: Array) -> Decoded:
        """One result for each row, whatever the other rows hold."""

    def describe(self) -> dict[str, Any]:
        """Everything that the counts depend on, as JSON: values, or tables of values.

        A link that names a `SCALE_RULE` is a dataclass with the field `scale_rule`.
        """


def send(radio: Radio, bits: Bits, ebn0: float, rate: float, rng: np.random.Generator) -> Array:
    """`radio.llrs`, compiled for the commonest channel."""
    return (fast.awgn_llrs if radio == PLAIN else radio.llrs)(bits, ebn0, rate, rng)


def describe_radio(radio: Radio) -> dict[str, Any]:
    return {
        "modulation": radio.modulation,
        "fading": radio.fading,
        "fading-blocks": radio.blocks,
        "bit-interleaver": radio.interleaved,
    }


@dataclass(frozen=True)
class PolarLink:
    """One polar code, with none of 5G's rate matching."""

    code: Code
    core: Core
    engine: str = "model"
    llr_scale: float | None = None
    radio: Radio = PLAIN
    scale_rule: str = CODE_RULE

    @property
    def payload_bits(self) -> int:
        return self.code.payload_bits

    @property
    def sent_bits(self) -> int:
        return self.code.sent_bits

    def transmit(self, ebn0: float, frames: int, rng: np.random.Generator) -> tuple[Bits, Array]:
        payloads = fast.random_bits(rng, frames, self.payload_bits)
        codewords = fast.encode(self.code, payloads)
        return payloads, send(self.radio, codewords, ebn0, self.code.rate, rng)

    def receive(self, llrs: Array) -> Decoded:
        engine = shared_engine(self.engine, self.core, self.code)
        if engine.fixed_point and self.llr_scale is None and self.scale_rule == SPREAD_RULE:
            llrs = quantise(self.core, llrs, spread_scale(self.core, llrs))
        elif engine.fixed_point:
            llrs = fast.quantise(self.core, llrs, self.llr_scale, self.code)
        return engine.decode(llrs)

    @property
    def direct(self) -> bool:
        """Whether `transmit_words` and `decode` may stand in for `transmit` and `receive`."""
        return self.engine == "model" and self.radio == PLAIN and self.scale_rule == CODE_RULE

    def transmit_words(
        self, ebn0: float, frames: int, rng: np.random.Generator
    ) -> tuple[Bits, Array]:
        """`transmit` and the quantiser, without the time that it takes to store real LLRs."""
        payloads = fast.random_bits(rng, frames, self.payload_bits)
        codewords = fast.encode(self.code, payloads)
        return payloads, fast.awgn_words(self.core, self.code, codewords, ebn0, rng, self.llr_scale)

    def decode(self, llrs: Array) -> Decoded:
        """`receive`, for LLRs that are as the engine takes them."""
        return shared_engine(self.engine, self.core, self.code).decode(llrs)

    def describe(self) -> dict[str, Any]:
        parts = describe(self.code, self.core)
        settings: dict[str, Any] = {
            "engine": self.engine,
            "llr-scale": self.llr_scale,
            SCALE_RULE: self.scale_rule,
        }
        settings |= describe_radio(self.radio)
        return settings | {"code": parts["code"], "core": parts["core"]}
