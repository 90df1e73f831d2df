"""The generated folder, used on its own."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from sscl_model import Code, Core, InputError
from sscl_model.device import registers as reg
from sscl_model.device.driver import slot_writes
from sscl_tb.sim.verilator import run_tool, verilator_command
from sscl_tools import api
from sscl_tools.deliverables import folder as writer
from sscl_tools.deliverables.order import Order
from sscl_tools.deliverables.register_page import register_page

CODE, CORE = Code.construct(64, 40, "crc16"), Core(list_size=2, max_n=64)
FLAGS = "--n 64 --k 40 --crc crc16 --list-size 2"


@pytest.fixture
def core(tmp_path):
    api.generate(tmp_path / "core", CODE, CORE)
    return tmp_path / "core"


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def run(folder, line, **environment):
    return subprocess.run(
        line, shell=True, cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )


def test_the_register_page_is_current():
    page = Path(__file__).parents[2] / "docs" / "integrate" / "registers.md"
    assert page.read_text() == register_page(), "run `make register-page`"


def test_every_file_names_a_command_that_makes_the_same_bytes(core, tmp_path):
    made = contents(core)
    (command,) = {re.search(rb"sscl (generate .* -o \.)", text[:500])[1] for text in made.values()}
    again = tmp_path / "again"
    again.mkdir()
    line = f"{shlex.quote(sys.executable)} -m sscl_tools {command.decode()}"
    done = run(again, line, SSCL_CACHE=str(tmp_path / "cache"), PYTHONHASHSEED="7")
    assert done.returncode == 0, done.stderr
    assert contents(again) == made


def test_the_configuration_makes_a_users_own_code_again(sscl):
    Path("mask.txt").write_text("0110" * 8)
    sscl("generate -o first --frozen mask.txt --frozen-format info-mask --crc 5:0x5 --list-size 1")
    sscl("generate -o second --config first/sscl_decoder.json")
    assert contents(Path("first")) == contents(Path("second"))
    assert "--config sscl_decoder.json" in Path("first/sscl_decoder.h").read_text()


def test_the_file_list_and_the_template_pass_lint(core):
    listed = re.findall(r"^\w.*", (core / "sscl_decoder.f").read_text(), re.M)
    assert listed == sorted(path.name for path in core.glob("*.v"))
    (core / "top.v").write_text(
        'module top; wire clk, rst;\n`include "sscl_decoder.veo"\nendmodule'
    )
    checks = ["--lint-only", "-Wall", "-Wno-UNDRIVEN", "-Wno-UNUSEDSIGNAL", "-Wno-EOFNEWLINE"]
    run_tool([*verilator_command(), *checks, "-f", "sscl_decoder.f", "top.v"], core)


def fusesoc(core, target):
    """With the environment's programs on the PATH, and nothing else set."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    line = f"fusesoc --cores-root core run --target {target} polar-sscl:polar:sscl_decoder"
    homes = {f"XDG_{kind}_HOME": str(core.parent / kind) for kind in ("CACHE", "CONFIG", "DATA")}
    return run(core.parent, line, PATH=path, **homes)


def test_fusesoc_lints_the_core_and_would_see_a_fault(core):
    done = fusesoc(core, "lint")
    assert done.returncode == 0, done.stdout + done.stderr
    shutil.rmtree(core.parent / "build")
    top = core / "sscl_decoder.v"
    top.write_text(top.read_text().replace("endmodule", "wire stray;\nendmodule"))
    done = fusesoc(core, "lint")
    assert done.returncode != 0
    assert "stray" in done.stdout + done.stderr


@pytest.mark.extended
def test_fusesoc_runs_the_bench(core):
    done = fusesoc(core, "sim")
    assert (done.returncode, "PASS" in done.stdout) == (0, True), done.stdout + done.stderr


def plain_bench(folder):
    """Runs the command that the bench's own header gives."""
    return run(
        folder, re.search("iverilog .*", (folder / "bench/sscl_decoder_tb.v").read_text())[0]
    )


@pytest.mark.extended
@pytest.mark.parametrize(
    "flags",
    [
        FLAGS,
        "--n 32 --k 3 --crc none --max-n 64 --bit-reversed --beat-llrs 1 --list-size 1",
        "--list-size 2",
    ],
)
def test_the_plain_bench_passes_in_icarus(sscl, flags):
    sscl(f"generate -o core {flags}")
    done = plain_bench(Path("core"))
    assert (done.returncode, "PASS" in done.stdout) == (0, True), done.stdout + done.stderr


