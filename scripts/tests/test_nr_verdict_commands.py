"""The thresholds and marks of the 5G commands."""

import numpy as np
import pytest

from sscl_model import awgn_llrs, nr
from sscl_model.nr.scrambling import gold

SMALL = "--list-size 2 --pes 8"


def clean(form, payloads, rnti=0x4601):
    return 20.0 - 40 * form.encode(payloads, rnti)


def test_a_margin_of_zero_loses_more_dcis(sscl):
    line = "fer --channel dci --payload-bits 12 --e 216 --rnti 7 --ebn0 5 --frames 2000 --jobs 1"
    usual, none = (sscl(f"{line} --json {flag}").records[0] for flag in ("", "--rnti-margin 0"))
    assert usual["config"]["nr"]["rnti-margin"] == 40 and 1.5 * usual["lost"] < none["lost"]


@pytest.mark.parametrize("flags", ["", "--engine rtl", "--top receiver --engine rtl"])
def test_the_margin_reaches_every_engine(sscl, flags):
    rng, form = np.random.default_rng(1), nr.Format("dci", 12, 108)
    np.save("llrs.npy", awgn_llrs(form.encode(np.ones((200, 12)), 7), 6, form.rate, rng))
    line = f"nr decode llrs.npy --channel dci --payload-bits 12 --rnti 7 {SMALL} {flags}"
    none, most = (
        [record["crc_ok"] for record in sscl(f"{line} --rnti-margin {margin}").records]
        for margin in (0, 255)
    )
    assert sum(none) < sum(most) and all(np.less_equal(none, most))


@pytest.mark.parametrize("flags", ["", "--engine rtl", "--top decoder", "--engine float"])
def test_a_search_lists_one_reading_or_marks_a_tie(sscl, flags):
    form, rng = nr.Format("dci", 41, 216), np.random.default_rng(2)
    np.save("llrs.npy", clean(form, rng.integers(0, 2, (200, 41))))
    lines = sscl(f"nr search llrs.npy --payload-bits 39,40,44,57,42,41 {SMALL} {flags}").records
    for line in lines:
        matches = line["matches"]
        assert (41, 0x4601) in [(match["payload_bits"], match["rnti"]) for match in matches]
        assert {match.get("ambiguous") for match in matches} == {len(matches) > 1 or None}
    assert 0 < sum(len(line["matches"]) > 1 for line in lines) < 10


def test_a_size_that_cannot_be_searched_is_named_and_the_advice_works(sscl):
    np.save("llrs.npy", clean(nr.Format("dci", 84, 108), np.eye(84)[:3]))
    line = "nr search llrs.npy --payload-bits 40,84"
    blind = sscl(line)
    assert "DCIs of 84 bits" in blind.err and not any(r["matches"] for r in blind.records)
    for advice in ("--rnti 0x4601", "--min-quality 7"):
        assert all(record["matches"] for record in sscl(f"{line} {advice}").records)
    assert not sscl(f"{line} --rnti 0x4601").err
    assert not sscl("nr search llrs.npy --payload-bits 40").err


@pytest.mark.parametrize("flags", ["", "--top receiver", "--engine float"])
def test_a_least_quality_cuts_the_false_alarms_of_short_uci(sscl, flags):
    line = f"nr false-alarm --channel uci --payload-bits 12 --e 108 --frames 1000 {flags}"
    usual, strict = (sscl(f"{line} {q}").records[0]["rate"] for q in ("", "--min-quality 3"))
    assert usual > 0.08 and strict < 0.01


def test_frames_that_fail_only_their_least_quality_are_said_to(sscl):
    np.save("llrs.npy", clean(nr.Format("dci", 84, 108), np.eye(84)[:8]))
    line = "nr decode llrs.npy --channel dci --payload-bits 84 --rnti 0x4601 --min-quality"
    assert "fall short of --min-quality 30" in sscl(f"{line} 30").err
    assert all(record["crc_ok"] for record in sscl(f"{line} 20").records)


@pytest.mark.parametrize(("size", "named"), [(66, True), (84, False)])
def test_a_scrambling_seed_is_named_only_if_the_frames_fix_it(sscl, size, named):
    payloads = np.random.default_rng(3).integers(0, 2, (8, size))
    np.save("llrs.npy", clean(nr.Format("dci", size, 108), payloads) * (1 - 2.0 * gold(500, 108)))
    hint = sscl(f"nr decode llrs.npy --channel dci --payload-bits {size} --rnti 0x4601").err
    assert ("c_init = 500 " in hint) == ("c_init" in hint) == named and "--rnti" not in hint


@pytest.mark.parametrize("flags", ["", "--top receiver --engine rtl"])
def test_an_sci1_gives_the_seed_of_its_second_stage(sscl, flags):
    form, payload = nr.Format("sci1", 21, 108), np.arange(21) % 2
    np.save("llrs.npy", clean(form, payload, 0))
    (line,) = sscl(f"nr decode llrs.npy --channel sci1 --payload-bits 21 {SMALL} {flags}").records
    assert line["n_id"] == form.scrambling_id(payload)[0] != 0


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("fer --ebn0 2 --min-quality 3", "give --channel"),
        ("fer --ebn0 2 --channel pbch --rnti-margin 3", "only DCI"),
        ("nr false-alarm --channel pbch --min-quality 256", "from 0 to 255"),
        ("nr search llrs.npy --payload-bits 40 --rnti-margin 9", "give --rnti"),
    ],
)
def test_a_threshold_that_has_no_meaning_is_refused(sscl, line, cause):
    assert cause in sscl(line, status=2).err
