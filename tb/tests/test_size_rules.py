"""The sizes at which a rule decides. The model must agree that it does."""

import pytest

from sscl_model.nr import Format, gain
from sscl_tb.bench.size_rules import (
    KEY_FIELDS,
    is_limit,
    key_difference,
    key_pairs,
    threshold_labels,
    threshold_sizes,
    thresholds_met,
)

# What the model makes of a size, which must not be the same on both sides of the rule.
DECIDES = {
    "rate 9/16": lambda form: form.code.n < form.e,
    "E at 9/8 of a power of two": lambda form: form.code.n < form.e,
    "E at a power of two": lambda form: form.code.n == form.e,
    "K at a power of two": lambda form: form.code.n < form.e,
    "rate 7/16": lambda form: form.mode,
    "lightest row": lambda form: form.code.parity,
    "padding": lambda form: form.code.payload_bits > form.payload_bits,
    "parity checks": lambda form: form.code.crc,
    "A for two segments": lambda form: form.segments,
    "E for two segments": lambda form: form.segments,
    "A for two segments at any E": lambda form: form.segments,
    **{f"gain class 1/{share}": gain.rate_class for share in (2, 4, 8)},
}


def sides(name):
    return [threshold_sizes(1024)[f"{name}: {side}"] for side in ("below", "at", "above")]


def test_every_threshold_has_sizes_that_meet_it():
    assert set(threshold_sizes(1024)) == set(threshold_labels())
    for label, sizes in threshold_sizes(1024).items():
        assert all(label in thresholds_met(size, 1024, coded=True) for size in sizes)


@pytest.mark.parametrize("name", DECIDES)
def test_the_model_turns_at_the_threshold(name):
    below, at, above = ({DECIDES[name](Format(*size)) for size in sizes} for sizes in sides(name))
    assert len(below) == len(at) == len(above) == 1
    assert len(below | at | above) == 2


def test_the_model_refuses_a_size_beyond_each_limit():
    for name in {label.partition(":")[0] for label in threshold_labels() if is_limit(label)}:
        below, at, above = ({bool(size.format()) for size in sizes} for sizes in sides(name))
        assert at == {True} and {False} in (below, above), name


def test_a_short_core_meets_only_the_thresholds_of_its_lengths():
    sizes = [size for found in threshold_sizes(64).values() for size in found if size.format()]
    assert {Format(*size).code.n for size in sizes} == {32, 64}
    assert "rate 9/16: at" not in threshold_sizes(64)


def test_each_field_of_the_key_has_a_pair_that_differs_in_it_alone():
    pairs = key_pairs(1024)
    assert set(pairs) == set(KEY_FIELDS)
    assert key_difference(Format("sci1", 40, 216), Format("dci", 40, 216)) == "RNTI"
    assert key_difference(Format("sci1", 40, 216), Format("dci", 41, 216)) == ""
    assert key_difference(Format("dci", 40, 216), Format("dci", 40, 216)) == ""
