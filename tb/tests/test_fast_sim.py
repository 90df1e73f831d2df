"""The C++ driver and the soak."""

from itertools import pairwise, product

import numpy as np
import pytest

from sscl_model import Code, Core, InputError, interval, latency
from sscl_model.device import registers as reg
from sscl_model.device.driver import Write, slot_writes
from sscl_tb.bench.job import Job
from sscl_tb.bench.scoreboard import reference
from sscl_tb.bench.stimulus import random_frames
from sscl_tb.regression.matrix import MATRIX, standard_jobs
from sscl_tb.regression.soak import Soak, run_soak
from sscl_tb.sim.design import standard_code
from sscl_tb.sim.fast_sim import FastSim, Read
from sscl_tb.sim.traffic import Frame, Stalls

CORE, CODE = Core(), Code.construct()
SHORT = Code.construct(64, 40, "crc11")
SIZES = set(product((1, 2, 4, 8), (1, 2, 4, 8, 16)))
IN_THE_MATRIX = {
    (job.core.symbol_bits, job.core.list_size)
    for job in standard_jobs(small=True)
    if job.name in MATRIX and not job.core.streamed
}


@pytest.fixture(scope="module")
def sim():
    return FastSim(CORE)


def frames(code, count, slot=0):
    return random_frames(CORE, code, np.random.default_rng(5), count, slot)


def test_the_default_core_meets_its_cycle_targets(sim):
    results = sim.run(frames(CODE, 4)).results
    assert results[0].latency == latency(CORE, CODE) <= 1150
    gaps = {second.first_valid - first.first_valid for first, second in pairwise(results)}
    assert gaps == {interval(CORE, CODE)}
    assert interval(CORE, CODE) <= latency(CORE, CODE) + 8


def test_decode_loads_the_code_and_measures_each_latency(sim):
    sent, ticks = frames(SHORT, 60), []
    llrs, masks = np.array([f.llrs for f in sent]), np.array([f.crc_mask for f in sent])
    decoded, cycles = sim.decode(SHORT, llrs, masks, ticks.append)
    np.testing.assert_equal(decoded, reference(CORE, SHORT, llrs, masks))
    assert cycles.tolist() == [latency(CORE, SHORT)] * sum(ticks)
    assert sim.decode(SHORT, llrs[:0])[0].bits.shape == (0, SHORT.payload_bits)


def test_reads_see_every_earlier_frame_and_no_later_one(sim):
    count = Read(reg.FRAMES.address)
    steps = [*slot_writes(SHORT, 2), *frames(SHORT, 3, 2), count, *frames(SHORT, 2, 3), count]
    run = sim.run([*steps, Write(reg.ID.address, 0)], stalls=Stalls(0.5, 0.5, 0.5))
    assert run.responses[-3:] == [(0, 3), (0, 5), (2, 0)]
    assert [result.flags["bad_slot"] for result in run.results] == [0, 0, 0, 1, 1]


def test_stalls_follow_the_seed(sim):
    one, again, two = (sim.run(frames(CODE, 2), stalls=Stalls(0.5, 0.5), seed=s) for s in (1, 1, 2))
    assert one == again != two


@pytest.mark.parametrize(
    "frame",
    [Frame(np.zeros(0)), Frame(np.zeros(17)), Frame(np.zeros(16), 256), Frame(np.zeros(16), 0, -1)],
)
def test_a_frame_that_the_port_cannot_carry_is_refused(sim, frame):
    with pytest.raises(InputError):
        sim.run([frame])


@pytest.mark.parametrize(("traffic", "count"), [("noisy", 300), ("changing", 1000)])
def test_a_short_soak_of_the_default_core(traffic, count, tmp_path):
    report = run_soak(Soak(MATRIX["default"], traffic, count, reuse=4), tmp_path)
    assert (report.frames, report.failures) == (count, [])


@pytest.mark.extended
@pytest.mark.parametrize(("bits", "size"), sorted(SIZES - IN_THE_MATRIX))
def test_every_symbol_size_with_every_list_size(bits, size, tmp_path):
    """The other pairs get all the benches and a long run, in `sscl regress --small`."""
    turn = bits.bit_length() + size.bit_length()
    pipeline, keep = ("shallow", "deep")[turn % 2], min(size, 2 + turn % 3)
    core = Core(bits, size, keep, max(bits, 2 << turn % 3), 64, pipeline=pipeline, nr=turn % 4 < 2)
    soak(core, 500, tmp_path)


@pytest.mark.extended
@pytest.mark.parametrize(
    "core",
    [
        Core(4, 2, 2, 32, 4096, bit_reversal=True),
        Core(2, 2, 2, 256, 512, beat_llrs=1, bit_reversal=True, internal_bits=12, metric_bits=16),
        Core(4, 4, 4, 4, 32, llr_bits=2, internal_bits=2, metric_bits=3),
        Core.preset("fpga", list_size=2, max_n=4096, beat_llrs=2, early_termination=True),
        Core.preset(
            "fpga", list_size=16, max_n=32, taper=False, keep=3, sure_llrs=4, metric_bits=3
        ),
        Core(8, 2, 2, 8, 64, early_termination=True),
    ],
    ids=["longest", "widest", "narrowest", "streamed longest", "streamed list", "terminating"],
)
def test_the_ends_of_the_other_ranges(core, tmp_path):
    soak(core, 400, tmp_path)


def soak(core, count, folder):
    job = Job("corner", core, standard_code(core))
    report = run_soak(Soak(job, "changing", count, reuse=4), folder, optimise=False)
    assert (report.frames, report.failures) == (count, [])
