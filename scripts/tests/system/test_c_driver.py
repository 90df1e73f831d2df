"""The C drivers' packets, MIBs and search spaces, under the sanitizers, against the Python model.

Each test writes its cases as the statements of one program.
"""

import re
from pathlib import Path

import numpy as np
import pytest

from sscl_model import Code, Core, InputError
from sscl_model.device import packets
from sscl_model.device.packets import Header, Result
from sscl_model.nr import Cell, SearchSpace
from sscl_model.nr.burst_search import BurstSearch
from sscl_model.nr.coreset import Coreset
from sscl_model.nr.coreset_search import CoresetSearch
from sscl_model.nr.scrambling import pdcch_seed
from sscl_tb.sim.c_model import SANITIZERS, STRICT
from sscl_tb.sim.verilator import run_tool
from sscl_tools.deliverables.order import Order
from sscl_tools.deliverables.software import c_files

PROGRAM = r"""
#include <stdio.h>
#include <stdlib.h>

/* Prints the packet, which must not fit in any smaller buffer. */
void build(struct sscl_request request)
{
    static BODY body[4096];
    size_t room, length = 0, i;

    for (i = 0; i < sizeof body; i++)
        body[i] = (BODY)i;
    for (room = 1; !length && room < sizeof body; room++) {
        uint8_t *packet = malloc(room);

        length = sscl_build_request(packet, room, &request, body);
        for (i = 0; length && i < room; i++)
            printf("%02x", packet[i]);
        free(packet);
    }
    puts("");
}

void hash(struct sscl_search_space space, unsigned cces, unsigned slot)
{
    struct sscl_candidate found[SSCL_MAX_SPACE_CANDIDATES];
    unsigned count = sscl_hash_candidates(&space, cces, slot, found), i;

    for (i = 0; i < count; i++)
        printf("%u:%u ", found[i].level, found[i].cce);
    puts("");
}
"""
BODY = np.arange(4096).astype(np.int8)
SCRAMBLED = [
    Header("dci", 40, 216, 0x4601, 7, seed=0x7FFFFFFF, offset=65535),
    Header("uci", 8, 32, seed=0, exact_length=True, modulation_order=6),
]
SEARCH = CoresetSearch(Coreset(18, 3, 3, 2, 1007), [(8, 0), (1, 8)], [0xFFFF, 2], 300)
LARGEST = SEARCH._replace(candidates=[(2, 4)] * 63, more_rntis=range(7))
SEARCHES = [
    Header("dci", 40, 972, 9, seed=5, search=SEARCH),
    Header("dci", 40, 972, more_sizes=[1], min_quality=3, rnti_margin=4, seed=5, search=LARGEST),
    Header("dci", 40, 108, any_rnti=True, seed=5, search=CoresetSearch(Coreset(6))),
    Header("pbch", 32, 3456, seed=1007, search=BurstSearch(64, 4)),
]


@pytest.fixture
def run(tmp_path):
    def run(top, statements, more=""):
        (tmp_path / "c").mkdir()
        for name, text in c_files(Order(Core(), Code.construct(), top)).items():
            (tmp_path / name).write_text(text)
        main = "int main(void) {\n" + "".join(f"{each};\n" for each in statements) + "return 0; }\n"
        (tmp_path / "main.c").write_text(f'#include "c/sscl_{top}_driver.h"\n{PROGRAM}{more}{main}')
        flags = [*STRICT, *SANITIZERS, f"-DBODY={'int8_t' if top == 'receiver' else 'uint8_t'}"]
        run_tool(["gcc", *flags, "main.c", f"c/sscl_{top}_driver.c"], tmp_path)
        return [line.strip() for line in run_tool([tmp_path / "a.out"]).splitlines()]

    return run


def braces(value):
    """A C initialiser, without the fields that may be left as zeros."""
    if isinstance(value, dict):
        return "{" + ", ".join(f".{k} = {braces(v)}" for k, v in value.items() if v) + "}"
    if isinstance(value, list | tuple | range):
        return "{" + ", ".join(map(braces, value)) + "}"
    return value if isinstance(value, str) else str(int(value))


def building(header, **changes):
    fields = header._asdict() | {"channel": f"SSCL_{header.channel.upper()}"}
    fields |= {"scrambled": header.seed is not None, "thresholds": header.has_thresholds}
    if isinstance(search := fields.pop("search"), CoresetSearch):
        coreset, candidates, rntis, floor = search
        shape = vars(coreset) | {"bundle_size": coreset.interleaver_size and coreset.bundle_size}
        shape |= {"candidate_count": len(candidates), "more_rnti_count": len(rntis), "floor": floor}
        shape["candidates"] = candidates and f"(struct sscl_candidate[]){braces(candidates)}"
        shape["more_rntis"] = rntis and f"(uint16_t[]){braces(rntis)}"
        shape |= changes.pop("shape", {})
        fields["coreset"] = f"&(struct sscl_coreset_search){braces(shape)}"
    elif search:
        fields |= search._asdict()
    return f"build((struct sscl_request){braces(fields | changes)})"


