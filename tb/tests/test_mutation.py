"""The mutation machinery: what it generates, how it injects it, and when it refuses to pass."""

import sys
from collections import Counter

import pytest

from sscl_model import InputError
from sscl_rtl.bus.counters import counter
from sscl_rtl.hdl.convert import to_verilog
from sscl_rtl.hdl.signals import flags, word
from sscl_tb.blocks import harnesses
from sscl_tb.mutation.__main__ import main
from sscl_tb.mutation.equivalence import is_equivalent
from sscl_tb.mutation.injection import mutated, schemata
from sscl_tb.mutation.mutants import KINDS, all_mutants, sample
from sscl_tb.mutation.statements import statements
from sscl_tb.mutation.summary import read_reasons, summarise
from sscl_tb.mutation.trial import BLOCKS, PROVED, SOAK, SURVIVED, BaselineError, Trial, Verdict
from sscl_tb.regression.matrix import CODE_COVERAGE, MATRIX
from sscl_tb.sim.design import decoder_files

TOY = {
    "sscl_toy.v": """// Converted from the MyHDL block sscl_rtl.toys.toy. Do not edit.
module sscl_toy (
    clk, a, b, y, q
);
input clk;
input [3:0] a;
input [3:0] b;
output [3:0] y;
output reg [3:0] q;
localparam [3:0] step = 4'h2;
assign y = (a < b) ? a : b;
always @(posedge clk) begin: count
    reg [3:0] sum;
    sum = 4'h0;
    sum = (q + step);
    if ((!a[1 + 1])) begin
        q <= sum;
    end
end
endmodule
"""
}
MUTANTS = {mutant.change: mutant for mutant in all_mutants(TOY.values())}
MINIMUM = "assign y = (a < b) ? a : b;  =>  "


@pytest.fixture(scope="module")
def texts():
    jobs = [MATRIX[name] for name in CODE_COVERAGE]
    return [text for job in jobs for text in decoder_files(job.core, job.code).values()]


def test_the_faults_of_a_small_module():
    assert [(m.kind, m.expression) for m in MUTANTS.values()] == [
        ("condition", "1'b0 ? a : b"),
        ("condition", "1'b1 ? a : b"),
        ("condition", "(!(a < b)) ? a : b"),
        ("dropped", None),
        ("boundary", "(a <= b) ? a : b"),
        ("dropped", None),
        ("operator", "(q - step)"),
        ("constant", "(q + (step ^ 1'b1))"),
        ("condition", "1'b0"),
        ("condition", "1'b1"),
        ("condition", "(!(!a[1 + 1]))"),
        ("operator", "(a[1 + 1])"),
        ("dropped", None),
    ]


@pytest.mark.parametrize(
    ("statement", "kind", "changed"),
    [
        ("y <= a >= LEAST;", "boundary", ["a > LEAST"]),
        ("y <= a >= LEAST;", "off by one", ["a >= (LEAST - 1'b1)"]),
        ("y <= a < 7;", "off by one", ["a < 8"]),
        ("y <= 7;", "off by one", []),
        ("y <= p && (keys[i] == a);", "lost bit",
         [f"p && ((((keys[i] ^ a) & 2'h{m}) == 0))" for m in (2, 1)]),
        ("y <= (q[3:2] != 0) ? 1 : p;", "lost bit",
         [f"((((q[3:2] ^ 0) & 2'h{m}) != 0)) ? 1 : p" for m in (2, 1)]),
        ("y <= a == LEAST;", "lost bit", []),
        ("y <= q + a == 0;", "lost bit", []),
        ("y <= {p, a, p};", "lost bit", ["{1'b0, a, p}", "{p, a, 1'b0}"]),
        ("q <= q + 1;", "narrower", ["(q + 1) & 8'hf", "(q + 1) & 8'h7f"]),
        ("q <= a + 1;", "narrower", []),
    ],
)  # fmt: skip
def test_the_faults_of_thresholds_keys_and_counters(statement, kind, changed):
    heading = TOY["sscl_toy.v"].splitlines()[0]
    declared = "input p;\ninput [1:0] a;\nreg [7:0] q;\nlocalparam LEAST = 12;"
    text = f"{heading}\n{declared}\nalways @(posedge clk) begin: step\n    {statement}\nend\n"
    assert [m.expression for m in all_mutants([text]) if m.kind == kind] == changed


def test_a_mutant_changes_one_line():
    for mutant in MUTANTS.values():
        texts = (files["sscl_toy.v"].splitlines() for files in (TOY, mutated(TOY, mutant)))
        assert sum(old != new for old, new in zip(*texts, strict=True)) == 1


