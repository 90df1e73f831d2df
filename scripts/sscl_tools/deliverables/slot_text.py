"""A code as the contents of a slot, for a script or for firmware."""

from itertools import zip_longest

from sscl_model import Code, Core
from sscl_model.device import registers as reg
from sscl_model.device.driver import CODE_WORDS, slot_words, sure_words, unsent_words

_ROW = 6


def register_writes(code: Code, core: Core) -> str:
    """A line for each write to the shadow registers: the register, its address and the value."""
    fixed, info = slot_words(code)
    writes = list(zip(CODE_WORDS, fixed, strict=True))
    for word, sure, unsent in zip_longest(info, sure_words(code, core), unsent_words(code)):
        writes += [(reg.CODE_UNSENT, unsent)] * bool(unsent)
        writes += [(reg.CODE_SURE, sure)] * bool(sure) + [(reg.CODE_INFO, word)]
    return "".join(f"{r.name:15} {r.address:#04x} {value:#010x}\n" for r, value in writes)


def c_definition(code: Code, core: Core, prefix: str = "sscl") -> str:
    """Defines `code`, as a `struct sscl_code`."""
    fixed, info = slot_words(code)
    members, arrays = [*(f"{word:#x}u" for word in fixed), "info"], _array("info", 32, info)
    if sure := sure_words(code, core):
        members, arrays = [*members, "sure"], arrays + _array("sure", 8, sure)
    if code.unsent:
        members, arrays = [*members, "unsent"], arrays + _array("unsent", 32, unsent_words(code))
    elif core.any_length:
        members.append("0")
    return f"{arrays}static const struct {prefix}_code code = {{{', '.join(members)}}};\n"


def _array(name: str, bits: int, values: list[int]) -> str:
    words = [f"0x{value:0{bits // 4}x}u," for value in values]
    rows = "".join(f"    {' '.join(words[i : i + _ROW])}\n" for i in range(0, len(words), _ROW))
    return f"static const uint{bits}_t {name}[] = {{\n{rows}}};\n"
