"""The four ways to decode, behind one interface."""

from types import TracebackType
from typing import Self

from sscl_model import Code, Core, Decoded, InputError, latency
from sscl_model.arithmetic import Exact, Fixed, MinSum
from sscl_model.bits import Array
from sscl_model.decoder import decode

ENGINES = {
    "model": "fixed point, bit-exact with the core",
    "float": "min-sum in floating point",
    "exact": "the paper's equations, with no approximation",
    "rtl": "the generated Verilog in Verilator",
}


class Engine:
    """Decodes batches of one code. Use it in a `with` statement, or call `close`.

    A `fixed_point` engine takes LLRs that `sscl_model.quantise` has made. After `decode`, its
    `cycles` hold each frame's latency; the other engines leave them None.
    """

    def __init__(self, name: str, core: Core, code: Code) -> None:
        self.name, self.core, self.code = name, core, code
        self.fixed_point = name in ("model", "rtl")
        self.cycles: list[int] | None = None

    def decode(self, llrs: Array, crc_mask: Array | int = 0) -> Decoded:
        """Decode `llrs[frame, position]`. `crc_mask` is one mask, or one for each frame."""
        arithmetic = {"model": Fixed(self.core), "float": MinSum(), "exact": Exact()}[self.name]
        if self.fixed_point:
            self.cycles = [latency(self.core, self.code)] * len(llrs)
        return decode(self.core, self.code, arithmetic, llrs, crc_mask)

    def close(self) -> None:
        """Stop the simulator, if there is one."""

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()


def open_engine(name: str, core: Core, code: Code) -> Engine:
    if name not in ENGINES:
        raise InputError(f"unknown engine {name!r}: use {', '.join(ENGINES)}")
    core.check_code(code)
    if name == "rtl":
        from .rtl_engine import RtlEngine

        return RtlEngine(core, code)
    return Engine(name, core, code)
