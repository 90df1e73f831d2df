"""JUnit XML, in which every kind of check leaves its results for CI and for the test plan."""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from sscl_model import InputError
from sscl_model.host.atomic import write_atomically


class Case(NamedTuple):
    """It passed if `failure` and `skipped` are both empty. `weakened` says how it fell back."""

    name: str
    failure: str = ""
    seconds: float = 0.0
    detail: str = ""
    skipped: str = ""
    weakened: str = ""


def write_junit(path: Path, title: str, suites: Iterable[tuple[str, list[Case]]]) -> None:
    root = ElementTree.Element("testsuites", name=title)
    for name, cases in suites:
        sizes = {"tests": len(cases), "failures": sum(bool(c.failure) for c in cases), "errors": 0}
        sizes["skipped"] = sum(bool(case.skipped) for case in cases)
        suite = ElementTree.SubElement(root, "testsuite", {k: str(v) for k, v in sizes.items()})
        suite.attrib |= {"name": name, "time": f"{sum(case.seconds for case in cases):.2f}"}
        for case in cases:
            element = ElementTree.SubElement(suite, "testcase", classname=name, name=case.name)
            element.set("time", f"{case.seconds:.2f}")
            if case.failure:
                failure = ElementTree.SubElement(element, "failure", message=_legal(case.failure))
                failure.text = _legal(case.detail)
            elif case.skipped:
                ElementTree.SubElement(element, "skipped", message=_legal(case.skipped))
            if case.weakened:
                output = ElementTree.SubElement(element, "system-out")
                output.text = f"WEAK: {_legal(case.weakened)}"
    ElementTree.indent(root)
    write_atomically(path, ElementTree.tostring(root, "utf-8", xml_declaration=True))


def read_junit(path: Path) -> Iterator[Case]:
    """Each is named `classname::name`."""
    try:
        elements = list(ElementTree.parse(path).iter("testcase"))
    except ElementTree.ParseError as error:
        raise InputError(f"{path} is not JUnit XML: {error}") from None
    for element in elements:
        notes: Mapping[str, str] = {note.tag: note.get("message") or note.tag for note in element}
        yield Case(
            f"{element.get('classname')}::{element.get('name')}",
            notes.get("failure") or notes.get("error", ""),
            skipped=notes.get("skipped", ""),
        )


def _legal(text: str) -> str:
    """XML 1.0 has no way to hold most control characters."""
    return re.sub(r"[\x00-\x08\x0b-\x1f]", "?", text)
