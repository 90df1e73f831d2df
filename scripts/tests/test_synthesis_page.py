"""The pages of synthesis and of boards, and the README, against their benchmark's records."""

import json
import re
from functools import partial
from importlib import import_module
from pathlib import Path
from statistics import median

import pytest

from sscl_model import Core, interval, latency
from sscl_tools.synth.record import CURRENT, DIGEST, STANDINGS

REMEDY = "run python scripts/benchmarks/synthesis.py --marks"
PRESETS = ("--list-size 8 --symbol-bits 4", "--preset fast", "--preset fpga")
QUOTED = {f"--target {target} {flags}" for target in ("asic", "xc7") for flags in PRESETS}
QUOTED |= {
    f"--target ecp5 --preset {preset}{seed}"
    for preset in ("fpga", "adaptive --ebn0 2.26")
    for seed in ("", " --seed 2", " --seed 3")
}
QUOTED |= {f"--target ecp5 --top {top}" for top in ("encoder", "plain-encoder")}
QUOTED |= {"--target ecp5 --preset fpga --top receiver"}
QUOTED |= {
    f"--board ulx3s {flags}"
    for flags in ("--preset fpga", "--preset adaptive", "--top receiver --preset fpga")
}


@pytest.fixture
def benchmark(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    return import_module("synthesis")


def unmarked(text):
    text = text.replace(import_module("synthesis_readme").STALE_LINK, "")
    return re.sub(rf"(?m)\| ({'|'.join(map(re.escape, STANDINGS))}) \|$", "|", text)


def filled(benchmark, runs, mark):
    """The two pages and the README, as they would be for these runs."""
    return list(benchmark.filled_pages(runs, mark).values())


def pages(benchmark):
    return [page.read_text() for page in (benchmark.PAGE, benchmark.BOARDS_PAGE, benchmark.README)]


def test_the_page_and_the_readme_have_the_figures_of_the_records(benchmark):
    runs = benchmark.read_runs()
    assert runs.keys() == set(benchmark.every_run())
    due = filled(benchmark, runs, lambda *names: CURRENT)
    assert list(map(unmarked, pages(benchmark))) == list(map(unmarked, due)), REMEDY


def test_the_readme_has_todays_cycle_counts(benchmark):
    cores = [
        benchmark.chosen(f"--target xc7 {f}")[:2] for f in import_module("synthesis_runs").NAMES
    ]
    for label, count in (("exact for any data", latency), ("Cycles between frames", interval)):
        cells = "".join(f" {count(*core):,} |" for core in cores)
        assert f"{label} |{cells}" in benchmark.README.read_text()


@pytest.mark.extended
def test_the_page_and_the_readme_mark_just_the_stale_figures(benchmark):
    runs = benchmark.read_runs()
    assert pages(benchmark) == filled(benchmark, runs, partial(benchmark.mark, runs)), REMEDY


@pytest.mark.extended
def test_a_current_record_has_todays_core_and_cycle_counts(benchmark):
    runs = benchmark.read_records(benchmark.RESULTS)
    for flags, run in runs.items():
        core, code, block = benchmark.chosen(flags)
        assert block == run["block"], flags
        if benchmark.mark(runs, flags) == CURRENT:
            assert block.endswith("encoder") or Core(**run["core"]) == core, flags
            due = latency(core, code), run["interval"] if "ebn0" in run else interval(core, code)
            assert block != "decoder" or (run["cycles"], run["interval"]) == due, flags


def test_one_stale_record_marks_each_figure_that_comes_from_it(benchmark, monkeypatch):
    monkeypatch.setattr(benchmark, "todays_digest", lambda flags: "today")
    runs = {flags: run | {DIGEST: "today"} for flags, run in benchmark.read_runs().items()}
    mark = partial(benchmark.mark, runs)

    def marks():
        *both, readme = filled(benchmark, runs, mark)
        tables = "".join(page[page.index("<!-- table") :] for page in both)
        return tables.count("| stale |"), tables.count("digest) |"), readme.count("[stale]")

    assert marks() == (0, 0, 0)
    for flags in runs:
        runs[flags][DIGEST] = "earlier"
        stale, _, in_readme = marks()
        del runs[flags][DIGEST]
        assert stale and marks() == (0, stale, in_readme), flags
        assert in_readme == (flags in QUOTED), flags
        runs[flags][DIGEST] = "today"


def test_only_the_chosen_stale_rows_are_measured_again(benchmark, monkeypatch):
    runs = {flags: run | {DIGEST: "today"} for flags, run in benchmark.read_runs().items()}
    for flags in ("--target xc7 --top encoder", "--target ecp5 --top encoder"):
        del runs[flags][DIGEST]
    measured = []
    monkeypatch.setattr(benchmark, "todays_digest", lambda flags: "today")
    monkeypatch.setattr(benchmark, "read_runs", lambda: runs)
    monkeypatch.setattr(benchmark, "measure", lambda flags, runs: measured.append(flags))
    monkeypatch.setattr(benchmark, "write_pages", lambda runs: measured.append("pages"))
    benchmark.main(["--marks"])
    benchmark.main(["--only", "xc7", "--stale"])
    assert measured == ["pages", "--target xc7 --top encoder", "pages"]


@pytest.mark.parametrize(("growth", "status"), [(1.0, 0), (1.029, 0), (1.031, 1)])
def test_the_fpga_core_may_grow_by_3_percent(benchmark, sscl, capsys, growth, status):
    makefile = (benchmark.ROOT / "Makefile").read_text()
    benchmark.main(["--only", "xc7 --preset fpga$", "--show"])
    record = json.loads(capsys.readouterr().out)
    Path("recorded.json").write_text(json.dumps(record))
    Path("fresh.json").write_text(
        json.dumps(record | {"luts": growth * record["luts"], DIGEST: ""})
    )
    sscl(f"compare recorded.json fresh.json {re.search('GROWTH := (.*)', makefile)[1]}", status)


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


def test_the_records_meet_the_targets_for_the_adaptive_core(benchmark):
    runs, names = benchmark.read_runs(), import_module("synthesis_runs")
    for point, least in zip(names.POINTS, (130, 250, 280), strict=True):
        assert names.adaptive_rate(runs, point) >= least
    for sites in (runs[flags]["sites"] for flags in names.ADAPTIVE_SEEDS):
        assert sites["TRELLIS_COMB"] <= 52_000 and sites["DP16KD"] <= 120
    assert runs[names.xc7(names.ADAPTIVE)]["luts"] <= 32_000
    assert runs[names.xc7(names.FRONT)]["luts"] <= 7000
    assert runs[f"--target ecp5 {names.FRONT}"]["throughput_mbps"] >= 150


def test_systematic_codes_and_any_length_add_at_most_a_tenth(benchmark):
    runs, names = benchmark.read_runs(), import_module("synthesis_runs")
    assert runs[names.xc7(names.LINKED)]["luts"] <= 1.1 * runs[names.xc7(names.FPGA)]["luts"]


def test_the_records_meet_the_targets_for_the_plain_encoder(benchmark):
    runs = benchmark.read_runs()
    mapped, placed = (runs[f"--target {part} --top plain-encoder"] for part in ("xc7", "ecp5"))
    assert mapped["luts"] <= 2500 and placed["clock_mhz"] >= 100 and mapped["interval"] <= 129


def test_the_records_meet_the_targets_for_the_5g_cores(benchmark):
    runs, names = benchmark.read_runs(), import_module("synthesis_runs")
    whole, _, shell, encoder, _ = (
        runs[names.xc7(flags)]["luts"] for flags in names.AROUND.values()
    )
    assert whole <= 9000 and shell <= 6000 and encoder <= 4000
    receiver, encoder, _ = (runs[flags]["clock_mhz"] for flags in names.PLACED_TOPS)
    assert receiver >= 80 and encoder >= 75
    assert import_module("blind_search").slot_cycles(Core.preset("fpga")) <= 250 * receiver


def test_the_bitstreams_meet_their_targets(benchmark):
    runs = benchmark.read_runs()
    for flags, least in zip(import_module("synthesis_runs").KITS, (80, 70, 70), strict=True):
        run = runs[flags]
        assert least <= run["clock_mhz"] <= run["achieved_mhz"] and run["bitstream"], flags


def test_a_bitstreams_digest_follows_its_core_and_its_kit(benchmark):
    small = "--board ulx3s --n 32 --k 20 --crc crc6 --list-size 1 --pes 4"
    forms = "", " --seed 2", " --lanes 2", " --llr-bits 4"
    usual, reseeded, *others = (benchmark.kit_digest(small + form) for form in forms)
    assert usual == reseeded and len({usual, *others}) == 3
