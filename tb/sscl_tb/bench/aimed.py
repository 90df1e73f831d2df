"""Frames whose result depends on a saturation.

A sum that saturates seldom reaches the output: it is far from every decision. So frames are sought
on which a model with a wrong saturation gives another result than the reference.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from sscl_model import Code, Core, Crc, encode
from sscl_model.bits import Array
from sscl_model.decoding.arithmetic import Fixed
from sscl_model.decoding.decoder import ListDecoder, decode

from ..sim.traffic import Frame
from .job import Job
from .stimulus import frames_for_each_path, last_decoder

_BATCH, _LONGEST, _EACH, _SHIPPED_TRIES = 64, 256, 2, 200
_FOUND: dict[object, list[tuple[Code, dict[str, list[Frame]]]]] = {}


class _Wrapping(int):
    """A limit that `np.minimum` misses, in arrays of `ndim` dimensions, so that the value wraps.

    It misses only the overflow in which the bits above the limit's have the value `over`.
    """

    ndim: int
    over: int

    def __new__(cls, limit: int, ndim: int, over: int) -> "_Wrapping":
        wrapping = super().__new__(cls, limit)
        wrapping.ndim, wrapping.over = ndim, over
        return wrapping

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        values = [int(self) if value is self else value for value in inputs]
        right = getattr(ufunc, method)(*values, **options)
        if ufunc is not np.minimum or np.ndim(values[0]) != self.ndim:
            return right
        missed = values[0] >> self.bit_length() == self.over
        return np.where(missed, values[0] & int(self), right)


class _Lopsided(Fixed):
    """The input and g are each clamped between two limits, which need not match."""

    def __init__(self, core: Core, **ends: tuple[int, int]) -> None:
        super().__init__(core)
        limits = {"input": core.llr_limit, "g": core.internal_limit}
        self.ends = {name: ends.get(name, (-limit, limit)) for name, limit in limits.items()}

    def load(self, llrs: Array) -> Array:
        return np.clip(llrs.astype(np.int32), *self.ends["input"])

    def g(self, a: Array, b: Array, partial_sums: Array) -> Array:
        return np.clip(np.where(partial_sums, b - a, b + a), *self.ends["g"])


def _faults(core: Core) -> Iterator[tuple[str, bool, Fixed]]:
    """Each wrong arithmetic, with its name and whether the core's values can reach it."""

    def limited(**limits: int) -> Fixed:
        arithmetic = Fixed(core)
        vars(arithmetic).update(limits)
        return arithmetic

    most, metric, frozen = core.max_n * core.llr_limit, core.metric_limit, core.frozen_metric_limit
    for name, limit, largest in (
        ("input", core.llr_limit, 127),
        ("g", core.internal_limit, most // 4),
    ):
        for fault, end in ("stops short", limit - 1), ("goes further", limit + 1):
            for sign, ends in ("positive", (-limit, end)), ("negative", (-end, limit)):
                yield f"{name} {fault} if {sign}", end <= largest, _Lopsided(core, **{name: ends})

    # One path has no other to be measured against.
    most *= core.list_size > 1
    yield "a metric stops short", metric <= most, limited(metric_limit=metric - 1)
    half = frozen // 2
    yield "a frozen metric stops short", half < most, limited(frozen_metric_limit=half)
    symbol, step = (llrs * core.internal_limit for llrs in (core.symbol_bits, core.step_llrs))
    sums = {
        "a path's metric": ("metric_limit", metric, 2, frozen, (1, 2, 3)),
        "a candidate's metric": ("metric_limit", metric, 3, metric + symbol, (1, 2)),
        "a frozen metric": ("frozen_metric_limit", frozen, 2, frozen + step, (1, 2)),
    }
    for name, (field, limit, ndim, largest, overflows) in sums.items():
        for over in overflows:
            wrong = limited(**{field: _Wrapping(limit, ndim, over)})
            yield f"{name} wraps at an overflow of {over}", over * limit < min(largest, most), wrong


FAULTS = tuple(name for name, *_ in _faults(Core()))


def wrong_arithmetics(core: Core) -> dict[str, Fixed]:
    """Those of FAULTS that a core's values can reach."""
    return {name: wrong for name, reached, wrong in _faults(core) if reached}


def telling_frames(
    core: Core, rng: Generator, tries: int
) -> Iterator[tuple[Code, dict[str, list[Frame]]]]:
    """Up to `tries` codes, with frames for each wrong arithmetic that they show up."""
    wrong = wrong_arithmetics(core)
    wanted = dict.fromkeys(wrong, _EACH)
    for turn in range(tries):
        if not any(wanted.values()):
            return
        code = _code(core, rng, turn)
        llrs = _extreme_llrs(core, code, rng)
        last = last_decoder(core, code)
        right, found = ListDecoder(last, code, Fixed(core), llrs), {}
        for name in (name for name, count in wanted.items() if count):
            other = ListDecoder(last, code, wrong[name], llrs)
            differs = (right.u != other.u).any(axis=(1, 2))
            differs |= right.metrics.argmin(axis=1) != other.metrics.argmin(axis=1)
            rows = llrs[differs][: wanted[name]]
            if frames := [f for row in rows for f in _exposing(core, code, wrong[name], row)]:
                found[name] = frames
                wanted[name] -= len(frames)
        if found:
            yield code, found


def search(job: Job) -> list[tuple[Code, dict[str, list[Frame]]]]:
    """The telling frames of one run of the benches."""
    # In the matrix, cores with narrow words show every fault at once. Shipped files stand alone.
    tries = _SHIPPED_TRIES if job.verilog else max(8, round(12 * job.effort))
    key = job.core, job.name, job.seed, tries
    if key not in _FOUND:
        _FOUND[key] = list(telling_frames(job.core, job.rng("telling_saturations"), tries))
    return _FOUND[key]


def telling_faults(job: Job) -> set[str]:
    return {fault for _, found in search(job) for fault in found}


def _code(core: Core, rng: Generator, turn: int) -> Code:
    """Weak positions split the paths early, and long frozen runs then drive its metrics apart."""
    n = min(core.max_n, _LONGEST * (4 if turn % 5 == 3 else 1))
    early = rng.choice(n // 2, int(rng.integers(2, 8)), replace=False)
    late = range(n - 12, n)
    info = (
        {*early, *late},
        {*rng.choice(n, n // 2, replace=False), *late},
        {*rng.choice(n, 12, replace=False)},
        {*rng.choice(n // 4, 7, replace=False), *range(n - 5, n)},
        # A path's metric outgrows the best one's by all the LLRs that one bit inverts.
        {(n >> int(rng.integers(1, 4))) - 1, *rng.integers(n // 2, n * 3 // 4, 3), *late[4:]},
    )[turn % 5]
    return Code(n, tuple(sorted(info)), Crc(8, 0x9B))


def _extreme_llrs(core: Core, code: Code, rng: Generator) -> Array:
    """Codewords, mostly near full scale, with none, some or most of their signs wrong."""
    shape = _BATCH, code.n
    words = encode(code, rng.integers(2, size=(_BATCH, code.payload_bits))).astype(int)
    words ^= rng.random(shape) < rng.choice([0, 0.03, 0.1, 0.3, 0.5, 0.9, 1], (_BATCH, 1))
    # Flipping a half, a quarter or an eighth makes the paths of one subtree contradict each other.
    words ^= (np.arange(code.n) & rng.choice([0, 0, 1, 2, 4, 8, code.n // 2], (_BATCH, 1))) > 0
    dips = rng.integers(rng.choice([1, 2, 4, core.llr_limit + 1], (_BATCH, 1)), size=shape)
    fades = rng.integers(core.llr_limit, size=(_BATCH, 1)) * (rng.random((_BATCH, 1)) < 0.4)
    magnitudes = np.maximum(core.llr_limit - dips - fades, 0)
    # The input's own clamp takes these back to full scale.
    magnitudes += (magnitudes == core.llr_limit) * rng.choice([0, 0, 1, 128], shape)
    return np.clip((1 - 2 * words) * magnitudes, -128, 127).astype(np.int8)


def _exposing(core: Core, code: Code, wrong: Fixed, llrs: Array) -> list[Frame]:
    """The frame under a CRC mask with which the two arithmetics give different results, if any."""
    frames = frames_for_each_path(core, code, Frame(llrs))
    frames.append(Frame(llrs, crc_mask=min(set(range(256)) - {f.crc_mask for f in frames})))
    rows, masks = np.tile(llrs, (len(frames), 1)), np.array([f.crc_mask for f in frames])
    one, other = (decode(core, code, kind, rows, masks) for kind in (Fixed(core), wrong))
    differs = (one.bits != other.bits).any(axis=1) | (one.crc_ok != other.crc_ok)
    return [frames[index] for index in np.flatnonzero(differs)[:1]]
