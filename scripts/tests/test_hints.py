"""A mistake of convention, length or size gets a message, and following its advice works."""

import re
from pathlib import Path

import numpy as np
import pytest

from sscl_model import Code, nr
from sscl_model.bits import bit_reversal, pack, polar_transform
from sscl_model.coding.encoder import crc_bits, encode
from sscl_model.nr.scrambling import gold

CODE, FLAGS = Code.construct(64, 40, "crc16"), "--n 64 --k 40 --list-size 2"
PAYLOADS = np.random.default_rng(1).integers(0, 2, (4, 40), np.uint8)


def strings(payloads):
    return ["".join(map(str, row)) for row in payloads]


def follow(sscl, command):
    """The payloads that pass, once the advice on `command` is taken."""
    advice = sscl(command).err.splitlines()[-1].partition(": try ")[2]
    output = sscl(f"{command} {re.sub('with |and ', '', advice)}")
    assert not output.err
    return [record["bits"] for record in output.records if record["crc_ok"]]


def systematic(payloads):
    word = np.zeros((len(payloads), CODE.n), np.uint8)
    word[:, CODE.info_mask] = np.hstack([payloads, crc_bits(CODE, payloads)])
    return polar_transform(polar_transform(word) * CODE.info_mask)


SHORT = PAYLOADS[:, :24]
SENT = {
    "systematic": (systematic(SHORT), SHORT),
    "systematic, other sign": (1 - systematic(SHORT), SHORT),
    "systematic, other order": (systematic(SHORT)[:, bit_reversal(64)], SHORT),
    "masked": (encode(CODE, SHORT, 0x4601), SHORT),
    "other crc": (encode(Code.construct(64, 40, "crc11"), PAYLOADS[:, :29]), PAYLOADS[:, :29]),
}


@pytest.mark.parametrize("name", SENT)
def test_frames_of_another_convention(sscl, name):
    codewords, payloads = SENT[name]
    np.save("llrs.npy", 4.0 - 8.0 * codewords)
    assert follow(sscl, f"decode llrs.npy {FLAGS} --crc crc16") == strings(payloads)


@pytest.mark.parametrize("crc", ["crc6", "crc16"])
def test_noise_gets_no_advice(sscl, crc):
    np.save("llrs.npy", np.random.default_rng(2).normal(size=(16, 64)))
    assert not sscl(f"decode llrs.npy {FLAGS} --crc {crc}").err


@pytest.mark.parametrize(("channel", "bits"), [("uci", 40), ("uci", 16), ("dci", 40)])
def test_a_channel_with_the_other_sign(sscl, channel, bits):
    np.save("llrs.npy", 8.0 * nr.Format(channel, bits, 108).encode(PAYLOADS[:, :bits]) - 4)
    command = f"nr decode llrs.npy --channel {channel} --payload-bits {bits} --list-size 2"
    assert follow(sscl, command) == strings(PAYLOADS[:, :bits])


@pytest.mark.parametrize("name", ["flat.f32", "flat.npy", "column.txt", "row.csv"])
def test_several_frames_taken_as_one(sscl, name):
    llrs = (4 - 8.0 * nr.Format("dci", 40, 108).encode(PAYLOADS, 17)).astype("<f4").ravel()
    llrs.tofile("flat.f32")
    np.save("flat.npy", llrs)
    np.savetxt("column.txt", llrs)
    np.savetxt("row.csv", [llrs], delimiter=",")
    options = f"{name} --channel dci --payload-bits 40 --rnti 17 --list-size 2"
    assert follow(sscl, f"nr decode {options}") == strings(PAYLOADS)
    assert name == "row.csv" or "one frame of 432" in sscl(f"nr search {options}").err


def test_payload_lines_are_frames_and_a_column_says_that_it_is_one(sscl):
    Path("lines.txt").write_text("\n".join(strings(PAYLOADS[:2])))
    output = sscl("nr encode lines.txt --channel dci --e 108")
    assert (len(output.out.split()), output.err) == (2, "")
    np.savetxt("column.txt", PAYLOADS[:2].ravel(), "%d")
    assert "--payload-bits" in sscl("nr encode column.txt --channel dci --e 216").err


