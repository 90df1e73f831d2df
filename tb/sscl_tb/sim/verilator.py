"""Verilog to a C++ model, and that to a program, each cached by content.

The compiler is called directly. Verilator's makefile would compile the runtime again for every
design, and refuses a folder whose name has a space.
"""

import os
import re
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from enum import Enum
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

from sscl_model.host.cache import cached

# Source bytes for one compiler run: enough to pay for the headers, few enough to share the cores.
_UNIT_BYTES = 5_000_000
_RUNTIME = ("verilated", "verilated_threads", "verilated_vpi", "verilated_dpi")
SOURCES = (".v", ".sv")
# The first that cocotb 2 runs on.
_OLDEST = (5, 36)


class SimulationError(OSError):
    """A simulator is missing, or could not build or finish its run."""


class BuildError(SimulationError):
    """A tool ran, and refused its input."""


class PowerUp(Enum):
    """What registers and memories hold before reset, by Verilator's number for it."""

    ZEROS, ONES, RANDOM = range(3)


@dataclass(frozen=True)
class Design:
    """Verilog files by name, and how to build them.

    `optimise` makes the model several times faster, and its build several times slower. cocotb
    sees the top module's ports, and `probes`, which are (module, signal) patterns. It may also
    write the registers in `knobs`, and force the wires in `forces`. Files that are not Verilog are
    data, for `$readmemh`. A coverage build counts nothing in the `unmeasured` files.
    """

    files: Mapping[str, str]
    top: str
    optimise: bool = False
    waves: bool = False
    coverage: bool = False
    probes: tuple[tuple[str, str], ...] = ()
    knobs: tuple[tuple[str, str], ...] = ()
    forces: tuple[tuple[str, str], ...] = ()
    unmeasured: tuple[str, ...] = ()

    def write(self, folder: Path) -> list[str]:
        """Put the files in `folder`, and name those that a simulator must read, in order."""
        for name, text in self.files.items():
            (folder / name).write_text(text)
        return [name for name in self.files if name.endswith(SOURCES)]

    def write_data(self, folder: Path) -> None:
        """Put what a running simulator may open in its working folder."""
        for name in (name for name in self.files if not name.endswith(SOURCES)):
            (folder / name).write_text(self.files[name])

    def first_state(self, seed: int, power_up: PowerUp) -> list[str]:
        """A coverage build starts from zeros, since leaving a random value would be a toggle."""
        return [] if self.coverage else random_state(seed, power_up)


def run_tool(command: Sequence[str | Path], cwd: Path | None = None) -> str:
    """Run a build tool and return its output. Its first error becomes the exception's message."""
    if not shutil.which(command[0]):
        raise SimulationError(f"{command[0]} is needed to simulate, and was not found")
    environment = dict(os.environ)
    # Another installation's root would send a chosen Verilator to the wrong headers.
    if os.environ.get("SSCL_VERILATOR"):
        environment.pop("VERILATOR_ROOT", None)
    if wheel := _wheel():
        environment["VERILATOR_ROOT"] = str(wheel)
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    if done.returncode:
        lines = (done.stderr + done.stdout).splitlines() or [f"status {done.returncode}"]
        cause = next((line for line in lines if "error" in line.lower()), lines[0])
        tool = Path(command[command[0] == "perl"]).name
        error = BuildError(f"{tool} failed: {cause}")
        error.add_note("\n".join(lines[:40]))
        raise error
    return done.stdout


def verilator_command() -> list[str]:
    """`$SSCL_VERILATOR`, else the wheel's, else the one on the PATH. Run it with `run_tool`."""
    if wheel := _wheel():
        return ["perl", str(wheel / "bin" / "verilator")]
    if found := os.environ.get("SSCL_VERILATOR") or shutil.which("verilator"):
        return [found]
    raise SimulationError(
        "Verilator is missing: put version 5.048 or later on the PATH, or set SSCL_VERILATOR"
    )


def verilator_release() -> str:
    """The version of the Verilator in use, which must not be too old."""
    if _wheel():
        return version("verilator")
    command = verilator_command()
    release = run_tool([*command, "--version"]).strip()
    number = re.match(r"Verilator (\d+)\.(\d+)", release)
    if number and (int(number[1]), int(number[2])) < _OLDEST:
        raise SimulationError(
            f"{command[0]} is {number[0]}, which is too old: install version 5.048 or later"
        )
    return release


def random_state(seed: int, power_up: PowerUp = PowerUp.RANDOM) -> list[str]:
    """The arguments that give a program's registers and memories their first values."""
    return [f"+verilator+rand+reset+{power_up.value}", f"+verilator+seed+{seed % (2**31 - 1) + 1}"]


def why_it_stopped(output: str, status: int) -> str:
    """From all that a simulator printed: the assertion that failed, or its driver's complaint."""
    if broken := re.search(r"Assertion failed in (\S+?):? ", output):
        return f"the property {broken[1]} fails"
    if complaint := re.search(r"(?m)^driver: (.*)", output):
        return complaint[1]
    last_words = [line.strip() for line in output.splitlines() if line.strip()][-1:]
    return ": ".join([f"the simulator ended with status {status}", *last_words])


