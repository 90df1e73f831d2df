"""Misses beside false alarms on the `fpga` receiver's model, for each kind of input."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from sscl_model import Core, Decoded, fast, nr
from sscl_model.bits import Array
from sscl_model.coding.code import RNTI_BITS
from sscl_model.decoding.arithmetic import Fixed
from sscl_model.decoding.decoder import ListDecoder
from sscl_model.nr.chip import receive_frames, receive_sizes
from sscl_model.nr.gain import recovered, soft_bytes
from sscl_tools.sweep.comparison import markdown_table
from sscl_tools.sweep.options import count

CORE = Core.preset("fpga")
RNTI, CCE_BITS = 0x4601, 108
SEARCHED, UNSEARCHED = (39, 40, 41, 44, 57), 42
EMPTY_LEVEL = 0.1
HEADS = ("Missed", "Noise", "Another RNTI", "Another size", "Another user's data", "Partly empty")
_BATCH, _SURVEYED = 2000, 200


@dataclass(frozen=True)
class Row:
    """A receiver that wants `form`, or else makes a `search` that includes its size."""

    form: nr.Format
    ebn0: float
    search: bool = False

    @property
    def rnti(self) -> int:
        return RNTI if self.form.channel == "dci" else 0

    def describe(self) -> list[str]:
        form = self.form
        asked = f"RNTI, margin {form.code.rnti_margin}"
        if self.search or form.channel != "dci":
            least = (form.for_any_rnti if self.search else form).min_quality or 0
            asked = f"{'any RNTI, ' * self.search}quality {least}"
        return [f"{form.channel.upper()} {form.payload_bits}, {form.e}", asked, f"{self.ebn0:g}"]

    def receive(self, llrs: Array) -> list[list[nr.Match]]:
        soft_bits = soft_bytes(llrs)
        if not self.search:
            got = receive_frames(CORE, self.form, soft_bits, self.rnti, fast.decode)
            size = self.form.payload_bits
            return [
                [nr.Match(size, self.rnti, b)] * int(ok) for b, ok in zip(*got[:2], strict=True)
            ]
        forms = [replace(self.form, payload_bits=size) for size in SEARCHED]
        readings = receive_sizes(CORE, forms, soft_bits, None, fast.decode)

        def reading(form: nr.Format, *_: object) -> Decoded:
            return readings[SEARCHED.index(form.payload_bits)].decoded

        return [found.matches for found in nr.search(llrs, SEARCHED, None, reading)]

    def noisy(self, bits: Array, rng: Generator) -> Array:
        return fast.awgn_llrs(bits, self.ebn0, self.form.rate, rng)


def confusable_rnti(row: Row, rng: Generator) -> int:
    """The RNTI that the other paths of a final list have most often."""
    payloads = rng.integers(2, size=(_SURVEYED, row.form.payload_bits))
    llrs, _ = recovered(CORE, row.form, soft_bytes(row.noisy(row.form.encode(payloads, RNTI), rng)))
    masks = ListDecoder(CORE, row.form.code, Fixed(CORE), llrs).syndromes
    return int(np.bincount(masks[(masks != RNTI) & (masks < 1 << RNTI_BITS)]).argmax())


def count_errors(row: Row, frames: int, rng: Generator) -> list[str]:
    form, size = row.form, row.form.payload_bits
    longer = replace(form, payload_bits=UNSEARCHED if row.search else size + 1)
    rival = confusable_rnti(row, rng) if row.rnti and not row.search else None

    def message(form: nr.Format, rnti: int, batch: int) -> Array:
        return row.noisy(form.encode(rng.integers(2, size=(batch, form.payload_bits)), rnti), rng)

    def partly_empty(batch: int) -> Array:
        part = min(CCE_BITS, form.e // 2)
        used = np.arange(form.e) // part == rng.integers(form.e // part, size=(batch, 1))
        return used * rng.choice([-1, 1], used.shape) + rng.normal(0, EMPTY_LEVEL, used.shape)

    inputs: list[Callable[[int], Array] | None] = [
        lambda batch: rng.standard_normal((batch, form.e)),
        (lambda batch: message(form, rival, batch)) if rival else None,
        lambda batch: message(longer, row.rnti, batch),
        lambda batch: row.noisy(fast.random_bits(rng, batch, form.e), rng),
        partly_empty,
    ]
    # For each kind of input, the false matches that are not marked and those that are.
    missed, false = 0, np.zeros((len(inputs), 2), int)
    for first in range(0, frames, _BATCH):
        batch = min(_BATCH, frames - first)
        payloads = rng.integers(2, size=(batch, size))
        found = row.receive(row.noisy(form.encode(payloads, row.rnti), rng))
        for matches, bits in zip(found, payloads, strict=True):
            right = [m[:2] == (size, row.rnti) and np.array_equal(m.bits, bits) for m in matches]
            missed += not any(right)
            for match, is_right in zip(matches, right, strict=True):
                false[1, int(match.ambiguous)] += row.search and not is_right
        for kind, make in enumerate(inputs):
            for matches in row.receive(make(batch)) if make else ():
                for match in matches:
                    false[kind, int(match.ambiguous)] += 1
    cells = [f"{plain:,}" + f" (+{marked:,})" * bool(marked) for plain, marked in false.tolist()]
    return [f"{missed:,}", cells[0], cells[1] if row.rnti else "-", *cells[2:]]


def rows() -> list[Row]:
    # Near the points at which 1e-3 of the DCIs with a given RNTI are lost.
    points = (12, 108, 7.2), (40, 432, 3.8)
    given = [
        Row(nr.Format("dci", a, e, rnti_margin=m), db) for a, e, db in points for m in (0, None)
    ]
    given.append(Row(nr.Format("dci", 12, 108), 12))
    # These are 3 dB above the points for 1e-2.
    levels = {1: 7.4, 2: 6.4, 4: 6.1, 8: 6.1, 16: 6.1}
    searches = [Row(nr.Format("dci", 41, CCE_BITS * n), db, True) for n, db in levels.items()]
    # Near the points for 1e-3 and 1e-2.
    searches += [Row(nr.Format("dci", 41, 4 * CCE_BITS), db, True) for db in (3.8, 3.1)]
    searches += [Row(nr.Format("dci", 41, CCE_BITS, min_quality=q), 4.4, True) for q in (4, 8, 12)]
    return given + searches + [Row(nr.Format("uci", 12, 108, min_quality=q), 4) for q in (0, 1, 4)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=count, default=20_000, help="for each cell; default 2e4")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    print(markdown_table(["Sent: A, E", "Asked for", "Eb/N0, dB", *HEADS], []))
    for row in rows():
        cells = count_errors(row, args.frames, np.random.default_rng(args.seed))
        print(f"| {' | '.join(row.describe() + cells)} |", flush=True)


if __name__ == "__main__":
    main()
