"""The core: everything that is fixed when the decoder is generated."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

from ..coding.code import MAX_LENGTH, MIN_LENGTH, Code
from ..coding.standard import MAX_CCES
from ..coding.sureness import SURE_GROUP
from ..errors import (
    InputError,
    as_kind,
    check_choice,
    check_fields,
    check_power_of_two,
    check_range,
    check_type,
)
from .algorithm import FRONT_CRC, MAX_SURE_LLRS, MAX_SYMBOL_BITS, Algorithm

AUTO = -1
MIN_HARDWARE_LENGTH = 32
MAX_HARDWARE_LENGTH = 4096
PIPELINES = ("shallow", "deep", "streamed")
SORTERS = ("rank", "tstsn", "ctsn")
ELEMENTS = ("auto", "shared", "split")
MAX_CTSN_CANDIDATES = 1024

# The frame-interleaved decoder has one shape: a part is a node of two symbols, and each of three
# frames has every third time slot.
STREAMED_PART = 8
STREAMED_FRAMES = 3
_STREAMED = {"symbol_bits": 4, "pes": STREAMED_PART, "sorter": "rank", "elements": "auto"}

PRESETS: dict[str, dict[str, Any]] = {
    "fpga": {
        "pes": 8,
        "internal_bits": 7,
        "metric_bits": 7,
        "beat_llrs": 8,
        "pipeline": "streamed",
        "sure_llrs": 8,
        "taper": True,
    },
    "fast": {"pes": 128, "elements": "split", "sure_llrs": 16, "trace_bits": 128},
}
PRESETS["adaptive"] = PRESETS["fpga"] | {"adaptive": True}


@dataclass(frozen=True)
class Core(Algorithm):
    """The decoder's parameters: the paper's M is `symbol_bits`, L `list_size` and q `keep`.

    `pes` is P, the processing elements of each path. The model takes wider ranges than the
    hardware, which `check_hardware` tests. The fields that `Algorithm` lacks say how the core is
    built, and change no decision.
    """

    symbol_bits: int = 4
    list_size: int = 8
    keep: int = AUTO
    pes: int = AUTO
    max_n: int = 1024
    llr_bits: int = 5
    internal_bits: int = 8
    metric_bits: int = 8
    beat_llrs: int = 16
    slots: int = 4
    pipeline: str = "shallow"
    sorter: str = "rank"
    bit_reversal: bool = False
    nr: bool = True
    elements: str = "auto"
    sure_llrs: int = 0
    taper: bool = False
    trace_bits: int = 32
    early_termination: bool = False
    adaptive: bool = False
    front_crc: int = FRONT_CRC
    scrambling: bool = True
    coreset_cces: int = MAX_CCES
    pbch_search: bool = True
    short_uci: bool = True
    systematic: bool = False
    any_length: bool = False

    def __post_init__(self) -> None:
        check_fields(self)
        check_power_of_two("max-n", self.max_n, MIN_LENGTH, MAX_LENGTH)
        if self.keep == AUTO:
            keep = self.list_size if self.sorter == "ctsn" else min(4, self.list_size)
            object.__setattr__(self, "keep", keep)
        self._check_list(min(MAX_SYMBOL_BITS, self.max_n))
        most_pes = max(self.symbol_bits, self.max_n // 2)
        if self.pes == AUTO:
            object.__setattr__(self, "pes", min(64, most_pes))
        if self.elements == ("split" if self._splitting_pays else "shared"):
            object.__setattr__(self, "elements", "auto")
        why = "one for each bit of a symbol, up to half of max-n"
        if self.split:
            why = "two for each bit of a symbol when they are split, up to max-n"
        sets = 1 + self.split
        check_power_of_two("pes", self.pes, sets * self.symbol_bits, sets * most_pes, why)
        self._check_widths()
        self._check_front()
        check_power_of_two("beat-llrs", self.beat_llrs, 1, MIN_HARDWARE_LENGTH // 2)
        check_range("slots", self.slots, 1, 32)
        check_range("coreset-cces", self.coreset_cces, 0, MAX_CCES, "the largest CORESET's")
        if self.sure_llrs and self.step_llrs < (least := max(SURE_GROUP, self.symbol_bits)):
            raise InputError(f"sure-llrs needs steps of {least} LLRs: give more pes, or 0")
        self._check_sure_llrs(min(MAX_SURE_LLRS, self.step_llrs))
        least, most = max(8, 2 * self.decision_bits), min(128, max(32, self.max_n))
        check_power_of_two("trace-bits", self.trace_bits, least, most, "two decisions, up to max-n")
        if self.early_termination and not self.nr:
            raise InputError("early termination needs the 5G logic: leave out --no-nr")
        if self.taper and self.sorter != "rank":
            raise InputError(
                "the bitonic networks take q candidates of every path: give --no-taper"
            )
        check_choice("pipeline", self.pipeline, PIPELINES)
        check_choice("sorter", self.sorter, SORTERS)
        check_choice("elements", self.elements, ELEMENTS)
        if self.streamed and any(getattr(self, name) != is_ for name, is_ in _STREAMED.items()):
            raise InputError(
                f"the streamed pipeline needs --symbol-bits 4 --pes {STREAMED_PART}, shared "
                "elements and the rank sorter: give those, or give --pipeline deep"
            )
        if self.sorter == "ctsn" and self.kept < min(self.list_size, 1 << self.symbol_bits):
            raise InputError(f"ctsn has no first stage, so keep must be {self.list_size}")

    @classmethod
    def preset(cls, name: str, **overrides: Any) -> "Core":
        """A named set of options. Its sizes yield where `overrides` leave them no room."""
        if name not in list(PRESETS):
            raise InputError(f"unknown preset {name!r}: use {', '.join(PRESETS)}")
        kinds: dict[str, Any] = {field.name: field.type for field in fields(cls)}
        if unknown := overrides.keys() - kinds.keys():
            raise InputError(f"{min(unknown)!r} is not a core option: use {', '.join(kinds)}")
        overrides = {key: as_kind(key, value, kinds[key]) for key, value in overrides.items()}
        options = PRESETS[name] | overrides
        plain = cls(**{k: options[k] for k in ("symbol_bits", "max_n") if k in options})
        sets = 1 + (options.get("elements") == "split")
        widest = max(plain.symbol_bits, plain.max_n // 2)
        pes = overrides.get(
            "pes", sets * max(plain.symbol_bits, min(options["pes"] // sets, widest))
        )
        sure = min(max(options["sure_llrs"], plain.symbol_bits), pes // sets)
        fitted: dict[str, Any] = {"pes": pes, "sure_llrs": sure if sure >= SURE_GROUP else 0}
        decided = max(plain.symbol_bits, overrides.get("sure_llrs", fitted["sure_llrs"]))
        traced = options.get("trace_bits", cls.trace_bits)
        fitted["trace_bits"] = min(max(traced, 2 * decided), max(32, plain.max_n))
        if (sorter := options.get("sorter", cls.sorter)) != "rank":
            fitted["taper"] = False
        shape = {"symbol_bits": plain.symbol_bits, "pes": pes, "sorter": sorter}
        shape["elements"] = "split" if sets > 1 else cls.elements
        if options.get("pipeline") == "streamed" and shape != _STREAMED:
            fitted["pipeline"] = "deep"
        if options.get("adaptive") and options.get("list_size") == 1:
            fitted["nr"] = options.get("early_termination", False)
            fitted["sure_llrs"] = 0
        return cls(**options | fitted | overrides)

    def check_hardware(self) -> None:
        """Refuse what only the model can do."""
        why = "in the core; the model goes further"
        check_power_of_two("max-n", self.max_n, MIN_HARDWARE_LENGTH, MAX_HARDWARE_LENGTH, why)
        check_power_of_two("symbol-bits", self.symbol_bits, 1, 8, why)
        check_power_of_two("list-size", self.list_size, 1, 16, why)
        if self.sorter == "ctsn" and self.list_size << self.symbol_bits > MAX_CTSN_CANDIDATES:
            raise InputError(
                f"ctsn sorts all {self.list_size << self.symbol_bits} candidates, and the core "
                f"takes up to {MAX_CTSN_CANDIDATES}: use tstsn or a smaller list-size"
            )

    def check_code(self, code: Code, hardware: bool = False) -> None:
        """Refuse a code that this core cannot decode, in the model or in `hardware`."""
        check_type("the code", code, Code)
        shortest = MIN_HARDWARE_LENGTH if hardware else self.symbol_bits
        name = "the mother code's length" if code.unsent else "n"
        check_power_of_two(name, code.n, shortest, self.max_n, "the lengths that this core takes")
        super().check_code(code)
        if hardware and code.bit_reversed and not self.bit_reversal:
            raise InputError("the code is bit-reversed, but the core has no bit reversal")
        if hardware and code.systematic and not self.systematic:
            raise InputError(
                "the code is systematic, but the core was made without --systematic-logic"
            )
        if hardware and code.unsent and not self.any_length:
            raise InputError(
                f"the code sends {code.sent_bits} of its {code.n} bits, but the core was made "
                "without --any-length"
            )
        if hardware and (code.interleaved or code.parity or code.rnti_rule) and not self.nr:
            raise InputError("the code needs the 5G logic, but the core was made without it")

    @cached_property
    def behind_front(self) -> "Core":
        """The loader has put a frame in order before an adaptive core's list decoder gets it."""
        if not self.adaptive:
            return self
        return replace(
            self, adaptive=False, front_crc=FRONT_CRC, bit_reversal=False, any_length=False
        )

    @property
    def encodes(self) -> bool:
        """Whether these are the parameters of the plain encoder, which has a decoder's buses."""
        return False

    @property
    def has_list(self) -> bool:
        """An adaptive core with a list of 1 has a list decoder only for the 5G codes."""
        return not self.adaptive or self.list_size > 1 or self.nr

    @property
    def frames(self) -> int:
        """The frames that the list decoder decodes at once."""
        return STREAMED_FRAMES if self.streamed else 1

    @property
    def deep(self) -> bool:
        """Whether `pipeline` is deep or streamed: both trade cycles for clock rate."""
        return self.pipeline != "shallow"

    @property
    def streamed(self) -> bool:
        """Whether the decoder is the frame-interleaved one."""
        return self.pipeline == "streamed"

    @property
    def split(self) -> bool:
        """Whether half of the elements compute f and half g, so that half as many LLRs cross."""
        return self._splitting_pays if self.elements == "auto" else self.elements == "split"

    @property
    def _splitting_pays(self) -> bool:
        """Splitting costs cycles. In these cores the look-ahead wins them back."""
        return (self.pes, self.symbol_bits) == (64, 4) and self.max_n <= 1024 and not self.deep

    @property
    def step_llrs(self) -> int:
        """The LLRs of one node that a path makes in a cycle."""
        return self.pes // 2 if self.split else self.pes

    @property
    def decision_bits(self) -> int:
        """The most bits that one cycle decides: a symbol, or a rate-1 node."""
        return max(self.symbol_bits, self.sure_llrs)

    @property
    def reorder_bits(self) -> int:
        """The payload bits of an interleaved code that one cycle puts in order."""
        return 1 if self.deep else min(8, 2 * self.symbol_bits)

    @property
    def chain_size(self) -> int:
        """A step that makes at most this many LLRs runs on, through f, down to the symbol."""
        if self.deep:
            return self.symbol_bits
        return max(self.symbol_bits, min(4 * self.symbol_bits, 16, self.step_llrs))

    @property
    def looks_ahead(self) -> bool:
        """Whether a symbol's LLRs can be ready when the symbol before it is decided.

        That takes chained stages, and a cycle of stage 1 in which to renormalise the metrics. At
        M = 1 the renormalisation takes the saved cycle anyway.
        """
        return self.chain_size > self.symbol_bits and self.stage1_cycles > 0

    @property
    def stage1_cycles(self) -> int:
        """Registers between a symbol's LLRs and the addition of the path metrics."""
        return {1: 0, 2: 0 if self.deep else 1, 4: 3 if self.streamed else 1}.get(
            self.symbol_bits, 2
        )

    @property
    def stage2_cycles(self) -> int:
        """A deep pipeline has one to add the metrics, one to rank and, above M = 1, one to pick."""
        return 1 if not self.deep else 2 + (self.symbol_bits > 1)

    @property
    def penalty_cycles(self) -> int:
        """From a rate-0 node's step until the metrics have its penalty, and are renormalised.

        A g that takes its sibling's penalty leaves no step to spare, so a shallow core with split
        elements does both in one cycle.
        """
        return 1 if self.split and not self.deep else 2

    @property
    def symbol_cycles(self) -> int:
        """From a symbol's LLRs to its survivors."""
        return self.stage1_cycles + self.stage2_cycles


def check_pair(core: Core, code: Code) -> None:
    """Refuse all but a core and a code that its model can decode."""
    check_type("the core", core, Core)
    core.check_code(code)
