"""Systematic codes, any length and other tools' codes, through the commands."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from sscl_model import Code, Core, awgn_llrs, encode
from sscl_model.bits import bit_reversal, polar_transform
from sscl_model.coding.construction import reliability_order
from sscl_tb.bench.job import Job
from sscl_tools import api
from sscl_tools.deliverables.bundle import origin
from sscl_tools.deliverables.order import Order
from sscl_tools.deliverables.plain_bench import bench_files
from sscl_tools.options.config import describe, read_config
from sscl_tools.options.flags import make_code_and_core

PAYLOADS = np.random.default_rng(1).integers(0, 2, (4, 24), np.uint8)
STRINGS = ["".join(map(str, row)) for row in PAYLOADS]
SMALL = "--k 40 --crc crc16 --list-size 2"


def passing(output):
    return [record["bits"] for record in output.records if record["crc_ok"]]


def listed(sscl, flags):
    return tuple(map(int, sscl(f"construct {flags}").out.split()))


@pytest.mark.parametrize(
    ("flags", "n"),
    [("--n 64 --systematic", 64), ("--n 50", 50), ("--n 100 --systematic", 100)],
)
def test_a_frame_has_just_the_sent_bits(sscl, flags, n):
    Path("payloads.txt").write_text("\n".join(STRINGS))
    sscl(f"encode payloads.txt {flags} {SMALL} --ebn0 8 -o llrs.npy")
    assert np.load("llrs.npy").shape == (4, n)
    for engine in ("model", "exact"):
        output = sscl(f"decode llrs.npy {flags} {SMALL} --engine {engine}")
        assert (passing(output), output.err) == (STRINGS, "")


def test_the_crc_chooses_the_path_unless_the_core_lacks_the_logic(sscl):
    code, rng = Code.construct(64, 40, "crc16", systematic=True), np.random.default_rng(2)
    sent = encode(code, rng.integers(2, size=(300, 24)))
    np.save("llrs.npy", llrs := awgn_llrs(sent, 5, code.rate, rng))
    chosen = sscl("decode llrs.npy --n 64 --k 40 --crc crc16 --systematic")
    plain = api.decode(replace(code, systematic=False), llrs)
    assert len(passing(chosen)) == api.decode(code, llrs).crc_ok.sum() > plain.crc_ok.sum()
    stored = describe(replace(code, systematic=False), Core(max_n=64))
    Path("core.json").write_text(json.dumps({"about": {}} | stored))
    checked = sscl("decode llrs.npy --config core.json --systematic")
    assert "--systematic-logic" in checked.err
    assert 200 < len(passing(checked)) < len(passing(chosen)) - 10
    assert set(passing(checked)) <= set(passing(chosen))
    assert sscl("decode llrs.npy --config core.json --systematic --systematic-logic") == chosen


@pytest.mark.parametrize(("sent", "given"), [(True, ""), (False, "--systematic")])
def test_the_other_encoding_of_a_shortened_code_gets_a_hint(sscl, sent, given):
    np.save(
        "llrs.npy", 8.0 * encode(Code.construct(50, 40, "crc16", systematic=sent), PAYLOADS) - 4
    )
    advice = f"try with --flip-sign and {'with' if sent else 'without'} --systematic"
    assert advice in sscl(f"decode llrs.npy --n 50 {SMALL} {given}").err


@pytest.mark.parametrize(
    "flags",
    [
        "--n 58 --punctured 0-3,8,16",
        "--n 64 --punctured 16,8,0-3",
        "--n 58 --punctured list.txt --index-base 1",
        "--n 58 --punctured mask.npy",
        "--n 58 --punctured inverse.npy",
        "--config own/code.toml",
    ],
)
def test_a_pattern_is_given_as_ranges_a_list_or_a_mask(sscl, flags):
    code = Code.construct(58, 40, "crc16", punctured=(0, 1, 2, 3, 8, 16))
    np.savetxt("list.txt", np.add(code.unsent, 1), "%d")
    np.save("mask.npy", code.sent_mask)
    np.save("inverse.npy", ~code.sent_mask)
    Path("own").mkdir()
    Path("own/code.toml").write_text('n = 58\npunctured = "../mask.npy"')
    assert listed(sscl, f"{flags} {SMALL}") == code.info
    assert listed(sscl, f"{flags} {SMALL} --format unsent-indices") == code.unsent


@pytest.mark.parametrize(("n", "k"), [(57, 40), (48, 40), (48, 18)])
def test_a_written_mask_gives_the_code_back_or_asks_for_its_pattern(sscl, n, k):
    code, flags = Code.construct(n, k, "crc16"), f"--n {n} --k {k} --crc crc16"
    sscl(f"construct {flags} --format info-mask -o mask.txt")
    sscl(f"construct {flags} --format unsent-indices -o unsent.txt")
    own = f"{flags} --frozen mask.txt --frozen-format info-mask --format unsent-indices"
    if not code.shortened:
        assert "give them as --punctured" in sscl(f"construct {own}", 2).err
        own += " --punctured unsent.txt"
    assert listed(sscl, own) == code.unsent


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--punctured 0-3", "give --n"),
        ("--n 64 --punctured 0-31", "from 1 to 31"),
        ("--n 58 --punctured 0-3", "leaves out 6 of 64, not 4"),
        ("--n 64 --punctured 3-0", "nor a range"),
        ("--n 64 --punctured 0:3", "nor a range"),
        ("--n 64 --punctured 0-999999999", "nor a range"),
        ("--n 64 --punctured 0 --shortened 63", "not both"),
        ("--n 64 --punctured absent.txt", "absent.txt"),
        ("--n 64 --shortened 60-63 --frozen mask.txt --frozen-format info-mask", "not always 0"),
        ("--n 32 --punctured mask.txt", "the mother code has 32"),
        ("--n 48 --bit-reversed", "cannot be bit-reversed"),
        ("--n 48 --no-any-length", "without --any-length"),
        ("--n 64 --systematic --no-systematic-logic", "without --systematic-logic"),
    ],
)
def test_refusals(sscl, flags, cause):
    np.savetxt("mask.txt", Code.construct(64, 40, "crc16").info_mask, "%d")
    error = sscl(f"generate -o core {flags} {SMALL}", 2).err
    assert cause in error and error.count("\n") == 1


@pytest.mark.parametrize(
    "options",
    [
        {"n": 100, "k": 40, "systematic": True},
        {"n": 60, "k": 40, "shortened": "31,47,55,63"},
        {"n": 64, "k": 40, "systematic_logic": True, "any_length": True},
    ],
)
def test_stored_files_give_back_the_code_and_the_core(tmp_path, options):
    code, core = make_code_and_core(options)
    assert core.any_length and core.systematic == ("shortened" not in options)
    (path := tmp_path / "core.json").write_text(json.dumps(describe(code, core)))
    assert make_code_and_core(read_config(path)) == (code, core)
    Job("own", core, code).save(path)
    assert Job.load(path) == Job("own", core, code)
    assert Order(core, code, "receiver").core == Core(max_n=code.n)


def test_a_plain_codes_description_has_no_new_key():
    assert not re.search("systematic|length|short|punct", str(describe(Code.construct(), Core())))


def test_a_generated_folder_names_its_flags_and_pads_its_benchs_frames():
    order = Order(*make_code_and_core({"n": 100, "k": 40, "systematic": True})[::-1])
    assert "--n 100 --k 40 --crc crc32 --construction nr --systematic " in origin(order)
    assert "--systematic-logic --any-length" in origin(order)
    assert len(bench_files(order)["bench/llrs.hex"].split()) == 4 * 112


def test_a_sweep_counts_sent_bits_and_resumes_only_the_same_code(sscl):
    command = f"fer --n 50 {SMALL} --ebn0 4 --jobs 1 --json -o out.csv"
    sscl(f"{command} --systematic --frames 100")
    (point,) = sscl(f"{command} --systematic --frames 400").records
    (same,) = api.sweep(
        Code.construct(50, 40, "crc16", systematic=True),
        [4],
        Core(list_size=2, max_n=64),
        frames=400,
        errors=None,
    )
    assert (point["config"]["code"]["n"], point["bit_errors"]) == (50, same.bit_errors)
    assert "systematic" in sscl(f"{command} --frames 800", 2).err


def two_passes(info, n, messages):
    """As both tools encode a systematic code."""
    words = np.zeros((len(messages), n), np.uint8)
    words[:, info] = messages
    return polar_transform(polar_transform(words) * np.isin(np.arange(n), info))


def test_aff3cts_order_and_dump_at_a_length_that_it_shortens(sscl):
    best_first = reliability_order("ga", 64, 0.5, 2.0)[::-1]
    Path("code.pc").write_text("64\nawgn\n0.8\n" + " ".join(map(str, best_first)))
    dump = "4\n\n24\n\n" + "".join(" ".join(row) + " \n\n" for row in STRINGS)
    Path("frames.src").write_text(dump)
    flags = "--frozen code.pc --n 57 --k 24 --crc none --systematic"
    sscl(f"encode frames.src {flags} -o sent.npy")
    sent = two_passes(np.sort(best_first[best_first < 57][:24]), 64, PAYLOADS)[:, :57]
    assert np.array_equal(np.load("sent.npy"), sent)
    np.save("llrs.npy", 4.0 - 8 * sent)
    output = sscl(f"decode llrs.npy {flags}")
    assert (passing(output), output.err) == (STRINGS, "")
    Path("frames.src").write_text("5" + dump[1:])
    assert "says 5 frames of 24" in sscl(f"encode frames.src {flags}", 2).err


def test_gnu_radios_parameters_and_file_sinks(sscl):
    z = np.array([0.5])
    for _ in range(6):
        z = np.stack([2 * z - z * z, z * z], axis=1).ravel()
    header = "Bhattacharyya parameters (Z-parameters) for a polar code\nblock_size=64\nmu=16"
    np.savetxt("code.polar", z, header=header)
    sent = two_passes(np.sort(np.argsort(z)[:24]), 64, PAYLOADS)[:, bit_reversal(64)]
    PAYLOADS.tofile("bits.bin")
    (2.0 * sent - 1).astype("<f4").tofile("soft.bin")
    flags = "--frozen code.polar --k 24 --crc none --bit-reversed --systematic"
    sscl(f"encode bits.bin --format i8 {flags} -o sent.npy")
    assert np.array_equal(np.load("sent.npy"), sent)
    output = sscl(f"decode soft.bin --format f32 --flip-sign {flags}")
    assert (passing(output), output.err) == (STRINGS, "")
    np.savetxt("code.polar", [*z[1:], np.nan], header=header)
    assert "a number for each position" in sscl(f"construct {flags}", 2).err


def test_the_pages_own_patterns_and_further_codes(sscl):
    page = (Path(__file__).parents[2] / "docs" / "integrate" / "own-code.md").read_text()
    pattern = re.search(r"sscl fer (--n 768 --k .*) --ebn0", page)[1]
    assert len(listed(sscl, f"{pattern} --format unsent-indices")) == 256
    stored = describe(*make_code_and_core({"n": 200, "k": 120, "systematic": True}))
    Path("decoder").mkdir()
    Path("decoder/rx_decoder.json").write_text(json.dumps({"prefix": "rx"} | stored))
    definition = sscl(re.search(r"\$ sscl (construct .*)", page)[1]).out
    assert "struct rx_code code = {0x182008u, 0x4c11db7u, 0x0u, 0x0u, info, unsent};" in definition
