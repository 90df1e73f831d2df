"""What is decided does not depend on how a core is built."""

from dataclasses import fields, replace

import numpy as np
import pytest

from sscl_model import Code, Core, InputError, awgn_llrs, encode, fast, nr, quantise
from sscl_model.channel.quantiser import to_words
from sscl_model.decoding.algorithm import Algorithm
from sscl_model.decoding.arithmetic import Fixed
from sscl_model.decoding.decoder import decode
from sscl_model.decoding.revisions import as_revision

CORE = Core(pes=8, sure_llrs=4)
BUILT = {
    "pes": 32,
    "max_n": 128,
    "beat_llrs": 2,
    "slots": 1,
    "pipeline": "streamed",
    "sorter": "tstsn",
    "bit_reversal": True,
    "nr": False,
    "elements": "split",
    "trace_bits": 8,
    "short_uci": False,
    "systematic": True,
    "any_length": True,
    "scrambling": not Core.scrambling,
    "coreset_cces": 48,
    "pbch_search": not Core.pbch_search,
}
DECIDED = {
    "symbol_bits": 2,
    "list_size": 4,
    "keep": 2,
    "llr_bits": 4,
    "internal_bits": 6,
    "metric_bits": 5,
    "sure_llrs": 8,
    "taper": True,
    "early_termination": True,
    "adaptive": False,
    "front_crc": 8,
}


def test_each_field_either_decides_or_builds():
    assert DECIDED.keys() == Algorithm.__annotations__.keys()
    assert {field.name for field in fields(Core)} == BUILT.keys() | DECIDED.keys()
    for name, value in (BUILT | DECIDED).items():
        base = replace(CORE, adaptive=name in ("adaptive", "front_crc"))
        other = replace(base, **{name: value})
        assert other != base
        assert (other.algorithm == base.algorithm) == (name in BUILT), name


def test_an_earlier_revision_has_other_verdicts():
    assert as_revision(CORE, 0).algorithm == as_revision(CORE, 1).algorithm != CORE.algorithm


@pytest.mark.parametrize("code", [Code.construct(128, 96, "crc6"), nr.Format("dci", 40, 216).code])
@pytest.mark.parametrize("revision", [1, 2])
def test_the_quantiser_and_both_decoders_need_only_the_algorithm(code, revision):
    core = as_revision(Core.preset("fpga", early_termination=True), revision)
    bare, rng = core.algorithm, np.random.default_rng(1)
    assert not any(hasattr(bare, name) for name in BUILT)
    llrs = awgn_llrs(encode(code, rng.integers(0, 2, (40, code.payload_bits))), 1.5, code.rate, rng)
    llrs[0, 3:] = 0
    words = quantise(core, llrs, code=code)
    assert np.array_equal(to_words(bare, llrs, None, code), words)
    expected = decode(core, code, Fixed(core), words)
    assert 0 < expected.crc_ok.sum() < len(words)
    assert expected.erased[0] == (revision == 2)
    for found in decode(bare, code, Fixed(bare), words), fast.decode(bare, code, words):
        assert all(map(np.array_equal, found, expected))


@pytest.mark.parametrize("name", ["symbol_bits", "keep", "llr_bits", "sure_llrs"])
def test_an_algorithm_checks_itself(name):
    with pytest.raises(InputError, match=f"{name.replace('_', '-')} must be"):
        replace(CORE.algorithm, **{name: 9})
