"""Imports run one way, and each layer keeps clear of the tools of those above it."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FORBIDDEN = {
    "model/sscl_model": {"sscl_rtl", "sscl_tb", "sscl_tools", "myhdl", "cocotb"},
    "rtl/sscl_rtl": {"sscl_tb", "sscl_tools", "cocotb"},
    "tb/sscl_tb": {"sscl_tools"},
}


def imported_packages(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.split(".")[0]


@pytest.mark.parametrize("package", FORBIDDEN)
def test_imports_run_one_way(package):
    used = {name for path in (ROOT / package).rglob("*.py") for name in imported_packages(path)}
    assert "sscl_model" in used or "numpy" in used
    assert not used & FORBIDDEN[package]
