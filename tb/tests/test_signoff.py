"""Merging, waivers, gates, the report and the test plan, on made-up counts."""

import fnmatch
import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from sscl_model import Code, Core, InputError
from sscl_rtl.decoder.common.interleaver import _tables
from sscl_tb.bench.cover.points import POINTS
from sscl_tb.bench.job import SAVED_FRAME, SAVED_PACKETS, SAVED_TRAFFIC, Job
from sscl_tb.formal.proofs import PROOFS
from sscl_tb.signoff import merge, plan
from sscl_tb.signoff.constants import constant_bits
from sscl_tb.signoff.gates import changes, gate_failures, read_summary, setbacks
from sscl_tb.signoff.measure import Coverage, Figure, Item, Module, by_kind
from sscl_tb.signoff.report import write_report
from sscl_tb.signoff.waivers import apply_waivers, read_waivers

VERILOG = {
    "sscl_counter.v": "// Converted from the MyHDL block sscl_rtl.bus.counters.counter. \n"
    "reg q;\nalways @(posedge clk)\nif (a <b) q <= 1;\n"
}
ITEMS = [("line", 3, "block"), ("branch", 4, "if"), ("branch", 4, "else"), ("toggle", 2, "q:0->1")]
WAIVER = """version = 2
[[waiver]]
module = "counter"
signal = "a"
kind = "branch"
match = '^else: if \\(a'
reason = "b is <always> larger."
"""


CODE = Code.construct()
TWO_JOBS = {f"core{i}": Job(f"core{i}", Core(list_size=2 << i), CODE) for i in range(2)}


def merged(tmp_path, *runs, verilog=lambda core: VERILOG):
    coverage, data = Coverage(), tmp_path / "coverage.dat"
    for core, counts in enumerate(runs):
        data.write_text(
            "".join(
                f"C '\1f\2sscl_counter.v\1l\2{line}\1page\2v_{kind}/m\1o\2{label}' {hits}\n"
                for (kind, line, label), hits in zip(ITEMS, counts, strict=True)
            )
        )
        coverage.add_code(f"core{core}", verilog(core), data)
    coverage.add_functional({name: dict.fromkeys(p.bins, 1) for name, p in POINTS.items()})
    return coverage.items()


def failures(items, text):
    waivers = read_waivers(text)
    apply_waivers(items, waivers)
    return gate_failures(items, waivers)


def test_only_runs_of_the_same_verilog_merge(tmp_path):
    runs = (1, 1, 0, 1), (1, 0, 1, 1)
    assert failures(merged(tmp_path, *runs), "version = 1") == []
    differing = merged(
        tmp_path, *runs, verilog=lambda c: {k: v + " " * c for k, v in VERILOG.items()}
    )
    assert by_kind(differing)["branch"] == (2, 0, 4)


def test_a_hole_fails_unless_it_is_waived_and_a_stale_waiver_fails(tmp_path):
    assert failures(merged(tmp_path, (1, 1, 0, 1)), "version = 1") == [
        "branch coverage of counter is 50.0%, below 100%: 1 not covered"
    ]
    assert failures(merged(tmp_path, (1, 1, 0, 1)), WAIVER) == []
    (stale,) = failures(merged(tmp_path, (1, 1, 1, 1)), WAIVER)
    assert stale.startswith("stale waiver")


@pytest.mark.parametrize("change", [('"a"', '"z"'), ('"counter"', '"counters"'), ("else", "if")])
def test_a_waiver_reaches_no_other_signal_module_or_item(tmp_path, change):
    hole, stale = failures(merged(tmp_path, (1, 1, 0, 1)), WAIVER.replace(*change))
    assert hole.startswith("branch coverage of counter") and stale.startswith("stale waiver")


def test_a_waiver_for_some_cores_excuses_no_module_that_another_has(tmp_path):
    def holes(*cores):
        items = merged(tmp_path, (1, 1, 0, 1), (1, 1, 0, 1))
        apply_waivers(items, [replace(*read_waivers(WAIVER), cores=cores)], TWO_JOBS)
        return by_kind(items)["branch"].missing

    assert [holes("core0"), holes("core0", "core1"), holes("core2")] == [1, 0, 1]


