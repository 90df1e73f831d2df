"""The searches for packets on which one part of a verdict decides could pass by finding none."""

import numpy as np
import pytest

from sscl_model.device.nr_cores import receive
from sscl_tb.bench import telling_packets as telling
from sscl_tb.regression.matrix import JOBS

CORE = JOBS["fpga-receiver-l2"].core


@pytest.mark.parametrize("segment", [0, 1])
def test_each_fault_of_one_segment_has_a_packet(segment):
    size = telling.segment_sizes(CORE.max_n)[segment]
    packets = telling.one_bad_segment(CORE, size, np.random.default_rng(segment), segment)
    results = [receive(CORE, packets[fault])[0] for fault in telling.SEGMENT_FAULTS]
    assert [(r.ok, r.erased) for r in results] == [(False, True), (False, False), (True, False)]


def test_each_threshold_of_a_verdict_has_packets_on_both_sides():
    assert set(telling.verdict_packets(CORE)) == set(telling.verdict_labels())
