import numpy as np
import pytest

from sscl_model import (
    Code,
    Core,
    Crc,
    InputError,
    Radio,
    awgn_llrs,
    encode,
    interval,
    latency,
    nr,
    quantise,
)
from sscl_model.decoding.timing import latencies
from sscl_tools import api

CODE = Code.construct(32, 16, "crc6")
PAYLOADS = np.random.default_rng(1).integers(0, 2, (3, CODE.payload_bits))
LLRS = 1.0 - 2 * encode(CODE, PAYLOADS, np.array([0, 1, 2]))


@pytest.mark.parametrize("engine", ["model", "float", "exact"])
def test_decode_takes_a_batch_or_one_frame(engine):
    decoded = api.decode(CODE, LLRS, engine=engine, crc_mask=[0, 1, 2])
    assert np.array_equal(decoded.bits, PAYLOADS)
    assert decoded.crc_ok.all()
    assert np.array_equal(api.decode(CODE, LLRS[0].tolist(), engine=engine).bits, PAYLOADS[:1])


@pytest.mark.parametrize(
    ("llrs", "settings", "cause"),
    [
        (LLRS.T, {}, r"\(frames, 32\)"),
        (LLRS * 1j, {}, "real numbers"),
        (LLRS * np.nan, {"engine": "float"}, "NaN"),
        (LLRS, {"crc_mask": [1, 2]}, "one for each frame"),
        (LLRS, {"crc_mask": 64}, "6-bit CRC"),
        (LLRS, {"llr_scale": -1}, "above 0"),
        (LLRS, {"engine": "fast"}, "unknown engine"),
    ],
)
def test_refusals(llrs, settings, cause):
    with pytest.raises(InputError, match=cause):
        api.decode(CODE, llrs, **settings)


DCI, PBCH, RNG = nr.Format("dci", 40, 108), nr.Format("pbch"), np.random.default_rng(2)
BITS, SENT = encode(CODE, PAYLOADS), DCI.encode([0, 1] * 20)
SOFT = 1.0 - 2 * SENT
REFUSED = [
    (lambda: nr.decode(PBCH, PBCH.encode([0, 1] * 16)), "not LLRs"),
    (lambda: nr.decode(DCI, SENT.tolist()), "not LLRs"),
    (lambda: nr.decode(DCI, SENT.astype(float), scale=4), "not LLRs"),
    (lambda: nr.decode(DCI, 1 - 2 * SENT), "with a sign, not uint8"),
    (lambda: nr.search(SENT.astype(int), [40]), "not LLRs"),
    (lambda: api.decode(CODE, BITS), "not LLRs"),
    (lambda: api.decode(CODE, BITS.astype(float), engine="float"), "not LLRs"),
    (lambda: quantise(Core(), BITS.astype(int)), "not LLRs"),
    (lambda: DCI.quantise(Core(), SENT.astype(int)), "not LLRs"),
    (lambda: DCI.recover(SENT == 1), "not LLRs"),
    (lambda: DCI.unrecover(np.full(128, np.nan)), "NaN"),
    (lambda: quantise(Core(), LLRS * 1j), "real numbers"),
    (lambda: quantise(Core(), LLRS[:, :16], 1, CODE), r"\(frames, 32\)"),
    (lambda: api.decode(CODE, [[1, -1], [1]]), "differ in length"),
    (lambda: nr.decode(DCI, SOFT, scale=-1), "above 0"),
    (lambda: nr.decode(DCI, SOFT, scale=np.nan), "above 0"),
    (lambda: quantise(Core(), LLRS, 0), "above 0"),
    (lambda: api.decode(CODE, LLRS, llr_scale="2"), "real numbers"),
    (lambda: nr.decode(DCI, SOFT, rnti="0x4601"), "RNTI"),
    (lambda: nr.decode(DCI, SOFT, 0, "fpga"), "must be a Core"),
    (lambda: nr.decode("dci", SOFT), "must be a Format"),
    (lambda: nr.search(SOFT, 40), "sizes must be a list"),
    (lambda: nr.search(SOFT, [40], 17), "rntis must be a list"),
    (lambda: nr.Format("pbch", 32.0), "whole number"),
    (lambda: DCI.join(api.decode(CODE, LLRS)), "blocks must have the shape"),
    (lambda: DCI.finish(nr.decode(DCI, SOFT), [SOFT, SOFT]), "2 have LLRs"),
    (lambda: Code(32, [1.5, 7, 31], Crc()), "whole number, not 1.5"),
    (lambda: Code(32, [7, np.nan]), "whole number"),
    (lambda: Code(32, [False, True]), "whole number"),
    (lambda: Code(32, 16), "must be a list"),
    (lambda: Code(32, (7, 31), parity=(9.5,)), "whole number"),
    (lambda: Code(32, (28, 29, 30, 31), sure=(28.5, 29, 30, 31)), "whole number"),
    (lambda: Code(32, (7, 31), "crc6"), "k must be from 7"),
    (lambda: Code(32, (7, 31), None), "unknown CRC"),
    (lambda: Code.construct(32, 16, 6), "unknown CRC"),
    (lambda: Code.construct(32, 16, "crc6", bit_reversed="no"), "True or False"),
    (lambda: Code.construct(32, 16, "crc6", "ga", "2"), "design-ebn0"),
    (lambda: Crc(6, "0x21"), "whole number"),
    (lambda: Core(taper="no"), "taper must be True or False"),
    (lambda: Core(nr="false"), "True or False"),
    (lambda: Core(sure_llrs=None), "whole number"),
    (lambda: Core.preset("fpga", pes="8"), "whole number"),
    (lambda: Core.preset("fpga", lists=4), "not a core option"),
    (lambda: Radio(interleaved="no"), "True or False"),
    (lambda: encode(CODE, PAYLOADS, crc_mask=64), "wider than the 6-bit CRC"),
    (lambda: encode(CODE, PAYLOADS, crc_mask=[1, 2]), "one for each frame"),
    (lambda: encode(CODE, ["0110111001"]), "real numbers"),
    (lambda: api.decode(CODE, LLRS, crc_mask=-1), "negative"),
    (lambda: api.decode(CODE, LLRS, crc_mask=1.5), "whole number"),
    (lambda: awgn_llrs(LLRS, 3, 0.5, RNG), "only 0 and 1"),
    (lambda: awgn_llrs(BITS, np.nan, 0.5, RNG), "ebn0 must be"),
    (lambda: awgn_llrs(BITS, 3, 0, RNG), "rate must be"),
    (lambda: awgn_llrs(BITS, 3, 0.5, 7), "default_rng"),
    (lambda: Radio("qpsk").llrs(BITS, np.inf, 0.5, RNG), "ebn0 must be"),
    (lambda: latency(Core(max_n=32), DCI.code), "to 32"),
    (lambda: interval(CODE, Core()), "must be a Core"),
    (lambda: latencies(Core(), CODE, LLRS / 2), "quantise them"),
    (lambda: api.decode(LLRS, CODE), "must be a Code"),
    (lambda: api.sweep(CODE, "12"), "must be a list"),
    (lambda: api.sweep(CODE, [1], radio="qpsk"), "must be a Radio"),
    (lambda: api.sweep(CODE, [1], engine="fast"), "unknown engine"),
    (lambda: api.generate("", CODE), "not empty"),
    (lambda: next(api.read_llrs("llrs.csv", 0)), "n must be"),
    (lambda: next(api.read_llrs("llrs.csv", 32, variable=1.5)), "column's number"),
    (lambda: next(api.read_llrs("llrs.csv", 32, decimal_comma="no")), "True or False"),
]


