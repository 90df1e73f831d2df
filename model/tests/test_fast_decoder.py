"""The compiled decoders against the reference decoder."""

import os
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from sscl_model import Code, Core, Crc, InputError, awgn_llrs, encode, fast, quantise
from sscl_model.decoding import decoder
from sscl_model.decoding.arithmetic import Fixed, MinSum


def random_code(rng, n):
    interleaved = n >= 32 and rng.random() < 0.2
    width = 24 if interleaved else int(rng.integers(min(n, 33))) * int(rng.random() < 0.8)
    crc = Crc(width, int(rng.integers(1, 1 << width))) if width else Crc()
    k = int(rng.integers(width + 1, min(n, 164 if interleaved else n) + 1))
    constructed = Code.construct(n, k, crc).info
    info = constructed if rng.random() < 0.5 else rng.permutation(n)[:k]
    spare = rng.permutation(np.setdiff1d(np.arange(1, n), info))
    return Code(
        n,
        tuple(info),
        Crc.parse("crc24c") if interleaved else crc,
        bit_reversed=bool(rng.integers(2)),
        crc_offset=int(rng.integers(1 << width)),
        interleaved=interleaved,
        parity=tuple(spare[: rng.integers(4)]),
        rnti_rule=k % 3 == 0,
        rnti_margin=k * 37 % 256,
    )


def random_case(rng, symbol_bits):
    """A core, a code, masks, and LLRs that range from undecodable to clean."""
    large = symbol_bits == 16
    list_size = 1 << int(rng.integers(6))
    llr_bits = int(rng.integers(2, 9))
    narrow = rng.random() < 0.6
    core = Core(
        symbol_bits=symbol_bits,
        list_size=list_size,
        keep=int(rng.integers(1, list_size + 1)),
        llr_bits=llr_bits,
        internal_bits=int(rng.integers(llr_bits, llr_bits + 2 if narrow else 13)),
        metric_bits=int(rng.integers(3, 8 if narrow else 17)),
    )
    while True:
        code = random_code(rng, max(symbol_bits, 1 << int(rng.integers(2, 7 if large else 9))))
        with suppress(InputError):
            core.check_code(code)
            break
    frames = int(rng.integers(1, 4 if large else 40))
    masks = rng.integers(1 << 32, size=frames)
    codewords = encode(
        code, rng.integers(2, size=(frames, code.payload_bits)), masks % (1 << code.crc.width)
    )
    noise = rng.uniform(0.1, 1.2, (frames, 1)) * rng.standard_normal(codewords.shape)
    return core, code, masks, 1.0 - 2.0 * codewords + noise


def assert_same(result, expected, case=None):
    for got, wanted in zip((*result, result.rnti), (*expected, expected.rnti), strict=True):
        np.testing.assert_array_equal(got, wanted, err_msg=repr(case), strict=True)


def check_fixed(seed, symbol_bits, cases):
    rng = np.random.default_rng([seed, symbol_bits])
    for _ in range(cases):
        core, code, masks, llrs = random_case(rng, symbol_bits)
        # Small scales make nearly everything tie; large ones saturate, and reach -128.
        scales = rng.choice([0.6, 1.5, core.llr_limit / 3, core.llr_limit, 300], (len(llrs), 1))
        words = np.clip(np.rint(llrs * scales), -128, 127).astype(np.int8)
        expected = decoder.decode(core, code, Fixed(core), words, masks)
        assert_same(fast.decode(core, code, words, masks), expected, (core, code))


def check_float(seed, symbol_bits, cases):
    rng = np.random.default_rng([seed, symbol_bits])
    for case in range(cases):
        core, code, masks, llrs = random_case(rng, symbol_bits)
        llrs = np.rint(2 * llrs) if case % 2 else llrs * 10 ** rng.uniform(-6, 6)
        expected = decoder.decode(core, code, MinSum(), llrs, masks)
        assert_same(fast.decode_float(core, code, llrs, masks), expected, (core, code))


@pytest.mark.parametrize(("symbol_bits", "cases"), [(1, 60), (2, 60), (4, 120), (8, 80), (16, 10)])
def test_fixed_point_is_bit_identical_on_random_codes_and_cores(symbol_bits, cases):
    check_fixed(1, symbol_bits, cases)