@pytest.mark.parametrize(
    ("when", "missing"),
    [
        ("{ list_size = 2 }", 1),
        ("{ list_size = [2, 4] }", 0),
        ("[{ list_size = 2 }, { keep = 4, nr = true }]", 0),
        ('{ top = "decoder", streamed = true }', 1),
    ],
)
def test_a_waiver_for_some_parameters_needs_them_of_every_core_of_a_module(tmp_path, when, missing):
    items = merged(tmp_path, (1, 1, 0, 1), (1, 1, 0, 1))
    apply_waivers(items, read_waivers(f"{WAIVER}when = {when}"), TWO_JOBS)
    assert by_kind(items)["branch"].missing == missing


def test_a_waiver_within_a_statement_excuses_no_like_line_outside_it():
    text = "case (s)\n    A: begin\n        if (a)\n    end\n    B: begin\n        if (a)\n"
    items = [Item("branch", "counter", "else", 0, Module("m.v", text), line) for line in (3, 6)]
    apply_waivers(items, read_waivers(f'{WAIVER}within = "^A:"'))
    assert [item.open for item in items] == [False, True]


def test_the_interleavers_waivers_excuse_just_the_rows_that_a_short_core_cannot_read():
    tables = _tables()
    sizes = {
        "skips": range(len(tables.skips)),
        "entries": range(1, len(tables.entries) + 1),
        "crc_columns": [distance + 1 for distance in tables.distances],
    }
    for n in (32, 64, 128, 256):
        for name, needed in sizes.items():
            text = "".join(f"{row}: data <= 0;\n" for row in range(len(needed)))
            text = text.replace(f"{len(needed) - 1}:", "default:")
            rom = Module(f"a_rom_{name}.v", text, ["own"])
            items = [Item("line", "rom", "case", 0, rom, row + 1) for row in range(len(needed))]
            apply_waivers(items, read_waivers(), {"own": Job("own", Core(max_n=n), CODE)})
            assert [item.open for item in items] == [k <= n for k in needed]


def toggles(tmp_path, counts, constants=None):
    """Each of `counts` is a file, a bit, and its rises and falls."""
    coverage, data = Coverage(), tmp_path / "coverage.dat"
    data.write_text(
        "".join(
            f"C '\1f\2{file}\1l\0021\1page\2v_toggle/m\1o\2{bit}:{way}' {hits}\n"
            for file, bit, *both in counts
            for way, hits in zip(("0->1", "1->0"), both, strict=True)
        )
    )
    coverage.add_code("core", {"a.v": "reg q;", "b.v": "reg r;"}, data, constants)
    return [item for item in coverage.items() if item.kind == "toggle"]


@pytest.mark.parametrize(
    ("indices", "excused"),
    [
        ('["2-3", "5 mod 7"]', ["q[2][5]", "q[3][12]"]),
        ('["0-1 mod 4", 5]', ["q[4][5]"]),
        ('["2"]', ["q[2]"]),
    ],
)
def test_a_waiver_with_indices_excuses_only_those_bits(tmp_path, indices, excused):
    bits = ("q[2]", "q[2][5]", "q[2][6]", "q[3][12]", "q[4][5]", "q[4][12]")
    items = toggles(tmp_path, [("a.v", bit, 0, 0) for bit in bits])
    fields = f'module = "a"\nsignal = "q"\nkind = "toggle"\nreason = "r"\nindices = {indices}'
    apply_waivers(items, read_waivers(f"version = 2\n[[waiver]]\n{fields}"))
    assert sorted({i.label.partition(":")[0] for i in items if i.waiver == 0}) == excused


