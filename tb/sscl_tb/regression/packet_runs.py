"""Packets through the C++ driver, held to the model."""

from math import isqrt
from pathlib import Path

from numpy.random import Generator

from sscl_model import Core, fast
from sscl_model.coding.standard import SUBBLOCKS
from sscl_model.decoding.revisions import revision_of
from sscl_model.device.nr_cores import CACHED_CODES, has_short_uci
from sscl_model.device.nr_timing import ReceiverTimeline
from sscl_model.device.packets import Header, receiver_request
from sscl_model.nr import Format, channels

from ..bench import packet_traffic as traffic
from ..bench import search_traffic as searches
from ..bench import short_uci_traffic as short_uci
from ..bench.job import Job
from ..sim.packet_sim import PacketSim
from ..sim.traffic import Stalls
from ..sim.verilator import Design, PowerUp, SimulationError
from .cold_start import cold_starts
from .long_run import BOUNDARY_SIZES, LONG_RUN
from .search_runs import late_match, sound_searches

_AT_A_BOUNDARY, _SPOILT = 0.03, 0.05
# A long run's packets: of any size, of one long block, and as long as can be.
_ANY, _LONG, _LONGEST = 150, 120, 8
# Around the pieces of a result: its two words, the pipeline and the packer.
_SELECTION_CYCLES = 7
_SHORT, _TIMED = 60, 80
_SEARCHES, _TIMED_SEARCHES = 12, 3
# Shortened, repeated, punctured with parity-check bits, and in two segments.
_FIRST_SIZES = (
    traffic.Size("dci", 40, 108),
    traffic.Size("pbch", channels.PBCH_PAYLOAD_BITS, channels.PBCH_E),
    traffic.Size("uci", 12, 100),
    traffic.Size("uci", 361, 1089),
)


def soak_packet(top: str, rng: Generator, core: Core) -> bytes:
    if top == "receiver" and rng.random() < searches.SEARCHES:
        asked = searches.random_search(rng, core)
        return searches.spoil_search(rng, asked) if rng.random() < 4 * _SPOILT else asked.packet
    edges = traffic.boundary_sizes()
    special = rng.random() < _AT_A_BOUNDARY
    size = edges[rng.integers(len(edges))] if special else traffic.random_size(rng)
    short = rng.random() < short_uci.SHARE
    packet = (
        short_uci.random_short_packet(top, rng) if short else traffic.random_packet(top, rng, size)
    )
    if rng.random() < searches.SCRAMBLED:
        packet = searches.scrambled(top, rng, packet)
    return traffic.spoil(rng, packet) if rng.random() < _SPOILT else packet


def check_packets(
    sim: PacketSim,
    job: Job,
    packets: list[bytes],
    stalls: Stalls,
    seed: int,
    power_up: PowerUp = PowerUp.RANDOM,
) -> tuple[int, int, str]:
    """The packets that agree with the model, the cycles, and what is wrong with the next packet."""
    wanted = [traffic.expected(job.top, job.core, packet, fast.decode) for packet in packets]
    try:
        counts = [len(results) for results in wanted]
        run = sim.run(packets, counts, stalls=stalls, seed=seed, power_up=power_up)
    except SimulationError as error:
        return 0, 0, f"in the batch from here, {error}"
    seen, cycles = (passage.data for passage in run.results), run.results[-1].last
    for index, (packet, results) in enumerate(zip(packets, wanted, strict=True)):
        if wrong := traffic.difference(packet, results, [next(seen) for _ in results]):
            return index, cycles, wrong
    return len(packets), cycles, ""


