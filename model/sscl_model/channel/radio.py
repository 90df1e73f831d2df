"""A modulation, Rayleigh fading and white Gaussian noise, into a receiver that knows all three."""

from dataclasses import dataclass

import numpy as np

from ..bits import Array
from ..errors import InputError, check_choice, check_fields, check_range
from .awgn import awgn_llrs, checked_codewords, noise_sigma
from .modulation import SYMBOL_BITS, demodulate, modulate

MODULATIONS = tuple(SYMBOL_BITS)
FADINGS = ("none", "fast", "block")
MOST_BLOCKS = 1 << 15

# The demodulator keeps several numbers for each level of each symbol: these fit the CPU's cache.
_CHUNK_SYMBOLS = 2048


@dataclass(frozen=True)
class Radio:
    """`fast` fading gives each symbol a gain of its own, and `block` each of a frame's `blocks`.

    Bits fill the symbols in order, or if `interleaved` in a new random order for each frame.
    Random bits complete the last symbol.
    """

    modulation: str = "bpsk"
    fading: str = "none"
    blocks: int = 1
    interleaved: bool = False

    def __post_init__(self) -> None:
        check_choice("modulation", self.modulation, MODULATIONS)
        check_choice("fading", self.fading, FADINGS)
        check_range("fading-blocks", self.blocks, 1, MOST_BLOCKS)
        check_fields(self)
        if self.blocks > 1 and self.fading != "block":
            raise InputError("fading-blocks is for block fading: give --fading block")

    def llrs(self, codewords: Array, ebn0: float, rate: float, rng: np.random.Generator) -> Array:
        """ln P(0)/P(1) of each bit, at a mean Eb/N0 in dB and `rate` payload bits a sent bit."""
        if self == PLAIN:
            return awgn_llrs(codewords, ebn0, rate, rng)
        rows = np.atleast_2d(checked_codewords(codewords, ebn0, rate, rng))
        if self.interleaved:
            order = rng.permuted(np.indices(rows.shape)[1], axis=1)
            llrs = np.empty(rows.shape)
            sent = np.take_along_axis(rows, order, axis=1)
            np.put_along_axis(llrs, order, self._in_order(sent, ebn0, rate, rng), axis=1)
        else:
            llrs = self._in_order(rows, ebn0, rate, rng)
        return llrs.reshape(np.shape(codewords))

    def _in_order(self, rows: Array, ebn0: float, rate: float, rng: np.random.Generator) -> Array:
        width = SYMBOL_BITS[self.modulation]
        frames, length = rows.shape
        filler = rng.integers(2, size=(frames, -length % width), dtype=np.uint8)
        symbols = np.hstack([rows, filler]).reshape(-1, width)
        gains = self._gains(frames, -(-length // width), rng).reshape(-1, 1)
        sigma, llrs = noise_sigma(ebn0, rate * width), np.empty(symbols.shape)
        for first in range(0, len(symbols), _CHUNK_SYMBOLS):
            chunk = slice(first, first + _CHUNK_SYMBOLS)
            faded = gains[chunk] * modulate(symbols[chunk])
            received = faded + sigma * rng.standard_normal(faded.shape)
            llrs[chunk] = demodulate(received, gains[chunk], sigma, width)
        filled = llrs.reshape(frames, length + filler.shape[1])
        return np.ascontiguousarray(filled[:, :length])

    def _gains(self, frames: int, symbols: int, rng: np.random.Generator) -> Array:
        """Magnitudes of mean power 1. A receiver that knows the phase takes it out."""
        if self.fading == "none":
            return np.ones((frames, symbols))
        blocks = symbols if self.fading == "fast" else min(self.blocks, symbols)
        return rng.rayleigh(0.5**0.5, (frames, blocks))[:, np.arange(symbols) * blocks // symbols]


PLAIN = Radio()
