"""Writes a coverage folder: offline HTML, LCOV and summary.json."""

import inspect
import io
import json
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from sscl_model import InputError
from sscl_model.host.atomic import write_atomically

from ..bench.cover.points import POINTS, Point
from .gates import GATES, SUMMARY_VERSION, Summary, changes
from .measure import CODE_KINDS, CONSTANT, Figure, Item, Module, by_kind, grouped
from .waivers import Waiver

_CONSTANT = Waiver("", "toggle", "", "Constant: synthesis ties it off in every instance.")

_PAGES = Environment(
    loader=PackageLoader("sscl_tb.signoff"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


class Hole(NamedTuple):
    """The uncovered items of one kind on one Verilog line, under one waiver or none."""

    module: Module
    line: int
    kind: str
    labels: list[str]
    waiver: Waiver | None


def write_page(folder: Path, template: str, name: str = "", **values: object) -> None:
    """A page has its template's name, unless it is given another."""
    shared = {"gates": GATES, "kinds": CODE_KINDS, "root": "../" * name.count("/")}
    page = _PAGES.get_template(template).render(shared | values)
    write_atomically(folder / (name or template), page)


def write_report(
    folder: Path,
    items: list[Item],
    waivers: list[Waiver],
    failures: list[str] | None,
    python_data: Path | None = None,
    *,
    points: Mapping[str, Point] = POINTS,
    earlier: Summary | None = None,
    gates: Mapping[str, float] = GATES,
    owed: Sequence[Waiver] = (),
) -> Summary:
    """Returns the summary. `failures` is None for a run to which no gate applies.

    A waiver that excuses nothing is shown only if it is `owed`.
    """
    page = partial(write_page, folder, gates=dict.fromkeys(GATES, 0.0) | dict(gates or GATES))
    for stale in ("verilog", "python"):
        shutil.rmtree(folder / stale, ignore_errors=True)
    code = [item for item in items if item.module]
    blocks, modules = grouped(code, "block"), grouped(code, "module")
    bins = grouped((item for item in items if not item.module), "block")
    totals, figures = by_kind(items), {block: by_kind(group) for block, group in blocks.items()}
    summary = {
        "version": SUMMARY_VERSION,
        # Where nothing was measured, nothing is covered.
        **{kind: figure.percent if figure.total else 0.0 for kind, figure in totals.items()},
        "raw": {kind: figure.raw if figure.total else 0.0 for kind, figure in totals.items()},
        "counts": {kind: figure._asdict() for kind, figure in totals.items()},
        "constant_toggles": sum(i.waiver == CONSTANT and i.kind == "toggle" for i in code),
        "cores": sorted({core for module in modules for core in module.cores}),
        "blocks": {
            block: {k: own[k].percent for k in CODE_KINDS if own[k].total or k in CODE_KINDS[:3]}
            for block, own in figures.items()
        },
        "points": {name: Figure.of(group).percent for name, group in bins.items()},
        "python": _python_coverage(python_data, folder / "python") if python_data else {},
        "gated": failures is not None,
        "gates": dict(gates) if failures is not None else {},
        "failures": failures or [],
    }
    page(
        "index.html",
        summary=summary,
        totals=totals,
        by_prefix=_by_prefix,
        blocks=figures,
        machines=_by_prefix(item for item in code if item.kind in ("state", "transition")),
        points=[(points[name], Figure.of(group), group) for name, group in bins.items()],
        waivers=[waiver for waiver in waivers if waiver.used or waiver in owed],
        failures=failures,
        changes=changes(earlier, summary) if earlier else None,
    )
    page("plan.html", standings=[])
    movable = {name: [item for item in blocks[name] if item.waiver != CONSTANT] for name in blocks}
    holes = {block: _holes(group, waivers) for block, group in movable.items()}
    members = {block: list(grouped(group, "module")) for block, group in blocks.items()}
    page("blocks.html", holes=holes, modules=members)
    for module, group in modules.items():
        name = f"verilog/{module.key}"
        write_atomically(folder / f"{name}.v", module.text)
        listing = {"rows": list(_rows(module, group, waivers)), "python": _python_source(module)}
        page("module.html", f"{name}.html", module=module, figures=by_kind(group), **listing)
    write_atomically(folder / "lcov.info", "".join(_lcov(modules)))
    write_atomically(folder / "summary.json", json.dumps(summary, indent=1) + "\n")
    return summary


def _by_prefix(items: Iterable[Item]) -> dict[tuple[str, str], list[Item]]:
    """By block, and by the start of the label: a machine's register, or a cross's value."""
    found: dict[tuple[str, str], list[Item]] = {}
    for item in items:
        found.setdefault((item.block, item.label.partition(": ")[0]), []).append(item)
    return found


def _holes(items: list[Item], waivers: list[Waiver]) -> list[Hole]:
    """Open ones first."""
    holes: dict[tuple, Hole] = {}
    for item in items:
        if item.module and not item.hits:
            waiver = None if item.waiver is None else [*waivers, _CONSTANT][item.waiver]
            empty = Hole(item.module, item.line, item.kind, [], waiver)
            holes.setdefault((*empty[:3], item.waiver), empty).labels.append(item.label)
    return sorted(holes.values(), key=lambda hole: hole.waiver is not None)


def _rows(module: Module, items: list[Item], waivers: list[Waiver]) -> Iterator[tuple]:
    """For each line: its number, its text, its state, its fewest hits and its holes."""
    by_line = grouped(items, "line")
    for number, text in enumerate(module.lines, 1):
        here = by_line.get(number, [])
        holes = _holes(here, waivers)
        state = "" if not here else "good" if not holes else "waived" if holes[0].waiver else "bad"
        yield number, text, state, min((item.hits for item in here), default=""), holes


def _python_source(module: Module) -> dict[str, Any]:
    """The file that holds a module's MyHDL block, and the block's lines in it."""
    try:
        source = import_module(module.python if module.python.startswith("sscl_rtl.") else "")
        block = getattr(source, module.function)
    except (ValueError, ImportError, AttributeError):
        # A file of the user's own, or of another release.
        return {"name": "", "lines": [], "block": range(0)}
    lines, first = inspect.getsourcelines(getattr(block, "func", block))
    return {
        "name": f"rtl/{module.python.replace('.', '/')}.py",
        "lines": inspect.getsource(source).splitlines(),
        "block": range(first, first + len(lines)),
    }


def _lcov(modules: dict[Module, list[Item]]) -> Iterator[str]:
    """Raw line and branch counts, with paths from the report's folder.

    LCOV has no place for toggles or waivers.
    """
    for module, items in modules.items():
        lines = grouped((item for item in items if item.kind in ("line", "branch")), "line")
        if not lines:
            continue
        yield f"TN:\nSF:verilog/{module.key}.v\n"
        branches = [item for item in items if item.kind == "branch"]
        for line, group in grouped(branches, "line").items():
            yield from (f"BRDA:{line},0,{index},{item.hits}\n" for index, item in enumerate(group))
        yield f"BRF:{len(branches)}\nBRH:{sum(item.hits > 0 for item in branches)}\n"
        hits = {line: sum(item.hits for item in group) for line, group in lines.items()}
        yield from (f"DA:{line},{count}\n" for line, count in hits.items())
        yield f"LF:{len(hits)}\nLH:{sum(map(bool, hits.values()))}\nend_of_record\n"


def _python_coverage(data: Path, folder: Path) -> dict[str, float]:
    """Write coverage.py's own pages, and return the percentage of each package."""
    from coverage import Coverage, CoverageException

    measured = Coverage(data_file=str(data), config_file=False)
    try:
        measured.load()
        measured.html_report(directory=str(folder), title="Python coverage")
        return {
            package: round(measured.report(include=f"*/{package}/*", file=io.StringIO()), 1)
            for package in ("sscl_model", "sscl_tools")
        }
    except CoverageException as error:
        raise InputError(f"{data} has no usable Python coverage: {error}") from None
