"""The receiver's cycle model: when each result comes, if the packets are sound and nothing stalls.

Every time is the number of a clock edge. A stage takes a job once the job is on offer and the
stage has passed its last one on, so each stage here is its own duration and nothing else.
"""

from collections import defaultdict, deque
from collections.abc import Hashable
from dataclasses import replace
from math import isqrt

import numpy as np
from numpy.typing import ArrayLike

from ..bits import Array, log2
from ..coding.standard import MAX_NR_LENGTH, table
from ..decoding.core import Core
from ..decoding.revisions import revision_of
from ..decoding.termination import Stop, stops
from ..decoding.timing import WORD_BITS, Timeline
from ..nr import Format
from ..nr.burst_search import first_match
from ..nr.channels import (
    CHECKED_CRC,
    MAX_CHECKED_PAYLOAD,
    MIN_POLAR_PAYLOAD,
    PARITY_BITS,
    PBCH_E,
    Coding,
    coding,
)
from ..nr.chip import BlockDecoder, plain_decoder
from ..nr.coreset import CCE_BITS
from ..nr.coreset_search import CoresetSearch, Reading, fits, most_readings
from ..nr.gain import recovered
from ..nr.scrambling import flipped, gold
from ..nr.short_uci import is_short
from .nr_cores import CACHED_CODES, Request, inner_core, jobs_in_flight
from .nr_stages import (
    DIVISION_CYCLES,
    SIZES_DEPTH,
    Feed,
    Placing,
    Quality,
    Recovery,
    Searching,
    Short,
)
from .packets import BEAT_BYTES, Header, receiver_request
from .search_timing import SEEDING_CYCLES, Trial, announcements, header_cycles, trials

_BEFORE_DECODER = ("sizes", "cache", "recovery", "feeder")
_AFTER_DECODER = ("collector", "message", "codeword", "reporter")
# From a stage's last address: its pipeline, its division, and a cycle for each change of state.
_RECOVERY_END = Recovery.PARTIAL + DIVISION_CYCLES + 3
_QUALITY_END = Quality.PARTIAL + DIVISION_CYCLES + Quality.WEIGHING + 3
_SHORT_END = Short.VALUE + Short.FILLING + Short.SQUARING + DIVISION_CYCLES + 3


