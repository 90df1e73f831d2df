"""How much to run at once."""

import argparse
import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from typing import TypeVar

MOST_JOBS = 1024

Done = TypeVar("Done")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def job_count(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= MOST_JOBS):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number from 1 to {MOST_JOBS}")
    return int(text)


def add_jobs_option(parser: argparse.ArgumentParser, what: str) -> None:
    about = f"{what} at once (default: one for each core)"
    parser.add_argument("--jobs", type=job_count, default=usable_cores(), metavar="J", help=about)


def finishing(tasks: Sequence[Callable[[], Done]], jobs: int) -> Iterator[Done]:
    """Each task's result as it comes. The workers are forks, which share what has been built."""
    if min(jobs, len(tasks)) <= 1:
        yield from (task() for task in tasks)
        return
    # On an interrupt, a worker must end at once, and not take the next task.
    pool = ProcessPoolExecutor(
        min(jobs, len(tasks)),
        multiprocessing.get_context("fork"),
        signal.signal,
        (signal.SIGINT, signal.SIG_DFL),
    )
    try:
        yield from (future.result() for future in as_completed(map(pool.submit, tasks)))
    except BrokenExecutor:
        raise OSError("a run was killed; if memory is short, lower --jobs") from None
    finally:
        pool.shutdown(cancel_futures=True)
