"""cocotb tests of scrambling and of the searches, at the ports of the receiver and the encoder.

A core without a part refuses its packets, as its model does. Long searches are in the long run.
"""

from collections.abc import Iterator

import numpy as np

from sscl_model.device.nr_cores import scrambles, searched_channels
from sscl_model.device.nr_timing import ReceiverTimeline
from sscl_model.device.packets import BEAT_BYTES, Header
from sscl_model.nr.burst_search import BurstSearch
from sscl_model.nr.coreset import Candidate, Coreset
from sscl_model.nr.coreset_search import CoresetSearch

from ..sim.traffic import Stalls
from .packet_harness import PacketBench, packet_test
from .packet_traffic import Size
from .search_traffic import HIGHEST_FLOOR, Asked, bursts_of, random_dci, scrambled, searching
from .short_uci_traffic import short_header, short_packet

_SMALL = Size("dci", 12, 40)
# Between them, each number of symbols with each bundle size, and each size of the interleaver.
_SHAPES = (
    *(Coreset(12), Coreset(12, 1, 2, 3, 5), Coreset(6, 2, 2, 6, 1)),
    *(Coreset(6, 2, 6, 2, 700), Coreset(6, 3, 3, 2, 3), Coreset(6, 3, 6, 3, 2)),
)


def _inverted(packet: bytes, first: int, stop: int) -> Iterator[bytes]:
    """With each bit of those words inverted in turn."""
    for bit in range(8 * BEAT_BYTES * first, 8 * BEAT_BYTES * stop):
        yield (int.from_bytes(packet, "little") ^ 1 << bit).to_bytes(len(packet), "little")


def _one_dci(bench: PacketBench, coreset: Coreset, level: int, cce: int) -> Asked:
    """A search of that DCI's candidate alone."""
    dci = random_dci(bench.rng, level, cce)
    search = CoresetSearch(coreset, [Candidate(level, cce)])
    return searching(bench.rng, search, [dci], [len(dci.bits)], dci.rnti, sigma=0.4)


@packet_test()
async def scrambled_packets(bench: PacketBench) -> None:
    """Of each kind, among plain ones. The encoder's pieces have each length."""
    top, rng, bench.stalls = bench.top, bench.rng, Stalls(0.2, 0.4)
    sizes = (Size("dci", 20, 111), Size("uci", 12, 61), Size("sci2", 12, 70), _SMALL)
    packets = [bench.packet(size, kind) for size in sizes for kind in ("noisy", "saturated")]
    packets += [bench.packet(Size("uci", 361, 1089)), bench.packet(Size("dci", 12, 101))]
    packets += [short_packet(top, rng, short_header(rng, a, 60)) for a in (2, 5)]
    for turn, packet in enumerate(packets):
        bench.send([scrambled(top, rng, packet, offsets=turn % 4 > 0), bench.packet(_SMALL)])


@packet_test()
async def each_bit_of_the_scrambling(bench: PacketBench) -> None:
    """Its words follow each of the others, and are whole, cut short or have a bit inverted."""
    bench.stalls = Stalls(input=0.3)
    bench.send(_inverted(scrambled(bench.top, bench.rng, bench.clean_packet(_SMALL)), 2, 4))
    for more, least in ((), None), ((13,), None), ((), 1), ((13,), 1):
        header = Header(*_SMALL, more_sizes=more, min_quality=least, seed=5).to_bytes()
        bench.send(header[:length] for length in range(8, len(header) + 1))


@packet_test("receiver")
async def each_shape_of_a_coreset(bench: PacketBench) -> None:
    bench.stalls = Stalls(0.2, 0.5)
    for turn, coreset in enumerate(_SHAPES):
        level = 1 + turn % 2
        bench.send([_one_dci(bench, coreset, level, 2 - level).packet, bench.packet(_SMALL)])


@packet_test("receiver")
async def each_level_matches(bench: PacketBench) -> None:
    """The floor leaves only the candidates within each DCI, and those at other levels lose."""
    rng, coreset = bench.rng, Coreset(48, 2, 2, 3, 9)
    bench.send(_one_dci(bench, coreset, level, 16 - level).packet for level in (8, 16))
    dcis = [random_dci(rng, 1, 5), random_dci(rng, 4, 8)]
    search = CoresetSearch(coreset, more_rntis=[1, dcis[0].rnti], floor=1500)
    bench.send([searching(rng, search, dcis, [20], dcis[1].rnti, sigma=0.3).packet])
    await bench.drain(period=7)


