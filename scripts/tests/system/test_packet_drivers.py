"""The cocotb drivers of the receiver and the encoder, in the manual's example."""

import re
from importlib import import_module
from pathlib import Path

import pytest

from sscl_tb.sim.simulate import require_pass, simulate

ROOT = Path(__file__).parents[3]


def test_the_page_quotes_the_example():
    page = (ROOT / "docs" / "integrate" / "cocotb.md").read_text()
    (quoted,) = re.findall(r"```python\n(.*?)```", page, re.S)
    assert quoted in (ROOT / "examples" / "own_5g_bench.py").read_text()


@pytest.mark.extended
def test_the_example_passes_and_a_wrong_result_fails(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples")
    monkeypatch.syspath_prepend(Path(__file__).parent)
    design = import_module("own_5g_bench").design(tmp_path)
    *good, bad = simulate(design, "own_5g_bench,misused_bench", tmp_path)
    require_pass(good)
    assert len(good) == 4 and bad.test == "with_another_cores_model"
    assert "the model's has 8 that begin" in bad.failure
