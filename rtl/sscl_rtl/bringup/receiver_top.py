"""The bring-up top, `sscl_bringup`, around the 5G encoder and receiver."""

from sscl_model.device.nr_cores import ENCODER_PARTS
from sscl_model.device.selftest import ReceiverKit

from ..bus.ports import OutputStream
from ..hdl.convert import module
from ..hdl.signals import Logic, Sig, SparseSignal, flags, level
from ..nr.common.jobs import PacketStream
from ..tops.encoder import encoder
from ..tops.receiver import receiver
from .host_side import HostFrame, SelfTest, host_side
from .loop import loop_test
from .packet_port import packet_port
from .packet_streams import PacketEnds, request_register, result_register
from .serial_line import SerialPins


@module
def bringup(
    clk: Sig,
    serial_clk: Sig,
    locked: Sig,
    button: Sig,
    uart_rx: Sig,
    uart_tx: Sig,
    led: Sig,
    kit: ReceiverKit,
) -> Logic:
    """The 5G cores with all that a board needs around them. `locked` is high while `clk` is good.

    The self-test has their streams while it runs, and the host at other times. If one stops
    answering either, both are reset.
    """
    (rst, core_rst, taken), frame, test = flags(3), HostFrame(), SelfTest(kit)
    encoding, receiving, sink = PacketEnds(), PacketEnds(), OutputStream()
    encoded, received = PacketStream(), PacketStream()
    frame.feed.crc_mask = SparseSignal(None, "a packet has no CRC mask")
    parts = {name: getattr(kit.core, name) for name in ENCODER_PARTS}
    return [
        receiver(clk, core_rst, receiving.requests, received, kit.core),
        encoder(clk, core_rst, encoding.requests, encoded, **parts),
        [
            request_register(
                clk, core_rst, ends.made, ends.hosted, room=ends.room, stream=ends.requests
            )
            for ends in (encoding, receiving)
        ],
        result_register(clk, core_rst, encoded, encoding.result, taken),
        result_register(clk, core_rst, received, receiving.result, level(True)),
        host_side(
            clk=clk,
            pins=SerialPins(serial_clk, locked, button, uart_rx, uart_tx),
            led=led,
            rst=rst,
            core_rst=core_rst,
            frame=frame,
            sink=sink,
            test=test,
            bus=None,
            kit=kit,
        ),
        packet_port(
            clk=clk,
            rst=core_rst,
            frame=frame,
            encoding=encoding,
            receiving=receiving,
            sink=sink,
            patience=kit.patience,
        ),
        loop_test(clk, rst, test, encoding, receiving, taken=taken, kit=kit),
    ]
