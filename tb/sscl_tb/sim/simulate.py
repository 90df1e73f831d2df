"""Runs a module of cocotb tests on any Verilog, in Verilator or Icarus."""

import os
import re
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from cocotb_tools import config
from find_libpython import find_libpython

from sscl_model import InputError
from sscl_model.host.cache import cached

from .cells import CELLS
from .verilator import Design, PowerUp, SimulationError, program, run_tool, why_it_stopped

SIMULATORS = ("verilator", "icarus")
LOG, WAVES, COVERAGE = "sim.log", "dump.vcd", "coverage.dat"
NO_TESTS = "no test ran"

# Only a simulator that is stuck within one time step gets this far: benches count cycles.
_TIMEOUT_SECONDS = 3600


class Outcome(NamedTuple):
    """One test's result. `failure` is empty if it passed."""

    test: str
    failure: str = ""
    seconds: float = 0.0


def simulate(
    design: Design,
    module: str,
    folder: Path,
    *,
    sim: str = "verilator",
    seed: int = 1,
    tests: str = "",
    env: Mapping[str, str] | None = None,
    power_up: PowerUp = PowerUp.RANDOM,
) -> list[Outcome]:
    """Run the tests of `module` whose names match the regular expression `tests`.

    The log, and any waves and coverage, are left in `folder`. A crash, a hang and a run with no
    tests each come back as a failed outcome named `simulator`.
    """
    if sim not in SIMULATORS:
        raise InputError(f"sim must be one of {', '.join(SIMULATORS)}, not {sim!r}")
    command = _verilator(design, seed, power_up) if sim == "verilator" else _icarus(design)
    folder = folder.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    results = folder / "results.xml"
    for stale in (results, folder / WAVES, folder / COVERAGE, folder / CELLS):
        stale.unlink(missing_ok=True)
    design.write_data(folder)
    settings = {
        "COCOTB_TOPLEVEL": design.top,
        "COCOTB_TEST_MODULES": module,
        "COCOTB_TEST_FILTER": tests,
        "COCOTB_RANDOM_SEED": str(seed),
        "COCOTB_RESULTS_FILE": str(results),
        "COCOTB_TRUST_INERTIAL_WRITES": str(int(sim == "verilator")),
        # cocotb would rewrite the assertions of every module, SciPy's too, at each start.
        "COCOTB_REWRITE_ASSERTION_FILES": f"{module.rpartition('.')[2]}.py",
    }
    trouble = _run(command, folder, {**_python_environment(), **settings, **(env or {})})
    outcomes = _outcomes(results)
    if trouble or not outcomes:
        outcomes.append(Outcome("simulator", f"{trouble or NO_TESTS}; see {folder / LOG}"))
    return outcomes


def require_pass(outcomes: list[Outcome]) -> None:
    """Raise AssertionError, naming each failure, unless every test passed."""
    if failures := [f"{test}: {failure}" for test, failure, _ in outcomes if failure]:
        raise AssertionError("\n".join(failures))


def _verilator(design: Design, seed: int, power_up: PowerUp) -> list[str]:
    main = (config.share_dir / "lib" / "verilator" / "verilator.cpp").read_text()
    link = [f"-Wl,-rpath,{config.libs_dir}", f"-L{config.libs_dir}", "-lcocotbvpi_verilator"]
    waves = ["--trace", "--trace-file", WAVES] if design.waves else []
    return [str(program(design, main, link)), *waves, *design.first_state(seed, power_up)]


def _icarus(design: Design) -> list[str]:
    if design.coverage:
        raise InputError("coverage needs Verilator")
    dump = f'module dump; initial begin $dumpfile("{WAVES}"); $dumpvars(0, {design.top}); end'

    def make(folder: Path) -> None:
        (folder / "options").write_text("+timescale+1ns/1ns\n")
        language = "-g2012" if any(name.endswith(".sv") for name in design.files) else "-g2005"
        command = ["iverilog", language, "-f", "options", "-o", "sim.vvp", "-s", design.top]
        if design.waves:
            (folder / "dump.vh").write_text(f"{dump} endmodule\n")
            command += ["-s", "dump", "dump.vh"]
        run_tool([*command, *design.write(folder)], folder)

    key = (run_tool(["iverilog", "-V"]), list(design.files.items()), design.top, design.waves)
    compiled = cached("icarus", key, make) / "sim.vvp"
    return ["vvp", "-n", "-m", config.lib_entry("vpi", "icarus"), str(compiled)]


def _python_environment() -> dict[str, str]:
    library = os.environ.get("LIBPYTHON_LOC") or find_libpython()
    if not library:
        raise SimulationError("cocotb needs Python's shared library, libpython, and found none")
    return {
        **os.environ,
        "GPI_USERS": f"{library};{config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path),
        "TOPLEVEL_LANG": "verilog",
        "OPENBLAS_NUM_THREADS": "1",
    }


def _run(command: list[str], folder: Path, env: dict[str, str]) -> str:
    """What went wrong with the process, if anything."""
    with (folder / LOG).open("w") as log:
        try:
            status = subprocess.run(
                command,
                cwd=folder,
                env={name: value for name, value in env.items() if value},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                timeout=_TIMEOUT_SECONDS,
            ).returncode
        except subprocess.TimeoutExpired:
            return f"the simulator was still running after {_TIMEOUT_SECONDS} s"
    return why_it_stopped((folder / LOG).read_text(errors="replace"), status) if status else ""


def _outcomes(results: Path) -> list[Outcome]:
    try:
        cases = list(ElementTree.parse(results).iter("testcase"))
    except (OSError, ElementTree.ParseError):
        return []
    outcomes = []
    for case in cases:
        faults = [child for child in case if child.tag in ("failure", "error", "skipped")]
        failure = "; ".join(fault.get("message") or _place(fault) for fault in faults)
        outcomes.append(Outcome(case.get("name", ""), failure, float(case.get("time", 0))))
    return outcomes


def _place(fault: ElementTree.Element) -> str:
    """For an exception with no message: the statement that raised it."""
    frames = re.findall(r'File ".*?([^/"]+)", line (\d+), in .*\n +(.+)', fault.text or "")
    return "{}:{}: {}".format(*frames[-1]) if frames else fault.tag
