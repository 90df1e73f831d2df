"""Every step fails, with the right diagnosis, on a design that is broken for the purpose."""

from pathlib import Path

import pytest

from sscl_tb.sim.board_sim import SimulatedBoard
from sscl_tools.bringup import Link
from sscl_tools.bringup.checklist import run_checklist

STEPS = ["link", "identity", "registers", "clean frame", "noisy frames", "latency", "self-test"]


@pytest.fixture(scope="module")
def broken(kit, breakable):
    return breakable(kit)


def steps_of(device, timeout=1, baud=1_000_000):
    device.leds()
    with Link(device.port, baud, timeout) as link:
        return list(run_checklist(link, {"k": 44, "crc": "crc6", "list_size": 2}, test_frames=50))


def test_the_design_passes_with_no_fault_chosen(kit, broken):
    with SimulatedBoard(kit, broken) as device:
        assert [(step.name, step.passed) for step in steps_of(device)] == [(n, True) for n in STEPS]


@pytest.mark.parametrize(
    ("fault", "step", "cause"),
    [
        ("rx_open", "link", "silence"),
        ("loopback", "link", "a loopback"),
        ("in_reset", "identity", "held in reset"),
        ("rdata_order", "identity", "s_axil_rdata is miswired"),
        ("says_list_4", "identity", "another build"),
        ("stuck_wdata", "registers", "stuck data: bit 13 at 0"),
        ("crossed_wdata", "registers", "are crossed"),
        ("no_wvalid", "registers", "write channels are stuck"),
        ("inverted", "clean frame", "inverted LLRs"),
        ("llr_order", "clean frame", "wrong bit order: the LLRs arrive reversed within each beat"),
        ("payload_order", "clean frame", "wrong bit order: the bits of each byte"),
        ("info_order", "clean frame", "wrong information set"),
        ("poly", "clean frame", "wrong CRC"),
        ("no_tlast", "clean frame", "a stream is stuck"),
        ("no_tid", "clean frame", "tid or tuser is miswired"),
        ("llr_bit", "noisy frames", "bit 1 of every LLR is stuck at 1"),
        ("late", "latency", "delays a stream"),
        ("says_deep", "latency", "not what its registers report"),
        ("no_tready", "self-test", "check s_axis_tready"),
        ("early", "self-test", "after reset"),
    ],
)
def test_a_fault_stops_the_checklist_at_its_step(kit, broken, fault, step, cause):
    with SimulatedBoard(kit, broken, [f"+fault={fault}"]) as device:
        *passed, failed = steps_of(device, timeout=0.05 if step == "link" else 1)
    assert [each.name for each in passed] == STEPS[: STEPS.index(step)]
    assert all(each.passed for each in passed)
    assert (failed.name, failed.passed) == (step, False)
    assert cause in failed.cause


@pytest.mark.parametrize(
    ("clock_hz", "baud", "cause"),
    [
        (4_000_000, 115_200, "the board answers at 1000000"),
        (2_000_000, 1_000_000, "the board answers at 500000"),
        (2_800_000, 1_000_000, "no common rate works"),
    ],
)
def test_a_wrong_clock_or_rate_is_a_wrong_baud_rate(kit, clock_hz, baud, cause):
    with SimulatedBoard(kit, clock_hz=clock_hz) as device:
        (failed,) = steps_of(device, 0.15, baud)
    assert not failed.passed
    assert "a wrong baud rate" in failed.cause
    assert cause in failed.cause


@pytest.mark.parametrize("fault", ["none", "inverted", "llr_bit", "in_reset", "no_tready"])
def test_the_leds_give_the_verdict_with_no_host(kit, broken, fault):
    with SimulatedBoard(kit, broken, [f"+fault={fault}"]) as device:
        leds = device.leds()
    assert (leds["passed"], leds["failed"]) == (fault == "none", fault != "none")


def test_the_command_prints_the_cause_and_fails(sscl, kit, broken):
    with SimulatedBoard(kit, broken, ["+fault=inverted"]) as device:
        lines = sscl(f"bringup selftest --port {device.port} --timeout 1", 1).out.splitlines()
    assert [line.split()[0] for line in lines] == ["ok", "ok", "ok", "FAILED", "likely"]
    assert "inverted LLRs" in lines[-1]


@pytest.mark.parametrize("fault", ["llr_bit", "no_tid"])
def test_ber_refuses_counts_that_the_model_does_not_repeat(sscl, kit, broken, fault):
    with SimulatedBoard(kit, broken, [f"+fault={fault}"]) as device:
        output = sscl(f"bringup ber --port {device.port} --timeout 1 --frames 30 -o out.json", 1)
    assert "signature" in output.err
    assert not output.out
    assert not Path("out.json").exists()
