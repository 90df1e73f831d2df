"""Saved failures of a generated folder, which replay wherever they are taken."""

import base64
import hashlib
import json
import os
import re
import shutil
import sys
import zlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from sscl_model import InputError
from sscl_model.decoding.revisions import REVISION, as_revision
from sscl_model.host.atomic import write_atomically
from sscl_model.host.bounded import RESULTS_BYTES, read_bounded

from ..assertions import file_name
from ..bench.job import MALFORMED, SNAPSHOT, Job
from ..regression.tops import files_of, shipped_assertions
from ..sim.shipped import wrapper_list
from ..sim.verilator import SOURCES

# A larger design, such as a netlist, stays in its folder.
_MOST_PACKED, _MOST_UNPACKED = 8 << 20, 256 << 20


def digest(files: dict[str, str]) -> str:
    return hashlib.sha256(json.dumps(files, sort_keys=True).encode()).hexdigest()


def make_portable(path: Path) -> None:
    """Give a failure its folder as a relative path, and a copy of the Verilog that failed."""
    job = Job.load(path)
    if not job.verilog:
        return
    files = files_of(job)
    snapshot = {"sha256": digest(files)}
    if job.assertions:
        files |= shipped_assertions(job)
    if len(packed := zlib.compress(json.dumps(files).encode())) <= _MOST_PACKED:
        snapshot["files"] = base64.b64encode(packed).decode()
    nearby = Path(os.path.relpath(job.verilog, path.resolve().parent)).as_posix()
    document = replace(job, verilog=nearby).document() | {SNAPSHOT: snapshot}
    write_atomically(path, json.dumps(document) + "\n")


def replayed(path: Path, given: str | None, opened: Callable[[str], Job], spare: Path) -> Job:
    """The job of a failure, on the folder `given`, else on its own folder, else on its copy of the
    Verilog, which is written to `spare`. `opened` gives the job of a folder."""
    job = Job.load(path)
    if given is None and not job.verilog:
        return job
    snapshot = json.loads(read_bounded(path, RESULTS_BYTES)).get(SNAPSHOT)
    snapshot = snapshot if isinstance(snapshot, dict) else {}
    folder = (path.resolve().parent / job.verilog).resolve()
    if given is not None:
        shipped = opened(given)
        # A board does not tell its built-in code, and the test of its frames loads their own.
        job = replace(job, code=shipped.code) if job.traffic else job
        if _identity(shipped) != _identity(job):
            raise InputError(f"{path} is a failure of another core than that in {given}")
    elif not (
        (folder / f"{job.top_module}.json").is_file()
        and _identity(shipped := opened(str(folder))) == _identity(job)
    ):
        if "files" not in snapshot:
            raise InputError(f"{path} needs the core that was in {folder}: give --verilog DIR")
        _unpack(path, snapshot["files"], job, spare)
        print(f"the core is not in {folder}, so the failure's own copy is used", file=sys.stderr)
        return replace(job, verilog=str(spare.resolve()))
    # The folder may have been generated again, by another release.
    names = {name: getattr(shipped, name) for name in ("core", "verilog", "prefix", "slowest")}
    job = replace(job, **names)
    if snapshot and snapshot.get("sha256") != digest(files_of(job)):
        print(f"the Verilog in {job.verilog} has changed since this failure", file=sys.stderr)
    return job


def _identity(job: Job) -> object:
    return job.top, as_revision(job.core, REVISION), job.code


def _unpack(path: Path, packed: str, job: Job, folder: Path) -> None:
    try:
        text = zlib.decompressobj().decompress(base64.b64decode(packed), _MOST_UNPACKED)
        files = {name: content.encode() for name, content in json.loads(text).items()}
        if not all(re.fullmatch(r"(?!\.+$)[\w.]+", name) for name in files):
            raise ValueError
    except (*MALFORMED, zlib.error):
        raise InputError(f"the Verilog in {path} is damaged: give --verilog DIR") from None
    top = job.top_module
    if assertions := files.pop(file_name(top), None) if job.assertions else None:
        files[f"bench/{file_name(top)}"] = assertions
    listed = [name for name in files if name.endswith(SOURCES) and "/" not in name]
    shutil.rmtree(folder, ignore_errors=True)
    for name, content in (files | {f"{top}.f": "\n".join(listed).encode()}).items():
        write_atomically(folder / name, content)
    if job.wrapper:
        write_atomically(wrapper_list(folder, top, job.wrapper), "")
