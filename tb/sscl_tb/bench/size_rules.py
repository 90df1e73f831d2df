"""The comparisons that turn a size into a code, and the sizes at which each one decides.

A size next to a threshold shows nothing if another rule overrides the comparison there. So each
rule comes with the condition under which it matters, and sizes are sought that meet both.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sscl_model.bits import Array
from sscl_model.nr import Format
from sscl_model.nr import channels as c
from sscl_model.nr.rate_matching import MIN_LENGTH

from .packet_traffic import Size

SIDES = {-1: "below", 0: "at", 1: "above"}
# The rules that only the receiver has.
GAIN = "gain class"

_FIXED_E = {"pbch": (c.PBCH_E,), "psbch": (c.PSBCH_EXTENDED_E, c.PSBCH_E)}
_LIGHTEST_EXCESS = 189
_MOST_SPLIT_E = 2 * c.MAX_BLOCK_E + 1


class Rule(NamedTuple):
    """`margin` is zero at equality. A `limit` decides whether a size is legal at all."""

    margin: Array
    matters: Array
    limit: bool = False


def _rules(channel: str, payload_bits: ArrayLike, sent: ArrayLike) -> tuple[dict[str, Rule], Array]:
    """By name, for arrays of A and E. Also returns N."""
    a, total = np.broadcast_arrays(payload_bits, sent)
    uplink = channel == "uci"
    long_block = (a >= c.SPLIT_PAYLOAD) & (total >= c.SPLIT_E)
    split = uplink & (long_block | (a >= c.ALWAYS_SPLIT_PAYLOAD))
    checks = uplink & (a <= c.MAX_CHECKED_PAYLOAD)
    k = np.where(split, -(-a // 2), np.maximum(a, c.MIN_POLAR_PAYLOAD))
    k, e = k + (np.where(checks, 6, 11) if uplink else 24), np.maximum(total // (1 + split), 1)

    covering, most = _power(e, np.ceil), c.UPLINK_MAX_N if uplink else c.DOWNLINK_MAX_N
    cap, just_over = np.minimum(_power(8 * k, np.ceil), most), e - 9 * covering // 16
    wanted = np.where((just_over <= 0) & (16 * k < 9 * e), covering // 2, covering)
    n = np.maximum(np.minimum(wanted, cap), MIN_LENGTH)

    limits, sound = _limits(channel, a, total, split, checks, e - k - c.PARITY_BITS * checks)
    can_halve, punctured = (covering > MIN_LENGTH) & (covering <= cap), (e < n) & (16 * k <= 7 * e)
    near_e, near_k = _power(e, np.rint), _power(k, np.rint)
    splittable = uplink & (a >= c.SPLIT_PAYLOAD) & (a < c.ALWAYS_SPLIT_PAYLOAD)
    choices = {
        "rate 9/16": (16 * k - 9 * e, can_halve & (just_over <= 0)),
        "E at 9/8 of a power of two": (just_over, can_halve & (16 * k < 9 * e)),
        "E at a power of two": (e - near_e, near_e <= cap),
        "K at a power of two": (k - near_k, 8 * near_k < np.minimum(wanted, most)),
        "rate 7/16": (16 * k - 7 * e, e < n),
        "E at 3/4 of N": (e - 3 * n // 4, punctured),
        "lightest row": (e - k - _LIGHTEST_EXCESS, checks),
        "padding": (a - c.MIN_POLAR_PAYLOAD, channel == "dci"),
        "parity checks": (a - c.MAX_CHECKED_PAYLOAD, uplink),
        "A for two segments": (a - c.SPLIT_PAYLOAD, uplink & (total >= c.SPLIT_E)),
        "E for two segments": (total - c.SPLIT_E, splittable),
        "A for two segments at any E": (a - c.ALWAYS_SPLIT_PAYLOAD, uplink & (total < c.SPLIT_E)),
        **{f"{GAIN} 1/{1 << i}": ((k << i) - np.minimum(e, n), uplink) for i in (1, 2, 3)},
    }
    rules = {name: Rule(margin, sound & matters) for name, (margin, matters) in choices.items()}
    return rules | limits, n


def _limits(
    channel: str, a: Array, total: Array, split: Array, checks: Array, room: Array
) -> tuple[dict[str, Rule], Array]:
    """Each limit matters where the others hold. Also returns where all do."""
    if channel in _FIXED_E:
        a_fits, e_fits = a == c.PBCH_PAYLOAD_BITS, np.isin(total, _FIXED_E[channel])
        limits = {"A": (a - c.PBCH_PAYLOAD_BITS, e_fits)}
        limits |= {f"E of {e}": (total - e, a_fits) for e in _FIXED_E[channel]}
    else:
        least = 1 if channel == "dci" else c.MIN_POLAR_PAYLOAD
        most = c.MAX_UCI_PAYLOAD if channel == "uci" else c.MAX_DCI_PAYLOAD
        longest = c.MAX_SCI2_E if channel == "sci2" else c.MAX_BLOCK_E
        excess = total - np.where(split, _MOST_SPLIT_E, longest)
        a_fits, e_fits = (least <= a) & (a <= most), (room >= 0) & (excess <= 0)
        limits = {
            "least A": (a - least, e_fits),
            "most A": (a - most, e_fits),
            "least E": (room, a_fits & ~split & ~checks),
            "most E": (excess, a_fits & ~split),
        }
        if channel == "uci":
            limits["least E with checks"] = room, a_fits & checks
            limits["least E of two segments"] = room, a_fits & split
            limits["most E of two segments"] = excess, a_fits & split
    rules = {f"{channel} {name}": Rule(*rule, limit=True) for name, rule in limits.items()}
    return rules, a_fits & e_fits


def _power(values: Array, rounding: np.ufunc) -> Array:
    return 1 << rounding(np.log2(values)).astype(int)


def threshold_labels() -> list[str]:
    names = dict.fromkeys(name for channel in c.ALL_CHANNELS for name in _rules(channel, 1, 1)[0])
    return [f"{name}: {side}" for name in names for side in SIDES.values()]


def thresholds_met(size: Size, max_n: int, coded: bool) -> list[str]:
    """The labels of a request's size. Unless it was `coded`, only the limits had a say."""
    rules, n = _rules(*size)
    return [
        f"{name}: {SIDES[int(margin)]}"
        for name, (margin, matters, limit) in rules.items()
        if matters and abs(margin) <= 1 and n <= max_n and (coded or limit)
    ]


