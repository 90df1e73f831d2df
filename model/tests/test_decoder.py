import itertools
import json

import numpy as np
import pytest

from sscl_model import Code, Core, InputError, awgn_llrs, encode, quantise
from sscl_model.decoding.arithmetic import Exact, Fixed, MinSum
from sscl_model.decoding.decoder import ListDecoder, decode

SC = Core(symbol_bits=1, list_size=1)


def noisy(code, frames, ebn0, seed=1):
    rng = np.random.default_rng(seed)
    payloads = rng.integers(0, 2, (frames, code.payload_bits))
    return payloads, awgn_llrs(encode(code, payloads), ebn0, code.rate, rng)


def every_word(code):
    payloads = np.array(list(itertools.product((0, 1), repeat=code.payload_bits)))
    return payloads, encode(code, payloads)


@pytest.mark.parametrize(("arithmetic", "matches"), [(Exact(), 30), (MinSum(), 23)])
def test_outside_sc_frames(vectors, arithmetic, matches):
    same = []
    for name in ("P_128_37", "P_128_110", "P_256_128"):
        mask, llrs, bits = (
            np.load(vectors / "sionna" / f"{name}_{part}.npy") for part in ("Avec", "Lch", "uhat")
        )
        code = Code(len(mask), tuple(np.flatnonzero(mask)))
        same += (decode(SC, code, arithmetic, llrs).bits == bits).all(axis=1).tolist()
    assert (sum(same), len(same)) == (matches, 30)


def test_a_recorded_frame(vectors):
    llrs = np.loadtxt(vectors / "capture" / "pbch_n512.csv", delimiter=",", ndmin=2)
    expected = json.loads((vectors / "capture" / "expected.json").read_text())["pbch_n512.csv"]
    core = Core()
    decoded = decode(core, Code.construct(512, 56, "none"), Fixed(core), quantise(core, llrs))
    assert "".join(map(str, decoded.bits[0])) == expected


@pytest.mark.parametrize("arithmetic", [Exact(), MinSum()])
@pytest.mark.parametrize("bit_reversed", [False, True])
@pytest.mark.parametrize(("n", "k"), [(4, 3), (8, 4), (16, 9)])
def test_one_symbol_of_n_bits_is_maximum_likelihood(n, k, bit_reversed, arithmetic):
    info = tuple(np.random.default_rng(n).permutation(n)[:k])
    code = Code(n, info, bit_reversed=bit_reversed)
    sent, llrs = noisy(code, 40, -2.0)
    payloads, words = every_word(code)
    likeliest = payloads[np.argmax(llrs @ (1.0 - 2 * words.T), axis=1)]
    assert (likeliest != sent).any()
    core = Core(symbol_bits=n, list_size=1, max_n=n)
    assert np.array_equal(decode(core, code, arithmetic, llrs).bits, likeliest)


@pytest.mark.parametrize("symbol_bits", [1, 2, 4, 8])
def test_exact_metrics_of_a_list_that_holds_every_word_are_their_likelihoods(symbol_bits):
    code = Code(32, (7, 14, 21, 27, 30))
    _, llrs = noisy(code, 20, 0.0)
    signs = 1.0 - 2 * every_word(code)[1]
    expected = np.logaddexp(0, -llrs[:, None] * signs).sum(axis=-1)
    metrics = ListDecoder(Core(symbol_bits, 32, 32), code, Exact(), llrs).metrics
    assert np.allclose(
        np.sort(metrics - metrics.min(axis=1, keepdims=True)),
        np.sort(expected - expected.min(axis=1, keepdims=True)),
    )


@pytest.mark.parametrize("symbol_bits", [2, 4, 8])
@pytest.mark.parametrize("list_size", [2, 4, 8])
def test_only_a_keep_as_large_as_the_list_keeps_exactly_the_best(symbol_bits, list_size):
    code = Code.construct(64, 40, "none")
    _, llrs = noisy(code, 30, 0.0)

    def keeps_the_best(keep):
        symbols = []
        ListDecoder(Core(symbol_bits, list_size, keep), code, MinSum(), llrs, symbols.append)
        every = [(s.path_metrics[..., None] + s.penalties).reshape(len(llrs), -1) for s in symbols]
        return all(
            np.array_equal(symbol.metrics, np.sort(candidates)[:, :list_size])
            for symbol, candidates in zip(symbols, every, strict=True)
        )

    assert keeps_the_best(list_size)
    assert not keeps_the_best(1)


def test_the_crc_picks_paths_other_than_the_best():
    code = Code.construct(128, 80, "crc16")
    sent, llrs = noisy(code, 300, 2.0)
    decoder = ListDecoder(Core(), code, MinSum(), llrs)
    bits, crc_ok, path = decoder.choose(np.zeros(len(llrs), int))
    chosen, best = decoder.metrics[np.arange(len(llrs)), path], decoder.metrics.min(axis=1)
    rescued = chosen > best
    assert rescued.sum() >= 10
    assert crc_ok[rescued].all()
    assert np.array_equal(bits[rescued], sent[rescued])
    assert not crc_ok.all()
    assert np.array_equal(chosen[~crc_ok], best[~crc_ok])


def test_a_frame_passes_only_with_its_own_crc_mask():
    code, masks = Code.construct(64, 32, "crc16"), np.array([0, 0x4601, 0x4601])
    llrs = 1.0 - 2 * encode(code, np.ones((3, 16)), masks)
    decoded = decode(Core(), code, MinSum(), llrs, np.array([0, 0x4601, 0x1234]))
    assert decoded.crc_ok.tolist() == [True, True, False]


@pytest.mark.parametrize("arithmetic", [Exact(), MinSum()])
def test_infinite_llrs_are_certain(arithmetic):
    code = Code.construct(64, 32, "crc6")
    sent, llrs = noisy(code, 10, 30.0)
    assert np.array_equal(decode(Core(), code, arithmetic, llrs * np.inf).bits, sent)


def test_a_wrong_shape_is_refused():
    with pytest.raises(InputError, match=r"\(frames, 1024\)"):
        decode(Core(), Code.construct(), MinSum(), np.zeros((1024, 2)))
