"""The bits and conditions that Yosys reduces to a constant in every instance."""

import json
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from sscl_model.host.cache import cached
from sscl_model.host.tools import YOSYS, yosys

from ..sim.verilator import SOURCES
from .conditions import WIRE, with_wires

# Named wires are kept, so that each shows what drives it. An undefined value may be anything. A
# register that is only ever given one value counts as constant, since power-up is no toggle.
_SCRIPT = """
hierarchy -top {top}
proc -norom
{homes}
setattr -set keep 1 w:* w:$* %d
setundef -anyseq
flatten -noscopeinfo
opt -fine -mux_bool
wreduce -keepdc
simplemap t:$and t:$or t:$xor t:$not
opt -fine
delete c:*
json -o nets.json
"""


def constant_bits(files: Mapping[str, str], top: str) -> dict[str, set[str]]:
    """By file, as `name[bit]`, or `name` for a signal of one bit.

    A condition that has one value in every instance is there too, as `wire=value`.
    """
    sources = {name: with_wires(text) for name, text in files.items() if name.endswith(SOURCES)}
    homes = (f'setattr -set home "{name}" {Path(name).stem}/w:*' for name in sources)
    script = _SCRIPT.format(top=top, homes="\n".join(homes))

    def make(folder: Path) -> None:
        yosys(folder, script, sources)
        nets = json.loads((folder / "nets.json").read_text())["modules"][top]["netnames"]
        for path in folder.iterdir():
            path.unlink()
        (folder / "constants.json").write_text(json.dumps(_constants(nets)))

    made = cached("constants", (YOSYS.version(), script, sources), make)
    found = json.loads((made / "constants.json").read_text())
    return {file: set(bits) for file, bits in found.items()}


def _constants(nets: dict[str, dict]) -> dict[str, list[str]]:
    fixed: dict[str, dict[str, bool]] = defaultdict(dict)
    for path, net in nets.items():
        if net["hide_name"] or not (home := net["attributes"].get("home")):
            continue
        name, own = path.rpartition(".")[2], fixed[home]
        if name.startswith(WIRE):
            for value in "01":
                own[f"{name}={value}"] = own.get(f"{name}={value}", True) and net["bits"] == [value]
            continue
        for index, bit in enumerate(net["bits"]):
            for label in (f"{name}[{index}]", *[name] * (len(net["bits"]) == 1)):
                own[label] = own.get(label, True) and bit in ("0", "1")
    return {file: [label for label, is_so in own.items() if is_so] for file, own in fixed.items()}
