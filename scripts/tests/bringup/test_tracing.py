"""From a wrong signature to its frame, and from there to a replay."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from sscl_model import Code, InputError, fast
from sscl_model.bits import pack
from sscl_model.device.selftest import Trial
from sscl_model.device.selftest.kit import TEST_EBN0
from sscl_model.device.selftest.trial import batches
from sscl_tb.bench.job import Job
from sscl_tb.sim.board_sim import TOP, SimulatedBoard, kit_files
from sscl_tb.sim.verilator import Design
from sscl_tools.bringup import Board, Link
from sscl_tools.bringup.mismatch import Saving, examine
from sscl_tools.bringup.tracing import trace
from sscl_tools.options.config import describe

SHORT = Code.construct(32, 26, "crc6")
# What the host sends in the steps before the self-test.
CHECKLIST_FRAMES = 2 + 16 + 1


@pytest.fixture(scope="module")
def faulty(kit, with_rare_faults):
    return Design(with_rare_faults(kit_files(kit)), TOP, optimise=True)


@pytest.fixture
def start(kit, faulty, stack):
    def started(*plusargs):
        device = stack.enter_context(SimulatedBoard(kit, faulty, plusargs))
        device.leds()
        return device

    return started


@pytest.fixture
def build(kit, faulty, sscl):
    """The two files of the faulty board's build that a replay reads."""
    Path("faulty").mkdir()
    Path("faulty", f"{TOP}.v").write_text("\n".join(faulty.files.values()))
    Path("faulty/sscl_board.json").write_text(json.dumps(describe(kit.code, kit.core)))
    return "faulty"


def frames_with(kit, trial, modulus, remainder):
    """The frames whose first word of payload, as the model decodes it, leaves that remainder."""
    llrs = np.concatenate([llrs for *_, llrs in batches(kit.core, trial, kit.lanes)])
    words = pack(fast.decode(kit.core, trial.code, llrs).bits[:, :32])
    return np.flatnonzero(words % modulus == remainder).tolist(), llrs


def results_so_far(device):
    with Link(device.port, timeout=1) as link:
        return Board(link).driver.counters().frames


def test_a_fault_of_one_frame_in_10000_that_repeats_is_traced_and_replayed(sscl, kit, start, build):
    (frame, *_), llrs = frames_with(kit, Trial(kit.code, TEST_EBN0, 10_000), 10_000, 1234)
    options = f"--port {start().port} --timeout 1 --config {build}/sscl_board.json"
    out = sscl(f"bringup selftest {options} --frames 10000", 1).out
    assert f"frame {frame} is the first that differs; 3 of 3 more runs repeat it" in out
    assert "sent alone, it is wrong" in out and "likely cause: logic, since" in out
    saved = Job.load(Path("build/bringup/failure.json"))
    np.testing.assert_array_equal(saved.frame.llrs, llrs[frame])

    (command,) = re.findall("(?m)^replay: sscl (.*)", out)
    assert command == f"regress --replay build/bringup/failure.json --waves --verilog {build}"
    failure = sscl(command, 1).out
    assert f"(tid {frame % 256}): 1 payload bits differ, from bit 5" in failure
    assert "alone in the core: every symbol's survivors agree, but" in failure
    assert "m_axis_tdata" in Path(re.search("waves: (.*)", failure)[1]).read_text()
    sscl(command.removesuffix(f" --verilog {build}"))


def test_a_fault_of_one_frame_in_10000_that_does_not_repeat_is_traced_too(sscl, kit, start):
    device = start("+every=10000")
    frame = 9999 - results_so_far(device) - CHECKLIST_FRAMES
    options = f"--port {device.port} --timeout 1 --n 32 --k 26 --crc crc6 --failure 'a b.json'"
    step = sscl(f"bringup selftest {options} --frames 10000 --json", 1).records[-1]
    found = step["trace"]
    assert (found["frame"], found["repeats"], found["wrong_alone"]) == (frame, False, False)
    assert step["cause"].startswith("timing or power")
    llrs = frames_with(kit, Trial(SHORT, TEST_EBN0, frame + 1), 1, 0)[1]
    np.testing.assert_array_equal(Job.load(Path("a b.json")).frame.llrs, llrs[frame])
    # The Verilog is not at fault.
    assert "waves: " in sscl(found["replay"].removeprefix("sscl ")).err


