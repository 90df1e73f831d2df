"""Crosses of configuration with feature: has each kind of core met each kind of traffic?"""

from collections.abc import Iterator, Mapping
from dataclasses import asdict

from sscl_model.device.nr_cores import PARTS

from ..bench.cover.points import POINTS, Point
from ..bench.cover.scope import own_bins
from ..bench.job import Job

# The numbers that choose between circuits. The others only size them.
_SIZED = ("symbol_bits", "list_size", "sure_llrs")

# Each feature's bin among the functional points.
_FEATURES = {
    "CRC passes": ("result.flags", "crc_ok"),
    "CRC fails": ("result.flags", "none"),
    "erased": ("result.flags", "erased"),
    "short frame": ("result.flags", "short"),
    "long frame": ("result.flags", "long"),
    "no frozen bits": ("code.feature", "no frozen bits"),
    "new code in flight": ("code.change", "information set"),
    "output held": ("stream.stall", "output held"),
    "reset while decoding": ("reset.during", "decoding"),
    "input saturates": ("arithmetic.saturation", "input -128"),
    "interleaved CRC": ("nr.interleaved", "passes"),
    "parity checks": ("nr.parity_bits", "3"),
    "bit-reversed": ("code.feature", "bit-reversed"),
}


def crossed(job: Job, counts: Mapping[str, Mapping[str, int]]) -> Iterator[tuple[str, str, int]]:
    """One run's point, bin and hits, for each feature that its core is able to show."""
    for option, value in asdict(job.core).items():
        if option in _SIZED or (isinstance(value, str | bool) and option not in PARTS):
            for feature, (point, label) in _FEATURES.items():
                if label in own_bins(POINTS[point], job):
                    hits = counts.get(point, {}).get(label, 0)
                    yield f"cross.{option}", f"{value}: {feature}", hits


def cross_point(name: str, bins: tuple[str, ...]) -> Point:
    option = name.partition(".")[2].replace("_", "-")
    return Point(name, "rtl", f"Each value of {option} among the cores, with each feature.", bins)
