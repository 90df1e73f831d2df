"""What a run of any kit's self-test offers the host, and what a sound kit counts in it."""

import zlib
from collections.abc import Iterator
from dataclasses import Field
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from ...bits import Array
from ...decoding.core import Core
from ..driver import Write


class Counts(NamedTuple):
    frames: int
    frame_errors: int
    bit_errors: int
    crc_failures: int
    undetected: int
    signature: int


class Batch(NamedTuple):
    """Frames of a run and the model's results, a row for each.

    `inputs` are the signed bytes that the core's `s_axis` takes, and `signed` the bytes that the
    result adds to the signature, of which every frame of a run has as many. `wrong_bits` counts
    payload bits, and `accepted` is the core's verdict. Only an adaptive core has `fallback`.
    """

    numbers: Array
    inputs: Array
    wrong_bits: Array
    accepted: Array
    signed: Array
    fallback: Array | None = None


class AnyTrial(Protocol):
    """A frozen dataclass for a run that ends at `frames` frames, or sooner at `errors` errors.

    Each frame follows from `seed` and its number, whatever those limits are.
    """

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    @property
    def ebn0(self) -> float: ...

    @property
    def frames(self) -> int: ...

    @property
    def seed(self) -> int: ...

    @property
    def errors(self) -> int: ...

    @property
    def payload_bits(self) -> int: ...

    def interval(self, core: Core) -> int:
        """The core's cycles a frame, when frames come back to back."""

    def keeps_up(self, core: Core, lanes: int) -> bool:
        """Whether a kit with `lanes` noise lanes makes and loads a frame within that interval."""

    def setup_writes(self, core: Core) -> list[Write]:
        """The writes that set the kit's encoder and its noise."""

    def start_writes(self) -> list[Write]:
        """The writes that set the seed and the limits, and start the run."""

    def results(self, core: Core, lanes: int) -> Iterator[Batch]:
        """All `frames` frames of a kit with `lanes` noise lanes, whatever `errors` is."""


def predict(core: Core, trial: AnyTrial, lanes: int) -> Counts:
    """What a sound kit with `lanes` noise lanes counts."""
    counts = Counts(0, 0, 0, 0, 0, 0)
    for batch in trial.results(core, lanes):
        wrong = batch.wrong_bits
        errors = counts.frame_errors + np.cumsum(wrong > 0)
        kept = min(len(wrong), int(np.searchsorted(errors, trial.errors)) + 1)
        counts = Counts(
            counts.frames + kept,
            int(errors[kept - 1]),
            counts.bit_errors + int(wrong[:kept].sum()),
            counts.crc_failures + int((~batch.accepted[:kept]).sum()),
            counts.undetected + int(((wrong > 0) & batch.accepted)[:kept].sum()),
            zlib.crc32(batch.signed[:kept].tobytes(), counts.signature),
        )
        if counts.frame_errors == trial.errors:
            break
    return counts