@pytest.mark.extended
@pytest.mark.parametrize("name", ["llrs", "payloads", "verdicts"])
@pytest.mark.parametrize("damage", ["changed", "cut"])
def test_the_plain_bench_fails_on_a_corrupted_vector(core, name, damage):
    path = core / "bench" / f"{name}.hex"
    *kept, last = path.read_text().splitlines()
    changed = bytes(byte ^ 0x81 for byte in bytes.fromhex(last)).hex(" ")
    path.write_text("\n".join(kept + [changed] * (damage == "changed")) + "\n")
    done = plain_bench(core)
    assert done.returncode != 0
    assert "FAIL" in done.stdout and "PASS" not in done.stdout


LOADER = r"""
#include <stdio.h>
static unsigned status;
#define SSCL_READ32(base, address) ((void)(base), (address) == SSCL_REG_SIZES ? SIZES : status)
#define SSCL_WRITE32(base, address, value) printf("%u %u\n", address, (unsigned)(value))
#include "sscl_decoder.h"
int main(void) {
    if (sscl_load_code(0, SSCL_CORE_SLOTS, sscl_reset_code()) != SSCL_NO_SUCH_SLOT) return 1;
    status = 40;
    if (sscl_load_code(0, 3, sscl_reset_code())) return 2;
    status |= SSCL_CODE_STATUS_BAD_CRC_MASK;
    return sscl_load_code(0, 3, sscl_reset_code()) != SSCL_CODE_STATUS_BAD_CRC_MASK;
}
"""


@pytest.mark.parametrize("language", ["-x c -std=c99", "-x c++ -std=c++11"])
def test_the_c_header_compiles_and_loads_a_code_as_the_python_driver_does(core, language):
    compiler = f"g++ {language} -Wall -Wextra -Wconversion -pedantic -Werror"
    (core / "plain.c").write_text('#include "sscl_decoder.h"\n')
    (core / "load.c").write_text(LOADER)
    sizes = reg.SIZES.pack(slots=CORE.slots)
    done = run(core, f"{compiler} -c plain.c && {compiler} -DSIZES={sizes}u load.c && ./a.out")
    assert done.returncode == 0, done.stderr
    unused = ((reg.CODE_CRC_OFFSET.address, 0), (reg.CODE_PARITY.address, 0))
    writes = [tuple(map(int, line.split())) for line in done.stdout.splitlines()]
    expected = slot_writes(CODE, 3)
    assert [write for write in writes if write not in unused] == expected + expected[:-1]


@pytest.fixture
def with_extra_modules(core, monkeypatch):
    """The folder as an earlier run, whose core had two more modules, left it."""
    extra = {"sscl_old.v": "module sscl_old; endmodule\n", "sscl_edited.v": "// generated\n"}
    files = writer.bundle(Order(CORE, CODE)) | extra
    with monkeypatch.context() as patch:
        patch.setattr(writer, "bundle", lambda *_: dict(files))
        api.generate(core, CODE, CORE)
    return core


def test_stale_modules_go_and_the_users_files_stay(sscl, with_extra_modules):
    folder = with_extra_modules
    (folder / "sscl_edited.v").write_text("// mine now\n")
    shutil.copy(folder / "sscl_decoder.v", folder / "sscl_backup.v")
    expected = contents(folder).keys() - {"sscl_old.v"}
    assert "sscl_edited.v" in sscl(f"generate -o core {FLAGS}").err
    assert contents(folder).keys() == expected
    assert (folder / "sscl_edited.v").read_text() == "// mine now\n"


def test_a_users_file_of_the_same_name_stops_the_run(tmp_path):
    (tmp_path / "sscl_decoder.h").write_text("mine")
    with pytest.raises(InputError, match=r"sscl_decoder\.h was not generated"):
        api.generate(tmp_path, CODE, CORE)
    assert contents(tmp_path) == {"sscl_decoder.h": b"mine"}


def test_a_folder_from_a_later_format_is_refused(core):
    config = core / "sscl_decoder.json"
    config.write_text(config.read_text().replace('"version": 1', '"version": 2'))
    with pytest.raises(InputError, match="version 2"):
        api.generate(core, CODE, CORE)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--list-size 32", "from 1 to 16"),
        ("--symbol-bits 16", "from 1 to 8"),
        ("--n 8192", "from 32 to 4096"),
        ("--n 16 --crc none --max-n 64", "from 32 to 64"),
        ("--keep 9", "from 1 to 8"),
    ],
)
def test_impossible_parameters_are_refused_with_the_range(sscl, flags, cause):
    assert cause in sscl(f"generate -o core {flags}", status=2).err
    assert not Path("core").exists()
