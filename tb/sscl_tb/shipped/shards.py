"""One regression in several shares, which need not run on one machine."""

import argparse
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..bench.job import Job
from .parts import tests_of

_MOST_SHARDS = 1000


class Shard(NamedTuple):
    """`number` counts from 1."""

    number: int = 1
    total: int = 1

    def __str__(self) -> str:
        return f"{self.number}/{self.total}"

    def has(self, index: int) -> bool:
        return index % self.total == self.number - 1


def parse_shard(text: str) -> Shard:
    found = re.fullmatch(r"([0-9]{1,4})/([0-9]{1,4})", text)
    if not (found and 1 <= int(found[1]) <= int(found[2]) <= _MOST_SHARDS):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not I/N, with I from 1 to N and N up to {_MOST_SHARDS}"
        )
    return Shard(int(found[1]), int(found[2]))


def share(jobs: Sequence[Job], shard: Shard) -> list[Job]:
    """Whole jobs are dealt out, which saves builds. With too few to go round, their tests are."""
    cores = [job for job in jobs if not (job.wrapper or job.blocks)]
    parts = [job for job in jobs if job.wrapper or job.blocks]
    if len(cores) >= shard.total:
        return [job for index, job in enumerate(cores + parts) if shard.has(index)]
    mine, dealt = [job for index, job in enumerate(parts) if shard.has(index)], len(parts)
    for job in cores:
        tests = tests_of(job)
        own = [test for index, test in enumerate(tests, dealt) if shard.has(index)]
        dealt += len(tests)
        picked = f"^(?=.*(?:{job.tests}))" if job.tests else "^"
        # The first shard takes whatever no other has, so that no test can fall between them.
        if shard.number == 1:
            others = [test for test in tests if test not in own]
            mine.append(replace(job, tests=f"{picked}(?!{_any_of(others)})"))
        elif own:
            mine.append(replace(job, tests=picked + _any_of(own)))
    return mine


def _any_of(tests: list[str]) -> str:
    return rf"(?:.*\.)?(?:{'|'.join(tests)})(?:/.*)?$"
