"""The benches of single blocks, on the modules of a generated folder.

A bench is wired for the folder's own core. It runs if that gives a module which today's generator
would put in the folder, and if the folder has a module of that name with the same ports.
"""

import hashlib
import inspect
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib.resources import files as resources
from pathlib import Path
from typing import NamedTuple

from sscl_model import Core
from sscl_model.decoding.revisions import REVISION, as_revision, revision_of
from sscl_rtl.hdl.reading import origin, ports

from ..bench.job import Job
from ..blocks import harnesses
from ..blocks.harness import OWN, OWN_JOB, Unit, bind, harness_verilog, own_core
from ..regression.run import Report, reporting
from ..regression.tops import files_of
from ..sim.design import converted
from ..sim.simulate import NO_TESTS, Outcome, simulate
from ..sim.structure import defining, hierarchy, uncommented
from ..sim.verilator import Design
from ..sim.wrappers import declared_ports

_TOP = "sscl_harness"
_UNFIT = "the bench does not suit a block of these parameters"
_MODULE = re.compile(r"\bsscl_\w+")
_INSTANCE = re.compile(r"(?ms)^(sscl_\w+) \w+ \(\n +\.\w+\(unit_(\w+)\).*?^\);\n")
# By revision: the blocks that behave otherwise in the next, though their ports may be the same.
_CHANGED_AFTER = {
    1: {"loader", "shadow_registers", "code_slots", "final_choice", "crc_check", "quality_meter"}
}


class Plan(NamedTuple):
    """`benches` has each test's Python module. `sound` is the same design of generated files."""

    benches: dict[str, str]
    design: Design
    sound: Design
    skipped: dict[str, str]


def block_tests() -> list[str]:
    """Every name that a block's test can have."""
    return [
        _test(bench, variant)
        for harness in harnesses().values()
        for bench, variants in harness.benches.items()
        for variant in (*variants, OWN)
    ]


def run_blocks(job: Job, folder: Path, waves: bool) -> Report:
    with reporting(job, folder) as report:
        report.outcomes, report.skipped = _outcomes(job, folder, waves)
    return report


def _outcomes(job: Job, folder: Path, waves: bool) -> tuple[list[Outcome], dict[str, str]]:
    """The outcomes, and the reason for each bench that could not run."""
    plan = _plan(job)
    wanted = [test for test in plan.benches if re.search(job.tests, test)]
    skipped = {test: why for test, why in plan.skipped.items() if re.search(job.tests, test)}
    if not (plan.benches or skipped or job.tests):
        skipped["blocks"] = "no module of this folder has a bench of its own"
    if not wanted:
        return [Outcome("simulator", NO_TESTS)], skipped

    def run(design: Design, tests: list[str], place: Path) -> list[Outcome]:
        place.mkdir(exist_ok=True)
        job.save(place / "job.json")
        modules = ",".join(dict.fromkeys(plan.benches[test] for test in tests))
        chosen = rf"\.({'|'.join(tests)})$"
        # A bench that turns out not to suit this core must not stop those after it.
        env = {OWN_JOB: "job.json", "COCOTB_MAX_FAILURES": "0"}
        return simulate(design, modules, place, seed=job.seed, tests=chosen, env=env)

    outcomes = run(replace(plan.design, waves=waves), wanted, folder)
    # A bench was written for a few cores, and one that refuses the generated module shows nothing.
    if doubtful := [o.test for o in outcomes if o.failure and o.test.endswith(f"={OWN}")]:
        edited = plan.sound != plan.design
        again = run(plan.sound, doubtful, folder / "sound") if edited else outcomes
        unfit = [o.test for o in again if o.failure and o.test in doubtful]
        skipped |= dict.fromkeys(unfit, _UNFIT)
    return [outcome for outcome in outcomes if outcome.test not in skipped], skipped


