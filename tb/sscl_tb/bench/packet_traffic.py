"""Packets for the receiver and the encoder, sound and not, and the check of their results."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from sscl_model import Core, InputError
from sscl_model.decoding.revisions import revision_of
from sscl_model.device.nr_cores import receive, transmit
from sscl_model.device.packets import Header, Result, encoder_request, receiver_request, whole_words
from sscl_model.nr import Format
from sscl_model.nr import channels as c
from sscl_model.nr.chip import BlockDecoder, plain_decoder

FAULTS = ("short", "long", "stub", "flipped", "garbage", "padded")
SOFT_BITS = ("noisy", "clean", "faint", "saturated", "silent", "noise", "partial", "offset")

_SHARES = {"dci": 0.4, "uci": 0.4, "pbch": 0.02, "psbch": 0.02, "sci1": 0.08, "sci2": 0.08}
_CRC_BITS = 24


class Size(NamedTuple):
    channel: str
    payload_bits: int
    e: int

    def format(self) -> Format | None:
        """None if the standard forbids this size."""
        try:
            return Format(*self)
        except InputError:
            return None


@cache
def boundary_sizes() -> tuple[Size, ...]:
    """Sizes on each side of every threshold in the standard's rules, forbidden ones among them."""
    sizes = [Size("pbch", a, e) for a in (31, 32, 33) for e in (863, 864, 865)]
    sizes += [Size("psbch", a, e + d) for a in (32, 33) for e in (1386, 1782) for d in (-1, 0, 1)]
    # The limits of A, and the values that put K on each side of a power of two.
    one_segment = (11, 12, 13, 19, 20, 21, 22, 53, 54, 117, 118, 359)
    payloads = {
        "dci": (0, 1, 11, 12, 13, 40, 41, 104, 105, 140, 141),
        "sci1": (11, 12, 140, 141),
        "sci2": (11, 12, 140, 141),
        "uci": (*one_segment, 360, 361, 1012, 1013, 1706, 1707),
    }
    for channel, choices in payloads.items():
        for a in choices:
            edges = {*_edges(_message_bits(channel, a, 1)), c.SPLIT_E, c.MAX_SCI2_E}
            if a >= c.SPLIT_PAYLOAD:
                edges |= {2 * e + 1 for e in _edges(_message_bits(channel, a, 2))}
            reach = (-2, -1, 0, 1) if a >= c.SPLIT_PAYLOAD else (-1, 0, 1)
            sizes += [Size(channel, a, e) for e in sorted({e + d for e in edges for d in reach})]
    return tuple(sizes)