def program(design: Design, main: str, link: Sequence[str] = ()) -> Path:
    """The executable made of the design, as class `Vtop`, and the C++ text `main`."""
    model = _model(design)
    # The runtime is optimised, so it comes first: the linker takes the first of each template.
    objects = [*map(_runtime, _runtime_parts(design)), *sorted(model.glob("*.o"))]

    def make(folder: Path) -> None:
        (folder / "main.cpp").write_text(main)
        flags = [*_flags(design, design.optimise), f"-I{model}"]
        run_tool([*flags, "main.cpp", *objects, *link, "-o", "sim"], folder)

    parts = [part.parent.name for part in objects]
    return cached("program", (parts, main, tuple(link)), make) / "sim"


def _wheel() -> Path | None:
    """The folder of PyPI's Verilator, if that is the one to use."""
    spec = None if os.environ.get("SSCL_VERILATOR") else find_spec("verilator")
    return Path(spec.origin).parent if spec and spec.origin else None


@cache
def _toolchain() -> tuple[tuple[str, ...], str]:
    """The compiler's command, and text that changes whenever either tool does."""
    compiler = os.environ.get("CXX") or "g++"
    release = verilator_release()
    root = _wheel() or Path(run_tool([*verilator_command(), "--getenv", "VERILATOR_ROOT"]).strip())
    includes = (f"-I{root / 'include'}", f"-I{root / 'include' / 'vltstd'}")
    command = (compiler, "-std=gnu++17", "-w", "-pipe", "-pthread", "-DVERILATOR=1", *includes)
    return command, release + run_tool([compiler, "--version"])


def _header(design: Design) -> str:
    toggles = files(__package__).joinpath("toggles.h").read_text() if design.coverage else ""
    return f'#include "verilated.h"\n{toggles}'


def _flags(design: Design, optimise: bool) -> list[str]:
    """The compiler silently ignores a header that was precompiled with other flags."""
    switches = {"TRACE": design.waves, "TRACE_VCD": design.waves, "COVERAGE": design.coverage}
    command, text = [*_toolchain()[0], "-O1" if optimise else "-O0"], _header(design)
    command += [f"-DVM_{name}=1" for name, on in switches.items() if on]

    def precompile(folder: Path) -> None:
        (folder / "common.h").write_text(text)
        run_tool([*command, "-x", "c++-header", "common.h"], folder)

    header = cached("header", (_toolchain(), command, text), precompile) / "common.h"
    return [*command, "-include", str(header)]


def _runtime_parts(design: Design) -> list[tuple[str, ...]]:
    extras = {"verilated_vcd_c": design.waves, "verilated_cov": design.coverage}
    return [_RUNTIME, *((name,) for name, wanted in extras.items() if wanted)]


def _runtime(sources: tuple[str, ...]) -> Path:
    def make(folder: Path) -> None:
        (folder / "runtime.cpp").write_text("".join(f'#include "{s}.cpp"\n' for s in sources))
        run_tool([*_toolchain()[0], "-O1", "-c", "runtime.cpp"], folder)

    return cached("runtime", (sources, _toolchain(), "-O1"), make) / "runtime.o"


def _model(design: Design) -> Path:
    """A folder with the model's headers and objects."""
    options = ["--cc", "--vpi", "--prefix", "Vtop", "--top-module", design.top, "--no-timing"]
    options += ["--x-initial", "unique", "--x-assign", "unique", "--timescale", "1ns/1ns"]
    options += ["-Wno-fatal", "-Wno-lint", "-Wno-style", "--output-split-cfuncs", "1000"]
    if design.waves:
        options += ["--trace-vcd", "--trace-max-width", "0"]
    if design.coverage:
        options += ["--coverage-line", "--coverage-toggle", "--coverage-underscore"]
        options += ["--coverage-max-width", "65536", "--coverage-user"]
        # Split from its block, a counter would count once at power-up, and never again.
        options += ["-fno-split"]
    public = [f'public_flat_rw -module "{design.top}" -port "*"']
    for access, signals in (
        ("public_flat_rd", design.probes),
        ("public_flat_rw", design.knobs + design.forces),
        ("forceable", design.forces),
    ):
        public += [f'{access} -module "{module}" -var "{signal}"' for module, signal in signals]
    public += [f'coverage_off -file "{name}"' for name in design.unmeasured]

    def make(folder: Path) -> None:
        (folder / "public.vlt").write_text("\n".join(["`verilator_config", *public, ""]))
        sources = ["public.vlt", *design.write(folder)]
        run_tool([*verilator_command(), *options, "-Mdir", ".", *sources], folder)
        commands = []
        for index, (unit, optimise) in enumerate(_units(folder, design.optimise)):
            (folder / f"unit{index}.cpp").write_text("".join(f'#include "{s}"\n' for s in unit))
            commands.append([*_flags(design, optimise), "-c", f"unit{index}.cpp"])
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(lambda command: run_tool(command, folder), commands))
        for source in folder.glob("*.cpp"):
            source.unlink()

    key = (_toolchain(), list(design.files.items()), options, public, design.optimise)
    return cached("model", (*key, _header(design)) if design.coverage else key, make)


def _units(folder: Path, optimise: bool) -> list[tuple[list[str], bool]]:
    """Sources in groups, and whether to optimise each. Code that runs once never is."""
    units: list[tuple[list[str], bool]] = []
    sources = [s for s in sorted(folder.glob("Vtop*.cpp")) if "_vm_classes_" not in s.name]
    for hot in (True, False):
        size = _UNIT_BYTES
        for source in sources:
            if hot == (optimise and not source.name.endswith("__Slow.cpp")):
                if size >= _UNIT_BYTES:
                    units.append(([], hot))
                    size = 0
                units[-1][0].append(source.name)
                size += source.stat().st_size
    return units
