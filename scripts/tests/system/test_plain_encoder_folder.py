"""The plain encoder through the commands, and its generated folder."""

from pathlib import Path

import numpy as np
import pytest

from sscl_tb.sim.c_model import SANITIZERS, STRICT
from sscl_tb.sim.verilator import run_tool

CODE = "--n 100 --k 46 --crc crc6 --systematic"


def test_the_verilog_encodes_as_the_model_does(sscl):
    np.save("payloads.npy", np.random.default_rng(1).integers(0, 2, (20, 40)))
    command = f"encode payloads.npy {CODE} --max-n 1024 --crc-mask 0x15"
    assert sscl(f"{command} --engine rtl").out == sscl(command).out != ""


def test_the_advice_on_two_passes_works(sscl):
    Path("code.toml").write_text('n = 32\ninfo = [0, 1, 3]\ncrc = "none"\nsystematic = true\n')
    Path("payloads.txt").write_text("1 1 1\n")
    command = "encode payloads.txt --config code.toml --max-n 1024 --engine rtl"
    assert "--no-systematic" in sscl(command, status=2).err
    sscl(f"{command} --no-systematic")


def test_the_driver_loads_codes_and_talks_to_the_model(sscl):
    said = sscl(f"generate -o . --top plain-encoder {CODE} --list-size 2").err
    assert "--list-size: no effect" in said
    sources = [Path(__file__).with_name("plain_encoder.c"), *Path().glob("c/*.c")]
    run_tool(["gcc", *STRICT, *SANITIZERS, "-I.", *sources], Path())
    run_tool([Path("a.out").resolve()])


@pytest.mark.extended
def test_a_folder_passes_in_its_dma_wrapper(sscl):
    sscl(f"generate -o tx --top plain-encoder --prefix tx {CODE}")
    tests = "packets_of_any_kind|empty_beats|each_event|soft_reset"
    assert "shipped-dma" in sscl(f"regress --verilog tx -o out --test {tests}").out
