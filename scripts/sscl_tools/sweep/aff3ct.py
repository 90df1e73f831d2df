"""Two of AFF3CT's published reference curves, and the links that should reproduce them."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from sscl_model import Code, Core

from .link import PolarLink
from .statistics import Point


class Reference(NamedTuple):
    """`file` is its name in aff3ct/error_rate_references. `link` takes the point's Eb/N0."""

    file: str
    link: Callable[[float], PolarLink]
    payload_bits: int

    def points(self, folder: Path) -> dict[float, Point]:
        points = {}
        for line in (folder / self.file).read_text().splitlines():
            if "||" in line and not line.startswith("#"):
                _, ebn0, frames, bit_errors, errors, *_ = line.replace("|", " ").split()
                counts = int(frames), int(errors), int(frames) * self.payload_bits, int(bit_errors)
                points[float(ebn0)] = Point(float(ebn0), *counts)
        return points


def _successive_cancellation(_: float) -> PolarLink:
    return PolarLink(Code.construct(1024, 512, "none", "nr"), Core(1, 1), "float")


def _list_of_eight(ebn0: float) -> PolarLink:
    """AFF3CT designs this code afresh for each point."""
    code = Code.construct(2048, 1056, "crc32", "ga", ebn0)
    return PolarLink(code, Core(1, 8, 8, max_n=2048), "float")


REFERENCES = {
    "sc": Reference("Polar_N1024_K512_SC_5G_intra_p32.txt", _successive_cancellation, 512),
    "list": Reference("Polar_N2048_K1024_ASCL_L008_CRC32_SPC4_p32.txt", _list_of_eight, 1024),
}


def standard_score(ours: Point, theirs: Point) -> float:
    """By how many standard errors two measured FERs differ."""
    pooled = (ours.frame_errors + theirs.frame_errors) / (ours.frames + theirs.frames)
    variance = pooled * (1 - pooled) * (1 / ours.frames + 1 / theirs.frames)
    return (ours.fer - theirs.fer) / variance**0.5
