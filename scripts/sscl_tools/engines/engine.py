"""The four ways to decode, behind one interface."""

from collections.abc import Callable
from functools import partial

from sscl_model import Code, Core, Decoded
from sscl_model.bits import Array
from sscl_model.decoding.arithmetic import Exact
from sscl_model.decoding.decoder import decode
from sscl_model.decoding.timing import latencies

ENGINES = {
    "model": "fixed point, bit-exact with the core",
    "float": "min-sum in floating point",
    "exact": "the paper's equations, with no approximation",
    "rtl": "the generated Verilog in Verilator",
}


class Engine:
    """Decodes batches of one code.

    A `fixed_point` engine takes LLRs that `sscl_model.quantise` has made. After `decode`, its
    `cycles` hold each frame's latency; the other engines leave them None.
    """

    def __init__(self, name: str, core: Core, code: Code) -> None:
        self.name, self.core, self.code = name, core, code
        self.fixed_point = name in ("model", "rtl")
        self.timing: Callable[[], list[int] | None] = lambda: None

    @property
    def cycles(self) -> list[int] | None:
        """Worked out on demand, since with early termination that takes the plain model."""
        return self.timing()

    def decode(self, llrs: Array, crc_mask: Array | int = 0) -> Decoded:
        """Decode `llrs[frame, position]`. `crc_mask` is one mask, or one for each frame."""
        if self.name == "exact":
            return decode(self.core, self.code, Exact(), llrs, crc_mask)
        # Imported here, since Numba takes longer to load than most commands take to run.
        from sscl_model import fast

        if not self.fixed_point:
            return fast.decode_float(self.core, self.code, llrs, crc_mask)
        decoded = fast.decode(self.core, self.code, llrs, crc_mask)
        self.timing = partial(latencies, self.core, self.code, llrs, crc_mask, decoded.fallback)
        return decoded
