"""Searches through the C++ driver, held to the cycle model."""

from collections.abc import Sequence

from numpy.random import Generator

from sscl_model import Core, fast
from sscl_model.device.nr_cores import Request, searched_channels
from sscl_model.device.nr_timing import ReceiverTimeline

from ..bench.search_traffic import Asked, random_search
from ..sim.packet_sim import PacketSim
from ..sim.verilator import SimulationError


def sound_searches(rng: Generator, core: Core, count: int) -> list[Asked]:
    """Random ones that a receiver takes, or none if it has no search."""
    found: list[Asked] = []
    while searched_channels(core) and len(found) < count:
        asked = random_search(rng, core)
        found += [asked] if Request(asked.packet, True, core).search else []
    return found


def late_match(sim: PacketSim, core: Core, asked: Sequence[Asked]) -> str:
    """The first result of these requests that does not come on the cycle model's edge, if any."""
    if not asked:
        return ""
    timeline = ReceiverTimeline(core, fast.decode)
    due = [timeline.first_valid(header, 0, soft_bits) for header, soft_bits in asked]
    try:
        run = sim.run([each.packet for each in asked], list(map(len, due)))
    except SimulationError as error:
        return str(error)
    edges = (result.first - run.requests[0].first for result in run.results)
    for index, wanted in enumerate(due):
        if (seen := [next(edges) for _ in wanted]) != wanted:
            return f"the results of search {index} come on edges {seen}, not {wanted}"
    return ""
