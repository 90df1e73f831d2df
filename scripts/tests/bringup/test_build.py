"""Board files, and the builds that come from them."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from sscl_model import InputError
from sscl_tb.sim.verilator import run_tool, verilator_command
from sscl_tools.bringup import build
from sscl_tools.bringup.board_file import read_board
from sscl_tools.bringup.clocking import plan_clocks
from sscl_tools.bringup.pll import find_pll, pll_settings
from sscl_tools.synth.place import bitstream, implement

SMALLEST = (
    "--n 32 --symbol-bits 1 --list-size 1 --pes 1 --beat-llrs 1 --slots 1 --no-nr --llr-bits 2"
)
OWN = """version = 1
part = "LFE5U-25F-8BG256C"
oscillator-mhz = 12
button-active-low = true

[pins]
clock = "P6"
uart-rx = "A2"
uart-tx = "A3"
passed = "T6"

[core]
slots = 3
"""


def test_a_users_board_makes_a_top_that_elaborates(sscl):
    Path("mine.toml").write_text(OWN)
    flags = SMALLEST.replace("--slots 1", "")
    (about,) = sscl(f"bringup build --board mine.toml --sources-only {flags}").records
    assert (about["clock_mhz"], about["bitstream"]) == (12, None)
    folder = Path("build/bringup/mine")
    assert 'LOCATE COMP "passed" SITE "T6"' in (folder / "sscl_board.lpf").read_text()
    assert ".button(1'b1)" in (folder / "sscl_board.v").read_text()
    assert json.loads((folder / "sscl_board.json").read_text())["core"]["slots"] == 3
    assert json.loads((folder / "sscl_board.json").read_text())["top"] == "decoder"
    sscl(f"construct --config {folder}/sscl_board.json")
    lint = "--lint-only", "--top-module", "sscl_board", "sscl_board.v", "sscl_bringup.v"
    run_tool([*verilator_command(), *lint], folder)
    assert read_board("mine.toml").nextpnr_flags == (
        "--25k",
        "--package",
        "CABGA256",
        "--speed",
        "8",
    )


def test_the_top_has_the_ports_of_a_kit_with_a_serial_clock(sscl):
    sscl(f"bringup build --board vcu118 -o out {SMALLEST}")
    cells = (
        "module IBUFDS(input I, IB, output O); endmodule module BUFG(input I, output O); endmodule "
        "module MMCME4_BASE #(CLKIN1_PERIOD = 0.0, DIVCLK_DIVIDE = 1, CLKFBOUT_MULT_F = 5, "
        "CLKOUT0_DIVIDE_F = 1) (input CLKIN1, CLKFBIN, RST, PWRDWN, output CLKFBOUT, CLKOUT0, "
        "LOCKED); endmodule"
    )
    Path("out/cells.v").write_text(f"`timescale 1ns/1ps\n{cells}\n")
    assert ".serial_clk(oscillator)" in Path("out/sscl_board.v").read_text()
    files = "sscl_board.v", "sscl_bringup.v", "cells.v"
    run_tool(
        [*verilator_command(), "--lint-only", "--top-module", "sscl_board", *files], Path("out")
    )


@pytest.mark.parametrize(
    ("name", "detector", "vco"), [("ulx3s", 10, (400, 800)), ("arty-a7-100t", 19, (800, 1600))]
)
@pytest.mark.parametrize("mhz", [12.5, 30, 40, 50, 60, 75, 200])
def test_the_pll_makes_the_clock_within_its_range(name, detector, vco, mhz):
    board = read_board(name)
    pll = find_pll(board, mhz)
    oscillation = board.oscillator_mhz * pll.multiply / pll.pre_divide
    assert vco[0] <= oscillation <= vco[1]
    assert oscillation / pll.divide == mhz
    assert board.oscillator_mhz / pll.pre_divide >= detector


@pytest.mark.parametrize("mhz", [1.5, 41.3, 999])
def test_a_clock_out_of_the_plls_reach_is_refused_with_one_within_it(mhz):
    board = read_board("ulx3s")
    with pytest.raises(InputError, match="--clock-mhz") as refusal:
        find_pll(board, mhz)
    assert find_pll(board, float(str(refusal.value).split()[-1]))


@pytest.mark.parametrize(
    ("changes", "mhz", "note"),
    [
        ({"baud": 3_000_000}, 24, "cannot make 3000000 baud"),
        ({"oscillator_mhz": 8}, 8, "the PLL cannot take 8 MHz"),
    ],
)
def test_a_board_that_cannot_have_the_fastest_clock_gets_a_fixed_one(changes, mhz, note):
    clocks = plan_clocks(replace(read_board("ulx3s"), **changes), timed=True)
    assert not clocks.fastest and note in clocks.note
    assert clocks.core_mhz == clocks.serial_mhz == pytest.approx(mhz, rel=0.005)


def test_the_later_ulx3s_differs_only_in_the_pin_of_the_esp32s_gpio0():
    early, late = read_board("ulx3s"), read_board("ulx3s-v316")
    assert early.pins["high_0"].site == "L2"
    moved = {"high_0": early.pins["high_0"]._replace(site="F1")}
    assert late == replace(early, name=late.name, pins=early.pins | moved)


def test_a_preset_replaces_the_boards_core(sscl):
    sscl("bringup build --board ulx3s --sources-only --preset fpga --n 32 --crc crc6 --no-nr")
    core = json.loads(Path("build/bringup/ulx3s/sscl_board.json").read_text())["core"]
    assert (core["list-size"], core["pipeline"]) == (8, "streamed")


@pytest.mark.parametrize("baud", [2_500_000, 5_000_000, 6_250_000])
def test_a_rate_that_the_usb_bridge_cannot_make_is_named_with_one_that_it_can(sscl, baud):
    Path("mine.toml").write_text(OWN.replace("= 12", "= 25"))
    command = f"bringup build --sources-only {SMALLEST}"
    assert "FT232R cannot make" in sscl(f"{command} --board mine.toml --baud {baud}").err
    refusal = sscl(f"{command} --board ulx3s --baud {baud}", 2).err
    assert "FT231X cannot make" in refusal
    fix = re.search(r"--baud \d+", refusal)[0]
    assert "baud" not in sscl(f"{command} --board ulx3s {fix}").err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 2", "has version 2"),
        ("version = 1", "", "has version None"),
        ("oscillator-mhz = 12", "", "has no oscillator-mhz"),
        ("= 12", '= "12"', "must be a number"),
        ("= 12", "= nan", "from 1 to 1000"),
        ("oscillator-mhz", "osc", "'osc' is not one of"),
        ("LFE5U-25F-8BG256C", "xc7a35t-1; exit", "is not the name of a part"),
        ("LFE5U-25F-8BG256C", "XC7A100T-1CSG324C", "or give flow"),
        ('LFE5U-25F-8BG256C"', 'GW2A-18"\nflow = "gowin"', "or give flow"),
        ("button-active-low = true", 'flow = "vivado"', "leave out flow"),
        ("button-active-low = true", "baud = 0", "baud must be 1 or more"),
        ('"P6"', '["P6", "P7"]', "write a differential clock as"),
        ('"P6"', '{ p = "P6", n = "P7" }', "clock has no io-standard"),
        ('"P6"', '{ p = "P6", n = "P6", io-standard = "LVDS" }', "uses the pin P6 twice"),
        ('"P6"', '{ p = "P6", n = "P7", io-standard = "LVCMOS33" }', "such as LVDS"),
        ('"P6"', '{ p = "P6", n = "P7", io-standard = "LVDS", termination = 100 }', "true or"),
        ('"T6"', '{ p = "T6", n = "T7" }', "'p' in passed is not one of"),
        ('"T6"', '{ pin = "T6", io-standard = 3.3 }', "not an I/O standard"),
        ('"T6"', '"PIN_T6"', "is not a pin"),
        ("button-active-low = true", 'io-standard = "A;B"', "not an I/O standard"),
        ('"T6"', '"T6\\"; x"', "is not a pin"),
        ('"T6"', '"A2"', "uses the pin A2 twice"),
        ("passed =", "green =", "'green' is not one of"),
        ('uart-tx = "A3"', "", "no pin for uart-tx"),
        ("button-active-low = true", 'bridge = "ch340"', "bridge must be one of"),
        ("slots", "slot", "did you mean slots"),
        ("[pins]", "[pins", "not valid TOML"),
    ],
)
def test_a_faulty_board_file_is_refused(tmp_path, old, new, message):
    (tmp_path / "board.toml").write_text(OWN.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_board(str(tmp_path / "board.toml"))


@pytest.mark.parametrize("part", ["xcku5p-ffvb676-2-e", "10M50DAF484C7G"])
@pytest.mark.parametrize("text", ["[exit]", "$x", "A} {B", "A\\nB", "A;B", 'A\\"', "A\\\\", "*/"])
def test_no_text_of_a_board_file_can_be_a_command(tmp_path, part, text):
    sound = OWN.replace("LFE5U-25F-8BG256C", part)
    for old, new in (
        (part, part + text),
        ('"T6"', f'"T6{text}"'),
        ('"T6"', f'{{ pin = "T6", io-standard = "LVTTL{text}" }}'),
    ):
        (tmp_path / "board.toml").write_text(sound.replace(old, new))
        with pytest.raises(InputError, match=r"is not (the name|a pin|an I/O)"):
            read_board(str(tmp_path / "board.toml"))


def test_a_quartus_pin_may_be_written_as_quartus_does(tmp_path):
    text = OWN.replace("LFE5U-25F-8BG256C", "10M50DAF484C7G")
    entry = '{ pin = "PIN_T6", io-standard = "3.3 V Schmitt Trigger" }'
    (tmp_path / "board.toml").write_text(text.replace('"T6"', entry))
    assert read_board(str(tmp_path / "board.toml")).pins["passed"][:2] == (
        "T6",
        "3.3 V Schmitt Trigger",
    )


def test_a_part_with_no_pll_takes_only_its_oscillator(sscl):
    Path("mine.toml").write_text(OWN.replace("LFE5U-25F-8BG256C", "10AX115S2F45I1SG"))
    refusal = sscl("bringup build --board mine.toml --clock-mhz 50", 2).err
    assert "the only clock is --clock-mhz 12" in refusal


# Takes the kit's place, so that the real tools need seconds. Its carry chain misses 300 MHz.
COUNTER = """
module sscl_bringup(input clk, locked, button, uart_rx, output uart_tx, output [5:0] led);
    reg [127:0] count;
    always @(posedge clk) count <= button || !locked ? 0 : count + uart_rx;
    assign {uart_tx, led} = count[127:121];
