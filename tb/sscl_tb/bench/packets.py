"""cocotb tests of the receiver and the encoder, at their ports. Every result meets the model's."""

import numpy as np
from cocotb.triggers import FallingEdge

from sscl_model.device.nr_cores import CACHED_CODES
from sscl_model.device.nr_timing import ReceiverTimeline
from sscl_model.device.packets import BEAT_BYTES, Header, receiver_request
from sscl_model.nr import Format
from sscl_model.nr.quality import worth

from ..sim.traffic import Stalls
from . import packet_traffic as traffic
from .inside import instances
from .packet_harness import PacketBench, packet_test
from .packet_traffic import Size

_SMALL = Size("dci", 12, 40)

# Between them, each channel, length, kind of rate matching and special case.
_TOUR = (
    *(Size("uci", 12, 30), Size("uci", 19, 61), Size("uci", 13, 300), Size("uci", 40, 70)),
    *(Size("uci", 361, 1089), Size("dci", 5, 64), Size("dci", 20, 111), Size("dci", 140, 216)),
    *(Size("pbch", 32, 864), Size("psbch", 32, 1386), Size("sci1", 21, 108), Size("sci2", 35, 144)),
    # With next to no frozen bits, construction reads each length's whole reliability sequence.
    *(Size("uci", n - 12, n) for n in (32, 64, 128, 256, 512, 1024)),
)


@packet_test()
async def every_kind_of_size(bench: PacketBench) -> None:
    bench.send(bench.packet(size, "clean") for size in _TOUR)


@packet_test()
async def changing_sizes_and_stalls(bench: PacketBench) -> None:
    """More sizes than the cache holds, with the first ones coming back."""
    packets = bench.random_packets(CACHED_CODES + 4, longest=130)
    bench.stalls = Stalls(0.3, 0.5)
    bench.send(packets + packets[:2] + packets[-2:])


@packet_test()
async def every_stage_fills(bench: PacketBench) -> None:
    bench.send(bench.packet(_SMALL._replace(e=e)) for e in range(40, 54))
    bench.stalls = Stalls(output=1)
    while bench.edge < 600 or bench.dut.s_axis_tready.value or not bench.dut.m_axis_tvalid.value:
        await bench.cycle()
    for _ in range(1500):
        await bench.cycle()
    bench.hit("flow", "input held")
    bench.stalls = Stalls()


@packet_test()
async def every_beat_waits(bench: PacketBench) -> None:
    """The last few bits of a result wait inside the core, while the next job is ready behind."""
    bench.send(bench.packet(Size("dci", 12 + more, 65 + more)) for more in range(32))
    await bench.drain(period=80)


@packet_test()
async def malformed_packets(bench: PacketBench) -> None:
    """Each is followed by a sound packet, which must be unharmed."""
    sound, split = bench.packet(_SMALL, "clean"), bench.packet(Size("uci", 400, 1100))
    forbidden = [("dci", 141, 200), ("dci", 12, 35), ("uci", 11, 16), ("pbch", 32, 0)]
    spoilt = [*(bench.packet(Size(*size)) for size in forbidden), split[:20], split + bytes(3)]
    spoilt += [sound[:length] for length in (1, 4, 7, 8, len(sound) - 1)] + [sound + bytes(1)]
    spoilt += [traffic.spoil(bench.rng, sound, fault) for fault in traffic.FAULTS]
    # A body that ends in each byte of a word, too short and too long by each count up to a word.
    for whole in (bench.packet(Size("dci", 41 + 8 * i, 100 + i)) for i in range(BEAT_BYTES)):
        spoilt += [(whole + bytes(4))[: len(whole) + more] for more in (-4, -3, -2, -1, 1, 4)]
    bench.stalls = Stalls(0.1, 0.1)
    for packet in spoilt:
        bench.send([packet, sound])
    bench.send([bench.packet(Size("dci", 32, 60))], empty_last_beat=True)


@packet_test()
async def reset_at_any_time(bench: PacketBench) -> None:
    for cycles in (2, 9, 30, 70, 140, 230, 330, 420):
        bench.send(bench.packet(_SMALL) for _ in range(4))
        for _ in range(cycles + int(bench.rng.integers(cycles))):
            await bench.cycle()
        await bench.reset()
        bench.send([bench.packet(_SMALL, "clean")])
        await bench.drain()
    bench.hit("flow", "reset")


