"""UCI of 1 to 11 bits on the command line."""

import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

PAGE = Path(__file__).parents[2] / "docs" / "integrate" / "short-uci.md"
# The receiver of the regression, whose simulator other tests have built.
CORE = "--list-size 2 --pes 8"


def test_the_page(sscl):
    shell, _, python = re.findall("```(?:sh|python)\n(.*?)```", PAGE.read_text(), re.S)
    echo, *commands = shell.splitlines()
    subprocess.run(["sh", "-ec", echo], check=True)
    _, decoded, alarms, swept = (sscl(line.removeprefix("sscl ")) for line in commands)
    assert (decoded.records[0]["bits"], decoded.records[0]["crc_ok"]) == (echo.split()[1], True)
    assert 0 < alarms.records[0]["rate"] < 0.01 and "lost rate" in swept.out
    exec(python, {})


def test_toolbox_codewords_pass_both_ways(sscl, vectors):
    for case in map(json.loads, (vectors / "nr/short_uci.jsonl").read_text().splitlines()):
        sent = case["codeword"].replace("y", case["payload"][0]).replace("x", "1")
        flags = "--channel uci" + (f" --modulation-order {case['Qm']}" if case["Qm"] else "")
        Path("payload.txt").write_text(case["payload"] + "\n")
        assert re.sub(r"\W", "", sscl(f"nr encode payload.txt {flags} --e {len(sent)}").out) == sent
        np.save("llrs.npy", [[4.0 - 8 * int(bit) for bit in sent]])
        (line,) = sscl(f"nr decode llrs.npy {flags} --payload-bits {case['A']}").records
        assert (line["bits"], line["crc_ok"]) == (case["payload"], True)


@pytest.mark.parametrize(("a", "e", "ebn0"), [(2, 30, 8), (9, 40, 3)])
def test_the_verilog_gives_the_models_lines(sscl, a, e, ebn0):
    np.save("payloads.npy", np.random.default_rng(a).integers(0, 2, (20, a)))
    size = f"--channel uci --payload-bits {a} --e {e} --modulation-order 6"
    encode = f"nr encode payloads.npy {size}"
    assert sscl(f"{encode} --engine rtl").out == sscl(encode).out
    sscl(f"{encode} --ebn0 {ebn0} -o llrs.npy")
    model, rtl, real = (
        sscl(f"nr decode llrs.npy {size} {CORE} --min-quality 3 --engine {engine}").records
        for engine in ("model", "rtl", "float")
    )
    assert model == rtl and {line["crc_ok"] for line in model} == {True, False}
    assert [line["bits"] for line in real] == [line["bits"] for line in model]


def test_a_tie_and_silence_are_marked(sscl):
    np.save("llrs.npy", [[3.0, -3.0], [0.0, 0.0]])
    tied, silent = sscl("nr decode llrs.npy --channel uci --payload-bits 1").records
    assert tied["ambiguous"] and silent["erased"] and not silent["crc_ok"]


def test_a_sweep_of_one_bit_is_that_of_uncoded_bpsk_and_resumes(sscl):
    line = "fer --channel uci --payload-bits 1 --e 8 --ebn0 0 --frames 20000 --jobs 1 -o a.json"
    (point,) = sscl(f"{line} --json").records
    assert point["lost_low"] < 0.0786 < point["lost_high"]
    assert sscl(f"{line} --json").records == [point]
    assert "modulation-order" in sscl(f"{line} --modulation-order 4", status=2).err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("nr decode llrs.npy --channel uci --payload-bits 11", "17 to 8192"),
        ("nr decode llrs.npy --channel uci --payload-bits 3 --rnti 1", "only DCI"),
        ("nr decode llrs.npy --channel uci --payload-bits 3 --recovered", "leave out --recovered"),
        ("nr decode llrs.npy --channel uci --payload-bits 3 --no-short-uci", "--no-short-uci"),
        ("nr decode llrs.npy --channel uci --payload-bits 3 --modulation-order 3", "choose from"),
        ("nr decode llrs.npy --channel dci --payload-bits 3 --modulation-order 2", "is for UCI"),
        ("fer --ebn0 1 --channel uci --payload-bits 3", "give --e"),
        ("fer --ebn0 1 --channel uci --payload-bits 3 --e 9 --k 4", "--k"),
        ("construct --channel uci --payload-bits 3 --e 32", "do not use a polar code"),
    ],
)
def test_mistakes_are_named(sscl, line, cause):
    np.save("llrs.npy", np.full((2, 16), -2.0))
    said = sscl(line, status=2).err
    assert cause in said and said.count("\n") == 1
