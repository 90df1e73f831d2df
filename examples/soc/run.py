"""Build the example system and its firmware, run it in Verilator, and check what it prints.

The core options are those of `sscl generate`. Without any, the receiver is a small one.
"""

import argparse
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from elftools.elf.elffile import ELFFile

import fabric
from air import on_air
from sscl_model import InputError
from sscl_model.host.entry import Parser, run_guarded
from sscl_model.nr import Format
from sscl_tb.sim.verilator import Design, program, random_state, run_tool
from sscl_tools.api import generate
from sscl_tools.options.flags import add_core_options, given_options, make_core
from sscl_tools.options.frames import whole_number

HERE = Path(__file__).resolve().parent
SMALL_CORE = {"list_size": 2, "symbol_bits": 2, "pes": 4, "coreset_cces": 16, "short_uci": False}
# As in firmware/link.ld.
AIR_ADDRESS = 0x4000


def cross_compiler() -> list[str]:
    """GCC if there is one, and otherwise the Clang in PyPI's ziglang."""
    if gcc := os.environ.get("RISCV_GCC") or shutil.which("riscv64-unknown-elf-gcc"):
        return [gcc, "-march=rv32im", "-mabi=ilp32"]
    if find_spec("ziglang"):
        target = ["-target", "riscv32-freestanding-none", "-mcpu=generic_rv32+m"]
        return [sys.executable, "-m", "ziglang", "cc", *target]
    raise InputError(
        "no RISC-V compiler: apt install gcc-riscv64-unknown-elf, or pip install ziglang"
    )


def build_firmware(compiler: list[str], folder: Path) -> bytes:
    """The memory's contents from address 0."""
    sources = [*sorted(HERE.glob("firmware/*.[cS]")), "receiver/c/sscl_receiver_driver.c"]
    flags = ["-std=c99", "-O2", "-Wall", "-Wextra", "-Werror", "-ffreestanding", "-nostdlib"]
    flags += ["-I", "receiver/c", "-T", str(HERE / "firmware" / "link.ld")]
    run_tool([*compiler, *flags, *sources, "-o", "firmware.elf"], folder)
    image = bytearray(AIR_ADDRESS)
    with (folder / "firmware.elf").open("rb") as stream:
        for segment in ELFFile(stream).iter_segments("PT_LOAD"):
            image[segment["p_paddr"] : segment["p_paddr"] + segment["p_filesz"]] = segment.data()
    return bytes(image)


def build_simulator(folder: Path) -> Path:
    import pythondata_cpu_picorv32 as cpu

    paths = [HERE / "soc.v", Path(cpu.data_location, "picorv32.v")]
    listed = (folder / "receiver" / "dma" / "sscl_receiver_dma.f").read_text().splitlines()[1:]
    paths += [folder / "receiver" / name for name in listed]
    files = {path.name: path.read_text() for path in paths} | fabric.verilog()
    return program(Design(files, "soc", optimise=True), (HERE / "simulator.cpp").read_text())


def run(args: argparse.Namespace) -> int:
    compiler, folder, code = cross_compiler(), args.output.resolve(), Format("pbch").code
    core = make_core(given_options(args) or SMALL_CORE, code)
    air = on_air(args.seed)
    print("generating the receiver, and building the firmware and the simulator", file=sys.stderr)
    generate(folder / "receiver", code, core, top="receiver")
    (folder / "memory.bin").write_bytes(build_firmware(compiler, folder) + air.memory)
    command = [build_simulator(folder), folder / "memory.bin", str(fabric.UART_DIVISOR)]
    printed = []
    with subprocess.Popen([*command, *random_state(args.seed)], stdout=subprocess.PIPE) as system:
        for line in system.stdout or ():
            printed.append(line.decode(errors="replace").rstrip())
            print(printed[-1], flush=True)
    missing = [line for line in (*air.lines, "done") if line not in printed]
    if missing or system.returncode:
        print(f"FAIL: expected {missing[0] if missing else 'the CPU to halt'}")
        return 1
    if unsent := [line for line in printed if ": DCI " in line and line not in air.lines]:
        print(f"FAIL: did not expect {unsent[0]}")
        return 1
    print("PASS: the MIB and the DCIs are those that were sent")
    return 0


if __name__ == "__main__":
    parser = Parser(prog="examples/soc/run.py", description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path("build/soc"), metavar="DIR")
    parser.add_argument(
        "--seed", type=whole_number, default=1, help="of the messages and the noise"
    )
    add_core_options(parser)
    sys.exit(run_guarded(parser.prog, run, parser.parse_args()))
