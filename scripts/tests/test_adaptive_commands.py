"""The commands, on an adaptive core."""

from pathlib import Path

import numpy as np
import pytest

from sscl_model import Code, Core, awgn_llrs, encode, interval
from sscl_tools.sweep.curve import read_curve
from sscl_tools.sweep.pace import pace

CODE = "--n 128 --k 64 --crc crc16"
SMALL = f"{CODE} --preset adaptive --list-size 2 --max-n 256 --early-termination"


@pytest.mark.parametrize("engine", ["model", pytest.param("rtl", marks=pytest.mark.extended)])
def test_decode_says_which_decoder_made_each_result(sscl, engine):
    code, rng = Code.construct(128, 64, "crc16"), np.random.default_rng(1)
    sent = encode(code, rng.integers(2, size=(40, code.payload_bits)))
    np.save("llrs.npy", awgn_llrs(sent, 3, code.rate, rng))
    lines = sscl(f"decode llrs.npy {SMALL} --engine {engine}").records
    assert lines == sscl(f"decode llrs.npy {SMALL}").records
    (front,), (listed,) = ({x["cycles"] for x in lines if x["fallback"] == kind} for kind in (0, 1))
    assert front < listed


@pytest.mark.parametrize("name", ["sweep.json", "sweep.csv"])
def test_a_sweep_has_throughput_and_latency_and_resumes(sscl, name):
    command = f"fer {SMALL} --ebn0 2,5 --jobs 1"
    sscl(f"{command} --frames 300 -o {name}")
    table = sscl(f"{command} --frames 1000 -o {name} --plot plot.svg").out
    assert "bits/cycle" in table and "99th percentile" in Path("plot.svg").read_text()
    low, high = read_curve(Path(name)).ordered()
    assert low.fallbacks > 10 * high.fallbacks and low.pace.interval > high.pace.interval
    assert low.pace.latency_mean <= low.pace.latency_p99 <= low.pace.latency_most
    first, _ = sscl(f"{command} --frames 1000 --json").records
    assert (first["fallbacks"], first["interval"]) == (low.fallbacks, low.pace.interval)


def test_another_cores_sweep_has_no_new_keys(sscl):
    (point,) = sscl(f"fer {CODE} --ebn0 3 --frames 20 --jobs 1 --json").records
    assert not point.keys() & {"fallbacks", "interval", "pace"}


def test_the_pace_lies_between_the_fronts_and_the_lists():
    core, code = Core.preset("adaptive"), Code.construct()
    assert pace(core, code, 0).interval == interval(core, code)
    assert pace(core, code, 1).interval == interval(Core.preset("fpga"), code)
    assert pace(core, code, 0.111).interval < 140


def test_a_receiver_cannot_give_its_blocks_to_the_front(sscl):
    refusal = sscl("generate -o rx --top receiver --preset adaptive --front-crc 6", status=2).err
    assert "give --no-adaptive" in refusal
