"""Imports run one way: between the packages, their subpackages and their modules."""

import ast
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FORBIDDEN = {
    "sscl_model": {"sscl_rtl", "sscl_tb", "sscl_tools", "myhdl", "cocotb"},
    "sscl_rtl": {"sscl_tb", "sscl_tools", "cocotb"},
    "sscl_tb": {"sscl_tools"},
}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts[1:]).removesuffix(".__init__"): path
    for path in ROOT.glob("*/sscl_*/**/*.py")
    if path.relative_to(ROOT).parts[0] != "build" and "_released" not in path.parts
}


def imported(name):
    """Every module that one imports, inside functions and for type checking too."""
    path = MODULES[name]
    package = name if path.stem == "__init__" else name.rpartition(".")[0]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            for inner in (f"{source}.{alias.name}" for alias in node.names):
                yield inner if inner in MODULES else source


GRAPH = {name: set(imported(name)) for name in MODULES}


def circle(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


@pytest.mark.parametrize("package", FORBIDDEN)
def test_imports_run_one_way(package):
    used = {x.split(".")[0] for name in GRAPH if name.startswith(package) for x in GRAPH[name]}
    assert "sscl_model" in used or "numpy" in used
    assert not used & FORBIDDEN[package]


def test_the_model_proper_needs_nothing_of_its_host():
    users = {name for name in GRAPH if any(x.startswith("sscl_model.host") for x in GRAPH[name])}
    assert "sscl_tools.cli.dispatch" in users
    assert {name.split(".")[1] for name in users if name.startswith("sscl_model.")} <= {"host"}
    assert "sscl_model" not in users


def test_no_module_imports_itself_by_way_of_others():
    assert circle(GRAPH) is None
    assert circle(GRAPH | {"sscl_model.bits": {"sscl_model"}})


def test_no_subpackage_imports_itself_by_way_of_others():
    subpackages = defaultdict(set)
    for name, used in GRAPH.items():
        subpackage = tuple(name.split(".")[:2])
        subpackages[subpackage] |= {tuple(other.split(".")[:2]) for other in used} - {subpackage}
    assert circle(subpackages) is None