def test_no_statement_of_the_core_is_overlooked(texts):
    for text in texts:
        known = {number for statement in statements(text) for number in statement.lines}
        for number, line in enumerate(text.splitlines()):
            logic = line.startswith((" ", "assign")) and any(s in line for s in ("= ", "if ("))
            logic = logic and not line.lstrip().startswith(("//", "(*"))
            assert not logic or number in known or line.endswith("'h0;"), line


def test_the_sample_is_seeded_and_reaches_every_block(texts):
    possible = all_mutants(texts)
    drawn = sample(possible, 250, seed=1)
    assert len({mutant.name for mutant in drawn}) == 250
    assert drawn == sample(possible[::-1], 250, seed=1) != sample(possible, 250, seed=2)
    assert {m.site.block for m in drawn} == {m.site.block for m in possible}
    kinds = Counter(mutant.kind for mutant in drawn)
    # Few blocks have an ordering or a counter.
    assert all(kinds[kind] >= (3 if kind in ("boundary", "narrower") else 15) for kind in KINDS)


def test_each_stated_reason_is_about_a_mutant_that_exists(texts):
    assert set(read_reasons()) <= {mutant.name for mutant in all_mutants(texts)}


def failures(fates, reasons):
    mutants = all_mutants([*to_verilog(counter, *flags(4), word(8)).values(), *TOY.values()])
    verdicts = {mutant: Verdict(SOAK) for mutant in mutants[:20]}
    verdicts |= {mutant: Verdict(fate) for mutant, fate in zip(mutants, fates, strict=False)}
    named = {mutants[key].name if key in (0, 1) else key: "why" for key in reasons}
    return " ".join(summarise(verdicts, mutants, named, 1)["failures"])


def test_the_gate():
    assert failures([], []) == failures([PROVED] * 2, []) == failures([SURVIVED], [0]) == ""
    assert failures([SURVIVED], []) == ""
    assert "18 of 20 were caught, which is below 95%" in failures([SURVIVED] * 2, [])
    assert "18 of 19 were caught" in failures([SURVIVED, PROVED], [])
    assert "18 of 20 were caught" in failures([SURVIVED, SURVIVED], [0, 1])
    assert "stale" in failures([], [0])
    assert "stale" in failures([], ["toy-00000000"])


@pytest.mark.parametrize("text", ["version = 2", 'version = 1\n[reasons]\ntoy-1 = " "'])
def test_unknown_versions_and_blank_reasons_are_refused(text):
    with pytest.raises(InputError):
        read_reasons(text)


@pytest.mark.parametrize(
    "options",
    [
        ["--count", "0"],
        ["--jobs", "0"],
        pytest.param(["--only", "nothing"], marks=pytest.mark.extended),
    ],
)
def test_bad_options_get_one_line(options, capsys):
    with pytest.raises(SystemExit) as stop:
        sys.exit(main(options))
    assert stop.value.code == 2
    assert capsys.readouterr().err.count("\n") == 1


@pytest.mark.extended
@pytest.mark.parametrize(
    ("change", "equivalent"),
    [
        (MINIMUM + "(a <= b) ? a : b", True),
        (MINIMUM + "1'b1 ? a : b", False),
        (MINIMUM + "dropped", False),
        ("sum = (q + step);  =>  (q - step)", False),
        ("q <= sum;  =>  dropped", False),
    ],
)
def test_only_an_equivalent_mutant_is_proved_so(change, equivalent, tmp_path):
    assert is_equivalent([TOY], MUTANTS[change], tmp_path) == equivalent


@pytest.mark.extended
def test_one_build_runs_each_mutant_and_a_broken_baseline_is_refused(tmp_path):
    harness = harnesses()["control"]
    changes = {mutant.change: mutant for mutant in all_mutants(harness.verilog.values())}
    inverted = changes["assign phase_trace = outgoing == TRACE;  =>  outgoing != TRACE"]
    dropped = changes["assign phase_deliver = outgoing == DELIVER;  =>  dropped"]
    trial = Trial([], {"control": harness}, [inverted, dropped], tmp_path)
    for mutant in (inverted, dropped):
        fate, detail = trial.judge(mutant)
        assert fate == BLOCKS and "frame_phases" in detail

    trial = Trial([], {"control": harness}, [dropped], tmp_path)
    trial.switched_harnesses["control"] = schemata(mutated(harness.verilog, inverted), [dropped])
    with pytest.raises(BaselineError, match="with no mutant"):
        trial.judge(dropped)
