"""Shards, their merge, a user's gates and waivers, and the manual's workflow."""

import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from sscl_tb.bench.cover.points import POINTS
from sscl_tb.bench.cover.scope import own_bins
from sscl_tb.regression.matrix import JOBS
from sscl_tb.regression.run import Report
from sscl_tb.shipped.parts import tests_of as picked
from sscl_tb.shipped.shards import Shard, share
from sscl_tb.signoff import record
from sscl_tb.signoff.measure import Coverage
from sscl_tb.sim.junit import read_junit
from sscl_tb.sim.simulate import Outcome

PAGE = Path(__file__).parents[2] / "docs" / "verify" / "ci.md"
TINY = "--n 32 --crc crc6 --symbol-bits 2 --list-size 2 --pes 2 --slots 1 --no-nr"
TINY += " --llr-bits 4 --internal-bits 5"
JOB = JOBS["encoder"]
WAIVER = '[[waiver]]\nmodule = "encoder.length"\nkind = "functional"\nsignal = "{}"\nreason = "r"\n'


@pytest.mark.parametrize("total", [2, 3, 7, 60])
@pytest.mark.parametrize("tests", ["", "reset|long", "^sscl_tb.bench.control|slot$"])
def test_the_shards_have_each_test_once(total, tests):
    core = replace(JOBS["m1-l1"], tests=tests)
    jobs = [core, replace(core, seed=2), replace(core, name="dma", wrapper="dma")]
    shares = [job for number in range(total) for job in share(jobs, Shard(number + 1, total))]
    whole, dealt = (
        sorted((job.name, job.seed, test) for job in group for test in picked(job))
        for group in (jobs, shares)
    )
    assert dealt == whole != []


def shard(number, lengths, failure="", verilog="same", total=2):
    """A made-up run of the encoder, which hit every bin but the lengths that it does not name."""
    folder, coverage = Path(f"shards/{number}-{total}/regress"), Coverage()
    hits = {name: dict.fromkeys(own_bins(point, JOB), 1) for name, point in POINTS.items()}
    coverage.add_functional(hits | {"encoder.length": dict.fromkeys(map(str, lengths), 1)})
    reports = [Report(JOB, folder / "run", [Outcome(f"test{number}", failure)])]
    about = Shard(number, total), f"plan{total}", {JOB.name: verilog}, False, False, True
    record.write_record(record.Record(folder, *about, reports), coverage)


def test_a_merge_adds_results_and_counts_only_that_cores_bins(sscl):
    shard(1, [32, 64, 128])
    shard(2, [128, 256, 512, 1024])
    sscl("regress --merge shards --coverage --gate functional=100")
    summary = json.loads(Path("build/coverage/summary.json").read_text())
    assert summary["functional"] == 100 and summary["gates"] == {"functional": 100}
    assert {name.partition(".")[0] for name in summary["points"]} == {"encoder"}
    assert [case.name[-5:] for case in read_junit(Path("build/regress/junit.xml"))] == [
        "test1",
        "test2",
    ]
    shard(2, [], "it broke")
    assert "FAIL test2 on core encoder" in sscl("regress --merge shards/1-2 shards/2-2", 1).out