@pytest.mark.parametrize(("call", "cause"), REFUSED)
def test_python_refuses_what_the_command_line_does(call, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        call()
    assert "\n" not in str(refusal.value)


def test_other_spellings_of_a_sound_value_are_taken():
    assert Code(np.int64(32), np.array(CODE.info, float), "crc6", np.False_) == CODE
    assert Core(max_n=np.int64(8), taper=1) == Core(max_n=8, taper=True)
    assert nr.Format("dci", np.int64(40), np.int32(108)) == DCI


def test_llrs_that_only_look_like_bits():
    assert api.decode(CODE, np.ones(32)).crc_ok.all()
    assert api.decode(CODE, np.zeros(32)).erased.all()
    assert np.array_equal(quantise(Core(), BITS.astype(int), 1), BITS)


def test_a_column_by_its_number(tmp_path):
    np.savetxt(tmp_path / "llrs.csv", np.c_[-LLRS.ravel(), LLRS.ravel()], delimiter=",")
    assert np.array_equal(next(api.read_llrs(tmp_path / "llrs.csv", 32, variable=2)), LLRS)


def test_read_llrs(tmp_path):
    np.savetxt(tmp_path / "llrs.txt", LLRS.T)
    (batch,) = api.read_llrs(tmp_path / "llrs.txt", 32, frames_in="columns")
    assert np.array_equal(batch, LLRS)


def test_a_sweep_counts_as_the_command_does(sscl):
    points = api.sweep(CODE, [1, 3], frames=500, errors=20, seed=3)
    line = "fer --n 32 --k 16 --crc crc6 --ebn0 1,3 --frames 500 --errors 20 --seed 3 --jobs 1"
    counts = [(r["frames"], r["frame_errors"]) for r in sscl(f"{line} --json").records]
    assert [(point.frames, point.frame_errors) for point in points] == counts
    with pytest.raises(InputError, match="frames must be"):
        api.sweep(CODE, [1], frames=0)