def long_packet_run(job: Job, design: Design, folder: Path) -> str:
    """More and longer packets than cocotb has time for, so that every memory is filled."""
    rng = job.rng(LONG_RUN)
    packets = [soak_packet(job.top, rng, job.core) for _ in range(_ANY)]
    for number in range(_LONG + _LONGEST):
        if number < _LONGEST:
            e, most = 2 * channels.MAX_BLOCK_E - number % 2, channels.MAX_UCI_PAYLOAD
        else:
            e = int(rng.integers(800, 1088))
            most = min(e, channels.ALWAYS_SPLIT_PAYLOAD) - 12
        size = traffic.Size("uci", int(rng.integers(most // 2 if number % 3 else 20, most)), e)
        packets.append(traffic.random_packet(job.top, rng, size, "noisy"))
    # The low byte of K picks an entry in a table of CRC offsets, whatever the channel.
    sizes = [traffic.Size("dci", a, a + 40) for a in range(1, channels.MAX_DCI_PAYLOAD + 1)]
    sizes += [traffic.Size("uci", a, 320) for a in range(245, 281)]
    packets += [traffic.random_packet(job.top, rng, size) for size in sizes]
    # The shortest message repeats the most, which gives the largest sums of soft bits.
    for e in channels.MAX_BLOCK_E, channels.MAX_BLOCK_E - 1, 4096, 2048:
        size = traffic.Size("uci", channels.MIN_POLAR_PAYLOAD, e)
        packets.append(traffic.random_packet(job.top, rng, size, "saturated"))
    packets += [short_uci.random_short_packet(job.top, rng) for _ in range(_SHORT)]
    packets += short_uci.longest_packets(job.top, rng)
    packets = [packets[i] for i in rng.permutation(len(packets))]
    if job.top == "receiver":
        asked = *searches.aimed_searches(rng, job.core), *sound_searches(rng, job.core, _SEARCHES)
        packets += [each.packet for each in asked]
    sim = PacketSim(job.top, job.core, design, folder)
    passed, _, wrong = check_packets(sim, job, packets, Stalls(0.02, 0.2), job.seed)
    if wrong:
        return f"packet {passed}: {wrong}"
    timing = late_result(sim, job.core, rng) if job.top == "receiver" else slow_result(sim, rng)
    if job.top == "receiver":
        timing = timing or late_match(sim, job.core, sound_searches(rng, job.core, _TIMED_SEARCHES))
    return timing or first_packets(sim, job, rng)


def boundary_run(job: Job, design: Design, folder: Path) -> str:
    """A packet of each size on either side of a threshold in the standard's rules."""
    rng, sizes = job.rng(BOUNDARY_SIZES), traffic.boundary_sizes()
    packets = [traffic.random_packet(job.top, rng, size, "noisy") for size in sizes]
    sim = PacketSim(job.top, job.core, design, folder)
    passed, _, wrong = check_packets(sim, job, packets, Stalls(), job.seed)
    return wrong and "{} with A = {} and E = {}: {}".format(*sizes[passed], wrong)


def first_packets(sim: PacketSim, job: Job, rng: Generator) -> str:
    """The first fault, if any, with each kind of packet as the first after power-up."""
    firsts = [traffic.random_packet(job.top, rng, size, "noisy") for size in _FIRST_SIZES]
    firsts.append(searches.scrambled(job.top, rng, firsts[0]))
    if job.top == "receiver":
        firsts += [each.packet for each in searches.first_searches(rng)]
    for first in firsts:
        packets = [first, soak_packet(job.top, rng, job.core)]
        for power_up, seed, name in cold_starts(sim.design, rng):
            passed, _, wrong = check_packets(sim, job, packets, Stalls(), seed, power_up)
            if wrong:
                return f"{name}, packet {passed}: {wrong}"
    return ""


def slow_result(sim: PacketSim, rng: Generator) -> str:
    """The first result that the encoder gives at under a run of its sub-block interleaver a cycle,
    or four bits, or on the uplink one bit."""
    sizes = [traffic.Size("dci", 12, e) for e in (40, 63, 64, 70, 100, 128, 140, 200, 500, 1000)]
    sizes += [traffic.Size("uci", 12, 30), traffic.Size("uci", 40, 900)]
    packets = [traffic.random_packet("encoder", rng, size) for size in sizes]
    for size, result in zip(sizes, sim.run(packets, overlap=False).results, strict=True):
        form, cycles = Format(*size), result.last - result.first
        pieces = -(-size.e // min(4, form.code.n // SUBBLOCKS))
        if size.channel == "uci":
            # It first counts up to the side of the interleaver's triangle.
            pieces = size.e + isqrt(2 * size.e)
        if cycles > pieces + _SELECTION_CYCLES:
            return f"{size} takes {cycles} cycles to leave, not {pieces + _SELECTION_CYCLES}"
    return ""


def late_result(sim: PacketSim, core: Core, rng: Generator) -> str:
    """The first result of a busy receiver that does not come on the cycle model's edge, if any."""
    pool = [Header(*traffic.random_size(rng, 1800)) for _ in range(CACHED_CODES + 8)]
    pool += [Header("uci", 12, 30), Header("uci", 361, 1089)]
    pool.append(Header("dci", 40, 432, more_sizes=(12, 57)))
    pool.append(Header("dci", 39, 216, any_rnti=True, more_sizes=(40, 41, 44, 57)))
    if revision_of(core) >= 2:
        pool.append(Header("dci", 12, 108, any_rnti=True, more_sizes=(30,), min_quality=3))
    pool = [h for h in pool if Format(h.channel, h.payload_bits, h.e).code.n <= core.max_n]
    pool += [short_uci.short_header(rng, longest=300) for _ in range(5) if has_short_uci(core)]
    headers = [pool[i] for i in rng.integers(len(pool), size=_TIMED)]
    noise = [rng.integers(-9, 10, header.e) for header in headers]
    packets = list(map(receiver_request, headers, noise))
    try:
        run = sim.run(packets, [1 + len(header.more_sizes) for header in headers])
    except SimulationError as error:
        return str(error)
    timeline, start = ReceiverTimeline(core), run.requests[0].first
    pairs = zip(headers, noise, strict=True)
    due = [edge for header, llrs in pairs for edge in timeline.first_valid(header, start, llrs)]
    for index, (result, edge) in enumerate(zip(run.results, due, strict=True)):
        if result.first != edge:
            return f"result {index} of a busy receiver comes on edge {result.first}, not {edge}"
    return ""
