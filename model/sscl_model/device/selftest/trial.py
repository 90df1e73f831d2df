"""One run of the decoder's self-test: its settings, the writes that make them, and its frames."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...bits import Array, Bits, log2, pack, unpack
from ...channel.awgn import noise_sigma
from ...coding.code import Code
from ...coding.encoder import encode
from ...decoding.core import Core
from ...decoding.decoder import Decoded
from ...decoding.timing import WORD_BITS, interval
from ...errors import InputError, check_range
from ..driver import Write, output_users
from ..plain_encoder import payload_bytes
from . import registers as reg
from .noise import Noise, thresholds
from .run import AnyTrial, Batch

# A frame's payload starts with the seed plus its number times this, and goes on as the sequence
# of the primitive polynomial x^32 + x^22 + x^2 + x + 1.
SEED_STEP = 0x9E3779B9
PAYLOAD_TAPS = (0, 1, 2, 22)

WORD_MASK = (1 << WORD_BITS) - 1
_EBN0_LIMIT = 30
BATCH_LLRS = 1 << 19


@dataclass(frozen=True)
class Trial:
    """A run that ends at `frames` frames, or sooner at `errors` frame errors.

    The kit's encoder has only the natural order, so a bit-reversed `code` is replaced by its
    natural twin, which has the same error rates.
    """

    code: Code
    ebn0: float
    frames: int
    seed: int = 1
    errors: int = WORD_MASK

    def __post_init__(self) -> None:
        code = self.code
        if code.interleaved or code.parity or code.crc_offset or code.rnti_rule:
            raise InputError("the self-test encodes no interleaver, parity-check bit or CRC offset")
        if code.unsent:
            raise InputError(
                f"the self-test sends all {code.n} bits of a codeword, not {code.sent_bits}: give "
                "a power of two as --n, and --any-length for the frames of `bringup decode`"
            )
        if code.systematic and not code.two_pass_encodable:
            raise InputError(
                "the self-test encodes in two passes, which are not systematic for this "
                "information set: it freezes a position between two of its own in the partial order"
            )
        check_run(self)
        object.__setattr__(self, "code", replace(self.code, bit_reversed=False))

    @property
    def sigma(self) -> float:
        return noise_sigma(self.ebn0, self.code.rate)

    @property
    def payload_bits(self) -> int:
        return self.code.payload_bits

    def interval(self, core: Core) -> int:
        return interval(core, self.code)

    def keeps_up(self, core: Core, lanes: int) -> bool:
        return keeps_up(core, self.code, lanes)

    def setup_writes(self, core: Core) -> list[Write]:
        return channel_writes(core, self)

    def start_writes(self) -> list[Write]:
        return start_writes(self)

    def results(self, core: Core, lanes: int) -> Iterator[Batch]:
        # Imported here, since Numba takes longer to load than most commands take to run.
        from ... import fast

        for numbers, sent, llrs in batches(core, self, lanes):
            decoded = fast.decode(core, self.code, llrs)
            wrong, signed = (decoded.bits != sent).sum(axis=1), _signed(decoded, numbers)
            yield Batch(numbers, llrs, wrong, decoded.crc_ok, signed, decoded.fallback)


def check_run(trial: AnyTrial) -> None:
    """Refuse what the registers and the counters of a kit cannot hold."""
    if not abs(trial.ebn0) <= _EBN0_LIMIT:
        raise InputError(f"Eb/N0 must be within {_EBN0_LIMIT} dB of 0, not {trial.ebn0}")
    most = WORD_MASK // trial.payload_bits
    check_range("frames", trial.frames, 1, most, "so that no counter overflows")
    check_range("errors", trial.errors, 1, WORD_MASK)
    check_range("seed", trial.seed, 0, WORD_MASK)


def keeps_up(core: Core, code: Code, lanes: int) -> bool:
    """Whether the self-test makes and loads a frame in the time that the core takes for one."""
    return code.n // lanes + 1 <= interval(core, code)


def channel_writes(core: Core, trial: Trial) -> list[Write]:
    """The writes that set the encoder and the noise. Slot 0 must hold the same code."""
    code = trial.code
    writes = [
        Write(reg.LOG_N.address, log2(code.n)),
        Write(reg.POLY.address, code.crc.poly << WORD_BITS - code.crc.width),
        tail_write(code.payload_bits),
    ]
    is_payload = np.isin(np.arange(code.n), code.info[: code.payload_bits])
    masks = np.stack([is_payload, code.info_mask & ~is_payload])
    for group, (payload, check) in enumerate(pack(masks.reshape(2, -1, reg.POSITIONS_PER_WORD)).T):
        word = reg.POSITIONS.pack(payload=payload, check=check, group=group)
        writes.append(Write(reg.POSITIONS.address, word))
    return writes + noise_writes(core, trial.sigma)


def tail_write(payload_bits: int) -> Write:
    return Write(reg.TAIL.address, WORD_MASK >> -payload_bits % WORD_BITS)


def noise_writes(core: Core, sigma: float) -> list[Write]:
    """The writes that fill the noise's table, for the LLRs of `core`."""
    writes = []
    for rank, threshold in enumerate(thresholds(core, sigma).tolist(), 1):
        node = (1 << core.llr_bits | rank) >> (rank & -rank).bit_length()
        high = reg.NOISE_HIGH.pack(high=threshold >> WORD_BITS, node=node)
        writes.append(Write(reg.NOISE_LOW.address, threshold & WORD_MASK))
        writes.append(Write(reg.NOISE_HIGH.address, high))
    return writes


