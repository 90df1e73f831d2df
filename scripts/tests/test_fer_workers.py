"""Sweeps on several processes and on Dask, while some of them are interrupted or killed."""

import json
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from sscl_tools.sweep import workers
from sscl_tools.sweep.curve import read_curve

FER = "fer --json --n 64 --k 38 --crc crc6 --seed 3"
ENDLESS = f"{FER} --ebn0 2 --frames 1e12 -o run.json"


def counts(lines):
    return [json.loads(line) | {"seconds": None} for line in lines.splitlines()]


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value


def saved_frames():
    return read_curve(Path("run.json")).points[2].frames if Path("run.json").exists() else 0


def heed_interrupts():
    """A shell's background job inherits an ignored SIGINT, and so would this child of it."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@contextmanager
def running(module, line):
    command = [sys.executable, "-m", module, *line.split()]
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with psutil.Popen(command, preexec_fn=heed_interrupts, **streams) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                process.kill()


def ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def assert_resumes(sscl):
    """What was saved, taken a little further, is what one quiet run counts."""
    line = f"{FER} --ebn0 2 --jobs 1 --frames {saved_frames() + 1000}"
    assert counts(sscl(f"{line} -o run.json").out) == counts(sscl(line).out)


def test_counts_do_not_depend_on_the_number_of_workers(sscl):
    line = f"{FER} --ebn0 1,3,5 --errors 400 --frames 50001 --jobs"
    assert counts(sscl(f"{line} 3").out) == counts(sscl(f"{line} 1").out)


def test_a_killed_sweep_resumes_and_leaves_no_worker(sscl):
    with running("sscl_tools", f"{ENDLESS} --jobs 2") as sweep:
        wait_for(saved_frames)
        children = sweep.children()
        sweep.kill()
    assert len(children) >= 2
    wait_for(lambda: all(map(ended, children)))
    assert_resumes(sscl)


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.extended)])
def test_an_interrupted_sweep_resumes(sscl, jobs):
    with running("sscl_tools", f"{ENDLESS} --jobs {jobs}") as sweep:
        wait_for(saved_frames)
        # A terminal sends Ctrl-C to every process of the command.
        for process in (*sweep.children(), sweep):
            process.send_signal(signal.SIGINT)
        assert sweep.communicate(timeout=300)[1] == b"sscl: interrupted\n"
        assert sweep.returncode == 130
    assert_resumes(sscl)


@pytest.mark.extended
def test_a_killed_local_worker_is_reported(sscl):
    with running("sscl_tools", f"{ENDLESS} --jobs 2") as sweep:
        wait_for(saved_frames)
        next(child for child in sweep.children() if "spawn_main" in str(child.cmdline())).kill()
        (message,) = sweep.communicate(timeout=300)[1].splitlines()
        assert b"a worker was killed" in message and sweep.returncode == 2
    assert_resumes(sscl)


@pytest.fixture
def farm(sscl):
    """A scheduler and two worker processes, all on the loopback interface."""
    local = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
    file = Path("scheduler.json")
    with running("dask", f"scheduler {local} --port 0 --scheduler-file {file}") as scheduler:
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        worker = f"worker {address} {local} --nthreads 1 --no-nanny --local-directory ."
        with running("dask", worker) as first, running("dask", worker) as second:
            yield address, scheduler, (first, second)


@pytest.mark.extended
def test_dask_outlives_a_worker_and_reports_a_lost_scheduler(sscl, farm):
    from distributed import Client

    address, scheduler, processes = farm
    line = f"{FER} --ebn0 1,3 --errors 300"
    assert counts(sscl(f"{line} --scheduler {address}").out) == counts(sscl(f"{line} --jobs 1").out)

    with running("sscl_tools", f"{ENDLESS} --scheduler {address}") as sweep:
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2)
            wait_for(lambda: saved_frames() and all(client.processing().values()))
        processes[0].kill()
        # Results are saved in order, so this progress needs the dead worker's jobs done again.
        for _ in range(3):
            wait_for(lambda before=saved_frames(): saved_frames() > before)  # noqa: B008
        scheduler.kill()
        (message,) = sweep.communicate(timeout=300)[1].splitlines()
        assert b"lost the Dask scheduler" in message and sweep.returncode == 2
    assert_resumes(sscl)


def test_an_address_with_no_scheduler(sscl, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        output = sscl(f"{FER} --ebn0 1 --scheduler tcp://127.0.0.1:{unused.getsockname()[1]}", 2)
    assert "no Dask scheduler" in output.err and output.err.count("\n") == 1


def test_without_dask(sscl, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "polar-sscl[farm]" in sscl(f"{FER} --ebn0 1 --scheduler unused", 2).err
