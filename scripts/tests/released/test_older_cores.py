"""Today's regression and bring-up checklist, on the Verilog that earlier releases generated.

Each archive in cores/ has the Verilog, file lists and JSON of small cores, and a bring-up kit.
"""

import json
import re
import tarfile
from dataclasses import replace
from pathlib import Path

import pytest

from sscl_model import Code, Core, interval, latency
from sscl_model.decoding.revisions import RELEASES, REVISION, as_revision, revision_of
from sscl_model.device import registers as reg
from sscl_tb.sim.board_sim import TOP, SimulatedBoard
from sscl_tb.sim.verilator import Design
from sscl_tools.bringup import Link
from sscl_tools.bringup.checklist import run_checklist
from sscl_tools.bringup.target import simulated_kit
from sscl_tools.deliverables.shipped import shipped_job

FIRST, SECOND = RELEASES
FOLDERS = [(FIRST, "decoder"), *((SECOND, top) for top in ("decoder", "receiver", "encoder"))]


@pytest.fixture
def unpack(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def unpacked(release, name):
        with tarfile.open(Path(__file__).with_name("cores") / f"{release}.tar.xz") as archive:
            for member in (m for m in archive if m.name.startswith(f"./{name}/")):
                Path(member.name).parent.mkdir(parents=True, exist_ok=True)
                Path(member.name).write_bytes(archive.extractfile(member).read())
        return Path(name)

    return unpacked


def patch(path, old, new):
    text, count = re.subn(old, new, path.read_text())
    assert count
    path.write_text(text)


def test_the_revision_is_the_register_maps():
    assert reg.INTERFACE_VERSION == (1, REVISION) and len(RELEASES) == REVISION


@pytest.mark.parametrize(("release", "top"), FOLDERS)
def test_a_folder_is_known_by_what_it_holds(unpack, release, top):
    job = shipped_job(str(unpack(release, top)))
    assert (RELEASES[revision_of(job.core)], job.top) == (release, top)
    assert top != "decoder" or latency(job.core, job.code) == job.slowest


def test_a_folder_of_today_says_its_revision_and_a_later_one_is_refused(sscl):
    sscl(
        "generate -o new --n 32 --crc crc6 --symbol-bits 2 --list-size 2 --pes 2 --slots 1 --no-nr"
    )
    config = Path("new/sscl_decoder.json")
    assert json.loads(config.read_text())["about"]["revision"] == REVISION
    assert revision_of(shipped_job("new").core) == REVISION
    patch(config, r'"revision": \d+', f'"revision": {REVISION + 1}')
    assert "the release that made it" in sscl("regress --verilog new", 2).err


# What release 0134631's own model gives.
@pytest.mark.parametrize(
    ("core", "interleaved", "cycles"),
    [
        (Core(), False, (581, 580)),
        (Core(), True, (293, 292)),
        (Core(pipeline="deep", pes=8), False, (1665, 1664)),
        (Core(pipeline="deep", pes=8), True, (445, 444)),
        (Core(8, 2), False, (456, 455)),
        (Core(8, 2), True, (311, 310)),
        (Core(1, 4, pipeline="deep"), False, (2460, 2459)),
        (Core(1, 4, pipeline="deep"), True, (634, 633)),
        (Core(2, 4, pes=4), False, (2503, 2502)),
        (Core(2, 4, pes=4), True, (615, 614)),
    ],
)
def test_the_first_revisions_cycle_counts(core, interleaved, cycles):
    code = Code.construct()
    code = replace(Code.construct(256, 100, "crc24c"), interleaved=True) if interleaved else code
    assert (latency(as_revision(core, 0), code), interval(as_revision(core, 0), code)) == cycles


@pytest.mark.extended
@pytest.mark.parametrize(
    ("release", "top", "tests"),
    [
        (
            FIRST,
            "decoder",
            "latency_and|changing_codes|counters$|register|bus_err|drafts|driver|rnti",
        ),
        (SECOND, "decoder", "reset_code|register|bus_err|drafts|driver|rnti|any_kind|core="),
        (SECOND, "receiver", "soft_bits|blind|malformed|models_cycle"),
        (SECOND, "encoder", "kind_of_size|malformed"),
    ],
)
def test_a_sound_folder_passes_and_is_named(sscl, unpack, release, top, tests):
    out = sscl(f"regress --verilog {unpack(release, top)} --jobs 1 --test '{tests}'").out
    assert f"made by release {release}" in out and "These checks give way" in out


@pytest.mark.extended
def test_a_folder_that_is_a_cycle_late_still_fails(sscl, unpack):
    """Its JSON says that it is shallow, and makes no promise. The Verilog is deep."""
    config = unpack(FIRST, "decoder") / "sscl_decoder.json"
    patch(config, '"deep"', '"shallow"')
    patch(config, r'"latency": \d+,', "")
    assert "latency is" in sscl("regress --verilog decoder --test every_slot$", 1).out


@pytest.mark.extended
@pytest.mark.parametrize("release", RELEASES)
def test_a_board_passes_the_checklist_and_is_named(unpack, release):
    files = {path.name: path.read_text() for path in sorted(unpack(release, "kit").iterdir())}
    core = Core(4, 2, pes=8, max_n=64, beat_llrs=4, slots=2, pipeline="deep")
    kit = simulated_kit(core, Code.construct(64, 44, "crc6"))
    with SimulatedBoard(kit, Design(files, TOP)) as device:
        assert device.leds()["passed"]
        with Link(device.port, timeout=20) as link:
            steps = list(run_checklist(link, {"k": 44, "crc": "crc6"}, test_frames=20))
    assert [step for step in steps if not step.passed] == [] and len(steps) == 7
    assert f"made by release {release}" in steps[1].detail
