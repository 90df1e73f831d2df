"""Proposition 1's saving, counted from the networks that the RTL is built from."""

import re

import pytest

from sscl_rtl.decoder.pruning.combination import (
    Entry,
    combination,
    direct_network,
    recursive_network,
)
from sscl_rtl.hdl.convert import to_verilog
from sscl_rtl.hdl.signals import words

NETWORKS = {"recursive": recursive_network, "direct": direct_network}


@pytest.mark.parametrize(("bits", "recursive", "direct"), [(2, 4, 4), (4, 24, 48), (8, 304, 1792)])
def test_additions(bits, recursive, direct):
    positions = tuple(range(bits))
    assert len(recursive_network(positions)) == recursive
    assert len(direct_network(positions)) == direct


@pytest.mark.parametrize("bits", [2, 4, 8])
@pytest.mark.parametrize("kind", NETWORKS)
def test_every_entry_sums_each_bit_once(kind, bits):
    terms = {Entry(1 << j, flip << j): [(j, flip)] for j in range(bits) for flip in (0, 1)}
    for total, left, right in NETWORKS[kind](tuple(range(bits))):
        terms[total] = terms[left] + terms[right]
    for flips in range(1 << bits):
        expected = [(j, flips >> j & 1) for j in range(bits)]
        assert sorted(terms[Entry((1 << bits) - 1, flips)]) == expected


@pytest.mark.parametrize(
    ("kind", "bits", "adders"),
    [("recursive", 2, 1), ("recursive", 4, 11), ("recursive", 8, 247), ("direct", 4, 17)],
)
def test_each_addition_is_an_adder_or_adds_zero(kind, bits, adders):
    """In min-sum a bit that is not flipped costs nothing, and adding nothing takes no adder."""
    network = NETWORKS[kind](tuple(range(bits)))
    with_zero = [step for step in network if not (step.left.flips and step.right.flips)]
    signals = words(bits, 6), words((1 << bits) - 1, 9)
    (text,) = to_verilog(combination, *signals, kind == "direct").values()
    assert len(re.findall(r"\w \+ \w", re.sub("//.*", "", text))) == adders
    assert adders + len(with_zero) == len(network)