@pytest.mark.parametrize(
    "command",
    [
        "nr decode big.f32 --channel dci --payload-bits 40",
        "nr encode big.f32 --channel uci --e 108",
        "plot big.csv -o x.png",
        "fer --n 32 --ebn0 1 --jobs 1 -o big.csv",
        "regress --replay big.csv",
        "construct --config big.csv",
        "construct --frozen big.csv",
        "construct --config dots.toml",
    ],
)
def test_an_oversized_file_is_refused_unread(sscl, command):
    for name in ("big.f32", "big.csv"):
        with Path(name).open("wb") as stream:
            stream.truncate(1 << 31)
    Path("dots.toml").write_text("a" + ".a" * 20_000 + " = 1")
    assert "over the limit" in sscl(command, 2).err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--n 0", "n must be from 4 to 32768"),
        ("--n 40000 --k 12", "n must be from 4 to 32768"),
        ("--n 32 --k 33", "k must be from 1 to 32"),
        ("--k 0", "k must be from 1 to 1024"),
        ("--k -3 --crc crc6", "k must be from 1 to 1024"),
        ("--k 2000", "k must be from 1 to 1024"),
    ],
)
def test_a_wrong_length_does_not_blame_the_crc(sscl, flags, cause):
    error = sscl(f"fer --ebn0 1 {flags}", 2).err
    assert cause in error
    assert "crc" not in error.lower()


def noisy(sent, sigma=1.2, seed=3):
    return 4.0 - 8.0 * sent + np.random.default_rng(seed).normal(0, sigma, np.shape(sent))


DCI = nr.Format("dci", 40, 216)
MISTAKES = {
    "rnti": ("dci", 40, 0xFFFF, "dci --payload-bits 40", "another RNTI: try --rnti 0xffff"),
    "no rnti": ("dci", 40, 0, "dci --payload-bits 40 --rnti 70", "another RNTI: try --rnti 0x0"),
    "smaller": ("dci", 39, 70, "dci --payload-bits 40 --rnti 70", "another size"),
    "larger": ("dci", 40, 70, "dci --payload-bits 28 --rnti 70", "another size"),
    "size and rnti": ("dci", 39, 70, "dci --payload-bits 40", "another size and another RNTI"),
    "uci size": ("uci", 32, 0, "uci --payload-bits 34", "another size"),
    "sci2": ("sci1", 35, 0, "sci2 --payload-bits 35", "no channel interleaver"),
    "sci1": ("sci2", 35, 0, "sci1 --payload-bits 35", "a channel interleaver"),
    "channel": ("uci", 40, 0, "dci --payload-bits 40 --rnti 70", "the coding of UCI"),
}


@pytest.mark.parametrize("frames", [pytest.param(1, marks=pytest.mark.extended), 4])
@pytest.mark.parametrize("name", MISTAKES)
def test_a_wrong_flag_of_a_channel(sscl, name, frames):
    channel, bits, rnti, flags, cause = MISTAKES[name]
    payloads = PAYLOADS[:frames, :bits]
    np.save("llrs.npy", noisy(nr.Format(channel, bits, 216).encode(payloads, rnti)))
    command = f"nr decode llrs.npy --e 216 --list-size 2 --channel {flags}"
    assert cause in sscl(command).err
    assert follow(sscl, command) == strings(payloads)


@pytest.mark.parametrize("engine", ["--engine float", "--top receiver --preset fpga"])
def test_a_wrong_rnti_on_another_engine(sscl, engine):
    np.save("llrs.npy", noisy(DCI.encode(PAYLOADS, 0x4601)))
    command = f"nr decode llrs.npy --channel dci --payload-bits 40 {engine}"
    assert follow(sscl, command) == strings(PAYLOADS)


DECODE_DCI = "nr decode llrs.npy --channel dci --payload-bits 40 --list-size 2"


def passing(output):
    assert not output.err
    return [record["bits"] for record in output.records if record["crc_ok"]]


def test_a_crc_without_its_leading_ones(sscl):
    def sent(ones):
        crcs = DCI.code.crc.parity(np.hstack([np.ones((4, ones), np.uint8), PAYLOADS]))
        masks = pack((crcs ^ crc_bits(DCI.code, PAYLOADS))[:, ::-1]) ^ 0x4601
        return DCI.unrecover(noisy(encode(DCI.code, PAYLOADS, masks)))

    np.save("llrs.npy", sent(0))
    assert re.search("lacks the 24 leading ones.*padCRC.*--rnti 0x4601", sscl(DECODE_DCI).err)
    np.save("llrs.npy", sent(24))
    assert passing(sscl(f"{DECODE_DCI} --rnti 0x4601")) == strings(PAYLOADS)