def test_a_users_gates_waivers_and_baseline(sscl):
    shard(1, [32, 64, 128, 256, 512], total=1)
    merge = "regress --merge shards --coverage"
    sscl(f"{merge} -o before")
    sscl(f"{merge} --gate functional=83")
    assert "encoder.length is 83.33%, below 84%" in sscl(f"{merge} --gate functional=84", 1).out
    Path("mine.toml").write_text("version = 3\n" + WAIVER.format(1024))
    sscl(f"{merge} --gate functional=100 --waivers mine.toml")
    Path("stale.toml").write_text("version = 3\n" + WAIVER.format(32))
    assert "stale waiver" in sscl(f"{merge} --waivers stale.toml").out
    assert "FAIL stale" in sscl(f"{merge} --gate functional=1 --waivers stale.toml", 1).out

    no_worse = f"{merge} --baseline before/coverage/summary.json --no-worse"
    sscl(no_worse)
    shard(1, [32, 64, 128], total=1)
    assert "is 50.0%, and was 83.33%" in sscl(no_worse, 1).out
    sscl(f"{no_worse} --gate functional=50")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda: shutil.rmtree("shards/2-2"), "shard 2/2 of the run in shards/1-2/regress is miss"),
        (lambda: shutil.copytree("shards/1-2", "shards/again"), "is there twice"),
        (lambda: shard(2, [], verilog="other"), "ran different Verilog"),
        (lambda: Path("shards/1-2/regress/run.json").write_text("[]"), "is not the record"),
        (lambda: Path("shards/1-2/regress/run.json").write_text('{"version": 2}'), "has version 2"),
        (lambda: Path("shards/1-2/regress/counts.json.gz").write_text("x"), "is damaged"),
        (lambda: shutil.rmtree("shards"), "has no finished run"),
    ],
)
def test_a_merge_refuses_what_is_not_one_whole_run(sscl, spoil, cause):
    shard(1, [32])
    shard(2, [64])
    spoil()
    (message,) = sscl("regress --merge shards --coverage", 2).err.splitlines()
    assert cause in message and not Path("build").exists()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--shard 0/2", "is not I/N"),
        ("--shard 3/2", "is not I/N"),
        ("--shard 1/2 --coverage --gate line=100", "give it to --merge"),
        ("--shard 1/2 --core m1-l1 --soak 10", "give more --seeds"),
        ("--merge . --seed 0", "runs nothing"),
        ("--gate line=100", "needs --coverage"),
        ("--coverage --gate line=101", "is not KIND=PERCENT"),
        ("--coverage --gate lines=1", "is not KIND=PERCENT"),
        ("--coverage --waivers junk.toml", "junk.toml is not a file of waivers"),
        ("--coverage --waivers none.toml", "No such file"),
    ],
)
def test_bad_options_are_refused_in_one_line(sscl, line, cause):
    Path("junk.toml").write_text("version =")
    (message,) = sscl(f"regress {line}", 2).err.splitlines()
    assert cause in message and not Path("build").exists()


@pytest.mark.extended
def test_the_manuals_workflow(sscl):
    """Each shard has a checkout of its own, and the merge has none."""
    regress, merge, compare = re.findall(r"- run: (?!pip )(.*)", PAGE.read_text())
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"PATH": path, "GITHUB_STEP_SUMMARY": "summary.md"}

    def step(line, machine="."):
        done = subprocess.run(["sh", "-ec", line], cwd=machine, env=env, capture_output=True)
        assert done.returncode == 0, (done.stdout + done.stderr).decode()

    for number in "12":
        sscl(f"generate -o machine{number}/decoder --prefix Acme_1 {TINY}")
        step(regress.replace("${{ matrix.shard }}", number), f"machine{number}")
        uploaded = shutil.ignore_patterns("*.dat")
        shutil.copytree(f"machine{number}/shard/regress", f"shards/shard-{number}", ignore=uploaded)
        shutil.rmtree(f"machine{number}")
    step(merge)
    summary = json.loads(Path("result/coverage/summary.json").read_text())
    assert [summary[kind] for kind in ("line", "branch", "functional")] == [100] * 3
    assert summary["cores"] == ["shipped", "shipped-cdc", "shipped-dma", "shipped-dma-cdc"]
    names = [case.name for case in read_junit(Path("result/regress/junit.xml"))]
    assert len(names) == len(set(names)) > 40
    step(compare)
    assert not Path("summary.md").exists()
    for name in ("regress/junit.xml", "coverage/summary.json"):
        Path("baseline", name).parent.mkdir(parents=True)
        shutil.copy(Path("result", name), Path("baseline", name))
    step(compare)
    assert "coverage" in Path("summary.md").read_text().lower()
