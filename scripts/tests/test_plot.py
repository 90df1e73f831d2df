"""`sscl plot` and `sscl paper`."""

import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from sscl_tools.sweep.curve import read_curve

FER = "fer --jobs 1 --n 64 --k 38 --crc crc6 --ebn0 1,3,12 --frames 3000"


def texts(path):
    return {"".join(node.itertext()) for node in ElementTree.parse(path).iterfind(".//{*}text")}


@pytest.fixture
def runs(sscl):
    sscl(f"{FER} -o a.json")
    sscl(f"{FER} --list-size 4 -o b.csv")
    Path("c.jsonl").write_text(sscl(f"{FER} --list-size 1 --json").out)
    return "a.json b.csv c.jsonl"


def test_runs_are_labelled_by_what_differs_and_compared(sscl, runs):
    report = sscl(f"plot {runs} -o all.svg --at-fer 0.2").out
    assert {"L=8, q=4", "L=4, q=4", "L=1, q=1", "model, N=64, K=38, crc6, M=4"} <= texts("all.svg")
    smaller, larger = map(float, re.findall(r"loss (\S+)", report))
    assert 0 < smaller < 0.5 < larger < 2
    assert "no two points" in sscl("plot a.json -o one.png --ber").out
    assert Path("one.png").read_bytes().startswith(b"\x89PNG")


def test_users_text_stays_text(sscl, runs):
    sscl(r"plot a.json -o a.svg --label '_$\oops$ <b>' --title '$x^$ & y'")
    assert {r"_$\oops$ <b>", "$x^$ & y"} <= texts("a.svg")


def test_a_sweep_draws_itself_even_with_no_error(sscl):
    sscl("fer --jobs 1 --n 64 --ebn0 15 --frames 50 --plot clean.pdf")
    assert Path("clean.pdf").read_bytes().startswith(b"%PDF")


def test_refusals(sscl, runs, monkeypatch):
    assert "one --label for each" in sscl(f"plot {runs} -o x.png --label one", 2).err
    assert "No such file" in sscl("plot missing.json -o x.png", 2).err
    Path("mixed").write_text(Path("c.jsonl").read_text() + sscl(f"{FER} --json").out)
    assert "mixes several" in sscl("plot mixed -o x.png", 2).err
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    for line in ("plot a.json -o x.png", f"{FER} --plot x.png", "paper -o x"):
        assert "polar-sscl[plot]" in sscl(line, 2).err
    assert not list(Path().glob("x*"))


def test_the_papers_experiments_run_and_resume(sscl):
    line = "paper -o out --jobs 1 --errors 10 --min-fer 0.2"
    table = sscl(line).out
    assert len(table.splitlines()) == 2 + 14
    assert len(list(Path("out").glob("*.svg"))) == 5
    assert {"q=16", "q=8", "q=4"} <= texts("out/keep-l16.svg")
    curve = read_curve(Path("out/model-n2048-m8-l8-q4.json"))
    assert (curve.settings["code.k"], curve.settings["core.keep"]) == (1433, 4)
    assert {point.frame_errors for point in curve.ordered()} == {10}

    stored = {path: path.read_bytes() for path in Path("out").iterdir()}
    assert sscl(f"{line} --only keep-m4").out.splitlines()[2:] == table.splitlines()[-3:]
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == stored
