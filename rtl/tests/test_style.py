"""What keeps the RTL and its Verilog readable."""

import ast
import re
from collections import Counter
from pathlib import Path

import pytest

import sscl_rtl
from sscl_tb.regression.matrix import JOBS
from sscl_tb.regression.tops import files_of
from sscl_tb.sim.machines import machines

ROOT = Path(sscl_rtl.__path__[0])
TREES = {path: ast.parse(path.read_text()) for path in ROOT.rglob("*.py")}
DEFINITIONS = [node for tree in TREES.values() for node in tree.body if hasattr(node, "name")]


def test_the_decoders_mirror_each_other_behind_one_interface():
    from sscl_rtl.decoder import variants

    folders = [ROOT / "decoder" / name for name in ("single_frame", "interleaved")]
    first, second = ({path.name for path in folder.glob("*.py")} for folder in folders)
    assert first == second
    ports = ["clk", "rst", *vars(variants.DecoderPorts(JOBS["fpga"].core)), "core"]
    for decoder in (variants.single_frame_decoder, variants.interleaved_decoder):
        code = decoder.func.__code__
        assert sorted(code.co_varnames[: code.co_argcount]) == sorted(ports)


def test_no_name_is_that_of_two_classes():
    names = Counter(node.name for node in DEFINITIONS if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_no_block_gets_over_five_ports_by_position():
    blocks = {n.name for n in DEFINITIONS if isinstance(n, ast.FunctionDef) and n.decorator_list}
    calls = [
        (path.name, node.lineno, len(node.args))
        for path, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in blocks
    ]
    assert calls and [call for call in calls if call[2] > 5] == []


@pytest.mark.parametrize("name", ["m2-l2", "fpga-dma", "encoder", "bringup", "fpga-receiver-l2"])
def test_each_state_machine_is_a_case(name):
    found = [(text, one) for text in files_of(JOBS[name]).values() for one in machines(text)]
    assert found and [one for text, one in found if f"case ({one.register})" not in text] == []


@pytest.mark.extended
def test_the_fpga_receiver_is_named_for_a_reader():
    files = files_of(JOBS["fpga-receiver"])
    text = "".join(files.values())
    labels = re.findall(r"^always .* begin: (\w+)$", text, re.MULTILINE)
    assert 0 < sum(bool(re.search(r"\d", label)) for label in labels) <= 60
    assert 0 < text.count("lint_off") <= 100
    assert [name for name in files if re.search(r"_h[0-9a-f]{8}", name)] == []