endmodule
"""


@pytest.mark.extended
def test_a_bitstream_is_written_only_if_timing_is_met(sscl, monkeypatch):
    monkeypatch.setattr(build, "kit_files", lambda kit: {"counter.v": COUNTER})
    (about,) = sscl("bringup build --board ulx3s -o out --clock-mhz 40").records
    assert 40 <= about["achieved_mhz"] < 300
    assert about["sites"]["EHXPLLL"] == 1
    assert "Derived frequency constraint of 40.0 MHz" in Path("out/nextpnr-ecp5.log").read_text()
    built = {path: path.read_bytes() for path in Path("out").iterdir()}
    assert b"LFE5U-85F-6CABGA381" in built[Path("out/sscl_board.bit")][:100]

    assert "timing fails" in sscl("bringup build --board ulx3s -o out --clock-mhz 300", 1).err
    assert "FAIL at 300" in Path("out/failed.log").read_text()
    assert built == {path: path.read_bytes() for path in built}


TWO_COUNTERS = """
module sscl_bringup(
    input clk, serial_clk, locked, button, uart_rx, output uart_tx, output [5:0] led
);
    reg [127:0] count;
    reg [63:0] serial;
    always @(posedge serial_clk) serial <= serial + uart_rx;
    always @(posedge clk) count <= button || !locked ? 0 : count + serial[63];
    assign {uart_tx, led} = count[127:121];
