"""Packets of UCI of 1 to 11 bits, for the receiver and the encoder."""

import numpy as np
from numpy.random import Generator

from sscl_model.device.packets import Header, encoder_request, receiver_request
from sscl_model.nr.channels import MAX_BLOCK_E
from sscl_model.nr.short_uci import MAX_SHORT_PAYLOAD, MODULATION_ORDERS, ShortFormat, shortest_e

from .packet_traffic import SOFT_BITS, soft_bits_of

# Of the packets of a soak.
SHARE = 0.08


def short_header(rng: Generator, payload_bits: int = 0, longest: int = MAX_BLOCK_E) -> Header:
    """A legal size, and any modulation. A short E comes more often."""
    a = payload_bits or int(rng.integers(1, MAX_SHORT_PAYLOAD + 1))
    e = round(shortest_e(a) * (longest / shortest_e(a)) ** rng.random() ** 2)
    order = int(rng.choice(MODULATION_ORDERS))
    return Header("uci", a, e, tag=int(rng.integers(256)), modulation_order=order)


def short_packet(top: str, rng: Generator, header: Header, kind: str = "") -> bytes:
    """A random payload. A receiver's has a `kind` of SOFT_BITS, or else any and a threshold."""
    a = header.payload_bits
    # The spare bits of the last byte are random too.
    payload = rng.integers(0, 2, a + -a % 8)
    if top == "encoder":
        return encoder_request(header, payload)
    form = ShortFormat(a, header.e, modulation_order=header.modulation_order)
    if not kind and rng.random() < 0.3:
        header = header._replace(min_quality=int(rng.integers(256) >> rng.integers(8)))
    kind = kind or str(rng.choice(("noisy",) * 6 + SOFT_BITS))
    signs = 1.0 - 2 * form.encode(payload[:a])
    return receiver_request(header, soft_bits_of(rng, signs, form.rate, kind))


def random_short_packet(top: str, rng: Generator) -> bytes:
    return short_packet(top, rng, short_header(rng))


def longest_packets(top: str, rng: Generator) -> list[bytes]:
    """A receiver's are at full scale, and so fill every word of its decoder."""
    headers = (Header("uci", a, MAX_BLOCK_E) for a in (1, 2, MAX_SHORT_PAYLOAD))
    if top == "encoder":
        return [short_packet(top, rng, header) for header in headers]
    return [receiver_request(h, np.full(h.e, value)) for h in headers for value in (-128, 127)]
