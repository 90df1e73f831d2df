"""What each control channel asks of the polar code, and the sizes that TS 38.212 allows it."""

from typing import NamedTuple

import numpy as np

from ..bits import Array
from ..coding.code import MAX_PARITY_BITS, Code
from ..coding.crc import Crc
from ..errors import InputError, check_choice, check_range
from .rate_matching import RateMatching

CHANNELS = ("pbch", "dci", "uci")
SIDELINK_CHANNELS = ("psbch", "sci1", "sci2")
ALL_CHANNELS = CHANNELS + SIDELINK_CHANNELS
PBCH_PAYLOAD_BITS = 32
PBCH_E = 864
PSBCH_E, PSBCH_EXTENDED_E = 1782, 1386
MAX_SCI2_E = 4096
MIN_POLAR_PAYLOAD = 12
MAX_DCI_PAYLOAD = 140
MAX_UCI_PAYLOAD = 1706
MAX_CHECKED_PAYLOAD = 19
SPLIT_PAYLOAD, SPLIT_E, ALWAYS_SPLIT_PAYLOAD = 360, 1088, 1013
MAX_BLOCK_E = 8192
PARITY_BITS = MAX_PARITY_BITS
# A parity-check bit takes the lightest row where E - K + PARITY_BITS is above this.
LIGHTEST_ROW_EXCESS = 192
DOWNLINK_MAX_N = 512
UPLINK_MAX_N = 1024
DOWNLINK_CRC, UPLINK_CRC, CHECKED_CRC = map(Crc.parse, ("crc24c", "crc11", "crc6"))
LEADING_ONES = DOWNLINK_CRC.width

# With this margin the RNTI rule loses under 0.1 dB at every size. Without, it loses up to 1.1 dB.
RNTI_MARGIN = 40


class Coding(NamedTuple):
    """The payload goes `lead` zeros into `segments` blocks, and zeros fill what it leaves."""

    code: Code
    rate_matching: RateMatching
    segments: int = 1
    lead: int = 0


def coding(channel: str, payload_bits: int, e: int) -> Coding:
    check_choice("the channel", channel, ALL_CHANNELS)
    if channel in ("sci1", "sci2"):
        return _sci(payload_bits, e, stage=int(channel[-1]))
    return {"pbch": _pbch, "dci": _dci, "uci": _uci, "psbch": _psbch}[channel](payload_bits, e)


def _pbch(payload_bits: int, e: int) -> Coding:
    """Sections 7.1.3 to 7.1.5."""
    for name, value, only in (("A", payload_bits, PBCH_PAYLOAD_BITS), ("E", e, PBCH_E)):
        if value != only:
            raise InputError(f"TS 38.212 fixes PBCH at {name} = {only} bits, not {value!r}")
    return _downlink(PBCH_PAYLOAD_BITS, PBCH_E, leading_ones=0)


def _dci(payload_bits: int, e: int) -> Coding:
    """Sections 7.3.1 to 7.3.4."""
    check_range("the DCI payload size A", payload_bits, 1, MAX_DCI_PAYLOAD, "TS 38.212")
    padded = max(int(payload_bits), MIN_POLAR_PAYLOAD)
    _check_e("DCI", payload_bits, e, padded + DOWNLINK_CRC.width, MAX_BLOCK_E)
    return _downlink(padded, int(e), leading_ones=LEADING_ONES, rnti_rule=True)


def _psbch(payload_bits: int, e: int) -> Coding:
    """Section 8.1: PBCH's code, repeated further."""
    if payload_bits != PBCH_PAYLOAD_BITS:
        raise InputError(f"PSBCH has A = {PBCH_PAYLOAD_BITS} bits, not {payload_bits!r}")
    if e not in (PSBCH_E, PSBCH_EXTENDED_E):
        raise InputError(
            f"TS 38.212 fixes PSBCH at E = {PSBCH_E} bits, or {PSBCH_EXTENDED_E} with the extended "
            f"cyclic prefix, not {e!r}"
        )
    return _downlink(PBCH_PAYLOAD_BITS, int(e), leading_ones=0)


