"""`sscl nr`, as a user runs it."""

import json

import numpy as np
import pytest

from sscl_model import Core, latency, nr
from sscl_tools.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        try:
            assert main(["nr", *line.split()]) == status
        except SystemExit as stop:
            assert stop.code == status
        out, run.errors = capsys.readouterr()
        return [json.loads(row) for row in out.splitlines()]

    return run


def save_payloads(size, frames=3):
    payloads = np.random.default_rng(size).integers(0, 2, (frames, size))
    np.save("payloads.npy", payloads)
    return ["".join(map(str, row)) for row in payloads]


@pytest.mark.parametrize("engine", ["model", "float", "exact"])
@pytest.mark.parametrize(
    ("channel", "a", "e", "rnti"),
    [("pbch", 32, 864, 0), ("dci", 60, 108, 0x4601), ("uci", 16, 224, 0), ("uci", 401, 1201, 0)],
)
def test_what_is_encoded_decodes(run, engine, channel, a, e, rnti):
    sent, flags = save_payloads(a), f"--channel {channel} --rnti {rnti:#x}"
    run(f"encode payloads.npy -o llrs.npy {flags} --e {e} --ebn0 8")
    lines = run(f"decode llrs.npy {flags} --payload-bits {a} --engine {engine}")
    form = nr.Format(channel, a, e)
    cycles = {"cycles": form.segments * latency(Core(), form.code)} if engine == "model" else {}
    assert lines == [{"frame": i, "bits": b, "crc_ok": True, **cycles} for i, b in enumerate(sent)]


def test_encoding_matches_the_toolbox(run, vectors, tmp_path):
    case = json.loads((vectors / "nr" / "dci.jsonl").read_text().splitlines()[-1])
    (tmp_path / "in.csv").write_text(",".join(case["payload"]))
    run(f"encode in.csv -o out.npy --channel dci --e {case['E']} --rnti {case['rnti']}")
    assert "".join(map(str, np.load("out.npy")[0])) == case["codeword"]


def test_flat_files_are_cut_by_the_sizes_given_or_fixed(run):
    sent = save_payloads(32)
    np.save("flat.npy", np.load("payloads.npy").ravel())
    run("encode flat.npy -o pbch.f32 --channel pbch --ebn0 8")
    assert [line["bits"] for line in run("decode pbch.f32 --channel pbch")] == sent
    run("encode flat.npy -o uci.f32 --channel uci --payload-bits 32 --e 90 --ebn0 8")
    lines = run("decode uci.f32 --channel uci --payload-bits 32 --e 90")
    assert [line["bits"] for line in lines] == sent


def test_a_wrong_rnti_is_a_result_and_a_wrong_sign_gets_advice(run):
    save_payloads(40)
    run("encode payloads.npy -o llrs.npy --channel dci --e 432 --rnti 1 --ebn0 20")
    decode = "decode llrs.npy --channel dci --payload-bits 40"
    for rnti in (0, 2, 9, 129):
        assert not any(line["crc_ok"] for line in run(f"{decode} --rnti {rnti}"))
    run("encode payloads.npy -o llrs.npy --channel dci --e 108 --rnti 1 --ebn0 20")
    np.save("llrs.npy", -np.load("llrs.npy"))
    assert not any(line["crc_ok"] for line in run(f"{decode} --rnti 1"))
    assert "try with --flip-sign" in run.errors
    assert all(line["crc_ok"] for line in run(f"{decode} --rnti 1 --flip-sign"))


@pytest.mark.parametrize(
    ("level", "flags"),
    [(0, ""), (0, "--engine float"), (0, "--quantized"), (0.01, "--llr-scale 2")],
)
def test_silence_on_a_shortened_code_is_flagged(run, level, flags):
    np.save("llrs.npy", np.full((1, 108), level))
    (line,) = run(f"decode llrs.npy --channel uci --payload-bits 60 {flags}")
    assert line["erased"] is True
    found = run(f"search llrs.npy --payload-bits 60 --rnti 0 {flags}")
    assert found == [{"frame": 0, "matches": [], "erased": True}]


