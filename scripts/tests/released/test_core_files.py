"""What release 0134631 wrote beside its default core, in core/, still works with today's."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from sscl_model import Code, Core
from sscl_tb.sim.verilator import run_tool, verilator_command
from sscl_tools import api
from sscl_tools.deliverables.order import Order
from sscl_tools.deliverables.software import c_files

RELEASED = Path(__file__).parent / "core"

USE = r"""
#include <stdio.h>
#define SSCL_READ32(base, address) ((void)(base), (address) == SSCL_REG_SIZES ? 4u << 24 : 0u)
#define SSCL_WRITE32(base, address, value) printf("%u %u\n", address, (unsigned)(value))
#include "sscl_decoder.h"
int main(void) {
    static const uint32_t info[] = {0xfee8e880u};
    const struct sscl_code code = {0x605u, 0x21u, 0, 0, info};
    return (int)(sscl_load_code(0, 0, sscl_reset_code()) | sscl_load_code(0, 1, &code));
}
"""


def test_the_header_keeps_every_macro_and_makes_the_same_writes(tmp_path):
    today = c_files(Order(Core(), Code.construct()))["sscl_decoder.h"]
    (tmp_path / "sscl_decoder.h").write_text(today)
    (tmp_path / "use").mkdir()
    (tmp_path / "use" / "use.c").write_text(USE)
    macros, writes = [], []
    for folder in (RELEASED, tmp_path):
        listed = run_tool(["gcc", "-dM", "-E", folder / "sscl_decoder.h"]).splitlines()
        macros.append({line for line in listed if "SSCL_" in line and "MINOR " not in line})
        run_tool(["gcc", "-Wall", "-Wextra", "-Werror", "-I", folder, "use.c"], tmp_path / "use")
        writes.append(run_tool([tmp_path / "use" / "a.out"]))
    assert len(macros[0]) > 100 and macros[0] <= macros[1]
    assert writes[0].count("\n") == 43 and writes[0] == writes[1]


@pytest.fixture
def mixed(tmp_path):
    """Today's default Verilog, with the release's files over today's."""
    api.generate(tmp_path, Code.construct(), Core())
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    return tmp_path


@pytest.mark.extended
def test_the_instantiation_template_passes_lint(mixed):
    (mixed / "top.v").write_text(
        'module top; wire clk, rst;\n`include "sscl_decoder.veo"\nendmodule\n'
    )
    checks = ["--lint-only", "-Wall", "-Wno-UNDRIVEN", "-Wno-UNUSEDSIGNAL"]
    run_tool([*verilator_command(), *checks, "-f", "sscl_decoder.f", "top.v"], mixed)


@pytest.mark.extended
def test_the_plain_bench_passes_once_it_is_told_the_shorter_latency(mixed):
    bench = mixed / "bench" / "sscl_decoder_tb.v"
    text = bench.read_text().replace("LATENCY = 581;", "LATENCY = 551;")
    # Icarus takes a quarter of a minute over each frame of this core.
    bench.write_text(text.replace("FRAMES = 4;", "FRAMES = 2;"))
    line = re.search("iverilog .*", bench.read_text())[0]
    output = subprocess.check_output(line, shell=True, cwd=mixed, text=True)
    assert "PASS: 2 frames match the model, each in 551 cycles" in output
