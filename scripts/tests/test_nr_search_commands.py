"""`sscl nr` on scrambled bits, whole CORESETs and PBCH bursts, and the figures of its manual."""

from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from sscl_model import nr
from sscl_model.nr.coreset import Coreset
from sscl_model.nr.coreset_search import CoresetSearch
from sscl_model.nr.downlink import Dci, burst_payloads, burst_signs, coreset_signs
from sscl_model.nr.scrambling import gold

# The receiver of the benches, whose Verilog other tests build too.
SMALL = "--list-size 2 --pes 8"
CORESET = Coreset(48, 2, 2, 3, 40)
SEARCH = (
    "nr search rows.npy --coreset-rbs 48 --coreset-symbols 2 --bundle-size 2 --interleaver-size 3 "
    "--shift-index 40 --scrambling-id 17 --scrambling-rnti 0x8001 --payload-bits 39,44"
)
DCIS = [Dci(1, 3, 0xFFFF, np.arange(39) % 2), Dci(8, 8, 0x4601, np.arange(44) % 3 % 2)]
PBCH = "--channel pbch --cell-id 321 --l-max 64"
MIB = np.arange(24) % 5 % 2


@pytest.fixture
def rows(sscl):
    signs = np.array([coreset_signs(CORESET, dcis, 1 << 16 | 17) for dcis in (DCIS, [])])
    np.save("rows.npy", 0.01 * np.random.default_rng(1).normal(signs, 0.3))


