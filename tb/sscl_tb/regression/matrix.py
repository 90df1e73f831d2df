"""The standard matrix: small cores that between them take every parameter to its corners."""

from dataclasses import replace
from typing import Any

from sscl_model import Code, Core, Crc

from ..bench.job import Job
from ..sim.design import standard_code


def _job(
    m: int, size: int, keep: int, pes: int, max_n: int, code: Code | None = None, **others: Any
) -> Job:
    core = Core(m, size, keep, pes, max_n, **others)
    return Job(f"m{m}-l{size}", core, code or standard_code(core))


def _top(name: str, core: Core, top: str = "decoder", **others: Any) -> Job:
    return Job(name, core, standard_code(core), top=top, **others)


_NARROW: dict[str, Any] = {"llr_bits": 4, "internal_bits": 5, "metric_bits": 4}
_WIDE: dict[str, Any] = {"llr_bits": 8, "internal_bits": 8, "metric_bits": 12}
_BARE: dict[str, Any] = {"nr": False, "sure_llrs": 0, "beat_llrs": 16, "bit_reversal": True}
_STREAMED = Core.preset("fpga", list_size=4, max_n=256, early_termination=True)
_DEEP: dict[str, Any] = {"pipeline": "deep", "sure_llrs": 4, "trace_bits": 8}
_LINK: dict[str, Any] = {"systematic": True, "any_length": True}
_ADAPTIVE = Core.preset("adaptive", list_size=2, max_n=256, early_termination=True, systematic=True)
_FRONT: dict[str, Any] = {"beat_llrs": 16, "bit_reversal": True, "slots": 2, "internal_bits": 6}

# Slot 0's code out of reset is in a ROM, so some of these have odd ones.
_SCATTERED = Code(64, (0, 3, 5, 6, 17, 18, 19, *range(40, 64, 2), 63), Crc(5, 0x15), True, 0x13)
_INTERLEAVED = Code(128, tuple(range(72, 128)), Crc.parse("crc24c"), False, 0xABCDE, True)
_CHECKED = Code(32, (7, 11, 13, 14, 15, *range(25, 32)), Crc.parse("crc6"), parity=(19, 22, 24))

_JOBS = (
    _job(1, 1, 1, 1, 32, beat_llrs=1, slots=1, nr=False),
    _job(
        1, 4, 2, 16, 32, _CHECKED, beat_llrs=4, pipeline="deep", slots=2, sorter="tstsn", **_NARROW
    ),
    replace(_job(2, 2, 1, 2, 64, _SCATTERED, bit_reversal=True, slots=3), effort=2),
    _job(2, 16, 3, 4, 64, sorter="tstsn", nr=False, **_NARROW),
    _job(4, 4, 2, 16, 256, _INTERLEAVED, beat_llrs=8, **_NARROW),
    _job(4, 8, 8, 4, 64, sorter="ctsn", pipeline="deep", nr=False),
    _job(8, 1, 1, 32, 64, beat_llrs=2, slots=32, **_WIDE),
    _job(8, 2, 2, 8, 128, beat_llrs=8, pipeline="deep", bit_reversal=True, nr=False, **_NARROW),
    Job("default", Core(), Code.construct(), effort=0.5),
    Job("fpga", Core.preset("fpga"), Code.construct(), effort=0.25),
    Job("fast", Core.preset("fast"), Code.construct(), effort=0.5),
    # It is long enough for every interleaved K.
    Job("fpga-small", _STREAMED, Code.construct(128, 64, "crc6"), effort=0.5),
    _top("deep-small", Core.preset("fpga", list_size=4, max_n=64, early_termination=True, **_DEEP)),
    _top("streamed-l1", Core.preset("fpga", list_size=1, max_n=32, **_BARE)),
    _top("fast-small", Core.preset("fast", list_size=2, pes=32, max_n=128, trace_bits=64, **_LINK)),
    Job("adaptive", Core.preset("adaptive"), Code.construct(), effort=0.25),
    Job("adaptive-small", _ADAPTIVE, Code.construct(128, 64, "crc16"), effort=0.25),
    _top(
        "front-alone",
        Core.preset("adaptive", list_size=1, max_n=512, **_FRONT, **_LINK),
        effort=0.25,
    ),
)
# The cycles that each core is known to take for its reset code.
_SLOWEST = {
    "m1-l1": 177,
    "m1-l4": 91,
    "m2-l2": 184,
    "m2-l16": 112,
    "m4-l4": 61,
    "m4-l8": 116,
    "m8-l1": 37,
    "m8-l2": 133,
    "default": 551,
    "fpga": 3450,
    "fast": 377,
    "fpga-small": 444,
    "deep-small": 91,
    "streamed-l1": 147,
    "fast-small": 73,
    "adaptive": 973,
    "adaptive-small": 133,
    "front-alone": 465,
}
MATRIX = {job.name: replace(job, slowest=_SLOWEST.get(job.name, 0)) for job in _JOBS}