@pytest.mark.parametrize("indices", ['"3"', '["3 mod 0"]', '["-1"]', '["1-"]', "[[1]]"])
def test_indices_that_are_no_spans_are_refused(indices):
    with pytest.raises(InputError, match="indices of waiver 1"):
        read_waivers(f"{WAIVER}indices = {indices}")


def test_a_large_block_does_not_hide_a_small_one(tmp_path):
    counts = [*(("a.v", f"q[{bit}]", 1, 1) for bit in range(99)), ("b.v", "r", 0, 0)]
    items = toggles(tmp_path, counts)
    assert by_kind(items)["toggle"].percent == 99
    assert "toggle coverage of b is 0.0%, below 95%: 2 not covered" in gate_failures(items, [])


def test_a_bit_that_only_rises_is_not_covered_and_a_constant_is_set_aside(tmp_path):
    counts = [("a.v", "q[0]", 1, 0), ("a.v", "q[1]", 1, 0), ("a.v", "q[2]", 3, 2)]
    assert Figure.of(toggles(tmp_path, counts, {"a.v": {"q[1]"}})) == (2, 2, 6)
    found = gate_failures(toggles(tmp_path, counts, {"a.v": {"q[2]"}}), [])
    assert "q[2]:0->1 of a happened, though synthesis holds it constant" in found


@pytest.mark.parametrize(("constant", "passes"), [("q[1]", True), ("q[2]", False)])
def test_no_baseline_excuses_a_constant_that_moves(tmp_path, monkeypatch, constant, passes):
    counts = [("a.v", "q[1]", 0, 0), ("a.v", "q[2]", 3, 2)]
    items = toggles(tmp_path, counts, {"a.v": {constant}})
    earlier = write_report(tmp_path / "earlier", items, [], None)
    monkeypatch.setattr(Coverage, "items", lambda self, jobs: items)
    monkeypatch.setattr(merge, "read_waivers", list)
    rules = merge.Rules(standard=True, earlier=earlier, no_worse=True)
    assert merge.sign_off(tmp_path, Coverage(), [], rules) == passes


@pytest.mark.extended
def test_a_bit_is_constant_only_if_it_is_so_in_every_instance():
    files = {
        "leaf.v": "module leaf (input [2:0] a, output [2:0] y); assign y = a & 3'b110; endmodule",
        "middle.v": "module middle (input [2:0] a, output [2:0] y); leaf u (a, y); endmodule",
        "top.v": "module top (input [1:0] x, output [2:0] p, q);"
        "middle one ({1'b1, x}, p); middle two ({2'b00, x[0]}, q); endmodule",
    }
    found = constant_bits(files, "top")
    assert found["leaf.v"] == found["middle.v"] == {"a[2]", "y[0]", "y[2]"}


@pytest.mark.extended
def test_a_register_is_constant_only_if_it_never_takes_a_second_value():
    text = """module top (input clk, a, input [1:0] i, output reg [3:0] q, output y);
    always @(posedge clk) begin q[0] <= 1; q[1] <= q[0]; if (a) q[2] <= i[0]; q[3] <= !q[3]; end
    reg [3:0] r; wire [3:0] n = i[1] ? 4'd0 : r; always @(posedge clk) r <= a ? q ^ {i, i} : n;
    assign y = a ? 1'bx : 1'b0; endmodule"""
    assert constant_bits({"top.v": text}, "top")["top.v"] == {"q[0]", "q[1]"}


def test_a_cross_needs_each_feature_on_each_kind_of_core():
    coverage = Coverage()
    coverage.add_functional({"result.flags": {"crc_ok": 3}}, Job("a", Core(2, nr=False), CODE))
    coverage.add_functional({"result.flags": {"none": 1}}, Job("b", Core(4), CODE))
    hits = {i.label: i.hits for i in coverage.items() if i.block == "cross.symbol_bits"}
    assert (hits["2: CRC passes"], hits["4: CRC passes"], hits["4: CRC fails"]) == (3, 0, 1)
    assert "4: parity checks" in hits and "2: parity checks" not in hits


