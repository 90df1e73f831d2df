"""The build cache and the cocotb runner, on a counter."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from sscl_model.host.cache import cached
from sscl_tb.sim.simulate import WAVES, require_pass, simulate
from sscl_tb.sim.verilator import Design, SimulationError, program, random_state

COUNTER = {
    "counter.v": """
module counter(input clk, input rst, output [31:0] count);
  reg [31:0] state;
  always @(posedge clk) state <= rst ? 0 : state + 1;
  assign count = state;
endmodule
"""
}
BENCH = """
import os
import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles

@cocotb.test()
async def counts(dut):
    Clock(dut.clk, 2, "ns").start()
    dut.rst.value = 1
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0
    await ClockCycles(dut.clk, 5)
    assert dut.count.value == 4

@cocotb.test()
async def fails(dut):
    raise AssertionError("on purpose")

@cocotb.test()
async def crashes(dut):
    os._exit(3)
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    (tmp_path / "counter_bench.py").write_text(BENCH)
    monkeypatch.syspath_prepend(tmp_path)

    def run(tests, sim="verilator", **options):
        design = Design(COUNTER, "counter", **options)
        return simulate(design, "counter_bench", tmp_path, sim=sim, tests=tests)

    return run


@pytest.mark.parametrize("sim", ["verilator", pytest.param("icarus", marks=pytest.mark.extended)])
def test_a_failed_test_is_reported_with_waves(run, sim, tmp_path):
    outcomes = run("counts|fails", sim, waves=True)
    assert [(o.test, o.failure) for o in outcomes] == [("counts", ""), ("fails", "on purpose")]
    assert "state" in (tmp_path / WAVES).read_text()
    with pytest.raises(AssertionError, match="fails: on purpose"):
        require_pass(outcomes)


@pytest.mark.parametrize(
    ("tests", "cause"), [("nothing", "no test|status"), ("crashes", "status 3")]
)
def test_no_tests_and_a_crash_are_failures(run, tests, cause):
    with pytest.raises(AssertionError, match=f"simulator: .*({cause})"):
        require_pass(run(tests))


def test_state_starts_random_and_follows_the_seed():
    main = """#include "Vtop.h"
    double sc_time_stamp() { return 0; }
    int main(int argc, char** argv) {
        Verilated::commandArgs(argc, argv); Vtop top; top.eval(); printf("%u", top.count); }"""
    built = program(Design(COUNTER, "counter"), main)
    one, again, two = (subprocess.check_output([built, *random_state(s)]) for s in (1, 1, 2))
    assert one == again != two


def test_bad_verilog_gives_one_line():
    with pytest.raises(SimulationError, match=r"^[^\n]*bad\.v:1[^\n]*"):
        program(Design({"bad.v": "module bad(; endmodule"}, "bad"), "")


def test_concurrent_builds_share_one_product(tmp_path, monkeypatch):
    monkeypatch.setenv("SSCL_CACHE", str(tmp_path))
    made = []
    with ThreadPoolExecutor(8) as pool:
        folders = set(pool.map(lambda _: cached("kind", "key", made.append), range(8)))
    assert len(made) == len(folders) == 1
    assert cached("kind", "other key", made.append) not in folders


def test_a_killed_build_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setenv("SSCL_CACHE", str(tmp_path))
    killed = "cached('kind', 'key', lambda f: ((f / 'half').touch(), os._exit(9)))"
    subprocess.run(
        [sys.executable, "-c", f"import os; from sscl_model.host.cache import *; {killed}"]
    )
    assert list(tmp_path.rglob("half"))
    folder = cached("kind", "key", lambda folder: (folder / "whole").touch())
    assert [path.name for path in folder.iterdir()] == ["whole"]
    assert not list(tmp_path.rglob("half"))
