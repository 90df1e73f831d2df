"""The cycles of systematic codes and of those with unsent bits."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from sscl_model import Code, Core, interval, latency
from sscl_model.coding.puncturing import incapable

PLAIN = [Core(), *map(Core.preset, ("fast", "fpga", "adaptive"))]
CORES = [replace(core, systematic=True, any_length=True) for core in PLAIN]


def kinds(n):
    code = Code.construct(n, n // 2, "crc16")
    assert not (incapable(np.arange(n) == 0) & code.info_mask).any()
    return code, replace(code, systematic=True), replace(code, unsent=(0,))


@pytest.mark.parametrize(("plain", "core"), list(zip(PLAIN, CORES, strict=True)))
def test_the_options_add_at_most_a_tenth_to_the_interval(plain, core):
    code, *others = kinds(1024)
    assert (latency(core, code), interval(core, code)) == (
        latency(plain, code),
        interval(plain, code),
    )
    assert all(interval(core, other) <= 1.1 * interval(plain, code) for other in others)


@pytest.mark.parametrize("n", [1024, 512, 256])
def test_the_manual_has_todays_intervals(n):
    cells = (", ".join(str(interval(core, code)) for code in kinds(n)) for core in CORES)
    page = Path(__file__).parents[2] / "docs" / "integrate" / "link-options.md"
    assert f"| {n:,} | {' | '.join(cells)} |" in page.read_text()
