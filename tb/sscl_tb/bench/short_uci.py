"""cocotb tests of UCI of 1 to 11 bits, at the ports of the receiver and the encoder.

A core without that part refuses every one of these packets, as its model does.
"""

import numpy as np

from sscl_model.device.nr_cores import has_short_uci
from sscl_model.device.nr_timing import ReceiverTimeline
from sscl_model.device.packets import Header, receiver_request
from sscl_model.nr.channels import MAX_BLOCK_E
from sscl_model.nr.short_uci import MAX_SHORT_PAYLOAD, MODULATION_ORDERS, ShortFormat, shortest_e

from ..sim.traffic import Stalls
from .packet_harness import PacketBench, packet_test
from .packet_traffic import FAULTS, SOFT_BITS, Size, spoil
from .short_uci_traffic import short_header, short_packet

_PAYLOADS = range(1, MAX_SHORT_PAYLOAD + 1)
_POLAR = Size("uci", 12, 30)


def _packet(bench: PacketBench, header: Header, kind: str = "clean") -> bytes:
    return short_packet(bench.top, bench.rng, header, kind)


@packet_test()
async def each_short_code(bench: PacketBench) -> None:
    """Every payload size, cut short, whole and repeated; and every pattern of placeholders."""
    headers = [Header("uci", a, e) for a in _PAYLOADS for e in (shortest_e(a), 32, 70)]
    headers += [
        Header("uci", a, 53, modulation_order=q) for a in (1, 2, 3) for q in MODULATION_ORDERS
    ]
    bench.send(_packet(bench, header, "noisy") for header in headers)


@packet_test()
async def limits_of_short_uci(bench: PacketBench) -> None:
    """With no body, a legal size is short and any other has a bad header."""
    sizes = [(a, shortest_e(a) - less) for a in _PAYLOADS for less in (0, 1)]
    sizes += [(0, 32), (1, MAX_BLOCK_E + 1), *((3 + (1 << bit), 3) for bit in range(4, 12))]
    bench.send(Header("uci", a, e).to_bytes() for a, e in sizes)
    sound = Header("uci", 4, 20)
    others = sound._replace(rnti=1), sound._replace(any_rnti=True), sound._replace(more_sizes=[3])
    bench.send(header.to_bytes() for header in (*others, Header(*_POLAR, modulation_order=4)))


@packet_test()
async def short_uci_among_others(bench: PacketBench) -> None:
    """Results keep their order, and a faulty packet frees the part for the next."""
    rng, bench.stalls = bench.rng, Stalls(0.2, 0.6)
    for fault in FAULTS:
        first, second, third = (short_header(rng, int(a), 90) for a in rng.integers(1, 8, 3))
        bench.send([bench.packet(_POLAR), _packet(bench, first)])
        bench.send([spoil(rng, _packet(bench, second), fault), _packet(bench, third)])
    await bench.drain()
    # The last bits wait inside the core, while the next job is ready behind.
    bench.send(_packet(bench, Header("uci", a, 41)) for a in (11, 3, 9, 2))
    await bench.drain(period=150)


@packet_test()
async def reset_during_short_uci(bench: PacketBench) -> None:
    for cycles in range(20, 190, 13):
        bench.send(_packet(bench, Header("uci", 5, 24)) for _ in range(2))
        for _ in range(cycles):
            await bench.cycle()
        await bench.reset()
        bench.send([_packet(bench, Header("uci", 2, 6))])
        await bench.drain()


@packet_test("receiver")
async def verdicts_of_short_uci(bench: PacketBench) -> None:
    """At and beside the least quality and the fewest soft bits, and with ties."""
    bench.send(_packet(bench, Header("uci", a, 40), kind) for a in (2, 6) for kind in SOFT_BITS)
    bench.send([receiver_request(Header("uci", 1, 400), [-3] * 400)])
    bench.send([receiver_request(Header("uci", 3, 256), bench.rng.permutation(256) - 128)])
    for a in 1, 2, 7:
        header, soft_bits = Header("uci", a, 32), np.full(32, 9)
        quality = ShortFormat(a, 32).receive(soft_bits).quality.item()
        for least in quality, quality + 1:
            bench.send([receiver_request(header._replace(min_quality=least), soft_bits)])
        for heard in a - 1, a:
            bench.send([receiver_request(header, soft_bits * (np.arange(32) < heard))])
    bench.send([receiver_request(Header("uci", 1, 2), [5, -5])])


@packet_test("receiver")
async def short_uci_comes_on_the_models_cycle(bench: PacketBench) -> None:
    short = [Header("uci", a, 9 * a) for a in (1, 2, 3, 8)] * has_short_uci(bench.job.core)
    headers = [*short, Header(*_POLAR), *short[:2], Header(*_POLAR), Header(*_POLAR), *short[2:]]
    bench.send(receiver_request(header, [1] * header.e) for header in headers)
    await bench.drain()
    timeline = ReceiverTimeline(bench.job.core)
    due = [edge for header in headers for edge in timeline.first_valid(header, 1, [1] * header.e)]
    assert bench.first_valid == due
