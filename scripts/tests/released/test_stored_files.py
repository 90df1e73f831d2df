"""Today's code opens the files that earlier releases stored.

The first release's own writers made the files in v1/, from tiny inputs, and those of release
7a49f24 the files in v2/. They are never made again.
"""

import csv
import json
import shlex
import shutil
import tomllib
from dataclasses import asdict
from pathlib import Path

import pytest

from sscl_model import Code, Core, nr
from sscl_model.device import registers
from sscl_model.device.selftest import packets
from sscl_model.device.selftest import registers as kit_registers
from sscl_tb.bench.job import Job
from sscl_tb.mutation import summary as mutation
from sscl_tb.signoff import plan
from sscl_tb.signoff.waivers import read_waiver_file, read_waivers
from sscl_tools.bringup.board_file import read_board
from sscl_tools.options.code import make_code
from sscl_tools.options.config import read_config
from sscl_tools.options.flags import make_core
from sscl_tools.sweep.curve import read_curve
from sscl_tools.synth.summary import summary as synthesis_report

V1, V2 = (Path(__file__).with_name(name) for name in ("v1", "v2"))
SWEEP = "--list-size 2 --symbol-bits 2 --ebn0 1,3 --errors 1000 --seed 5 --jobs 1 --json"


def text(name):
    return (V1 / name).read_text()


