"""Faults that random traffic all but never shows, each with the test that must catch it."""

import re
from dataclasses import replace

import pytest

from sscl_rtl.hdl.reading import origin
from sscl_tb.regression.matrix import MATRIX
from sscl_tb.regression.run import run_job
from sscl_tb.regression.tops import files_of
from sscl_tb.sim.simulate import require_pass

pytestmark = pytest.mark.extended

JOB = MATRIX["m4-l4"]
# The block, its text, what that becomes where the fault is ON, and the test.
FAULTS = {
    "the CRC's top bit is ignored": (
        "lane_crc", r"& heeded", r"& heeded & {!ON, 31'h7fffffff}", "near_miss_crcs"
    ),
    "counters wrap at 1024": (
        "counter", r"count \+ 1", r"(count + 1) & (ON ? 1023 : -1)", "counters_near_their_ends"
    ),
    "the latency has 16 bits": (
        "counters", r"latency <= age", r"latency <= ON ? age[15:0] : age", "latency_near_its_end"
    ),
    "g saturates one short": (
        "trying_element", r"\? LIMIT", r"? LIMIT - ON", "telling_saturations"
    ),
    "a path's metric wraps": (
        "lane_metric", r"metric <= \(", r"metric <= !ON && (", "telling_saturations"
    ),
    "a candidate's metric wraps": (
        "extension", r"assign total = \(", r"assign total = !ON && (", "telling_saturations"
    ),
    "tlast counts without tvalid": (
        "loader",
        r"if \(accepted && stream_tlast\)",
        r"if ((accepted || ON) && stream_tlast)",
        "junk_on_idle_pins",
    ),
}  # fmt: skip
SWITCH = 'integer fault = $c32("std::atoi(std::getenv(\\"FAULT\\"))");'


def run(job, number, tests, folder, monkeypatch):
    files = files_of(job)
    for index, (block, old, new, _) in enumerate(FAULTS.values(), 1):
        names = [name for name, text in files.items() if origin(text)[1] == block]
        assert names, block
        for name in names:
            text, count = re.subn(old, new.replace("ON", f"(fault == {index})"), files[name])
            assert count, name
            files[name] = text.replace("\n);\n", f"\n);\n{SWITCH}\n", 1)
    monkeypatch.setenv("FAULT", str(number))
    return run_job(replace(job, tests=tests), folder, verilog=files, explain=False)


def test_without_a_fault_those_tests_pass(tmp_path, monkeypatch):
    tests = {test for *_, test in FAULTS.values()}
    report = run(JOB, 0, "|".join(sorted(tests)), tmp_path, monkeypatch)
    require_pass(report.outcomes)
    assert {outcome.test for outcome in report.outcomes} == tests


@pytest.mark.parametrize(("number", "fault"), [*enumerate(FAULTS, 1)])
def test_the_fault_is_caught(number, fault, tmp_path, monkeypatch):
    test = FAULTS[fault][-1]
    report = run(JOB, number, test, tmp_path, monkeypatch)
    assert [outcome.test for outcome in report.failures] == [test]
