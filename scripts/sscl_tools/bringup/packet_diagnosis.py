"""The likely cause of wrong results from a 5G core.

The model answers any bytes, so each miswiring is tried on it, until it answers as the board did.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from sscl_model import Core, fast
from sscl_model.bits import Array, pack, unpack
from sscl_model.decoding.timing import WORD_BITS
from sscl_model.device.nr_cores import Request, padded, receive, transmit

from .diagnosis import REVERSALS
from .receiver_board import Exchange, ReceiverBoard

Change = Callable[[Array], Array]

# Enough to tell the causes apart, and few enough to try them all in a second or two.
_MOST_TRIED = 8
_MOST_NAMED = 3
_PROBES, _PROBE_BYTES = 6, 24


def model_results(core: Core, encoder: bool, request: bytes) -> bytes:
    """What `Exchange.results` should be, without `several`."""
    first = transmit(request, core=core) if encoder else receive(core, request, fast.decode)[0]
    return padded(first.to_bytes())


def wrong_packets(board: ReceiverBoard, encoder: bool, exchanges: Sequence[Exchange]) -> str:
    """The miswirings that explain `exchanges`, or nothing if none does."""
    core = board.core
    model = partial(model_results, core, encoder)
    # The wrong ones first, since they rule most causes out.
    tried = sorted(exchanges, key=lambda each: each.results == model(each.request))[:_MOST_TRIED]
    # Many faults make a sound request bad in the same way. Random headers tell those apart, since
    # a result repeats their RNTI and tag.
    rng = np.random.default_rng(0)
    tried += [board.exchange(rng.bytes(_PROBE_BYTES), encoder) for _ in range(_PROBES)]
    name, due = "encoder" if encoder else "receiver", [model(each.request) for each in tried]

    def at_input(change: Change, body_only: bool) -> bool:
        for request, results, _ in tried:
            kept = len(request) - len(Request(request, not encoder, core).body) if body_only else 0
            if model(request[:kept] + _changed(request[kept:], change)) != results:
                return False
        return True

    causes = []
    for what, change in _wiring_faults():
        if all(_changed(data, change) == got.results for data, got in zip(due, tried, strict=True)):
            causes.append(f"{what} of the {name}'s m_axis_tdata")
        if at_input(change, body_only=False):
            causes.append(f"{what} of the {name}'s s_axis_tdata")
    if not causes:
        causes = [what for what, change in _body_faults(encoder) if at_input(change, True)]
    return ", or ".join(causes) if len(causes) <= _MOST_NAMED else ""


def _changed(data: bytes, change: Change) -> bytes:
    return change(np.frombuffer(data, "<u4").astype(np.int64)).astype("<u4").tobytes()


def _reversed(flip: int, words: Array) -> Array:
    return pack(unpack(words, WORD_BITS)[:, np.arange(WORD_BITS) ^ flip])


def _forced(mask: int, value: int, words: Array) -> Array:
    return words & ~mask | mask * value


def _negated(words: Array) -> Array:
    return np.negative(words.astype("<u4").view(np.int8)).view("<u4")


def _wiring_faults() -> Iterator[tuple[str, Change]]:
    for flip, name in REVERSALS:
        yield f"the wrong bit order: reversed {name}", partial(_reversed, flip)
    for bit in range(WORD_BITS):
        for value in (0, 1):
            yield f"a stuck {value} in bit {bit}", partial(_forced, 1 << bit, value)


def _body_faults(encoder: bool) -> Iterator[tuple[str, Change]]:
    """Those of logic that leaves a request's header alone."""
    body = "payload" if encoder else "soft bits"
    for flip, name in REVERSALS:
        yield f"the wrong bit order: reversed {name} of the {body}", partial(_reversed, flip)
    if not encoder:
        yield "inverted soft bits: the receiver takes a positive one for 0", _negated
        for bit in range(8):
            for value in (0, 1):
                stuck = partial(_forced, 0x01010101 << bit, value)
                yield f"a stuck {value} in bit {bit} of every soft bit", stuck