def test_the_encoders_requests_are_the_models(run):
    refused = [{"scrambled": 0}, {"seed": 1 << 31}, {"offset": 1 << 16}, {"modulation_order": 3}]
    calls = [*map(building, SCRAMBLED), *(building(SCRAMBLED[0], **each) for each in refused)]
    expected = [(h.to_bytes() + BODY[: h.payload_bits // 8].tobytes()).hex() for h in SCRAMBLED]
    assert run("encoder", calls) == expected + [""] * len(refused)


def test_the_receivers_requests_are_the_models(run):
    headers = SCRAMBLED + SEARCHES
    shapes = {"rbs": 20}, {"more_rnti_count": 8}, {"candidate_count": 64}, {"floor": 1 << 16}
    refused = [building(SEARCHES[0], shape=shape) for shape in shapes]
    refused += [building(SEARCHES[0], **each) for each in ({"channel": 0}, {"bursts": 1})]
    refused += [
        building(SEARCHES[-1], **each) for each in ({"scrambled": 0, "seed": 0}, {"bursts": 8})
    ]
    *built, room, seed = run(
        "receiver",
        [
            *map(building, headers),
            *refused,
            r'printf("%d\n%u\n", SSCL_SEARCH_BYTES(972), sscl_pdcch_seed(500, 0xc601))',
        ],
    )
    expected = [packets.receiver_request(h, BODY[: h.e]).hex() for h in headers]
    assert built == expected + [""] * len(refused)
    assert (int(room), int(seed)) == (len(expected[3]) // 2, pdcch_seed(500, 0xC601))


def test_matches_and_end_markers_are_parsed(run):
    parse = r"""void parse(const uint8_t *packet, size_t length) {
        struct sscl_result r;
        enum sscl_status status = sscl_parse_result(packet, length, &r);
        if (status != SSCL_BROKEN_RESULT)
            printf("%d %d %d %u %u %u %u %x ", r.last, r.located, r.overflow, r.level, r.cce,
                   r.ssb_index, r.count, r.count ? r.bits[0] : 0u);
        puts(sscl_status_text(status));
    }"""
    found = Result(np.array([1, 0, 1, 1, 1]), ok=True, last=False, located=True)
    match, none = found._replace(level=16, cce=112, ssb_index=7).to_bytes(), np.zeros(0)
    cases = {
        match: "0 1 0 16 112 7 5 1d ok",
        match + bytes(3): "0 1 0 16 112 7 5 1d ok",
        match[:12]: "the result is not whole",
        match[:9]: "the result is not whole",
        Result(found.bits).to_bytes(): "1 0 0 0 0 0 5 1d no message passed its checks",
        Result(none, overflow=True).to_bytes(): "1 0 1 0 0 0 0 0 the search has no more matches",
        Result(none, bad_header=True).to_bytes(): "1 0 0 0 0 0 0 0 the core refused the header",
    }
    calls = [f"parse((uint8_t[]){braces(list(case))}, {len(case)})" for case in cases]
    assert run("receiver", calls, parse) == list(cases.values())


def test_mibs_and_search_spaces_are_the_models(run):
    unpack = r"""void unpack(const uint8_t *payload, unsigned cell_id, unsigned l_max) {
        struct sscl_mib m;
        if (sscl_unpack_mib(payload, cell_id, l_max, &m))
            printf("%02x%02x%02x %u %u %u %u %u %u %u %u %u %u", m.bits[0], m.bits[1], m.bits[2],
                   m.sfn, m.half_frame, m.ssb_index_msbs, m.subcarrier_spacing, m.k_ssb,
                   m.dmrs_position, m.coreset_zero, m.search_space_zero, m.cell_not_barred,
                   m.reselection_not_allowed);
        puts("");
    }"""
    rng = np.random.default_rng(1)
    cases = {f"unpack((uint8_t[4]){{0}}, {cell})": "" for cell in ("1008, 4", "0, 10")}
    for l_max in (4, 8, 64) * 12:
        cell, payload = Cell(int(rng.integers(1008)), l_max), rng.bytes(4)
        told = cell.read(packets.unpacked(payload, 32))
        text, (extra,) = "".join(map(str, told.mib[0])), told.extra
        fields = [int(f, 2) for f in re.match(".{7}(.)(....)(.)(....)(....)(.)(.)", text).groups()]
        fields[1] += 16 * (extra >> 2) * (l_max != 64)
        mib = np.packbits(told.mib, bitorder="little").tobytes().hex()
        said = mib, *told.sfn, *told.half_frame, extra * (l_max == 64), *fields
        call = f"unpack((uint8_t[]){braces(list(payload))}, {cell.cell_id}, {l_max})"
        cases[call] = " ".join(map(str, said))
    for _ in range(150):
        # Each of these is now and then beyond its limit.
        rnti, coreset_id, carrier, cces, slot = rng.integers([68000, 17, 9, 140, 660]).tolist()
        counts, most = (rng.integers(82, size=(2, 5)) // 9).tolist()
        common, crossed = rng.random(2) < 0.3
        space = (
            counts,
            rnti * (not common),
            coreset_id,
            carrier * crossed,
            [m * crossed for m in most],
        )
        cces >>= int(rng.integers(4))
        try:
            found = SearchSpace(*space).candidates(cces, slot)
        except InputError:
            found = []
        call = f"hash((struct sscl_search_space){braces(space)}, {cces}, {slot})"
        cases[call] = " ".join(f"{level}:{cce}" for level, cce in found)
    assert run("encoder", cases, unpack) == list(cases.values())
    assert 20 < list(cases.values()).count("") < 75


def test_the_manuals_snippets_compile(tmp_path):
    page = (Path(__file__).parents[3] / "docs" / "integrate" / "c.md").read_text()
    snippets = re.findall(r'```c\n(#include "c/sscl_(\w+)_driver.h".*?)```', page, re.S)
    (tmp_path / "c").mkdir()
    for snippet, top in snippets:
        files = c_files(Order(Core(), Code.construct(), top)) | {"use.c": snippet}
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        run_tool(["gcc", *STRICT, "-fsyntax-only", "use.c"], tmp_path)
    assert {top for _, top in snippets} == {"decoder", "receiver"}
