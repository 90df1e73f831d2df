"""The converter, on small blocks of its own."""

import re

import pytest
from myhdl import Signal, always, always_comb, enum

from sscl_model.host.tools import yosys
from sscl_rtl.bringup.panel import reset_synchroniser
from sscl_rtl.hdl import reading
from sscl_rtl.hdl.convert import module, to_verilog
from sscl_rtl.hdl.primitives import delay, join, ram, register
from sscl_rtl.hdl.repeat import Each, repeat
from sscl_rtl.hdl.signals import SparseSignal, flag, flags, word, words
from sscl_tb.sim.verilator import Design, run_tool, verilator_command

Light = enum("RED", "GREEN")
STEP = 3


@module
def adder(a, b, total, odd):
    """Adds."""

    @always_comb
    def add():
        total.next = a + (STEP if b[0] else b)
        odd.next = a[0]

    return add


@module
def row(a, b, totals, odd):
    """Four adders, on the upper part of `a`."""
    return repeat(4, adder, a=Each(a(20, 4)), b=b, total=Each(totals), odd=Each(odd))


@module
def light(clk, go, wide, found, state_is_green):
    """Changes colour."""
    state, top = Signal(Light.RED), (1 << len(wide)) - 1

    @always(clk.posedge)
    def change():
        # Green lasts as long as it is wanted.
        state.next = Light.GREEN if go else Light.RED
        state_is_green.next = state == Light.GREEN
        found.next = wide == top or wide ^ 0xFFFFFFFFF == 1

    return change


@module
def store(clk, write, address, data, narrow, wide):
    """Memories, one kind in a loop."""
    each = {"write_data": Each(data), "read_data": Each(wide)}
    shared = {"clk": clk, "write": write, "write_address": address, "read_address": address}
    return repeat(3, ram, **shared, **each), ram(**shared, write_data=data, read_data=narrow)


@module
def pair(a, b, totals, odd, both):
    """Two shapes of one block."""
    return [adder(*ports) for ports in zip(a, b, totals, odd, strict=True)], join(totals, both)


@module
def chain(a, b, out, odd):
    """Comprehensions have variables of their own, of which one has the name of the block's."""
    sums = words(2, len(a))
    logic = [adder(a, b, total, parity) for total, parity in zip(sums, odd, strict=True)]
    logic += [adder(a, b, last, flag()) for last in [out[0]]]
    last = word(len(a))
    return logic, adder(*sums, last, flag()), adder(last, b, out[1], flag())


def lint(files, top, folder):
    sources = Design(files, top).write(folder)
    run_tool([*verilator_command(), "--lint-only", "-Wall", "--top-module", top, *sources], folder)


def test_a_repetition_is_one_instantiation_in_a_loop():
    files = to_verilog(row, word(20), word(4), word(16), word(4))
    assert reading.instances(files["sscl_row.v"]) == {"sscl_adder": 4}
    assert ".a(a[4 + 4*nth +: 4]), .b(b), .total(totals[4*nth +: 4])" in files["sscl_row.v"]
    assert files["sscl_row.v"].count("sscl_adder") == 1


@pytest.mark.extended
def test_each_copy_works_on_its_own_slice(tmp_path):
    files = to_verilog(row, word(20), word(4), word(16), word(4))
    claim = "sat -verify -set a 20'h4321f -set b {} -prove totals 16'h{} -prove odd 4'b0101"
    claims = f"{claim.format(1, 7654)}; {claim.format(2, 6543)}"
    yosys(tmp_path, f"hierarchy -top sscl_row; proc; flatten; {claims}", files)


@pytest.mark.parametrize(("totals", "message"), [(Each(word(15)), "divide"), (word(4), "Each")])
def test_a_repetition_refuses_outputs_that_cannot_be_shared_out(totals, message):
    @module
    def faulty(b, odd):
        return repeat(4, adder, a=b, b=b, total=totals, odd=Each(odd))

    with pytest.raises(ValueError, match=message):
        to_verilog(faulty, word(4), word(4))


