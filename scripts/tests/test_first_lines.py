"""No line of data is skipped as a header, and no other column disturbs the one that is read."""

import csv
import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from sscl_model import InputError, nr
from sscl_tools import api

CODE = "--n 32 --k 16 --crc crc6"
LLRS = [1.5, -2.25, 3.5, -4.75]
ROWS = "1110001010\n0000111101\n"


@pytest.mark.parametrize(
    "first",
    [
        *("O110111001", "l110111001", "OllO111OO1", "q110111001", "xxxxxxxxxx", "O1101 11001"),
        *("payload: 0110111001", "O,1,1,0,1,1,1,0,0,1", ",".join("x" * 10), ",".join(["NA"] * 10)),
    ],
)
@pytest.mark.parametrize("above", ["", "payload\n"])
def test_a_damaged_first_payload_is_refused(sscl, first, above):
    Path("bits.txt").write_text(f"{above}{first}\n{ROWS}")
    assert f"line {1 + bool(above)}" in sscl(f"encode bits.txt {CODE}", 2).err


@pytest.mark.parametrize(
    "header",
    ["bits", "b0", "Run 10", "Capture 2025-01-10 11:00", ",".join(f"b{i}" for i in range(10))],
)
def test_a_header_above_payloads_is_skipped(sscl, header):
    Path("bits.txt").write_text(f"{header}\n{ROWS}")
    assert len(sscl(f"encode bits.txt {CODE}").out.split()) == 2


def read(tmp_path, text, name="llrs.csv", **options):
    (tmp_path / name).write_text(text)
    return np.concatenate(list(api.read_llrs(tmp_path / name, 4, **options))).ravel().tolist()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("llrs.csv", "O.5\n1.5\n-2\n3\n4\n"),
        ("llrs.csv", "q2.75\n1.5\n-2\n3\n4\n"),
        ("llrs.csv", "null,null,null,null\n1,-2,3,4\n"),
        ("llrs.hex", "O3 f1 02 fe\n03 f1 02 fe\n"),
        ("llrs.hex", "g3 f1 02 fe\n03 f1 02 fe\n"),
        ("llrs.memb", "O0011\n00011\n11101\n00001\n11111\n"),
    ],
)
def test_damaged_first_llrs_are_refused(tmp_path, name, text):
    with pytest.raises(InputError, match="line 1"):
        read(tmp_path, text, name)


@pytest.mark.parametrize("header", ["l", "I0", "x1", "SNR 3.5", "v1.0", "l0,l1,l2,l3"])
def test_a_header_above_llrs_is_skipped(tmp_path, header):
    assert read(tmp_path, f"{header}\n{','.join(map(str, LLRS))}\n") == LLRS


@pytest.mark.parametrize("e", [108, 109])
@pytest.mark.parametrize(("header", "zero"), [("", "0"), ("0\n", "0.0"), ("0\n", "0.01")])
def test_a_column_that_starts_with_zero(sscl, e, header, zero):
    llrs = 2.5 - 5.0 * nr.Format("dci", 40, e).encode([0, 1] * 20)
    Path("llrs.txt").write_text(header + "\n".join([zero, *map(str, llrs[1:])]))
    command = "nr decode llrs.txt --channel dci --payload-bits 40 --list-size 2"
    if e % 2 and zero != "0.0":
        assert f"give --e {e}\n" in sscl(command).err
        command += f" --e {e}"
    assert [(r["bits"], r["crc_ok"]) for r in sscl(command).records] == [("01" * 20, True)]


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("note", ["a\tb", "a;5", "a|b", "1, 2", "a\n7,8\n\nb", 'a "b"', "a 3 b"])
@pytest.mark.parametrize("everywhere", [False, True])
def test_other_columns_may_hold_anything(tmp_path, delimiter, note, everywhere):
    text = io.StringIO()
    rows = [[note if everywhere or not i else "ok", llr, note] for i, llr in enumerate(LLRS)]
    csv.writer(text, delimiter=delimiter).writerows([["before", "llr", "after"], *rows])
    for variable in ("llr", 2):
        assert read(tmp_path, text.getvalue(), variable=variable) == LLRS


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("llr,note", '{},"stray'),
        ("T,LLR", "7,{}"),
        ("LLR,llr", "7,{}"),
        ("LLR\nt,llr", "7,{}"),
        ("# t llr", "7 {}"),
        ("# t llr", "7,{}"),
        ("t,llr\ns,dB", "7,{}"),
        ("my capture\nrun 3\nllr,note", "{},took 3 ms"),
    ],
)
def test_a_named_column(tmp_path, header, row):
    assert read(tmp_path, "\n".join([header, *map(row.format, LLRS)]), variable="llr") == LLRS


@pytest.mark.parametrize(("header", "row"), [("llr", "{}"), ("llr;t", "{};0,5")])
def test_a_named_column_with_decimal_commas(tmp_path, header, row):
    text = "\n".join([header, *map(row.format, LLRS)]).replace(".", ",")
    assert read(tmp_path, text, variable="llr") == LLRS


@pytest.mark.parametrize("cell", ["", "lost", "#N/A"])
def test_a_named_column_keeps_its_first_row(sscl, cell):
    Path("bits.csv").write_text(f"id,bits\n1,{cell}\n2,1110001010\n")
    assert "line 2" in sscl(f"encode bits.csv {CODE} --variable bits", 2).err


@pytest.mark.parametrize(
    ("command", "status", "out", "err"),
    [
        ("construct >&-", 2, "", "sscl construct: error: standard output: it is closed\n"),
        ("decode - <&-", 2, "", "sscl decode: error: standard input: it is closed\n"),
        ("construct -o set.txt >&- <&-", 0, "", ""),
        ("construct --n 4 2>&-", 0, "2\n3\n", ""),
    ],
)
def test_a_closed_standard_stream(tmp_path, command, status, out, err):
    shell = ["sh", "-c", f'"$0" -m sscl_tools {command}', sys.executable]
    run = subprocess.run(shell, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (run.returncode, run.stdout, run.stderr) == (status, out, err)