@packet_test("receiver")
async def every_kind_of_soft_bits(bench: PacketBench) -> None:
    for size in (Size("uci", 30, 50), Size("dci", 12, 140)):
        bench.send(bench.packet(size, kind) for kind in traffic.SOFT_BITS)
    bench.send([receiver_request(Header("uci", 20, 60), [0] * 60)])


@packet_test("receiver")
async def uneven_soft_bits(bench: PacketBench) -> None:
    """As in deep fades, a few are far above the block's level, and the gain must clip them."""
    rng = bench.rng
    for size in (Size("uci", 30, 64), Size("dci", 12, 140), Size("uci", 12, 400)) * 4:
        strong = rng.random(size.e) < 0.15
        magnitudes = np.where(strong, 2 ** rng.uniform(3, 6.99, size.e), rng.integers(1, 3, size.e))
        soft_bits = rng.choice([-1, 1], size.e) * magnitudes.astype(int)
        bench.send([receiver_request(Header(*size), soft_bits)])


@packet_test("receiver", knob="division_quotient")
async def every_misfit(bench: PacketBench) -> None:
    """No decoded block is as far from its LLRs as the table goes, so the misfit is put in place."""
    meter = next(instances(bench.dut, "quality_meter"))
    divider = next(instances(meter, "divider"))
    for misfit, due in enumerate(worth()):
        await FallingEdge(bench.dut.clk)
        divider.division_quotient.value = misfit
        await FallingEdge(bench.dut.clk)
        assert meter.each.value == due, f"a misfit of {misfit} is worth {int(meter.each.value)}"
    bench.send([bench.packet(_SMALL, "noisy")])


@packet_test("receiver")
async def blind_search(bench: PacketBench) -> None:
    sent = 1 - 2 * Format("dci", 14, 72).encode(bench.rng.integers(0, 2, 14), 0xBEEF).astype(int)
    for count, gain in enumerate((30, 30, 0, 1, 127)):
        first, *more = (14, 12, 141, 40, 3)[count::-1]
        header = Header("dci", first, 72, any_rnti=True, more_sizes=more)
        bench.send([receiver_request(header, gain * sent)])
    # Almost every bit is the message's, so even a clean frame is too like noise to trust.
    sent = 9 - 18 * Format("dci", 14, 42).encode(bench.rng.integers(0, 2, 14), 1).astype(int)
    bench.send([receiver_request(Header("dci", 14, 42, any_rnti=True), sent)])
    bench.send([receiver_request(Header("dci", 14, 42, rnti=1), sent)])


@packet_test("receiver")
async def a_one_in_the_padding(bench: PacketBench) -> None:
    """A longer message of the same code passes the CRC, so only its padding can refuse it."""
    cases = [(Size("dci", 12, 60), told, one) for one in range(1, 12) for told in {1, one, one + 1}]
    for size, told, one in (*cases, (Size("uci", 362, 1088), 361, 0)):
        sent = 9 - 18 * Format(*size).encode(np.arange(size.payload_bits) == one).astype(int)
        bench.send([receiver_request(Header(size.channel, told, size.e), sent)])


@packet_test("receiver")
async def several_sizes(bench: PacketBench) -> None:
    """Each bit of the word of further sizes is set, and the word stalls or is cut short."""
    bench.stalls = Stalls(input=0.5)
    for more in ((0x15, 0x2A, 0x55, 0xAA), (0xAA, 0x55, 0xEA, 0x55), (0x40, 0x80, 0, 0x0F)):
        packet = receiver_request(Header("dci", 12, 48, more_sizes=more), [5] * 48)
        bench.send([packet, *(packet[:length] for length in (9, 11, 12))])


@packet_test("receiver")
async def results_come_on_the_models_cycle(bench: PacketBench) -> None:
    sizes = [(size, size.format()) for size in _TOUR if size.e <= 300]
    fitting = [size for size, form in sizes if form and form.code.n <= bench.job.core.max_n]
    headers = [Header(*size) for size in (*fitting, *fitting[-2:], fitting[-1])]
    bench.send(receiver_request(header, [1] * header.e) for header in headers)
    await bench.drain()
    timeline = ReceiverTimeline(bench.job.core)
    due = [edge for header in headers for edge in timeline.first_valid(header, 1, [1] * header.e)]
    assert bench.first_valid == due
