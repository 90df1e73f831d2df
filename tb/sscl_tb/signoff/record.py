"""What a run leaves for `sscl regress --merge`, and the merging of several."""

import gzip
import json
import os
import zlib
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from sscl_model import InputError
from sscl_model.host.atomic import write_atomically
from sscl_model.host.bounded import RESULTS_BYTES, read_bounded

from ..bench.job import MALFORMED, Job
from ..regression.run import Report
from ..regression.tops import files_of
from ..shipped.replay import digest
from ..shipped.shards import Shard
from ..sim.simulate import Outcome
from .measure import Coverage, grouped

RECORD, COUNTS = "run.json", "counts.json.gz"

_VERSION = 1


class Record(NamedTuple):
    """`plan` is the same for all shards of one command. `designs` has a digest for each job's name.

    `standard` says that the command ran the whole matrix, or all of its small cores.
    """

    folder: Path
    shard: Shard
    plan: str
    designs: dict[str, str]
    standard: bool
    soak: bool
    measured: bool
    reports: list[Report]


def plan_digest(jobs: Sequence[Job], *settings: object) -> str:
    documents = [job.document() | {"verilog": bool(job.verilog)} for job in jobs]
    return digest({"plan": json.dumps([documents, settings])})


def design_digests(reports: Sequence[Report]) -> dict[str, str]:
    jobs = {report.job.name: report.job for report in reports}
    return {name: digest(files_of(job)) for name, job in jobs.items()}


def write_record(record: Record, coverage: Coverage | None) -> None:
    if coverage:
        counts = json.dumps({"version": _VERSION, **coverage.document()}).encode()
        write_atomically(record.folder / COUNTS, gzip.compress(counts, 1, mtime=0))
    reports = [_report_document(report, record.folder) for report in record.reports]
    document = {"version": _VERSION, **record._asdict(), "reports": reports}
    del document["folder"]
    write_atomically(record.folder / RECORD, json.dumps(document) + "\n")


def read_records(folders: Sequence[Path]) -> list[Record]:
    """Those anywhere in `folders`. They must be every shard of their commands, once each."""
    paths: dict[Path, Path] = {}
    for folder in folders:
        if not (found := sorted(folder.rglob(RECORD))):
            raise InputError(f"{folder} has no finished run of sscl regress: {RECORD} is missing")
        paths |= {path.resolve(): path for path in found}
    records = [_read(path) for path in paths.values()]
    designs: dict[str, tuple[str, Path]] = {}
    for record in records:
        for name, own in record.designs.items():
            if (first := designs.setdefault(name, (own, record.folder)))[0] != own:
                raise InputError(f"{first[1]} and {record.folder} ran different Verilog as {name}")
    for group in grouped(records, "plan").values():
        shards = Counter(record.shard for record in group)
        total = group[0].shard.total
        for shard in (Shard(number, total) for number in range(1, total + 1)):
            if shards[shard] != 1:
                fault = "is there twice" if shards[shard] else "is missing, or had other options"
                raise InputError(f"shard {shard} of the run in {group[0].folder} {fault}")
    return records


def merged_counts(records: Sequence[Record]) -> Coverage:
    coverage = Coverage()
    for record in records:
        if not record.measured:
            raise InputError(f"the run in {record.folder} was made without --coverage")
        path = record.folder / COUNTS
        try:
            coverage.add_document(_versioned(path, gzip.decompress(path.read_bytes())))
        except InputError:
            raise
        except (*MALFORMED, EOFError, zlib.error, gzip.BadGzipFile):
            raise InputError(f"{path} is damaged") from None
    return coverage


def _report_document(report: Report, folder: Path) -> dict[str, Any]:
    def within(path: Path) -> str:
        return Path(os.path.relpath(path, folder)).as_posix()

    return vars(report) | {
        "job": report.job.document(),
        "folder": within(report.folder),
        "replays": {test: within(path) for test, path in report.replays.items()},
    }


def _read(path: Path) -> Record:
    try:
        document = _versioned(path, read_bounded(path, RESULTS_BYTES))
        reports = [_report(fields, path.parent) for fields in document.pop("reports")]
        number, total = map(int, document.pop("shard"))
        if not 1 <= number <= total:
            raise ValueError
        kinds = {"plan": str, "designs": dict, "standard": bool, "soak": bool, "measured": bool}
        fields = {name: kind(document[name]) for name, kind in kinds.items()}
        return Record(path.parent, Shard(number, total), reports=reports, **fields)
    except InputError:
        raise
    except MALFORMED:
        raise InputError(f"{path} is not the record of a run of sscl regress") from None


def _report(fields: dict[str, Any], folder: Path) -> Report:
    return Report(
        Job.from_document(fields["job"]),
        folder / fields["folder"],
        [Outcome(str(test), str(why), float(took)) for test, why, took in fields["outcomes"]],
        {test: folder / name for test, name in fields["replays"].items()},
        dict(fields["skipped"]),
        dict(fields["weakened"]),
        int(fields["frames"]),
        int(fields["cycles"]),
        float(fields["seconds"]),
    )


def _versioned(path: Path, data: bytes) -> dict[str, Any]:
    document = json.loads(data)
    if (version := document["version"]) != _VERSION:
        raise InputError(f"{path} has version {version!r}, and this release reads {_VERSION}")
    return document
