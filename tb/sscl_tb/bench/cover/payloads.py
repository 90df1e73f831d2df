"""Samples the plain encoder's points, from frames that the scoreboard has passed."""

from collections.abc import Sequence

from sscl_model import Code
from sscl_model.decoding.timing import WORD_BITS

from ...sim.traffic import Result
from ..scoreboard import Sent
from .points import hit


def cover_payloads(sent: Sequence[Sent], results: Sequence[Result]) -> None:
    for index, ((_, code, _), result) in enumerate(zip(sent, results, strict=True)):
        raised = [name for name, on in result.flags.items() if on]
        hit("plain.flags", *raised or ["none"])
        hit("plain.in_flight", sum(r.drained >= result.first_beat for r in results[:index][-2:]))
        if code and result.flags["crc_ok"]:
            _encoded(code)


def _encoded(code: Code) -> None:
    hit("plain.length", code.n)
    hit("plain.crc_width", code.crc.width)
    hit("plain.payload_end", code.payload_bits % WORD_BITS)
    unsent = "shortened" if code.shortened else "punctured" if code.unsent else "whole"
    form = "bit-reversed" if code.bit_reversed else unsent
    hit("plain.form", f"{'systematic' if code.systematic else 'plain'}, {form}")
