"""The generated Verilog, as the tools that users feed it to see it."""

import json
import os
import re
import subprocess
import sys

import pytest

from sscl_model import Code, Core
from sscl_model.host.tools import ToolError, yosys
from sscl_rtl.generate import TOP, verilog
from sscl_rtl.hdl.reading import instances
from sscl_rtl.hdl.reading import ports as declared_ports
from sscl_tb.sim.design import decoder_files, standard_code
from sscl_tb.sim.verilator import BuildError, Design, run_tool, verilator_command

NARROWEST = {"llr_bits": 2, "internal_bits": 2, "metric_bits": 3}
WIDEST = {"llr_bits": 8, "internal_bits": 12, "metric_bits": 16}
LINK = {"systematic": True, "any_length": True}
DEEP = {"pipeline": "deep"}

# Core(M, L, q, P, max_n)
CORNERS = {
    "default": Core(),
    "smallest": Core(1, 1, 1, 1, 32, beat_llrs=1, slots=1, nr=False, **NARROWEST),
    "one-element": Core(1, 2, 2, 1, 4096, slots=1, bit_reversal=True, beat_llrs=1),
    "longest-list": Core(1, 16, 16, 2, 64, beat_llrs=4, slots=3, **NARROWEST, **DEEP),
    "no-ram": Core(2, 4, 3, 16, 32, beat_llrs=2, slots=32, bit_reversal=True, **WIDEST),
    "narrow-lanes": Core(2, 8, 1, 2, 128, nr=False, llr_bits=8, internal_bits=12, metric_bits=3),
    "longest-code": Core(4, 1, 1, 4, 4096, slots=32, bit_reversal=True, **WIDEST, **DEEP),
    "wide-lanes": Core(4, 2, 2, 128, 256, beat_llrs=8, llr_bits=2, internal_bits=2, metric_bits=16),
    "bytes": Core(8, 2, 2, 8, 32, slots=2, bit_reversal=True, **NARROWEST),
    "deep-bytes": Core(8, 4, 4, 32, 64, nr=False, beat_llrs=1, **DEEP),
    "single-bytes": Core(8, 1, 1, 16, 2048, slots=5),
    "tstsn": Core(4, 4, 2, 8, 64, sorter="tstsn"),
    "ctsn": Core(2, 4, 4, 4, 64, sorter="ctsn", nr=False, **DEEP),
    "tstsn-bytes": Core(8, 2, 2, 8, 32, sorter="tstsn", nr=False, **NARROWEST),
    "ctsn-bytes": Core(8, 2, 2, 8, 32, sorter="ctsn", nr=False, **NARROWEST, **DEEP),
    "tstsn-bits": Core(1, 4, 2, 2, 32, sorter="tstsn", **DEEP),
    "ctsn-bits": Core(1, 2, 2, 1, 32, sorter="ctsn"),
    "giving-up": Core(4, 2, 2, 8, 64, early_termination=True),
    "streamed": Core.preset("fpga", list_size=2, early_termination=True),
    "streamed-least": Core.preset(
        "fpga", list_size=1, max_n=32, nr=False, sure_llrs=0, **NARROWEST
    ),
    "streamed-most": Core.preset("fpga", list_size=16, max_n=4096, taper=False, **WIDEST),
    "adaptive": Core.preset("adaptive", list_size=2, max_n=128, bit_reversal=True, **LINK),
    "front-least": Core.preset("adaptive", list_size=1, max_n=32, beat_llrs=1, **NARROWEST),
    "front-most": Core.preset("adaptive", list_size=1, max_n=4096, beat_llrs=16, **WIDEST),
    "single-frame-behind": Core(
        2, 2, 2, 4, 512, bit_reversal=True, adaptive=True, front_crc=0, **LINK
    ),
    "link-bits": Core(1, 1, pes=4, max_n=32, beat_llrs=1, nr=False, **LINK),
}
SLOW = ("longest-list", "longest-code", "wide-lanes", "deep-bytes", "single-bytes")
SLOW += ("tstsn-bytes", "ctsn-bytes", "tstsn-bits", "ctsn-bits", "giving-up", "streamed-most")
SLOW += ("front-least", "front-most", "single-frame-behind")
corners = pytest.mark.parametrize(
    "core",
    [
        pytest.param(core, id=name, marks=[pytest.mark.extended] * (name in SLOW))
        for name, core in CORNERS.items()
    ],
)


def files_of(core):
    return decoder_files(core, standard_code(core))


def lint(files, folder):
    sources = Design(files, TOP).write(folder)
    run_tool([*verilator_command(), "--lint-only", "-Wall", "--top-module", TOP, *sources], folder)


