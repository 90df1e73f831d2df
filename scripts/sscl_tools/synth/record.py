"""Stored synthesis records, and the digest that ties each to the Verilog that was measured."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from sscl_model import InputError
from sscl_model.host.bounded import RESULTS_BYTES, read_bounded
from sscl_tb.sim.structure import hierarchy

from ..files.encoding import decode_text

Record = dict[str, Any]

FORMAT = 1
DIGEST = "verilog_sha256"
# From the best to the worst.
STANDINGS = CURRENT, NO_DIGEST, STALE = "current", "stale (no digest)", "stale"


def verilog_digest(files: Mapping[str, str], top: str) -> str:
    """Of `top` and the modules below it. Comments and layout change no figure, and do not count."""
    source = re.sub(r"//.*", "", "\n".join(files[name] for name in sorted(hierarchy(files, top))))
    return hashlib.sha256(" ".join(source.split()).encode()).hexdigest()


def standing(record: Record, todays_digest: Callable[[], str]) -> str:
    """Nothing shows what a record with no digest measured, so it is never current."""
    if DIGEST not in record:
        return NO_DIGEST
    return CURRENT if record[DIGEST] == todays_digest() else STALE


def read_records(path: Path) -> dict[str, Record]:
    """By name: the lines that `sscl synth --json` printed, or a collection of named `runs`."""
    text = decode_text(read_bounded(path, RESULTS_BYTES))
    try:
        try:
            documents = [json.loads(text)]
        except ValueError:
            documents = [json.loads(line) for line in text.splitlines() if line.strip()]
        records = dict(documents[0]["runs"]) if "runs" in documents[0] else _named(documents)
        for document in [*documents, *records.values()]:
            if (found := document["format"]) != FORMAT:
                raise InputError(f"{path} has format {found!r}; this release reads {FORMAT}")
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
        raise InputError(f"{path} does not hold the records of `sscl synth --json`") from None
    return records


def _named(records: list[Record]) -> dict[str, Record]:
    named, counts = {}, Counter[str]()
    for record in records:
        name = f"{record['block']} on {record.get('library') or record['target']}"
        counts[name] += 1
        named[name if counts[name] == 1 else f"{name} ({counts[name]})"] = record
    return named
