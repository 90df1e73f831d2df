"""What a board file gives for Vivado and Quartus, checked as far as it can be without them."""

import json
import re
from functools import cache
from pathlib import Path

import pytest

from sscl_model.host.tools import yosys
from sscl_tools.bringup import build
from sscl_tools.bringup.board_file import BOARDS, read_board
from sscl_tools.bringup.clocking import plan_clocks
from sscl_tools.bringup.families import FAMILIES

# A part, its oscillator, its family, and its PLL with the least rate of the phase detector and the
# range of the VCO.
PARTS = {
    "xc7a100tcsg324-1": (100, "7 series", "PLLE2_BASE", 19, 800, 1600),
    "xc7a35tcpg236-1": (12, "7 series", "MMCME2_BASE", 10, 600, 1200),
    "xcku040-ffva1156-2-e": (125, "UltraScale", "MMCME3_BASE", 10, 600, 1200),
    "xczu7ev-ffvc1156-2-e": (300, "UltraScale+", "MMCME4_BASE", 10, 800, 1600),
    "xcvc1902-vsva2197-2MP-e-S": (200, "Versal", "MMCME5", 10, 2160, 4320),
    "EP4CE115F29C7": (50, "Cyclone IV", "altpll", 5, 600, 1300),
    "10CL025YU256C8G": (12, "Cyclone 10 LP", "altpll", 5, 600, 1300),
    "10M50DAF484C7G": (50, "MAX 10", "altpll", 5, 600, 1300),
    "5CSEBA6U23I7": (50, "Cyclone V", "altpll", 5, 600, 1300),
    "5AGXFB3H4F35C4": (100, "Arria V", "altpll", 5, 600, 1300),
    "5SGXEA7N2F45C2": (100, "Stratix V", "altpll", 5, 600, 1300),
    "1SG280HU2F50E2VG": (100, "Stratix 10", "ipm_iopll_basic", 10, 600, 1250),
    "A5ED065BB32AE6SR0": (156.25, "Agilex", "ipm_iopll_basic", 10, 600, 1250),
    "10CX220YF780E5G": (100, "Cyclone 10 GX", None),
    "10AX115S2F45I1SG": (100, "Arria 10", None),
    "EP3C25F324C6": (50, "unknown", None),
    "xc2ve3858-ssva2112-2MP-e-S": (100, "unknown", None),
}
BOARD = """version = 1
part = "{part}"
flow = "{flow}"
oscillator-mhz = {mhz}
io-standard = "LVCMOS18"
{extra}
[pins]
clock = {{ p = "AY24", n = "AY23", io-standard = "LVDS", termination = true }}
uart-rx = {{ pin = "A2", io-standard = "LVCMOS33" }}
uart-tx = "A3"
button = "B1"
passed = "T6"
high = [{{ pin = "C4", io-standard = "LVCMOS12" }}]
"""
XILINX, INTEL = "xczu7ev-ffvc1156-2-e", "5CSEBA6U23I7"

# Each tool has a design that reaches $fmax, and that gains no slack beyond 0.02 ns.
TIMING = """
proc slack {} {
    set mhz $::oscillator
    if {[info exists ::given]} {
        dict with ::given { set mhz [expr {1.0 * $mhz * $MULTIPLY / $PRE_DIVIDE / $DIVIDE}] }
    }
    set ::mhz $mhz
    expr {min(0.02, 1000.0 / $mhz - 1000.0 / $::fmax)}
}
proc put {name text} { set file [open $name w]; puts $file $text; close $file }
proc get_ports {names} { record get_ports {*}$names; return $names }
proc get_pins {name} { record get_pins $name; return $name }
proc get_clocks {name} { return $name }
"""
VIVADO = """
proc read_xdc {name} { source $name }
proc synth_design args {
    record synth_design {*}$args
    foreach {all name value} [regexp -all -inline {(\\w+)=(\\d+)} $args] {
        dict set ::given $name $value
    }
}
proc get_property {name object} { expr {$name eq "SLACK" ? [slack] : "$name of $object"} }
proc report_timing_summary args {
    if {[slack] < 0 || $::hold < 0} { return "Timing constraints are not met." }
    return "All user specified timing constraints are met."
}
proc write_bitstream {force name} { put $name $::mhz }
proc write_device_image {force name} { put $name $::mhz }
"""
QUARTUS = """
proc set_parameter {flag name value} { record set_parameter $name; dict set ::given $name $value }
proc all_clocks {} { return {oscillator pll|clk[0]} }
proc remove_from_collection {all one} { lsearch -all -inline -not -exact $all $one }
proc foreach_in_collection {name all body} { uplevel [list foreach $name $all $body] }
proc get_clock_info {what clock} { expr {$what eq "-name" ? $clock : "PERIOD of $clock"} }
proc execute_flow args {
    record execute_flow
    source sscl_board.sdc
    file mkdir output_files
    set entries [list "Setup '$::core'" [slack] "Hold '$::core'" $::hold "Setup 'oscillator'" 5]
    foreach {check slack} $entries {
        append summary "Type  : Slow 1100mV 85C Model $check\\nSlack : $slack\\nTNS   : 0.000\\n\\n"
    }
    foreach {end text} [list sta.summary $summary sta.rpt report sof $::mhz] {
        put output_files/sscl_board.$end $text
    }
}
"""


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """The board of a part, its clocks and the folder of its files."""

    @cache
    def make(part, extra):
        folder, flow = tmp_path_factory.mktemp("board"), "vivado" if part[0] == "x" else "quartus"
        text = BOARD.format(part=part, flow=flow, mhz=PARTS[part][0], extra=extra)
        (folder / "board.toml").write_text(text)
        board = read_board(str(folder / "board.toml"))
        clocks = plan_clocks(board, timed=True)
        for name, content in build.board_sources(board, clocks).items():
            (folder / name).write_text(content)
        return board, clocks, folder

    return lambda part, extra="": make(part, extra)


