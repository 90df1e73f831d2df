"""The standard matrix: small cores that between them take every parameter to its corners."""

from typing import Any

from sscl_model import Code, Core, Crc

from .design import standard_code
from .job import Job


def _job(name: str, effort: float, code: Code | None = None, **parameters: Any) -> tuple[str, Job]:
    core = Core(**parameters)
    return name, Job(name, core, code or standard_code(core), effort=effort)


def _small(m: int, size: int, keep: int, pes: int, max_n: int, **others: Any) -> dict[str, Any]:
    return {"symbol_bits": m, "list_size": size, "keep": keep, "pes": pes, "max_n": max_n, **others}


_NARROW = {"llr_bits": 4, "internal_bits": 5, "metric_bits": 4}

# Slot 0's code out of reset is in a ROM, so some of these have odd ones.
_SCATTERED = Code(64, (0, 3, 5, 6, 17, 18, 19, *range(40, 64, 2), 63), Crc(5, 0x15), True, 0x13)
_INTERLEAVED = Code(128, tuple(range(72, 128)), Crc.parse("crc24c"), False, 0xABCDE, True)
_CHECKED = Code(32, (7, 11, 13, 14, 15, *range(25, 32)), Crc.parse("crc6"), parity=(19, 22, 24))

MATRIX = dict(
    [
        _job("m1-l1", 1, **_small(1, 1, 1, 1, 32, beat_llrs=1, slots=1, nr=False)),
        _job(
            "m1-l4", 1, _CHECKED, **_small(1, 4, 2, 16, 32, beat_llrs=4, pipeline="deep", slots=2)
        ),
        _job("m2-l2", 2, _SCATTERED, **_small(2, 2, 1, 2, 64, bit_reversal=True, slots=3)),
        _job("m2-l16", 1, **_small(2, 16, 3, 4, 64, sorter="tstsn", nr=False, **_NARROW)),
        _job("m4-l4", 1, _INTERLEAVED, **_small(4, 4, 2, 16, 256, beat_llrs=8, **_NARROW)),
        _job("m4-l8", 1, **_small(4, 8, 8, 4, 64, sorter="ctsn", pipeline="deep", nr=False)),
        _job("m8-l1", 1, **_small(8, 1, 1, 32, 64, pipeline="deep", slots=32, bit_reversal=True)),
        _job("m8-l2", 1, **_small(8, 2, 2, 8, 128, beat_llrs=2, llr_bits=8, internal_bits=8)),
        _job("default", 0.5),
    ]
)

# Code coverage is signed off on these. Between them they hold every block.
CODE_COVERAGE = tuple(name for name in MATRIX if name != "default")
