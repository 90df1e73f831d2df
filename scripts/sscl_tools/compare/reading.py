"""Finds a run's result files by their content, and takes their figures."""

import json
import math
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from sscl_model import InputError
from sscl_model.host.bounded import RESULTS_BYTES, read_bounded
from sscl_tb.signoff.gates import figures as coverage_figures
from sscl_tb.signoff.gates import read_summary
from sscl_tb.sim.junit import read_junit

from ..files.encoding import decode_text
from ..options.config import VERSION as CONFIG_VERSION
from ..sweep.curve import flattened, read_curve
from ..synth.record import DIGEST, read_records
from .figures import (
    AREA,
    CLOCK,
    COVERAGE,
    CYCLES,
    ERROR_RATE,
    FAILED,
    MEASURES,
    OUTCOMES,
    PASSED,
    SKIPPED,
    TESTS,
    Figure,
    Rate,
    Results,
)

Reader = Callable[[Path, str, Results], None]

TOTAL = "total"

_SUFFIXES = (".xml", ".json", ".jsonl", ".csv")
# Under build/, these hold thousands of files and no result.
_CACHES = ("cache", "pycache", "hypothesis", "mypy", "ruff", "pytest")
_WANTED = "JUnit XML, a coverage summary, a generated core's JSON, a synthesis record or a sweep"


def read_runs(before: Path, after: Path) -> tuple[Results, Results]:
    """Files pair up by their paths in the two folders, or as the only ones of their kind."""
    found = [_result_files(run) for run in (before, after)]
    results = Results(), Results()
    for files, own in zip(found, results, strict=True):
        for name, (path, reader) in files.items():
            own.files.add(path.resolve())
            counts = [sum(one is reader for _, one in side.values()) for side in found]
            try:
                reader(path, f"{name}: " if max(counts) > 1 else "", own)
            except InputError:
                raise
            except (ValueError, TypeError, LookupError, AttributeError, OverflowError):
                raise InputError(f"{path} is damaged: a figure is absent or impossible") from None
    if not results[0].values:
        raise InputError(f"{before} holds no figure to compare with: it needs {_WANTED}")
    return results


def _result_files(run: Path) -> dict[str, tuple[Path, Reader]]:
    if not run.is_dir():
        if not (reader := _reader(run)):
            raise InputError(f"{run} is not {_WANTED}")
        return {"": (run, reader)}
    readers = {path: _reader(path) for path in _candidates(run)}
    return {path.relative_to(run).as_posix(): (path, one) for path, one in readers.items() if one}


def _candidates(run: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise error

    for folder, inner, names in os.walk(run, onerror=refuse):
        inner[:] = sorted(name for name in inner if name not in _CACHES and name[0] != ".")
        for path in (Path(folder, name) for name in sorted(names) if name[0] != "."):
            # cocotb's own file, whose tests the regression's junit.xml has under better names.
            repeated = path.name == "results.xml" and any(
                (run / above / "junit.xml").exists() for above in path.relative_to(run).parents
            )
            if path.suffix.lower() in _SUFFIXES and path.is_file() and not repeated:
                yield path


def _reader(path: Path) -> Reader | None:
    """A file that does not parse is an error, since it may have held figures."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is neither a file nor a folder: save it as a file first")
    with path.open("rb") as stream:
        head = decode_text(stream.read(4096)).lstrip()
    if not head:
        raise InputError(f"{path} is empty: did the command that writes it fail?")
    if head.startswith("<"):
        return _tests if "<testsuite" in head else None
    if not head.startswith("{"):
        if path.suffix.lower() in (".xml", ".json", ".jsonl") and not head.startswith("["):
            raise InputError(f"{path} is not {path.suffix[1:].upper()}: it starts {head[:20]!r}")
        return _sweep if "frame_errors" in head.partition("\n")[0] else None
    if path.stat().st_size > RESULTS_BYTES and '"frame_errors"' not in head:
        return None
    document = _document(path)
    if "sha256" in str(document.get("about")):
        return _core
    for keys, reader in (
        ({"version", "functional", "points"}, _coverage),
        ({"format", "target"}, _synthesis),
        ({"format", "runs"}, _synthesis),
        ({"seed", "config", "points"}, _sweep),
        ({"seed", "config", "frame_errors"}, _sweep),
    ):
        if keys <= document.keys():
            return reader
    return None


def _document(path: Path) -> dict[str, Any]:
    """The first object of a file of JSON or of JSON lines."""
    text = decode_text(read_bounded(path, RESULTS_BYTES)).lstrip()
    try:
        return json.JSONDecoder().raw_decode(text)[0]
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON: {error}") from None


def _number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < math.inf:
        raise ValueError(value)
    return value


def _tests(path: Path, _: str, results: Results) -> None:
    """Pooled over files and seeds, so that other shards or other seeds are the same tests."""
    for case in read_junit(path):
        figure = Figure(TESTS, re.sub(r"\.seed\d+::", "::", case.name, count=1))
        outcome = FAILED if case.failure else SKIPPED if case.skipped else PASSED
        if OUTCOMES.index(outcome) >= OUTCOMES.index(results.values.get(figure, PASSED)):
            results.values[figure] = outcome
            results.messages[figure] = case.failure or case.skipped


def _coverage(path: Path, prefix: str, results: Results) -> None:
    for (name, kind), percent in coverage_figures(read_summary(path)).items():
        results.values[Figure(COVERAGE, prefix + (name or TOTAL), kind)] = _number(percent)


def _core(path: Path, prefix: str, results: Results) -> None:
    document = _document(path)
    if (version := document["version"]) != CONFIG_VERSION:
        raise InputError(f"{path} has version {version!r}; this release reads {CONFIG_VERSION}")
    subject, about = f"{prefix}generated core", document["about"]
    results.settings[subject] = _flat(document, "code", "core")
    for measure in MEASURES[CYCLES]:
        if measure in about:
            results.values[Figure(CYCLES, subject, measure)] = _number(about[measure])


def _synthesis(path: Path, prefix: str, results: Results) -> None:
    for name, record in read_records(path).items():
        subject = prefix + name
        results.settings[subject] = _flat(record, "code", "core", "tools", "part", "seed", DIGEST)
        renamed = {"latency": record.get("cycles"), "total_area": record.get("area")}
        renamed["sites"] = record.get("sites", {}).get("TRELLIS_COMB")
        for kind in (CYCLES, AREA, CLOCK):
            for measure in MEASURES[kind]:
                if (value := (record | renamed).get(measure)) is not None:
                    results.values[Figure(kind, subject, measure)] = _number(value)


def _sweep(path: Path, prefix: str, results: Results) -> None:
    curve = read_curve(path)
    results.settings[f"{prefix}sweep"] = curve.settings
    for point in curve.ordered():
        for measure in MEASURES[ERROR_RATE]:
            if (errors := getattr(point, measure)) is not None:
                figure = Figure(ERROR_RATE, f"{prefix}{point.ebn0:.10g} dB", measure)
                results.values[figure] = Rate(errors, point.frames)


def _flat(document: dict[str, Any], *keys: str) -> dict[str, Any]:
    return flattened({key: document[key] for key in keys if key in document})
