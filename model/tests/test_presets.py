"""Sure nodes, tapered lists, and the presets that use them."""

from dataclasses import replace

import numpy as np
import pytest

from sscl_model import Code, Core, Crc, InputError, awgn_llrs, encode, fast, latency, quantise
from sscl_model.bits import polar_transform
from sscl_model.decoding import pruning
from sscl_model.decoding.arithmetic import Fixed
from sscl_model.decoding.decoder import ListDecoder, decode
from sscl_model.nr import Format

CODE = Code.construct(256, 160, "crc11")


def noisy(code, frames, ebn0):
    rng = np.random.default_rng(1)
    payloads = rng.integers(2, size=(frames, code.payload_bits))
    return payloads, quantise(Core(), awgn_llrs(encode(code, payloads), ebn0, code.rate, rng))


@pytest.mark.parametrize("name", ["fpga", "fast"])
def test_a_preset_is_a_list_of_8_for_every_code_and_yields_to_any_option(name):
    core = Core.preset(name)
    assert (core.list_size, core.max_n, core.nr) == (8, 1024, True)
    assert Core.preset(name, list_size=2, keep=1) == replace(core, list_size=2, keep=1)
    for changes in ({"max_n": 32}, {"symbol_bits": 8}, {"symbol_bits": 1}, {"sorter": "tstsn"}):
        Core.preset(name, **changes).check_hardware()


def test_the_default_core_takes_no_shortcut_and_can_still_be_narrowed():
    assert (Core().sure_llrs, Core().offers) == (0, (4,) * 8)
    assert Core().split and not replace(Core(), pes=4).split


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: Core.preset("small"), "use fpga, fast"),
        (lambda: Core(sure_llrs=2), "sure-llrs"),
        (lambda: Core(2, pes=2, sure_llrs=4), "more pes"),
        (lambda: Core(sure_llrs=16, trace_bits=16), "two decisions"),
        (lambda: Core(taper=True, sorter="tstsn"), "--no-taper"),
        (lambda: replace(CODE, sure=(0, 1, 2, 3)), "not an information position"),
        (lambda: replace(CODE, sure=(253, 254, 255)), "aligned groups of 4"),
        (lambda: replace(Format("pbch", 32, 864).code, sure=(508, 509, 510, 511)), "interleaver"),
    ],
)
def test_impossible_options_are_refused(make, complaint):
    with pytest.raises(InputError, match=complaint):
        make()


def test_a_taper_offers_fewer_candidates_down_the_list():
    offers = Core(taper=True).offers
    metrics = np.zeros((1, 8, 4), int) + np.arange(8, 0, -1)[:, None]
    (paths,), (ranks,) = pruning.stage2(metrics, 8, offers)
    assert offers == (4, 4, 2, 2, 1, 1, 1, 1)
    assert (paths.tolist(), ranks.tolist()) == ([7, 6, 5, 4, 3, 3, 2, 2], [0, 0, 0, 0, 0, 1, 0, 1])


def test_a_rate1_node_follows_its_signs_and_splits_no_path():
    core = Core(max_n=32, sure_llrs=16)
    code = Code(32, tuple(range(16, 32)), Crc(), sure=tuple(range(16, 32)))
    llrs = np.random.default_rng(2).integers(-7, 8, (20, 32))
    u = ListDecoder(core, code, Fixed(core), llrs).u
    assert u.shape[1] == 1
    assert np.array_equal(u[:, 0, 16:], polar_transform((llrs[:, :16] + llrs[:, 16:] < 0) * 1))


def test_the_rule_chooses_the_best_bits_and_none_where_it_cannot_tell():
    code = Code.construct()
    assert code.sure_mask.sum() == 276 and code.sure_mask[-64:].all()
    assert not (code.sure_mask & ~code.info_mask).any()
    assert replace(code, sure=tuple(np.flatnonzero(code.sure_mask))) == code
    assert not Code(1024, code.info[:-1]).sure_mask.any()
    assert not Format("uci", 400, 520).code.sure_mask.any()


def test_with_no_sure_bits_the_fast_core_decides_as_the_default():
    core, plain, (_, llrs) = Core.preset("fast"), replace(CODE, sure=()), noisy(CODE, 200, 1.5)
    assert np.array_equal(fast.decode(core, plain, llrs).bits, fast.decode(Core(), CODE, llrs).bits)
    assert latency(core, CODE) < latency(core, plain)


@pytest.mark.parametrize("name", ["fpga", "fast"])
def test_both_models_agree_and_lose_few_frames_against_the_default(name):
    core, (payloads, llrs) = Core.preset(name), noisy(CODE, 6000, 2.25)
    ours, default = (fast.decode(one, CODE, llrs).bits for one in (core, Core()))
    assert np.array_equal(decode(core, CODE, Fixed(core), llrs[:300]).bits, ours[:300])
    errors = [(bits != payloads).any(axis=1).sum() for bits in (ours, default)]
    assert 100 < errors[0] < 1.1 * errors[1]


@pytest.mark.parametrize(
    "change", [{"symbol_bits": 2}, {"pes": 16}, {"sorter": "tstsn"}, {"elements": "split"}]
)
def test_fpga_is_deep_where_it_cannot_be_streamed(change):
    assert Core.preset("fpga").frames == 3 and Core.preset("fpga", **change).pipeline == "deep"
    with pytest.raises(InputError, match="give --pipeline deep"):
        Core(**{"pes": 8, "pipeline": "streamed"} | change)
