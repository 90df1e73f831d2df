"""Samples the receiver's and the encoder's points, from packets whose results have been checked."""

from collections.abc import Sequence

import numpy as np

from sscl_model.device.nr_cores import Request
from sscl_model.device.packets import BEAT_BYTES, CHANNEL_NUMBERS, CONTROL, SIZE, Result
from sscl_model.nr import Format
from sscl_model.nr.burst_search import BurstSearch
from sscl_model.nr.coreset_search import CoresetSearch
from sscl_model.nr.quality import BLIND_QUALITY, MAX_QUALITY
from sscl_model.nr.short_uci import is_short

from ..job import Job
from ..packet_traffic import Size
from ..size_rules import key_difference, thresholds_met
from .points import hit

_CHANNELS = {number: name for name, number in CHANNEL_NUMBERS.items()}
_HEADER_BYTES = 8


class PacketCoverage:
    """It remembers the packets before, as the cache of codes does."""

    def __init__(self, job: Job) -> None:
        self.top, self.core, self.longest = job.top, job.core, job.longest_code
        self._sound_header: int | None = None
        self._forms: list[Format] = []

    def sample(self, packet: bytes, results: Sequence[Result]) -> None:
        top, receiver, sound = self.top, self.top == "receiver", not results[0].error
        header, whole = (
            int.from_bytes(packet[:_HEADER_BYTES], "little"),
            len(packet) >= _HEADER_BYTES,
        )
        before, self._sound_header = self._sound_header, header if sound else None
        hit(f"{top}.error", *(result.error or "none" for result in results))
        if before is not None and (header ^ before).bit_count() == 1 and whole:
            hit(f"{top}.header_bit", (header ^ before).bit_length() - 1)
        request = Request(packet, receiver, self.core)
        if request.searches:
            _search(request, results)
            return
        if sound and request.control["scrambled"]:
            hit(f"{top}.scrambling", "at an offset" if request.offset else "from the start")
            if request.channel == "sci2":
                hit(f"{top}.scrambling", "channel interleaved")
            if before is not None and not CONTROL.unpack(before >> 32)["scrambled"]:
                hit(f"{top}.scrambling", "after a plain one")
        if receiver:
            hit("receiver.sizes", len(results))
        if not whole:
            return
        fields = SIZE.unpack(header % (1 << 32))
        if fields["channel"] not in _CHANNELS:
            return
        size = Size(_CHANNELS[fields["channel"]], fields["payload_bits"], fields["e"])
        hit(f"{top}.threshold", *thresholds_met(size, self.longest, sound))
        if sound and is_short(size.channel, size.payload_bits):
            _short_uci(top, size, CONTROL.unpack(header >> 32)["modulation"], results[0])
            return
        if sound:
            self._code(Format(*size))
            body = size.e if receiver else -(-size.payload_bits // 8)
            if not len(packet) % BEAT_BYTES:
                hit(f"{top}.padding", body % BEAT_BYTES)
        for result in (result for result in results if not result.error):
            a = len(result.bits) if receiver else size.payload_bits
            _size(top, Format(size.channel, a, size.e))
            if receiver:
                _verdict(result, CONTROL.unpack(header >> 32))

    def _code(self, form: Format) -> None:
        if self._forms:
            hit(f"{self.top}.key", key_difference(self._forms[0], form))
        if form in self._forms:
            hit(f"{self.top}.cache", self._forms.index(form))
            self._forms.remove(form)
        self._forms.insert(0, form)


def _size(top: str, form: Format) -> None:
    code, split = form.code, form.segments > 1
    hit(f"{top}.channel", form.channel)
    hit(f"{top}.length", code.n)
    hit(f"{top}.matching", f"{'up' if form.channel == 'uci' else 'down'}link {form.mode}")
    features = {
        "padding": code.payload_bits > form.payload_bits,
        "parity checks": code.parity and form.e - code.k <= 189,
        "lightest row": code.parity and form.e - code.k > 189,
        "two segments": split,
        "filler": split and form.payload_bits % 2,
        "odd total": split and form.e % 2,
        "unaligned puncturing": form.mode == "puncturing" and form.e // form.segments % 4,
    }
    hit(f"{top}.feature", *(name for name, present in features.items() if present))


def _search(request: Request, results: Sequence[Result]) -> None:
    search, (*matches, end) = request.search, results
    if request.channel == "dci" and end.error:
        hit("receiver.coreset_search", end.error)
    elif isinstance(search, BurstSearch) and matches:
        hit("receiver.burst_count", search.bursts)
        hit("receiver.burst_l_max", search.l_max)
    elif isinstance(search, CoresetSearch):
        coreset, tried = search.coreset, search.tried(np.frombuffer(request.body, np.int8))
        features = {
            "listed candidates" if search.candidates else "every candidate": True,
            "skipped candidates": 0 < len(tried) < len(search.listed),
            "any RNTI": request.rnti is None,
            "several RNTIs": len({match.rnti for match in matches} & {*search.more_rntis}),
            "no match": not matches,
            "several matches": len(matches) > 1,
        }
        hit("receiver.coreset_search", *(name for name, present in features.items() if present))
        for match in matches:
            hit("receiver.coreset_shape", f"{coreset.symbols}, {coreset.bundle_size}")
            hit("receiver.coreset_interleaver", coreset.interleaver_size)
            hit("receiver.coreset_level", match.level)


def _short_uci(top: str, size: Size, modulation: int, result: Result) -> None:
    a, e = size.payload_bits, size.e
    hit(f"{top}.short_payload", a)
    hit(f"{top}.short_matching", "cut short" if e < 32 else "whole" if e == 32 else "repeated")
    hit(f"{top}.short_modulation", f"A = {a}, Qm = {2 + 2 * modulation}")
    if top == "receiver":
        flags = {"erased": result.erased, "tied": result.ambiguous, "ok": result.ok}
        hit("receiver.short_verdict", next((k for k, set_ in flags.items() if set_), "too faint"))


def _verdict(result: Result, control: dict[str, int]) -> None:
    verdict = "erased" if result.erased else "ok" if result.ok else "failed"
    hit("receiver.verdict", f"any RNTI {verdict}" if control["any_rnti"] else verdict)
    levels = {0: "zero", MAX_QUALITY: "saturated"}
    rank = "low" if result.quality < BLIND_QUALITY else "high"
    hit("receiver.quality", levels.get(result.quality, rank))
