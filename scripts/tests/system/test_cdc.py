"""The two-clock wrappers: their netlists, their constraints, and each top inside one."""

import json
import re
from dataclasses import replace
from functools import cache

import pytest

from sscl_model.host.tools import OPENSTA, yosys
from sscl_tb.regression.matrix import JOBS
from sscl_tb.regression.run import run_job
from sscl_tb.sim.simulate import require_pass
from sscl_tb.sim.verilator import run_tool, verilator_command
from sscl_tb.sim.wrappers import cdc_logic, dma_logic
from sscl_tools.synth.liberty import DEBIAN_LIBRARY

CLOCKS = ("clk", "core_clk")
# The other two tops have the same wrappers at other widths.
EACH_KIND = pytest.mark.parametrize("generated", ["decoder", "encoder"], indirect=True)
EACH_WRAPPER = pytest.mark.parametrize("wrapper", ["cdc", "dma_cdc"])
# Vivado's queries, scoped to one instance. A collection is a list of what was asked for.
VIVADO = """
proc get_ports {names} { return $names }
proc get_clocks {flag ports} { return $ports }
proc get_cells {patterns} { return $patterns }
proc get_property {flag name clocks} { return "$flag $name $clocks" }
"""
# Quartus's, over the registers in `keepers`. A bracket in a pattern stands for itself.
QUARTUS = r"""
proc get_keepers args {
    set found {}
    foreach pattern [lindex $args end] {
        lappend found {*}[lsearch -all -inline $::keepers [string map {[ \\[ ] \\]} $pattern]]
    }
    return [lsort -unique $found]
}
proc get_collection_size {found} { llength $found }
proc get_node_info {flag node} { return $node }
proc foreach_in_collection {name found body} { uplevel [list foreach $name $found $body] }
"""


class Netlist:
    """A wrapper as Yosys reads it. Its core is one register, on the clock that it is given."""

    def __init__(self, folder, module, scratch, *change):
        listed = (folder / f"cdc/{module}.f").read_text().splitlines()[1:]
        sources = {name[4:]: (folder / name).read_text() for name in listed if "/" in name}
        if change:
            sound, sources = (
                sources,
                {name: re.sub(*change, text) for name, text in sources.items()},
            )
            assert sources != sound
        core = re.sub(r"(_dma)?_cdc$", "", module)
        (scratch / "core.v").write_text((folder / f"{core}.v").read_text())
        steps = f"read_verilog -lib core.v; hierarchy -check -top {module}; proc; opt_clean"
        steps += "; memory_collect; rename -wire -suffix _reg t:$dff; flatten -noscopeinfo"
        yosys(scratch, f"{steps}; opt_clean; write_json netlist.json", sources)
        top = json.loads((scratch / "netlist.json").read_text())["modules"][module]
        self.ports, self.cells, self.drivers, self.clocks = top["ports"], top["cells"], {}, {}
        pins = {self.ports[name]["bits"][0]: name for name in CLOCKS}
        for name, cell in self.cells.items():
            self.drivers |= dict.fromkeys(self.bits(name, "output"), name)
            for pin in {"CLK", "WR_CLK", "clk"} & cell["connections"].keys():
                self.clocks[name] = pins[cell["connections"][pin][0]]
        self.inputs = {name for name, port in self.ports.items() if port["direction"] == "input"}
        for name in self.inputs:
            self.drivers |= dict.fromkeys(self.ports[name]["bits"], name)
        self.registers = sorted(self.clocks)
        self.clocks |= {name: CLOCKS[name.startswith("core_")] for name in self.inputs}
        self._origins = cache(self._origins)

    def bits(self, cell, direction):
        """A memory's read address belongs to the path through it, and not to its write."""
        ways, nets = self.cells[cell]["port_directions"], self.cells[cell]["connections"]
        pins = [pin for pin in nets if ways[pin] == direction and pin != "RD_ADDR"]
        return [bit for pin in pins for bit in nets[pin]]

    def sources(self, bits):
        """The registers and inputs from which logic alone leads to these bits."""
        drivers = {self.drivers[bit] for bit in bits if bit in self.drivers}
        return set().union(*map(self._origins, drivers))

    def _origins(self, name):
        if name not in self.clocks:
            return self.sources(self.bits(name, "input"))
        return {name} | self.sources(
            self.cells.get(name, {}).get("connections", {}).get("RD_ADDR", [])
        )

    def crossings(self):
        """For each register that anything of the other clock leads to, those sources."""
        found = {
            name: {
                s
                for s in self.sources(self.bits(name, "input"))
                if self.clocks[s] != self.clocks[name]
            }
            for name in self.registers
        }
        return {name: sources for name, sources in found.items() if sources}

    def unsafe(self):
        """Targets that are neither the first of two bare registers nor a FIFO's read."""

        def direct(name):
            return {self.drivers.get(bit) for bit in self.cells[name]["connections"].get("D", [0])}

        def safe(name, sources):
            if name.endswith(".word_read_reg"):
                return sources == {name.replace("word_read_reg", "cells")}
            own = set(self.bits(name, "output"))
            readers = {cell for cell in self.cells if own & set(self.bits(cell, "input"))}
            second = name.replace(".caught_reg", ".held_reg")
            chained = second != name and readers == {second} and direct(second) == {name}
            return chained and len(sources) == 1 and direct(name) == sources - self.inputs

        return [name for name, sources in self.crossings().items() if not safe(name, sources)]

    def outputs(self):
        return {n: port["bits"] for n, port in self.ports.items() if n not in self.inputs}

    def through_logic(self):
        """Outputs that are not straight from a register."""
        flops = {name for name in self.registers if self.cells[name]["type"] == "$dff"}
        return {n for n, bits in self.outputs().items() if {*map(self.drivers.get, bits)} - flops}

    def names(self, register, suffix, separator):
        """As a vendor's tool calls each bit."""
        name = register.removesuffix("_reg").replace(".", separator) + suffix
        width = len(self.bits(register, "output"))
        return [f"{name}[{bit}]" for bit in range(width)] if width > 1 else [name]