endmodule
"""


@pytest.mark.extended
def test_the_fastest_clock_is_set_as_nextpnr_would_set_it(sscl, monkeypatch):
    packed = []

    def pack(folder):
        config = (folder / "routed.config").read_text()
        packed.append(re.search(r"(?s)\.tile_group [^\n]*PLL.*?\n\n", config)[0])
        assert "BASE_TYPE INPUT_LVDS" in config and "DIFFRESISTOR 100" in config
        return bitstream(folder)

    monkeypatch.setattr(build, "kit_files", lambda kit: {"counter.v": TWO_COUNTERS})
    monkeypatch.setattr(build, "bitstream", pack)
    small = OWN.replace("= 12", "= 25").replace("button-active-low = true", "")
    small = small.replace(
        '"P6"', '{ p = "K1", n = "K2", io-standard = "LVDS", termination = true }'
    )
    Path("mine.toml").write_text(small)
    (about,) = sscl("bringup build --board mine.toml -o out").records
    fmax = json.loads(Path("out/nextpnr-ecp5.json").read_text())["fmax"]
    (core,) = (clock for clock in fmax.values() if clock["constraint"] == pytest.approx(100))
    slower = [
        pll.mhz for pll in pll_settings(read_board("mine.toml")) if pll.mhz <= core["achieved"]
    ]
    assert about["clock_mhz"] == round(max(slower), 3) != 100
    assert about["achieved_mhz"] == round(core["achieved"], 3)
    assert about["serial_clock"]["achieved_mhz"] > about["achieved_mhz"]
    assert about["critical_path"]["to"] in ("kit.count", "kit.led", "kit.uart_tx")

    # The sources that it left, with their dividers, go through nextpnr's own hands.
    Path("again").mkdir()
    files = {path.name: path.read_text() for path in Path("out").glob("*.v")}
    part, pins = read_board("mine.toml").nextpnr_flags, Path("out/sscl_board.lpf").read_text()
    implement(Path("again"), files, "sscl_board", 25, 1, part=part, constraints=pins)
    pack(Path("again"))
    assert packed[0] == packed[1] and "word: CLKOS_DIV" in packed[0]
    derived = f"Derived frequency constraint of {about['clock_mhz']:.1f} MHz"
    assert derived in Path("again/nextpnr-ecp5.log").read_text()

    Path("mine.toml").write_text(small.replace("= 25", "= 400"))
    assert "the serial line reaches" in sscl("bringup build --board mine.toml -o out", 1).err
