"""The generated LiteX modules, in systems that LiteX builds and converts."""

import json
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from litex.build.generic_platform import Pins
from litex.build.io import CRG
from litex.build.sim import SimPlatform
from litex.soc.integration import export
from litex.soc.integration.builder import Builder
from litex.soc.integration.soc_core import SoCCore
from litex.soc.interconnect import axi
from litex_boards.platforms import digilent_arty, radiona_ulx3s, terasic_de10lite
from migen import ClockDomain

from sscl_model import Code, Core, awgn_llrs, encode, quantise
from sscl_model.device import dma
from sscl_model.device import registers as reg
from sscl_model.device.driver import slot_writes
from sscl_model.device.nr_cores import receive, transmit
from sscl_model.device.packets import Header, encoder_request, receiver_request, split_result
from sscl_model.device.plain_encoder import payload_bytes
from sscl_tb.sim.litex_soc import soc_design
from sscl_tb.sim.simulate import require_pass, simulate
from sscl_tools import api
from sscl_tools.deliverables.modules import dma_module
from sscl_tools.deliverables.order import Order

HERE, ROOT = Path(__file__).parent, Path(__file__).parents[3]
PAGE = (ROOT / "docs" / "integrate" / "litex.md").read_text()
CODE, LOADED = Code.construct(64, 50, "crc16"), Code.construct(64, 36, "crc16")
WIDE, NARROW = (Core(2, 1, pes=4, max_n=64, beat_llrs=n, slots=2, nr=False) for n in (16, 2))
ADAPTIVE = Core(1, 2, pes=2, max_n=64, slots=2, nr=False, adaptive=True)
SMALL_5G = Core(list_size=1, pes=4, max_n=64)


class Part(NamedTuple):
    core: Core
    top: str = "decoder"
    with_dma: bool = True
    clock_domain: str = "sys"


def adder(folder, name):
    return runpy.run_path(str(folder / f"{name}_litex.py"))[f"add_{name}"]


def system(platform=None, **options):
    platform = platform or SimPlatform("sim", [])
    options = {"cpu_type": None, "with_uart": False, "with_timer": False} | options
    return SoCCore(platform, 50e6, **options)


def pads(soc, ios):
    soc.platform.add_extension(ios)
    return soc.platform.request(ios[0][0])


def add_clock(soc, name):
    domain = ClockDomain(name)
    soc.clock_domains += domain
    soc.comb += domain.clk.eq(pads(soc, [(f"{name}_clk", 0, Pins(1))]))
    soc.comb += domain.rst.eq(pads(soc, [(f"{name}_rst", 0, Pins(1))]))


def slotted_result(tag, bits, **verdict):
    words = np.array([tag << 16, dma.VERDICT.pack(last=1, **verdict)], "<u4")
    return words.tobytes() + np.packbits(bits, bitorder="little").tobytes()


def decoder_traffic(core, rng):
    """Frames with wrong signs that the model corrects, frames that it loses, and one cut short."""
    payloads = rng.integers(2, size=(100, LOADED.payload_bits))
    sent = encode(LOADED, payloads, 5)
    llrs = quantise(core, awgn_llrs(sent, 5.0, LOADED.rate, rng))
    model = api.decode(LOADED, llrs, core, crc_mask=5, llr_scale=1)
    corrected = ((llrs < 0) != sent).any(axis=1) & (model.bits == payloads).all(axis=1)
    chosen = [*np.flatnonzero(corrected)[:3], *np.flatnonzero(~model.crc_ok)[:2]]
    assert len(chosen) == 5
    for tag in map(int, chosen):
        fallback = int(core.adaptive and model.fallback[tag])
        result = slotted_result(tag, model.bits[tag], ok=int(model.crc_ok[tag]), fallback=fallback)
        yield dma.decoder_request(llrs[tag], 1, 5, tag), result
    yield dma.decoder_request(llrs[0, :48], 1, tag=9), slotted_result(9, np.zeros(0, int), short=1)


def plain_encoder_traffic(core, rng):
    payload = rng.integers(2, size=(1, LOADED.payload_bits))
    request = dma.decoder_request(payload_bytes(payload)[0].view(np.int8), 1, 5, 3)
    yield request, slotted_result(3, encode(LOADED, payload, 5)[0], ok=1)


def encoder_traffic(core, rng):
    request = encoder_request(Header("uci", 20, 62, tag=4), rng.integers(2, size=20))
    yield request, transmit(request).to_bytes()


def receiver_traffic(core, rng):
    """The first request ends within a word, and the second has two results."""
    for header in (Header("uci", 20, 62, tag=4), Header("dci", 12, 64, 0x4601, more_sizes=[14])):
        payload = rng.integers(2, size=header.payload_bits)
        sent = transmit(encoder_request(header._replace(more_sizes=()), payload)).bits
        request = receiver_request(header, np.rint(rng.normal(16 - 32.0 * sent, 9)).astype(int))
        results = receive(core, request)
        assert results[0].ok and (results[0].bits == payload).all()
        assert len(results) == 1 + len(header.more_sizes)
        yield request, *(result.to_bytes() for result in results)


