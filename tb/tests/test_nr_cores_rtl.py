"""The Verilog of the 5G receiver and encoder."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import sscl_rtl
from sscl_model import Core
from sscl_model.device.packets import Header, encoder_request, parse_result, receiver_request
from sscl_model.nr.gain import soft_bytes
from sscl_tb.bench.packet_traffic import boundary_sizes, random_size
from sscl_tb.blocks.nr_codes import wrong_codes
from sscl_tb.regression.loopback import lost_payloads
from sscl_tb.regression.matrix import TOP_JOBS
from sscl_tb.regression.packet_runs import late_result
from sscl_tb.regression.run import run_job
from sscl_tb.regression.soak import Soak, run_soak
from sscl_tb.sim.design import packet_top_files
from sscl_tb.sim.packet_sim import PacketSim
from sscl_tb.sim.simulate import require_pass
from sscl_tb.sim.verilator import Design, run_tool, verilator_command

CORE = TOP_JOBS["receiver"].core
STREAMED = Core.preset("fpga", list_size=1, early_termination=True)
both = pytest.mark.parametrize("top", ["receiver", "encoder"])
extended = pytest.mark.extended


def results(top, packets):
    return [parse_result(passage.data) for passage in PacketSim(top, CORE).run(packets).results]


def bits(text):
    return np.array(list(text), int)


@pytest.mark.parametrize(
    ("top", "core"),
    [
        ("receiver", CORE),
        ("encoder", CORE),
        pytest.param("receiver", Core(1, 1, 1, 1, 32, llr_bits=2), marks=extended),
        pytest.param("receiver", Core(2, 1, 1, 4, 4096, llr_bits=8), marks=extended),
    ],
)
def test_lint_finds_nothing(top, core, tmp_path):
    files, name = packet_top_files(top, core), f"sscl_{top}"
    sources = Design(files, name).write(tmp_path)
    run_tool(
        [*verilator_command(), "--lint-only", "-Wall", "--top-module", name, *sources], tmp_path
    )
    assert [name for name, text in files.items() if re.search(r":\d+\]\[", text)] == []


def test_the_two_cores_hold_every_5g_block():
    sources = "".join(path.read_text() for path in Path(sscl_rtl.__path__[0]).glob("nr/**/*.py"))
    verilog = "".join("".join(packet_top_files(t, CORE).values()) for t in ("receiver", "encoder"))
    converted = set(re.findall(r"MyHDL block sscl_rtl\.nr\.\S+\.(\w+)\. ", verilog))
    assert converted == set(re.findall(r"^@module\ndef (\w+)", sources, re.MULTILINE))


@extended
@both
def test_no_x_reaches_an_output_in_icarus(top, tmp_path):
    job = replace(TOP_JOBS[top], sim="icarus", tests="every_kind_of_size")
    require_pass(run_job(job, tmp_path).outcomes)


@both
def test_a_short_soak_has_no_mismatch(top, tmp_path):
    report = run_soak(Soak(TOP_JOBS[top], "changing", 300), tmp_path)
    require_pass(report.outcomes)
    assert report.frames == 300


@extended
def test_a_soak_sees_a_fault(tmp_path):
    files = dict(packet_top_files("encoder", CORE))
    files["sscl_sizes.v"], count = re.subn(r"\b189\b", "150", files["sscl_sizes.v"])
    report = run_soak(Soak(TOP_JOBS["encoder"], "changing", 2000), tmp_path, files, optimise=False)
    assert count == 1 and "they first differ in byte" in report.failures[0].failure


@extended
def test_a_soak_ends_even_if_a_result_does_not(tmp_path):
    files = dict(packet_top_files("encoder", CORE))
    top = re.sub(r"\(m_axis_t(valid|last|keep|data)\)", "()", files["sscl_encoder.v"])
    endless = "assign {m_axis_tvalid, m_axis_tlast, m_axis_tkeep, m_axis_tdata} = 38'h2f00000000;"
    files["sscl_encoder.v"] = top.replace("endmodule", f"{endless}\nendmodule")
    report = run_soak(Soak(TOP_JOBS["encoder"], "changing", 1), tmp_path, files, optimise=False)
    assert "a result never ends" in report.failures[0].failure


@extended
def test_construction_equals_the_models_at_every_boundary_and_on_random_sizes():
    rng = np.random.default_rng(1)
    assert wrong_codes([*boundary_sizes(), *(random_size(rng) for _ in range(5000))]) == []


def test_the_encoder_into_the_receiver_returns_the_payload():
    rng = np.random.default_rng(2)
    sizes = [size for size in boundary_sizes()[::23] if size.format()]
    assert len(sizes) > 60 and lost_payloads(CORE, sizes, rng) == []


def test_toolbox_cases_pass_both_ways(vectors):
    headers, payloads, codewords = [], [], []
    for channel in ("dci", "uci"):
        for case in map(json.loads, (vectors / f"nr/{channel}.jsonl").read_text().splitlines()):
            headers.append(Header(channel, case["A"], len(case["codeword"]), case.get("rnti", 0)))
            payloads.append(bits(case["payload"]))
            codewords.append(bits(case["codeword"]))
    encoded = results("encoder", list(map(encoder_request, headers, payloads)))
    decoded = results(
        "receiver", list(map(receiver_request, headers, (1 - 2 * c for c in codewords)))
    )
    assert len(headers) == 579 and all(result.ok for result in encoded + decoded)
    assert all(map(np.array_equal, (r.bits for r in encoded + decoded), codewords + payloads))


def test_a_recorded_cell_decodes(vectors):
    llrs = np.fromfile(vectors / "capture/pbch_e864.f32", "<f4")
    (result,) = results("receiver", [receiver_request(Header("pbch", 32, 864), soft_bytes(llrs))])
    wanted = json.loads((vectors / "capture/expected.json").read_text())["pbch_e864.f32"]
    assert result.ok and result.bits.tolist() == bits(wanted).tolist()


@pytest.mark.parametrize(
    "core",
    [CORE, pytest.param(replace(STREAMED, coreset_cces=0, pbch_search=False), marks=extended)],
    ids=["shallow", "streamed, terminating"],
)
def test_the_cycle_model_predicts_a_busy_receiver(core):
    assert late_result(PacketSim("receiver", core), core, np.random.default_rng(3)) == ""


def test_the_encoder_sustains_two_bits_a_cycle_on_the_downlink():
    sizes = [("dci", a, 108 << level) for level in range(5) for a in (12, 40, 84, 140)]
    sim = PacketSim("encoder", CORE)
    for channel, a, e in [*(s for s in sizes if s[1] + 24 <= s[2]), ("pbch", 32, 864)]:
        *_, before, last = sim.run([encoder_request(Header(channel, a, e), [1] * a)] * 8).results
        assert 2 * (last.last - before.last) <= e, (channel, a, e)
