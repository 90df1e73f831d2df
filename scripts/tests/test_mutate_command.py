"""`sscl mutate`: the score of a generated folder's own regression."""

import json
from pathlib import Path

import pytest

from sscl_tb.mutation.trial import CORE

TINY = "--n 32 --crc crc6 --symbol-bits 2 --list-size 1 --pes 2 --slots 1 --no-nr"


@pytest.mark.parametrize("options", ["nowhere", ". --count 0", ". --seeds 0"])
def test_bad_input_gets_one_line(sscl, options):
    assert sscl(f"mutate {options}", 2).err.count("\n") == 1


@pytest.mark.extended
def test_a_wrappers_mutants_meet_its_benches_and_leave_the_folder_alone(sscl):
    sscl(f"generate -o core {TINY}")
    before = {path: path.read_bytes() for path in Path("core").rglob("*.v")}
    assert "no mutant nothing" in sscl("mutate core --only nothing", 2).err
    out = sscl("mutate core --wrapper --count 2 --seed 1 --jobs 1").out
    summary = json.loads(Path("build/mutation/sscl_decoder_dma-seed1.json").read_text())
    assert [row["fate"] for row in summary["mutants"]] == [CORE] * 2 and "caught 2" in out
    assert before == {path: path.read_bytes() for path in before}
