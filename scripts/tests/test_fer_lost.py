"""`lost`: the frames of a sweep that were not delivered."""

import json
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from sscl_model import Code, Decoded
from sscl_tools import api
from sscl_tools.sweep.curve import read_curve
from sscl_tools.sweep.statistics import Point, confidence_interval, crossing
from sscl_tools.sweep.trial import simulate

DCI = "fer --jobs 1 --channel dci --payload-bits 12 --e 108 --rnti 0x4601"
RELEASED = Path(__file__).parent / "released" / "v1" / "sweep_uci.json"
UCI = (
    "fer --channel uci --payload-bits 12 --e 32 --list-size 2 --symbol-bits 2 --seed 5 --jobs 1 "
    "--json"
)


def test_a_frame_is_lost_by_its_payload_its_verdict_or_its_erasure():
    def transmit(ebn0, frames, rng):
        return np.zeros((frames, 1), np.uint8), np.arange(frames)[:, None]

    def receive(numbers):
        return Decoded(numbers & 1, numbers[:, 0] & 2 == 0, numbers[:, 0] & 4 != 0)

    link = SimpleNamespace(sent_bits=1024, transmit=transmit, receive=receive)
    outcome = simulate(link, 0, 0, range(8, 17))
    assert (outcome.wrong.tolist(), outcome.lost.tolist()) == ([9, 11, 13, 15], [*range(9, 16)])


def test_a_5g_point_stops_on_the_frame_of_its_last_loss(sscl):
    (point,) = sscl(f"{DCI} --json --ebn0 4 --errors 200").records
    assert point["lost"] == 200 > point["frame_errors"] > 0
    assert point["lost_rate"] == 200 / point["frames"]
    assert point["fer"] == point["frame_errors"] / point["frames"]
    assert (point["lost_low"], point["lost_high"]) == confidence_interval(200, point["frames"])
    whole, short = (
        sscl(f"{DCI} --json --ebn0 4 --frames {point['frames'] - less}").records[0]
        for less in (0, 1)
    )
    assert whole | {"seconds": 0} == point | {"seconds": 0} and short["lost"] == 199

    between = (point["fer"] + point["lost_rate"]) / 2
    assert len(sscl(f"{DCI} --json --ebn0 4,5,6 --errors 200 --min-fer {between}").records) == 2

    header, row = sscl(f"{DCI} --ebn0 4 --errors 200").out.splitlines()
    assert header.split()[:5] == ["Eb/N0", "frames", "lost", "lost", "rate"]
    assert [row.split()[i] for i in (2, 4, 7)] == [
        "200",
        f"{point['lost_low']:.2e}",
        str(point["frame_errors"]),
    ]


def test_another_code_counts_losses_and_stops_by_its_frame_errors():
    (point,) = api.sweep(Code.construct(32, 20, "crc16"), [5], errors=300)
    assert point.lost > point.frame_errors == 300


@pytest.mark.parametrize("name", ["run.json", "run.csv"])
def test_losses_are_stored_and_resumed(sscl, name):
    sscl(f"{DCI} --ebn0 4 --frames 333 -o {name}")
    sscl(f"{DCI} --ebn0 4 --errors 150 -o {name}")
    (fresh,), point = sscl(f"{DCI} --json --ebn0 4 --errors 150").records, read_curve(Path(name))
    assert (point.points[4].lost, point.points[4].frames) == (150, fresh["frames"])


def test_fewer_losses_than_errors_is_damage(sscl):
    record = sscl(f"{DCI} --json --ebn0 2 --errors 20").records[0]
    Path("run.json").write_text(json.dumps(record | {"lost": 1}))
    assert "does not hold" in sscl("plot run.json -o a.svg", 2).err


@pytest.mark.parametrize("name", ["run.json", "run.csv"])
def test_a_released_point_never_gains_a_count_of_losses(sscl, name):
    read_curve(RELEASED).write(Path(name))
    output = sscl(f"{UCI} --ebn0 1,2 --errors 120 -o {name} --plot a.svg")
    old, new = output.records
    assert (old["frame_errors"], old["lost"], old["lost_high"]) == (120, None, None)
    assert new["lost"] == 120
    assert "no count of lost frames at 1 dB" in output.err and "at 2 dB" not in output.err
    assert [point.lost for point in read_curve(Path(name)).ordered()] == [None, 120, None]
    assert "Frame error rate" in Path("a.svg").read_text()
    table = sscl(f"{UCI.removesuffix('--json')} --ebn0 1 --errors 120 -o {name}").out
    assert table.splitlines()[1].split()[2:6] == ["-", "-", "-", "120"]


def test_a_figure_has_one_kind_of_count(sscl):
    shutil.copy(RELEASED, "old.json")
    sscl(f"{UCI} --ebn0 1,3 --frames 200 -o new.json --plot own.svg")
    assert "Lost frame rate" in Path("own.svg").read_text()
    for runs, axis, warned in (
        ("new.json", "Lost frame rate", False),
        ("new.json --count frame_errors", "Frame error rate", False),
        ("new.json old.json", "Frame error rate", True),
    ):
        output = sscl(f"plot {runs} -o a.svg --at-fer 0.2")
        assert axis in Path("a.svg").read_text()
        assert ("lost frame rate 0.2 at" in output.out) == axis.startswith("Lost")
        assert ("wrong payloads only" in output.err) == warned
    assert "old.json has points" in sscl("plot new.json old.json --count lost -o b.svg", 2).err


def test_the_crossing_of_lost_frames():
    points = [Point(3, 10**6, 1, lost=100), Point(2, 10**4, 1, lost=100)]
    assert crossing(points, 1e-3, lost=True) == pytest.approx((2.5, 0.030), abs=1e-3)
    assert crossing(points, 1e-3) is None