TRAFFIC = {
    "decoder": decoder_traffic,
    "plain-encoder": plain_encoder_traffic,
    "encoder": encoder_traffic,
    "receiver": receiver_traffic,
}


def plan(order, part):
    exchanges = list(TRAFFIC[order.top](order.core, np.random.default_rng(1)))
    module = dma_module(order)
    reads = [(dma.RESULTS.address, sum(len(row) - 1 for row in exchanges))]
    if order.slotted:
        # SIZES shows that each address reaches its own core.
        reads += [(reg.SLOTS_VALID.address, 3), (reg.SIZES.address, module.resets["SIZES"])]
    if order.core.adaptive:
        # Its neighbour cannot be read, which matters on a bus of 64 bits.
        fallbacks = sum(dma.VERDICT.unpack(split_result(r)[1])["fallback"] for _, r in exchanges)
        assert 0 < fallbacks < len(exchanges) - 1
        reads += [(reg.FALLBACKS.address, fallbacks)]
    return {
        "with_dma": part.with_dma,
        "clock_domain": part.clock_domain,
        "beat_bytes": module.interfaces[0].widths["tkeep"],
        "identity": dma.identity(order.top),
        "writes": slot_writes(LOADED, 1, order.core) if order.slotted else [],
        "exchanges": [[packet.hex() for packet in row] for row in exchanges],
        "reads": [*reads, (dma.IRQ_ENABLE.address, 0)],
    }


def run_system(folder, parts, **options):
    """Each part's name is its prefix too. A master on the system's pins stands in for a CPU."""
    soc, plans = system(**options), {}
    add_clock(soc, "sys")
    add_clock(soc, "core")
    host = axi.AXILiteInterface()
    soc.comb += host.connect_to_pads(pads(soc, host.get_ios("host")), mode="slave")
    soc.bus.add_master("host", host)
    for name, part in parts.items():
        order = Order(part.core, CODE, part.top, name)
        api.generate(folder / name, CODE, part.core, top=part.top, prefix=name)
        core = adder(folder / name, order.rename(order.name))(
            soc, name, None, part.with_dma, part.clock_domain
        )
        soc.comb += pads(soc, [(f"{name}_irq", 0, Pins(1))]).eq(core.ev.irq)
        if not part.with_dma:
            requests, results = (
                axi.AXIStreamInterface(len(e.data)) for e in (core.sink, core.source)
            )
            soc.comb += [
                *requests.connect_to_pads(pads(soc, requests.get_ios(f"{name}_sink")), "slave"),
                *results.connect_to_pads(pads(soc, results.get_ios(f"{name}_source")), "master"),
                *requests.connect(core.sink, omit={"id", "dest", "user"}),
                *core.source.connect(results),
            ]
        plans[name] = plan(order, part)
    design = soc_design(soc)
    addresses = export.get_csr_json(csr_regions=soc.csr_regions, mem_regions=soc.mem_regions)
    (folder / "csr.json").write_text(addresses)
    (folder / "plan.json").write_text(json.dumps(plans))
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(HERE)
        outcomes = simulate(design, "litex_bench", folder)
    require_pass(outcomes)
    assert len(outcomes) == 3


def test_three_decoders_in_one_system(tmp_path):
    parts = {
        "wide": Part(WIDE),
        "streams": Part(NARROW, with_dma=False),
        "clocked": Part(WIDE, clock_domain="core"),
    }
    run_system(tmp_path, parts)


@pytest.mark.extended
def test_every_other_top_in_one_system(tmp_path):
    parts = {
        "plain": Part(WIDE, "plain-encoder"),
        "rx": Part(SMALL_5G, "receiver"),
        "tx": Part(SMALL_5G, "encoder"),
        "clocked": Part(SMALL_5G, "encoder", clock_domain="core"),
    }
    run_system(tmp_path, parts)


@pytest.mark.extended
def test_a_system_on_axi_lite(tmp_path):
    run_system(tmp_path, {"narrow": Part(NARROW)}, bus_standard="axi-lite")


@pytest.mark.extended
def test_the_adaptive_core_on_a_bus_of_64_bits(tmp_path):
    run_system(tmp_path, {"fast": Part(ADAPTIVE)}, bus_data_width=64)


@pytest.fixture
def add(tmp_path):
    api.generate(tmp_path / "core", CODE, WIDE)
    return adder(tmp_path / "core", "sscl_decoder")


