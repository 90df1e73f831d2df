"""Today's regression and bring-up checklist, on the Verilog that earlier releases generated.

Each archive in cores/ has the Verilog, file lists and JSON of small cores, and a bring-up kit.
"""

import json
import re
import tarfile
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from sscl_model import Code, Core, interval, latency
from sscl_model.decoding.revisions import RELEASES, REVISION, as_revision, revision_of
from sscl_model.device import registers as reg
from sscl_tb.sim.board_sim import TOP, SimulatedBoard
from sscl_tb.sim.verilator import Design
from sscl_tools.bringup.target import simulated_kit
from sscl_tools.deliverables.shipped import shipped_job
from sscl_tools.options.config import describe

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


@pytest.fixture(params=RELEASES)
def older_board(request, unpack, with_rare_faults):
    """Starts a release's kit, whose planted faults spare the first few hundred frames of its code.

    The folder `built` has the files of its build that a replay reads.
    """
    folder = unpack(request.param, "kit")
    files = with_rare_faults({path.name: path.read_text() for path in sorted(folder.iterdir())})
    core = Core(4, 2, pes=8, max_n=64, beat_llrs=4, slots=2, pipeline="deep")
    kit = simulated_kit(core, Code.construct(64, 44, "crc6"))
    Path("built").mkdir()
    Path("built", f"{TOP}.v").write_text("\n".join(files.values()))
    Path("built/sscl_board.json").write_text(json.dumps(describe(kit.code, core)))
    with ExitStack() as boards:

        def started(*plusargs):
            device = boards.enter_context(SimulatedBoard(kit, Design(files, TOP), plusargs))
            assert device.leds()["passed"]
            return f"--port {device.port} --timeout 20"

        yield request.param, started


@pytest.mark.extended
def test_a_board_takes_each_of_the_hosts_commands_and_is_named(sscl, older_board):
    release, start = older_board
    code = "--n 64 --k 44 --crc crc6"
    board = f"{start()} {code}"
    steps = sscl(f"bringup selftest {board} --frames 20 --json").records
    assert [step["passed"] for step in steps] == [True] * 7
    assert f"made by release {release}" in steps[1]["detail"]

    np.save("payloads.npy", np.random.default_rng(0).integers(2, size=(6, 38)))
    sscl(f"encode payloads.npy -o llrs.npy --ebn0 2 {code}")
    on_board = sscl(f"bringup decode llrs.npy {board}").records
    modelled = sscl("decode llrs.npy --config built/sscl_board.json").records
    assert [one | {"cycles": 0} for one in on_board] == [one | {"cycles": 0} for one in modelled]

    (point,) = sscl(f"bringup ber {board} --ebn0 2 --frames 40 --model-frames 40 --json").records
    assert point["frames"] == point["checked_frames"] == 40
    assert point["cycles_per_frame"] == point["model_cycles_per_frame"]


@pytest.mark.extended
def test_a_boards_wrong_frame_is_found_by_shorter_runs_and_replayed(sscl, older_board):
    _, start = older_board
    run = "--n 32 --k 26 --crc crc6 --frames 200 --seed 2 --json"
    found = sscl(f"bringup selftest {start()} {run}", 1).records[-1]["trace"]
    assert (found["repeats"], found["wrong_alone"]) == (True, False)
    replay = found["replay"].removeprefix("sscl ")
    assert "give its folder with --verilog" in sscl(replay.removesuffix(" --verilog DIR"), 2).err
    failure = sscl(replay.replace("DIR", "built"), 1).out
    assert f"(tid {found['frame'] % 256}): 1 payload bits differ" in failure

    step = sscl(f"bringup selftest {start('+every=150')} {run}", 1).records[-1]
    assert (step["trace"]["frame"], step["trace"]["replay"]) == (None, None)
    assert "too old to locate" in step["trace"]["seen"] and "timing or power" in step["cause"]
