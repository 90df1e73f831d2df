"""`sscl regress`, on the smallest core of the matrix."""

import json
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

from sscl_tb.bench import packet_traffic
from sscl_tb.regression import tops as regression
from sscl_tb.regression.matrix import MATRIX
from sscl_tb.sim.design import decoder_files

OWN = "--n 32 --crc crc6 --symbol-bits 1 --list-size 1 --pes 1 --beat-llrs 1 --slots 1 --no-nr"


def junit(folder):
    cases = ElementTree.parse(f"build/{folder}/junit.xml").iter("testcase")
    return [(case.get("classname"), case.get("name"), len(case) == 0) for case in cases]


def test_seeds_of_an_own_configuration_run_in_parallel(sscl):
    out = sscl(f"regress {OWN} --seed 7 --seeds 2 --jobs 2 --test every_slot$").out
    assert re.findall(r"own +(\d) +1/1 .* pass", out) == ["7", "8"]
    assert junit("regress") == [
        (f"bench.verilator.own.seed{s}", "every_slot", True) for s in (7, 8)
    ]


def test_a_run_with_no_tests_fails(sscl):
    assert "FAIL simulator" in sscl("regress --core m1-l1 --test nothing", status=1).out
    assert junit("regress") == [("bench.verilator.m1-l1.seed1", "simulator", False)]


def test_a_failure_names_its_frame_and_symbol_and_replays_with_waves(sscl, monkeypatch):
    def inverted_llrs(core, code):
        files = decoder_files(core, code)
        top = files["sscl_decoder.v"].replace("(s_axis_tdata)", "(~s_axis_tdata)")
        return files | {"sscl_decoder.v": top}

    monkeypatch.setattr(regression, "decoder_files", inverted_llrs)
    out = sscl("regress --core m1-l1 --seed 3 --test reset_code -o 'a b'", status=1).out
    assert "FAIL reset_code on core m1-l1, seed 3" in out
    assert re.search(r"diverge at information symbol \d+, position \d+", out)
    first = re.search(r"frame \d+ \(tid \d+\).*", out)[0]
    saved = json.loads(Path("a b/regress/m1-l1-seed3/failure-reset_code.json").read_text())
    assert len(saved["frame"]["llrs"]) == 32

    again = sscl(re.search(r"replay: sscl (.*)", out)[1], status=1).out
    assert first in again
    assert "s_axis_tdata" in Path(re.search(r"waves: (.*)", again)[1]).read_text()


def test_a_soak_of_any_length(sscl):
    assert re.search(r"m1-l1 .* 1,234 .* pass", sscl("regress --core m1-l1 --soak 1234").out)
    assert junit("soak-1234") == [("bench.verilator.m1-l1.seed1", "soak_changing", True)]


@pytest.mark.extended
def test_a_configuration_names_its_top_and_a_soak_its_bad_packet(sscl, monkeypatch):
    Path("own.toml").write_text('top = "encoder"')
    assert re.search(r"own .* 20 .* pass", sscl("regress --config own.toml --soak 20").out)
    assert junit("soak-20") == [("bench.verilator.own.seed1", "soak_packets", True)]

    monkeypatch.setattr(packet_traffic, "difference", lambda *_: "its bits differ")
    out = sscl("regress --config own.toml --soak 20 --seed 4", status=1).out
    assert "packet 0: its bits differ" in out and "with --seed 4" in out
    assert junit("soak-20") == [("bench.verilator.own.seed4", "soak_packets", False)]


@pytest.mark.extended
def test_coverage_of_part_of_the_matrix_is_reported_but_not_gated(sscl):
    sscl("regress --core m1-l1 --test every_slot$ --coverage")
    summary = json.loads(Path("build/coverage/summary.json").read_text())
    assert all(0 < summary[kind] < 100 for kind in ("line", "branch", "toggle", "functional"))
    assert not summary["gated"]
    assert summary["counts"]["state"]["covered"] > 0
    # Only the first reset came, and counting starts after it.
    page = Path("build/coverage/verilog/m1-l1.sscl_decoder.html").read_text()
    assert re.search(r"Uncovered toggle: rst:0-&gt;1", page)
    page = Path("build/coverage/verilog/m1-l1.sscl_sender.html").read_text()
    assert re.search(r'class="block".*def sender\(', page)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--seeds 0", "seeds must be"),
        ("--seed -1", "seed must be"),
        ("--test (", "not a regular expression"),
        ("--coverage --sim icarus", "needs Verilator"),
        ("--python-coverage x", "needs --coverage"),
        ("--soak 0", "a number of frames"),
        ("--soak codes --core m1-l1", "no run on m1-l1"),
        ("--soak 5 --waves", "driver of its own"),
        ("--core m1-l1 --list-size 2", "give one"),
        ("--verilog missing", "needs a folder that sscl generate wrote"),
        ("--verilog .", "has no sscl_decoder.json"),
        ("--verilog . --list-size 2", "give one"),
        ("--netlist --coverage", "not of its netlist"),
        ("--assertions --sim icarus", "needs Verilator"),
        ("--small --core m1-l1", "no other choice"),
        ("--coverage --no-worse", "needs --baseline"),
        ("--coverage --baseline junk.json", "not the summary.json"),
        ("--list-size 32", "list-size must be"),
        ("--config top.toml", "top must be one of"),
        ("--replay missing.json", "No such file"),
        ("--replay junk.json", "not a failure that sscl regress saved"),
        ("--replay later.json", "its version is 4"),
    ],
)
def test_bad_input_is_refused_in_one_line(sscl, line, cause):
    Path("junk.json").write_text("[1]")
    Path("top.toml").write_text('top = "bringup"')
    MATRIX["m1-l1"].save(Path("later.json"))
    later = json.loads(Path("later.json").read_text()) | {"version": 4}
    Path("later.json").write_text(json.dumps(later))
    (message,) = sscl(f"regress {line}", status=2).err.splitlines()
    assert cause in message
    assert not Path("build").exists()
