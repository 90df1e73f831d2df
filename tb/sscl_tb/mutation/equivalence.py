"""Proves that a mutant changes nothing."""

import re
from collections.abc import Iterable
from pathlib import Path

from sscl_model.host.tools import ToolError, yosys

from ..sim.structure import hierarchy
from .injection import affected, mutated
from .mutants import Mutant

# Registers and instances turn into ports, so the claim is about any state and any inputs: the
# two modules agree on each output, each register's next value and each input of a submodule.
_SCRIPT = """
{libraries}
proc -norom
opt_clean
memory_collect
memory_map
expose -evert-dff t:$dff
expose -evert t:sscl_*
opt_clean
miter -equiv -flatten original mutant both
hierarchy -top both
opt -fast
sat -verify -prove trigger 0 both
"""


def is_equivalent(designs: Iterable[dict[str, str]], mutant: Mutant, folder: Path) -> bool:
    """Whether Yosys proves it of every module that has the mutant's statement."""
    folder.mkdir(parents=True, exist_ok=True)
    modules = {}
    for files in designs:
        changed = mutated(files, mutant)
        for name in affected(files, mutant):
            modules[_renamed(files[name], "original")] = name, files, changed[name]
    for original, (name, files, changed_text) in modules.items():
        below = hierarchy(files, name.removesuffix(".v")) - {name}
        for child in below:
            (folder / child).write_text(files[child])
        libraries = "\n".join(f"read_verilog -lib {child}" for child in sorted(below))
        pair = {"original.v": original, "mutant.v": _renamed(changed_text, "mutant")}
        try:
            yosys(folder, _SCRIPT.format(libraries=libraries), pair)
        except ToolError:
            return False
    return bool(modules)


def _renamed(text: str, name: str) -> str:
    return re.sub(r"^module \w+", f"module {name}", text, flags=re.MULTILINE)
