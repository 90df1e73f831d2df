"""The search for frames that show a wrong saturation, which could pass by finding none."""

import pytest

from sscl_tb.bench.aimed import telling_frames, wrong_arithmetics
from sscl_tb.regression.matrix import FULL_SIZE, MATRIX


@pytest.mark.parametrize(
    "name", ["m4-l4", *(pytest.param(name, marks=pytest.mark.extended) for name in FULL_SIZE)]
)
def test_every_wrong_arithmetic_has_a_frame_that_shows_it(name):
    job = MATRIX[name]
    search = telling_frames(job.core, job.rng("telling_saturations"), 200)
    assert {fault for _, found in search for fault in found} == set(wrong_arithmetics(job.core))
