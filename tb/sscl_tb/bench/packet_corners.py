"""Tests of the receiver and the encoder, aimed at what random sizes all but never show."""

from collections.abc import Iterator

from sscl_model.device.nr_cores import CACHED_CODES, jobs_in_flight
from sscl_model.device.packets import BEAT_BYTES, CONTROL, MAX_SIZES, Header, receiver_request

from ..sim.traffic import Stalls
from .packet_harness import PacketBench, packet_test
from .packet_traffic import Size
from .size_rules import GAIN, SIDES, is_limit, key_pairs, threshold_sizes
from .telling_packets import SEGMENTS, one_bad_segment, segment_sizes, telling_gain
from .telling_verdicts import verdict_packets

# Each has a code of its own, and all are as short as can be.
_CODES = [Size("uci", 12 + i % 6, 29 + i // 6) for i in range(CACHED_CODES + 8)]
# The encoder's stages after its cache hold this many jobs.
_ENCODER_JOBS = 2
# More cycles than any core needs for one block.
_SHORT_BLOCK, _LONG_BLOCK = 600, 2500


def _in_flight(bench: PacketBench) -> int:
    return jobs_in_flight(bench.job.core) if bench.top == "receiver" else _ENCODER_JOBS


@packet_test()
async def sizes_at_each_threshold(bench: PacketBench) -> None:
    """At each comparison of the standard's rules, and a step to each side, where it decides."""
    for label, sizes in threshold_sizes(bench.job.longest_code).items():
        size = sizes[0]
        if is_limit(label):
            # With no body, a legal size is short and any other has a bad header.
            bench.send([Header(*size).to_bytes()])
        elif GAIN not in label:
            # The encoder is quick enough for each equality at every length.
            every = bench.top == "encoder" and label.endswith(SIDES[0])
            bench.send(map(bench.clean_packet, sizes if every else [size]))
        elif bench.top == "receiver":
            bench.send(telling_gain(bench.job.core, size, bench.rng))


@packet_test()
async def keys_that_differ_in_one_field(bench: PacketBench) -> None:
    """Two codes that a cache would take for one, if it lost a bit of its key."""
    for one, other in key_pairs(bench.job.longest_code).values():
        bench.send(map(bench.clean_packet, (one, other, one)))
        if one.channel != other.channel == "dci":
            bench.send([bench.clean_packet(other, any_rnti=True)])


def _neighbours() -> Iterator[int]:
    """Entries of the cache, such that each bit of the number is the only change at some step."""
    for bit in range((CACHED_CODES - 1).bit_length()):
        yield from (CACHED_CODES - 1, CACHED_CODES - 1 ^ 1 << bit)


@packet_test()
async def a_full_cache(bench: PacketBench) -> None:
    """Each entry is found again, and so is a code that has just been replaced."""
    # After a reset, the first code goes to entry 1.
    order = [*range(CACHED_CODES), *(entry - 1 for entry in _neighbours())]
    order += [*range(CACHED_CODES + 1), *range(CACHED_CODES, -1, -1)]
    bench.send(bench.clean_packet(_CODES[index]) for index in order)


@packet_test("encoder")
async def each_cached_code_saves_time(bench: PacketBench) -> None:
    """A cache of fewer codes would only be slower, and only the receiver has a cycle model."""
    latencies = []
    for size in _CODES[:CACHED_CODES] * 2:
        began = bench.edge
        bench.send([bench.clean_packet(size)])
        await bench.drain()
        latencies.append(bench.first_valid[-1] - began)
    for size, built, found in zip(_CODES, latencies, latencies[CACHED_CODES:], strict=False):
        assert found + size.payload_bits < built, f"{size} was built again"


@packet_test()
async def a_code_in_use_is_not_replaced(bench: PacketBench) -> None:
    """The next entry to go is that of a job which waits in each stage in turn."""
    cached, fresh = _CODES[:CACHED_CODES], iter(_CODES[CACHED_CODES:])
    bench.send(map(bench.clean_packet, cached))
    await bench.drain()
    bench.send(map(bench.clean_packet, [cached[-1]] * _in_flight(bench)))
    for between in range(_in_flight(bench)):
        # Each round passes over one entry, and replaces the next.
        sizes = cached[2 * between], *[cached[-1]] * between, next(fresh)
        bench.send(map(bench.clean_packet, sizes))
    await bench.drain(period=60)


@packet_test()
async def each_bit_of_a_request(bench: PacketBench) -> None:
    """A field that lost a bit would take the packet for the sound one before it."""
    size = Size("dci", 12, 40) if bench.job.longest_code > 32 else _CODES[0]
    sound = bench.clean_packet(size)
    header = int.from_bytes(sound[:8], "little")
    for bit in range(64):
        bench.send([sound, (header ^ 1 << bit).to_bytes(8, "little") + sound[8:]])


@packet_test("receiver")
async def each_bit_of_the_thresholds(bench: PacketBench) -> None:
    """The word follows the header or its further sizes, and is whole, cut short or full of junk."""
    bench.stalls = Stalls(input=0.3)
    body = bench.clean_packet(Size("sci1", 12, 40))[8:]
    for more in (), (13,):
        header = Header("sci1", 12, 40, more_sizes=more, min_quality=1).to_bytes()
        bench.send((header + body)[:length] for length in range(7, len(header) + 2))
        for bit in range(len(more), 32, 2):
            bench.send([header[:-4] + (1 << bit).to_bytes(4, "little") + body])


@packet_test("receiver")
async def a_search_holds_any_result(bench: PacketBench) -> None:
    """Each place of the queue holds a match, a miss and each error, and several sizes match."""
    rng = bench.rng
    for turn in range(2 * MAX_SIZES):
        # Up to 12 bits, all sizes have one code, so several of them match.
        size = Size("dci", 12, 64) if turn % 2 else Size("dci", int(rng.integers(64, 141)), 288)
        sizes = rng.integers(*((10, 14) if turn % 2 else (1, 256)), MAX_SIZES).tolist()
        sizes[turn // 2] = size.payload_bits
        search = Header("dci", sizes[0], size.e, 0, int(rng.integers(256)), True, sizes[1:])
        bench.send([search.to_bytes() + bench.packet(size, "clean")[-size.e :]])
    for turn, a in enumerate((0xFFF, 0x555, 1013, 0x3FF, 12)):
        more = rng.integers(141, 256, MAX_SIZES - 1).tolist() if a > 12 else [12] * (MAX_SIZES - 1)
        header = Header(("dci", "uci")[turn % 2], a, 40, any_rnti=True, more_sizes=more)
        asked = header._replace(min_quality=1).to_bytes()
        bench.send([asked[:-1], asked, asked + bytes(header.e + BEAT_BYTES)])


@packet_test()
async def each_length_of_padding(bench: PacketBench) -> None:
    """Only the bytes that make the last word whole are allowed, and only if it is not exact."""
    exact = CONTROL["exact_length"].mask << 32
    for step in range(BEAT_BYTES):
        a, e = (12, 29 + step) if bench.top == "receiver" else (12 + 8 * step, 64)
        packet = bench.clean_packet(Size("uci", a, e))
        strict = (int.from_bytes(packet[:8], "little") | exact).to_bytes(8, "little") + packet[8:]
        for more in range(BEAT_BYTES + 4):
            bench.send(one + bench.rng.bytes(more) for one in (packet, strict))


def _fillers(bench: PacketBench) -> Iterator[tuple[str, list[bytes], int]]:
    """Packets of each kind that overfill the core, and how many of them it can hold at least."""
    jobs = _in_flight(bench)
    count = jobs + 8
    yield "short blocks", [bench.packet(size) for size in _CODES[:count]], jobs
    sound = [*map(bench.clean_packet, _CODES)][:count]
    yield "errors", [packet if i % 3 == 1 else packet[:-1] for i, packet in enumerate(sound)], jobs
    if sizes := segment_sizes(bench.job.longest_code):
        yield "two segments", [bench.clean_packet(sizes[i % 2]) for i in range(jobs // 2 + 3)], 1
    if bench.top == "receiver":
        header = Header("dci", 12, 44, more_sizes=(13, 141, 14, 15))
        yield "several sizes", [receiver_request(header, [7] * header.e)] * 5, 2
        # Its results are held until the last, so every bank of payloads is in use.
        search = Header("dci", 12, 64, any_rnti=True, more_sizes=(11, 13, 10, 14))
        bodies = (bench.clean_packet(Size("dci", 10 + i, 64))[8:] for i in range(5))
        yield "a search", [search.to_bytes() + body for body in bodies], 2


@packet_test()
async def every_queue_fills(bench: PacketBench) -> None:
    """The output is held until the input has stopped for longer than a block takes."""
    for kind, packets, least in _fillers(bench):
        bench.send(packets)
        bench.stalls = Stalls(output=1)
        await bench.settle(_LONG_BLOCK if kind == "two segments" else _SHORT_BLOCK)
        assert bench.held >= least, f"the core holds only {bench.held} packets of {kind}"
        bench.stalls = Stalls()
        await bench.drain()
        bench.hit("queue", kind)


@packet_test("receiver")
async def each_segment_at_fault_alone(bench: PacketBench) -> None:
    sizes = segment_sizes(bench.job.longest_code)
    for index, size in enumerate(bench.rng.permutation(len(sizes))):
        packets = one_bad_segment(bench.job.core, sizes[size], bench.rng, index)
        bench.send(packets.values())
        await bench.drain()
        bench.hit("segment", *(f"{SEGMENTS[index]}: {fault}" for fault in packets))


@packet_test("receiver")
async def verdicts_at_each_threshold(bench: PacketBench) -> None:
    packets = verdict_packets(bench.job.core)
    bench.send(packet for found in packets.values() for packet in found[:1])
    await bench.drain()
    bench.hit("margin", *packets)