class ReceiverTimeline:
    """From reset. `last_beat` is the edge that took the last packet's last beat.

    A search's cycles depend on what it finds, for which it has to `decode`.
    """

    def __init__(self, core: Core, decode: BlockDecoder = plain_decoder) -> None:
        self.core, self.last_beat, self._decode = inner_core(core), 0, decode
        self._decoder, self._drained = Timeline(self.core), 0
        self._waiting = [f"waiting {place}" for place in range(self.core.frames)]
        self._stages = [*_BEFORE_DECODER, *self._waiting, *_AFTER_DECODER]
        self._idle: dict[str, int] = defaultdict(int)
        self._dropped, self._spilled = deque([0, 0], 2), False
        self._keys: list[Hashable] = [None] * CACHED_CODES
        in_flight = jobs_in_flight(self.core)
        self._recent, self._victim = deque([0] * in_flight, in_flight), 0
        self._loaded: Hashable = None

    def first_valid(
        self, header: Header, offered: int = 0, soft_bits: ArrayLike | None = None
    ) -> list[int]:
        """The edge on which each of the next packet's results is first valid. Call it for every
        packet, in order. Its first beat is `offered` from that edge on. A search needs its
        `soft_bits`. So does a core with early termination, or it is taken to terminate no frame."""
        asked = max(offered, self._idle["intake"]) + 3 + bool(header.more_sizes)
        asked += header.has_thresholds + 2 * (header.seed is not None)
        if header.search:
            return self._search(header, asked - 1, np.asarray(soft_bits))
        # The last edge on which the soft bits must wait for their sequence.
        seeded = 0 if header.seed is None else asked + SEEDING_CYCLES - 3
        if is_short(header.channel, header.payload_bits):
            return [self._short_uci(header, asked, seeded)]
        if header.seed is not None and soft_bits is not None:
            soft_bits = flipped(soft_bits, gold(header.seed, header.e, header.offset))
        sizes = [header.payload_bits, *header.more_sizes]
        blocks = [coding(header.channel, a, header.e) for a in sizes]
        matching, spills = blocks[0].rate_matching, blocks[0].segments > 1
        claimed = max(asked, self._dropped[spills or self._spilled] + 1)
        beats = -(-header.e // BEAT_BYTES)
        if matching.channel_interleaved:
            beats, claimed = BEAT_BYTES * beats, claimed + (isqrt(8 * matching.e - 7) + 1) // 2 + 1
        self.last_beat, self._spilled = max(claimed, seeded) + beats, spills

        # The sizes of a search for any RNTI are held until the last, and only then reported.
        compared = header.any_rnti and len(sizes) > 1 and revision_of(self.core) >= 2
        edges = []
        for payload_bits, block in zip(sizes, blocks, strict=True):
            taken = max(asked, self._idle["sizes"])
            asked, sized = taken + 1, taken + SIZES_DEPTH + 1
            stop = self._stop(header, payload_bits, soft_bits)
            for _ in range(block.segments):
                reported, dropped = self._job(header.channel, payload_bits, block, sized, stop)
                sized = self._idle["sizes"]
                self._idle["reporter"] = reported + 2 - compared
            if not compared:
                edges.append(self._report(reported, payload_bits, block))
        if compared:
            each = zip(sizes, blocks, strict=True)
            edges = [self._report(self._idle["reporter"], *size) for size in each]
        self._dropped.append(dropped)
        self._idle["intake"] = max(self.last_beat + 2, asked) + 1
        return edges

    def _search(self, header: Header, handed: int, soft_bits: Array) -> list[int]:
        """It gets the stream at the edge `handed`."""
        search, seed, core = header.search, header.seed or 0, self.core
        assert search
        request = Request(receiver_request(header, soft_bits), True, core)
        if isinstance(search, CoresetSearch):
            found = request.readings(core, self._decode)[: most_readings(core.coreset_cces)]
            passing = None
        else:
            match = first_match(core, search, soft_bits, seed, self._decode, **request.thresholds)
            passing = match and search.hypotheses.index(match[0])
            found = [Reading(0, 0, match[1].bits[0], 0, 0, 0, 0, False)] if match else []
        last_beat = max(handed, self._idle["search"]) + header_cycles(search) + header.e // 4
        turn = self._idle["issuer"] = last_beat + 3
        known = None
        for number, trial in enumerate(trials(search, soft_bits, seed)):
            if known is not None and known <= turn:
                turn += 1
                break
            turn += trial.wait
            if trial.e:
                turn = self._trial(header, trial, turn) + trial.reads
            turn += 2
            known = self._idle["table"] if number == passing else known
        claimed = self._trial(header, Trial(0), turn)
        self._idle["intake"] = max(claimed + 3, self._idle["issuer"]) + 1
        edges = announcements(found, self._idle["table"])
        self._idle["search"] = self._idle["reporter"] = self._idle["table"] = edges[-1] + 2
        self.last_beat = last_beat
        return [edge + 1 for edge in edges]

    def _trial(self, header: Header, trial: Trial, offered: int) -> int:
        """The edge on which it is taken. One with no soft bits ends the search."""
        claimed = max(offered, self._idle["issuer"], self._dropped[self._spilled] + 1)
        filled = claimed + (trial.reads + Searching.GATHERING if trial.e else 1)
        self.last_beat, self._spilled, asked = filled, False, claimed + 2
        for payload_bits in (header.payload_bits, *header.more_sizes):
            taken = max(asked, self._idle["sizes"])
            asked, sized = taken + 1, taken + SIZES_DEPTH + 1
            if not fits(payload_bits, trial.e // CCE_BITS):
                reported, dropped = self._refused(sized)
                kept = max(reported + 2, self._idle["table"])
                self._idle["reporter"] = self._idle["table"] = kept + 1
                continue
            single = header._replace(e=PBCH_E if header.channel == "pbch" else trial.e)
            block = coding(header.channel, payload_bits, single.e)
            block = block._replace(rate_matching=replace(block.rate_matching, e=trial.e))
            stop = self._stop(single, payload_bits, trial.soft_bits)
            reported, dropped = self._job(header.channel, payload_bits, block, sized, stop)
            stored = max(reported + 2, self._idle["table"]) + _result_bytes(payload_bits, block) + 3
            self._idle["reporter"], self._idle["table"] = stored + 1, stored + Searching.JUDGING + 2
        self._dropped.append(dropped)
        self._idle["issuer"] = max(filled + 2, asked)
        return claimed

    def _refused(self, sized: int) -> tuple[int, int]:
        """As `_job`, for one at a size that no code has."""
        edge = self._take("cache", sized) + 4
        self._recent.append(0)
        dropped = max(self._take("recovery", edge) + 1, self.last_beat + 2) + 1
        return self._skip(dropped), dropped

    def _skip(self, recovered: int) -> int:
        """The edge on which the reporter takes a job that the decoder does not get."""
        edge = self._take("feeder", recovered) + 2
        for stage in (*self._waiting, "collector", "message", "codeword"):
            edge = self._take(stage, edge + 1)
        return self._take("reporter", edge + 2)

    def _short_uci(self, header: Header, asked: int, seeded: int) -> int:
        """Its job waits before rate recovery to be decoded, and then skips each stage."""
        claimed = max(asked, self._dropped[self._spilled] + 1, seeded)
        self.last_beat, self._spilled = claimed + -(-header.e // BEAT_BYTES), False
        taken = max(asked, self._idle["sizes"])
        self._idle["intake"] = max(self.last_beat + 2, taken + 1) + 1
        edge = self._take("cache", taken + SIZES_DEPTH + 1) + 4
        # The cache builds nothing for it, but looks up the polar code of the least payload.
        key = "uci", MIN_POLAR_PAYLOAD + CHECKED_CRC.width, header.e
        self._recent.append(self._keys.index(key) if key in self._keys else 0)

        cleared = max(edge, self._idle["short UCI"]) + Short.CLEARING + 1
        edge = max(cleared, self._idle["recovery"], self.last_beat + 2) + header.e
        edge = self._take("recovery", edge + _short_candidates(header.payload_bits) + _SHORT_END)
        self._dropped.append(edge + 2)
        edge = self._skip(edge + 2)
        self._idle["reporter"] = self._idle["short UCI"] = edge + header.payload_bits + 6
        return edge + 3

    def _report(self, taken: int, payload_bits: int, block: Coding) -> int:
        self._idle["reporter"] = taken + 7 + _result_bytes(payload_bits, block)
        return taken + 3

    def _stop(self, header: Header, payload_bits: int, soft_bits: ArrayLike | None) -> Stop:
        if soft_bits is None or not self.core.early_termination:
            return None
        form = Format(header.channel, payload_bits, header.e)
        llrs, _ = recovered(self.core, form, soft_bits)
        return stops(self.core, form.code, llrs, header.rnti)[0]

    def _job(
        self, channel: str, payload_bits: int, block: Coding, edge: int, stop: Stop
    ) -> tuple[int, int]:
        """The edges on which the reporter takes a job, and on which its soft bits can go."""
        code, e = block.code, block.rate_matching.e
        kind = {"psbch": "pbch", "sci2": "sci1"}.get(channel, channel)
        key, checks = (kind, code.k, e), channel == "uci" and payload_bits <= MAX_CHECKED_PAYLOAD

        edge = self._take("cache", edge) + 4
        if key not in self._keys:
            edge += self._evict(key) + code.n // 16 + _scanned(block, checks) + 6
        self._recent.append(self._keys.index(key))

        edge = max(self._take("recovery", edge) + 1, self.last_beat + 2)
        edge += e // 4 + 1 if e >= code.n else code.n // 4
        dropped = edge + 1

        edge = self._take("feeder", edge + _RECOVERY_END) + 2
        if key != self._loaded:
            edge, self._loaded = edge + 2 * (code.n // WORD_BITS + 5) + 3, key
        edge = max(edge, self._decoder.taken + 1) + (code.n // 4 if code.n >= 128 else code.n)
        edge += Feed.STEPS + 2
        decoded = self._decoder.first_valid(code, edge, self._drained, stop)

        for stage in (*self._waiting, "collector"):
            edge = self._take(stage, edge + 1)
        self._drained = max(edge + 1, decoded) + (code.payload_bits - 1) // WORD_BITS
        edge = self._take("message", self._drained + 1) + _message_cycles(block)
        steps = log2(min(self.core.max_n, MAX_NR_LENGTH))
        edge = self._take("codeword", edge) + code.n // 8 + steps + Placing.U + 3
        return self._take("reporter", edge + code.n // 4 + _QUALITY_END), dropped

    def _take(self, stage: str, offered: int) -> int:
        edge = max(offered, self._idle[stage])
        self._idle[self._stages[self._stages.index(stage) - 1]] = edge + 1
        return edge

    def _evict(self, key: Hashable) -> int:
        """Give `key` the next entry that no job in flight has, and count the entries tried."""
        order = [(self._victim + i) % CACHED_CODES for i in range(CACHED_CODES)]
        entry = next(entry for entry in order if entry not in self._recent)
        if self._keys[entry] == self._loaded:
            self._loaded = None
        self._keys[entry], self._victim = key, entry + 1
        return order.index(entry) + 1


def receiver_latency(core: Core, header: Header, soft_bits: ArrayLike | None = None) -> int:
    """Cycles from a packet's last beat to its last result, on an idle receiver whose packet before
    had the same header."""
    timeline = ReceiverTimeline(core)
    idle = timeline.first_valid(header)[-1] + MAX_NR_LENGTH
    return timeline.first_valid(header, idle, soft_bits)[-1] - timeline.last_beat


def _short_candidates(payload_bits: int) -> int:
    """A cycle tries a codeword and its inverse, but the code of two bits has no inverses."""
    return 4 if payload_bits == 2 else 1 << payload_bits - 1


def _scanned(block: Coding, checks: bool) -> int:
    """How far down the reliability sequence the construction goes."""
    worst = block.rate_matching.usable_positions()[block.code.k + PARITY_BITS * checks - 1]
    order = table("reliability")[::-1]
    return int(np.flatnonzero(order[order < block.code.n] == worst)[0]) + 1


def _message_cycles(block: Coding) -> int:
    """The last bits of a message take a cycle more if they straddle two bytes."""
    code = block.code
    last_piece = 4 if code.interleaved else code.crc.width % 8
    pieces = -(-code.payload_bits // 8) + -(-code.crc.width // 8)
    return pieces + 22 * code.interleaved + (0 < code.k % 8 < last_piece) + 11


def _result_bytes(payload_bits: int, block: Coding) -> int:
    return -(-payload_bits // 8) if block.segments == 1 else 2 * -(-block.code.payload_bits // 8)
