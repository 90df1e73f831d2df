"""One run of the self-test that loops the 5G encoder, through noise, into the receiver."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...bits import Array
from ...channel.awgn import noise_sigma
from ...decoding.core import STREAMED_FRAMES, Core
from ...errors import InputError
from ...nr import Format, ShortFormat
from ...nr.channels import PBCH_E, PBCH_PAYLOAD_BITS, PSBCH_EXTENDED_E, RNTI_MARGIN
from ...nr.chip import Received, receive_frames
from ...nr.short_uci import is_short
from ..driver import Write
from ..nr_cores import has_short_uci
from ..nr_timing import ReceiverTimeline
from ..packets import CONTROL, IDENTITY, STATUS, Header, whole_words
from ..plain_encoder import payload_bytes
from . import registers as reg
from .noise import Noise
from .run import Batch
from .trial import (
    BATCH_LLRS,
    WORD_MASK,
    check_run,
    noise_writes,
    payloads,
    start_writes,
    tail_write,
)

# The loop's soft bits are the LLRs of this core, whatever the receiver's are. One bit more than
# the default keeps their rounding and saturation small beside the receiver's own.
DEMODULATOR = Core(llr_bits=6)
# Here the usual sizes have results of both verdicts, and each shows faults that the other hides.
LOOP_EBN0 = 2.0

# One size of each channel, and of each kind of UCI: with parity checks, with CRC-11, in two
# segments of an odd A and E, and short. Between them they repeat, puncture and shorten.
_USUAL = (
    Header("dci", 40, 216, rnti=0x4601),
    Header("uci", 12, 32),
    Header("uci", 100, 270),
    Header("uci", 361, 1091),
    Header("uci", 7, 50),
    Header("uci", 2, 24, modulation_order=4),
    Header("pbch", PBCH_PAYLOAD_BITS, PBCH_E),
    Header("psbch", PBCH_PAYLOAD_BITS, PSBCH_EXTENDED_E),
    Header("sci1", 30, 108),
    Header("sci2", 35, 150),
)
_TAGS = 1 << CONTROL["tag"].width
# Packets that fill every stage of a receiver, and those over which its pace then repeats.
_FILLING, _PERIOD = 24, 4 * STREAMED_FRAMES


def header_format(header: Header) -> Format | ShortFormat:
    """The format of a header's first size. It refuses what the standard forbids."""
    a, e, least = header.payload_bits, header.e, header.min_quality
    if is_short(header.channel, a):
        return ShortFormat(a, e, modulation_order=header.modulation_order, min_quality=least)
    margin = header.rnti_margin if header.channel == "dci" else None
    form = Format(header.channel, a, e, rnti_margin=margin, min_quality=least)
    form.crc_mask(header.rnti, 1)
    return form


def check_header(core: Core, header: Header) -> None:
    """Refuse a size that a receiver around `core` would answer with `bad_header`."""
    form = header_format(header)
    if isinstance(form, ShortFormat):
        if not has_short_uci(core):
            raise InputError("this size needs the small block codes, and the receiver has none")
    elif form.code.n > core.max_n:
        size = f"A = {form.payload_bits} with E = {form.e}"
        raise InputError(f"{size} needs max-n {form.code.n}, not {core.max_n}")


def usual_headers(core: Core) -> list[Header]:
    """A size of each kind that a receiver around `core` takes. Every receiver takes one."""
    taken = []
    for header in _USUAL:
        with suppress(InputError):
            check_header(core, header)
            taken.append(header)
    return taken


