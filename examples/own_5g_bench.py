"""Your own cocotb test of a design that holds the 5G encoder and the receiver.

`python examples/own_5g_bench.py` generates two small cores and runs the tests below in Verilator.
"""

import sys
from pathlib import Path

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles

from sscl_model import Core, nr
from sscl_model.device.packets import Header
from sscl_model.nr.coreset import CCE_BITS, Coreset
from sscl_model.nr.coreset_search import CoresetSearch
from sscl_model.nr.scrambling import pdcch_seed
from sscl_tb.bench.packet_drivers import EncoderDriver, ReceiverDriver
from sscl_tb.sim.simulate import require_pass, simulate
from sscl_tb.sim.traffic import Stalls
from sscl_tb.sim.verilator import Design
from sscl_tools.api import generate

PARTS = {"coreset_cces": 8, "pbch_search": False, "short_uci": False}
CORE = Core(symbol_bits=2, list_size=1, pes=4, max_n=512, **PARTS)
RNTI, PAYLOAD = 0x4601, [1, 0, 1, 1] * 10
WIDTHS = {"tdata": 32, "tkeep": 4, "tlast": 1, "tvalid": 1, "tready": 1}


async def start(dut):
    Clock(dut.clk, 10, "ns").start()
    tx = EncoderDriver(dut, CORE, requests="tx_in", results="tx_out")
    rx = ReceiverDriver(dut, CORE, requests="rx_in", results="rx_out")
    await reset(dut)
    return tx, rx


async def reset(dut):
    dut.rst.value = 1
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def a_dci_is_found_where_it_was_sent(dut):
    tx, rx = await start(dut)
    tx.stalls = rx.stalls = Stalls(input=0.2, output=0.5)
    coreset, seed = Coreset(rbs=24, symbols=2), pdcch_seed(500, RNTI)
    candidates = nr.SearchSpace((2, 2, 0, 0, 0), RNTI).candidates(coreset.cces, slot=3)
    place = candidates[-1]

    tx.send(Header("dci", len(PAYLOAD), CCE_BITS * place.level, RNTI, seed=seed), PAYLOAD)
    (sent,) = await tx.results()
    soft_bits = np.random.default_rng(1).integers(-20, 21, coreset.e)
    soft_bits[coreset.positions(place)] += np.where(sent.bits, -20, 20)

    search = CoresetSearch(coreset, candidates)
    rx.send(Header("dci", len(PAYLOAD), coreset.e, RNTI, seed=seed, search=search), soft_bits)
    match, end = await rx.results()
    assert (match.level, match.cce) == place and match.bits.tolist() == PAYLOAD and end.last


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def a_reset_drops_what_is_under_way(dut):
    _, rx = await start(dut)
    for tag in 1, 2:
        rx.send(Header("dci", 40, 108, tag=tag), [0] * 108)
    await ClockCycles(dut.clk, 15)
    await reset(dut)

    rx.send_packet(b"stub")
    await rx.finish()
    assert [result.error for result in await rx.results()] == ["short"]


def link() -> str:
    """The stand-in for your design: both cores, with their streams as its ports."""
    ports, cores = ["input clk", "input rst"], ""
    for name, top in ("tx", "encoder"), ("rx", "receiver"):
        wires = [".clk(clk)", ".rst(rst)"]
        for signal, width in WIDTHS.items():
            for side, theirs in ("in", "s_axis"), ("out", "m_axis"):
                way = "input" if (side == "in") != (signal == "tready") else "output"
                ports.append(f"{way} {f'[{width - 1}:0] ' * (width > 1)}{name}_{side}_{signal}")
                wires.append(f".{theirs}_{signal}({name}_{side}_{signal})")
        cores += f"{name}_{top} {name} ({', '.join(wires)});\n"
    return f"module link ({', '.join(ports)});\n{cores}endmodule\n"


def design(folder: Path) -> Design:
    files, code = {"link.v": link()}, nr.Format("pbch").code
    for prefix, top in ("tx", "encoder"), ("rx", "receiver"):
        paths = generate(folder / prefix, code, CORE, top=top, prefix=prefix)
        files |= {path.name: path.read_text() for path in paths if path.match(f"{prefix}/*.v")}
    return Design(files, top="link")


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "build/own_5g_bench")
    outcomes = simulate(design(folder), Path(__file__).stem, folder)
    require_pass(outcomes)
    print(*(f"{outcome.test} passed" for outcome in outcomes), sep="\n")
