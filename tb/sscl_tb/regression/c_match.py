"""Holds a generated C model to the plain Python model, on the benches' own kinds of stimulus."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from sscl_model import Code, Core, fast
from sscl_model.coding.standard import MAX_NR_LENGTH
from sscl_model.decoding.timing import frame_beats
from sscl_model.device.driver import slot_words, sure_words, unsent_words
from sscl_model.nr.channels import MAX_BLOCK_E
from sscl_model.nr.chip import BlockDecoder, plain_decoder

from ..bench import packet_traffic as traffic
from ..bench import search_traffic as searches
from ..bench.scoreboard import Sent, expected_results, reference
from ..bench.short_uci_traffic import random_short_packet
from ..bench.stimulus import (
    KINDS,
    frames_for_each_path,
    passing_the_front,
    random_code,
    random_frames,
    resized,
)
from ..sim.c_model import CModel


def code_request(code: Code, core: Core) -> tuple[str | int | bytes, ...]:
    fixed, info = slot_words(code)
    words, unsent = (np.array(each, np.uint32).tobytes() for each in (info, unsent_words(code)))
    return "code", *fixed, words, bytes(sure_words(code, core)), unsent


def compare_frames(model: CModel, core: Core, rng: Generator, codes: int, each: int) -> int:
    """Returns how many frames matched: at least `each` for each random code."""
    total = 0
    for _ in range(codes):
        code = random_code(core, rng)
        frames = random_frames(core, code, rng, each)
        frames += [frame for kind in KINDS for frame in random_frames(core, code, rng, 1, 0, kind)]
        frames += frames_for_each_path(core, code, frames[0])
        frames += passing_the_front(core, code, frames) if core.tries_front(code) else []
        frames.append(resized(core, rng, frames[0], frame_beats(core, code) + rng.choice([-1, 1])))
        requests = [("decode", frame.crc_mask, frame.llrs.tobytes()) for frame in frames]
        faults, *answers = model.ask([code_request(code, core), *requests])
        assert faults == ["0"], f"the C model refuses {code}"
        expected = expected_results(
            core, [Sent(frame, code, core.beat_llrs) for frame in frames], reference
        )
        for frame, answer, (data, user) in zip(frames, answers, expected, strict=True):
            assert answer == [f"{user:x}", data.hex()], f"{code} {code.info} {frame}: {answer}"
        total += len(frames)
    return total


def compare_payloads(model: CModel, core: Core, rng: Generator, codes: int) -> set[int]:
    """Returns the flags that came of so many random codes of a plain encoder, some of which two
    passes do not make systematic."""
    flags = set()
    for _ in range(codes):
        code = replace(random_code(core, rng), systematic=rng.random() < 0.5)
        frames = random_frames(core, code, rng, 3)
        frames.append(resized(core, rng, frames[0], int(rng.integers(1, 4))))
        requests = [("frame", frame.crc_mask, frame.llrs.tobytes()) for frame in frames]
        expected = expected_results(core, [Sent(frame, code, core.beat_llrs) for frame in frames])
        answers = model.ask([code_request(code, core), *requests])
        assert answers == [["0"], *([f"{user:x}", data.hex()] for data, user in expected)], code
        flags |= {user for _, user in expected}
    return flags


def compare_packets(model: CModel, top: str, core: Core, rng: Generator, count: int) -> int:
    """Returns how many of the results, all of which matched, were ok. One in five is spoilt."""
    longest = 2 * MAX_BLOCK_E if core.max_n >= MAX_NR_LENGTH else 2 * core.max_n
    sizes = (traffic.random_size(rng, longest) for _ in range(count))
    sound = [traffic.random_packet(top, rng, size) for size in sizes]
    sound += [random_short_packet(top, rng) for _ in range(count // 4)]
    sound = [searches.scrambled(top, rng, p) if rng.random() < 0.3 else p for p in sound]
    requests = [traffic.spoil(rng, p) if rng.random() < 0.2 else p for p in sound]
    return _compare(model, top, core, requests, plain_decoder)


def compare_searches(model: CModel, core: Core, rng: Generator, count: int) -> int:
    """Returns how many matches came of so many random searches, each also spoilt, and the aimed.

    They take so many decodes that the fast decoder makes them, which is tested equal to the plain.
    """
    asked = [searches.random_search(rng, core) for _ in range(count)]
    requests = [each.packet for each in (*asked, *searches.aimed_searches(rng, core))]
    requests += [searches.spoil_search(rng, each) for each in asked]
    return _compare(model, "receiver", core, requests, fast.decode)


def _compare(
    model: CModel, top: str, core: Core, requests: list[bytes], decode: BlockDecoder
) -> int:
    good = 0
    answers = model.ask(("packet", request) for request in requests)
    for request, answer in zip(requests, answers, strict=True):
        results = traffic.expected(top, core, request, decode)
        assert answer == [result.to_bytes().hex() for result in results], request.hex()
        good += sum(result.ok for result in results)
    return good
