"""The checklist and the error counts of an adaptive core, whose rate depends on its frames."""

from dataclasses import replace

import numpy as np
import pytest

from sscl_model import Code, Core, interval
from sscl_model.device.selftest import Trial
from sscl_tb.sim.board_sim import SimulatedBoard
from sscl_tools.bringup import Board, Link
from sscl_tools.bringup.target import simulated_kit
from sscl_tools.bringup.throughput import modelled_cycles, timed_run

CODE = "--n 64 --k 40 --crc crc16"
STEPS = ["link", "identity", "registers", "clean frame", "noisy frames", "fallback", "latency"]
STEPS += ["self-test", "throughput"]


@pytest.fixture(scope="module")
def kit():
    core = Core(2, 2, pes=4, max_n=64, beat_llrs=4, slots=1, nr=False, adaptive=True)
    return simulated_kit(core, Code.construct(64, 40, "crc16"))


@pytest.fixture
def port(kit, breakable, stack):
    design = replace(breakable(kit), optimise=True)

    def started(fault="none"):
        device = stack.enter_context(SimulatedBoard(kit, design, [f"+fault={fault}"]))
        device.leds()
        return device.port

    return started


@pytest.mark.parametrize("code", [CODE, "--n 64 --k 40 --crc crc6"], ids=["tried", "not tried"])
def test_a_sound_board_passes_every_step(sscl, port, code):
    steps = sscl(f"bringup selftest --port {port()} --timeout 1 {code} --frames 60 --json").records
    assert [step["name"] for step in steps] == STEPS
    details = {step["name"]: step["detail"] for step in steps}
    assert ("with a fallback" in details["latency"]) == (code == CODE)
    assert details["throughput"].count("Mbit/s") == (3 if code == CODE else 1)


@pytest.mark.parametrize(
    ("fault", "step", "words"),
    [
        ("list_bit", "noisy frames", "only frames that fall back differ"),
        ("no_flag", "fallback", "bit 5 of m_axis_tuser"),
        ("fallbacks", "fallback", "FALLBACKS is misread"),
        ("front", "fallback", "the front decides or checks wrongly"),
        ("late_list", "latency", "for a frame that falls back\nlikely cause: logic between"),
        ("gaps", "throughput", "a stream has gaps"),
    ],
)
def test_a_fault_stops_the_checklist_at_its_step(sscl, port, fault, step, words):
    out = sscl(f"bringup selftest --port {port(fault)} --timeout 1 {CODE} --frames 60", 1).out
    assert out.count("ok  ") == STEPS.index(step)
    assert f"FAILED {step}" in out and words in out


@pytest.mark.parametrize("ebn0", [0, 4, 12])
def test_the_cycles_of_a_run_are_the_models(kit, port, stack, ebn0):
    board, trial = Board(stack.enter_context(Link(port(), timeout=1))), Trial(kit.code, ebn0, 200)
    board.prepare(trial)
    assert (timed_run(board, trial)[1].cycles,) * 2 == modelled_cycles(kit.core, trial, kit.lanes)


def test_ber_measures_the_rate_and_the_share_that_fall_back(sscl, kit, port):
    line = f"bringup ber --port {port()} --timeout 1 {CODE} --frames 600 --checked-frames 400"
    points = sscl(f"{line} --ebn0 2,4,12 --model-frames 3000 --json").records
    for point in points:
        assert point["fallback_share"] == pytest.approx(point["model_fallback_share"], abs=0.08)
        assert point["cycles_per_frame"] == pytest.approx(point["model_cycles_per_frame"], rel=0.2)
        for whose in ("", "model_"):
            product = point[f"{whose}throughput_mbps"] * point[f"{whose}cycles_per_frame"]
            assert product == pytest.approx(kit.code.payload_bits * kit.clock_hz / 1e6)
    assert (np.diff([point["cycles_per_frame"] for point in points]) < 0).all()
    assert points[-1]["cycles_per_frame"] == pytest.approx(interval(kit.core, kit.code), rel=0.01)

    head, row = sscl(f"{line} --ebn0 12 --frames 1 --model-frames 9").out.splitlines()
    assert head.split()[-7:] == [
        "cycles/frame",
        "model",
        "Mbit/s",
        "model",
        "fall",
        "back",
        "model",
    ]
    assert row.split()[-6::2] == ["-", "-", "0.0%"]