def _sci(payload_bits: int, e: int, stage: int) -> Coding:
    """Sections 8.3.2 to 8.3.4 and 8.4.2 to 8.4.4: DCI's chain, with no padding and no RNTI."""
    check_range("the SCI payload size A", payload_bits, MIN_POLAR_PAYLOAD, MAX_DCI_PAYLOAD)
    a, second = int(payload_bits), stage == 2
    _check_e(f"SCI{stage}", a, e, a + DOWNLINK_CRC.width, MAX_SCI2_E if second else MAX_BLOCK_E)
    return _downlink(a, int(e), leading_ones=LEADING_ONES, channel_interleaved=second)


def _downlink(
    block_bits: int,
    e: int,
    leading_ones: int,
    rnti_rule: bool = False,
    channel_interleaved: bool = False,
) -> Coding:
    crc = DOWNLINK_CRC
    matching = RateMatching(block_bits + crc.width, e, DOWNLINK_MAX_N, channel_interleaved)
    # A CRC is linear, so the leading ones add the same word to every CRC of this size.
    offset = 0
    for power in crc.powers(matching.k + leading_ones)[matching.k :]:
        offset ^= power
    info = tuple(matching.usable_positions()[: matching.k])
    code = Code(
        matching.n,
        info,
        crc,
        crc_offset=offset,
        interleaved=True,
        rnti_rule=rnti_rule,
        rnti_margin=RNTI_MARGIN * rnti_rule,
    )
    return Coding(code, matching)


def _uci(payload_bits: int, e: int) -> Coding:
    """Sections 6.3.1.2.1 to 6.3.1.5."""
    why = "TS 38.212, whose shorter payloads do not use a polar code"
    check_range("the UCI payload size A", payload_bits, MIN_POLAR_PAYLOAD, MAX_UCI_PAYLOAD, why)
    a = int(payload_bits)
    crc, checks = (CHECKED_CRC, PARITY_BITS) if a <= MAX_CHECKED_PAYLOAD else (UPLINK_CRC, 0)
    fewest, most = _segments(a, 0), _segments(a, MAX_BLOCK_E)
    shortest = fewest * (-(-a // fewest) + crc.width + checks)
    _check_e("UCI", a, e, shortest, most * (MAX_BLOCK_E + 1) - 1)

    segments = _segments(a, e)
    k = -(-a // segments) + crc.width
    matching = RateMatching(k, int(e) // segments, UPLINK_MAX_N, channel_interleaved=True)
    positions = matching.usable_positions()[: k + checks]
    parity = _parity_positions(positions, k, matching.e) if checks else ()
    info = tuple(set(positions) - set(parity))
    # A check at position 0 has nothing before it, so it is a frozen bit.
    code = Code(
        matching.n, info, crc, parity=tuple(position for position in parity if position), sure=()
    )
    return Coding(code, matching, segments, lead=-a % segments)


def _segments(payload_bits: int, e: int) -> int:
    split = payload_bits >= ALWAYS_SPLIT_PAYLOAD or (payload_bits >= SPLIT_PAYLOAD and e >= SPLIT_E)
    return 2 if split else 1


def _parity_positions(best_first: Array, k: int, e: int) -> tuple[int, ...]:
    """Section 5.3.1.2: the worst positions, but on a long block one is the best lightest row."""
    if e - k + PARITY_BITS <= LIGHTEST_ROW_EXCESS:
        return tuple(best_first[k:])
    lightest = best_first[np.argmin(np.bitwise_count(best_first[:k]))]
    return (lightest, *best_first[k + 1 :])


def _check_e(channel: str, payload_bits: int, e: int, shortest: int, longest: int) -> None:
    most = min(longest, MAX_BLOCK_E)
    why = f"TS 38.212: room for the payload and its checks, and at most {most} a code block"
    check_range(f"E for {channel} with A = {payload_bits}", e, shortest, longest, why)