@pytest.mark.parametrize(("a", "crc_bits"), [(12, 6), (32, 11)])
def test_noise_passes_as_often_as_eight_guesses_of_the_crc(run, a, crc_bits):
    (line,) = run(f"false-alarm --channel uci --payload-bits {a} --e 64 --frames 3e4")
    assert line["frames"] == 30_000 and line["low"] < line["rate"] < line["high"]
    assert line["false_alarms"] == pytest.approx(30_000 * 8 / 2**crc_bits, rel=0.25)


def test_fer_follows_the_published_pbch_curve(vectors, capsys):
    curve = dict(np.loadtxt(vectors / "curves" / "pbch_L8.txt").tolist())
    ebn0 = -8.5 - 10 * np.log10(2 * 32 / 864)
    assert main(f"fer --channel pbch --ebn0 {ebn0} --frames 1e4 --jobs 1 --json".split()) == 0
    point = json.loads(capsys.readouterr().out)
    assert curve[-8.4] < point["fer"] < curve[-8.6]
    assert point["config"]["nr"] == {"channel": "pbch", "A": 32, "E": 864, "rnti": 0}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--e 108", "give --channel"),
        ("--channel dci --e 108", "give --payload-bits"),
        ("--channel pbch --k 56", "--k has no place"),
        ("--channel pbch --rnti 5", "only DCI"),
    ],
)
def test_fer_refuses_a_muddled_channel(capsys, flags, message):
    assert main(f"fer --ebn0 1 {flags}".split()) == 2
    assert message in capsys.readouterr().err


def test_search_names_the_size_and_rnti(run):
    sent = save_payloads(44, 2)
    run("encode payloads.npy -o llrs.npy --channel dci --e 432 --rnti 0x4601 --ebn0 6")
    lines = run("search llrs.npy --payload-bits 39,44 --rnti 0x4609,0x4601 --rnti 65535")
    assert lines == [
        {"frame": i, "matches": [{"payload_bits": 44, "rnti": 0x4601, "bits": bits}]}
        for i, bits in enumerate(sent)
    ]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("encode payloads.npy --e 108", "give --channel"),
        ("encode payloads.npy --channel dci", "give --e"),
        ("encode payloads.npy --channel dci --e 60", "64 to 8192"),
        ("encode payloads.npy --channel dci --e 108 --rnti 65536", "0 to 65535"),
        ("encode payloads.npy --channel dci --e 108 --ebn0 nan", "--ebn0"),
        ("encode payloads.npy --channel uci --e 108 --rnti 1", "only DCI"),
        ("encode payloads.npy --channel uci --e 108 --payload-bits 0", "1 to 1706"),
        ("encode payloads.npy --channel pbch --e 108", "E = 864"),
        ("encode payloads.npy --channel pbch", "32"),
        ("decode llrs.npy --channel dci", "give --payload-bits"),
        ("decode llrs.npy --channel dci --payload-bits 141", "1 to 140"),
        ("decode llrs.npy --channel dci --payload-bits 40 --e -1", "64 to 8192"),
        ("decode llrs.npy --channel dci --payload-bits 40 --no-nr", "5G logic"),
        ("decode llrs.npy --channel dci --payload-bits 40 --max-n 64", "max-n 128"),
        ("decode llrs.npy --channel pbch", "864"),
        ("search llrs.npy --payload-bits 40,100 --rnti 1", "A = 100"),
        ("search llrs.npy --payload-bits 40 --rnti 1,,2", "not a whole number"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(run, tmp_path, line, message):
    save_payloads(40)
    np.save("llrs.npy", np.full((2, 108), -2.0))
    run(f"{line} -o out.txt", status=2)
    assert message in run.errors and run.errors.count("\n") == 1
    assert not (tmp_path / "out.txt").exists()


def test_the_recorded_pbch_decodes_in_the_verilog(run, vectors, tmp_path):
    (tmp_path / "capture").symlink_to(vectors / "capture")
    bits = json.loads((tmp_path / "capture" / "expected.json").read_text())["pbch_e864.f32"]
    lines = run("decode capture/pbch_e864.f32 --channel pbch --payload-bits 32 --engine rtl")
    cycles = latency(Core(), nr.Format("pbch").code)
    assert lines == [{"frame": 0, "bits": bits, "crc_ok": True, "cycles": cycles}]
