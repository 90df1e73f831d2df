"""A worker's job: to simulate a range of a point's frames.

Every frame has a number. Its payload and noise follow from that number, the seed, Eb/N0 and the
code alone, so neither the workers, nor the sizes of their jobs, nor the decoder changes them.
"""

import time
from typing import NamedTuple

import numpy as np

from sscl_model.bits import Array

from .link import Link, PolarLink

# Frames come in blocks of about this many LLRs, each from its own generator. Stored sweeps resume
# by it, so a change needs a new version of the result format.
_BLOCK_LLRS = 1 << 18

# Quantised blocks are small, so several can share what a call of the decoder costs.
_BLOCKS_OF_WORDS = 4

# Once glibc has freed an array this large, it keeps smaller ones for reuse. Otherwise it gives each
# block's arrays back to the kernel, and faults their pages in again for the next.
np.empty(8 * _BLOCK_LLRS)


class Outcome(NamedTuple):
    """`wrong`, `lost` and `fallbacks` number those of `frames`. The others go with `wrong`."""

    frames: range
    wrong: Array
    bit_errors: Array
    undetected: Array
    lost: Array
    fallbacks: Array
    seconds: float


def block_frames(link: Link) -> int:
    return max(1, _BLOCK_LLRS // link.sent_bits)


def simulate(link: Link, ebn0: float, seed: int, frames: range) -> Outcome:
    started, size, found = time.perf_counter(), block_frames(link), []
    if isinstance(link, PolarLink) and link.direct:
        transmit, receive, together = link.transmit_words, link.decode, _BLOCKS_OF_WORDS
    else:
        transmit, receive, together = link.transmit, link.receive, 1
    blocks = range(frames.start // size, (frames.stop - 1) // size + 1)
    for first in blocks[::together]:
        group = range(first, min(first + together, blocks.stop))
        sent = [transmit(ebn0, size, _generator(seed, ebn0, block)) for block in group]
        rows = slice(max(0, frames.start - first * size), frames.stop - first * size)
        payloads, llrs = (_joined(arrays)[rows] for arrays in zip(*sent, strict=True))
        decoded = receive(llrs)
        differences = decoded.bits != payloads
        differs, start = differences.any(axis=1), first * size + rows.start
        wrong = np.flatnonzero(differs)
        lost = np.flatnonzero(differs | ~decoded.crc_ok | decoded.erased)
        bit_errors = differences[wrong].sum(axis=1)
        listed = start + np.flatnonzero(False if decoded.fallback is None else decoded.fallback)
        found.append((start + wrong, bit_errors, decoded.crc_ok[wrong], start + lost, listed))
    wrong, bit_errors, undetected, lost, listed = map(np.concatenate, zip(*found, strict=True))
    seconds = time.perf_counter() - started
    return Outcome(frames, wrong, bit_errors, undetected, lost, listed, seconds)


def _generator(seed: int, ebn0: float, block: int) -> np.random.Generator:
    source = np.random.SeedSequence(seed, spawn_key=(round(ebn0 * 1e6) % 2**32, block))
    return np.random.Generator(np.random.SFC64(source))


def _joined(arrays: tuple[Array, ...]) -> Array:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)
