"""The figures of docs/integrate/clocks.md: the delays at each top's ports, and a placement."""

import argparse
import re
import tempfile
from pathlib import Path

from sscl_model import Core
from sscl_model.device.nr_cores import SLOTTED_TOPS, top_module
from sscl_model.device.plain_encoder import PlainEncoder
from sscl_model.host.tools import OPENSTA
from sscl_rtl.hdl.reading import ports
from sscl_tb.sim.design import decoder_files, packet_top_files, standard_code
from sscl_tb.sim.wrappers import cdc_logic, root_of
from sscl_tools.synth.asic import synthesize
from sscl_tools.synth.fpga import RESOURCES, measure_fpga
from sscl_tools.synth.liberty import read_library
from sscl_tools.synth.place import clock_timings, implement

FPGA = Core.preset("fpga")
# The list and the elements are far from the ports, so these have the fewest.
TOPS = {
    "decoder": ("decoder", Core(list_size=1, pes=4, max_n=128)),
    "fpga": ("decoder", Core.preset("fpga", list_size=1, max_n=128)),
    "plain-encoder": ("plain-encoder", PlainEncoder.beside(Core(max_n=128))),
    "encoder": ("encoder", Core()),
    "adaptive": ("decoder", Core.preset("adaptive", list_size=2, max_n=128)),
    "receiver": ("receiver", Core.preset("fpga", list_size=1, max_n=128)),
}
WRAPPERS = {"cdc": False, "dma_cdc": True}
PERIOD = 1000
STA = """
read_liberty cells.lib
read_verilog netlist.v
link_design top
create_clock -name clock -period {period} [get_ports [list {clocks}]]
set_input_delay 0 -clock clock [get_ports [list {rst} {data}]]
set_driving_cell -lib_cell {buffer} [get_ports [list {rst} {data}]]
set_output_delay 0 -clock clock [get_ports [list {outputs}]]
set_load {load} [all_outputs]
report_checks -digits 3 -from [get_ports [list {data}]]
report_checks -digits 3 -from [get_ports {rst}]
report_checks -digits 3 -to [get_ports [list {outputs}]]
report_checks -digits 3 -from [all_registers -clock_pins] -to [all_registers -data_pins]
"""


def port_delays(files: dict[str, str], top: str) -> list[str]:
    """The longest paths from an input, from `rst`, to an output and between registers.

    Of a crossing, the ports that face the core are left out, and both clocks are the same.
    """
    library = read_library(None)
    netlist = synthesize(files, top, library)
    clocks = [name for name in netlist.inputs if name.endswith("clk")]
    script = STA.format(
        period=PERIOD,
        clocks=" ".join(clocks),
        rst="rst",
        data=" ".join(name for name in netlist.inputs if "_axi" in name[:5]),
        outputs=" ".join(name for name in netlist.outputs if not name.startswith("core_")),
        buffer=library.buffer,
        load=library.load,
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "cells.lib").write_bytes(library.text)
        (folder / "netlist.v").write_text("".join(netlist.verilog()))
        (folder / "timing.tcl").write_text(script)
        log = OPENSTA.run(folder, "-no_init", "-no_splash", "-exit", "timing.tcl")
    paths = re.findall(r"(?s)Startpoint: (\S+).*?Endpoint: (\S+).*?([\d.]+)\s+slack", log)
    delays = [f"{PERIOD - float(slack):.2f}" for *_, slack in paths]
    for column, port in (0, paths[0][0]), (2, paths[2][1]):
        delays[column] += f", `{port.rstrip('_0123456789')}`"
    return delays


def with_stand_in(logic: dict[str, str]) -> dict[str, str]:
    """A crossing has more ports than the part has pins, so one register stands for its core."""
    root = root_of(logic)
    own = ports(logic[f"{root}.v"])
    facing = [port for port in own if re.match("core_(reset|._axi)", port.name)]
    given, taken = ([p for p in facing if p.direction == way] for way in ("output", "input"))
    width = sum(port.width for port in taken)
    every = "{" + ", ".join(port.name for port in given) + "}"
    folded = " ^ ".join(
        f"({every} >> {low})" for low in range(0, sum(p.width for p in given), width)
    )
    outer = ", ".join(f"{p.direction} [{p.width - 1}:0] {p.name}" for p in own if p not in facing)
    lines = [
        f"module top ({outer});",
        *(f"wire [{port.width - 1}:0] {port.name};" for port in facing),
        f"reg [{width - 1}:0] core;",
        f"always @(posedge core_clk) core <= {folded};",
        f"assign {{{', '.join(port.name for port in taken)}}} = core;",
        f"{root} crossing ({', '.join(f'.{port.name}({port.name})' for port in own)});",
        "endmodule\n",
    ]
    return logic | {"top.v": "\n".join(lines)}


def place() -> None:
    logic = cdc_logic("decoder", FPGA, dma=False)
    used = measure_fpga(logic, root_of(logic), "ecp5")
    print({name: used[name] for name in RESOURCES}, flush=True)
    with tempfile.TemporaryDirectory() as name:
        implement(Path(name), with_stand_in(logic), "top", mhz=200, seed=1)
        for clock, timing in clock_timings(Path(name)).items():
            print(f"{clock}: {timing.mhz:.1f} MHz, and {timing.crossing_ns:.2f} ns from the other")


def main() -> None:
    rows = [*WRAPPERS, *TOPS, "place"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", default=rows, help=f"default: {' '.join(rows)}")
    for row in parser.parse_args().rows:
        if row == "place":
            place()
            continue
        if row in WRAPPERS:
            files = cdc_logic("decoder", FPGA, WRAPPERS[row])
            module = root_of(files)
        else:
            top, core = TOPS[row]
            slotted, module = top in SLOTTED_TOPS, top_module(top)
            files = (
                decoder_files(core, standard_code(core)) if slotted else packet_top_files(top, core)
            )
        print(f"| {row} | {' | '.join(port_delays(files, module))} |", flush=True)


if __name__ == "__main__":
    main()
