"""`sscl fer`: its counts, stopping rules, result files and refusals."""

import csv
import json
import math
import tracemalloc
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from filelock import FileLock

from sscl_model import Code, Core
from sscl_tools.sweep.aff3ct import REFERENCES, standard_score
from sscl_tools.sweep.curve import read_curve
from sscl_tools.sweep.link import PolarLink
from sscl_tools.sweep.options import ebn0_list
from sscl_tools.sweep.runner import Limits, sweep
from sscl_tools.sweep.statistics import Point, confidence_interval, crossing
from sscl_tools.sweep.trial import simulate
from sscl_tools.sweep.workers import open_workers

FER = "fer --jobs 1 --json --n 64 --k 38 --crc crc6"


def counts(output):
    return [record | {"seconds": None} for record in output.records]


def measure(link, ebn0, **limits):
    with open_workers(1) as workers:
        return sweep(link, [ebn0], Limits(**limits), 0, workers).points[ebn0]


def test_a_repetition_code_has_the_error_rate_of_uncoded_bpsk(sscl):
    line = "fer --jobs 1 --json --n 4 --k 1 --crc none --engine float --frames 1e6 --ebn0 -2,3"
    for record in sscl(line).records:
        theory = math.erfc(math.sqrt(10 ** (record["ebn0"] / 10))) / 2
        assert record["fer"] == pytest.approx(theory, abs=3 * math.sqrt(theory / 1e6))
        assert record["fer_low"] < record["fer"] < record["fer_high"] < 1.03 * record["fer_low"]
        assert record["ber"] == record["fer"] == record["undetected_errors"] / 1e6


def test_a_point_stops_on_the_very_frame_of_its_first_limit(sscl):
    (point,) = sscl(f"{FER} --ebn0 2 --errors 700 --frames 1e6").records
    assert point["frame_errors"] == 700 > point["undetected_errors"] > 0
    assert point["ber"] == point["bit_errors"] / (32 * point["frames"])
    (short,) = sscl(f"{FER} --ebn0 2 --errors 700 --frames {point['frames'] - 1}").records
    assert (short["frames"], short["frame_errors"]) == (point["frames"] - 1, 699)


def test_only_given_limits_count(sscl):
    assert sscl(f"{FER} --ebn0 0").records[0]["frame_errors"] == 100
    assert sscl(f"{FER} --ebn0 0 --frames 3000").records[0]["frames"] == 3000


def test_min_fer_ends_the_sweep(sscl):
    *others, last = sscl(f"{FER} --ebn0 0:9:1 --min-fer 0.02").records
    assert last["fer"] <= 0.02 < min(record["fer"] for record in others)


def test_a_point_depends_on_its_seed_and_not_on_its_neighbours(sscl):
    alone = counts(sscl(f"{FER} --ebn0 2 --seed 5"))
    assert counts(sscl(f"{FER} --ebn0 1,2 --seed 5"))[1:] == alone
    assert counts(sscl(f"{FER} --ebn0 2 --seed 6"))[0]["bit_errors"] != alone[0]["bit_errors"]


def test_engines_share_their_noise_and_blocks_do_not():
    code = Code.construct(64, 38, "crc6")
    wrong = [
        set(
            simulate(PolarLink(code, Core(), engine), 2, 0, range(first, first + 500)).wrong - first
        )
        for engine, first in (("model", 0), ("float", 0), ("exact", 0), ("model", 4096))
    ]
    shared = [len(wrong[0] & other) / len(wrong[0]) for other in wrong[1:]]
    assert min(shared[:2]) > 0.7 and shared[2] < 0.4


@pytest.mark.extended
def test_the_rtl_counts_what_the_model_counts(sscl):
    line = f"{FER} --list-size 2 --symbol-bits 2 --pes 4 --ebn0 2 --errors 30 --engine"
    model, rtl = (counts(sscl(f"{line} {engine}"))[0] for engine in ("model", "rtl"))
    assert rtl["config"]["engine"] == "rtl"
    assert model | {"config": None} == rtl | {"config": None}


def test_the_table(sscl):
    header, *rows = sscl("fer --jobs 1 --n 64 --ebn0 1,20 --frames 1000").out.splitlines()
    assert header.split()[:4] == ["Eb/N0", "frames", "errors", "FER"]
    assert rows[1].split()[:7] == ["20", "1,000", "0", "0.00e+00", "0.00e+00", "to", "3.68e-03"]


@pytest.mark.parametrize("name", ["run.json", "new/run.csv"])
def test_a_file_is_extended_and_never_counted_twice(sscl, name):
    sscl(f"{FER} --ebn0 1,3 --frames 777 -o {name}")
    resumed = sscl(f"{FER} --ebn0 2,3 --errors 150 -o {name}")
    assert counts(resumed) == counts(sscl(f"{FER} --ebn0 2,3 --errors 150"))
    assert sscl(f"{FER} --ebn0 2,3 --errors 150 -o {name}").out == resumed.out
    curve = read_curve(Path(name))
    assert curve.points[1].frames == 777 and len(curve.points) == 3
    assert curve.config == resumed.records[0]["config"]
    assert [path.name for path in Path(name).parent.iterdir()] == [Path(name).name]


