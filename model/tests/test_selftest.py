"""The self-test's model, its noise, and the packet format."""

import zlib

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats

from sscl_model import Code, Core, InputError, quantise
from sscl_model.device.selftest import Kit, Trial, packets, predict
from sscl_model.device.selftest.kit import choose_lanes
from sscl_model.device.selftest.noise import Noise, amplitude, quality
from sscl_model.device.selftest.trial import batches, keeps_up, payloads
from sscl_model.nr import Format

CORE, CODE = Core(2, 2, max_n=64), Code.construct(64, 32, "crc6")
WORDS = st.lists(st.integers(0, 2**32 - 1) | st.sampled_from([0x5E7D7E5D, 0x5D7D]), min_size=1)


@given(WORDS)
def test_a_packet_survives_the_wire_and_holds_no_flag(words):
    first, inside, last = packets.wrap(words).split(bytes([packets.FLAG]))
    assert (first, packets.unwrap(inside), last) == (b"", words, b"")


@given(WORDS, st.integers(0, 10**6), st.integers(0, 7))
@example([0x7D], 1, 0)
def test_a_lost_or_flipped_byte_spoils_a_packet(words, place, bit):
    inside = packets.wrap(words)[1:-1]
    at = place % len(inside)
    for middle in (b"", bytes([inside[at] ^ 1 << bit])):
        assert packets.unwrap(inside[:at] + middle + inside[at + 1 :]) is None


@pytest.mark.parametrize(
    "spelling", [b"\x7d\x7e\x41", b"\x7d\x5d\x7e\x41", b"\x7d\x5d\x7d\x5e\x7d\x61"]
)
def test_a_packet_with_a_sound_crc_and_a_bad_escape_is_refused(spelling):
    sound, inside = b"\x7d\x5d\x7d\x5e\x41", packets.wrap([0x417E7D])[1:-1]
    assert inside.startswith(sound)
    assert packets.unwrap(inside.replace(sound, spelling)) is None


@pytest.mark.parametrize(("llr_bits", "sigma"), [(3, 0.5), (5, 0.8), (8, 1.5)])
def test_the_levels_are_those_of_quantised_gaussian_noise(llr_bits, sigma):
    core, count = Core(llr_bits=llr_bits), 1 << 19
    received = 1 + sigma * np.random.default_rng(0).standard_normal(count)
    reference = quantise(core, received, amplitude(core, sigma))
    drawn = Noise(core, sigma, 1, 4).draw(count)
    table = np.array([np.bincount(x.astype(int) + 128, minlength=256) for x in (reference, drawn)])
    assert stats.chi2_contingency(table[:, table.min(axis=0) > 10]).pvalue > 0.001
    assert drawn.min() >= -core.llr_limit


def test_the_measure_of_quality_sees_a_small_error_and_a_shared_seed():
    sound = quality(CORE, 1024, 0.8, Noise(CORE, 0.8, 1, 2), 10**6)
    assert sound.p_value > 0.001
    assert sound.correlation < 4
    assert sound.trusted_fer < 1e-9

    loud = quality(CORE, 1024, 0.8, Noise(CORE, 0.82, 1, 2), 10**6)
    assert loud.p_value < 1e-6
    assert loud.trusted_fer > 1

    twins = Noise(CORE, 0.8, 1, 2)
    twins._lanes[1].state = twins._lanes[0].state
    assert quality(CORE, 1024, 0.8, twins, 10**5).correlation > 100


def test_payloads_are_balanced_and_distinct():
    bits = payloads(Trial(Code.construct(), 1, 1), np.arange(2000))
    assert len(np.unique(bits, axis=0)) == 2000
    assert abs(bits.mean(axis=0) - 0.5).max() < 0.05


def test_frames_do_not_depend_on_the_length_of_the_run():
    short, long = (next(batches(CORE, Trial(CODE, 1, frames), 2))[2] for frames in (3, 50))
    np.testing.assert_array_equal(short, long[:3])


def test_a_run_ends_on_the_frame_of_its_last_error():
    stopped = predict(CORE, Trial(CODE, 4, 10**6, errors=100), 1)
    assert stopped.frames > 8192, "the run should span batches"
    assert stopped == predict(CORE, Trial(CODE, 4, stopped.frames), 1)
    assert predict(CORE, Trial(CODE, 4, stopped.frames - 1), 1).frame_errors == 99


def test_the_signature_is_a_crc_of_the_beats():
    trial = Trial(Code.construct(32, 32, "none"), 30, 2, seed=0x01020304)
    beats = bytes.fromhex("04030201 01 00 bd7c399f 01 01")
    assert predict(CORE, trial, 1) == (2, 0, 0, 0, 0, zlib.crc32(beats))


@pytest.mark.parametrize("symbol_bits", [1, 4, 8])
@pytest.mark.parametrize("k", [64, 512, 1000])
def test_the_default_lanes_are_the_fewest_that_keep_up(symbol_bits, k):
    core, code = Core(symbol_bits, pipeline="deep"), Code.construct(1024, k)
    lanes = choose_lanes(core, code)
    assert keeps_up(core, code, lanes)
    assert lanes == 1 or not keeps_up(core, code, lanes // 2)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Trial(Format("dci", 40, 108).code, 1, 1), "no interleaver"),
        (lambda: Trial(CODE, float("nan"), 1), "Eb/N0"),
        (lambda: Trial(CODE, 1, 2**31), "no counter overflows"),
        (lambda: Kit(CORE, CODE, 3_000_000), "a quarter of the clock"),
        (lambda: Kit(CORE, CODE, 4_400_000), "misses 1000000 baud"),
        (lambda: Kit(CORE, CODE, 4_000_000, lanes=16), "lanes must be"),
    ],
)
def test_what_the_kit_cannot_do_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
