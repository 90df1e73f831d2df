"""Files whose rate matching another tool has undone, read as if they had just been received."""

import argparse
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from sscl_model import InputError, nr
from sscl_model.bits import Array
from sscl_model.host.atomic import STANDARD_STREAM

from ....files.frames import Frames, open_llrs
from ....options import frames as frame_options


@dataclass(frozen=True)
class _Unrecovered(Frames):
    """Frames of E LLRs, each made from its blocks in `stored`."""

    stored: Frames
    form: nr.Format

    @property
    def count(self) -> int:
        return self.stored.count

    def batches(self, grows_to: int = 0) -> Iterator[Array]:
        for batch in self.stored.batches(max(grows_to, self.width)):
            yield self.form.unrecover(batch.reshape(-1, self.form.code.n))


def add_recovered_option(parser: argparse.ArgumentParser) -> None:
    about = "IN is rate recovered already: N LLRs for each code block. Give --e too."
    parser.add_argument("--recovered", "--rate-recovered", action="store_true", help=about)


@contextmanager
def open_received(args: argparse.Namespace, payload_bits: int, e: int | None) -> Iterator[Frames]:
    """The command's input as frames of E LLRs."""
    source = frame_options.source(args)
    form = None if e is None else nr.Format(args.channel, payload_bits, e)
    if args.recovered:
        if form is None:
            raise InputError("the frozen bits depend on E, which recovered LLRs hide: give --e")
        with open_llrs(source, form.segments * form.code.n, args.quantized) as stored:
            yield _Unrecovered(stored.table, form.e, stored.strided, stored.dtype, stored, form)
        return
    with ExitStack() as stack:
        try:
            frames = stack.enter_context(open_llrs(source, e, args.quantized))
        except InputError as error:
            if form and _opens_as_recovered(args, form):
                raise InputError(f"{error}; if it is rate recovered, add --recovered") from None
            raise
        yield frames


def _opens_as_recovered(args: argparse.Namespace, form: nr.Format) -> bool:
    source = frame_options.source(args)
    # A pipe cannot be read twice.
    if args.input == STANDARD_STREAM or not Path(args.input).is_file():
        return False
    try:
        with open_llrs(source, form.segments * form.code.n, args.quantized):
            return True
    except InputError:
        return False
