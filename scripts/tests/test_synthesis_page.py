"""docs/integrate/synthesis.md against the records that its benchmark stored."""

import argparse
from importlib import import_module
from pathlib import Path
from statistics import median

import pytest

from sscl_model import Core, interval, latency
from sscl_tools.cli.commands import synth
from sscl_tools.options.flags import code_and_core


@pytest.fixture
def benchmark(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    return import_module("synthesis")


def test_the_page_shows_every_record(benchmark):
    runs, page = benchmark.read_runs(), benchmark.PAGE.read_text()
    assert runs.keys() == set(benchmark.every_run())
    assert benchmark.fill_tables(page, runs) == page


def test_the_records_are_of_todays_cores_and_cycle_counts(benchmark):
    parser = argparse.ArgumentParser()
    synth.add_arguments(parser)
    for flags, run in benchmark.read_runs().items():
        code, core = code_and_core(parser.parse_args(flags.split()))
        assert run["block"] == "encoder" or Core(**run["core"]) == core, flags
        if run["block"] == "decoder":
            due = latency(core, code), interval(core, code)
            assert (run["cycles"], run["interval"]) == due, flags


def test_the_records_meet_the_targets(benchmark):
    runs, names = benchmark.read_runs(), import_module("synthesis_runs")
    for size in (4, 8):
        time, throughput, _ = import_module("synthesis_tables").gains(runs, size, 4)
        assert time <= 0.5 and throughput >= 1.3
    for block in ("sorter", "pruner"):
        ctsn, tstsn, _ = (runs[names.network(block, sorter)] for sorter in names.SORTERS)
        assert tstsn["area"] <= 0.65 * ctsn["area"]
        assert tstsn["latency_ns"] <= 0.79 * ctsn["latency_ns"]
    tstsn, rank = (runs[names.network("pruner", sorter)] for sorter in ("tstsn", "rank"))
    assert rank["area"] * rank["latency_ns"] <= 0.5 * tstsn["area"] * tstsn["latency_ns"]
    assert runs[next(iter(names.PLACED))]["clock_mhz"] >= 50


def test_the_records_meet_the_targets_for_size_and_speed(benchmark):
    runs, names = benchmark.read_runs(), import_module("synthesis_runs")
    default, fast = (runs[names.asic(flags)] for flags in (names.DEFAULT, names.FAST))
    assert default["cycles"] <= 581 and default["latency_ns"] <= 3150
    assert fast["cycles"] <= 390 and fast["latency_ns"] <= 2300
    default, fpga = (runs[names.xc7(flags)] for flags in (names.DEFAULT, names.FPGA))
    assert default["luts"] <= 70_000
    assert fpga["luts"] <= 20_000 and fpga["block_rams"] <= 2 * 20
    seeds = [runs[flags] for flags in names.SEEDS]
    assert median(run["clock_mhz"] for run in seeds) >= 75
    assert median(run["throughput_mbps"] for run in seeds) >= 40
    assert median(run["sites"]["TRELLIS_COMB"] for run in seeds) <= 40_000


def test_the_records_meet_the_targets_for_the_5g_cores(benchmark):
    runs, names = benchmark.read_runs(), import_module("synthesis_runs")
    shell, encoder = (runs[names.xc7(flags)]["luts"] for flags in names.AROUND.values())
    assert shell <= 6000 and encoder <= 4000
    receiver, encoder = (runs[flags]["clock_mhz"] for flags in names.PLACED_TOPS)
    assert receiver >= 75 and encoder >= 75
    assert import_module("blind_search").slot_cycles(Core.preset("fpga")) <= 250 * receiver