def test_csv_rows_hold_the_whole_configuration(sscl):
    sscl("fer --jobs 1 --n 32768 --k 30000 --list-size 1 --ebn0 9 --frames 1 -o run.csv")
    assert len(read_curve(Path("run.csv")).config["code"]["info"]) == 30000
    (row,) = csv.DictReader(Path("run.csv").read_text().splitlines())
    assert (row["config.code.crc"], row["config.core.list-size"], row["seed"]) == (
        "crc32",
        "1",
        "0",
    )


@pytest.mark.parametrize(
    ("change", "name"),
    [("--seed 1", "seed"), ("--keep 2", "core.keep"), ("--k 39", "code.k")],
)
def test_another_sweeps_file_is_left_alone(sscl, change, name):
    sscl(f"{FER} --ebn0 1 -o run.json")
    before = Path("run.json").read_bytes()
    refusal = sscl(f"{FER} --ebn0 1 -o run.json {change}", 2)
    assert f"another {name}" in refusal.err
    assert Path("run.json").read_bytes() == before


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text.replace('"version": 1', '"version": 2'), "has version 2"),
        (lambda text: text.replace('"frame_errors": 100', '"frame_errors": 1e9'), "does not hold"),
        (lambda text: text[:-20], "does not hold"),
        (lambda text: json.dumps({"my": "notes"}), "does not hold"),
        (lambda text: "a,b\n1,2,3\n", "does not hold"),
    ],
)
def test_a_file_that_cannot_be_resumed_is_left_alone(sscl, damage, message):
    sscl(f"{FER} --ebn0 1 -o run.json")
    Path("run.json").write_text(text := damage(Path("run.json").read_text()))
    assert message in sscl(f"{FER} --ebn0 1 -o run.json", 2).err
    assert Path("run.json").read_text() == text


def test_two_sweeps_cannot_share_a_file(sscl):
    with FileLock(".run.json.lock"):
        assert "another sweep" in sscl(f"{FER} --ebn0 1 -o run.json", 2).err


def test_a_folder_that_cannot_be_written_is_not_taken_for_a_locked_one(sscl):
    """Root may write anywhere, but nobody can in a folder that is gone."""
    Path(".run.json.lock").symlink_to("gone/lock")
    Path("file").touch()
    for name in ("run.json", "file/run.json"):
        assert f"cannot write in the folder of {name}" in sscl(f"{FER} --ebn0 1 -o {name}", 2).err


@pytest.mark.parametrize(
    "flags",
    [
        *(f"--ebn0 {x}" for x in ("1:2", "2:1:1", "1:2:0", "nan", "1,,2", "1e999", "0:9:1e-5")),
        *(f"--ebn0 1 --frames {x}" for x in ("0", "1.5", "inf", "1e99")),
        "--ebn0 1 --errors -1",
        "--ebn0 1 --jobs 0",
        "--ebn0 1 --seed -1",
        "--ebn0 1 --min-fer 2",
        "--ebn0 1 -o run.txt",
        "--ebn0 1 --plot run.doc",
        "--ebn0 1 --engine rtl --list-size 32",
    ],
)
def test_bad_input_gets_one_line_and_no_work(sscl, flags):
    output = sscl(f"{FER} {flags}", 2)
    assert (output.out, output.err.count("\n"), list(Path().iterdir())) == ("", 1, [])


def test_ranges():
    assert ebn0_list("1:2:0.25,1.5,-1") == [1, 1.25, 1.5, 1.75, 2, -1]
    assert ebn0_list("0.3:0:-0.1,1:1.5:0.4") == [0.3, 0.2, 0.1, 0, 1, 1.4]


@pytest.mark.parametrize(
    ("matlab", "points"),
    [("0:0.5:4", 9), ("1:0.5:3", 5), ("1:1:4", 4), ("-4:1:2", 7), ("4:-1:0", 5), ("-8:2:-2", 4)],
)
def test_a_range_in_matlabs_order_is_refused_with_the_one_to_write(sscl, matlab, points):
    refusal = sscl(f"{FER} --frames 1 --ebn0={matlab}", 2).err
    assert "FIRST:LAST:STEP" in refusal
    assert len(ebn0_list(refusal.partition("write ")[2].split()[0])) == points


def test_a_range_that_fits_both_orders_says_which_it_took(capsys):
    assert ebn0_list("-10:3:2,2:2:0.5")[-2:] == [0, 2] and not capsys.readouterr().err
    assert ebn0_list("-2:1:3") == [-2, 1] and "write -2:3:1" in capsys.readouterr().err


