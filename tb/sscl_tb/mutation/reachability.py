"""Proves that a mutant changes nothing in any state that a whole design can reach."""

import re
from pathlib import Path

from sscl_model.host.tools import ToolError, yosys

from ..sim.structure import declared_width
from .circuit import Circuit, Miter
from .injection import schemata
from .mutants import Mutant

_SWITCH = "(* choice *) wire mutant;"
# A large memory turns into ports: it may give any data, and must be given the same. Yosys gives a
# write that is not enabled undefined data, which is then zero.
_TRANSLATE = """
hierarchy -top {top}
proc -norom
flatten -noscopeinfo
expose -input a:choice
opt_clean
memory_collect
setundef -zero -undriven
memory_map t:$mem_v2 r:SIZE<=32 %i
expose -evert t:$mem_v2
opt_expr -keepdc
opt_clean -purge
wreduce -keepdc
pmuxtree
aigmap
techmap
dffunmap
aigmap
setundef -zero -undriven -init
write_aiger -ascii -symbols circuit.aag
"""
# Yosys is the only way to the ABC in it, and wants back the gate that it hands over.
_CARRIER = {"gate.v": "module gate (input a, b, output y); assign y = a & b; endmodule"}
_SOLVE = """strash; &get -n
read_blif miter.blif; strash; pdr -t -T {seconds}; write_status status
&put; map
"""
_SECONDS, _MOST_APART = 20, 2


def never_shows(files: dict[str, str], top: str, mutant: Mutant, folder: Path) -> bool:
    """For any inputs, after a power-up with every register at 0 and one cycle of reset.

    Bits that lead to no output are left out. First no other may ever differ. Failing that, those
    next to the mutant may, and then those after them too, as long as the rest do not.
    """
    # The circuit has one clock, and a crossing's fault may show only at another ratio.
    if declared_width(files[f"{top}.v"], "core_clk"):
        return False
    folder.mkdir(parents=True, exist_ok=True)
    try:
        yosys(folder, _TRANSLATE.format(top=top), schemata(files, [mutant], _SWITCH))
    except ToolError as error:
        # A dropped assignment can leave a level-sensitive latch, which AIGER cannot hold.
        if "DLATCH" in str(error):
            return False
        raise
    circuit = Circuit.from_aiger((folder / "circuit.aag").read_text()).observed()
    choice, reset = (
        {literal for literal, name in circuit.inputs.items() if re.fullmatch(pattern, name)}
        for pattern in (r"(.*\.)?mutant", "rst")
    )
    assert choice, f"{top} does not hold {mutant.name}"
    apart: set[int] = set()
    for _ in range(_MOST_APART + 1):
        miter = Miter(circuit, choice, reset, apart)
        if not miter.differs or _never_high(miter, folder):
            return True
        if miter.touched == apart:
            break
        apart = miter.touched
    return False


def _never_high(miter: Miter, folder: Path) -> bool:
    (folder / "miter.blif").write_text("\n".join([*miter.blif(), ""]))
    (folder / "solve.abc").write_text(_SOLVE.format(seconds=_SECONDS))
    (folder / "status").unlink(missing_ok=True)
    yosys(folder, "techmap\nabc -script solve.abc", _CARRIER)
    return (folder / "status").read_text().startswith("snl_UNSAT")
