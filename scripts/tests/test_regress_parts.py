"""`sscl regress --verilog` on a folder's wrappers and blocks, and the replay of its failures."""

import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from sscl_tb.regression.matrix import JOBS
from sscl_tb.regression.run import Report
from sscl_tb.regression.tops import files_of
from sscl_tb.shipped.parts import shipped_jobs, untested_parts
from sscl_tb.signoff import results
from sscl_tb.sim.simulate import Outcome
from sscl_tb.sim.structure import own_files
from sscl_tools.deliverables.shipped import shipped_job

TINY = "--n 32 --crc crc6 --symbol-bits 2 --list-size 2 --pes 2 --slots 1 --no-nr"


@pytest.fixture
def folder(sscl):
    sscl(f"generate -o project/core --prefix acme {TINY}")
    return Path("project/core")


def patch(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def failures(sscl, tests):
    out = sscl(f"regress --verilog project/core --jobs 1 --test '{tests}' -o project/out", 1).out
    return re.findall(r"FAIL (\S+) on core (\S+),", out)


def test_each_part_has_a_job_or_a_reason(folder):
    job = shipped_job(str(folder))
    parts = ["", "-dma", "-vivado", "-dma-vivado", "-cdc", "-dma-cdc", "-blocks"]
    assert [part.name for part in shipped_jobs(job)] == [f"shipped{part}" for part in parts]
    assert untested_parts(job) == {}
    assert [part.wrapper for part in shipped_jobs(replace(job, tests="a_soft_reset"))] == ["dma"]
    shutil.rmtree(folder / "vivado")
    assert untested_parts(job)["vivado"] == "the folder has no vivado/acme_decoder_vivado.f"
    assert shipped_jobs(replace(job, netlist=True)) == [replace(job, netlist=True)]


def test_a_core_and_its_wrapper_each_measure_their_own_files(folder):
    jobs = shipped_jobs(shipped_job(str(folder)))[:2]
    core, wrapper = (set(own_files(files_of(job), job.module)) for job in jobs)
    assert core == {path.name for path in folder.glob("*.v")}
    assert wrapper == {path.name for path in folder.glob("dma/*.v")}


def test_a_weaker_form_is_in_the_table_and_the_junit(tmp_path):
    report = Report(JOBS["m1-l1"], tmp_path, [Outcome("reset")], weakened={"reset": "at <random>"})
    assert "WEAK reset on core m1-l1: at <random>" in results.table([report])
    results.write_junit(tmp_path / "junit.xml", [report])
    assert "<system-out>WEAK: at &lt;random&gt;<" in (tmp_path / "junit.xml").read_text()


@pytest.mark.extended
def test_a_fault_in_each_wrapper_is_found(sscl, folder):
    patch(folder / "dma/acme_dma_control.v", "results + 1", "results + 2")
    patch(folder / "vivado/acme_decoder_vivado.v", "(s_axil_awaddr)", "(s_axil_araddr)")
    assert failures(sscl, "each_event|every_port") == [
        ("each_event_raises_the_interrupt_only_if_enabled", "shipped-dma"),
        ("every_port_is_a_wire", "shipped-vivado"),
    ]


@pytest.mark.extended
def test_a_blocks_bench_runs_on_the_folders_module_if_it_has_one(sscl, folder):
    patch(folder / "acme_sender.v", "stream_tlast <= ", "stream_tlast <= 1'b0 & ")
    for name in ("acme_decoder_core.v", "acme_loader.v"):
        patch(folder / name, "acme_loader ", "own_loader ")
    assert failures(sscl, "(sending|loading)/") == [("sending/core=own", "shipped-blocks")]
    junit = Path("project/out/regress/junit.xml").read_text()
    assert '<skipped message="the folder has no module acme_loader"' in junit


@pytest.mark.extended
def test_the_encoder_meets_every_boundary_size(sscl):
    sscl("generate -o project/core --top encoder")
    patch(Path("project/core/sscl_intake.v"), ">= SPLIT_E", "> SPLIT_E")
    assert failures(sscl, "boundary_sizes") == [("boundary_sizes", "shipped")]


@pytest.mark.extended
def test_a_failure_replays_wherever_it_is_taken(sscl, folder):
    patch(folder / "vivado/acme_reset_inverter.v", "!aresetn", "aresetn")
    assert len(failures(sscl, "every_port")) == 2
    Path("project").rename("moved")
    saved = Path("moved/out/regress/shipped-vivado-seed1/failure-every_port_is_a_wire.json")
    assert str(Path.cwd()) not in saved.read_text()
    moved = sscl(f"regress --replay {saved}", 1)
    assert "rst is 0x" in moved.out and "own copy" not in moved.err

    shutil.copy(saved, "alone.json")
    patch(Path("moved/core/vivado/acme_reset_inverter.v"), "= aresetn", "= !aresetn")
    alone = sscl("regress --replay alone.json", 1)
    assert "rst is 0x" in alone.out and "own copy is used" in alone.err
    assert "has changed since" in sscl("regress --replay alone.json --verilog moved/core").err


def test_a_failure_is_refused_on_another_core_or_with_a_damaged_copy(sscl, folder):
    document = replace(JOBS["m1-l1"], verilog="gone").document() | {"snapshot": {"files": "AAAA"}}
    Path("failure.json").write_text(json.dumps(document))
    assert "is damaged" in sscl("regress --replay failure.json", 2).err
    assert "another core" in sscl(f"regress --replay failure.json --verilog {folder}", 2).err