@cache
def threshold_sizes(max_n: int) -> dict[str, list[Size]]:
    """For each label that a core can meet, a size for each channel and N, the shortest first."""
    far_e = (*_FIXED_E["psbch"], c.MAX_SCI2_E, c.MAX_BLOCK_E, _MOST_SPLIT_E)
    lengths = np.array([*range(1, 1200), *(e + side for e in far_e for side in SIDES)])
    far_a = [a + side for a in (c.ALWAYS_SPLIT_PAYLOAD, c.MAX_UCI_PAYLOAD) for side in SIDES]
    uplink_a = np.array([*range(c.SPLIT_PAYLOAD + 2), *far_a])
    found = defaultdict(list)
    for channel in c.ALL_CHANNELS:
        payloads = uplink_a if channel == "uci" else np.arange(c.MAX_DCI_PAYLOAD + 2)
        rules, n = _rules(channel, payloads, lengths[:, None])
        for name, (margin, matters, limit) in rules.items():
            if not (limit or channel in c.CHANNELS):
                continue
            rows, columns = np.nonzero((np.abs(margin) <= 1) & matters & (n <= max_n))
            kinds = np.stack([margin[rows, columns], n[rows, columns]], axis=1)
            for first in np.unique(kinds, axis=0, return_index=True)[1]:
                size = Size(channel, int(payloads[columns[first]]), int(lengths[rows[first]]))
                found[f"{name}: {SIDES[kinds[first, 0]]}"].append(size)
    return {label: sorted(sizes, key=lambda size: size.e) for label, sizes in found.items()}


def is_limit(label: str) -> bool:
    return label.split()[0] in c.ALL_CHANNELS


_E_BITS, _K_BITS = (c.MAX_BLOCK_E - 1).bit_length(), (c.UPLINK_MAX_N - 1).bit_length()
KEY_FIELDS = (
    *(f"bit {bit} of E" for bit in range(_E_BITS)),
    *(f"bit {bit} of K" for bit in range(_K_BITS)),
    *("uplink", "leading ones", "RNTI"),
)


def key_difference(one: Format, other: Format) -> str:
    """The only one of KEY_FIELDS that tells two different codes apart, if there is one."""
    first, second = _key(one), _key(other)
    apart = [name for name, x, y in zip(KEY_FIELDS, first, second, strict=True) if x != y]
    return apart[0] if len(apart) == 1 and one.code != other.code else ""


def _key(form: Format) -> list[int]:
    e, code = form.e // form.segments, form.code
    bits = [e >> bit & 1 for bit in range(_E_BITS)] + [code.k >> bit & 1 for bit in range(_K_BITS)]
    return [*bits, not code.interleaved, code.crc_offset != 0, form.channel == "dci"]


@cache
def key_pairs(max_n: int) -> dict[str, tuple[Size, Size]]:
    """For each of KEY_FIELDS that a core can meet, two short sizes that differ only in it."""
    pairs = {}
    for field, pair in _candidate_pairs():
        if field not in pairs:
            one, other = (size.format() for size in pair)
            fit = one and other and max(one.code.n, other.code.n) <= max_n
            if one and other and fit and key_difference(one, other) == field:
                pairs[field] = pair
    return pairs


def _candidate_pairs() -> Iterator[tuple[str, tuple[Size, Size]]]:
    # The downlink's soft bits go in four times as fast, but its codes are longer.
    for channel, bit, e in product(("dci", "uci"), range(_E_BITS), range(22, 70)):
        yield f"bit {bit} of E", (Size(channel, 12, e), Size(channel, 12, e + (1 << bit)))
    for bit, a in product(range(_K_BITS), range(c.MIN_POLAR_PAYLOAD, 60)):
        more = a + (1 << bit)
        yield f"bit {bit} of K", (Size("uci", a, more + 16), Size("uci", more, more + 16))
    broadcast = Size("pbch", c.PBCH_PAYLOAD_BITS, c.PBCH_E)
    yield "uplink", (broadcast, Size("uci", c.PBCH_PAYLOAD_BITS + 24 - 11, c.PBCH_E))
    yield "leading ones", (broadcast, broadcast._replace(channel="sci1"))
    yield "RNTI", (Size("sci1", 12, 64), Size("dci", 12, 64))
