"""The proofs of the queues refuse a wrong design, and do not pass for want of something to show."""

import re

import pytest

from sscl_model.host.tools import ToolError
from sscl_tb.formal.prover import TRACE
from sscl_tb.formal.queues import QUEUE_PROOFS
from sscl_tb.formal.sequential import Fault, examine, planted

pytestmark = pytest.mark.extended

QUEUE = QUEUE_PROOFS["frame-queue"]


def edited(proof, *change):
    sound = proof.problem()
    broken = planted(sound, Fault("", *change))
    assert broken != sound
    return proof._replace(problem=lambda: broken)


def failed_line(finding, folder):
    (number,) = re.findall(r"assert failed at check\.sv:(\d+)", finding.failure)
    return (folder / "check.sv").read_text().splitlines()[int(number) - 1]


def test_a_fault_that_shows_early_gets_a_trace_from_the_reset(tmp_path):
    finding = examine(edited(QUEUE, "frame_queue", "loaded <= 0;", "loaded <= 1;"), tmp_path)
    assert "induction" not in finding.failure
    assert "loaded_bank" in failed_line(finding, tmp_path / "base")
    assert "banks_loaded" in (tmp_path / "base" / TRACE).read_text()


def test_a_fault_that_takes_seventeen_codes_to_show_breaks_the_induction(tmp_path):
    proof = edited(QUEUE_PROOFS["code-cache"], "code_cache", r"if \(!in_use\)", "if (1)")
    finding = examine(proof, tmp_path)
    assert finding.failure.startswith("the induction does not close")
    assert "readers == 0" in failed_line(finding, tmp_path / "step")


@pytest.mark.parametrize(
    ("change", "failure"),
    [
        ({"depth": 12}, "may be vacuous"),
        ({"faults": [Fault("lost", "frame_queue", "no such text", "")]}, "no longer fits"),
    ],
)
def test_a_proof_with_no_cover_or_no_fault_is_no_proof(change, failure, tmp_path):
    assert failure in examine(QUEUE._replace(**change), tmp_path).failure


def test_a_proof_that_its_fault_does_not_break_is_no_proof(tmp_path):
    harmless = Fault("a comment", "gap_queue", "One flag", "A flag")
    proof = QUEUE_PROOFS["dma-framing"]._replace(faults=[harmless], depth=16)
    assert "still holds" in examine(proof, tmp_path).failure


def test_a_signal_that_the_design_lacks_is_not_taken_for_a_free_one(tmp_path):
    with pytest.raises(ToolError, match="hierconn"):
        examine(edited(QUEUE, "frame_queue", r"\boldest\b", "eldest"), tmp_path)
