"""The cycle model. The benches hold the RTL to it; these hold it to the manual's figures."""

from dataclasses import replace

import pytest

from sscl_model import Code, Core, Crc, interval, latency
from sscl_model.decoding.schedule import schedule
from sscl_model.nr import Format

NO_CRC = Crc.parse("none")


@pytest.mark.parametrize(
    ("core", "cycles"),
    [
        (Core(), (551, 532)),
        (Core(8, 4, 4), (434, 415)),
        (Core(1), (1539, 1520)),
        (Core(pipeline="deep"), (1073, 1054)),
        (Core.preset("fast"), (377, 370)),
        (Core.preset("fpga"), (3450, 935)),
    ],
)
def test_the_default_code(core, cycles):
    code = Code.construct()
    assert (latency(core, code), interval(core, code)) == cycles


def test_5g_codes_on_the_fast_core():
    sizes = ("pbch", 32, 864), ("dci", 40, 108), ("dci", 140, 432)
    assert [latency(Core.preset("fast"), Format(*size).code) for size in sizes] == [109, 77, 196]


def last_g(core, code):
    return [step for step in schedule(core, code) if step.kind == "g"][-1].cycles


def test_a_g_is_hidden_only_between_two_information_symbols():
    core = Core(max_n=32)
    assert last_g(core, Code(32, (27, 31), NO_CRC)) == 0
    assert last_g(core, Code(32, (23, 31), NO_CRC)) == 1
    assert last_g(core, Code(32, (23, 27), NO_CRC)) == 1


@pytest.mark.parametrize("change", [{"symbol_bits": 1}, {"pes": 4}, {"pipeline": "deep"}])
def test_some_cores_do_not_look_ahead(change):
    assert last_g(replace(Core(max_n=32), **change), Code(32, tuple(range(32)), NO_CRC)) == 1


def test_of_the_5g_features_only_a_symbol_with_a_parity_check_is_not_made_ahead():
    plain = Code(32, tuple(range(2, 31)), Crc.parse("crc24c"))
    codes = [replace(plain, interleaved=True), *(replace(plain, parity=(p,)) for p in (1, 31))]
    assert [last_g(Core(max_n=32), code) for code in codes] == [0, 0, 1]


@pytest.mark.parametrize(
    ("bits", "pipeline", "waits"),
    [(1, "shallow", [1, 1]), (2, "shallow", [0, 0]), (1, "deep", [1, 0]), (2, "deep", [1, 0])],
)
def test_a_symbol_waits_for_the_penalty_of_a_frozen_node(bits, pipeline, waits):
    """The first symbol is a right child or a left one, whose f only a deep pipeline waits for."""
    core = Core(bits, max_n=32, pipeline=pipeline)
    codes = (Code(32, (32 - place * bits,), NO_CRC) for place in (1, 2))
    symbols = [step for code in codes for step in schedule(core, code) if step.kind == "symbol"]
    assert [step.cycles - core.symbol_cycles for step in symbols] == waits
