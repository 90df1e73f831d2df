"""`sscl bringup` as a user runs it."""

from pathlib import Path

import numpy as np
import pytest

from sscl_tools.sweep.curve import read_curve
from sscl_tools.sweep.statistics import confidence_interval


def test_selftest_passes_on_the_simulated_board(sscl, tiny):
    steps = sscl(f"bringup selftest --sim --json {tiny}").records
    assert [step["passed"] for step in steps] == [True] * 7


@pytest.mark.extended
def test_selftest_passes_on_the_ulx3s_core(sscl):
    assert sscl("bringup selftest --sim --board ulx3s --frames 20").out.count("ok  ") == 7


@pytest.mark.extended
def test_selftest_passes_on_the_synthesized_netlist(sscl):
    core = "--n 32 --symbol-bits 2 --list-size 2 --pes 2 --beat-llrs 2 --slots 1 --no-nr"
    assert sscl(f"bringup selftest --sim --netlist {core}").out.count("ok  ") == 7


def test_a_real_port_needs_no_core_options(sscl, device):
    output = sscl(f"bringup selftest --port {device.port} --timeout 1 --frames 50")
    assert "M=2, L=2, q=2, P=16, N up to 64" in output.out
    error = sscl(f"bringup ber --port {device.port} --timeout 1 --list-size 8", 2).err
    assert "list-size is 2, not 8" in error
    assert "from 32 to 64" in sscl(f"bringup ber --port {device.port} --timeout 1 --n 128", 2).err


def test_decode_prints_what_the_model_does(sscl, tiny):
    np.save("payloads.npy", np.random.default_rng(0).integers(2, size=(30, 38)))
    sscl("encode payloads.npy -o llrs.npy --ebn0 2 --n 64 --k 44 --crc crc6")
    expected = sscl(f"decode llrs.npy {tiny}")
    assert {record["crc_ok"] for record in expected.records} == {True, False}
    assert sscl(f"bringup decode llrs.npy --sim {tiny}").out == expected.out


def test_ber_draws_the_chip_over_the_model(sscl, tiny):
    limits = "--errors 300 --checked-frames 500 --model-frames 5000"
    files = "-o chip.json --plot ber.svg --plot-fer fer.svg"
    points = sscl(f"bringup ber --sim --ebn0 1,3 {limits} {files} --json {tiny}").records
    assert [point["frame_errors"] for point in points] == [300, 300]
    assert points[1]["frames"] > points[1]["checked_frames"] == 500
    for point in points:
        low, high = confidence_interval(point["frame_errors"], point["frames"])
        assert 0.85 * low < point["model_fer"] < 1.15 * high
        assert point["ber"] == pytest.approx(point["model_ber"], rel=0.3)
    assert read_curve(Path("chip.json")).points[3].frames == points[1]["frames"]
    for image, axis in (("ber.svg", "Bit error rate"), ("fer.svg", "Frame error rate")):
        assert all(text in Path(image).read_text() for text in (axis, ">model", "simulated board"))


def test_ber_prints_a_table(sscl, tiny):
    rows = sscl(
        f"bringup ber --sim --ebn0 2,9 --frames 40 --model-frames 99 {tiny}"
    ).out.splitlines()
    assert [row.split()[:2] for row in rows] == [["Eb/N0", "frames"], ["2", "40"], ["9", "40"]]


def test_noise_reports_its_quality(sscl):
    (point,) = sscl("bringup noise --samples 5e5").records
    assert point["samples"] >= 500_000
    assert point["p_value"] > 0.001
    assert point["trusted_fer"] < 1e-9


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("selftest", "--port --sim is required"),
        ("selftest --port missing", "cannot use missing"),
        ("selftest --port missing --netlist", "give --sim"),
        ("selftest --sim --baud 9600", "for a real port"),
        ("selftest --sim --list-size 32", "in the core"),
        ("selftest --sim --seed 0x100000000", "--seed must be"),
        ("decode missing.npy --sim", "missing.npy"),
        ("ber --sim --ebn0 90", "within 30 dB"),
        ("ber --sim --plot curve.txt", "a plot is written as"),
        ("ber --sim -o curve.txt", "results are written as"),
        ("noise --lanes 3", "lanes must be"),
        ("build --board nowhere", "no board 'nowhere'"),
        ("build --board ulx3s --clock-mhz 25 --baud 3000000", "misses 3000000 baud by 4.2%"),
        ("build --board ulx3s --clock-mhz 47.01", "cannot make 47.01 MHz"),
    ],
)
def test_bad_input_is_one_line_and_builds_nothing(sscl, line, message):
    error = sscl(f"bringup {line}", 2).err
    assert message in error
    assert error.count("\n") == 1
    assert not list(Path().iterdir())