def test_the_change_from_an_earlier_summary(tmp_path):
    def summary(toggle, **blocks):
        figures = {name: {"toggle": value} for name, value in blocks.items()}
        return {"version": 1, "toggle": toggle, "blocks": figures, "points": {}}

    earlier, now = summary(90, a=80, b=99, c=80, gone=1), summary(91, a=79, b=96, c=85, new=94)
    assert changes(earlier, now)[0] == ("", "toggle", 90, 91)
    assert ("gone", "toggle", 1, None) in changes(earlier, now)
    assert list(setbacks(earlier, now)) == [
        "toggle coverage of a is 79%, and was 80%",
        "toggle coverage of new is 94%, and is new",
    ]
    (tmp_path / "summary.json").write_text(json.dumps(summary("90")))
    with pytest.raises(InputError, match="not a number"):
        read_summary(tmp_path / "summary.json")


def test_a_stored_waiver_and_summary_that_name_a_former_block_apply_to_todays(tmp_path):
    verilog = {name: text.replace(".counter.", ".scheduler.") for name, text in VERILOG.items()}
    former = WAIVER.replace('"counter"', '"tree_walker"')
    assert failures(merged(tmp_path, (1, 1, 0, 1), verilog=lambda core: verilog), former) == []

    items = merged(tmp_path, (1, 1, 0, 1), verilog=lambda core: verilog)
    now = write_report(tmp_path / "now", items, [], None)
    stored = now | {"blocks": {"tree_walker": now["blocks"]["scheduler"] | {"branch": 75.0}}}
    (tmp_path / "summary.json").write_text(json.dumps(stored))
    earlier = read_summary(tmp_path / "summary.json")
    assert changes(earlier, now) == [("scheduler", "branch", 75.0, 50.0)]


def test_no_data_is_not_full_coverage():
    found = failures(Coverage().items(), "version = 1")
    assert sum("was collected" in failure for failure in found) == 3
    assert len(found) == 3 + len(POINTS)
    assert Figure(99_999, 0, 100_000).percent < 100


@pytest.mark.parametrize(
    "text",
    [
        WAIVER.replace("b is <always> larger.", " "),
        WAIVER.replace('"a"', '"*"'),
        WAIVER.replace('signal = "a"', ""),
        WAIVER + 'cores = ["m3-l3"]',
        WAIVER + 'cores = "fpga"',
        WAIVER + "when = { colour = 1 }",
        WAIVER + "when = 3",
        WAIVER + "signals = 3",
        WAIVER.replace("^else", "(else"),
        WAIVER.replace('"counter"', "7"),
        WAIVER.replace("[[waiver]]", "[[waivers]]"),
        "version = 4",
    ],
)
def test_waivers_need_a_signal_a_reason_and_a_known_version(text):
    with pytest.raises(InputError):
        read_waivers(text)


def test_the_report_leads_from_a_red_figure_to_both_sources(tmp_path):
    items, waivers = merged(tmp_path, (2, 0, 0, 1)), read_waivers(WAIVER)
    apply_waivers(items, waivers)
    summary = write_report(tmp_path, items, waivers, gate_failures(items, waivers))
    assert summary == json.loads((tmp_path / "summary.json").read_text())
    assert (summary["branch"], summary["counts"]["branch"]["waived"]) == (0, 1)

    page = (tmp_path / "index.html").read_text()
    for _ in range(2):
        name, anchor = re.search(r'bad">\s*(?:<td.*?>)?<a href="(.*?)#(.*?)"', page).groups()
        page = (tmp_path / name).read_text()
        assert "http" not in page
        target = page[page.index(f'id="{anchor}"') :]
    assert "if (a &lt;b) q &lt;= 1;" in target.splitlines()[0]
    assert "b is &lt;always&gt; larger." in target.splitlines()[0]
    assert re.search(r'class="block".*def counter\(', page)
    lcov = (tmp_path / "lcov.info").read_text().split()
    assert {"DA:3,2", "DA:4,0", "BRDA:4,0,1,0", "BRF:2", "LH:1"} <= set(lcov)
    assert "SF:verilog/core0.sscl_counter.v" in lcov and (tmp_path / lcov[1][3:]).is_file()


