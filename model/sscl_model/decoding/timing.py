"""The cycle model: when the core delivers each result. Only early termination heeds the LLRs."""

from collections import deque
from functools import lru_cache
from itertools import accumulate

from ..bits import Array
from ..coding.code import Code
from ..errors import InputError
from .core import Core, check_pair
from .first_timing import first_phases
from .llrs import as_llrs
from .passes import passes
from .revisions import revision_of
from .schedule import schedule
from .stages import TRACE_WAIT, Selection
from .termination import Stop, stops

WORD_BITS = 32

# Around the schedule: two cycles to start it and read the memories, then one each to record
# the last symbol, compare the CRCs and choose a path.
_DECODE_OVERHEAD = 5
# One cycle to read the first word of the result, and one until an edge sees it.
_DELIVERY = 2
# An interleaved bit's way to the result memory: its table entry, its index, and the bit itself.
_REORDER_OVERHEAD = 3
# In the streamed pipeline: a time slot each to enter, to open and to close, and the choice.
_STREAMED_OVERHEAD = 11
# From there to the trace-back, and through the CRCs and the choice of a path.
_TRACE_START, _TRACE_END = TRACE_WAIT - 1, 4 + Selection.CHOICE
# How long a frame goes on once all paths have failed. A streamed one also ends its pass.
_STOP_CYCLES, _STOP_SLOTS = 2, 4


class Timeline:
    """Predicts each result of a core, idle or busy, from what happened on its two streams."""

    def __init__(self, core: Core) -> None:
        self.core = core
        self.taken = 0
        self._chosen = deque[int](maxlen=core.frames)
        self._decoder_free = 0

    def first_valid(
        self, code: Code | None, last_beat: int, drained: int | None, stop: Stop = None
    ) -> int:
        """The edge on which the next result is first valid. Call it for every frame, in order.

        `code` is None for a frame that gets an error flag. `last_beat` is the edge that took the
        frame's last beat, and `drained` the edge that took the last beat of the result before.
        Afterwards, `taken` is the edge on which the frame left the loader, which raises `tready`.
        For a core with early termination, `stop` is what `termination.stops` gives for the frame.
        """
        reverse, decode, trace = _phases(self.core, code, stop)
        earliest = max(last_beat + 1 + reverse, self._decoder_free)
        if self._chosen:
            earliest = max(earliest, self.taken + self.core.frames)
        if len(self._chosen) == self.core.frames:
            earliest = max(earliest, self._chosen[0] + 1)
        self.taken, chosen = earliest, earliest + decode
        self._chosen.append(chosen if drained is None else max(chosen, drained + 1))
        valid = self._chosen[-1] + trace + _DELIVERY
        self._decoder_free = 0 if _overlaps(self.core) else valid
        return valid


def latency(core: Core, code: Code) -> int:
    """Cycles from a frame's last beat, on an idle core, to its first valid output.

    With early termination it is the most that a frame takes.
    """
    check_pair(core, code)
    return Timeline(core).first_valid(code, 0, None)


def latencies(core: Core, code: Code, llrs: Array, crc_mask: Array | int = 0) -> list[int]:
    """The latency of each frame of quantised `llrs`. Only early termination sets them apart."""
    check_pair(core, code)
    values = as_llrs(llrs)
    if values.ndim != 2 or values.shape[1] != code.n:
        raise InputError(f"LLRs must have the shape (frames, {code.n}), not {values.shape}")
    if (values != values.round()).any():
        raise InputError("the LLRs must be the core's integers: quantise them first")
    found = stops(core, code, llrs, crc_mask)
    by_stop = {stop: Timeline(core).first_valid(code, 0, None, stop) for stop in set(found)}
    return [by_stop[stop] for stop in found]


def interval(core: Core, code: Code) -> int:
    """Cycles between frames when both streams run freely: the slowest of three loops.

    Where several frames decode at once, it is the mean over that many.
    """
    check_pair(core, code)
    reverse, decode, trace = _phases(core, code)
    loading = code.n // core.beat_llrs + 1 + reverse
    draining = -(-code.payload_bits // WORD_BITS) + trace + _DELIVERY
    decoding = (decode + 1) // core.frames if _overlaps(core) else decode + trace + _DELIVERY
    return max(loading, decoding, draining)


def _overlaps(core: Core) -> bool:
    """Whether a frame decodes during the trace-back of the one before."""
    return revision_of(core) > 0


@lru_cache(maxsize=256)
def _phases(core: Core, code: Code | None, stop: Stop = None) -> tuple[int, int, int]:
    """Cycles to undo bit reversal, to decode and choose a path, and to put its bits in order."""
    if code is None:
        return (0, _STREAMED_OVERHEAD, _TRACE_START) if core.streamed else (0, 1, 0)
    reverse = code.n // core.beat_llrs + 1 if code.bit_reversed else 0
    if revision_of(core) == 0:
        visits, trace = first_phases(core, code)
        return reverse, visits + _DECODE_OVERHEAD, trace
    if stop is not None and (cut := _cut_short(core, code, stop)):
        return reverse, *cut
    if core.streamed:
        decode = (
            core.frames * sum(one.time_slots for one in passes(core, code)) + _STREAMED_OVERHEAD
        )
        symbols = len({position // core.symbol_bits for position in code.info + code.parity})
        return reverse, decode, _TRACE_START + symbols * core.symbol_bits + _TRACE_END
    decode = sum(step.cycles for step in schedule(core, code)) + _DECODE_OVERHEAD
    trace = code.k // core.trace_bits + 1
    if code.interleaved:
        trace += -(-code.payload_bits // core.reorder_bits) + _REORDER_OVERHEAD
    return reverse, decode, trace


def _cut_short(core: Core, code: Code, stop: int) -> tuple[int, int] | None:
    """The last two phases of a frame whose paths all fail the symbol at `stop`. Near its end,
    a frame is decoded before the core can terminate it."""
    if core.streamed:
        visits = list(passes(core, code))
        ends = list(accumulate(one.time_slots for one in visits))
        known = ends[[one.position for one in visits].index(stop)] + _STOP_SLOTS
        last = next((end for end in ends if end >= known), None)
        return None if last is None else (core.frames * last + _STREAMED_OVERHEAD, _TRACE_START)
    steps = schedule(core, code)
    ends = list(accumulate(step.cycles for step in steps))
    known = ends[[(step.kind, step.position) for step in steps].index(("symbol", stop))]
    known += _STOP_CYCLES
    return (known + _DECODE_OVERHEAD, 0) if known <= ends[-1] else None
