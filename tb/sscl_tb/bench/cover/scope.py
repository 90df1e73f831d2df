"""Which functional bins one core is able to show."""

from sscl_model import Core
from sscl_model.coding.crc import NAMED_CRCS
from sscl_model.coding.standard import MAX_INTERLEAVED_BITS
from sscl_model.decoding.front_timing import frames_held
from sscl_model.decoding.revisions import revision_of
from sscl_model.device.nr_cores import has_short_uci, scrambles, searched_channels

from ..aimed import telling_faults
from ..job import Job
from ..size_rules import key_pairs, threshold_sizes
from ..telling_packets import segment_sizes
from ..telling_verdicts import verdict_packets
from .points import Point
from .search import SEARCHED, searched

# A point's name begins with the top level that it belongs to. Any other is the decoder's.
_OWNERS = {"receiver": "receiver", "encoder": "encoder", "kit": "bringup", "dma": "dma"}
_OWNERS |= {"plain": "plain-encoder"}
# The shortest code with which the benches reach each of these bins of a receiver.
_SHORTEST = {
    ("receiver.channel", "dci"): 64,
    ("receiver.channel", "pbch"): 512,
    ("receiver.channel", "psbch"): 512,
    ("receiver.channel", "sci1"): 128,
    ("receiver.channel", "sci2"): 128,
    ("receiver.feature", "filler"): 512,
    ("receiver.feature", "lightest row"): 256,
    ("receiver.feature", "odd total"): 512,
    ("receiver.feature", "padding"): 64,
    ("receiver.feature", "two segments"): 512,
    ("receiver.feature", "unaligned puncturing"): 64,
    ("receiver.matching", "downlink puncturing"): 128,
    ("receiver.matching", "downlink repetition"): 64,
    ("receiver.matching", "downlink shortening"): 256,
    ("receiver.matching", "uplink puncturing"): 64,
}


def own_bins(point: Point, job: Job) -> list[str]:
    owner = _OWNERS.get(point.name.partition(".")[0], "decoder")
    if job.blocks or owner != (job.wrapper or job.top):
        return []
    rules = {"decoder": _of_decoder, "dma": _of_wrapper, "plain-encoder": _of_plain_encoder}
    possible = rules.get(owner, _of_other_top)
    return [label for label in point.bins if possible(job, point.name, label)]


def _of_decoder(job: Job, name: str, label: str) -> bool:
    core = job.core
    alone = core.adaptive and core.list_size == 1
    if name.startswith("symbol.pattern_m"):
        return len(label) == core.symbol_bits and not alone
    if name.startswith(SEARCHED):
        return (name, label) in searched(core).bins
    match name, label:
        case "arithmetic.telling", _:
            return label in telling_faults(job)
        case "adaptive.full", "fallback queue":
            return core.adaptive and not alone
        case "adaptive.full", _:
            return core.adaptive
        case "adaptive.way", _:
            return core.adaptive and _has_way(core, label)
        case "link.systematic", "with unsent bits":
            return core.systematic and core.any_length
        case ("link.systematic", _) | ("link.refused", "5G feature"):
            return core.systematic
        case "link.unsent", "spare lanes":
            return core.any_length and core.beat_llrs > 1
        case "link.unsent", "whole beats":
            return core.any_length and core.max_n > 2 * core.beat_llrs
        case "link.unsent" | "link.refused", _:
            return core.any_length
        case "crc.rank", _ if alone:
            return False
        case "crc.rank", _:
            return label == "none passes" or int(label) < (core.list_size if core.keep > 1 else 1)
        case "code.length", _:
            return int(label) <= core.max_n
        case "code.crc", _:
            return label == "other" or NAMED_CRCS[label][0] < core.max_n
        case "code.feature", "bit-reversed":
            return core.bit_reversal
        case "code.change", "length":
            return core.max_n > 32
        case "nr.interleaved", "largest K":
            return core.nr and core.max_n >= MAX_INTERLEAVED_BITS
        case "nr.interleaved" | "nr.parity_bits", _:
            return core.nr
        case "stream.in_flight", _:
            return int(label) < frames_held(core)
        case "frame.full_core", _:
            return int(label) < frames_held(core) and not core.adaptive
        case "reset.streamed", _:
            return core.streamed and core.has_list
        case "reset.state", _:
            return core.has_list and not core.streamed and (core.nr or label != "REORDER")
        case "bus.register", "read FALLBACKS":
            return revision_of(core) >= 2
        case "bus.register", "read OPTIONS" | "write CODE_SURE":
            return revision_of(core) > 0
    return True


def _has_way(core: Core, label: str) -> bool:
    if label.startswith("5G"):
        return core.nr
    if label == "front fails, no list":
        return core.list_size == 1
    if label == "short CRC":
        return core.list_size > 1 and core.front_crc > 0
    return label == "front passes" or core.list_size > 1


def _of_plain_encoder(job: Job, name: str, label: str) -> bool:
    n = job.core.max_n
    match name:
        case "plain.length":
            return int(label) <= n
        case "plain.crc_width" | "plain.payload_end":
            return n >= 64
        case "plain.form":
            return job.core.bit_reversal or not label.endswith("bit-reversed")
    return label != "short" or n > 32


def _of_wrapper(job: Job, name: str, label: str) -> bool:
    if job.top != "decoder":
        return name == "dma.results"
    if name == "dma.empty_last_beat":
        return int(label) <= job.core.max_n and revision_of(job.core) >= 2
    return name != "dma.queue" or int(label) < frames_held(job.core)


def _of_other_top(job: Job, name: str, label: str) -> bool:
    if ".short_" in name:
        return has_short_uci(job.core)
    if ".burst_" in name:
        return "pbch" in searched_channels(job.core)
    if ".coreset_" in name:
        # The benches' CORESETs have up to 16 CCEs.
        return "dci" in searched_channels(job.core) and job.core.coreset_cces >= 16
    match name.partition(".")[2], label:
        case "operation", "FRAME" | "PACKET":
            return (label == "FRAME") == (job.inner == "decoder")
        case "scrambling", _:
            return scrambles(job.core)
        case "length", _:
            return int(label) <= job.longest_code
        case "threshold", _:
            return label in threshold_sizes(job.longest_code)
        case "key", _:
            return label in key_pairs(job.longest_code)
        case "padding", _:
            return revision_of(job.core) >= 2
        case ("segment", _) | ("queue", "two segments"):
            return bool(segment_sizes(job.longest_code))
        case "margin", _:
            return label in verdict_packets(job.core)
    return job.top != "receiver" or job.core.max_n >= _SHORTEST.get((name, label), 0)
