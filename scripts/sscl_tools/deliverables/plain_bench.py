"""The self-checking Verilog bench, with its input and what the model makes of that."""

import numpy as np

from sscl_model import Code, Core, awgn_llrs, encode, latency, quantise
from sscl_model.decoding.arithmetic import Fixed
from sscl_model.decoding.decoder import decode
from sscl_model.decoding.timing import frame_beats, latencies
from sscl_model.device.driver import output_users
from sscl_model.device.nr_cores import receive, transmit
from sscl_model.device.packets import BEAT_BYTES, Header, encoder_request, receiver_request
from sscl_model.device.plain_encoder import encoder_latency, payload_beats, payload_bytes
from sscl_model.device.registers import OUTPUT_USER
from sscl_model.nr import Format
from sscl_model.nr.gain import soft_bytes

from ..files.writers import hex_lines
from .modules import core_module
from .order import Order
from .rendering import render

# One frame each, from clean to undecodable, so that a code with a CRC shows both verdicts.
EBN0S = (8.0, 3.0, 2.0, -10.0)
# Channel, A, E and Eb/N0: shortening, puncturing, repetition, and one frame that must fail.
_SIZES = (
    ("uci", 12, 30, 8.0),
    ("dci", 40, 108, 5.0),
    ("uci", 20, 100, 5.0),
    ("uci", 14, 60, -10.0),
    ("pbch", 32, 864, 4.0),
)


def bench_files(order: Order) -> dict[str, str]:
    """Text by relative path."""
    core, code = order.core, order.code
    values: dict[str, object] = {"order": order, "module": core_module(order), "core": core}
    if core.encodes:
        vectors = _encoder_vectors(code)
        values |= {"code": code, "llrs": payload_beats(code) * core.beat_llrs, "saved": [0]}
        values |= {"frames": len(EBN0S), "latency": encoder_latency(core, code)}
        bench = render("bench/decoder_tb.v", payload_bytes=-(-code.sent_bits // 8), **values)
    elif order.slotted:
        vectors, cycles = _decoder_vectors(core, code)
        most = max(latency(core, code), *cycles)
        values |= {"code": code, "llrs": frame_beats(core, code) * core.beat_llrs}
        values |= {"frames": len(EBN0S), "latency": most}
        values["saved"] = [most - taken for taken in cycles]
        bench = render("bench/decoder_tb.v", payload_bytes=-(-code.payload_bits // 8), **values)
    else:
        requests, results = _exchange(order)
        vectors = {"requests": _beats(requests), "results": _beats(results)}
        values |= {f"{kind[:-1]}_beats": text.count("\n") for kind, text in vectors.items()}
        bench = render("bench/packet_tb.v", requests=len(requests), **values)
    files = {f"bench/{order.vector_file(kind)}": text for kind, text in vectors.items()}
    return {f"bench/{order.name}_tb.v": bench, **files}


def _decoder_vectors(core: Core, code: Code) -> tuple[dict[str, str], list[int]]:
    """A byte a word, and a frame a line, and each frame's latency."""
    rng = np.random.default_rng(0)
    sent = encode(code, rng.integers(0, 2, (len(EBN0S), code.payload_bits)))
    noisy = [awgn_llrs(x, ebn0, code.rate, rng) for x, ebn0 in zip(sent, EBN0S, strict=True)]
    llrs = quantise(core, noisy)
    decoded = decode(core, code, Fixed(core), llrs)
    return {
        "llrs": hex_lines(np.pad(llrs, ((0, 0), (0, -code.sent_bits % core.beat_llrs)))),
        "payloads": hex_lines(np.packbits(decoded.bits, axis=1, bitorder="little")),
        "verdicts": hex_lines(output_users(decoded)[:, None]),
    }, latencies(core, code, llrs)


def _encoder_vectors(code: Code) -> dict[str, str]:
    payloads = np.random.default_rng(0).integers(0, 2, (len(EBN0S), code.payload_bits))
    return {
        "frames": hex_lines(payload_bytes(payloads)),
        "results": hex_lines(np.packbits(encode(code, payloads), axis=1, bitorder="little")),
        "verdicts": hex_lines(np.full((len(EBN0S), 1), OUTPUT_USER["crc_ok"].mask)),
    }


def _exchange(order: Order) -> tuple[list[bytes], list[bytes]]:
    """Requests and their results. A small receiver refuses the longer codes, as it should."""
    rng, requests = np.random.default_rng(0), []
    for tag, (channel, payload_bits, e, ebn0) in enumerate(_SIZES):
        form, rnti = Format(channel, payload_bits, e), 0x4601 * (channel == "dci")
        header, payload = (
            Header(channel, payload_bits, e, rnti, tag),
            rng.integers(0, 2, payload_bits),
        )
        if order.top == "encoder":
            requests.append(encoder_request(header, payload))
        else:
            llrs = awgn_llrs(form.encode(payload, rnti), ebn0, form.rate, rng)
            requests.append(receiver_request(header, soft_bytes(llrs)))
    requests.insert(1, requests[0][:-1])
    if order.top == "encoder":
        return requests, [transmit(request, core=order.core).to_bytes() for request in requests]
    return requests, [r.to_bytes() for request in requests for r in receive(order.core, request)]


def _beats(packets: list[bytes]) -> str:
    """A beat a line: tlast, tkeep and tdata."""
    lines = []
    for packet in packets:
        for first in range(0, len(packet), BEAT_BYTES):
            data, last = packet[first : first + BEAT_BYTES], first + BEAT_BYTES >= len(packet)
            lines.append(f"{last:x}{(1 << len(data)) - 1:x}{int.from_bytes(data, 'little'):08x}\n")
    return "".join(lines)