@pytest.fixture(scope="module")
def elaborated(made, tmp_path_factory):
    """Each part's top, whose cells Yosys has held to their ports and parameters."""
    folder = tmp_path_factory.mktemp("yosys")
    files = {"stubs.v": Path(__file__).with_name("vendor_stubs.v").read_text()}
    for index, part in enumerate(PARTS):
        top = (made(part)[2] / "sscl_board.v").read_text()
        files[f"top{index}.v"] = "`default_nettype none\n" + top.replace(
            "sscl_board", f"top{index}"
        )
    libraries = "+/xilinx/cells_sim.v +/xilinx/cells_xtra.v +/intel/common/altpll_bb.v"
    steps = "hierarchy -check", "proc", "check -assert top*", "json -o tops.json top*"
    yosys(folder, "\n".join([f"read_verilog -lib -DNO_CLEARBOX {libraries}", *steps]), files)
    modules = json.loads((folder / "tops.json").read_text())["modules"]
    return {part: modules[f"top{index}"] for index, part in enumerate(PARTS)}


@pytest.fixture
def flow(made, run_tcl):
    """Runs a part's script. Gives the run, and the clock of the bitstream that it left."""

    def run(part, fmax, extra="", hold=0.1, core=None):
        board, clocks, folder = made(part, extra)
        core = core or ("pll|clk[0]" if clocks.pll else "oscillator")
        values = {"oscillator": board.oscillator_mhz, "fmax": fmax, "hold": hold, "core": core}
        prelude = "".join(f"set {name} {{{value}}}\n" for name, value in values.items())
        prelude += TIMING + (VIVADO if board.flow == "vivado" else QUARTUS)
        done = run_tcl(folder / f"{board.flow}.tcl", prelude)
        left = [path for path in folder.rglob("*") if path.suffix in (".bit", ".pdi", ".sof")]
        assert len(left) == (done.status == 0), done.output
        return done, float(left[0].read_text()) if left else None

    return run


def test_every_family_has_a_part_here():
    named = {family for _, family, *_ in PARTS.values()}
    assert named ^ {family.name for family in FAMILIES} == {"ECP5", "unknown"}


@pytest.mark.parametrize("part", PARTS)
def test_every_clock_on_offer_is_within_the_plls_limits(made, part):
    (oscillator, family, primitive, *limits), (board, clocks, _) = PARTS[part], made(part)
    assert board.family.name == family
    assert {pll.primitive for pll in clocks.choices} == {primitive} - {None}
    assert primitive or (clocks.core_mhz == oscillator and "on the oscillator" in clocks.note)
    for pll in clocks.choices:
        detector, (least, slowest, fastest) = oscillator / pll.pre_divide, limits
        assert detector >= least and slowest <= detector * pll.multiply <= fastest
        assert pll.mhz == pytest.approx(detector * pll.multiply / pll.divide)


@pytest.mark.extended
@pytest.mark.parametrize("part", PARTS)
def test_the_constraints_name_every_port_and_nothing_that_the_top_lacks(elaborated, flow, part):
    top, (done, _) = elaborated[part], flow(part, 1000)
    assert top["cells"].get("pll", {}).get("type") == PARTS[part][2]
    assert {name for call in done.named("get_ports") for name in call} <= set(top["ports"])
    for (name,) in done.named("get_pins"):
        cell, pin = name.split("/")
        assert pin in top["cells"][cell]["connections"]
    given = {name for (name,) in done.named("set_parameter")}
    given |= set(re.findall(r"(\w+)=", " ".join(map(str, done.named("synth_design")))))
    assert given == set(top.get("parameter_default_values", ()))
    placed = {call[2]: call[1] for call in done.named("set_property") if call[0] == "PACKAGE_PIN"}
    placed |= {port: site[4:] for site, _, port in done.named("set_location_assignment")}
    assert placed.pop("clock_n" if part[0] == "x" else "clock(n)") == "AY23"
    assert placed.keys() == top["ports"].keys() - {"clock_n"}
    assert (placed["clock"], placed["high_0"]) == ("AY24", "C4")


