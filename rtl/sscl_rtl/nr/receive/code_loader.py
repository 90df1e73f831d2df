"""Puts a job's code in the decoder, through its register port."""

from myhdl import Signal, always, always_comb, concat, enum, modbv

from sscl_model import Crc
from sscl_model.device import registers as r

from ...bus.layouts import pack
from ...bus.ports import AxiLite
from ...hdl.convert import module
from ...hdl.primitives import join, ram, wire
from ...hdl.signals import Logic, Sig, constant, flags, level, like, word, words
from ..common.jobs import MASK_WORD_BITS, POSITION_BITS, Job, MemoryWrite

State = enum("IDLE", "FORMAT", "POLY", "OFFSET", "PARITY", "INFO", "COMMIT", "FINISH")

_FORMAT, _POLY, _OFFSET = r.CODE_FORMAT.address, r.CODE_CRC_POLY.address, r.CODE_CRC_OFFSET.address
_PARITY, _INFO, _COMMIT = r.CODE_PARITY.address, r.CODE_INFO.address, r.CODE_COMMIT.address
_POLY24, _POLY11, _POLY6 = (Crc.parse(name).poly for name in ("crc24c", "crc11", "crc6"))


@module
def code_loader(
    clk: Sig, rst: Sig, start: Sig, job: Job, masks: MemoryWrite, bus: AxiLite, idle: Sig
) -> Logic:
    """Is not `idle` from the cycle after `start` until slot 0 holds the code of `job`.

    That takes two cycles for each of N/32 + 5 writes, and none if the slot has the code already.
    The decoder's frames under way keep their own codes.
    """
    state, sized = Signal(State.IDLE), job.block
    index, address, owed = word(MASK_WORD_BITS), like(masks.address), word(3)
    (setup, parity, mask), crc_width = words(3, 32), word(r.CODE_FORMAT["crc_width"].width)
    held, (holding, free, writing, interleaved) = like(job.code.entry), flags(4)

    @always_comb
    def look() -> None:
        idle.next = state == State.IDLE
        free.next = not bus.awvalid and not bus.wvalid
        interleaved.next = not job.request.uplink
        if not job.request.uplink:
            crc_width.next = 24
        else:
            crc_width.next = 6 if sized.checks else 11

    @always_comb
    def decide() -> None:
        writing.next = free and state != State.IDLE and state != State.FINISH

    @always(clk.posedge)
    def handshake() -> None:
        bus.awvalid.next = not rst and (writing or (bus.awvalid and not bus.awready))
        bus.wvalid.next = not rst and (writing or (bus.wvalid and not bus.wready))
        if rst:
            owed.next = 0
        elif writing and not bus.bvalid:
            owed.next = owed + 1
        elif bus.bvalid and not writing:
            owed.next = owed - 1

    @always(clk.posedge)
    def load() -> None:
        if rst:
            state.next = State.IDLE
            holding.next = 0
        elif free:
            if state == State.IDLE:
                index.next = 0
                if start and (job.code.fresh or not holding or held != job.code.entry):
                    state.next = State.FORMAT
            elif state == State.FORMAT:
                bus.awaddr.next = _FORMAT
                bus.wdata.next = setup
                state.next = State.POLY
            elif state == State.POLY:
                bus.awaddr.next = _POLY
                if interleaved:
                    bus.wdata.next = _POLY24
                else:
                    bus.wdata.next = _POLY6 if sized.checks else _POLY11
                state.next = State.OFFSET
            elif state == State.OFFSET:
                bus.awaddr.next = _OFFSET
                bus.wdata.next = concat(modbv(0)[8:], sized.crc_offset)
                state.next = State.PARITY
            elif state == State.PARITY:
                bus.awaddr.next = _PARITY
                bus.wdata.next = parity
                state.next = State.INFO
            elif state == State.INFO:
                bus.awaddr.next = _INFO
                bus.wdata.next = mask
                index.next = index + 1
                if index == sized.top[POSITION_BITS:5]:
                    state.next = State.COMMIT
            elif state == State.COMMIT:
                bus.awaddr.next = _COMMIT
                bus.wdata.next = 0
                held.next = job.code.entry
                holding.next = 1
                state.next = State.FINISH
            else:
                state.next = State.IDLE if owed == 0 else State.FINISH

    fields = {"log_n": sized.log_n, "crc_width": crc_width, "interleaved": interleaved}
    checks = dict(zip((field.name for field in r.CODE_PARITY.fields), job.code.parity, strict=True))
    logic = [
        pack(r.CODE_FORMAT, fields | {"rnti_rule": job.request.has_rnti}, setup),
        pack(r.CODE_PARITY, checks, parity),
        join([index, job.code.entry], address),
        ram(
            clk=clk,
            write=masks.write,
            write_address=masks.address,
            write_data=masks.data,
            read_address=address,
            read_data=mask,
        ),
        wire(constant(0xF, 4), bus.wstrb),
        wire(level(True), bus.bready),
    ]
    return look, decide, handshake, load, logic
