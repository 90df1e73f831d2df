"""The prover refuses a false claim, a vacuous one and one that cannot fail."""

import sys

import pytest

from sscl_tb.formal.__main__ import main
from sscl_tb.formal.proofs import PROOFS
from sscl_tb.formal.prover import TRACE, examine
from sscl_tb.sim.junit import read_junit

ELEMENT = "sscl_processing_element.v"
PROOF = PROOFS["f-and-g-narrowest"]


def edited(old, new, proof=PROOF, file=ELEMENT):
    problem = proof.problem()
    assert old in problem.files[file]
    problem.files[file] = problem.files[file].replace(old, new)
    return proof._replace(problem=lambda: problem)


@pytest.mark.extended
@pytest.mark.parametrize("name", ["f-and-g", "stage1-m2", "stage2-rank-deep", "register-bus"])
def test_proof(name, tmp_path, capsys):
    assert main([name, "--jobs", "1", "-o", str(tmp_path)]) == 0
    assert "1 of 1 proofs hold" in capsys.readouterr().out
    assert (tmp_path / name / "broken" / TRACE).exists()


@pytest.mark.extended
def test_a_wrong_block_gets_a_counterexample(tmp_path):
    finding = examine(edited("^ partial_sum", "| partial_sum"), tmp_path)
    assert "assert failed at check.sv:" in finding.failure
    assert "partial_sum" in (tmp_path / TRACE).read_text()


@pytest.mark.extended
@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("stage2-ctsn", "(candidates_1_0_codeword)", "(candidates_0_0_codeword)"),
        ("stage2-ctsn", "_flips(candidates_1_", "_flips(candidates_0_"),
        ("stage1-streamed", "late_signs <= signs_d1", "late_signs <= signs"),
    ],
)
def test_another_lanes_or_another_cycles_input_breaks_a_proof(name, old, new, tmp_path):
    proof = edited(old, new, PROOFS[name], f"sscl_{name.partition('-')[0]}.v")
    assert "assert failed at check.sv:" in examine(proof, tmp_path).failure


@pytest.mark.extended
def test_a_cover_that_cannot_be_reached_is_no_proof(tmp_path):
    proof = PROOFS["stage1-m2"]
    assert "vacuous" in examine(proof._replace(depth=proof.depth - 1), tmp_path).failure


@pytest.mark.extended
def test_a_proof_that_no_fault_breaks_is_no_proof(tmp_path):
    assert "still holds" in examine(PROOF._replace(weak_point="none:none"), tmp_path).failure


@pytest.mark.extended
def test_an_error_in_yosys_fails_its_proof_in_one_line(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(PROOFS, "broken", edited("endmodule", "wire; endmodule"))
    assert main(["broken", "f-and-g-narrowest", "--jobs", "2", "-o", str(tmp_path)]) == 1
    out = capsys.readouterr().out
    assert "yosys failed" in out and "1 of 2 proofs hold" in out
    assert [bool(case.failure) for case in read_junit(tmp_path / "junit.xml")] == [True, False]


@pytest.mark.parametrize("options", [["no-such-proof"], ["--jobs", "0"]])
def test_bad_options_get_one_line(options, capsys):
    with pytest.raises(SystemExit) as stop:
        sys.exit(main(options))
    assert stop.value.code == 2
    assert capsys.readouterr().err.count("\n") == 1