@pytest.fixture(scope="module")
def netlist_of(tmp_path_factory):
    @cache
    def read(folder, module, *change):
        return Netlist(folder, module, tmp_path_factory.mktemp("netlist"), *change)

    return lambda generated, wrapper, *change: read(
        generated.folder, f"{generated.name}_{wrapper}", *change
    )


def option(call, flag):
    return set(re.findall(r"[^\s{}]+", call[call.index(flag) + 1]))


@EACH_KIND
@EACH_WRAPPER
def test_each_wrapper_passes_lint_from_its_list(generated, wrapper):
    listed = f"cdc/{generated.name}_{wrapper}.f"
    run_tool([*verilator_command(), "--lint-only", "-Wall", "-f", listed], generated.folder)


def test_the_dmas_modules_are_the_same_with_one_clock_and_with_two(generated):
    top, core = generated.order.top, generated.order.core
    borrowed = {n: text for n, text in cdc_logic(top, core, dma=True).items() if "_cdc_" not in n}
    assert borrowed and borrowed.items() <= dma_logic(top, core).items()


@pytest.mark.extended
@EACH_KIND
@EACH_WRAPPER
def test_the_ports_are_registered_and_every_crossing_is_safe(generated, wrapper, netlist_of):
    netlist = netlist_of(generated, wrapper)
    for name, bits in netlist.outputs().items():
        sources = netlist.sources(bits)
        assert sources and not sources & netlist.inputs, name
        assert {netlist.clocks[source] for source in sources} == {"clk"}, name
    assert netlist.sources(netlist.bits("core", "input")) & netlist.inputs == {"core_clk"}
    # The DMA's register port is that of the wrapper with one clock.
    assert all("dma" in wrapper and "s_axil" in name for name in netlist.through_logic())
    fifos = 4 if generated.order.slotted else 2
    assert len(netlist.crossings()) == 3 + 3 * fifos and netlist.unsafe() == []


@pytest.mark.extended
@pytest.mark.parametrize("generated", ["encoder"], indirect=True)
def test_a_broken_wrapper_fails_those_checks(generated, netlist_of):
    for change, target in (
        ((r"read_gray != write_seen", "read_gray != write_gray"), "source_valid_reg"),
        ((r"\.pin\(read_gray\)", ".pin(read_following)"), "read_seen.caught_reg"),
        ((r"settled = held", "settled = caught"), "caught_reg"),
    ):
        assert any(n.endswith(target) for n in netlist_of(generated, "cdc", *change).unsafe())
    netlist = netlist_of(generated, "cdc", r"(port_ready = fifo_ready)", r"\1 && port_valid")
    assert netlist.through_logic() == {"s_axis_tready"}
    assert "s_axis_tvalid" in netlist.sources(netlist.outputs()["s_axis_tready"])