def _plan(job: Job) -> Plan:
    today = replace(job, verilog="", core=as_revision(job.core, REVISION))
    generated, shipped = files_of(today), files_of(job)
    units, modules = _candidates(own_core(job), {origin(text) for text in generated.values()})
    key = "harness", _benches_digest(), own_core(job), list(units)
    harness = dict(converted(key, lambda: _wired(units)))
    unfit = {_test(*modules[unit][1:]): _UNFIT for unit in harness.pop("unfit").split()}
    names = {digest: name for name, digest in _digests(generated).items()}
    twins = {name: names.get(digest) for name, digest in _digests(harness).items()}
    renamed = {name[:-2]: job.prefix + name[:-2].removeprefix("sscl") for name in generated}
    benches, skipped, top = {}, unfit, harness[f"{_TOP}.v"]
    taken = set()
    for instance in _INSTANCE.finditer(top):
        unit = max((name for name in units if instance[2].startswith(f"{name}_")), key=len)
        module, bench, variant = modules[unit]
        wiring = ""
        if (twin := twins[instance[1]]) and (bench, twin) not in taken:
            taken.add((bench, twin))
            if why := _unlike(job, generated, twin, shipped, renamed[twin]):
                skipped[_test(bench, variant)] = why
            else:
                benches[_test(bench, variant)] = module
                wiring = instance[0].replace(instance[1], renamed[twin], 1)
        top = top.replace(instance[0], wiring)
    sound = {
        f"{renamed[name[:-2]]}.v": _MODULE.sub(lambda m: renamed.get(m[0], m[0]), text)
        for name, text in generated.items()
    }
    design, pristine = (Design({**files, "harness.v": top}, _TOP) for files in (shipped, sound))
    untouched = all(_logic(shipped.get(name, "")) == _logic(text) for name, text in sound.items())
    return Plan(benches, design, design if untouched else pristine, skipped)


def _wired(units: dict[str, Unit]) -> dict[str, str]:
    """The harness's files, and under `unfit` the units that cannot be wired for their core."""

    def attempt(chosen: dict[str, Unit]) -> dict[str, str] | None:
        # A wiring that was written for other cores may fail in any way.
        with suppress(Exception):
            return harness_verilog(chosen)
        return None

    if files := attempt(units):
        return files | {"unfit": ""}
    unfit = [name for name in units if name.endswith(OWN) and not attempt({name: units[name]})]
    fit = {name: unit for name, unit in units.items() if name not in unfit}
    return harness_verilog(fit) | {"unfit": " ".join(unfit)}


def _candidates(
    core: Core, blocks: set[tuple[str, str]]
) -> tuple[dict[str, Unit], dict[str, tuple[str, str, str]]]:
    """The units whose block is among `blocks`, and the Python module, bench and variant of each."""
    units, modules = {}, {}
    for harness in harnesses().values():
        for bench, variants in harness.benches.items():
            wiring, usual = next(iter(variants.values()))
            function = inspect.unwrap(bind(wiring, usual)[0].func)
            if (function.__module__, function.__name__) not in blocks:
                continue
            # Where a block takes no core, a bench's cores stand for its sizes, which may be ours.
            sized = not any(isinstance(value, Core) for value in bind(wiring, usual)[1].values())
            for variant, unit in ({**variants} if sized else {}).items() | {(OWN, (wiring, core))}:
                units[f"{bench}_{variant}"] = unit
                modules[f"{bench}_{variant}"] = harness.module_name, bench, variant
    return dict(sorted(units.items(), key=lambda unit: (unit[0].endswith(OWN), unit[0]))), modules


def _unlike(
    job: Job, generated: Mapping[str, str], twin: str, shipped: Mapping[str, str], module: str
) -> str:
    """Why the bench of the generated module `twin` cannot run on the folder's, if it cannot."""
    if not (home := defining(shipped, module)):
        return f"the folder has no module {module}"
    if set(declared_ports(shipped[home], module)) != set(ports(generated[f"{twin}.v"])):
        return f"{module} has other ports than today's generator gives it"
    changed = [_CHANGED_AFTER[one] for one in range(revision_of(job.core), REVISION)]
    if {origin(generated[name])[1] for name in hierarchy(generated, twin)} & set().union(*changed):
        return f"{module} behaved otherwise in revision {revision_of(job.core)}"
    return ""


def _digests(files: Mapping[str, str]) -> dict[str, str]:
    """By module: the same for two whose hierarchies differ only in the names of modules."""

    @cache
    def digest(module: str) -> str:
        def named(word: re.Match[str]) -> str:
            is_module = f"{word[0]}.v" in files
            return "" if word[0] == module else digest(word[0]) if is_module else word[0]

        return hashlib.sha256(_MODULE.sub(named, _logic(files[f"{module}.v"])).encode()).hexdigest()

    return {name[:-2]: digest(name[:-2]) for name in files}


def _logic(text: str) -> str:
    return " ".join(uncommented(text).split())


@cache
def _benches_digest() -> str:
    sources = sorted(resources("sscl_tb.blocks").iterdir(), key=str)
    texts = [source.read_text() for source in sources if source.name.endswith(".py")]
    return hashlib.sha256(json.dumps(texts).encode()).hexdigest()


def _test(bench: str, variant: str) -> str:
    return f"{bench}/core={variant}"