def _message_bits(channel: str, a: int, segments: int) -> int:
    if channel != "uci":
        return max(a, c.MIN_POLAR_PAYLOAD) + _CRC_BITS
    return -(-a // segments) + (6 if a <= c.MAX_CHECKED_PAYLOAD else 11)


def _edges(k: int) -> list[int]:
    lengths = [n * eighths // 8 for n in (32, 64, 128, 256, 512, 1024) for eighths in (6, 8, 9)]
    edges = [k, k + c.PARITY_BITS, 16 * k // 9, 16 * k // 7, k + 189, c.MAX_BLOCK_E, *lengths]
    return [e for e in edges if e >= k]


def random_size(rng: Generator, longest: int = 2 * c.MAX_BLOCK_E) -> Size:
    """A legal size with E up to `longest`. Short ones come more often, as they do on the air."""
    while True:
        channel = str(rng.choice(list(_SHARES), p=list(_SHARES.values())))
        if channel in ("pbch", "psbch"):
            lengths = (c.PBCH_E,) if channel == "pbch" else (c.PSBCH_E, c.PSBCH_EXTENDED_E)
            size = Size(channel, c.PBCH_PAYLOAD_BITS, int(rng.choice(lengths)))
        else:
            a = int(rng.integers(1, c.MAX_DCI_PAYLOAD + 1))
            if channel == "uci":
                a = int(c.MIN_POLAR_PAYLOAD * (1707 / c.MIN_POLAR_PAYLOAD) ** rng.random() ** 1.5)
            least = _message_bits(channel, a, 1)
            size = Size(channel, a, int(least * (2 * c.MAX_BLOCK_E / least) ** rng.random() ** 3))
        if size.e <= longest and size.format():
            return size


def random_header(rng: Generator, size: Size) -> Header:
    rnti = int(rng.integers(1 << 16)) if size.channel == "dci" else 0
    return Header(*size, rnti=rnti, tag=int(rng.integers(256)))


def random_packet(top: str, rng: Generator, size: Size, kind: str = "") -> bytes:
    """A packet of the right length. A receiver's has a `kind` of SOFT_BITS, and any flags.

    A core of revision 1 refuses the few that have a later flag, as its model does.
    """
    header, payload = random_header(rng, size), rng.integers(0, 2, size.payload_bits)
    header = header._replace(exact_length=rng.random() < 0.1)
    if top == "encoder":
        spare = rng.integers(0, 2, -size.payload_bits % 8)
        return encoder_request(header, np.concatenate([payload, spare]))

    form = size.format()
    signs = 1.0 - 2 * form.encode(payload, header.rnti) if form else np.ones(size.e)
    kind = kind or str(rng.choice(SOFT_BITS, p=(0.6, 0.1, 0.08, 0.06, 0.03, 0.06, 0.04, 0.03)))
    if size.channel == "dci" and rng.random() < 0.3:
        header = header._replace(rnti=0, any_rnti=True)
    elif size.channel == "dci" and rng.random() < 0.1:
        header = header._replace(rnti=header.rnti ^ 1 << int(rng.integers(16)))
    if rng.random() < 0.12:
        least, margin = (rng.integers(256, size=2) >> rng.integers(5, size=2)).tolist()
        header = header._replace(min_quality=least, rnti_margin=margin)
    if size.channel != "uci" and rng.random() < (0.4 if header.any_rnti else 0.08):
        others = rng.integers(0, 150, rng.integers(1, 5)) * (rng.random() < 0.9)
        if header.any_rnti and rng.random() < 0.7:
            # Neighbouring sizes have nested codes, and so may pass too.
            others = np.maximum(size.payload_bits + rng.integers(-2, 3, len(others)), 0) % 256
        first, *more = rng.permutation([size.payload_bits, *others]).tolist()
        header = header._replace(payload_bits=first, more_sizes=more)
    rate = max(size.payload_bits, c.MIN_POLAR_PAYLOAD) / max(size.e, 1)
    return receiver_request(header, soft_bits_of(rng, signs, rate, kind))


def soft_bits_of(rng: Generator, signs: np.ndarray, rate: float, kind: str) -> np.ndarray:
    sigma = (2 * rate * 10 ** (rng.uniform(1, 9) / 10)) ** -0.5
    noise, scale = rng.normal(size=len(signs)), 2 ** rng.uniform(1, 6)
    noisy = (signs + sigma * noise) / np.hypot(1, sigma)
    values = {
        "noisy": scale * noisy,
        "clean": scale * signs,
        "faint": noisy / 2,
        "saturated": 128 * signs,
        # Only the first part may be silent, which in two segments is one of them.
        "silent": scale * signs * (np.arange(len(signs)) >= len(signs) // rng.integers(1, 3)),
        "noise": scale * noise,
        # Another user's data, in a part of the candidate.
        "partial": noise + 20 * np.sign(noise) * (np.arange(len(signs)) < len(signs) // 4),
        "offset": scale * (noise / 4 + rng.choice([-1, 1])),
    }[kind]
    return np.clip(np.rint(values), -128, 127)


def spoil(rng: Generator, packet: bytes, fault: str = "") -> bytes:
    """`packet` with one of FAULTS. A flipped bit of its header, or padding, may leave it sound."""
    fault = fault or str(rng.choice(FAULTS))
    change = int(rng.choice([1, 1, 2, 3, 4, 5, int(rng.integers(1, 100))]))
    if fault == "flipped":
        header = int.from_bytes(packet[:8], "little") ^ 1 << int(rng.integers(64))
        return header.to_bytes(8, "little") + packet[8:]
    return {
        "short": packet[: max(1, len(packet) - change)],
        "long": packet + rng.bytes(change),
        "stub": packet[: rng.integers(1, 17)],
        "garbage": rng.bytes(change + 7),
        "padded": packet + rng.bytes(whole_words(len(packet)) - len(packet)),
    }[fault]


def expected(
    top: str, core: Core, packet: bytes, decode: BlockDecoder = plain_decoder
) -> list[Result]:
    if top == "receiver":
        return receive(core, packet, decode)
    return [transmit(packet, revision_of(core), core)]


def difference(packet: bytes, wanted: Sequence[Result], seen: Sequence[bytes]) -> str:
    """What is wrong with the results `seen` for one packet, or nothing."""
    for index, (result, data) in enumerate(zip(wanted, seen, strict=True)):
        if (due := result.to_bytes()) != data:
            where = next((i for i, (a, b) in enumerate(zip(due, data, strict=False)) if a != b), -1)
            return (
                f"result {index} for the {len(packet)} bytes that begin {packet[:12].hex(' ', -4)} "
                f"has {len(data)} bytes that begin {data[:12].hex(' ', -4)}, and the model's has "
                f"{len(due)} that begin {due[:12].hex(' ', -4)}"
            ) + (f"; they first differ in byte {where}" if where >= 0 else "")
    return ""