@pytest.mark.parametrize(
    ("e", "seed", "sigma"), [(108, 500, 2.2), (432, 0x4601 << 16 | 7, 4.5), (432, 40_000, 1.8)]
)
def test_a_dci_that_is_still_scrambled(sscl, e, seed, sigma):
    llrs = noisy(nr.Format("dci", 40, e).encode(PAYLOADS, 0x4601) ^ gold(seed, e), sigma)
    np.save("llrs.npy", llrs)
    named = re.search(r"still scrambled.*c_init = (\d+)", sscl(f"{DECODE_DCI} --rnti 0x4601").err)
    np.save("llrs.npy", llrs * (1.0 - 2 * gold(int(named[1]), e)))
    assert passing(sscl(f"{DECODE_DCI} --rnti 0x4601")) == strings(PAYLOADS)


def test_a_clean_signal_under_some_other_scrambling(sscl):
    sequence = np.random.default_rng(4).integers(0, 2, DCI.e, np.uint8)
    np.save("llrs.npy", noisy(DCI.encode(PAYLOADS) ^ sequence))
    assert "if they are still scrambled" in sscl(DECODE_DCI).err
    np.save("llrs.npy", np.load("llrs.npy") * (1.0 - 2 * sequence))
    assert passing(sscl(DECODE_DCI)) == strings(PAYLOADS)


def test_the_other_bit_order_with_no_crc(sscl):
    code = Code.construct(64, 32, "none", bit_reversed=True)
    np.save("llrs.npy", noisy(encode(code, PAYLOADS[:, :32])))
    command = "decode llrs.npy --n 64 --k 32 --crc none --list-size 2"
    assert follow(sscl, command) == strings(PAYLOADS[:, :32])


NOISES = {
    "gaussian": lambda rng, shape: rng.normal(size=shape),
    "signs": lambda rng, shape: rng.choice([-4.0, 4.0], shape),
    "faint": lambda rng, shape: rng.normal(0, 0.25, shape).round(),
}


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize(
    ("command", "shape"),
    [
        ("nr decode --channel dci --payload-bits 40", (8, 108)),
        ("nr decode --channel uci --payload-bits 12 --e 108", (1, 108)),
        ("nr decode --channel uci --payload-bits 32", (40, 108)),
        ("decode --n 64 --k 32 --crc none", (8, 64)),
    ],
)
def test_no_cause_is_named_for_noise(sscl, noise, command, shape):
    np.save("llrs.npy", NOISES[noise](np.random.default_rng(5), shape))
    assert not sscl(f"{command} llrs.npy --values llr").err


def test_other_users_frames_beside_ones_own_get_no_advice(sscl):
    np.save("llrs.npy", noisy(DCI.encode(PAYLOADS, [70, 70, 17, 70])))
    assert passing(sscl(f"{DECODE_DCI} --rnti 17")) == strings(PAYLOADS[2:3])


@pytest.mark.extended
def test_a_neighbour_for_another_rnti_gets_no_advice(sscl):
    form = nr.Format("dci", 40, 432)
    llrs = noisy(form.encode(np.tile(PAYLOADS, (60, 1))), 7.5)
    neighbours = llrs[nr.decode(form, llrs).rnti > 0]
    assert len(neighbours)
    for frame in neighbours[:2]:
        np.save("llrs.npy", frame)
        assert not sscl("nr decode llrs.npy --channel dci --payload-bits 40 --e 432").err


@pytest.mark.parametrize("sigma", [2.5, 4, 6])
def test_sound_frames_in_too_much_noise_get_no_advice(sscl, sigma):
    np.save("llrs.npy", noisy(nr.Format("dci", 40, 72).encode(PAYLOADS), sigma))
    assert not sscl(DECODE_DCI).err
    np.save("llrs.npy", noisy(encode(Code.construct(64, 40, "none"), PAYLOADS), sigma))
    assert not sscl(f"decode llrs.npy {FLAGS} --crc none").err


@pytest.mark.parametrize(
    "command", ["nr decode --channel pbch", "decode --n 512 --k 56 --crc crc16"]
)
def test_zeros_that_recur_get_one_warning(sscl, command):
    llrs = np.random.default_rng(6).normal(0.8, 1, (3, 864 if "pbch" in command else 512))
    np.save("offset.npy", llrs)
    np.save("once.npy", llrs[:1])
    np.save("centred.npy", llrs - llrs.mean())
    assert sscl(f"{command} offset.npy").err.count("constant offset") == 1
    for rest in ("offset.npy --values llr", "once.npy", "centred.npy"):
        assert not sscl(f"{command} {rest}").err


def test_short_random_payloads_may_be_zeros(sscl):
    code = Code.construct(32, 8, "crc6")
    np.save("llrs.npy", noisy(encode(code, np.random.default_rng(7).integers(0, 2, (60, 2)))))
    assert not sscl("decode llrs.npy --n 32 --k 8 --crc crc6").err
