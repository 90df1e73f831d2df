"""The Verilog of the scrambling and the searches: outside vectors, cycles and smaller builds."""

import json
from dataclasses import replace

import numpy as np
import pytest

from sscl_model import Core
from sscl_model.device.nr_timing import ReceiverTimeline
from sscl_model.device.packets import Header, encoder_request, parse_result
from sscl_model.nr.burst_search import BurstSearch
from sscl_model.nr.coreset import Coreset
from sscl_model.nr.coreset_search import CoresetSearch
from sscl_model.nr.gain import soft_bytes
from sscl_model.nr.scrambling import gold, pdcch_seed
from sscl_tb.bench.search_traffic import Asked, random_coreset_search, random_search
from sscl_tb.regression.matrix import TOP_JOBS
from sscl_tb.regression.packet_runs import check_packets, soak_packet
from sscl_tb.regression.search_runs import late_match, sound_searches
from sscl_tb.sim.design import packet_top_files
from sscl_tb.sim.packet_sim import PacketSim
from sscl_tb.sim.traffic import Stalls
from sscl_tb.sim.verilator import Design, run_tool, verilator_command

CORE = TOP_JOBS["receiver"].core
SHAPE = ("rbs", "symbols", "bundle_size", "interleaver_size", "shift_index")


def matches(asked):
    """Each search must have one, and then its end marker."""
    run = PacketSim("receiver", CORE).run([each.packet for each in asked], [2] * len(asked))
    results = [parse_result(passage.data) for passage in run.results]
    assert all(end.last and not end.error for end in results[1::2])
    return results[::2]


def test_the_outside_coresets_pass_both_ways(vectors):
    cases = list(map(json.loads, (vectors / "nr/coreset.jsonl").read_text().splitlines()))
    asked, requests = [], []
    for case in cases:
        coreset, payload = Coreset(*(case[name] for name in SHAPE)), list(map(int, case["payload"]))
        header = Header("dci", len(payload), 108 * case["level"], case["rnti"])
        header = header._replace(seed=pdcch_seed(case["scrambling_id"], case["rnti"]))
        requests.append(encoder_request(header, payload))
        soft_bits = np.array([{"0": 20, "1": -20, ".": 0}[bit] for bit in case["sent"]])
        asked.append(Asked(header._replace(e=coreset.e, search=CoresetSearch(coreset)), soft_bits))
    encoded = [parse_result(each.data) for each in PacketSim("encoder", CORE).run(requests).results]
    assert len(cases) == 30
    for case, match, sent in zip(cases, matches(asked), encoded, strict=True):
        assert (match.level, match.cce, match.rnti) == (case["level"], case["cce"], case["rnti"])
        assert "".join(map(str, match.bits)) == case["payload"]
        assert "".join(map(str, sent.bits)) == case["sent"].replace(".", "")


def test_a_recorded_cell_is_found_under_each_index(vectors):
    """The recording is descrambled, so it is scrambled again here."""
    llrs = soft_bytes(np.fromfile(vectors / "capture/pbch_e864.f32", "<f4"))
    header = Header("pbch", 32, 864, seed=500, search=BurstSearch(8))
    signs = 1 - 2 * gold(500, 8 * 864).astype(int).reshape(8, -1)
    wanted = json.loads((vectors / "capture/expected.json").read_text())["pbch_e864.f32"]
    for index, match in enumerate(matches([Asked(header, llrs * each) for each in signs])):
        assert (match.ssb_index, "".join(map(str, match.bits))) == (index, wanted)


def test_the_cycle_model_predicts_each_match():
    asked = sound_searches(np.random.default_rng(4), CORE, 25)
    assert late_match(PacketSim("receiver", CORE), CORE, asked) == ""


@pytest.mark.parametrize("a, e", [(12, 108), (40, 216), (40, 864), (57, 1728)])
def test_scrambling_costs_no_throughput(a, e):
    sim, intervals = PacketSim("encoder", CORE), []
    for header in Header("dci", a, e), Header("dci", a, e, seed=77, offset=0xFFFF):
        *_, before, last = sim.run([encoder_request(header, [1] * a)] * 12).results
        timeline = ReceiverTimeline(replace(CORE, list_size=8, pes=64))
        *_, earlier, later = (timeline.first_valid(header)[0] for _ in range(30))
        intervals.append((last.last - before.last, later - earlier))
    assert intervals[0] == intervals[1]


@pytest.mark.extended
@pytest.mark.parametrize("parts", [{"coreset_cces": 5, "pbch_search": False}, {"coreset_cces": 0}])
def test_a_receiver_refuses_the_search_that_it_lacks(parts, tmp_path):
    top, core = "receiver", Core(4, 1, pes=4, max_n=512, short_uci=False, **parts)
    design, rng = Design(packet_top_files(top, core), f"sscl_{top}"), np.random.default_rng(5)
    lint = [*verilator_command(), "--lint-only", "-Wall", "--top-module", f"sscl_{top}"]
    run_tool([*lint, *design.write(tmp_path)], tmp_path)
    packets = [soak_packet(top, rng, Core()) for _ in range(30)]
    packets += [random_search(rng, core).packet for _ in range(20)]
    packets += [random_coreset_search(rng, 7).packet for _ in range(10)]
    job = replace(TOP_JOBS[top], core=core)
    passed, _, wrong = check_packets(
        PacketSim(top, core, design), job, packets, Stalls(0.1, 0.1), 1
    )
    assert (passed, wrong) == (60, "")