def test_the_corners_reach_every_limit():
    def seen(name):
        return {getattr(core, name) for core in CORNERS.values()}

    assert seen("symbol_bits") == {1, 2, 4, 8}
    assert seen("list_size") == seen("beat_llrs") == {1, 2, 4, 8, 16}
    assert seen("max_n") >= {32, 4096} and seen("slots") >= {1, 32}
    assert seen("nr") == seen("deep") == seen("bit_reversal") == {False, True}
    assert any(core.pes == core.symbol_bits for core in CORNERS.values())
    assert any(core.pes == core.max_n // 2 for core in CORNERS.values())
    assert any(core.pes < core.beat_llrs for core in CORNERS.values())


@corners
def test_lint_finds_nothing(core, tmp_path):
    lint(files_of(core), tmp_path)


@corners
def test_no_part_select_is_selected_again(core):
    """MyHDL writes that for a slice of a view. It is not Verilog, but lint lets it pass."""
    assert [name for name, text in files_of(core).items() if re.search(r":\d+\]\[", text)] == []


@corners
def test_each_waiver_covers_one_signal_and_gives_a_reason(core):
    waiver = re.compile(
        r"// Unread, in whole or part: \w.+\n *// verilator lint_off UNUSEDSIGNAL\n"
        r" *(input|wire|reg) [^;,\n]+[;,]?\n *// verilator lint_on UNUSEDSIGNAL\n"
    )
    for name, text in files_of(core).items():
        assert "lint_" not in waiver.sub("", text), name


def test_lint_would_object_without_the_waivers(tmp_path):
    files = {n: re.sub(".*lint_o.*", "", text) for n, text in files_of(CORNERS["smallest"]).items()}
    with pytest.raises(BuildError, match="warning"):
        lint(files, tmp_path)


@pytest.mark.extended
@corners
def test_icarus_compiles_it_as_verilog_2005(core, tmp_path):
    sources = Design(files_of(core), TOP).write(tmp_path)
    command = ["iverilog", "-g2005", "-Wimplicit", "-Wportbind", "-Wselect-range", "-s", TOP]
    done = subprocess.run([*command, *sources], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def read_in_yosys(files, folder):
    latches = "t:$dlatch t:$adlatch t:$dlatchsr t:$sr"
    script = f"hierarchy -check -top {TOP}; proc -noopt; select -assert-none {latches}"
    yosys(folder, script, files)


@pytest.mark.extended
@corners
def test_yosys_reads_it_without_latches(core, tmp_path):
    read_in_yosys(files_of(core), tmp_path)


@pytest.mark.extended
def test_yosys_would_find_a_latch(tmp_path):
    latch = f"module {TOP} (input e, d, output reg q); always @* if (e) q = d; endmodule"
    with pytest.raises(ToolError, match="not empty"):
        read_in_yosys({"latch.v": latch}, tmp_path)


def test_each_file_holds_one_module_that_is_used():
    files = files_of(Core())
    everything = "".join(files.values())
    for name, text in files.items():
        (module,) = re.findall(r"^module (\w+)", text, re.MULTILINE)
        assert name == f"{module}.v" and module.startswith("sscl_")
        assert module == TOP or module in instances(everything)
    assert "initial" not in re.sub("//.*", "", everything)


def test_the_default_core_is_fit_to_read():
    files = files_of(Core())
    assert sum(text.count("\n") for text in files.values()) <= 11_000
    for name, text in files.items():
        assert not re.search(r"_(\d+|h[0-9a-f]{8})\.v$", name)
        licence, purpose = text.splitlines()[:2]
        assert licence == "// SPDX-License-Identifier: MIT" and "Converted" not in purpose, name
        assert re.findall(r"^`default_nettype (\w+)", text, re.MULTILINE) == ["none", "wire"]
        # Only a long constant cannot be broken.
        short = re.sub(r"'h[0-9a-f]+", "", text)
        assert max(map(len, short.splitlines())) <= 120, name


@pytest.mark.parametrize("name", ["default", "smallest"])
def test_ports(name):
    core = CORNERS[name]
    ports = {"input": {}, "output": {}}
    for direction, width, port in declared_ports(files_of(core)[f"{TOP}.v"]):
        ports[direction][port] = width

    def group(prefix, **widths):
        return {f"{prefix}_{field}": width for field, width in widths.items()}

    assert ports["input"] == {
        "clk": 1,
        "rst": 1,
        **group("s_axis", tdata=8 * core.beat_llrs, tvalid=1, tlast=1, tid=8, tuser=40),
        **group("m_axis", tready=1),
        **group("s_axil", awaddr=12, awvalid=1, wdata=32, wstrb=4, wvalid=1, bready=1),
        **group("s_axil", araddr=12, arvalid=1, rready=1),
    }
    assert ports["output"] == {
        **group("s_axis", tready=1),
        **group("m_axis", tdata=32, tkeep=4, tvalid=1, tlast=1, tid=8, tuser=8),
        **group("s_axil", awready=1, wready=1, bresp=2, bvalid=1),
        **group("s_axil", arready=1, rdata=32, rresp=2, rvalid=1),
    }


def test_the_text_depends_on_nothing_but_its_parameters():
    """Not on the hash seed, nor on what the process has converted before."""
    core = Core(2, 2, 2, 4, 64, bit_reversal=True, beat_llrs=2)
    program = (
        "import json; from sscl_model import Code, Core; from sscl_rtl.generate import verilog; "
        f"print(json.dumps(verilog({core!r}, Code.construct(64, 32, 'crc6'))))"
    )
    texts = []
    for seed in ("1", "2"):
        environment = {**os.environ, "PYTHONHASHSEED": seed}
        texts.append(subprocess.check_output([sys.executable, "-c", program], env=environment))
    verilog(CORNERS["smallest"], Code.construct(32, 16, "none"))
    here = verilog(core, Code.construct(64, 32, "crc6"))
    assert texts[0] == texts[1]
    assert list(json.loads(texts[0]).items()) == list(here.items())
