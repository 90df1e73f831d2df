"""The first frame after power-up, which must not depend on what power-up left."""

from dataclasses import replace

import numpy as np
import pytest

from sscl_tb.regression.cold_start import first_frames
from sscl_tb.regression.matrix import JOBS, MATRIX
from sscl_tb.regression.run import run_job
from sscl_tb.regression.tops import files_of
from sscl_tb.sim.fast_sim import FastSim

pytestmark = pytest.mark.extended

JOB = MATRIX["deep-small"]


def faults(files):
    """One seed shows the planted fault three times in four, so sixteen leave nothing to luck."""
    sim = FastSim(JOB.core, JOB.code, optimise=False, verilog=files)
    return filter(None, (first_frames(sim, JOB, np.random.default_rng(s)) for s in range(16)))


def test_no_first_frame_is_given_up():
    assert not list(faults(files_of(JOB)))


def test_a_core_that_heeds_its_paths_from_before_the_start_is_caught():
    files, name = dict(files_of(JOB)), "sscl_distributed_check.v"
    files[name] = files[name].replace("absent <= start ? 0 : dead;", "absent <= dead;")
    fault = next(faults(files))
    assert fault.startswith("after power-up (random), frame 0 ")
    assert "latency is 8, expected" in fault


def test_the_kits_first_run_is_tried_from_several_states(tmp_path):
    job = replace(JOBS["bringup"], tests="^long_run")
    assert run_job(job, tmp_path, long=True).outcomes[0][:2] == ("long_run", "")
    files, name = dict(files_of(job)), "sscl_tally.v"
    files[name] = files[name].replace("counts_bit_errors <= 0;", ";")
    (outcome,) = run_job(job, tmp_path, verilog=files, long=True).failures
    assert outcome.failure.startswith("after power-up (ones), the first run")
