"""The bring-up top against its model, through its UART pins."""

from dataclasses import replace

import numpy as np
import pytest

from sscl_model import Code, Core, InputError, encode, fast, interval, latency
from sscl_model.device.driver import DeviceError
from sscl_model.device.selftest import Kit, Trial, predict
from sscl_model.device.selftest import registers as reg
from sscl_model.device.selftest.trial import keeps_up, start_writes
from sscl_tb.sim.board_sim import TOP, SimulatedBoard, kit_files
from sscl_tb.sim.design import decoder_files
from sscl_tb.sim.verilator import Design, run_tool, verilator_command
from sscl_tools.bringup import Board, Link
from sscl_tools.bringup.checklist import run_checklist
from sscl_tools.bringup.target import simulated_kit


def assert_lints(kit, folder):
    names = Design(kit_files(kit), TOP).write(folder)
    # The reset synchroniser needs its initial values, which is all that this warning objects to.
    flags = "--lint-only", "-Wall", "-Wno-PROCASSINIT", "--top-module", TOP
    run_tool([*verilator_command(), *flags, *names], folder)


def assert_full_rate(board, code):
    short, long = (board.self_test(Trial(code, 2, frames)).cycles for frames in (10, 30))
    assert long - short == 20 * interval(board.core, code)


def test_the_core_is_unchanged_and_the_top_lints(kit, tmp_path):
    assert decoder_files(kit.core, kit.code).items() <= kit_files(kit).items()
    assert_lints(kit, tmp_path)


def test_the_host_reads_the_parameters(board, kit):
    assert (board.core, board.lanes, board.clock_hz) == (kit.core, kit.lanes, kit.clock_hz)
    assert board.boot_passed


@pytest.mark.parametrize(
    "trial",
    [
        Trial(Code.construct(64, 44, "crc6"), 1, 600, seed=0xFFFFFFFF),
        Trial(Code.construct(64, 33, "crc32"), 6, 50, seed=0),
        Trial(Code.construct(64, 64, "none"), 30, 20),
        Trial(Code.construct(64, 48, "crc16"), -30, 20),
        Trial(Code.construct(32, 16, "5:0x15"), 0, 300, errors=17),
        Trial(Code.construct(32, 1, "none"), -3, 100, errors=3),
        Trial(Code.construct(32, 20, "crc11", bit_reversed=True), 2, 1),
    ],
)
def test_the_model_reproduces_the_counts_and_the_signature(board, trial):
    assert board.self_test(trial).counts == predict(board.core, trial, board.lanes)


def test_a_kit_with_both_options_tests_systematic_codes_and_decodes_any_length(stack, tmp_path):
    core = Core(1, 1, pes=4, max_n=64, beat_llrs=4, nr=False, systematic=True, any_length=True)
    kit = simulated_kit(core, Code.construct(64, 44, "crc6", systematic=True))
    assert_lints(kit, tmp_path)
    board = Board(
        stack.enter_context(Link(stack.enter_context(SimulatedBoard(kit)).port, timeout=1))
    )
    assert board.boot_passed and board.core == core
    for n, systematic in ((32, True), (64, False), (64, True)):
        trial = Trial(Code.construct(n, n - 12, "crc6", systematic=systematic), 3, 60, errors=9)
        assert board.self_test(trial).counts == predict(core, trial, board.lanes)
    assert_full_rate(board, kit.code)
    code = Code.construct(45, 30, "crc6", systematic=True)
    payloads = np.random.default_rng(0).integers(2, size=(2, code.payload_bits))
    board.driver.load(1, code)
    decoded, _ = board.decode(code, 9 - 18 * encode(code, payloads).astype(int), slot=1)
    np.testing.assert_array_equal(decoded.bits, payloads)


def test_the_self_test_refuses_what_it_cannot_encode():
    with pytest.raises(InputError, match="all 64 bits of a codeword, not 48"):
        Trial(Code.construct(48, 24, "crc6"), 1, 1)
    with pytest.raises(InputError, match="two passes"):
        Trial(Code(32, (28, 29, 31), systematic=True), 1, 1)


def test_the_self_test_runs_at_the_cores_own_interval(board, kit):
    assert keeps_up(kit.core, kit.code, kit.lanes)
    assert_full_rate(board, kit.code)


def test_a_long_runs_cycles_outlast_the_wrap_of_their_register(board, kit, monkeypatch):
    running, counts = reg.STATUS.pack(running=1), [3, 0, 0, 0, 0, 0]
    polls = iter([[running, 1, 0xF000_0000], [running, 2, 0x10], [0, 3, 0x20], counts])
    monkeypatch.setattr(board.link, "read", lambda addresses: next(polls))
    assert board.rerun(Trial(kit.code, 2, 3)).cycles == 2**32 + 0x20