@pytest.mark.extended
def test_each_pin_gets_its_standard_in_the_tools_own_words(flow):
    properties = flow(XILINX, 1000)[0].named("set_property")
    standards = {port: value for name, value, port in properties if name == "IOSTANDARD"}
    ports = "clock", "uart_rx", "uart_tx", "high_0"
    assert [standards[port] for port in ports] == ["LVDS", "LVCMOS33", "LVCMOS18", "LVCMOS12"]
    assert ["DIFF_TERM_ADV", "TERM_100", "clock"] in properties
    assert ["PULLTYPE", "PULLUP", "uart_rx"] in properties
    assert ["PULLTYPE", "PULLDOWN", "button"] in properties
    made = [call[1:3] + call[4:] for call in flow(INTEL, 1000)[0].named("set_instance_assignment")]
    standards = {port: value for name, value, port in made if name == "IO_STANDARD"}
    assert [standards[port] for port in ports] == ["LVDS", "3.3-V LVCMOS", "1.8 V", "1.2 V"]
    assert ["INPUT_TERMINATION", "DIFFERENTIAL", "clock"] in made
    assert [port for name, _, port in made if name == "WEAK_PULL_UP_RESISTOR"] == ["uart_rx"]


@pytest.mark.extended
@pytest.mark.parametrize(("part", "core"), [(XILINX, "core"), (INTEL, "pll|clk[0]")])
def test_a_crossing_gets_one_period_of_the_clock_that_it_enters(flow, part, core):
    limits = {tuple(call[-4::2]): call[-1] for call in flow(part, 1000)[0].named("set_max_delay")}
    assert limits.pop(("oscillator", core)) == f"PERIOD of {core}"
    assert limits.pop((core, "oscillator")) in ("PERIOD of oscillator", "20.000")
    assert not limits


@pytest.mark.extended
@pytest.mark.parametrize("part", [XILINX, INTEL])
@pytest.mark.parametrize("fmax", [23, 61, 147, 222, 371])
def test_a_script_ends_near_the_fastest_clock_that_meets_timing(flow, part, fmax):
    done, mhz = flow(part, fmax)
    assert 0.85 * fmax < mhz <= fmax
    assert f"meets timing at {mhz:.3f} MHz" in done.output
    assert len(done.named("synth_design") + done.named("execute_flow")) <= 6


@pytest.mark.extended
@pytest.mark.parametrize("part", [XILINX, INTEL, "10AX115S2F45I1SG"])
def test_a_script_that_misses_timing_fails_and_leaves_no_bitstream(flow, part):
    for extra in ("", f"clock-mhz = {PARTS[part][0]}"):
        for fault in ({"fmax": 2}, {"fmax": 1000, "hold": -0.01}):
            assert flow(part, 1000, extra)[1]
            assert "timing fails" in flow(part, extra=extra, **fault)[0].output


@pytest.mark.extended
def test_quartus_must_have_timed_the_cores_clock(flow):
    assert "was not timed" in flow(INTEL, 1000, core="oscillator")[0].output


@pytest.mark.parametrize("name", [name for name in BOARDS if read_board(name).flow != "nextpnr"])
def test_a_vendors_board_gets_files_that_say_they_were_not_run(sscl, monkeypatch, name):
    monkeypatch.setattr(build, "kit_files", lambda kit: {"kit.v": f"{kit.serial_clock}"})
    output = sscl(f"bringup build --board {name} -o out")
    (about,) = output.records
    assert (about["clock_mhz"], about["bitstream"]) == (None, None)
    assert f"{about['flow'].capitalize()} was not run" in output.err and "baud" not in output.err
    files = {path.name: path.read_text() for path in Path("out").iterdir()}
    assert files.pop("sscl_bringup.v") == "True" and files.pop("sscl_board.json")
    assert all("NOT RUN" in text for text in files.values())
    script = files.pop(f"{about['flow']}.tcl")
    assert set(re.findall(r"(?m)(?:^read_\w+|_FILE) (\S+)$", script)) == {*files, "sscl_bringup.v"}

    (about,) = sscl(f"bringup build --board {name} -o out --clock-mhz 60 --baud 1000000").records
    assert about["clock_mhz"] == 60 and "serial_clk" not in Path("out/sscl_board.v").read_text()
