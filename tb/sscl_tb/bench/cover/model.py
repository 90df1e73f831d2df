"""Samples the decoding algorithm's points in the model, which the RTL then has to match."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial

import numpy as np

from sscl_model import Code, Decoded
from sscl_model.bits import Array, Bits, pack
from sscl_model.decoding.algorithm import Algorithm
from sscl_model.decoding.arithmetic import Fixed
from sscl_model.decoding.decoder import ListDecoder, Symbol, adaptively, decode, is_erased, verdicts

from . import points

# A point's name, and a bin's.
Bin = tuple[str, str]

_SATURATION = "arithmetic.saturation"
_RECORDS: list[set[Bin]] = []


@contextmanager
def recorded() -> Iterator[set[Bin]]:
    """Within it, samples go to this set, and count for no coverage."""
    _RECORDS.append(set())
    try:
        yield _RECORDS[-1]
    finally:
        _RECORDS.pop()


def hit(name: str, *bins: object) -> None:
    if _RECORDS:
        _RECORDS[-1].update((name, str(label)) for label in bins)
    else:
        points.hit(name, *bins)


def _hit_where(name: str, conditions: Mapping[str, Array | np.bool_ | bool]) -> None:
    hit(name, *(label for label, condition in conditions.items() if np.any(condition)))


class _WatchedArithmetic(Fixed):
    def load(self, llrs: Array) -> Array:
        high, low = llrs > self.llr_limit, llrs < -self.llr_limit
        clamped = {"input high": high, "input low": low, "input -128": llrs == -128}
        _hit_where(_SATURATION, clamped)
        return super().load(llrs)

    def g(self, a: Array, b: Array, partial_sums: Array) -> Array:
        clamped = super().g(a, b, partial_sums)
        lost = np.where(partial_sums, b - a, b + a) - clamped
        _hit_where(_SATURATION, {"g high": lost > 0, "g low": lost < 0})
        return clamped


class _WatchedDecoder(ListDecoder):
    def _frozen(self, alpha: Array) -> tuple[Bits, Array]:
        total = self.metrics + np.maximum(-alpha, 0).sum(axis=-1)
        _hit_where(_SATURATION, {"frozen metric": total > self.core.frozen_metric_limit})
        return super()._frozen(alpha)

    def _symbol(self, alpha: Array, position: int) -> tuple[Bits, Array]:
        excess = self.metrics - self.metrics.min(axis=1, keepdims=True)
        _hit_where(_SATURATION, {"excess": excess > self.core.metric_limit})
        return super()._symbol(alpha, position)

    def _sure(self, alpha: Array, position: int) -> tuple[Bits, Array]:
        hit("tree.sure", alpha.shape[-1])
        return super()._sure(alpha, position)


def _covered_part(core: Algorithm, code: Code, llrs: Array, masks: Array) -> Decoded:
    if core.is_front:
        return decode(core, code, _WatchedArithmetic(core), llrs, masks)
    return covered_decode(core, code, llrs, masks)


def covered_decode(core: Algorithm, code: Code, llrs: Array, masks: Array) -> Decoded:
    """The reference decoder, sampling as it goes."""
    if core.adaptive:
        return adaptively(_covered_part, core, code, llrs, masks)
    bits = core.symbol_bits
    patterns = pack(code.unfrozen_mask.reshape(-1, bits))
    hit(f"symbol.pattern_m{bits}", *(f"{pattern:0{bits}b}" for pattern in patterns))
    decoder = _WatchedDecoder(core, code, _WatchedArithmetic(core), llrs, partial(_symbol, core))
    payloads, crc_ok, paths = decoder.choose(masks)

    metrics = decoder.metrics
    chosen = np.take_along_axis(metrics, paths[:, None], axis=1)
    earlier = np.arange(metrics.shape[1]) < paths[:, None]
    ahead = (metrics < chosen) | (metrics == chosen) & earlier
    hit("crc.rank", *np.where(crc_ok, ahead.sum(axis=1).astype(str), "none passes"))
    _hit_where("prune.tie", {"final choice": ~crc_ok & ((metrics == chosen).sum(axis=1) > 1)})
    _hit_where("list.filling", {"never fills": metrics.shape[1] < core.list_size})
    syndromes = decoder.syndromes[np.arange(len(paths)), paths]
    return verdicts(core, code, payloads, syndromes, masks, is_erased(core, code, llrs))


def _symbol(core: Algorithm, symbol: Symbol) -> None:
    _, paths, candidates = symbol.penalties.shape
    size, kept = core.list_size, min(core.keep, candidates)
    penalties = np.sort(symbol.penalties)
    totals = symbol.path_metrics[..., None] + penalties
    metrics = np.minimum(totals, core.metric_limit)
    offered = np.arange(candidates) < np.array(core.offers[:paths])[:, None]
    entrants = np.sort(metrics[:, offered])
    survivors = symbol.metrics.shape[1]
    cut = entrants[:, survivors - 1]

    if size > 1:
        growth = "still partial" if offered.sum() < size else "fills and prunes"
        growth = "fills exactly" if offered.sum() == size else growth
        hit("list.filling", "full" if paths == size else growth)
    if paths > 1:
        children = (symbol.parents[:, None] == np.arange(paths)[:, None]).sum(axis=-1)
        counts = {"dropped": children == 0, "one": children == 1, "two": children == 2}
        counts |= {"three or more": children >= 3, "the whole list": children == size}
        _hit_where("list.children", counts)
    if kept == candidates:
        hit("prune.stage1", "none discarded")
    else:
        missed = metrics[..., kept].min(axis=1) < cut
        _hit_where("prune.stage1", {"stage 2 would have kept one": missed, "none missed": ~missed})
        tied = penalties[..., kept - 1] == penalties[..., kept]
        _hit_where("prune.tie", {"stage 1 cut": tied & (metrics[..., kept] < cut[:, None])})
    ties = {"stage 2 cut": entrants[:, survivors:] == cut[:, None]}
    _hit_where("prune.tie", {**ties, "among survivors": np.diff(symbol.metrics) == 0})
    overflow = np.sort(totals[:, offered])[:, :survivors] > core.metric_limit
    _hit_where(_SATURATION, {"metric": overflow})
    # Like "excess", this has no bin. It tells the search which of the RTL's clamps a frame reaches.
    _hit_where(_SATURATION, {"candidate": totals[:, offered] > core.metric_limit})
