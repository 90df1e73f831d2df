"""Each top's folder checks itself, and the example system decodes what was sent to it."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from sscl_tb.sim.c_model import STRICT
from sscl_tb.sim.verilator import run_tool

ROOT = Path(__file__).parents[3]


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in Path(folder).rglob("*") if p.is_file()}


def test_the_origin_and_the_configuration_make_the_same_folder(sscl, generated):
    config = generated.folder / f"{generated.name}.json"
    sscl(re.search(r"sscl (generate .* -o) \.", config.read_text())[1] + " flags")
    sscl(f"generate -o config --config {config}")
    assert contents("flags") == contents("config") == contents(generated.folder)


def test_another_top_of_the_same_prefix_replaces_the_first(sscl):
    sscl("generate -o core --max-n 128 --list-size 1")
    said = sscl("generate -o core --top encoder --list-size 1").err
    assert "sscl_decoder is replaced" in said and "--list-size: no effect" in said
    sscl("generate -o fresh --top encoder")
    assert contents("core") == contents("fresh")


def test_a_receiver_needs_the_5g_logic(sscl):
    assert "--no-nr" in sscl("generate -o core --top receiver --no-nr", status=2).err


@pytest.mark.extended
def test_the_plain_bench_passes_and_fails_on_a_changed_vector(generated, tmp_path):
    folder = shutil.copytree(generated.folder, tmp_path / "core")
    line = re.search("iverilog .*", (folder / "bench" / f"{generated.name}_tb.v").read_text())[0]
    assert "PASS" in subprocess.check_output(line, shell=True, cwd=folder, text=True)
    (path,) = [*folder.glob("bench/*_results.hex"), *folder.glob("bench/*_payloads.hex")]
    note, first, *others = path.read_text().splitlines()
    path.write_text("\n".join([note, f"{first[:-1]}{int(first[-1], 16) ^ 1:x}", *others]))
    done = subprocess.run(["vvp", "-n", "bench.vvp"], cwd=folder, capture_output=True, text=True)
    assert done.returncode and "FAIL" in done.stdout and "PASS" not in done.stdout


@pytest.mark.parametrize("top", ["receiver", "encoder"])
def test_the_driver_talks_to_the_model(sscl, top):
    sscl(f"generate -o . --top {top} --max-n 128 --list-size 2 --pes 4")
    sources = [Path(__file__).with_name("packets.c"), *Path().glob("c/*.c")]
    checks = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", f"-D{top.upper()}"]
    run_tool(["gcc", *STRICT, *checks, "-I.", *sources], Path())
    run_tool([Path("a.out").resolve()])


@pytest.mark.extended
def test_the_example_system_prints_what_its_page_shows(tmp_path):
    command = [sys.executable, ROOT / "examples" / "soc" / "run.py"]
    output = subprocess.check_output(command, cwd=tmp_path, text=True)
    page = (ROOT / "docs" / "integrate" / "README.md").read_text()
    assert output.count(": DCI ") == 4 and "PASS" in output
    assert f"{output}```" in page


def test_the_c_pages_function_compiles(sscl):
    sscl("generate -o . --max-n 128 --list-size 1")
    page = (ROOT / "docs" / "integrate" / "c.md").read_text()
    Path("page.c").write_text(re.findall("```c\n(.*?)```", page, re.S)[-1])
    run_tool(["gcc", *STRICT, "-c", "page.c"], Path())
    assert "sscl_nr_recover" in run_tool(["nm", "page.o"], Path())


@pytest.mark.extended
def test_the_first_pages_commands(sscl):
    page = (ROOT / "docs" / "integrate" / "README.md").read_text()
    first, *others = re.search("```sh\n(.*?)```", page, re.S)[1].splitlines()
    sscl(first.removeprefix("sscl "))
    assert "PASS" in subprocess.check_output(["sh", "-ec", "\n".join(others)], text=True)
