"""Where jobs run: in this process, in local processes, or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any, NamedTuple

from sscl_model import InputError
from sscl_model.host.jobs import usable_cores

_CONNECT_SECONDS = 10


class Workers(NamedTuple):
    """`submit(function, *arguments)` returns a future. `backlog()` is how many to keep going."""

    submit: Callable[..., Any]
    backlog: Callable[[], int]


@contextmanager
def open_workers(jobs: int | None = None, scheduler: str | None = None) -> Iterator[Workers]:
    """`jobs` local processes, by default one for each core, or the workers of a Dask scheduler."""
    jobs = jobs or usable_cores()
    if scheduler is not None:
        with _cluster(scheduler) as workers:
            yield workers
    elif jobs > 1:
        with _processes(jobs) as workers:
            yield workers
    else:
        yield Workers(_run_now, lambda: 1)


def _run_now(function: Callable[..., Any], *arguments: Any) -> Future:
    future: Future = Future()
    future.set_result(function(*arguments))
    return future


@contextmanager
def _processes(jobs: int) -> Iterator[Workers]:
    # Every core has a worker already, so NumPy's own threads would only get in the way.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker)

    def submit(function: Callable[..., Any], *arguments: Any) -> Future:
        if not hasattr(signal, "pthread_sigmask"):
            return pool.submit(function, *arguments)
        # Workers start here and inherit the mask, so Ctrl-C reaches only this process.
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            return pool.submit(function, *arguments)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)

    try:
        yield Workers(submit, lambda: 2 * jobs)
    except BrokenProcessPool:
        raise ChildProcessError("a worker was killed, perhaps for lack of memory") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    # Windows has no signal mask to inherit.
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'polar-sscl[farm]'") from None
    if not address:
        raise InputError("--scheduler needs an address, such as tcp://HOST:8786")
    # Dask would log a traceback for what this function reports in a line.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"no Dask scheduler at {address!r}: {reason}") from None
    release = version("polar-sscl")

    def submit(function: Callable[..., Any], *arguments: Any) -> Any:
        return client.submit(_on_release, release, function, *arguments, pure=False)

    try:
        # Workers may join and leave. While there are none, jobs wait.
        yield Workers(submit, lambda: 2 * max(1, sum(client.nthreads().values())))
    except distributed.KilledWorker:
        raise ChildProcessError("one job killed several Dask workers: see their logs") from None
    except BaseException as error:
        lost = isinstance(error, CancelledError | distributed.comm.CommClosedError)
        if lost or (isinstance(error, Exception) and client.status != "running"):
            raise ConnectionError(f"lost the Dask scheduler at {address!r}") from None
        raise
    finally:
        client.close()


def _on_release(release: str, function: Callable[..., Any], *arguments: Any) -> Any:
    if (installed := version("polar-sscl")) != release:
        raise InputError(f"a Dask worker has polar-sscl {installed}, but this is {release}")
    return function(*arguments)
