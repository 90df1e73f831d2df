"""The checklist of the kit around the 5G encoder and receiver."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np

from sscl_model import awgn_llrs
from sscl_model.bits import Array, Bits
from sscl_model.device.driver import DeviceError
from sscl_model.device.nr_cores import scrambles, transmit
from sscl_model.device.nr_timing import receiver_latency
from sscl_model.device.packets import Header, encoder_request, receiver_request
from sscl_model.device.selftest import ReceiverTrial
from sscl_model.device.selftest import registers as reg
from sscl_model.device.selftest.receiver_trial import LOOP_EBN0, check_header, usual_headers
from sscl_model.nr.gain import soft_bytes
from sscl_model.nr.scrambling import SEED_BITS
from sscl_model.nr.short_uci import MAX_PLACEHOLDER_PAYLOAD

from .packet_diagnosis import model_results, wrong_packets
from .receiver_board import Exchange, ReceiverBoard, parse_results
from .steps import INTERMITTENT, Checklist, Fault, Row

_CLEAN_LEVEL, _LEAST_FRAMES = 32, 2
_NOISY_EBN0 = 0, 6
_BROKEN = "the {} or its streams are broken: check tkeep, tlast and the timing report"
_MISWIRED = "a stream's tlast or tkeep is miswired"


class ReceiverChecklist(Checklist):
    """Its steps take the size of `header`, or else one of each kind that the receiver has."""

    board: ReceiverBoard
    headers: list[Header]

    def __init__(self, *settings: Any, header: Header | None = None) -> None:
        super().__init__(*settings)
        self.header = header

    def steps(self) -> Iterator[Row]:
        for name, check, cause in super().steps():
            if check != self.self_test:
                yield name, check, cause
                continue
            for header in self.headers:
                yield name, partial(self._loop, header), cause

    def core_steps(self) -> Iterator[Row]:
        yield "registers", self.registers, "the kit's own bus is broken: check the timing report"
        yield "encoder", self.encoder, _MISWIRED
        yield "clean frame", self.clean, _MISWIRED
        yield "noisy frames", self.noisy, INTERMITTENT
        yield "latency", self.latency, INTERMITTENT

    def trial(self, frames: int, seed: int) -> ReceiverTrial:
        assert self.header
        return ReceiverTrial(self.header, LOOP_EBN0, -(-frames // len(self.headers)), seed)

    def identity(self) -> str:
        self.board = ReceiverBoard(self.link)
        described = self.described_core()
        if self.header:
            check_header(self.board.core, self.header)
        self.headers = [self.header] if self.header else usual_headers(self.board.core)
        return f"the 5G receiver and encoder: {described}"

    def registers(self) -> str:
        return self.walking_ones(reg.SEED)

    def encoder(self) -> str:
        requests = [encoder_request(h, self._payload(h)) for h in map(_unjudged, self._turns())]
        exchanges = [self.board.exchange(request, encoder=True) for request in requests]
        self._compare(exchanges, True, "codewords", _BROKEN.format("encoder"))
        return f"{len(exchanges)} codewords of {_channels(self.headers)} match the model"

    def clean(self) -> str:
        exchanges, wrong = [], 0
        for header in map(_unjudged, self._turns()):
            payload = self._payload(header)
            soft_bits = _CLEAN_LEVEL * (1 - 2 * self._sent(header, payload).astype(int))
            exchanges.append(self.board.exchange(receiver_request(header, soft_bits)))
            wrong += not _delivers(exchanges[-1], header, payload)
        if wrong:
            cause = wrong_packets(self.board, False, exchanges)
            raise Fault(
                f"{wrong} of {len(exchanges)} payloads do not come back as ok, with their tag",
                cause or _BROKEN.format("receiver"),
            )
        return f"{len(exchanges)} payloads come back, and are ok"

    def noisy(self) -> str:
        exchanges = []
        points = np.linspace(*_NOISY_EBN0, self.frames)
        for header, ebn0 in zip(self._turns(self.frames), points, strict=False):
            sent, rate = self._sent(header, self._payload(header)), header.payload_bits / header.e
            soft_bits = soft_bytes(awgn_llrs(sent, ebn0, rate, self.rng))
            exchanges.append(self.board.exchange(receiver_request(header, soft_bits)))
        otherwise = (
            "the arithmetic differs from the model's: check the timing report, and that the "
            "receiver is the one that the kit was built for"
        )
        self._compare(exchanges, False, "frames", otherwise)
        failures = sum(not parse_results(each.results)[0].ok for each in exchanges)
        return f"{len(exchanges)} frames match the model, including {failures} that are not ok"

    def latency(self) -> str:
        """At a size whose soft bits outlast the reading of its header, since the link is slower
        than the model's stream."""
        header = usual_headers(self.board.core)[0]
        soft_bits: Array = self.rng.integers(-_CLEAN_LEVEL, _CLEAN_LEVEL, (1, header.e))
        (cycles,) = self.board.receive_frames(header, soft_bits)[1]
        if cycles != (due := receiver_latency(self.board.core, header, soft_bits[0])):
            raise Fault(
                f"{cycles} cycles at the ports for {_size(header)}; the model has {due}",
                "logic between the receiver and the bridge delays a stream, or its P or pipeline "
                "is not what the kit reports",
            )
        return f"{due} cycles for {_size(header)}, as the model predicts"

    def _loop(self, header: Header) -> str:
        self.header = header
        return f"{_size(header)}: {self.self_test()}"

    def _turns(self, count: int = 0) -> Iterator[Header]:
        """Each size in turn, with a new tag. Every other one is scrambled, if the cores can."""
        count = count or max(_LEAST_FRAMES, len(self.headers))
        for turn, header in zip(range(count), cycle(self.headers), strict=False):
            header = header._replace(tag=int(self.rng.integers(1 << 8)))
            allowed = header.channel != "uci" or header.payload_bits > MAX_PLACEHOLDER_PAYLOAD
            if turn % 2 and allowed and scrambles(self.board.core):
                header = header._replace(seed=int(self.rng.integers(1 << SEED_BITS)))
            yield header

    def _payload(self, header: Header) -> Bits:
        return self.rng.integers(2, size=header.payload_bits, dtype=np.uint8)

    def _sent(self, header: Header, payload: Bits) -> Bits:
        return transmit(encoder_request(_unjudged(header), payload), core=self.board.core).bits

    def _compare(
        self, exchanges: Sequence[Exchange], encoder: bool, what: str, otherwise: str
    ) -> None:
        core = self.board.core
        if count := sum(e.results != model_results(core, encoder, e.request) for e in exchanges):
            seen = f"{count} of {len(exchanges)} {what} differ from the model"
            raise Fault(seen, wrong_packets(self.board, encoder, exchanges) or otherwise)


def _unjudged(header: Header) -> Header:
    """The encoder takes no thresholds, and a short clean frame may not reach a least quality."""
    return header._replace(min_quality=None, rnti_margin=None)


def _delivers(exchange: Exchange, header: Header, payload: Bits) -> bool:
    try:
        result = parse_results(exchange.results)[0]
    except DeviceError:
        return False
    return result.ok and result.tag == header.tag and np.array_equal(result.bits, payload)


def _size(header: Header) -> str:
    return f"{header.channel.upper()} {header.payload_bits}, {header.e}"


def _channels(headers: Sequence[Header]) -> str:
    return ", ".join(dict.fromkeys(header.channel.upper() for header in headers))
