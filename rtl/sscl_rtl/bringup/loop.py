"""The self-test of the 5G cores: payloads go through the encoder and noise into the receiver."""

from myhdl import always, block

from sscl_model.device.packets import CONTROL, SIZE
from sscl_model.device.selftest import ReceiverKit, predict
from sscl_model.device.selftest.receiver_trial import DEMODULATOR

from ..bus.layouts import pack, view
from ..hdl.convert import module
from ..hdl.primitives import wire
from ..hdl.signals import Logic, Sig, flags, level, word
from ..nr.common.jobs import PacketStream
from .bus import Settings
from .checker import CheckedBeat, tally
from .host_side import SelfTest
from .loop_stages import bit_source, payload_source, result_checker
from .noise import noisy_stream
from .packet_streams import PacketEnds, request_framer
from .parts import Chunk
from .run_control import Run, run_control


@module
def loop_test(
    clk: Sig,
    rst: Sig,
    test: SelfTest,
    encoding: PacketEnds,
    receiving: PacketEnds,
    taken: Sig,
    kit: ReceiverKit,
) -> Logic:
    """Sends requests as fast as the cores take them, and judges the receiver's results.

    `taken` is for the encoder's results. A queue after the noise takes up the receiver's stalls.
    """
    run, settings, beat = Run(), test.settings, CheckedBeat(32)
    seed, size = settings.value["seed"], settings.value["size"]
    payloads, sent = Chunk(32), Chunk(kit.lanes)
    payload_ready, warm, room, flowing = flags(4)
    packed, soft_bits = PacketStream(), Chunk(32)
    soft_bits.valid, soft_bits.last, soft_bits.data = packed.tvalid, packed.tlast, packed.tdata

    @always(clk.posedge)
    def admit() -> None:
        flowing.next = room and warm

    logic = [
        run_control(
            clk=clk,
            rst=rst,
            settings=settings,
            run=run,
            status=test.status,
            counts=test.counts,
            expired=test.expired,
            signature=predict(core=kit.core, trial=kit.boot, lanes=kit.lanes).signature,
            patience=kit.patience,
        ),
        payload_source(
            clk, run, seed, view(SIZE, "payload_bits", size), out=payloads, ready=payload_ready
        ),
        _requests(clk, run, settings, payloads, ready=payload_ready, ends=encoding, judged=False),
        bit_source(
            clk, run.halt, size(5, 0), encoding.result, taken=taken, flowing=flowing, out=sent
        ),
        noisy_stream(
            clk, run, settings, sent, packed, warm=warm, room=room, llr_bits=DEMODULATOR.llr_bits
        ),
        _requests(clk, run, settings, soft_bits, ready=packed.tready, ends=receiving, judged=True),
        result_checker(clk, run, settings, receiving.result, beat),
        tally(clk, rst, run.start, settings, beat, counts=test.counts, reached=run.reached),
    ]
    return admit, logic


@block
def _requests(
    clk: Sig, run: Run, settings: Settings, body: Chunk, ready: Sig, ends: PacketEnds, judged: bool
) -> Logic:
    """Each `body` after its header, whose tag counts the frames. The receiver's has THRESHOLDS."""
    values, tag, control = settings.value, word(CONTROL["tag"].width), word(32)

    @always(clk.posedge)
    def number() -> None:
        if run.halt:
            tag.next = 0
        elif body.valid and body.last and ready:
            tag.next = tag + 1

    fields = {"rnti": values["rnti"], "tag": tag, "modulation": values["modulation"]}
    header = [values["size"], control]
    logic = [number, pack(CONTROL, fields | {"thresholds": level(judged)}, control)]
    if judged:
        header.append(word(32))
        logic.append(wire(values["thresholds"], header[-1]))
    framer = request_framer(clk, run.halt, header, body, ready=ready, out=ends.made, room=ends.room)
    return logic, framer
