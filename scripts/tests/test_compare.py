"""`sscl compare` on small runs, in each of which one figure moves."""

import json
import shutil
from pathlib import Path

import markdown
import numpy as np
import pytest
from scipy.stats import binom, fisher_exact

from sscl_tb.sim.junit import Case, write_junit
from sscl_tools.compare.figures import Rate
from sscl_tools.compare.judging import chance_of_rise

V1 = Path(__file__).with_name("released") / "v1"
BOTH = "compare before after"


@pytest.fixture
def runs(sscl):
    """Two equal runs, with a file of each kind as the first release wrote it."""
    for run in map(Path, ("before", "after")):
        junit(run / "regress/junit.xml", a="", b="")
        for name in ("coverage.json", "sscl_decoder.json", "sweep.json", "synthesis.jsonl"):
            shutil.copy(V1 / name, run)


def junit(path, seed=1, **outcomes):
    cases = [
        Case(name, skipped="no tool") if outcome == "skip" else Case(name, outcome)
        for name, outcome in outcomes.items()
    ]
    write_junit(Path(path), "regress", [(f"bench.own.seed{seed}", cases)])


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new, 1))


def sweep(path, *counts, **more):
    stored = json.loads((V1 / "sweep.json").read_text())
    stored["points"] = [
        stored["points"][0]
        | {"ebn0": ebn0, "frames": frames, "frame_errors": errors, "bits": 14 * frames}
        | {"undetected_errors": 0, **more}
        for ebn0, (errors, frames) in enumerate(counts)
    ]
    Path(path).write_text(json.dumps(stored))


def moved(sscl, line, status):
    figures = sscl(f"{line} --json", status).records[0]["figures"]
    names = (f"{one['subject']} {one['measure']}".strip() for one in figures)
    return {n: f["verdict"] for n, f in zip(names, figures, strict=True) if f["verdict"] != "same"}


def test_equal_runs_pass_and_every_kind_is_reported(sscl, runs):
    out = sscl(BOTH).out
    assert "**Pass" in out and "Neither" not in out and "Settings" not in out
    for heading in ("Tests", "Coverage", "Cycles", "Area", "Clock", "Error rate"):
        assert f"### {heading}\n" in out
    assert "| `decoder on xc7` luts | 13,891 | 13,891 |  | 0% | same |" in out


CHANGES = {
    "counter toggle": ("coverage.json", '"toggle": 100.0\n  }', '"toggle": 99.7}'),
    "crc.rank functional": ("coverage.json", 'rank": 100.0', 'rank": 75'),
    "generated core latency": ("sscl_decoder.json", ": 100,", ": 103,"),
    "generated core interval": ("sscl_decoder.json", ": 82,", ": 83,"),
    "decoder on xc7 luts": ("synthesis.jsonl", "13891", "14307"),
    "decoder on ecp5 sites": ("synthesis.jsonl", "21082", "21083"),
    "decoder on osu018_stdcells total_area": ("synthesis.jsonl", "14201794", "15000000"),
    "decoder on ecp5 clock_mhz": ("synthesis.jsonl", "53.7", "51.015"),
}


@pytest.mark.parametrize(
    ("figure", "enough", "too_little"),
    [
        ("counter toggle", "coverage=0.3", "toggle=0.29 --tolerance coverage=5"),
        ("crc.rank functional", "functional=25", "line=25"),
        ("generated core latency", "cycles=3", "cycles=2.9"),
        ("generated core interval", "interval=2%", "latency=2"),
        ("decoder on xc7 luts", "area=3", "luts=2.99"),
        ("decoder on ecp5 sites", "sites=1", "luts=1"),
        ("decoder on osu018_stdcells total_area", "area=6", "area=5"),
        ("decoder on ecp5 clock_mhz", "clock=5", "clock=4.99"),
    ],
)
def test_a_figure_may_get_worse_by_its_tolerance_and_no_more(
    sscl, runs, figure, enough, too_little
):
    file, old, new = CHANGES[figure]
    edit(f"after/{file}", old, new)
    assert moved(sscl, BOTH, 1) == {figure: "worse"}
    assert moved(sscl, f"{BOTH} --tolerance {too_little}", 1) == {figure: "worse"}
    assert moved(sscl, f"{BOTH} --tolerance {enough}", 0) == {figure: "within tolerance"}
    assert moved(sscl, "compare after before", 0) == {figure: "better"}


def test_growth_from_nothing_is_beyond_any_tolerance(sscl, runs):
    edit("after/synthesis.jsonl", '"dsps": 0', '"dsps": 1')
    assert "| 0 | 1 | from 0 | 900% | **worse** |" in sscl(f"{BOTH} --tolerance area=900", 1).out


