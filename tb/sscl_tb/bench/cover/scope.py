"""Which functional bins one core is able to show."""

from sscl_model import Core
from sscl_model.coding.crc import NAMED_CRCS
from sscl_model.coding.standard import MAX_INTERLEAVED_BITS
from sscl_model.decoding.revisions import revision_of

from ..job import Job
from .point import Point

# A point's name begins with the top level that it belongs to. Any other is the decoder's.
_OWNERS = {"receiver": "receiver", "encoder": "encoder", "kit": "bringup", "dma": "dma"}


def own_bins(point: Point, job: Job) -> list[str]:
    owner = _OWNERS.get(point.name.partition(".")[0], "decoder")
    if job.blocks or owner != (job.wrapper or job.top):
        return []
    possible = _of_decoder if owner == "decoder" else _of_other_top
    return [b for b in point.bins if possible(job, point.name, b) and point.applies(job, b)]


def _of_decoder(job: Job, name: str, label: str) -> bool:
    core = job.core
    if name.startswith("symbol.pattern_m"):
        return len(label) == core.symbol_bits
    match name, label:
        case "tree.sure", _:
            return core.symbol_bits <= int(label) <= core.sure_llrs
        case "crc.rank", _:
            return label == "none passes" or int(label) < core.list_size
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
        case "frame.malformed", "empty slot":
            return True
        case "stream.in_flight", _:
            return int(label) <= core.frames + 1
        case "reset.state", _:
            return not core.streamed and (core.nr or label != "REORDER")
        case "bus.register", "read OPTIONS" | "write CODE_SURE":
            return revision_of(core) > 0
    return _of_list(core, name, label)


def _of_list(core: Core, name: str, label: str) -> bool:
    size = core.list_size
    discards = core.kept < 1 << core.symbol_bits
    match name, label:
        case "list.filling", "fills and prunes":
            return size > 1 and core.kept > 2
        case "list.filling", "still partial":
            return size > 2 or (size > 1 and core.kept == 1)
        case "list.filling", "never fills":
            return size > 2 or (size > 1 and core.kept == 1)
        case "list.filling" | "list.children", _ if core.kept == 1:
            return False
        case "list.children", "three or more":
            return core.kept > 2
        case "list.children", "the whole list":
            return core.kept == size
        case "prune.stage1", "none discarded":
            return not discards or (core.symbol_bits > 1 and core.kept > 1)
        case "prune.stage1", "stage 2 would have kept one":
            return discards and core.kept < size
        case ("prune.stage1", _) | ("prune.tie", "stage 1 cut"):
            return discards and (name == "prune.stage1" or core.kept < size)
        case "prune.tie", _:
            return core.kept > 1
    return True


def _of_other_top(job: Job, name: str, label: str) -> bool:
    if name == "receiver.length":
        return int(label) <= job.core.max_n
    return True