def start_writes(trial: AnyTrial) -> list[Write]:
    systematic = isinstance(trial, Trial) and trial.code.systematic
    return [
        Write(reg.SEED.address, trial.seed),
        Write(reg.FRAME_LIMIT.address, trial.frames),
        Write(reg.ERROR_LIMIT.address, trial.errors),
        Write(reg.CONTROL.address, reg.CONTROL.pack(start=1, systematic=systematic)),
    ]


def payloads(trial: AnyTrial, numbers: Array) -> Bits:
    """The payloads of the frames with these numbers."""
    length = trial.payload_bits
    bits = np.zeros((max(length, WORD_BITS), len(numbers)), np.uint8)
    bits[:WORD_BITS] = unpack(trial.seed + numbers * SEED_STEP, WORD_BITS).T
    for position in range(WORD_BITS, length):
        for tap in PAYLOAD_TAPS:
            bits[position] ^= bits[position - WORD_BITS + tap]
    return bits[:length].T


def batches(core: Core, trial: Trial, lanes: int) -> Iterator[tuple[Array, Bits, Array]]:
    """The frames that the kit sends, a batch at a time: their numbers, payloads and LLRs."""
    code, noise = trial.code, Noise(core, trial.sigma, trial.seed, lanes)
    size = BATCH_LLRS // code.n
    for first in range(0, trial.frames, size):
        numbers = np.arange(first, min(first + size, trial.frames))
        sent = payloads(trial, numbers)
        levels = noise.draw(len(numbers) * code.n).reshape(-1, code.n)
        yield numbers, sent, np.where(encode(code, sent), -levels, levels)


def _signed(decoded: Decoded, numbers: Array) -> Array:
    data = payload_bytes(decoded.bits).reshape(len(numbers), -1, 4)
    return signed_bytes(data, output_users(decoded), numbers)


def signed_bytes(data: Array, users: Array, tids: Array) -> Array:
    """What each result adds to the signature: for each beat of `data[frame, beat, byte]`, its four
    bytes, `tuser` and `tid`."""
    labels = np.stack([users, tids], axis=1).astype(np.uint8)
    beats = np.concatenate([data, np.repeat(labels[:, None], data.shape[1], axis=1)], axis=2)
    return beats.reshape(len(data), -1)