@pytest.mark.parametrize(
    "code", [FER, "fer --jobs 1 --json --channel uci --payload-bits 32 --e 70"]
)
def test_denser_symbols_and_slower_fading_cost_errors(sscl, code):
    channels = ("qpsk", "QAM64", "64qam --fading fast", "64-qam --fading block")
    records = [
        sscl(f"{code} --ebn0 11 --frames 2000 --modulation {c}").records[0] for c in channels
    ]
    errors = [record["frame_errors"] for record in records]
    assert errors[0] == 0 and errors[1] < errors[2] < errors[3] < 1000
    assert [records[3]["config"][name] for name in ("modulation", "fading")] == ["64qam", "block"]


@pytest.mark.parametrize(
    ("group", "sending", "receiving"),
    [("", *["--n 64 --k 38 --crc crc6"] * 2), ("nr", "--channel pbch", "--channel pbch")],
)
def test_encode_sends_through_the_same_channels(sscl, group, sending, receiving):
    Path("in.txt").write_text("0110" * 8)
    line = f"{group} encode in.txt {sending} --modulation 1024qam --fading fast -o out.npy"
    assert "give --ebn0" in sscl(line, 2).err
    sscl(f"{line} --ebn0 30")
    magnitudes = np.abs(np.load("out.npy"))
    assert magnitudes.max() > 100 * magnitudes.min()
    (record,) = sscl(f"{group} decode out.npy {receiving} --engine float").records
    assert (record["bits"], record["crc_ok"]) == ("0110" * 8, True)


def test_confidence_intervals():
    assert confidence_interval(5, 20) == pytest.approx((0.0866, 0.4910), abs=1e-4)
    assert confidence_interval(0, 10) == pytest.approx((0, 1 - 0.025**0.1))
    assert confidence_interval(10, 10) == pytest.approx((0.025**0.1, 1))


def test_crossing():
    points = [Point(3, 10**6, 100), Point(2, 10**4, 100), Point(4, 10**6, 0)]
    assert crossing(points, 1e-3) == pytest.approx((2.5, 0.030), abs=1e-3)
    assert crossing(points, 0.1) is crossing(points, 1e-5) is None


def test_memory_does_not_grow_with_the_frames():
    link, peaks = PolarLink(Code.construct(), Core(list_size=1)), []
    measure(link, 2, frames=1)
    for frames in (8000, 80_000):
        tracemalloc.start()
        measure(link, 2, frames=frames)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0] < 20e6


@pytest.mark.parametrize(("name", "ebn0"), [("sc", 1.5), ("sc", 2.5), ("list", 1), ("list", 1.5)])
def test_float_agrees_with_aff3ct(vectors, name, ebn0):
    reference = REFERENCES[name]
    ours = measure(reference.link(ebn0), ebn0, errors=300)
    assert abs(standard_score(ours, reference.points(vectors / "curves")[ebn0])) < 3


@pytest.mark.extended
@pytest.mark.parametrize(
    ("code", "ebn0"),
    [((1024, 512, "crc32"), 1.75), ((512, 56, "crc24c"), 3.25), ((256, 220, "crc11"), 3.75)],
)
def test_the_default_widths_lose_less_than_a_twentieth_of_a_decibel(code, ebn0):
    code = Code.construct(*code)
    floating = measure(PolarLink(code, Core(), "float"), ebn0, errors=1000)
    assert measure(PolarLink(code, Core()), ebn0 + 0.05, errors=2000).fer < floating.fer


def test_saturated_llrs_decode():
    assert measure(PolarLink(Code.construct(), Core(), llr_scale=1e9), 7, frames=20_000).fer == 0


@pytest.mark.parametrize(
    "code", [FER, "fer --jobs 1 --json --channel uci --payload-bits 32 --e 64"]
)
def test_a_sweep_keeps_the_rule_that_it_was_begun_with(sscl, code):
    """256-QAM tells the two rules apart, as the first release's channel hardly does."""
    line = f"{code} --modulation 256qam --ebn0 15"
    (new,) = sscl(f"{line} --frames 1000").records
    sscl(f"{line} --frames 1 -o run.json")
    stored = Path("run.json").read_text()
    Path("run.json").write_text(stored.replace('"scale-rule": "code"', '"scale-rule": "spread"'))
    (old,) = sscl(f"{line} --frames 1000 -o run.json").records
    assert read_curve(Path("run.json")).config["scale-rule"] == "spread"
    assert old["frame_errors"] > 2 * new["frame_errors"]


def test_the_direct_path_counts_what_the_plain_one_does():
    link = PolarLink(Code.construct(256, 128, "crc6"), Core(list_size=2))
    parts = ("payload_bits", "sent_bits", "transmit", "receive")
    plain = SimpleNamespace(**{name: getattr(link, name) for name in parts})
    direct, usual = (simulate(each, 2, 1, range(900, 5200)) for each in (link, plain))
    assert link.direct and len(direct.wrong) > 20
    assert all(map(np.array_equal, direct[1:5], usual[1:5]))
