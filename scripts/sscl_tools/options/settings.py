"""The settings that describe a code and a core, shared by the flags and by `--config`."""

from dataclasses import dataclass
from typing import Any

from sscl_model import Core
from sscl_model.coding.construction import CONSTRUCTIONS, DESIGN_EBN0
from sscl_model.coding.crc import NAMED_CRCS
from sscl_model.decoding.core import ELEMENTS, PIPELINES, PRESETS, SORTERS
from sscl_model.device.nr_cores import PARTS
from sscl_model.device.plain_encoder import ENCODER_OPTIONS

from ..files.information_set import FORMATS
from ..files.plausibility import POSITION_ORDERS


@dataclass(frozen=True)
class Setting:
    """`name` is the option in Python; the flag and the config key have dashes."""

    name: str
    kind: type
    help: str
    metavar: str | None = None
    choices: tuple[str | int, ...] | None = None

    @property
    def key(self) -> str:
        return self.name.replace("_", "-")

    @property
    def field(self) -> str:
        """The attribute that it sets. Codes and cores both have one that is called systematic."""
        return self.name.removesuffix("_logic")

    def of(self, core: Core | type[Core]) -> Any:
        """Its value in a core, or in the class its default."""
        return getattr(core, self.field)


CODE_SETTINGS = (
    Setting(
        "n", int, "bits sent; the next power of two is shortened or punctured (default 1024)", "N"
    ),
    Setting("k", int, "information positions, CRC included (default N/2)", "K"),
    Setting("crc", str, f"{', '.join(NAMED_CRCS)} or WIDTH:0xPOLY (default crc32)", "CRC"),
    Setting("construction", str, "default: nr up to N = 1024, then ga", choices=CONSTRUCTIONS),
    Setting("design_ebn0", float, f"for ga and bhattacharyya (default {DESIGN_EBN0})", "DB"),
    Setting("frozen", str, "your own code: a mask, an index list or a reliability order", "FILE"),
    Setting("frozen_format", str, f"what FILE holds: {', '.join(FORMATS)}", "FORMAT", FORMATS),
    Setting("frozen_variable", str, "the array or the column to take from FILE", "NAME"),
    Setting(
        "frozen_order", str, "how FILE counts positions (default natural)", choices=POSITION_ORDERS
    ),
    Setting("index_base", int, "whether FILE's first position is 0 or 1", choices=(0, 1)),
    Setting("bit_reversed", bool, "the paper's x = u B_N F order (default: natural order)"),
    Setting("systematic", bool, "the payload and CRC stand in the codeword (default: in u)"),
    Setting(
        "shortened", str, "your own unsent bits, always 0: such as 768-1023, or a file", "BITS"
    ),
    Setting(
        "punctured", str, "your own unsent bits, unknown: such as 0-127,256, or a file", "BITS"
    ),
)
UNSENT = ("shortened", "punctured")

CORE_SETTINGS = (
    Setting(
        "symbol_bits", int, f"1, 2, 4 or 8; the model also 16 (default {Core.symbol_bits})", "M"
    ),
    Setting(
        "list_size", int, f"1, 2, 4, 8 or 16; the model also 32 (default {Core.list_size})", "L"
    ),
    Setting("keep", int, "candidates that each path keeps, 1 to L (default min(4, L))", "Q"),
    Setting("pes", int, "processing elements of each path (default 64, or what N allows)", "P"),
    Setting(
        "max_n", int, "longest code, 32 to 4096; the model 4 to 32768 (default: the code's)", "N"
    ),
    Setting("llr_bits", int, f"width of a channel LLR (default {Core.llr_bits})", "BITS"),
    Setting("internal_bits", int, f"width of an inner LLR (default {Core.internal_bits})", "BITS"),
    Setting("metric_bits", int, f"width of a path metric (default {Core.metric_bits})", "BITS"),
    Setting("beat_llrs", int, f"LLRs in an input beat (default {Core.beat_llrs})", "COUNT"),
    Setting("slots", int, f"run-time code slots (default {Core.slots})", "COUNT"),
    Setting(
        "pipeline",
        str,
        "deep trades cycles for clock rate; streamed interleaves three frames, for an FPGA "
        f"(default {Core.pipeline})",
        choices=PIPELINES,
    ),
    Setting("sorter", str, f"the pruner's network (default {Core.sorter})", choices=SORTERS),
    Setting("nr", bool, "the 5G interleaved CRC and parity-check logic (default: included)"),
    Setting(
        "elements",
        str,
        "shared ones compute f or g, split ones only one of them (default auto)",
        choices=ELEMENTS,
    ),
    Setting("sure_llrs", int, "decide reliable nodes of up to 4, 8 or 16 by sign (default 0)", "S"),
    Setting("taper", bool, "worse paths offer fewer candidates (default: all offer q)"),
    Setting("trace_bits", int, f"8 to 128, traced in a cycle (default {Core.trace_bits})", "BITS"),
    Setting("early_termination", bool, "end a DCI, PBCH or SCI once all paths fail (default: no)"),
    Setting("adaptive", bool, "try a fast decoder with no list first (default: no)"),
    Setting(
        "front_crc",
        int,
        f"codes with a shorter CRC go straight to the list (default {Core.front_crc})",
        "BITS",
    ),
    Setting("systematic_logic", bool, "slots take systematic codes (default: if the code is one)"),
    Setting("any_length", bool, "slots take shortened and punctured codes (default: likewise)"),
    Setting(
        "scrambling",
        bool,
        "receiver and encoder: TS 38.211's, for both searches too (default: included)",
    ),
    Setting(
        "coreset_cces",
        int,
        f"receiver: the largest CORESET that it searches, or 0 (default {Core.coreset_cces})",
        "CCES",
    ),
    Setting(
        "pbch_search", bool, "receiver: finds PBCH's index, and combines bursts (default: included)"
    ),
    Setting("short_uci", bool, "receiver and encoder: UCI of 1 to 11 bits (default: included)"),
)

LINK_OPTIONS = ("systematic_logic", "any_length")


def settings_of(core: Core) -> tuple[Setting, ...]:
    """Those that a decoder has, or a plain encoder."""
    return tuple(s for s in CORE_SETTINGS if not core.encodes or s.name in ENCODER_OPTIONS)


PRESET = Setting(
    "preset", str, "a named set of core options, which the others override", choices=tuple(PRESETS)
)

# Version 1 of the stored formats began without these, so they are written only where they are set.
OMITTED_AT_DEFAULT = (
    *("elements", "sure_llrs", "taper", "trace_bits", "early_termination"),
    *("adaptive", "front_crc", *LINK_OPTIONS, *PARTS),
)