@dataclass(frozen=True)
class ReceiverTrial:
    """A run of frames with the size, RNTI and thresholds of the header `code`.

    It ends at `frames` frames, or sooner at `errors` wrong payloads. A frame's tag is its number.
    """

    code: Header
    ebn0: float
    frames: int
    seed: int = 1
    errors: int = WORD_MASK

    def __post_init__(self) -> None:
        code = self.code
        if code.any_rnti or code.more_sizes or code.seed is not None or code.exact_length:
            raise InputError("the self-test sends one size to one RNTI, and does not scramble")
        header_format(code)
        check_run(self)

    @property
    def payload_bits(self) -> int:
        return self.code.payload_bits

    @property
    def sigma(self) -> float:
        return noise_sigma(self.ebn0, self.payload_bits / self.code.e)

    @cached_property
    def header(self) -> Header:
        """As the receiver gets it from the kit, which always gives the thresholds."""
        least, margin = self.code.min_quality, self.code.rnti_margin
        margin = RNTI_MARGIN if margin is None else margin
        return self.code._replace(tag=0, min_quality=least or 0, rnti_margin=margin)

    def interval(self, core: Core) -> int:
        """With no frame terminated early."""
        timeline = ReceiverTimeline(core)
        edges = [timeline.first_valid(self.header)[0] for _ in range(_FILLING + _PERIOD)]
        return round((edges[-1] - edges[-1 - _PERIOD]) / _PERIOD)

    def keeps_up(self, core: Core, lanes: int) -> bool:
        return whole_words(self.code.e) // lanes <= self.interval(core)

    def setup_writes(self, core: Core) -> list[Write]:
        check_header(core, self.code)
        size, control, thresholds = np.frombuffer(self.header.to_bytes(), "<u4").tolist()
        fields = CONTROL.unpack(control)
        return [
            Write(reg.SIZE.address, size),
            Write(reg.RNTI.address, fields["rnti"]),
            Write(reg.MODULATION.address, fields["modulation"]),
            Write(reg.THRESHOLDS.address, thresholds),
            tail_write(self.payload_bits),
            *noise_writes(DEMODULATOR, self.sigma),
        ]

    def start_writes(self) -> list[Write]:
        return start_writes(self)

    def results(self, core: Core, lanes: int) -> Iterator[Batch]:
        """Noise is drawn for whole words, so a request's padding has it too."""
        # Imported here, since Numba takes longer to load than most commands take to run.
        from ... import fast

        form, rnti, e = header_format(self.code), self.code.rnti, self.code.e
        noise, length = Noise(DEMODULATOR, self.sigma, self.seed, lanes), whole_words(e)
        size = BATCH_LLRS // max(length, core.max_n)
        for first in range(0, self.frames, size):
            numbers = np.arange(first, min(first + size, self.frames))
            sent = payloads(self, numbers)
            bits = form.encode(sent, rnti) if isinstance(form, Format) else form.encode(sent)
            levels = noise.draw(len(numbers) * length).reshape(-1, length)
            soft_bits = np.where(np.pad(bits, ((0, 0), (0, length - e))), -levels, levels)
            if isinstance(form, Format):
                received = receive_frames(core, form, soft_bits[:, :e], rnti, fast.decode)
            else:
                received = form.receive(soft_bits[:, :e])
            headers = np.tile(np.frombuffer(self.header.to_bytes(), "<u4"), (len(numbers), 1))
            headers[:, 1] |= (numbers % _TAGS << CONTROL["tag"].low).astype(np.uint32)
            yield Batch(
                numbers,
                np.hstack([headers.view(np.int8), soft_bits]),
                (received.bits != sent).sum(axis=1),
                received.ok,
                _result_bytes(received, numbers % _TAGS),
            )


def _result_bytes(received: Received, tags: Array) -> Array:
    """Each result, up to a whole word."""
    values = received._asdict() | {"tag": tags, "bits": received.bits.shape[1], "last": 1}
    words = [
        sum(np.asarray(values.get(field.name, 0), np.int64) << field.low for field in layout.fields)
        for layout in (IDENTITY, STATUS)
    ]
    return np.hstack(
        [np.stack(words, 1).astype("<u4").view(np.uint8), payload_bytes(received.bits)]
    )
