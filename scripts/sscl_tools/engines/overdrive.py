"""A warning for LLRs that a given scale brings in far above the level that the core wants."""

import sys

import numpy as np

from sscl_model import Code, Core, nr
from sscl_model.bits import Array
from sscl_model.channel.level import Level, input_level
from sscl_model.channel.quantiser import automatic_scale

SAMPLE_FRAMES = 64
_SHARE_OF_FRAMES = 1 / 4

# The automatic scale puts clean frames above the wanted level, where they come to no harm.
_OVER_AUTOMATIC = 1.1

# The receiver sets its own gain, so all that matters is that its bytes are not clipped.
_BYTE_LIMIT, _BYTE_LEVEL = 127, Level(16, 96)


class OverdriveCheck:
    """Warns once. With no `scale` the level is automatic, and there is nothing to check."""

    def __init__(
        self,
        core: Core,
        sent: Code | nr.Format | nr.ShortFormat,
        scale: float | None,
        receiver: bool = False,
        quantized: bool = False,
    ) -> None:
        self.core, self.scale, self.receiver, self.quantized = core, scale, receiver, quantized
        self.done, self.heard = scale is None, np.array(True)
        if isinstance(sent, nr.ShortFormat):
            self.receiver, self.heard = True, ~sent.placeholders
            return
        self.code = sent.code if isinstance(sent, nr.Format) else sent
        self.form = sent if isinstance(sent, nr.Format) else None
        length = self.code.sent_bits
        if self.form:
            length = min(self.form.e // self.form.segments, length)
        self.rate = min(self.code.k / length, 1)

    def look(self, llrs: Array, where: str = "") -> None:
        """`llrs` are frames as they were received, before the scale."""
        if not self.done and (warning := self._warning(llrs[:SAMPLE_FRAMES], self.scale or 1)):
            print(where + warning, file=sys.stderr)
            self.done = True

    def _warning(self, received: Array, scale: float) -> str | None:
        values = np.where(self.heard, np.asarray(received, np.float64), 0)
        hard = _are_hard(values)
        if self.receiver:
            limit, level = _BYTE_LIMIT, _BYTE_LEVEL
        else:
            limit, level = self.core.llr_limit, input_level(self.core, self.rate, hard)
            values = self.form.recover(values) if self.form else values
        blocks = values[_telling(values).any(axis=1)]
        high = _levels(blocks, scale, limit) > level.most
        if self.receiver:
            # Hard decisions have nothing to lose to clipping.
            high &= not hard
        elif not hard and high.any():
            high &= scale > _OVER_AUTOMATIC * automatic_scale(self.core, blocks, self.code)[:, 0]
        if not high.any() or high.mean() < _SHARE_OF_FRAMES:
            return None

        blocks = blocks[high]
        better = level.wanted / float(np.median(np.abs(blocks[_telling(blocks)])))
        for _ in range(4):
            better *= level.wanted / max(_levels(blocks, better, limit).mean(), level.wanted / 2)
        found = f"a mean magnitude of {_levels(blocks, scale, limit).mean():.1f} of at most {limit}"
        wants = f"this core wants about {level.wanted:.2g}" + " for hard decisions" * hard
        advice = f"use --llr-scale {better:.2g}" + " in place of --quantized" * self.quantized
        if self.receiver and self.quantized:
            advice = "lower the gain before the bytes are clipped"
        cause = f"they have {found}, and {wants}"
        return f"the LLRs are overdriven, which may cost frames: {cause}; {advice}"


def _telling(values: Array) -> Array:
    """Punctured (zero) and known (infinite) bits say nothing of the level."""
    return np.isfinite(values) & (values != 0)


def _are_hard(values: Array) -> bool:
    return len(np.unique(np.abs(values[_telling(values)]))) == 1


def _levels(blocks: Array, scale: float, limit: int) -> Array:
    with np.errstate(over="ignore"):
        return np.minimum(np.abs(blocks) * scale, limit).mean(axis=1, where=_telling(blocks))
