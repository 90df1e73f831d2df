"""The cocotb bench of each block. Those that share a build run together, once in a process."""

from functools import cache

import pytest

from sscl_tb.blocks import harnesses
from sscl_tb.sim.simulate import require_pass

HARNESSES = harnesses()


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    return cache(lambda harness: HARNESSES[harness].run(tmp_path_factory.mktemp(harness)))


@pytest.mark.parametrize(
    ("harness", "bench"),
    [(name, bench) for name, harness in HARNESSES.items() for bench in harness.benches],
)
def test_block(outcomes, harness, bench):
    own = [
        result for result in outcomes(harness) if result.test.split("/")[0] in (bench, "simulator")
    ]
    require_pass(own)
    assert len(own) == len(HARNESSES[harness].benches[bench])