@pytest.mark.parametrize(
    ("board", "clock", "script"),
    [(radiona_ulx3s, "clk25", "*.ys"), (digilent_arty, "clk100", "*.tcl")],
    ids=["ulx3s", "arty"],
)
def test_a_boards_build_gets_every_source(generated, tmp_path, board, clock, script):
    soc = system(board.Platform(), with_uartbone=True, uart_name="crossover")
    soc.crg = CRG(soc.platform.request(clock))
    adder(generated.folder, generated.name)(soc, with_dma=True)
    Builder(soc, output_dir=tmp_path, compile_gateware=False).build()
    (commands,) = (path.read_text() for path in (tmp_path / "gateware").glob(script))
    listed = (generated.folder / "dma" / f"{generated.name}_dma.f").read_text().splitlines()[1:]
    read = re.findall(rf"read_verilog .*?{re.escape(str(generated.folder))}/([\w/]+\.v)", commands)
    assert read == listed
    header = (tmp_path / "software" / "include" / "generated" / "mem.h").read_text()
    assert f"#define {generated.name.upper()}_BASE " in header


@pytest.mark.parametrize(
    ("board", "clock", "script", "constraints"),
    [
        (digilent_arty, "clk100", "*.tcl", "read_xdc -ref sscl_decoder_dma_cdc {{{}.xdc}}"),
        (terasic_de10lite, "clk50", "*.qsf", 'SDC_FILE "{}_quartus.sdc"'),
    ],
    ids=["vivado", "quartus"],
)
def test_a_boards_build_gets_the_crossings_constraints_once(
    add, tmp_path, board, clock, script, constraints
):
    soc, stem = system(board.Platform()), tmp_path / "core" / "cdc" / "sscl_decoder_dma_cdc"
    soc.crg = CRG(soc.platform.request(clock))
    for name in ("first", "second"):
        add(soc, name, with_dma=True, clock_domain="por")
    Builder(soc, output_dir=tmp_path, compile_gateware=False).build()
    (commands,) = (path.read_text() for path in (tmp_path / "gateware").glob(script))
    assert commands.count(constraints.format(stem)) == commands.count(f"{stem}.v") == 1
    named = re.findall(rf"{re.escape(str(tmp_path / 'core'))}[\w/.]+", commands)
    assert all(Path(path).is_file() for path in named)


def test_the_registers_go_where_they_are_told_or_to_a_free_place(add):
    soc = system(cpu_type="picorv32", integrated_rom_size=0x100)
    after_csrs = soc.mem_map["csr"] + 0x10000
    soc.mem_map = soc.mem_map | {"mapped": after_csrs + 0x1000}
    for name, origin in (("given", after_csrs), ("mapped", None), ("free", None)):
        add(soc, name, origin)
    soc.finalize()
    names = ("given", "mapped", "free")
    assert [soc.bus.regions[name].origin - after_csrs for name in names] == [0, 0x1000, 0x2000]
    assert len({soc.constants[f"{name.upper()}_INTERRUPT"] for name in names}) == 3


def test_mistakes_are_refused(add, tmp_path):
    soc = system()
    add(soc)
    with pytest.raises(ValueError, match="give this core another name"):
        add(soc)
    api.generate(tmp_path / "other", CODE, NARROW)
    with pytest.raises(ValueError, match="its own --prefix"):
        adder(tmp_path / "other", "sscl_decoder")(soc, "other")
    shutil.copy(tmp_path / "core" / "sscl_decoder_litex.py", tmp_path)
    with pytest.raises(FileNotFoundError, match="in its folder"):
        adder(tmp_path, "sscl_decoder")(system())
    soc.cpu.endianness = "big"
    with pytest.raises(ValueError, match="little-endian"):
        add(soc, "swapped", with_dma=True)


def test_generating_needs_no_litex_and_the_module_needs_nothing_of_ours(tmp_path):
    def run_without(packages, program):
        hide = f"import sys; sys.modules.update(dict.fromkeys({packages}))"
        subprocess.run([sys.executable, "-c", f"{hide}; {program}"], cwd=tmp_path, check=True)

    line = ["generate", "--top", "encoder", "-o", "first"]
    run_without(["litex", "migen"], f"from sscl_tools.cli import main; sys.exit(main({line}))")
    (tmp_path / "first").rename(tmp_path / "moved")
    run_without(
        ["sscl_model", "sscl_rtl", "sscl_tb", "sscl_tools", "myhdl", "numpy"],
        "from litex.build.sim import SimPlatform; from moved.sscl_encoder_litex import Encoder; "
        "Encoder(SimPlatform('sim', []))",
    )


def test_the_manuals_board(sscl):
    sscl(re.search(r"(?m)^sscl (generate .*)", PAGE)[1])
    program = re.search(r"(?s)```python\n(.*?)```", PAGE)[1]
    subprocess.run([sys.executable, "-c", program], check=True)
    assert "csr_register,polar_reader_base," in Path("ulx3s/csr.csv").read_text()
    assert "rx_decoder_dma.v" in Path("ulx3s/gateware/radiona_ulx3s.ys").read_text()


@pytest.mark.extended
@pytest.mark.skipif(not shutil.which("riscv64-unknown-elf-gcc"), reason="no RISC-V compiler")
def test_the_manuals_firmware_decodes_from_memory(tmp_path):
    script, printed = re.search(r"(?s)```console\n\$ python (\S+)\n(.*?)```", PAGE).groups()
    command = [sys.executable, ROOT / script]
    assert subprocess.check_output(command, cwd=tmp_path, text=True) == printed
