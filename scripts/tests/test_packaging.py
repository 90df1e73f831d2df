"""The ranges in pyproject.toml, against the tested versions and the source."""

import ast
import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text())


def by_name(lines):
    return {canonicalize_name(each.name): each.specifier for each in map(Requirement, lines)}


EXTRAS = SETTINGS["project"]["optional-dependencies"].values()
RANGES = by_name([*SETTINGS["project"]["dependencies"], *(line for e in EXTRAS for line in e)])


def test_every_tested_version_is_in_its_range():
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = by_name(line for line in lines if not line.startswith("#"))
    for name, allowed in RANGES.items():
        (pin,) = pins[name]
        assert pin.version in allowed, name


def test_a_package_whose_private_names_are_imported_has_an_upper_bound():
    imported = []
    for package in SETTINGS["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]:
        for path in (ROOT / package).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text())):
                if isinstance(node, ast.Import):
                    imported += [alias.name for alias in node.names]
                elif isinstance(node, ast.ImportFrom) and not node.level:
                    imported += [f"{node.module}.{alias.name}" for alias in node.names]
    private = {name.partition(".")[0] for name in imported if "._" in name} & RANGES.keys()
    assert "numba" in private
    for name in private:
        assert {bound.operator for bound in RANGES[name]} & {"<", "=="}, name