@pytest.mark.parametrize(
    ("old", "new", "verdict"),
    [
        ("", "wrong", "worse"),
        ("", "skip", "worse"),
        ("wrong", "skip", "worse"),
        ("skip", "wrong", "worse"),
        ("", None, "gone"),
        (None, "wrong", "worse"),
        (None, "", "new"),
        ("wrong", "", "better"),
    ],
)
def test_a_test_is_judged_by_both_its_outcomes(sscl, old, new, verdict):
    for path, outcome in (("old.xml", old), ("new.xml", new)):
        junit(path, a="", **{} if outcome is None else {"b": outcome})
    status = int(verdict in ("worse", "gone"))
    assert moved(sscl, "compare old.xml new.xml", status) == {"bench.own::b": verdict}


def test_a_test_that_still_fails_is_no_worse_but_is_shown(sscl):
    junit("old.xml", a="wrong payload")
    assert "| failed | failed | same | `wrong payload` |" in sscl("compare old.xml old.xml").out


def test_other_seeds_and_shards_are_the_same_tests_and_any_failure_counts(sscl):
    junit("before/junit.xml", a="", b="")
    junit("after/1/junit.xml", seed=7, a="wrong")
    junit("after/2/junit.xml", seed=8, a="", b="")
    junit("after/2/own-seed8/results.xml", cocotb="wrong")
    junit("after/cache/junit.xml", cached="wrong")
    assert moved(sscl, BOTH, 1) == {"bench.own::a": "worse"}


@pytest.mark.parametrize(
    "file",
    ["regress/junit.xml", "coverage.json", "sscl_decoder.json", "sweep.json", "synthesis.jsonl"],
)
def test_figures_that_vanish_fail_unless_allowed(sscl, runs, file):
    Path("after", file).unlink()
    assert set(moved(sscl, BOTH, 1).values()) == {"gone"}
    assert set(moved(sscl, f"{BOTH} --allow-missing .", 0).values()) == {"gone, as allowed"}
    assert set(moved(sscl, "compare after before", 0).values()) == {"new"}


def test_only_the_named_figure_may_vanish(sscl, runs):
    edit("after/synthesis.jsonl", '"clock_mhz": 53.7,', "")
    assert "**gone**" in sscl(f"{BOTH} --allow-missing xc7", 1).out
    sscl(f"{BOTH} --allow-missing 'ecp5 clock'")


def test_a_run_that_left_nothing_fails(sscl, runs):
    Path("empty").mkdir()
    assert "0 worse" in sscl("compare before empty", 1).err
    assert "holds no figure" in sscl("compare empty after", 2).err


def test_several_files_of_a_kind_pair_by_path_and_a_lone_one_by_kind(sscl):
    for run in map(Path, ("before", "after")):
        run.mkdir()
    sweep("before/a.json", (10, 1000))
    sweep("after/b.json", (500, 1000))
    assert moved(sscl, BOTH, 1) == {"0 dB frame_errors": "worse"}
    sweep("after/a.json", (10, 1000))
    assert moved(sscl, BOTH, 0)["b.json: 0 dB frame_errors"] == "new"


@pytest.mark.parametrize(
    ("old", "new", "flags", "verdict"),
    [
        ((100, 10_000), (125, 10_000), "", "within noise"),
        ((100, 10_000), (125, 10_000), "--confidence 0.8", "worse"),
        ((10_000, 10**6), (12_500, 10**6), "", "worse"),
        ((10_000, 10**6), (12_500, 10**6), "--tolerance error-rate=30", "within tolerance"),
        ((10_000, 10**6), (12_500, 10**6), "--tolerance error-rate=15", "worse"),
        ((100, 10_000), (100, 5_000), "", "worse"),
        ((100, 10_000), (100, 20_000), "", "better"),
        ((0, 10**9), (3, 10**9), "", "within noise"),
        ((0, 10**9), (12, 10**9), "", "worse"),
        ((50, 50), (60, 60), "", "within noise"),
    ],
)
def test_an_error_rate_is_judged_against_its_noise(sscl, old, new, flags, verdict):
    sweep("old.json", old)
    sweep("new.json", new)
    found = moved(sscl, f"compare old.json new.json {flags}", int(verdict == "worse"))
    assert found["0 dB frame_errors"] == verdict


def test_lost_frames_are_judged_where_both_runs_count_them(sscl):
    sweep("uncounted.json", (10, 1000))
    sweep("old.json", (10, 1000), lost=10)
    sweep("new.json", (10, 1000), lost=90)
    assert moved(sscl, "compare old.json new.json", 1) == {"0 dB lost": "worse"}
    assert moved(sscl, "compare uncounted.json new.json", 0) == {"0 dB lost": "new"}
    assert moved(sscl, "compare old.json uncounted.json", 1) == {"0 dB lost": "gone"}


def test_a_long_sweep_shares_the_risk_among_its_points(sscl):
    for points, status in ((1, 1), (20, 0)):
        sweep("old.json", *[(100, 10_000)] * points)
        sweep("new.json", (143, 10_000), *[(100, 10_000)] * (points - 1))
        sscl("compare old.json new.json", status)