@packet_test("receiver")
async def overlapping_readings(bench: PacketBench) -> None:
    """A DCI decodes though another has taken one of its CCEs. Padding makes two sizes tie."""
    rng, search = bench.rng, CoresetSearch(Coreset(24), [Candidate(1, 3), Candidate(4, 0)])
    dcis = [random_dci(rng, 4, 0), random_dci(rng, 1, 3)]
    bench.send([searching(rng, search, dcis, [20], sigma=0.2).packet])
    bench.send([searching(rng, search, [random_dci(rng, 1, 3, 10)], [10, 11]).packet])


@packet_test("receiver")
async def malformed_searches(bench: PacketBench) -> None:
    """Each bit of a search's own words is inverted, and it is cut at each length and goes on."""
    search = CoresetSearch(Coreset(6, 1, 2, 3, 1), [Candidate(1, 0)], [7], HIGHEST_FLOOR)
    header, soft_bits = asked = searching(bench.rng, search, [], [12, 13], rnti=3)
    packet, length = asked.packet, len(header.to_bytes())
    bench.stalls = Stalls(input=0.1)
    # With no body, a sound header is short and any other is bad.
    bench.send(_inverted(packet[:length], 2, length // BEAT_BYTES))
    bench.send(packet[:cut] for cut in (*range(17, length + 6), len(packet) - 4, len(packet) - 1))
    bench.send(packet + bytes(more) for more in (0, 1, 4, 9))
    bench.send([packet], empty_last_beat=True)
    changes = ({"e": 104}, {"payload_bits": 0}, {"payload_bits": 141}, {"channel": "sci1"})
    headers = [header._replace(**change) for change in changes]
    bench.send(Asked(each, soft_bits).packet for each in headers)
    bench.send([Asked(header._replace(rnti=0, any_rnti=True), soft_bits).packet])
    bursts = bursts_of(bench.rng, BurstSearch(4), 0, 0)
    bench.send(_inverted(bursts.header.to_bytes(), 2, 5))
    bench.send([bursts.packet[:100], bursts.packet + bytes(1), bench.clean_packet(_SMALL)])


@packet_test("receiver")
async def bursts_are_combined(bench: PacketBench) -> None:
    bench.stalls = Stalls(0.05, 0.5)
    for bursts, l_max, index in (1, 64, 2), (2, 4, 1), (3, 8, 0), (4, 8, 0):
        bench.send([bursts_of(bench.rng, BurstSearch(l_max, bursts), 8, index, 1).packet])


@packet_test("receiver")
async def reset_during_a_search(bench: PacketBench) -> None:
    sound = _one_dci(bench, Coreset(6), 1, 0).packet
    bursts = bursts_of(bench.rng, BurstSearch(4), 0, 0).packet
    for packet, cycles in (*((sound, c) for c in (7, 30, 60, 85, 300, 800)), (bursts, 330)):
        bench.send([packet, packet])
        for _ in range(cycles):
            await bench.cycle()
        await bench.reset()
        bench.send([sound])
        await bench.drain()


@packet_test("receiver")
async def searches_come_on_the_models_cycle(bench: PacketBench) -> None:
    core, rng = bench.job.core, bench.rng
    plain = Asked(Header("uci", 12, 30, seed=9 if scrambles(core) else None), np.ones(30, int))
    asked = [plain, plain]
    if "dci" in searched_channels(core) and core.coreset_cces >= 2:
        dcis = [random_dci(rng, 1, 0), random_dci(rng, 1, 1)]
        # The second size does not fit level 1.
        asked.insert(1, searching(rng, CoresetSearch(_SHAPES[1]), dcis, [20, 90]))
    bench.send(each.packet for each in asked)
    await bench.drain()
    timeline = ReceiverTimeline(core)
    due = [edge for header, bits in asked for edge in timeline.first_valid(header, 1, bits)]
    assert bench.first_valid == due