@pytest.mark.extended
@EACH_KIND
@EACH_WRAPPER
def test_vivados_constraints_name_every_crossing(generated, wrapper, netlist_of, run_tcl):
    netlist = netlist_of(generated, wrapper)
    run = run_tcl(generated.folder / f"cdc/{generated.name}_{wrapper}.xdc", VIVADO)
    assert run.status == 0, run.output
    assert {call[0] for call in run.calls} == {"set_property", "set_max_delay", "set_bus_skew"}
    patterns = {
        re.sub(r"\[0\]", "[*]", netlist.names(n, "_reg", "/")[0]): n for n in netlist.registers
    }

    def cells(call, flag):
        return {patterns[pattern] for pattern in option(call, flag)}

    crossings, limited, skewed = netlist.crossings(), {}, {}
    for call in run.named("set_max_delay"):
        limited |= dict.fromkeys(cells(call, "-to"), option(call, "-from"))
        assert (call[0], call[-1]) == ("-datapath_only", "-min PERIOD clk core_clk")
    for call in run.named("set_bus_skew"):
        skewed |= dict.fromkeys(cells(call, "-to"), cells(call, "-from"))
    assert limited == {
        name: {netlist.clocks[s] for s in found} for name, found in crossings.items()
    }
    first = {name for name in crossings if name.endswith("caught_reg")}
    assert skewed.keys() == {name for name in first if len(netlist.bits(name, "output")) > 1}
    assert all(crossings[name] <= sources for name, sources in skewed.items())
    marked = set().union(*(cells(call, "TRUE") for call in run.named("set_property")))
    assert marked == first | {name.replace("caught", "held") for name in first}


@pytest.mark.extended
@EACH_KIND
@EACH_WRAPPER
def test_quartuss_constraints_name_every_crossing_of_each_instance(
    generated, wrapper, netlist_of, run_tcl
):
    netlist = netlist_of(generated, wrapper)

    def keepers(home, registers):
        names = [name for register in registers for name in netlist.names(register, "", "|")]
        # The Standard edition puts each instance's module before its name.
        return {home + (re.sub(r"(\w+\|)", r"entity:\1", n) if ":" in home else n) for n in names}

    homes = "soc|lane[0].left|", "board:b|wrapper:right|"
    everything = " ".join(name for home in homes for name in keepers(home, netlist.registers))
    script = generated.folder / f"cdc/{generated.name}_{wrapper}_quartus.sdc"
    run = run_tcl(script, f"set keepers {{{everything} other|request}}\n{QUARTUS}")
    assert run.status == 0 and not run.named("post_message"), run.output
    for command in ("set_max_delay", "set_min_delay", "set_net_delay", "set_max_skew"):
        named = {frozenset(option(c, "-to")): option(c, "-from") for c in run.named(command)}
        due = {
            frozenset(keepers(home, [name])): keepers(home, sources)
            for home in homes
            for name, sources in netlist.crossings().items()
            if command != "set_max_skew" or any("_gray" in source for source in sources)
        }
        assert named.keys() == due.keys() and all(due[to] <= named[to] for to in due)


@pytest.mark.extended
@pytest.mark.parametrize("generated", ["encoder"], indirect=True)
def test_opensta_times_every_path_of_a_wrapper(generated, tmp_path):
    """On cells, with the streams looped back where the core would be, and a small result buffer."""
    module, folder = f"{generated.name}_cdc", generated.folder / "cdc"
    listed = (folder / f"{module}.f").read_text().split()
    sources = {n[4:]: (folder / n[4:]).read_text() for n in listed if n.startswith("cdc/")}
    sources = {name: text.replace("[0:1023]", "[0:1]") for name, text in sources.items()}
    loop = "".join(
        f"assign core_m_axis_t{n} = core_s_axis_t{n};\n" for n in ("data", "keep", "valid", "last")
    )
    loop += "assign core_s_axis_tready = core_m_axis_tready;\n"
    sources[f"{module}.v"] = re.sub(r"(?s)\w+ core \(.*?\);\n", loop, sources[f"{module}.v"])
    (tmp_path / "cells.lib").write_bytes(DEBIAN_LIBRARY.read_bytes())
    steps = f"synth -flatten -noabc -top {module}; dfflibmap -liberty cells.lib"
    steps += "; abc -liberty cells.lib; splitnets; opt_clean -purge; write_verilog -noattr top.v"
    yosys(tmp_path, steps, sources)
    reports = "".join(
        f"report_checks -from [get_clocks {a}] -to [get_clocks {b}]\n"
        for a, b in (CLOCKS, CLOCKS[::-1])
    )
    (tmp_path / "check.tcl").write_text(
        f"read_liberty cells.lib\nread_verilog top.v\nlink_design {module}\n"
        f'read_sdc {json.dumps(f"{folder / module}.sdc")}\nputs "clean [check_setup]"\n{reports}'
    )
    log = OPENSTA.run(tmp_path, "-no_splash", "-exit", "check.tcl")
    assert "clean 1" in log and not re.search(r"Error|not found", log), log
    assert len(re.findall(r"8\.00 +8\.00 +max_delay", log)) == log.count("slack (MET)") == 2, log


@pytest.mark.extended
@pytest.mark.parametrize(
    ("name", "wrapper", "tests"),
    [("plain-encoder", "cdc", "ratio|longest|both_sides"), ("encoder", "dma_cdc", "")],
)
def test_the_kinds_that_the_matrix_lacks(name, wrapper, tests, tmp_path):
    job = replace(JOBS[name], wrapper=wrapper, tests=tests, effort=0.5)
    require_pass(run_job(job, tmp_path).outcomes)