def test_ber_says_when_the_rate_is_that_of_too_few_lanes(sscl, device):
    board = f"--port {device.port} --timeout 1 --n 64 --k 7 --crc crc6"
    output = sscl(f"bringup ber {board} --ebn0 2 --frames 30 --model-frames 9 --json")
    assert "so the throughput is the kit's" in output.err
    assert output.records[0]["cycles_per_frame"] > output.records[0]["model_cycles_per_frame"]


def test_frames_take_their_slot_and_mask(board, kit):
    code = Code.construct(32, 24, "crc16")
    board.driver.load(1, code)
    payloads = np.random.default_rng(0).integers(2, size=(3, code.payload_bits))
    llrs = 300 - 600 * encode(code, payloads, 0xBEEF).astype(int)
    llrs[2] = 0
    decoded, cycles = board.decode(code, llrs, np.array([0xBEEF, 1, 0]), slot=1)
    np.testing.assert_array_equal(decoded.bits[:2], payloads[:2])
    assert decoded.crc_ok[:2].tolist() == [True, False]
    assert decoded.erased.tolist() == [False, False, True]
    assert cycles == [latency(kit.core, code)] * 3


def test_a_slot_with_another_code_is_an_error(board, kit):
    short, llrs = Code.construct(32, 16, "crc6"), np.ones((1, 64), int)
    with pytest.raises(DeviceError, match="as short"):
        board.decode(short, llrs[:, :32])
    with pytest.raises(DeviceError, match="as bad_slot"):
        board.decode(kit.code, llrs, slot=1)
    with pytest.raises(DeviceError, match="a result has 5 bytes"):
        board.decode(Code.construct(64, 16, "crc6"), llrs)
    with pytest.raises(InputError, match="must be integers"):
        board.decode(kit.code, llrs * 0.5)


def test_a_new_host_stops_a_run_that_was_left_behind(board, kit):
    endless, llrs = Trial(kit.code, 5, 10**8), np.ones((1, 64), np.int8)
    board.prepare(endless)
    board.link.write(start_writes(endless))
    with pytest.raises(DeviceError, match="self-test is running"):
        board.decode(kit.code, llrs)
    decoded, _ = Board(board.link).decode(kit.code, llrs)
    np.testing.assert_array_equal(decoded.bits, fast.decode(kit.core, kit.code, llrs).bits)


def test_the_leds_show_packets_and_damage(board, device):
    before, repeats = device.leds(), board.link.repeats
    board.link.port.write(b"noise")
    board.link.greet()
    after = device.leds()
    assert after["damage"] != before["damage"]
    assert (after["packet"] != before["packet"]) == ((board.link.repeats - repeats) % 2 == 0)
    assert (after["passed"], after["failed"], after["busy"]) == (True, False, False)


def corner(core, *code, bit_reversed=False, **settings):
    code = Code.construct(*code, bit_reversed=bit_reversed)
    return Kit(core, code, **{"clock_hz": 5_000_000, "boot_frames": 10} | settings)


SMALL = Core(1, 1, pes=2, max_n=32, llr_bits=2, beat_llrs=1, slots=1, nr=False)
CORNERS = {
    "smallest": corner(
        SMALL, 32, 20, "crc6", boot_frames=3000, button_active_low=True, leds_active_low=True
    ),
    "eight lanes": corner(Core(8, 1, max_n=512, nr=False), 512, 100, "crc24c", lanes=8),
    "streamed": corner(Core.preset("fpga", list_size=1, max_n=64), 64, 40, "crc11"),
    "bit-reversed": corner(
        Core(4, 2, pes=8, max_n=128, llr_bits=8, pipeline="deep", bit_reversal=True),
        *(64, 40, "crc11"),
        bit_reversed=True,
        lanes=2,
        clock_hz=25_000_000,
    ),
}


@pytest.mark.extended
@pytest.mark.parametrize("name", CORNERS)
def test_corner_kits_pass_the_checklist(name, tmp_path):
    kit = CORNERS[name]
    code = kit.code
    assert_lints(kit, tmp_path)
    options = {"n": code.n, "k": code.k, "crc": str(code.crc), "bit_reversed": code.bit_reversed}
    with SimulatedBoard(kit) as device, Link(device.port, timeout=2) as link:
        steps = list(run_checklist(link, options, test_frames=100))
        assert device.leds()["passed"]
        assert [step.passed for step in steps] == [True] * 7, steps[-1]
        assert keeps_up(kit.core, code, kit.lanes)
        assert_full_rate(Board(link), replace(code, bit_reversed=False))
        trial = Trial(Code.construct(32, 12, "crc6"), 1, 200, errors=20)
        assert Board(link).self_test(trial).counts == predict(kit.core, trial, kit.lanes)


@pytest.mark.extended
@pytest.mark.parametrize("error", [-0.03, 0.03])
def test_the_uart_stands_a_clock_error(error):
    kit = CORNERS["bit-reversed"]
    clock_hz = round(kit.clock_hz * (1 + error))
    with SimulatedBoard(kit, clock_hz=clock_hz) as device, Link(device.port, timeout=2) as link:
        device.leds()
        assert next(run_checklist(link)).passed