def test_states_comments_and_long_numbers(tmp_path):
    files = to_verilog(light, *flags(2), word(256), *flags(2))
    text = files["sscl_light.v"]
    assert text.startswith("// SPDX-License-Identifier: MIT\n// Changes colour.\n")
    assert "// Green lasts as long as it is wanted.\n    state <= go ? GREEN : RED;" in text
    assert re.findall(r"(\d+)'hf", text) == ["256", "256"]
    lint(files, "sscl_light", tmp_path)


def test_memories_are_named_for_their_size_and_counted_in_loops(tmp_path):
    files = to_verilog(store, *flags(2), word(2), *words(3, 12))
    counts = reading.instances(files["sscl_store.v"])
    assert counts == {"sscl_ram_4x4": 3, "sscl_ram_4x12": 1}
    assert [reading.memory_bits(files[f"{name}.v"]) for name in counts] == [16, 48]
    lint(files, "sscl_store", tmp_path)


def test_shapes_are_named_for_what_differs_and_instances_for_what_they_drive():
    operands = ([word(3), word(5)] for _ in range(3))
    text = to_verilog(pair, *operands, [flag(), flag()], word(8))["sscl_pair.v"]
    assert re.findall(r"^(sscl_\w+) (\w+) \(", text, re.MULTILINE) == [
        ("sscl_adder_a3", "u_adder_totals_0"),
        ("sscl_adder_a5", "u_adder_totals_1"),
    ]
    assert "assign both = {totals_1, totals_0};" in text


def test_a_comprehension_names_no_signal():
    """`.ci/check-pythons` holds whole cores to the same bytes."""
    text = to_verilog(chain, word(4), word(4), words(2, 4), flags(2))["sscl_chain.v"]
    assert re.findall(r"\.total\((\w+)\)", text) == ["sums_0", "sums_1", "out_0", "last", "out_1"]


@module
def stages(clk, load, given, held, late):
    """Two fields through one stage, and one of them through three more."""
    return register(clk, given, held, load, label="stage_one"), delay(clk, held[0], late, 3)


def test_a_stage_is_one_process_and_a_delay_is_named_for_its_source(tmp_path):
    files = to_verilog(stages, *flags(2), words(2, 4), words(2, 4), word(4))
    text = files["sscl_stages.v"]
    assert re.findall(r"begin: (\w+)", text) == ["stage_one", "delay_late"]
    assert re.findall(r"(\w+) <= (\w+);", text) == [
        *(("held_0", "given_0"), ("held_1", "given_1")),
        *(("held_0_d1", "held_0"), ("held_0_d2", "held_0_d1"), ("late", "held_0_d2")),
    ]
    lint(files, "sscl_stages", tmp_path)


@pytest.mark.parametrize(("top", "waivers"), [(4, 0), (3, 1)])
def test_only_a_signal_with_an_unread_bit_is_waived(top, waivers, tmp_path):
    @module
    def halves(whole, low, high):
        @always_comb
        def cut():
            low.next = whole[2:]
            high.next = whole[top:2]

        return cut

    files = to_verilog(halves, SparseSignal(4, "a reason"), word(2), word(top - 2))
    assert files["sscl_halves.v"].count("lint_off") == waivers
    lint(files, "sscl_halves", tmp_path)


def test_a_signal_that_nothing_drives_is_refused():
    @module
    def floating(b, total, odd):
        forgotten = word(4)
        return adder(forgotten, b, total, odd)

    with pytest.raises(ValueError, match="nothing drives forgotten"):
        to_verilog(floating, word(4), word(4), flag())


def test_the_boards_reset_has_initial_values():
    (text,) = to_verilog(reset_synchroniser, *flags(4), active_low=True).values()
    started = re.findall(r"^reg .*?(\w+) = 0;$", text, re.MULTILINE)
    assert sorted(started) == ["caught", "count", "released", "settled"]
