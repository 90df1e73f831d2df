"""What is to be generated, and under which names."""

import re
from dataclasses import dataclass, replace

from sscl_model import Code, Core, InputError
from sscl_model.device.nr_cores import (
    PARTS,
    SLOTTED_TOPS,
    TOPS,
    check_receiver,
    encoder_core,
    top_module,
)
from sscl_model.device.plain_encoder import PLAIN_ENCODER, PlainEncoder
from sscl_model.errors import check_choice
from sscl_tb.sim.design import standard_code

DEFAULT_PREFIX = "sscl"

# What Verilog, VHDL, C and FuseSoC all take as the start of a name.
_PREFIX = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*")
_LONGEST_PREFIX = 32
# No prefix renames the Python packages, which comments name, or the setting that finds Verilator.
_OURS = re.compile(r"(?<![A-Za-z0-9])(sscl|SSCL)_(?!(?:model|rtl|tb|tools)\.|VERILATOR\b)")


@dataclass(frozen=True)
class Order:
    """`code` is what slot 0 holds out of reset.

    What a top has no use for is replaced, so that it can't change that top's files.
    """

    core: Core
    code: Code
    top: str = "decoder"
    prefix: str = DEFAULT_PREFIX

    def __post_init__(self) -> None:
        check_choice("the top", self.top, TOPS)
        if not _PREFIX.fullmatch(self.prefix) or len(self.prefix) > _LONGEST_PREFIX:
            raise InputError(
                f"the prefix must be up to {_LONGEST_PREFIX} letters and digits, with a letter "
                f"first and single underscores only between them, not {self.prefix!r}"
            )
        if self.top == "decoder":
            parts = {name: getattr(Core, name) for name in PARTS}
            object.__setattr__(self, "core", replace(self.core, **parts))
        elif self.top == PLAIN_ENCODER:
            object.__setattr__(self, "core", PlainEncoder.beside(self.core))
        else:
            core = replace(self.core, bit_reversal=False, systematic=False, any_length=False)
            core = encoder_core(core) if self.top == "encoder" else core
            check_receiver(core)
            # Every 5G code goes straight to the list, so a receiver has no use for a front.
            object.__setattr__(self, "core", core.behind_front)
            object.__setattr__(self, "code", standard_code(core))
        self.core.check_hardware()
        self.core.check_code(self.code, hardware=True)

    @property
    def name(self) -> str:
        """The top module, before `rename`."""
        return top_module(self.top, DEFAULT_PREFIX)

    @property
    def slotted(self) -> bool:
        """Whether the top has the decoder's ports and registers."""
        return self.top in SLOTTED_TOPS

    @property
    def config(self) -> str:
        return self.rename(f"{self.name}.json")

    @property
    def names(self) -> dict[str, str]:
        """The top and the prefix, as options, where they are not the defaults."""
        given = {"top": self.top, "prefix": self.prefix}
        return {key: value for key, value in given.items() if value != getattr(Order, key)}

    def vector_file(self, kind: str) -> str:
        """Before `rename`. All but the plain decoder's have its name, so that benches can meet."""
        return f"{self.name}_{kind}.hex" if self.names else f"{kind}.hex"

    def rename(self, text: str) -> str:
        """Put the prefix in every name. All is written with the default, and renamed once."""
        return _OURS.sub(
            lambda m: f"{self.prefix.upper() if m[1].isupper() else self.prefix}_", text
        )