@pytest.mark.parametrize(
    ("case", "covered", "status", "words"),
    [
        ('name="one[a]"/', 100, 0, "1 of 1"),
        ('name="one[a]"><failure/></testcase', 100, 1, "m::one[a] failed"),
        ('name="one[a]"><skipped/></testcase', 100, 1, "no test that ran matches"),
        ('name="other"/', 100, 1, "no test that ran matches"),
        ('name="one"/', 99.9, 1, "p.q is 99.9% covered"),
    ],
)
def test_a_feature_needs_a_passing_test_and_its_points(
    tmp_path, capsys, case, covered, status, words
):
    files = {
        "plan.toml": 'version = 1\n[[feature]]\nname = "f"\nabout = ""\n'
        'tests = ["m::one*"]\npoints = ["p.*"]',
        "summary.json": json.dumps({"version": 1, "points": {"p.q": covered}}),
        "junit.xml": f'<testsuite><testcase classname="m" {case}></testsuite>',
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert plan.main([str(tmp_path / name) for name in files]) == status
    assert words in capsys.readouterr().out


def test_a_skip_shows_as_a_skip_and_fails_only_where_none_is_allowed(tmp_path, capsys, monkeypatch):
    files = {
        "plan.toml": 'version = 1\n[[feature]]\nname = "f"\nabout = "<b>"\ntests = ["m::*"]\n'
        '[[feature]]\nname = "p"\nabout = ""\ntests = []\nproofs = ["f-*"]\n'
        '[[feature]]\nname = "w"\nabout = ""\ntests = ["mutation::*"]\nweekly = true',
        "summary.json": json.dumps({"version": 1, "points": {}}),
        "junit.xml": '<testsuite><testcase classname="m" name="a"/>'
        '<testcase classname="formal" name="f-and-g"/>'
        '<testcase classname="m" name="b"><skipped message="no vectors"/></testcase></testsuite>',
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    line = [*(str(tmp_path / name) for name in files), "--page", str(tmp_path / "plan.html")]
    monkeypatch.delenv("SSCL_NO_SKIPS", raising=False)
    assert plan.main(line) == 0
    out = capsys.readouterr().out
    assert re.findall(r"^\w+ \w$", out, re.MULTILINE) == ["skip f", "pass p", "skip w"]
    assert "m::b was skipped: no vectors" in out and "1 of 3 features are verified" in out
    assert "&lt;b&gt;" in (tmp_path / "plan.html").read_text()
    monkeypatch.setenv("SSCL_NO_SKIPS", "1")
    assert plan.main(line) == 1


def test_the_plan_names_every_bench_test_point_and_proof():
    root = Path(__file__).parents[2]
    features = plan.read_plan(root / "docs" / "verify" / "testplan.toml")
    planned = {test.partition("::")[2] for f in features for test in f.tests}
    # The matrix has no Vivado wrapper. The plan names the test that runs its bench.
    sources = [p for p in root.glob("tb/sscl_tb/bench/*.py") if p.stem != "vivado"]
    benches = "".join(path.read_text() for path in sources)
    tests = set(re.findall(r"@\w+_test.*\nasync def (\w+)", benches))
    unplanned = {t for t in tests if not any(p != "*" and fnmatch.fnmatch(t, p) for p in planned)}
    assert unplanned == {SAVED_FRAME, SAVED_TRAFFIC, SAVED_PACKETS}
    proofs = [pattern for feature in features for pattern in feature.proofs]
    assert {name for pattern in proofs for name in fnmatch.filter(PROOFS, pattern)} == set(PROOFS)
    patterns = [pattern for feature in features for pattern in feature.points]
    assert {name for pattern in patterns for name in fnmatch.filter(POINTS, pattern)} == set(POINTS)
