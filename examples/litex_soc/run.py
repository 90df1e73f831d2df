"""Build a LiteX system with a decoder, run its firmware in Verilator, and check what it prints.

The core options are those of `sscl generate`. Without any, the decoder is a small one.
"""

import argparse
import logging
import os
import shutil
import subprocess
import sys
from pathlib import Path

import litex
import numpy as np
from litex.build.generic_platform import Pins, Subsignal
from litex.build.io import CRG
from litex.build.sim import SimPlatform
from litex.soc.integration import export
from litex.soc.integration.soc_core import SoCCore

from sscl_model import Code, InputError, awgn_llrs, encode, quantise
from sscl_model.host.entry import Parser, run_guarded
from sscl_tb.sim.litex_soc import soc_design
from sscl_tb.sim.verilator import program, random_state, run_tool
from sscl_tools.api import decode, generate
from sscl_tools.options.flags import add_core_options, given_options, make_core
from sscl_tools.options.frames import whole_number

HERE, LITEX = Path(__file__).resolve().parent, Path(litex.__file__).parent / "soc"
CODE, SMALL_CORE = Code.construct(128, 64, "crc16"), {"list_size": 2, "symbol_bits": 2, "pes": 4}
EBN0 = (5.0, 4.0, -3.0)
SERIAL = [
    Subsignal(f"{end}_{name}", Pins(width))
    for end in ("source", "sink")
    for name, width in (("valid", 1), ("ready", 1), ("data", 8))
]


def build_soc() -> SoCCore:
    platform = SimPlatform("sim", [("sys_clk", 0, Pins(1)), ("serial", 0, *SERIAL)])
    soc = SoCCore(platform, 50e6, cpu_type="picorv32", integrated_rom_size=0x4000, uart_name="sim")
    soc.crg = CRG(platform.request("sys_clk"))

    from decoder.sscl_decoder_litex import add_sscl_decoder

    add_sscl_decoder(soc, name="polar", with_dma=True)
    soc.finalize()
    return soc


def build_firmware(soc: SoCCore, gcc: str, folder: Path, llrs: np.ndarray) -> list[int]:
    """The ROM's words. The headers, the start-up code and the linker script are LiteX's."""
    rows = ",\n".join("{" + ", ".join(map(str, frame)) + "}" for frame in llrs)
    headers = {
        "csr.h": export.get_csr_header(soc.csr_regions, soc.constants, csr_base=soc.mem_map["csr"]),
        "mem.h": export.get_mem_header(soc.mem_regions),
        "soc.h": export.get_soc_header(soc.constants),
        "regions.ld": export.get_linker_regions(soc.mem_regions),
        "output_format.ld": export.get_linker_output_format(soc.cpu),
        "frames.h": f"static const int8_t frames[][{CODE.n}] = {{\n{rows}}};\n",
    }
    (folder / "generated").mkdir(exist_ok=True)
    for name, text in headers.items():
        (folder / "generated" / name).write_text(text)
    cpu = LITEX / "cores" / "cpu" / "picorv32"
    driver = [f"decoder/c/sscl_{part}.c" for part in ("decoder_driver", "code")]
    flags = ["-march=rv32im", "-mabi=ilp32", "-O2", "-Wall", "-ffreestanding", "-nostdlib"]
    flags += [f"-I{path}" for path in (".", "decoder/c", cpu, LITEX / "software" / "include")]
    flags += ["-T", str(LITEX / "software" / "bios" / "linker.ld")]
    run_tool([gcc, *flags, cpu / "crt0.S", HERE / "main.c", *driver, "-o", "main.elf"], folder)
    run_tool([gcc.removesuffix("gcc") + "objcopy", "-O", "binary", "main.elf", "main.bin"], folder)
    return np.fromfile(folder / "main.bin", "<u4").tolist()


def run(args: argparse.Namespace) -> int:
    gcc = os.environ.get("RISCV_GCC") or shutil.which("riscv64-unknown-elf-gcc")
    if not gcc:
        raise InputError("no RISC-V compiler: apt install gcc-riscv64-unknown-elf")
    folder, core = args.output.resolve(), make_core(given_options(args) or SMALL_CORE, CODE)
    rng = np.random.default_rng(args.seed)
    sent = encode(CODE, rng.integers(2, size=(len(EBN0), CODE.payload_bits)))
    heard = [awgn_llrs(x[None], ebn0, CODE.rate, rng) for x, ebn0 in zip(sent, EBN0, strict=True)]
    llrs = quantise(core, np.concatenate(heard))
    model = decode(CODE, llrs, core, llr_scale=1)
    expected = [
        f"frame {tag}: " + ("".join(map(str, bits)) if ok else "no message passed its checks")
        for tag, (bits, ok) in enumerate(zip(model.bits, model.crc_ok, strict=True))
    ]
    expected += [f"{len(llrs)} results, {len(llrs)} interrupts"]

    print("generating the decoder, and building the firmware and the simulator", file=sys.stderr)
    logging.basicConfig(level=logging.WARNING)
    generate(folder / "decoder", CODE, core)
    sys.path.insert(0, str(folder))
    soc = build_soc()
    soc.init_rom("rom", build_firmware(soc, gcc, folder, llrs), auto_size=False)
    design = soc_design(soc)
    design.write_data(folder)
    command = [program(design, (HERE / "simulator.cpp").read_text()), *random_state(args.seed)]
    system = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True)
    print(system.stdout, end="")
    if system.returncode or system.stdout.splitlines() != expected:
        print("FAIL: expected", *expected, sep="\n")
        return 1
    print("PASS: each result is the model's")
    return 0


if __name__ == "__main__":
    parser = Parser(prog="examples/litex_soc/run.py", description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path("build/litex"), metavar="DIR")
    parser.add_argument("--seed", type=whole_number, default=1, help="of the payloads and noise")
    add_core_options(parser)
    sys.exit(run_guarded(parser.prog, run, parser.parse_args()))
