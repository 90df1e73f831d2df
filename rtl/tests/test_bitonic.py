"""The paper's sorting networks: as lists of comparators, as Verilog, and inside whole cores."""

from collections import Counter

import numpy as np
import pytest

from sscl_model import Code, Core, InputError, awgn_llrs, encode, latency, quantise
from sscl_model.bits import unpack
from sscl_model.decoding.arithmetic import Fixed
from sscl_model.decoding.decoder import decode
from sscl_rtl.decoder.pruning.bitonic import halving, merging, sorting
from sscl_tb.blocks.networks import HARNESS
from sscl_tb.sim.fast_sim import FastSim


def through(network, rows):
    rows = rows.copy()
    for i, j in network:
        rows[:, i], rows[:, j] = rows[:, [i, j]].min(axis=1), rows[:, [i, j]].max(axis=1)
    return rows


def depth(network):
    levels = Counter()
    for i, j in network:
        levels[i] = levels[j] = max(levels[i], levels[j]) + 1
    return max(levels.values())


@pytest.mark.parametrize("size", [2, 4, 8, 16])
def test_every_input_of_zeros_and_ones_is_sorted(size):
    """By the zero-one principle, so is every other input."""
    rows, half = unpack(np.arange(1 << size), size), size // 2
    assert (through(sorting(range(size)), rows) == np.sort(rows)).all()
    winners = through(halving(range(size)), rows)[:, :half]
    assert (through(merging(range(half)), winners) == np.sort(rows)[:, :half]).all()


def test_the_trees_have_the_papers_proportions():
    ps16to8, ps8to4 = halving(range(16)), halving(range(8))
    assert (len(ps16to8), depth(ps16to8), len(ps8to4), depth(ps8to4)) == (56, 7, 16, 4)
    size = (24 * len(ps8to4) + 3 * len(ps16to8)) / (15 * len(ps16to8))
    delay = (2 * depth(ps8to4) + 2 * depth(ps16to8)) / (4 * depth(ps16to8))
    assert (size, delay) == pytest.approx((0.65, 0.79), abs=0.01)


def test_a_conventional_network_too_large_to_build_is_refused():
    Core(8, 4, sorter="ctsn").check_hardware()
    with pytest.raises(InputError, match="all 2048 candidates"):
        Core(8, 8, sorter="ctsn").check_hardware()


@pytest.mark.extended
def test_the_networks_that_synthesis_compares_do_the_same_job(tmp_path):
    outcomes = HARNESS.run(tmp_path)
    assert len(outcomes) == sum(map(len, HARNESS.benches.values()))
    assert [outcome for outcome in outcomes if outcome.failure] == []


@pytest.mark.extended
@pytest.mark.parametrize(
    "core",
    [
        Core(4, 4, 3, 4, 32, metric_bits=4, sorter="tstsn", nr=False),
        Core(8, 1, 1, 8, 32, sorter="ctsn", nr=False),
        Core(8, 2, 1, 8, 32, sorter="tstsn", pipeline="deep"),
    ],
    ids=lambda core: f"m{core.symbol_bits}-{core.sorter}",
)
def test_a_core_decides_as_the_model_does(core):
    rng, simulator = np.random.default_rng(1), FastSim(core, optimise=False)
    for k in (8, 12, 16, 20, 27, 32):
        code = Code(32, tuple(rng.permutation(32)[:k]), Code.construct(32, 16, "crc6").crc)
        words = encode(code, rng.integers(2, size=(20, code.payload_bits)))
        llrs = quantise(core, np.concatenate([awgn_llrs(words, e, code.rate, rng) for e in (0, 6)]))
        expected, (found, cycles) = (
            decode(core, code, Fixed(core), llrs),
            simulator.decode(code, llrs),
        )
        assert (found.bits == expected.bits).all() and (found.crc_ok == expected.crc_ok).all()
        assert set(cycles) == {latency(core, code)}