@pytest.mark.parametrize(
    "counts", [(0, 50, 6, 50), (94, 200, 130, 200), (100, 10**6, 30, 10**5), (900, 10**4, 9, 30)]
)
def test_with_no_tolerance_the_test_is_fishers(counts):
    old, new = Rate(*counts[:2]), Rate(*counts[2:])
    table = [[rate.errors, rate.frames - rate.errors] for rate in (new, old)]
    assert chance_of_rise(old, new) == pytest.approx(fisher_exact(table, "greater")[1], rel=1e-3)


def test_a_rise_of_just_the_tolerance_fails_no_more_often_than_the_risk():
    counts = np.arange(13)
    fails = [[chance_of_rise(Rate(a, 12), Rate(b, 12), 1.5) < 0.1 for b in counts] for a in counts]
    for rate in (0.1, 0.3, 0.5):
        assert 0 < binom.pmf(counts, 12, rate) @ fails @ binom.pmf(counts, 12, 1.5 * rate) <= 0.1


@pytest.mark.parametrize("name", ["sweep.csv", "sweep.jsonl"])
def test_each_form_of_a_sweep_is_the_same(sscl, name):
    assert moved(sscl, f"compare {V1 / 'sweep.json'} {V1 / name}", 0) == {}


def test_todays_files_are_compared_and_their_settings_named(sscl):
    for run, size in (("before", 4), ("after", 1)):
        code = f"--n 32 --k 20 --crc crc6 --symbol-bits 2 --list-size {size}"
        sscl(f"fer {code} --ebn0 3 --frames 4000 --jobs 1 -o {run}/fer.csv")
    out = sscl(BOTH, 1).out
    assert "| `sweep` | `core.list-size` | `4` | `1` |" in out
    assert "Neither run has figures of tests, coverage, cycles, area, clock." in out


def test_the_projects_own_records_open(sscl):
    docs = Path(__file__).parents[2] / "docs"
    for path in (docs / "verify/coverage.json", docs / "integrate/synthesis.json"):
        assert len(sscl(f"compare {path} {path} --json").records[0]["figures"]) > 100


def test_a_users_text_stays_text(sscl):
    name = "<img src=x> | `[a](b)` @all **x**"
    junit("old.xml", a="")
    junit("new.xml", a="", **{name: "one\n# two <b>"})
    page = markdown.markdown(sscl("compare old.xml new.xml", 1).out, extensions=["tables"])
    assert page.count("<td>") == 5 and "<code>one # two &lt;b&gt;</code>" in page
    assert not any(tag in page for tag in ("<img", "<a ", "<b>", "<h1", "<strong>x"))


def test_a_long_report_fits_a_comment_with_the_worst_first(sscl):
    junit("old.xml", **{f"{'long' * 99}{n}": "wrong" for n in range(900)})
    junit("new.xml", **{f"{'long' * 99}{n}": "" for n in range(900)}, last="wrong" * 999)
    assert not sscl("compare old.xml new.xml -o comment.md", 1).out
    text = Path("comment.md").read_text()
    assert len(text) < 10_000 and "::last`" in text and "the other 871 rows" in text


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("regress/junit.xml", "</testsuites>", "", "not JUnit XML"),
        ("coverage.json", '"failures": []', '"fail', "not JSON"),
        ("coverage.json", '"version": 1', '"version": 9', "version is 9"),
        ("coverage.json", '"line": 100.0', '"line": NaN', "damaged"),
        ("sscl_decoder.json", '"version": 1', '"version": 9', "version 9"),
        ("sscl_decoder.json", ": 100,", ': "few",', "damaged"),
        ("synthesis.jsonl", '"format": 1', '"format": 9', "format 9"),
        ("synthesis.jsonl", "13891", "-1", "damaged"),
        ("synthesis.jsonl", "13891", "}", "does not hold"),
        ("synthesis.jsonl", "{", "Traceback", "not JSONL"),
        ("sweep.json", '"frames": 200', '"frames": 0', "does not hold"),
    ],
)
def test_a_damaged_file_gets_one_line_in_either_run(sscl, runs, file, old, new, cause):
    edit(f"after/{file}", old, new)
    for line in (BOTH, "compare after before"):
        out, err = sscl(line, 2)
        assert not out and err.count("\n") == 1 and cause in err and file in err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"{BOTH} --tolerance lut=3", "choose from"),
        (f"{BOTH} --tolerance tests=3", "choose from"),
        (f"{BOTH} --tolerance area", "as area=3"),
        (f"{BOTH} --tolerance area=-1", "0 or more"),
        (f"{BOTH} --tolerance area=nan", "0 or more"),
        (f"{BOTH} --confidence 99", "confidence must be"),
        (f"{BOTH} --allow-missing (", "regular expression"),
        (f"{BOTH} -o after/sweep.json", "another name"),
        ("compare before nowhere", "No such file"),
        ("compare before empty.json", "is empty"),
        (f"compare before {V1 / 'failure.json'}", "is not JUnit XML, a"),
    ],
)
def test_bad_options_get_one_line(sscl, runs, line, cause):
    Path("empty.json").touch()
    err = sscl(line, 2).err
    assert cause in err and err.count("\n") == 1
