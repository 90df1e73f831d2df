"""`sscl regress --verilog`, on a folder that has been generated with a prefix and then changed."""

import json
import re
from pathlib import Path

import pytest

from sscl_model.host.tools import ToolError, yosys
from sscl_rtl.hdl.reading import origin
from sscl_tb.assertions.bind import INVARIANTS
from sscl_tb.sim.junit import read_junit

TINY = "--n 32 --crc crc6 --symbol-bits 2 --list-size 2 --pes 2 --slots 1 --no-nr"
TINY += " --llr-bits 4 --internal-bits 5"
BIND = "bench/acme_decoder_assertions.sv"


@pytest.fixture
def folder(sscl):
    sscl(f"generate -o 'my core' --prefix acme {TINY}")
    return Path("my core")


def patch(path, old, new):
    text, count = re.subn(old, new, path.read_text())
    assert count
    path.write_text(text)


def regress(sscl, options, status=0):
    return sscl(f"regress --verilog 'my core' --jobs 1 {options}", status)


@pytest.mark.extended
def test_a_patch_is_tested_and_a_mismatch_names_its_seed_and_frame(sscl, folder):
    (folder / "macro.v").write_text(
        "module flip (input wire [127:0] a, output wire [127:0] y); assign y = ~a; endmodule\n"
    )
    top = folder / "acme_decoder.v"
    patch(top, r"\(s_axis_tdata\)", "(flipped)")
    wiring = "wire [127:0] flipped; flip f (s_axis_tdata, flipped);"
    top.write_text(top.read_text().replace("\n);\n", f"\n);\n{wiring}\n", 1))
    out = regress(sscl, "--seed 5 --test reset_code", 1).out
    assert "FAIL reset_code on core shipped, seed 5" in out
    first = re.search(r"frame \d+ \(tid \d+\): .*", out)[0]
    assert first in sscl(re.search(r"replay: sscl (.*) --waves", out)[1], 1).out


@pytest.mark.extended
def test_an_untouched_folder_passes_under_its_assertions(sscl, folder):
    assert "FAIL" not in regress(sscl, "--assertions").out
    config = json.loads((folder / "acme_decoder.json").read_text())
    config["about"]["latency"] -= 1
    (folder / "acme_decoder.json").write_text(json.dumps(config))
    assert "are promised" in regress(sscl, "--assertions --test latency_and", 1).out


@pytest.mark.extended
def test_a_module_that_prints_does_not_spoil_the_results(sscl, folder):
    patch(folder / "acme_sender.v", "endmodule", 'initial $display("a macro speaks");\nendmodule')
    assert "FAIL" not in regress(sscl, "--test long_run").out


def test_every_invariant_finds_its_signals(folder):
    blocks = {origin(path.read_text())[1] for path in folder.glob("*.v")}
    assert blocks >= INVARIANTS.keys()
    text = (folder / BIND).read_text()
    assert [name for claims in INVARIANTS.values() for name in claims if name not in text] == []
    assert "sscl" not in text.partition("\n")[2]


def break_the_write_response(folder):
    patch(folder / "acme_axi_lite.v", r"bus_bvalid <= 0;", "bus_bvalid <= 1;")


@pytest.mark.extended
def test_verilator_names_the_property_that_fails(sscl, folder):
    break_the_write_response(folder)
    out = regress(sscl, "--assertions --test register_map", 1).out
    assert re.search(r"the property \S*(check_s_axil_b|one_response)\S* fails", out)


@pytest.mark.extended
def test_a_formal_tool_reads_the_bind_file_and_finds_a_fault(folder):
    script = (
        f"read_slang -j 1 --top acme_decoder -F acme_decoder.f {BIND}\n"
        "flatten; memory; async2sync; chformal -lower; opt_clean\n"
        "sat -seq 3 -set-at 1 rst 1 -set-assumes -prove-asserts -verify"
    )
    assert "SUCCESS" in yosys(folder, script)
    break_the_write_response(folder)
    with pytest.raises(ToolError, match="proof did fail"):
        yosys(folder, script)


@pytest.mark.extended
def test_the_gates_pass(sscl, folder):
    out = regress(sscl, "--netlist --test 'reset_code|changing_codes|each_state|junk|its_end'").out
    assert re.search(r"shipped +1 +4/4 ", out)
    # Gates have no counter to set, and that must not look like a pass.
    assert re.findall(r"SKIP (\w+) on core shipped: the design has no", out) == [
        "latency_near_its_end"
    ]
    skipped = [case.name for case in read_junit(Path("build/regress/junit.xml")) if case.skipped]
    assert skipped == ["gates.verilator.shipped.seed1::latency_near_its_end"]


@pytest.mark.extended
def test_icarus_finds_an_output_that_reset_leaves_unknown(sscl, folder):
    regress(sscl, "--sim icarus --test 'every_slot$|near_their_ends'")
    patch(folder / "acme_sender.v", r"stream_tid <= 0;", ";")
    assert "m_axis_tid is XXXXXXXX" in regress(sscl, "--sim icarus --test every_slot$", 1).out
