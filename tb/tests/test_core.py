"""The whole-core cocotb benches, on the standard matrix."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

import sscl_rtl
from sscl_model import Code, Core, Crc
from sscl_rtl.decoder.pruning.selector import tree_selector
from sscl_rtl.hdl.convert import to_verilog
from sscl_rtl.hdl.signals import words
from sscl_tb.bench.job import Job
from sscl_tb.regression.matrix import CODE_COVERAGE, JOBS, MATRIX
from sscl_tb.regression.run import run_job
from sscl_tb.regression.tops import files_of
from sscl_tb.sim.design import decoder_files
from sscl_tb.sim.simulate import require_pass
from sscl_tb.sim.structure import own_files

# `sscl regress --small`, which CI runs for its coverage, has the other small cores. It starts the
# small ones here from zeros, and these runs start them from random state.
_QUICK = ("m4-l4", "m8-l2", "default", "fpga-small", "fast-small")
_SLOW = ("fpga", "fast")


@pytest.mark.parametrize(
    "name", [*_QUICK, *(pytest.param(name, marks=pytest.mark.extended) for name in _SLOW)]
)
def test_benches_pass(name, tmp_path):
    report = run_job(MATRIX[name], tmp_path)
    require_pass(report.outcomes)
    assert len(report.outcomes) >= 20
    assert report.frames >= 400


@pytest.mark.extended
@pytest.mark.parametrize(
    ("name", "tests"),
    [
        ("m1-l1", "changing_codes|_frames|bad_slots|reset_in|junk|register_map|bus_errors|drafts"),
        # Only the first test of a run meets memories that were never written.
        ("m4-l4", "changing_codes|interleaved_crc|parity_checks"),
        ("m4-l4", "bad_slots"),
        ("fpga-small", "changing_codes|interleaved_crc"),
        ("fast-small", "interleaved_crc|extreme_codes"),
        ("fast-small", "systematic_crc_bits|spare_lanes"),
        ("m8-l2", "bit_reversed_codes"),
        ("adaptive-small", "runs_of_failures|systematic_crc_bits"),
    ],
)
def test_no_x_reaches_an_output_in_icarus(name, tests, tmp_path):
    job = replace(MATRIX[name], sim="icarus", effort=0.2, tests=tests)
    if job.core.streamed:
        # Icarus takes minutes over four lanes, and two have the same logic.
        job = replace(job, core=replace(job.core, list_size=2, keep=2, max_n=128))
    report = run_job(job, tmp_path)
    require_pass(report.outcomes)
    assert report.frames > 0


@pytest.mark.extended
def test_a_reset_leaves_no_termination_behind(tmp_path):
    """Only a frame of two beats follows a reset soon enough to meet what is left in a pipeline."""
    core = Core.preset("fpga", list_size=1, max_n=32, beat_llrs=16, early_termination=True)
    code = Code(32, tuple(range(4, 32)), Crc.parse("crc24c"), interleaved=True)
    job = Job("two-beats", core, code, effort=2, tests="reset_while_terminating")
    require_pass(run_job(job, tmp_path).outcomes)


def test_the_coverage_cores_hold_every_block():
    root = Path(sscl_rtl.__path__[0])
    outside_the_core = {*root.glob("bringup/*"), root / "decoder/pruning/standalone.py"}
    outside_the_core |= {*root.glob("dma/*"), root / "tops" / "dma.py"}
    outside_the_core |= {*root.glob("cdc/*"), root / "tops" / "cdc.py"}
    outside_the_core |= {*root.glob("nr/*/*"), root / "tops/receiver.py", root / "tops/encoder.py"}
    outside_the_core |= {*root.glob("encoder/*"), root / "tops/plain_encoder.py"}
    sources = "".join(path.read_text() for path in set(root.rglob("*.py")) - outside_the_core)
    jobs = [MATRIX[name] for name in CODE_COVERAGE]
    verilog = "".join("".join(decoder_files(job.core, job.code).values()) for job in jobs)
    converted = set(re.findall(r"MyHDL block \S+\.(\w+)\. ", verilog))
    receiver = files_of(JOBS["fpga-receiver-l2"])
    assert "sscl_rival_check.v" in own_files(receiver, "sscl_receiver")
    blocks = set(re.findall(r"^@module\ndef (\w+)", sources, re.MULTILINE))
    assert converted | {"tree_selector", "rival_check"} == blocks


def test_each_core_has_its_own_stream():
    assert len({job.rng("test").integers(1 << 62) for job in MATRIX.values()}) == len(MATRIX)


def test_a_tree_selector_has_no_logic_to_cover():
    """Only long lists have one, and it just instantiates a selector."""
    text = to_verilog(tree_selector, [words(2, 3), words(2, 3)], words(2, 3), 0)[
        "sscl_tree_selector.v"
    ]
    assert "sscl_selector" in text and not re.search(r"^(assign|always)", text, re.MULTILINE)