@pytest.fixture
def benchmark(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    return import_module("coreset_search")


def places(line):
    return [(match["level"], match["cce"], match["rnti"]) for match in line["matches"]]


@pytest.mark.parametrize("flags", ["", "--rnti 5,0xFFFF,0x4601 --floor 0.006"])
def test_a_coreset_gives_its_dcis_on_both_engines(sscl, rows, flags):
    busy, empty = lines = sscl(f"{SEARCH} {flags} {SMALL}").records
    assert places(busy) == [dci[:3] for dci in DCIS] and empty["matches"] == []
    assert [m["bits"] for m in busy["matches"]] == ["".join(map(str, d.bits)) for d in DCIS]
    assert (4 * empty["cycles"] < busy["cycles"]) == bool(flags)
    assert sscl(f"{SEARCH} {flags} {SMALL} --engine rtl").records == lines


def test_only_what_is_asked_for_is_searched(sscl, rows):
    assert places(sscl(f"{SEARCH} --candidates 1:3,4:8").records[0]) == [DCIS[0][:3]]
    assert places(sscl(f"{SEARCH} --rnti 0x4601").records[0]) == [DCIS[1][:3]]
    assert places(sscl(f"{SEARCH} --floor 0.02").records[0]) == []


@pytest.mark.parametrize(
    "flags, cause",
    [
        ("--coreset-rbs 50", "come in sixes"),
        ("--coreset-rbs 96", "3456"),
        ("--bundle-size 3", "must be one of 2, 6"),
        ("--candidates 4:2", "multiple of its level"),
        ("--candidates 4", "LEVEL:CCE"),
        ("--rnti 1,2,3,4,5,6,7,8,9", "number of --rnti"),
        ("--rnti 1,70000", "an RNTI must be"),
        ("--payload-bits 20,21,22,23", "number of --payload-bits"),
        ("--payload-bits 141", "payload size"),
        ("--floor -1", "from 0"),
        ("--coreset-cces 15", "needs coreset-cces 16"),
        ("--max-n 256", "CORESET needs max-n 512"),
        ("--no-scrambling", "--no-scrambling"),
        ("--engine float", "fixed point"),
        ("--top decoder", "only the receiver"),
    ],
)
def test_a_bad_search_is_refused(sscl, rows, flags, cause):
    assert cause in sscl(f"{SEARCH} {flags}", status=2).err


def test_flags_that_need_another_name_it(sscl, rows):
    search = "nr search rows.npy --payload-bits 40"
    assert "--scrambling-id" in sscl(f"{search} --coreset-rbs 96", status=2).err
    assert "--coreset-rbs" in sscl(f"{search} --floor 1", status=2).err
    assert "--scrambling-id" in sscl(f"{search} --scrambling-rnti 1", status=2).err
    assert "--cell-id" in sscl("nr decode rows.npy --channel pbch --scrambled", status=2).err


@pytest.mark.parametrize(
    "channel, a, flags, seed, offset",
    [
        ("dci", 40, "--scrambling-id 9 --scrambling-rnti 3", 3 << 16 | 9, 0),
        ("uci", 30, "--scrambling-id 9 --scrambling-rnti 3", 3 << 15 | 9, 0),
        ("uci", 7, "--c-init 1010 --scrambling-offset 700", 1010, 700),
    ],
)
def test_scrambled_frames_go_there_and_back(sscl, channel, a, flags, seed, offset):
    payload, size = np.arange(a) % 3 % 2, f"--channel {channel} --payload-bits {a} --e 216"
    np.save("payload.npy", payload[None])
    sscl(f"nr encode payload.npy {size} -o plain.npy")
    for engine in "model", "rtl":
        sscl(f"nr encode payload.npy {size} {flags} --engine {engine} -o sent.npy")
        assert np.array_equal(np.load("sent.npy") ^ np.load("plain.npy"), [gold(seed, 216, offset)])
    np.save("llrs.npy", 2.5 - 5.0 * np.load("sent.npy"))
    tops = "", f"--top receiver {SMALL}", f"--top receiver {SMALL} --engine rtl", "--engine float"
    lines = [sscl(f"nr decode llrs.npy {size} {flags} {top}").records[0] for top in tops]
    assert all(line["crc_ok"] and line["bits"] == "".join(map(str, payload)) for line in lines)
    assert lines[1] == lines[2]
    if channel == "dci":
        (found,) = sscl(f"nr search llrs.npy --payload-bits 40,50 {flags}").records
        assert [match["bits"] for match in found["matches"]] == [lines[0]["bits"]]


def test_a_scrambled_block_gives_its_index(sscl):
    np.save("mib.npy", MIB[None])
    sscl(f"nr encode mib.npy {PBCH} --ssb-index 43 --sfn-lsbs 9 --ebn0 6 -o llrs.npy")
    (line,) = sscl(f"nr decode llrs.npy {PBCH} --scrambled").records
    assert (line["crc_ok"], line["ssb_index"], line["sfn_lsbs"]) == (True, 43, 9)
    assert line["mib"] == "".join(map(str, MIB))
    assert "from 0 to 63" in sscl(f"nr encode mib.npy {PBCH} --ssb-index 64", status=2).err


def test_bursts_that_fail_alone_pass_together(sscl):
    cell = nr.Cell(321, 64)
    payloads = burst_payloads(cell, MIB, 508, 4, extra=2)
    llrs = np.random.default_rng(2).normal(burst_signs(cell, payloads, 5), 4.4)
    np.save("llrs.npy", llrs)
    alone = sscl(f"nr decode llrs.npy {PBCH} --scrambled").records
    assert [(line["crc_ok"], line["ssb_index"]) for line in alone] == [(False, None)] * 4
    (line,) = sscl(f"nr decode llrs.npy {PBCH} --scrambled --combine 4").records
    assert (line["crc_ok"], line["ssb_index"], line["sfn"]) == (True, 21, 508)
    np.save("plain.npy", llrs * (1 - 2.0 * gold(321, 864, 5 * 864)))
    assert sscl(f"nr decode plain.npy {PBCH} --combine 4").records[0]["bits"] == line["bits"]
    assert "rows in 3s" in sscl(f"nr decode plain.npy {PBCH} --combine 3", status=2).err
    np.save("two.npy", burst_signs(cell, payloads[:2], 1))
    both = f"nr decode two.npy {PBCH} --scrambled --combine 2 {SMALL}"
    assert sscl(f"{both} --engine rtl").records == sscl(both).records


def test_the_cycles_of_a_search_on_fpga(benchmark):
    rng, floor = np.random.default_rng(3), benchmark.floor(benchmark.CYCLES_ESN0)
    every = CoresetSearch(benchmark.CORESET, floor=floor)
    listed = every._replace(candidates=benchmark.HANDSET)
    handset = benchmark.request(listed, benchmark.HANDSET_SIZES, range(1, 9))
    monitor = benchmark.request(every, benchmark.MONITOR_SIZES)
    assert max(benchmark.cycles(rng, handset, 24) for _ in range(5)) <= 11_000
    assert max(benchmark.cycles(rng, monitor, 24) for _ in range(5)) <= 40_000
    unskipped = handset._replace(search=handset.search._replace(floor=0))
    assert benchmark.cycles(rng, unskipped, 0) <= 13_200
