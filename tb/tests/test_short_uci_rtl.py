"""UCI of 1 to 11 bits in the Verilog of the receiver and the encoder."""

import json
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from sscl_model import Core
from sscl_model.device.packets import Header, encoder_request, parse_result, receiver_request
from sscl_tb.bench.short_uci_traffic import random_short_packet
from sscl_tb.regression.matrix import TOP_JOBS
from sscl_tb.regression.packet_runs import check_packets, soak_packet
from sscl_tb.sim.design import packet_top_files, probed
from sscl_tb.sim.packet_sim import PacketSim
from sscl_tb.sim.traffic import Stalls


def results(top, packets):
    run = PacketSim(top, TOP_JOBS["receiver"].core).run(packets)
    return ["".join(map(str, r.bits)) for p in run.results if (r := parse_result(p.data)).ok]


def test_toolbox_cases_pass_both_ways(vectors):
    cases = list(map(json.loads, (vectors / "nr/short_uci.jsonl").read_text().splitlines()))
    headers = [
        Header("uci", c["A"], len(c["codeword"]), modulation_order=c["Qm"] or 2) for c in cases
    ]
    payloads = [case["payload"] for case in cases]
    sent = [c["codeword"].replace("y", c["payload"][0]).replace("x", "1") for c in cases]
    bits, signs = ([*map(int, p)] for p in payloads), ([1 - 2 * int(b) for b in s] for s in sent)
    assert results("encoder", list(map(encoder_request, headers, bits))) == sent
    assert results("receiver", list(map(receiver_request, headers, signs))) == payloads
    assert len(cases) == 19


@pytest.mark.extended
@pytest.mark.parametrize("top", ["receiver", "encoder"])
def test_a_core_without_this_part_or_scrambling_refuses_them_and_goes_on(top):
    core = Core(4, 1, pes=4, max_n=64, short_uci=False, scrambling=False)
    rng = np.random.default_rng(1)
    files = packet_top_files(top, core)
    assert not [name for name in files if "short" in name or "gold" in name]
    makers = random_short_packet, partial(soak_packet, core=Core())
    packets = [make(top, rng) for _ in range(40) for make in makers]
    sim, job = PacketSim(top, core, probed(files, f"sscl_{top}")), replace(TOP_JOBS[top], core=core)
    assert check_packets(sim, job, packets, Stalls(0.1, 0.1), 1)[::2] == (len(packets), "")
