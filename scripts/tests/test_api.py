import numpy as np
import pytest

from sscl_model import Code, InputError, encode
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