@pytest.mark.parametrize(("symbol_bits", "cases"), [(1, 20), (2, 20), (4, 40), (8, 30), (16, 4)])
def test_float_decides_alike_on_real_and_on_tied_llrs(symbol_bits, cases):
    check_float(2, symbol_bits, cases)


@pytest.mark.parametrize(
    ("core", "n", "k"),
    [
        (Core(), 1024, 512),
        (Core(symbol_bits=8, list_size=16, keep=16), 1024, 512),
        (Core(symbol_bits=8, list_size=2, max_n=32768), 32768, 16384),
    ],
)
def test_full_size_codes_in_the_waterfall(core, n, k):
    rng = np.random.default_rng(3)
    code = Code.construct(n, k)
    codewords = encode(code, rng.integers(2, size=(max(2, 24 * 1024 // n), code.payload_bits)))
    words = quantise(core, awgn_llrs(codewords, 1.3, code.rate, rng))
    assert_same(fast.decode(core, code, words), decoder.decode(core, code, Fixed(core), words))


@pytest.mark.parametrize("internal_bits", [10, 11, 12])
@pytest.mark.parametrize("metric_bits", [10, 11, 12, 13, 16])
@pytest.mark.parametrize(("symbol_bits", "list_size"), [(1, 1), (2, 2), (4, 8)])
def test_largest_values_at_the_edge_of_16_bit_lanes(
    internal_bits, metric_bits, symbol_bits, list_size
):
    core = Core(symbol_bits, list_size, llr_bits=8, internal_bits=internal_bits)
    core = replace(core, metric_bits=metric_bits)
    code = Code(512, (*range(120, 128), 255, *range(500, 512)), Crc.parse("crc6"))
    rng = np.random.default_rng(4)
    words = np.where(rng.random((8, 512)) < np.linspace(0, 1, 8)[:, None], -127, 127).astype("i1")
    assert_same(fast.decode(core, code, words), decoder.decode(core, code, Fixed(core), words))


def test_float_takes_known_and_punctured_bits():
    rng = np.random.default_rng(5)
    core, code = Core(), Code.construct(128, 60, "crc11")
    codewords = encode(code, rng.integers(2, size=(50, code.payload_bits)))
    llrs = awgn_llrs(codewords, 3.0, code.rate, rng)
    llrs[:, :8] = 0
    llrs[:, -16:] = np.where(codewords[:, -16:], -np.inf, np.inf)
    assert_same(fast.decode_float(core, code, llrs), decoder.decode(core, code, MinSum(), llrs))


def test_any_array_layout_and_no_frames():
    core, code = Core(), Code.construct(64, 40, "crc6")
    wide = np.random.default_rng(6).integers(-999, 999, (64, 10)).T[::2]
    wide[1] = 0
    frozen = np.clip(wide, -128, 127).astype(np.int8, order="C")
    frozen.flags.writeable = False
    for llrs in (wide, frozen, wide[:0]):
        assert_same(fast.decode(core, code, llrs), decoder.decode(core, code, Fixed(core), llrs))


@pytest.mark.parametrize("decode", [fast.decode, fast.decode_float])
def test_refuses_what_the_reference_refuses(decode):
    code = Code.construct(64, 40, "crc6")
    for shape in ((64,), (2, 32)):
        with pytest.raises(InputError, match="shape"):
            decode(Core(), code, np.zeros(shape, np.int8))
    with pytest.raises(InputError, match="lengths that this core takes"):
        decode(Core(max_n=32), code, np.zeros((1, 64), np.int8))


@pytest.mark.extended
@pytest.mark.parametrize("features", ["", "+avx,+avx2"])
def test_cpus_without_avx512(features, tmp_path):
    from llvmlite.binding import get_host_cpu_features

    # A CPU that lacks AVX2 itself can try only the portable code.
    usable = features if get_host_cpu_features().get("avx2") else ""
    script = (
        f"import runpy; tests = runpy.run_path({__file__!r})\n"
        "for bits in (4, 8): tests['check_fixed'](7, bits, 20); tests['check_float'](7, bits, 6)"
    )
    target = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": usable}
    subprocess.run([sys.executable, "-c", script], env=os.environ | target, check=True)
