"""The 5G cores' code construction by itself: headers go in, and what was built comes out."""

import struct
from collections.abc import Sequence
from functools import cache

import numpy as np
from myhdl import always, always_comb

from sscl_model import Core
from sscl_model.bits import pack
from sscl_model.coding.standard import MAX_NR_LENGTH
from sscl_model.device.nr_cores import jobs_in_flight
from sscl_model.device.packets import Header
from sscl_model.nr import Format
from sscl_rtl.hdl.convert import module, to_verilog
from sscl_rtl.hdl.primitives import join
from sscl_rtl.hdl.signals import Logic, Sig, flag, word, words
from sscl_rtl.nr.common.construction import code_cache
from sscl_rtl.nr.common.intake import Body, Stored, intake
from sscl_rtl.nr.common.jobs import Link, PacketStream, mask_write
from sscl_rtl.nr.common.sizes import sizes as block_sizes

from ..bench.packet_traffic import Size, boundary_sizes
from ..sim.packet_sim import PacketSim
from ..sim.simulate import Outcome
from ..sim.verilator import Design, SimulationError


@module
def code_probe(clk: Sig, rst: Sig, s_axis: PacketStream, m_axis: PacketStream) -> Logic:
    """For each job, sends the mask if it is newly built and then three words. It cannot stall."""
    requests, blocks, jobs = Link(), Link(), Link()
    body, stored, masks = Body(), Stored(), mask_write()
    sized, code, beat = jobs.job.block, jobs.job.code, word(2)
    for link, parts in (requests, ["request"]), (blocks, ["request", "block"]):
        for part in vars(link.job).keys() - parts:
            delattr(link.job, part)
    for link in (requests, blocks, jobs):
        for name in ("searched", "ending", "place", "sequence"):
            delattr(link.job.request, name)
    first, second, third = words(3, 32)
    in_flight = jobs_in_flight(Core())

    @always_comb
    def discard() -> None:
        body.ready.next = 1
        stored.drop.next = stored.filled
        jobs.ready.next = beat == 2

    @always(clk.posedge)
    def send() -> None:
        m_axis.tvalid.next = (masks.write or jobs.valid) and not rst
        m_axis.tlast.next = jobs.ready
        m_axis.tkeep.next = 0xF if m_axis.tready else 0
        beat.next = beat + 1 if jobs.valid and not jobs.ready and not rst else 0
        if masks.write:
            m_axis.tdata.next = masks.data
        elif beat == 0:
            m_axis.tdata.next = first
        else:
            m_axis.tdata.next = second if beat == 1 else third

    logic = [
        intake(clk, rst, s_axis, requests=requests, body=body, stored=stored, receiver=True),
        block_sizes(clk, rst, requests, blocks, MAX_NR_LENGTH),
        code_cache(clk, rst, source=blocks, out=jobs, masks=masks, in_flight=in_flight),
        join([sized.k, sized.size, sized.log_n, code.entry, sized.bad], first),
        join(code.parity, second),
        join([sized.crc_offset, sized.repeated, sized.shortened], third),
    ]
    return discard, send, logic


@cache
def probe_files() -> dict[str, str]:
    return to_verilog(code_probe, flag(), flag(), PacketStream(), PacketStream())


def wrong_codes(sizes: Sequence[Size], verilog: dict[str, str] | None = None) -> list[Size]:
    """The sizes whose code, or whose refusal, is not the model's."""
    design = Design(verilog or probe_files(), "sscl_code_probe", optimise=True)
    sim = PacketSim("code_probe", Core(), design)
    forms = [size.format() for size in sizes]
    counts = [form.segments if form else 1 for form in forms]
    results = iter(sim.run([Header(*size).to_bytes() for size in sizes], counts).results)
    masks: dict[int, list[int]] = {}
    wrong = []
    for size, form, count in zip(sizes, forms, counts, strict=True):
        for _ in range(count):
            data = next(results).data.ljust(12, b"\0")
            *mask, first, second, third = struct.unpack(f"<{len(data) // 4}I", data)
            entry, bad = first >> 24 & 15, first >> 28
            if mask:
                masks[entry] = mask
            parity = sorted(filter(None, (second >> low & 1023 for low in (0, 10, 20))))
            built = None if bad else (masks.get(entry), first & 0xFFFFFF, parity, third)
            if built != (form and _described(form)):
                wrong.append(size)
    return wrong


def boundary_codes(verilog: dict[str, str]) -> list[Outcome]:
    """Construction on each side of every threshold, as the result of a test."""
    try:
        wrong = wrong_codes(boundary_sizes(), verilog)
        failure = f"{wrong[0]} is built wrong" if wrong else ""
    except SimulationError as error:
        failure = str(error)
    return [Outcome("boundary_codes", failure)]


def _described(form: Format) -> tuple[list[int], int, list[int], int]:
    code = form.code
    sizes = code.k | code.payload_bits << 10 | code.n.bit_length() - 1 << 20
    mode = {"puncturing": 0, "repetition": 1, "shortening": 2}[form.mode]
    mask = pack(np.reshape(code.unfrozen_mask, (-1, 32))).tolist()
    return mask, sizes, list(code.parity), code.crc_offset | mode << 24
