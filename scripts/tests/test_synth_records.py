"""A synthesis record names its Verilog, so that it is never taken for another's."""

import json
from pathlib import Path

import pytest

from sscl_model import Core
from sscl_tools.synth.measure import design
from sscl_tools.synth.record import DIGEST, verilog_digest

RELEASED = Path(__file__).with_name("released") / "v1" / "synthesis.jsonl"
BLOCK = "synth --target xc7 --block combination --symbol-bits 2"


def test_the_digest_follows_the_logic_below_the_top_and_nothing_else():
    files, top, _ = design(Core(2, 2, 2), None, "sorter")
    digest = verilog_digest(files, top)
    assert len(files) > 1
    for name, text in files.items():
        reworded = text.replace("endmodule", "// A remark.\n\n  endmodule")
        assert verilog_digest(files | {name: reworded, "sscl_other.v": text}, top) == digest
        assert verilog_digest(files | {name: text.replace(":0]", ":1]", 1)}, top) != digest


@pytest.mark.extended
def test_a_record_is_current_until_its_verilog_changes(sscl):
    Path("kept.json").write_text(sscl(f"{BLOCK} --json --jobs 1").out)
    assert json.loads(Path("kept.json").read_text())[DIGEST] in sscl(f"{BLOCK} --jobs 1").out
    assert sscl(f"{BLOCK} --check kept.json").out == "combination on xc7: current\n"
    assert sscl(f"{BLOCK} --internal-bits 7 --check kept.json", 1).out.endswith(": stale\n")


def test_a_record_of_an_earlier_release_opens_and_is_not_current(sscl):
    assert sscl(f"synth --target xc7 --check {RELEASED}", 1).out == (
        "decoder on xc7: stale (no digest)\n"
    )


@pytest.mark.parametrize(
    ("content", "flags", "cause"),
    [
        (RELEASED.read_text(), "", "no record of the combination on xc7"),
        (RELEASED.read_text(), "--json", "measures nothing"),
        ("", "", "does not hold"),
        ("[1]", "", "does not hold"),
        ('{"format": 2, "runs": {}}', "", "format 2"),
    ],
    ids=["other block", "json", "empty", "list", "later format"],
)
def test_a_check_of_the_wrong_file_gets_one_line(sscl, content, flags, cause):
    Path("kept.json").write_text(content)
    err = sscl(f"{BLOCK} --check kept.json {flags}", 2).err
    assert cause in err and err.count("\n") == 1
