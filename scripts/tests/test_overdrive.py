"""The warning for LLRs far above a core's level, its advice, and the manual's table."""

import re
from pathlib import Path

import numpy as np
import pytest

from sscl_model import Code, Core, nr, quantise
from sscl_model.channel.level import input_level
from sscl_tools.engines.overdrive import OverdriveCheck
from sscl_tools.sweep.link import PolarLink
from sscl_tools.sweep.nr_link import NrLink

DCI = nr.Format("dci", 40, 432)
LOW_RATE = Code.construct(1024, 128, "crc32")


def received(link, ebn0, frames=40):
    return link.transmit(ebn0, frames, np.random.default_rng(3))[1]


def advised(output):
    (warning,) = (line for line in output.err.splitlines() if "overdriven" in line)
    return re.search(r"--llr-scale \S+", warning)[0]


@pytest.mark.parametrize(
    ("sweep", "scale"), [("--ebn0 5.5", 1e9), ("--k 128 --ebn0 2.5", 9)], ids=["clipped", "mild"]
)
def test_a_sweep_warns_and_its_advice_saves_the_frames(sscl, sweep, scale):
    line = f"fer --preset fpga {sweep} --frames 1000 --jobs 1 --json"
    overdriven = sscl(f"{line} --llr-scale {scale}")
    mended = sscl(f"{line} {advised(overdriven)}")
    assert overdriven.records[0]["lost"] > 10 + 3 * mended.records[0]["lost"] and not mended.err


def test_a_file_of_the_cores_integers_gets_a_scale_that_decodes_it(sscl):
    llrs = received(PolarLink(LOW_RATE, Core()), 2.5, 200)
    np.save("in.npy", quantise(Core(), llrs, 12))
    line = "decode in.npy --preset fpga --k 128"
    overdriven = sscl(f"{line} --quantized")
    mended = sscl(f"{line} {advised(overdriven)}")
    before, after = (sum(not r["crc_ok"] for r in run.records) for run in (overdriven, mended))
    assert before > 10 + 3 * after and "overdriven" not in mended.err


def test_a_sweep_names_its_first_overdriven_point(sscl):
    line = "fer --n 256 --ebn0 9,0,12 --frames 1 --jobs 1 --llr-scale 2"
    assert sscl(line).err.startswith("from 9 dB on, the LLRs are overdriven")
    assert "overdriven" not in sscl(f"{line} --engine float").err


@pytest.mark.parametrize(
    "command",
    [
        "nr decode in.npy --channel dci --payload-bits 40",
        "nr decode in.npy --channel dci --payload-bits 40 --top receiver",
        "nr search in.npy --payload-bits 40,44 --rnti 0",
    ],
)
def test_the_5g_commands_warn_once(sscl, command):
    np.save("in.npy", received(NrLink(DCI, Core()), 5))
    assert "overdriven" not in sscl(command).err
    better = advised(sscl(f"{command} --preset fpga --llr-scale 1000"))
    assert "overdriven" not in sscl(f"{command} --preset fpga {better}").err


@pytest.mark.parametrize("preset", [None, "fpga", "fast"])
@pytest.mark.parametrize("k", [128, 512, 896])
def test_what_the_automatic_scale_made_gets_no_warning(capsys, preset, k):
    core, code = Core.preset(preset) if preset else Core(), Code.construct(1024, k, "crc32")
    for ebn0 in (0, 3, 8, 20):
        words = quantise(core, received(PolarLink(code, core), ebn0), code=code)
        OverdriveCheck(core, code, 1, quantized=True).look(words)
    OverdriveCheck(core, code, 1, quantized=True).look(np.zeros((2, 1024)))
    assert not capsys.readouterr().err


def test_each_core_has_its_own_level(capsys):
    hard = 8 * np.sign(received(PolarLink(Code.construct(), Core()), 5))
    OverdriveCheck(Core(), Code.construct(), 1).look(hard)
    assert not capsys.readouterr().err
    OverdriveCheck(Core.preset("fpga"), Code.construct(), 1).look(hard)
    assert "wants about 3 for hard decisions" in capsys.readouterr().err


def test_the_manual_gives_the_levels_that_the_commands_use():
    page = (Path(__file__).parents[2] / "docs" / "integrate" / "interfaces.md").read_text()
    cores = Core(), Core.preset("fast"), Core.preset("fpga")
    for name, core in zip(("Default, `fast`", "Default, `fast`", "`fpga`"), cores, strict=True):
        for kind in ("Soft", "Hard"):
            levels = (input_level(core, eighths / 8, kind == "Hard") for eighths in (1, 2, 4, 7))
            cells = (f"{wanted:.0f} ({round(most, 1):g})" for wanted, most in levels)
            assert f"| {name} | {kind} | {' | '.join(cells)} |" in page
