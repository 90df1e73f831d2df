"""The plain encoder's Verilog at full size, in Icarus, and ahead of a decoder's."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from sscl_model import Code, Core, InputError, interval
from sscl_model.device.driver import slot_writes
from sscl_model.device.plain_encoder import PlainEncoder, encoder_interval, encoder_latency
from sscl_model.nr import Format
from sscl_tb.bench.scoreboard import Sent, check
from sscl_tb.bench.stimulus import PATTERNS, lengths, random_crc, random_frames, with_unsent
from sscl_tb.regression.loopback import lost_frames
from sscl_tb.regression.matrix import JOBS
from sscl_tb.regression.run import run_job
from sscl_tb.sim.design import decoder_files, standard_code
from sscl_tb.sim.fast_sim import FastSim
from sscl_tb.sim.simulate import require_pass
from sscl_tb.sim.verilator import run_tool, verilator_command

ENCODER = PlainEncoder.beside(Core())
ADAPTIVE = Core.preset("adaptive", systematic=True, any_length=True)


@pytest.fixture(scope="module")
def sim():
    return FastSim(ENCODER)


@pytest.mark.parametrize("systematic", [False, True])
@pytest.mark.parametrize(("n", "k"), [(1024, 512), (1024, 1024), (900, 750), (512, 400), (200, 99)])
def test_it_keeps_up_with_the_adaptive_core(sim, n, k, systematic):
    code = Code.construct(n, k, systematic=systematic)
    frames = random_frames(ENCODER, code, np.random.default_rng(n + k), 12)
    results = sim.run([*slot_writes(code, 0), *frames]).results
    check(ENCODER, [Sent(frame, code, ENCODER.beat_llrs) for frame in frames], results)
    assert results[0].latency == encoder_latency(ENCODER, code)
    gaps = [second.first_valid - first.first_valid for first, second in pairwise(results[1:])]
    assert np.ceil(np.mean(gaps)) == encoder_interval(ENCODER, code) <= interval(ADAPTIVE, code)
    assert max(gaps) <= 129


def link_code(core, rng):
    n = int(rng.choice(lengths(core)))
    k = int(rng.integers(n // 8, n - n // 8))
    code = Code.construct(n, k, random_crc(rng, k - 1))
    code = replace(code, crc_offset=int(rng.integers(1 << code.crc.width)))
    if (kind := rng.integers(3)) == 1:
        code = with_unsent(rng, code, int(rng.integers(1, n // 2)), str(rng.choice(PATTERNS)))
    elif kind == 2:
        sent_bits = int(rng.integers(max(n // 2, k) + 1, n))
        code = Code.construct(sent_bits, k, code.crc)
    return replace(code, systematic=rng.random() < 0.5 and code.two_pass_encodable)


def test_2000_random_codes_come_back_through_a_decoder(sim):
    core = Core(4, 2, pes=8, max_n=256, sure_llrs=4, nr=False, systematic=True, any_length=True)
    rng = np.random.default_rng(1)
    codes = [link_code(core, rng) for _ in range(2000)]
    kinds = Counter((code.systematic, bool(code.unsent), code.shortened) for code in codes)
    assert len(kinds) == 6 and min(kinds.values()) >= 100
    assert lost_frames(sim, FastSim(core, optimise=False), codes, rng) == []


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        (Format("dci", 40, 108).code, "input interleaver: use the 5G encoder"),
        (Format("uci", 12, 64).code, "parity-check bits: use the 5G encoder"),
        (Code(32, (0, 1, 3), systematic=True), "not systematic for this information set"),
        (Code.construct(64, 40, "crc6", bit_reversed=True), "no bit reversal"),
    ],
)
def test_a_code_is_refused_with_the_cause(code, cause):
    with pytest.raises(InputError, match=cause):
        ENCODER.check_code(code, hardware=True)


@pytest.mark.extended
@pytest.mark.parametrize(("n", "slots", "reversal"), [(32, 1, False), (4096, 32, True)])
def test_lint_finds_nothing(n, slots, reversal, tmp_path):
    core = PlainEncoder.beside(Core(max_n=n, slots=slots, bit_reversal=reversal))
    for name, text in (files := decoder_files(core, standard_code(core))).items():
        (tmp_path / name).write_text(text)
    lint = "--lint-only", "-Wall", "--top-module", "sscl_plain_encoder"
    assert "%Warning" not in run_tool([*verilator_command(), *lint, *files], tmp_path)


@pytest.mark.extended
@pytest.mark.parametrize("tests", ["a_new_code|each_option|wrong_length", "bad_slots"])
def test_no_x_reaches_an_output_in_icarus(tests, tmp_path):
    job = replace(JOBS["plain-encoder"], sim="icarus", effort=0.1, tests=tests)
    report = run_job(job, tmp_path)
    require_pass(report.outcomes)
    assert report.frames > 0