def test_ber_saves_the_frames_that_a_fault_needs_before_its_own(sscl, start, build):
    options = f"--port {start().port} --timeout 1 --n 32 --k 26 --crc crc6"
    output = sscl(f"bringup ber {options} --ebn0 4 --frames 1000", 1)
    assert not output.out
    assert "3 of 3 more runs repeat it; sent alone, it is right" in output.err
    assert "likely cause: logic that needs frames back to back" in output.err
    frame, place = re.search(r"frame (\d+) is the first.* as frame (\d+)", output.err).groups()
    (command,) = re.findall("(?m)^replay: sscl (.*)", output.err)
    failure = sscl(f"{command} --verilog {build}", 1).out
    assert f"frame {place} (tid {int(frame) % 256}): 1 payload bits differ" in failure
    assert "alone in the core: that frame decodes correctly" in failure


@pytest.fixture
def board_with(start, stack):
    return lambda *plusargs: Board(stack.enter_context(Link(start(*plusargs).port, timeout=1)))


def test_the_first_of_several_frames_that_repeat_is_found(kit, board_with):
    board, trial = board_with(), Trial(SHORT, 3, 1000, seed=2, errors=60)
    causes = frames_with(kit, trial, 100, 21)[0]
    counts = board.self_test(trial).counts
    assert causes[1] + 3 < counts.frames < trial.frames
    found = trace(board, trial, counts)
    assert (found.frame, found.repeats, found.several) == (causes[0] + 3, True, True)


@pytest.mark.parametrize("frames", [1, 50])
def test_the_sum_locates_the_first_frame_of_a_run_and_the_last(board_with, frames):
    board, trial = board_with(f"+every={frames + 20}"), Trial(SHORT, 3, frames)
    board.prepare(trial)
    while (board.driver.counters().frames + frames) % (frames + 20):
        board.decode(SHORT, np.ones((1, 32), int))
    found = trace(board, trial, board.rerun(trial).counts)
    assert (found.frame, found.repeats, found.several) == (frames - 1, False, False)


def test_no_frame_is_named_or_saved_after_a_burst_that_does_not_come_again(board_with, tmp_path):
    board, trial = board_with("+every=3000", "+burst=2"), Trial(SHORT, 3, 100)
    board.self_test(replace(trial, frames=2930 - board.driver.counters().frames))
    found = examine(board, trial, board.rerun(trial).counts, Saving(tmp_path / "failure.json"))
    assert found.seen.startswith("no frame is known, since several frames were wrong")
    assert found.cause.startswith("timing or power")
    assert not found.replay and not list(tmp_path.iterdir())


def test_wrong_counts_with_the_right_signature_blame_the_kit(board):
    trial = Trial(SHORT, 3, 20)
    counts = board.self_test(trial).counts
    found = examine(board, trial, counts._replace(bit_errors=counts.bit_errors + 1), None)
    assert found.trace is None and "the kit's own counters" in found.cause


def test_a_frame_that_is_too_long_for_the_link_is_still_traced(board_with, monkeypatch):
    def too_long(*_):
        raise InputError("the serial link takes shorter requests")

    board, trial = board_with(), Trial(SHORT, 3, 300, seed=2)
    monkeypatch.setattr(board, "signed_alone", too_long)
    found = examine(board, trial, board.self_test(trial).counts, None)
    assert "is the first that differs" in found.seen and "too long" in found.seen
    assert found.record()["wrong_alone"] is None and "alone" not in found.cause


def test_a_file_that_cannot_be_written_does_not_cost_the_diagnosis(board_with, tmp_path):
    board, trial = board_with(), Trial(SHORT, 3, 300, seed=2)
    found = examine(board, trial, board.self_test(trial).counts, Saving(tmp_path))
    assert "is the first that differs" in found.seen and "cannot be saved" in found.seen
    assert not found.replay


@pytest.mark.extended
def test_a_replay_takes_a_generated_folder_with_any_built_in_code(sscl, tiny, board_with):
    board, trial = board_with(), Trial(SHORT, 3, 300, seed=2)
    examine(board, trial, board.self_test(trial).counts, Saving(Path("failure.json")))
    sscl(f"generate -o core {tiny}")
    assert "1/1" in sscl("regress --replay failure.json --waves --verilog core").out


def test_a_replay_refuses_the_build_of_another_core(sscl, kit, board_with, build):
    board, trial = board_with(), Trial(SHORT, 3, 300, seed=2)
    examine(board, trial, board.self_test(trial).counts, Saving(Path("failure.json")))
    other = describe(kit.code, replace(kit.core, slots=1))
    Path(build, "sscl_board.json").write_text(json.dumps(other))
    assert "another core" in sscl(f"regress --replay failure.json --verilog {build}", 2).err
    Job("other", kit.core, kit.code).save(Path("failure.json"))
    assert "not a board's" in sscl(f"regress --replay failure.json --verilog {build}", 2).err
