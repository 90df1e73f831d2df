"""Samples the points that show on the RTL's ports, from what the monitors see."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from sscl_model import Code, Core
from sscl_model.coding.crc import NAMED_CRCS
from sscl_model.coding.standard import MAX_INTERLEAVED_BITS

from ...sim.traffic import Result
from ..monitors import BusMonitor, InputMonitor, OutputMonitor
from ..register_model import RegisterModel
from ..scoreboard import Sent
from .points import hit

LONG_STALL = 1000


def _hit_if(name: str, conditions: Mapping[str, object]) -> None:
    if labels := [label for label, condition in conditions.items() if condition]:
        hit(name, *labels)


class Watched(Protocol):
    """What is known of the core's ports at the current edge."""

    input: InputMonitor
    output: OutputMonitor
    bus: BusMonitor
    registers: RegisterModel
    results: list[Result]
    edge: int
    loading_slot: int

    @property
    def state(self) -> str: ...


class PortCoverage:
    """Call `cycle` after the monitors have sampled an edge."""

    def __init__(self, watcher: Watched) -> None:
        self.watcher = watcher
        self.gap = 0
        self.commits: dict[int, int] = {}
        self.starts: dict[int, int] = {}

    def cycle(self) -> None:
        w, bus = self.watcher, self.watcher.bus
        source, sink = w.input.channel, w.output.channel
        self.gap = self.gap + 1 if w.input.llrs and not source.data else 0
        stalls = {
            "input gap": self.gap == 1,
            "long input gap": self.gap == LONG_STALL,
            "input held": source.waited == 1,
            "output held": sink.waited == 1,
            "long output hold": sink.waited == LONG_STALL,
            "last beat held": sink.waited == 1 and sink.data and sink.data[2],
        }
        _hit_if("stream.stall", stalls)
        if bus.aw.new or bus.w.new or bus.b.data:
            fresh = not (bus.aw.waited or bus.w.waited or bus.b.data)
            order = {
                "address first": fresh and not bus.w.new and not bus.words,
                "data first": fresh and not bus.aw.new and not bus.addresses,
                "together": bus.aw.new and bus.w.new,
            }
            _hit_if("bus.write", {**order, "response held": bus.b.waited})
        if bus.r.data:
            _hit_if("bus.read", {"response held": bus.r.waited, "during a write": bus.b.data})

    def start(self, slot: int) -> None:
        w = self.watcher
        hit("stream.in_flight", len(w.output.awaited))
        self.starts[slot] = w.edge
        since = w.edge - self.commits.get(slot, -2)
        _hit_if("slot.commit", {"edge of first beat": since == 0})
        _hit_if("slot.commit", {"edge before first beat": since == 1})

    def commit(self, slot: int) -> None:
        w = self.watcher
        self.commits[slot] = w.edge
        users = [arrival.frame.slot == slot for arrival in w.output.awaited]
        phases = {
            "edge after first beat": self.starts.get(slot) == w.edge - 1,
            "loading": w.input.llrs and w.loading_slot == slot,
            "decoding": users[:1] == [True] and not w.output.result,
            "draining": users[:1] == [True] and w.output.result,
        }
        _hit_if("slot.commit", phases)

    def reset(self) -> None:
        w, bus = self.watcher, self.watcher.bus
        hit("reset.state", w.state)
        phases = {
            "loading": w.input.llrs,
            "input held": w.input.channel.waited,
            "decoding": w.output.awaited and not w.output.result,
            "draining": w.output.result,
            "open draft": w.registers.draft_open,
            "half a write": len(bus.addresses) != len(bus.words)
            or bool(bus.aw.data) != bool(bus.w.data),
            "write response": bus.b.data and not bus.b.taken,
            "read response": bus.r.data and not bus.r.taken,
        }
        _hit_if("reset.during", {**phases, "idle": w.results and not any(phases.values())})


