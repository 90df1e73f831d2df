"""The Python counterparts of `sscl decode`, `sscl fer` and `sscl generate`."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from sscl_model import Code, Core, Decoded, InputError, Radio
from sscl_model.bits import Array
from sscl_model.channel.quantiser import to_words
from sscl_model.channel.radio import PLAIN
from sscl_model.coding.code import MAX_LENGTH
from sscl_model.coding.encoder import crc_masks
from sscl_model.decoding.llrs import check_frames, checked_llrs
from sscl_model.errors import as_kind, as_list, check_decibels, check_range, check_type
from sscl_model.host.jobs import MOST_JOBS

from .engines import open_engine
from .files.encoding import MAX_LINE_CHARACTERS
from .files.frames import open_llrs
from .files.source import Source
from .options.flags import make_core
from .sweep.statistics import Point

__all__ = ["Point", "decode", "generate", "read_llrs", "sweep"]


def decode(
    code: Code,
    llrs: ArrayLike,
    core: Core | None = None,
    *,
    engine: str = "model",
    crc_mask: ArrayLike = 0,
    llr_scale: float | None = None,
) -> Decoded:
    """Decode one frame, or one frame a row. The result always has one row for each frame.

    Positive LLRs mean 0. The `model` and `rtl` engines quantise them: each frame by its own
    level, or by `llr_scale`, which is 1 for integers that are quantised already. `crc_mask` is
    one mask, or one for each frame. The default core is that of the command line.
    """
    core = _core_for(code, core)
    frames = np.atleast_2d(checked_llrs(llrs, llr_scale))
    check_frames(frames, code.sent_bits)
    masks = crc_masks(code, crc_mask, (len(frames),))
    decoder = open_engine(as_kind("engine", engine, str), core, code)
    llrs = to_words(core, frames, llr_scale, code) if decoder.fixed_point else frames
    return decoder.decode(llrs, masks)


def read_llrs(
    path: str | Path,
    n: int,
    *,
    format: str | None = None,
    variable: str | int | None = None,
    frames_in: str | None = None,
    decimal_comma: bool = False,
    hex_bits: int | None = None,
    values: str | None = None,
) -> Iterator[Array]:
    """A file's frames of `n` LLRs, in batches of bounded size. The options are the flags'."""
    check_range("n", n, 1, MAX_LENGTH)
    if not (variable is None or isinstance(variable, str)):
        check_range("a column's number", variable, 1, MAX_LINE_CHARACTERS)
    name = None if variable is None else str(variable)
    comma = as_kind("decimal_comma", decimal_comma, bool)
    source = Source(_path("path", path), format, name, frames_in, comma, hex_bits, values)
    with open_llrs(source, n) as frames:
        yield from frames


def sweep(
    code: Code,
    ebn0s: Iterable[float],
    core: Core | None = None,
    *,
    engine: str = "model",
    frames: int = 1_000_000,
    errors: int | None = 100,
    seed: int = 0,
    jobs: int = 1,
    radio: Radio = PLAIN,
) -> list[Point]:
    """Error rates at each Eb/N0 in dB, with the counts that `sscl fer` gives for the same seed.

    A point ends at `frames` frames or `errors` frame errors, whichever comes first. With several
    `jobs`, the calling script needs the usual `if __name__ == "__main__"` guard. The default
    `radio` is BPSK with no fading.
    """
    from .sweep import runner
    from .sweep.link import PolarLink
    from .sweep.workers import open_workers

    levels = as_list("ebn0s", ebn0s)
    for ebn0 in levels:
        check_decibels("each Eb/N0", ebn0, -50, 100)
    levels = [float(ebn0) for ebn0 in levels]
    check_type("the radio", radio, Radio)
    check_range("frames", frames, 1, 10**18)
    check_range("errors", 1 if errors is None else errors, 1, 10**18)
    check_range("seed", seed, 0, 2**64 - 1)
    check_range("jobs", jobs, 1, MOST_JOBS)
    link = PolarLink(code, _core_for(code, core), as_kind("engine", engine, str), radio=radio)
    with open_workers(jobs) as workers:
        curve = runner.sweep(link, levels, runner.Limits(frames, errors), seed, workers)
    return [curve.points[ebn0] for ebn0 in levels]


def generate(
    folder: str | Path,
    code: Code,
    core: Core | None = None,
    *,
    top: str = "decoder",
    prefix: str = "sscl",
) -> list[Path]:
    """Write what `sscl generate` writes, and return the paths. A decoder starts with `code`."""
    from .deliverables.folder import write_core
    from .deliverables.order import Order

    core, folder = _core_for(code, core), _path("folder", folder)
    # The configuration file must make the same core again, and it has no key for this.
    if core.bit_reversal != code.bit_reversed:
        raise InputError("the core's bit_reversal must equal the reset code's bit_reversed")
    order = Order(core, code, top, as_kind("prefix", prefix, str))
    return [Path(folder, name) for name in write_core(Path(folder), order)]


def _core_for(code: Code, core: Core | None) -> Core:
    check_type("the code", code, Code)
    core = make_core({}, code) if core is None else core
    check_type("the core", core, Core)
    return core


def _path(name: str, path: str | Path) -> str | Path:
    """An empty one would stand for the current folder."""
    if not (path and isinstance(path, str | os.PathLike)):
        raise InputError(f"the {name} must be given as a str or a Path that is not empty")
    return path