# The other top levels, the DMA wrapper's two adapters, and the two kinds of two-clock wrapper.
_KIT = Core(4, 1, pes=8, max_n=64, llr_bits=3, internal_bits=5, beat_llrs=8, slots=2, nr=False)
_KIT_RECEIVER = Core(4, 1, pes=4, max_n=64, scrambling=False)
_SHALLOW, _FPGA = Core(4, 2, pes=8), Core.preset("fpga", early_termination=True)
_FPGA_L2 = Core.preset("fpga", list_size=2, early_termination=True)
_PLAIN = Core(max_n=256, slots=2, bit_reversal=True)
_SHORTENED = Code.construct(100, 75, "crc11", systematic=True)
_TOPS = (
    _top("receiver", _SHALLOW, "receiver"),
    _top("fpga-receiver", _FPGA, "receiver"),
    _top("fpga-receiver-l2", _FPGA_L2, "receiver"),
    _top("encoder", _SHALLOW, "encoder"),
    Job("plain-encoder", _PLAIN, _SHORTENED, top="plain-encoder", effort=0.5),
    _top("fpga-dma", replace(_FPGA_L2, max_n=256), "decoder", wrapper="dma"),
    _top("encoder-dma", _SHALLOW, "encoder", wrapper="dma"),
    _top("cdc", Core(4, 1, pes=16, max_n=128, beat_llrs=4, slots=2, nr=False), wrapper="cdc"),
    _top("fpga-dma-cdc", replace(_FPGA_L2, max_n=256), "decoder", wrapper="dma_cdc", effort=0.5),
    Job("bringup", _KIT, Code.construct(64, 44, "crc6"), top="bringup"),
    _top("bringup-receiver", _KIT_RECEIVER, "bringup", inner="receiver"),
)
TOP_JOBS = {job.name: job for job in _TOPS}
JOBS = MATRIX | TOP_JOBS

FULL_SIZE = ("default", "fpga", "fast", "adaptive")
# The small set has time for one receiver.
_LARGE = (*FULL_SIZE, "fpga-receiver", "receiver")
# Between them these hold every MyHDL block of the decoder.
CODE_COVERAGE = (
    "m4-l4",
    "m8-l2",
    "m1-l4",
    "fpga-small",
    "deep-small",
    "fast-small",
    "adaptive-small",
    "front-alone",
)
SIGNED_OFF = (*CODE_COVERAGE, *FULL_SIZE, *TOP_JOBS)
MUTATED = tuple(name for name in SIGNED_OFF if name not in _LARGE)

# Without the full-size cores, this one sees the long codes.
_LONG = replace(_job(4, 1, 1, 32, 1024), name="long-codes", effort=0.2, tests="changing_codes")


def standard_jobs(small: bool = False) -> list[Job]:
    if not small:
        return list(JOBS.values())
    return [*(job for name, job in JOBS.items() if name not in _LARGE), _LONG]