def cover_frames(
    core: Core, reset_code: Code, sent: Sequence[Sent], results: Sequence[Result]
) -> None:
    """Sample frames that the scoreboard has passed."""
    for index, (item, result) in enumerate(zip(sent, results, strict=True)):
        raised = [name for name, on in result.flags.items() if on and name != "fallback"]
        hit("result.flags", "+".join(raised) or "none")
        hit("result.last_bytes", (len(result.data) - 1) % 4 + 1)
        if item.code and not item.error:
            _decoded(item.code, item.code is reset_code, item.frame.crc_mask, "crc_ok" in raised)
            _link(core, item.code, "crc_ok" in raised, sent[index - 1].code if index else None)
            if core.adaptive:
                _way(core, item.code, result, results[index - 1] if index else None)
        else:
            _malformed(core, item)
        if index:
            pair = sent[index - 1], item
            hit("frame.sequence", ", ".join("error" if one.error else "good" for one in pair))
            if result.first_beat < results[index - 1].first_valid:
                _change(*pair)


def _decoded(code: Code, from_reset: bool, mask: int, crc_ok: bool) -> None:
    hit("code.length", code.n)
    hit("code.crc", code.crc if str(code.crc) in NAMED_CRCS else "other")
    features = {
        "bit-reversed": code.bit_reversed,
        "CRC offset": code.crc_offset,
        "no frozen bits": code.k == code.n,
        "one payload bit": code.payload_bits == 1,
        "reset code": from_reset,
    }
    _hit_if("code.feature", features)
    hit("nr.parity_bits", len(code.parity))
    if code.interleaved:
        verdicts = {"passes": crc_ok, "fails": not crc_ok, "passes with a mask": crc_ok and mask}
        sizes = {"smallest K": code.payload_bits == 1, "largest K": code.k == MAX_INTERLEAVED_BITS}
        _hit_if("nr.interleaved", {**verdicts, **sizes})


def _link(core: Core, code: Code, crc_ok: bool, before: Code | None) -> None:
    if before and before.systematic != code.systematic:
        hit("link.systematic", f"{'after' if code.systematic else 'before'} a plain frame")
    if code.systematic:
        kinds = {"passes": crc_ok, "fails": not crc_ok, "with unsent bits": code.unsent}
        _hit_if("link.systematic", kinds)
    if count := len(code.unsent):
        hit("link.unsent", "shortened" if code.shortened else "punctured")
        hit("link.unsent", "spare lanes" if count % core.beat_llrs else "whole beats")
        _hit_if("link.unsent", {"one bit": count == 1, "most bits": count == code.n // 2 - 1})


def _way(core: Core, code: Code, result: Result, before: Result | None) -> None:
    listed, crc_ok, tried = result.flags["fallback"], result.flags["crc_ok"], core.tries_front(code)
    features = {
        "5G interleaver": code.interleaved,
        "5G parity checks": code.parity,
        "5G RNTI rule": code.rnti_rule,
    }
    waited = before and before.flags["fallback"] and result.last_beat < before.first_valid
    ways = {
        "front passes": crc_ok and not listed,
        "list passes": tried and listed and crc_ok,
        "both fail": tried and listed and not crc_ok,
        "front fails, no list": not (listed or crc_ok),
        "short CRC": not (tried or any(features.values())),
        "front's result behind list's": waited and not listed,
    }
    _hit_if("adaptive.way", ways | features)


def _malformed(core: Core, item: Sent) -> None:
    llrs = len(item.frame.llrs)
    if item.code is None:
        hit("frame.malformed", "empty slot" if item.frame.slot < core.slots else "missing slot")
        return
    shapes = {
        "one beat": llrs == core.beat_llrs,
        "one beat short": llrs == item.code.n - core.beat_llrs,
        "one beat long": llrs == item.code.n + core.beat_llrs,
        "beyond max_n": llrs > 2 * core.max_n,
    }
    _hit_if("frame.malformed", shapes)


def _change(first: Sent, second: Sent) -> None:
    if first.code and second.code and not (first.error or second.error):
        changes = {
            "length": first.code.n != second.code.n,
            "information set": first.code.n == second.code.n
            and first.code.info != second.code.info,
            "CRC": first.code.crc != second.code.crc,
            "CRC mask": first.frame.crc_mask != second.frame.crc_mask,
        }
        _hit_if("code.change", {**changes, "nothing": not any(changes.values())})
