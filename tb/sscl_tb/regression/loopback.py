"""An encoder's Verilog into a receiver's or a decoder's, with only a change of level between."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from sscl_model import Code, Core
from sscl_model.bits import Array
from sscl_model.device.driver import slot_writes
from sscl_model.device.packets import encoder_request, parse_result, receiver_request
from sscl_model.device.plain_encoder import payload_bytes

from ..bench.packet_traffic import Size, random_header
from ..sim.fast_sim import FastSim, Step
from ..sim.packet_sim import PacketSim
from ..sim.traffic import Frame, Result, Stalls


def lost_payloads(core: Core, sizes: Sequence[Size], rng: Generator) -> list[Size]:
    """The legal `sizes` at which a random payload is encoded wrongly or does not come back."""
    headers = [random_header(rng, size) for size in sizes]
    payloads = [rng.integers(0, 2, size.payload_bits) for size in sizes]
    run = PacketSim("encoder", core).run(list(map(encoder_request, headers, payloads)))
    sent = [parse_result(passage.data).bits for passage in run.results]
    soft_bits = [int(rng.integers(1, 128)) * (1 - 2 * bits.astype(int)) for bits in sent]
    run = PacketSim("receiver", core).run(list(map(receiver_request, headers, soft_bits)))
    lost = []
    for index, (size, header) in enumerate(zip(sizes, headers, strict=True)):
        form, result = size.format(), parse_result(run.results[index].data)
        right = form and np.array_equal(sent[index], form.encode(payloads[index], header.rnti))
        if not (right and result.ok and np.array_equal(result.bits, payloads[index])):
            lost.append(size)
    return lost


def lost_frames(
    encoder: FastSim, decoder: FastSim, codes: Sequence[Code], rng: Generator
) -> list[Code]:
    """The `codes` of which a random payload does not come back through the plain encoder and the
    decoder. Both get the same register writes, which change a slot before every frame."""
    slots = rng.integers(min(encoder.core.slots, decoder.core.slots), size=len(codes)).tolist()
    masks = rng.integers(1 << 32, size=len(codes)).tolist()
    writes = [slot_writes(*pair, decoder.core) for pair in zip(codes, slots, strict=True)]

    def through(sim: FastSim, rows: list[Array]) -> list[Result]:
        steps: list[Step] = []
        for loading, row, slot, mask in zip(writes, rows, slots, masks, strict=True):
            steps += [*loading, Frame(np.pad(row, (0, -len(row) % sim.core.beat_llrs)), slot, mask)]
        run = sim.run(steps, stalls=Stalls(0.1, 0.1, 0.1), seed=int(rng.integers(1 << 31)))
        assert not any(response.resp for response in run.responses), "a write was refused"
        return run.results

    payloads = [rng.integers(0, 2, code.payload_bits) for code in codes]
    sent = through(encoder, [payload_bytes(bits[None])[0].view(np.int8) for bits in payloads])
    signs = [1 - 2 * one.bits(c.sent_bits).astype(int) for one, c in zip(sent, codes, strict=True)]
    results = through(decoder, [decoder.core.llr_limit * row for row in signs])
    return [
        code
        for code, payload, out, back in zip(codes, payloads, sent, results, strict=True)
        if not (out.flags["crc_ok"] and back.flags["crc_ok"])
        or not np.array_equal(back.bits(code.payload_bits), payload)
    ]
