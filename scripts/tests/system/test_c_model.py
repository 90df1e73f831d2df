"""The generated C models, under the sanitizers, against the plain Python model."""

import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from sscl_model import Code, Core, Crc, InputError, encode
from sscl_model.device import registers as reg
from sscl_model.device.driver import slot_words
from sscl_model.device.nr_cores import TOPS, top_module
from sscl_model.device.packets import CHANNEL_NUMBERS
from sscl_model.device.plain_encoder import PlainEncoder
from sscl_model.nr import Format
from sscl_tb.bench.packet_traffic import boundary_sizes, random_size
from sscl_tb.bench.stimulus import random_code
from sscl_tb.regression.c_match import (
    code_request,
    compare_frames,
    compare_packets,
    compare_payloads,
    compare_searches,
)
from sscl_tb.regression.matrix import MATRIX
from sscl_tb.sim.c_model import STRICT, CModel
from sscl_tools.deliverables.order import Order
from sscl_tools.deliverables.software import c_files

CODE = Code.construct(32, 16, "crc6")
NARROW = Core(4, 4, 2, max_n=128, llr_bits=4, internal_bits=5, metric_bits=4, bit_reversal=True)
LINK = Core.preset("adaptive", list_size=2, max_n=64, front_crc=4, systematic=True, any_length=True)
NO_PARTS = {"scrambling": False, "coreset_cces": 0, "pbch_search": False, "short_uci": False}


def model(core, top="decoder"):
    return CModel(c_files(Order(core, CODE, top)), top, sanitize=True)


def test_the_plain_encoders_results_match():
    built, core = model(NARROW, "plain-encoder"), PlainEncoder.beside(NARROW)
    flags = compare_payloads(built, core, np.random.default_rng(1), 60)
    assert flags == {0, *(reg.OUTPUT_USER[name].mask for name in ("crc_ok", "short", "long"))}


def test_ties_and_saturation_match():
    assert compare_frames(model(NARROW), NARROW, np.random.default_rng(1), 20, 10) > 300


def test_systematic_codes_and_unsent_bits_match():
    assert compare_frames(model(LINK), LINK, np.random.default_rng(7), 30, 2) > 200


@pytest.mark.extended
@pytest.mark.parametrize("name", MATRIX)
def test_each_core_of_the_matrix_matches(name):
    core = MATRIX[name].core
    assert compare_frames(model(core), core, np.random.default_rng(2), 5, 20) > 100


def test_the_comparison_sees_another_order_of_ties():
    files = c_files(Order(NARROW, CODE))
    files["c/sscl_list.c"] = files["c/sscl_list.c"].replace("one.rank < best", "one.rank <= best")
    with pytest.raises(AssertionError, match="Frame"):
        compare_frames(CModel(files, "decoder"), NARROW, np.random.default_rng(1), 20, 10)


@pytest.mark.parametrize("core", [NARROW, LINK])
def test_the_encoder_matches(core):
    rng, requests, expected = np.random.default_rng(3), [], []
    for _ in range(50):
        code, mask = random_code(core, rng), int(rng.integers(1 << 32))
        payload = rng.integers(2, size=code.payload_bits)
        packed = np.packbits(payload, bitorder="little").tobytes()
        requests += [code_request(code, core), ("encode", mask, packed)]
        expected += [["0"], [encode(code, payload, mask % (1 << code.crc.width)).tobytes().hex()]]
    assert model(core).ask(requests) == expected


@pytest.mark.parametrize(
    ("words", "fault"),
    [
        ((0x604, 0x21, 0, 0), "bad_length"),
        ((0x60F, 0x21, 0, 0), "bad_length"),
        ((0x605, 0x41, 0, 0), "bad_crc"),
        ((0x605, 0x21, 0x40, 0), "bad_crc"),
        ((0x3F05, 1, 0, 0), "bad_crc"),
        ((0x1005, 0x1021, 0, 0), "no_payload"),
        ((0x20605, 0x21, 0, 0), "unsupported"),
        ((0x80605, 0x21, 0, 0), "unsupported"),
        ((0x100605, 0x21, 0, 0), "unsupported"),
        ((0x605, 0x21, 0, 32), "unsupported"),
        ((0x605, 0x21, 0, 1), "unsupported"),
    ],
)
def test_a_faulty_code_is_an_empty_slot(words, fault):
    requests = [("code", *words, *code_request(CODE, NARROW)[-3:]), ("decode", 0, bytes(32))]
    (faults,), answer = model(NARROW).ask(requests)
    assert reg.CODE_STATUS.unpack(int(faults, 16))[fault]
    assert answer == [f"{reg.OUTPUT_USER['bad_slot'].mask:x}", "00"]


def test_a_parity_bit_that_depends_on_its_own_symbol_is_refused():
    code = Code(32, (24, 26, 31), Crc(), parity=(29,))
    assert model(NARROW).ask([code_request(code, NARROW)]) == [["0"]]
    (faults,) = CModel(c_files(Order(Core(8, 1, max_n=32), CODE)), "decoder").ask(
        [code_request(code, NARROW)]
    )
    assert faults == [f"{reg.CODE_STATUS['unsupported'].mask:x}"]


def test_5g_codes_are_the_models_on_and_beyond_every_limit():
    rng = np.random.default_rng(4)
    sizes = [*boundary_sizes(), *(random_size(rng) for _ in range(300))]
    expected = []
    for size in sizes:
        try:
            expected.append([f"{w:x}" for part in slot_words(Format(*size).code) for w in part])
        except InputError:
            expected.append([])
    assert model(NARROW).ask(("nr", CHANNEL_NUMBERS[c], a, e) for c, a, e in sizes) == expected
    assert 100 < expected.count([]) < len(sizes) / 2


@pytest.mark.parametrize(
    ("top", "core", "count"),
    [
        ("encoder", Core(), 300),
        ("encoder", Core(**NO_PARTS), 40),
        ("receiver", Core(list_size=2, max_n=128), 100),
        ("receiver", Core(list_size=2, max_n=128, **NO_PARTS), 40),
        pytest.param("receiver", Core(list_size=4), 150, marks=pytest.mark.extended),
    ],
)
def test_packets_match(top, core, count):
    assert compare_packets(model(core, top), top, core, np.random.default_rng(5), count) > count / 8


@pytest.mark.extended
@pytest.mark.parametrize(
    ("cces", "pbch", "count"), [(135, True, 40), (5, False, 10), (0, True, 10)]
)
def test_searches_match(cces, pbch, count):
    core = Core(list_size=2, max_n=512, coreset_cces=cces, pbch_search=pbch)
    assert compare_searches(model(core, "receiver"), core, np.random.default_rng(6), count) > 3


@pytest.mark.parametrize("top", TOPS)
def test_the_c_needs_no_library_and_is_also_cpp(top, tmp_path):
    (tmp_path / "c").mkdir()
    files = c_files(Order(replace(NARROW, max_n=512), CODE, top))
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    sources = [name for name in files if name.endswith(".c")]
    for command in (
        ["gcc", *STRICT, "-ffreestanding", "-nostdlib", "-r", "-o", "all.o"],
        ["g++", "-x", "c++", *STRICT[1:], "-fsyntax-only"],
    ):
        subprocess.run([*command, *sources], cwd=tmp_path, check=True)
    symbols = subprocess.check_output(["nm", "all.o"], cwd=tmp_path, text=True)
    assert f"T {top_module(top)}_model" in symbols
    assert set(re.findall(r" U (\w+)", symbols)) <= {"_GLOBAL_OFFSET_TABLE_", "__stack_chk_fail"}
