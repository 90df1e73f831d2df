"""The searches for packets on which one part of a verdict decides could pass by finding none."""

import numpy as np
import pytest

from sscl_model.device.nr_cores import receive
from sscl_tb.bench import telling_packets as telling
from sscl_tb.bench.telling_verdicts import LABELS, verdict_packets
from sscl_tb.regression.matrix import JOBS

CORE = JOBS["fpga-receiver-l2"].core


@pytest.mark.parametrize("segment", [0, 1])
def test_each_fault_of_one_segment_has_a_packet(segment):
    size = telling.segment_sizes(CORE.max_n)[segment]
    packets = telling.one_bad_segment(CORE, size, np.random.default_rng(segment), segment)
    results = [receive(CORE, packets[fault])[0] for fault in telling.SEGMENT_FAULTS]
    assert [(r.ok, r.erased) for r in results] == [(False, True), (False, False), (True, False)]


def test_each_threshold_of_a_verdict_has_packets_on_both_sides():
    assert set(verdict_packets(CORE)) == set(LABELS)


@pytest.mark.parametrize(
    ("name", "field", "values"),
    [
        ("blind quality", "ok", [False, True, True]),
        ("given quality", "ok", [False, True, True]),
        ("no quality", "quality", [0, 0, 1]),
        ("most quality", "quality", [255, 255, 255]),
        ("few sums", "erased", [True, False, False]),
        ("few LLRs", "erased", [True, False, False]),
        ("first line of strength", "ambiguous", [False, False, True]),
        ("second line of strength", "ambiguous", [False, False, True]),
        ("rival", "ambiguous", [True, True, False]),
        ("tie with an earlier size", "ok", [True, True, False]),
        ("tie with a later size", "ambiguous", [True, True, False]),
    ],
)
def test_the_verdict_turns_at_the_threshold(name, field, values):
    packets = [verdict_packets(CORE)[f"{name}: {side}"][0] for side in ("below", "at", "above")]
    assert [getattr(receive(CORE, packet)[-1], field) for packet in packets] == values


@pytest.mark.parametrize("name", ["all zeros", "all ones"])
def test_a_constant_word_takes_the_quality_away_at_a_tie(name):
    packets = [verdict_packets(CORE)[f"{name}: {side}"][0] for side in ("below", "at", "above")]
    assert [receive(CORE, packet)[0].quality > 0 for packet in packets] == [False, False, True]
