"""The examples, and the snippets of the manual, run as they are written."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def snippet(page, language):
    return re.search(f"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)[1]


def test_decoding_an_array(capsys):
    assert runpy.run_path(str(ROOT / "examples" / "decode_array.py"))["right"].sum() >= 95
    assert "frames are right" in capsys.readouterr().out


def test_sweeping_a_curve(capsys):
    curves = runpy.run_path(str(ROOT / "examples" / "sweep_curve.py"))["curves"]
    assert all(short.fer > long.fer for short, long in zip(curves[2], curves[8], strict=True))
    assert capsys.readouterr().out.count("FER") == 6


@pytest.mark.extended
def test_a_users_own_bench(tmp_path):
    command = [sys.executable, ROOT / "examples" / "own_bench.py"]
    assert subprocess.check_output(command, cwd=tmp_path) == b"two_codes_take_turns passed\n"


def test_the_python_page():
    names = {}
    exec(snippet("python.md", "python"), names)
    assert names["decoded"].bits.shape == (10, 112)


def test_the_5g_page(sscl):
    exec(snippet("integrate/nr.md", "python"), {})
    echo, *commands = snippet("integrate/nr.md", "sh").splitlines()
    subprocess.run(["sh", "-ec", echo], check=True)
    _, decoded, found, blind = (sscl(line.removeprefix("sscl ")) for line in commands)
    (match,) = found.records[0]["matches"]
    assert match["bits"] == decoded.records[0]["bits"] == echo.split()[1]
    assert [(m["rnti"], m["bits"]) for m in blind.records[0]["matches"]] == [
        (0x4601, match["bits"])
    ]


@pytest.mark.parametrize("page", ["receiver", "search-space"])
def test_an_integrators_page(page):
    exec(snippet(f"integrate/{page}.md", "python"), {})


def test_the_page_of_searches(sscl):
    exec(snippet("integrate/search.md", "python"), {})
    records = []
    for line in snippet("integrate/search.md", "sh").splitlines():
        if line.startswith("echo"):
            subprocess.run(["sh", "-ec", line], check=True)
        else:
            records += sscl(line.removeprefix("sscl ")).records
    decoded, found, block = records
    assert [(m["level"], m["cce"], m["bits"]) for m in found["matches"]] == [
        (4, 0, decoded["bits"])
    ]
    assert (block["ssb_index"], block["mib"]) == (5, Path("mib.txt").read_text().strip())


def round_trip(page):
    """Run a page's commands, which generate a core and decode a payload."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = ["sh", "-ec", snippet(page, "sh")]
    output = subprocess.check_output(command, env=os.environ | {"PATH": path}, text=True)
    assert f'"bits": "{Path("payload.txt").read_text().strip()}", "crc_ok": true' in output
    assert Path("decoder/sscl_decoder.v").exists()
    return output


@pytest.mark.extended
def test_the_readme(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    output = round_trip("../README.md")
    assert '"cycles": 551' in output and "FER" in output


def test_every_link_leads_somewhere():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]:
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            linked = page.parent / target if target else page
            assert linked.exists(), f"{page.name}: {target}"
            if anchor:
                titles = re.findall(r"^#+ (.*)", linked.read_text().lower(), re.M)
                anchors = [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]
                assert anchor in anchors, f"{page.name}: {target}#{anchor}"


def test_the_commands_page(sscl):
    round_trip("commands.md")
    Path("own.toml").write_text(snippet("commands.md", "toml"))
    assert sscl("decode llrs.npy --config own.toml").records[0]["crc_ok"]


def test_the_integrators_first_receiver_takes_pbch_and_the_longest_dci(sscl):
    page = (ROOT / "docs" / "integrate" / "README.md").read_text()
    core = page.partition("--top receiver --prefix rx ")[2].partition("\n")[0]
    for size in ("pbch", "dci --payload-bits 140 --e 1728"):
        line = f"fer --top receiver {core} --channel {size} --ebn0 9 --frames 2 --jobs 1 --json"
        assert sscl(line).records[0]["lost"] == 0
