"""A fault of each kind that a soak passes, which `sscl regress --verilog` must catch."""

import re

import pytest

from sscl_tools.cli.dispatch import main

pytestmark = pytest.mark.extended

CORES = {
    "receiver": "--top receiver --list-size 1 --pes 4 --max-n 512 --no-scrambling",
    "streamed": "--preset fpga --list-size 2 --n 128 --k 64 --crc crc6 --max-n 256 --no-nr",
}
# The core, the file, its text, what that becomes where the fault is ON, and the test.
FAULTS = {
    "a second segment's verdict is ignored": (
        "receiver", "sscl_reporter.v", r"verdict_ok && own_ok",
        r"verdict_ok && (own_ok || ON && own_erased)",
        "each_segment_at_fault_alone",
    ),
    "the cache's key lacks a field": (
        "receiver", "sscl_code_cache.v", r"key = \{(\w+has_rnti)", r"key = {\1 && !ON",
        "keys_that_differ_in_one_field",
    ),
    "the least quality is refused": (
        "receiver", "sscl_best_fit.v", r"fit_quality >= (\w+)",
        r"fit_quality >= \1 + (ON && \1 != 0)",
        "verdicts_at_each_threshold",
    ),
    "a rate of 9/16 counts as low": (
        "receiver", "sscl_sizes.v", r"< nine_e", r"< nine_e + ON", "sizes_at_each_threshold"
    ),
    "a metric's saturation misses a bit": (
        "streamed", "sscl_interleaved_metric.v", r"\(excess\[8:7\] != 0\)",
        r"(excess[7] || excess[8] && !ON)", "telling_saturations",
    ),
    "the queue of gaps has four places": (
        "streamed", "dma/sscl_dma_gap_queue.v", r"entries\[(head|tail)\]",
        r"entries[\1 & (ON ? 3 : 7)]", "each_place_of_a_full_queue",
    ),
    "RESULTS has eight bits": (
        "streamed", "dma/sscl_dma_control.v", r"results \+ 1", r"(results + 1) & (ON ? 255 : -1)",
        "results_pass_each_power_of_two",
    ),
}  # fmt: skip
SWITCH = 'integer fault = $c32("std::atoi(std::getenv(\\"FAULT\\"))");'


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    """Each has all its faults behind a switch, so that it is built once."""
    root = tmp_path_factory.mktemp("cores")
    for core, options in CORES.items():
        assert main(["generate", "-o", str(root / core), *options.split()]) == 0
    for number, (core, name, old, new, _) in enumerate(FAULTS.values(), 1):
        path = root / core / name
        text, count = re.subn(old, new.replace("ON", f"(fault == {number})"), path.read_text())
        assert count, name
        path.write_text(text.replace("\n);\n", f"\n);\n{SWITCH}\n", 1))
    return root


@pytest.mark.parametrize("core", CORES)
def test_without_a_fault_those_tests_pass(sscl, folders, monkeypatch, core):
    monkeypatch.setenv("FAULT", "0")
    tests = "|".join(test for own, *_, test in FAULTS.values() if own == core)
    sscl(f"regress --verilog {folders / core} --jobs 1 --test '{tests}'")


@pytest.mark.parametrize(("number", "fault"), [*enumerate(FAULTS, 1)])
def test_the_fault_is_caught(sscl, folders, monkeypatch, number, fault):
    core, *_, test = FAULTS[fault]
    monkeypatch.setenv("FAULT", str(number))
    out = sscl(f"regress --verilog {folders / core} --jobs 1 --test {test}", 1).out
    assert re.findall(r"(?m)^FAIL (\w+)", out) == [test]