def holds(whole, part):
    """Later versions may add keys, at any depth."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    return whole == part


@pytest.mark.parametrize("name", ["config.toml", "sscl_decoder.json"])
def test_a_configuration_gives_its_code_and_core(name):
    options = read_config(V1 / name)
    code, stored = make_code(options), json.loads(text("sscl_decoder.json"))
    assert code == Code(32, stored["code"]["info"], Code.construct(32, 20, "crc6").crc, True)
    core = asdict(make_core(options, code))
    assert holds(core, {key.replace("-", "_"): value for key, value in stored["core"].items()})


@pytest.mark.parametrize("name", ["sweep.json", "sweep.jsonl", "sweep.csv"])
def test_a_sweep_gives_its_settings_and_counts(name):
    curve, stored = read_curve(V1 / name), json.loads(text("sweep.json"))
    assert curve.seed == 5
    assert holds(curve.config, stored["config"])
    counts = ("ebn0", "frames", "frame_errors", "bits", "bit_errors", "undetected_errors")
    assert [[getattr(point, key) for key in counts] for point in curve.ordered()] == [
        [point[key] for key in counts] for point in stored["points"]
    ]


def test_a_sweep_that_a_spreadsheet_saved_again_is_the_same(tmp_path):
    rows = csv.reader(text("sweep.csv").replace("false", "FALSE").splitlines())
    with (tmp_path / "sweep.csv").open("w", encoding="utf-16") as stream:
        csv.writer(stream, delimiter="\t").writerows([*rows, [""] * 3])
    assert read_curve(tmp_path / "sweep.csv") == read_curve(V1 / "sweep.csv")


@pytest.mark.parametrize(
    ("name", "code", "errors"),
    [
        ("sweep.json", "--n 32 --k 20 --crc crc6", [969, 248]),
        ("sweep.csv", "--n 32 --k 20 --crc crc6", [969, 248]),
        ("sweep_uci.json", "--channel uci --payload-bits 12 --e 32", [880, 224]),
    ],
)
def test_a_sweep_resumes_to_the_counts_of_the_release(sscl, name, code, errors):
    shutil.copy(V1 / name, name)
    records = sscl(f"fer {code} {SWEEP} --frames 2000 -o {name}").records
    assert [record["frame_errors"] for record in records] == errors


def test_a_saved_failure_gives_its_job():
    job = Job.load(V1 / "failure.json")
    settings = job.name, job.seed, job.sim, job.effort, job.tests
    assert settings == ("custom", 7, "icarus", 0.5, "saved_frame")
    assert (job.core, job.code) == (Core(2, 2, pes=4, max_n=64), Code.construct(32, 20, "crc6"))
    assert job.frame.llrs.tolist() == [*range(-15, 16), -15]
    assert (job.frame.slot, job.frame.crc_mask, job.frame.tid) == (1, 5, 9)
    assert job.frame_code == nr.Format("uci", 12, 32).code


def test_a_saved_failure_of_version_2_gives_its_job_and_asks_for_its_folder(sscl):
    job = Job.load(V2 / "failure.json")
    assert (job.name, job.seed, job.slowest, job.own_stream) == ("shipped", 7, 239, True)
    assert job.core == Core.preset("fpga", list_size=2, max_n=64, early_termination=True)
    assert job.frame.llrs.tolist() == [*range(-32, 32)]
    assert (job.frame_code.k, job.frame_code.interleaved, job.frame_code.rnti_rule) == (36, 1, 1)
    (message,) = sscl(f"regress --replay {shlex.quote(str(V2))}/failure.json", 2).err.splitlines()
    assert "/home/ci/decoder: give --verilog DIR" in message


def test_waivers_of_version_2_are_read():
    found = [(w.block, w.signal, w.cores, w.indices) for w in read_waiver_file(V2 / "waivers.toml")]
    assert found == [
        ("best_of_table", "vacant_0", (), ()),
        ("byte_memory", "read", ("receiver", "encoder"), ()),
        ("ram", "read", ("receiver", "encoder"), ()),
        ("ram", "cells", ("fpga-small",), ("8-15 mod 16", "5 mod 7")),
    ]


def test_a_coverage_summary_meets_a_test_plan(tmp_path, capsys):
    (tmp_path / "junit.xml").write_text('<testsuite><testcase classname="m" name="a"/></testsuite>')
    points = json.dumps(list(json.loads(text("coverage.json"))["points"]))
    (tmp_path / "plan.toml").write_text(
        f'version = 1\n[[feature]]\nname = "f"\nabout = ""\ntests = ["m::a"]\npoints = {points}'
    )
    files = tmp_path / "plan.toml", V1 / "coverage.json", tmp_path / "junit.xml"
    assert plan.main([str(path) for path in files]) == 0
    assert "1 of 1 features" in capsys.readouterr().out


def test_a_mutation_summary_is_reported():
    stored = json.loads(text("mutation.json"))
    report = "\n".join(mutation.lines(stored))
    assert "33.3% of all, and 50.0% of those not proved equivalent" in report
    assert all(failure in report for failure in stored["failures"])


def test_waivers_and_reasons_are_read():
    found = [(w.block, w.kind, w.match) for w in read_waivers(text("waivers.toml"))]
    stored = tomllib.loads(text("waivers.toml"))["waiver"]
    assert found == [(w["block"], w["kind"], w["match"]) for w in stored]
    reasons = mutation.read_reasons(text("equivalents.toml"))
    assert list(reasons) == ["decoder-93d665a9", "path_metrics-6d9af19a"]


@pytest.mark.parametrize("line", text("synthesis.jsonl").splitlines(), ids=["asic", "ecp5", "xc7"])
def test_a_synthesis_record_is_reported(line):
    record = json.loads(line)
    report = "\n".join(synthesis_report(record))
    assert holds(asdict(Core(**record["core"])), record["core"])
    assert f"{record.get('luts') or record['area']:,.0f}" in report
    assert all(block in report for block in record["blocks"])


@pytest.mark.parametrize("folder", [V1, V2], ids=["v1", "v2"])
@pytest.mark.parametrize(("name", "clock"), [("ulx3s.toml", None), ("arty-a7-100t.toml", 50)])
def test_a_board_file_gives_its_part_pins_and_core(folder, name, clock):
    board, stored = read_board(str(folder / name)), tomllib.loads((folder / name).read_text())
    assert (board.part, board.clock_mhz, board.baud) == (stored["part"], clock, 1_000_000)
    assert board.oscillator_mhz == stored["oscillator-mhz"]
    high = stored["pins"].pop("high", [])
    assert [pin.site for pin in board.pins.values()] == [*stored["pins"].values(), *high]
    assert board.settings == {"list_size": 4, "pes": 8, "pipeline": "deep"}


def test_the_host_reads_and_writes_the_packets_of_an_exchange():
    for packet in map(bytes.fromhex, text("exchange.txt").partition("\n")[2].split()):
        words = packets.unwrap(packet[1:-1])
        assert packets.HEADER.unpack(words[0])["version"] == packets.VERSION
        assert packets.wrap(words) == packet


@pytest.mark.parametrize(
    ("part", "module"), [("core", registers), ("kit", kit_registers), ("packets", packets)]
)
def test_every_register_and_field_keeps_its_address_and_bits(part, module):
    today = {
        layout.name: asdict(layout) | {"fields": {f.name: [f.low, f.width] for f in layout.fields}}
        for layout in vars(module).values()
        if isinstance(layout, registers.Layout)
    }
    stored = json.loads(text("registers.json"))[part]
    assert [name for name in stored if not holds(today, {name: stored[name]})] == []
    assert registers.INTERFACE_VERSION[0] == 1
