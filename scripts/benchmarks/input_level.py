"""Frame errors against the level of the input, on the default core and on `fpga`."""

import argparse

import numpy as np

from sscl_model import Code, Core, fast
from sscl_tools.sweep.comparison import markdown_table
from sscl_tools.sweep.link import PolarLink
from sscl_tools.sweep.options import count

LEVELS = (2, 4, 6, 8, 10, 12, 16, 24)

# K of a code of 1,024 bits, its Eb/N0, and whether the LLRs are hard decisions.
ROWS = (
    (128, 1.9, False),
    (256, 1.7, False),
    (512, 1.9, False),
    (896, 4.0, False),
    (128, 4.2, True),
    (512, 4.5, True),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=count, default=2000, help="for each row (default 2000)")
    args, rows = parser.parse_args(), []
    for k, ebn0, hard in ROWS:
        code, rng = Code.construct(1024, k, "crc32"), np.random.Generator(np.random.SFC64(1))
        payloads, llrs = PolarLink(code, Core()).transmit(ebn0, args.frames, rng)
        llrs = np.sign(llrs) if hard else llrs
        scales = [None, *(level / np.abs(llrs).mean() for level in LEVELS)]
        for name, core in (("default", Core()), ("`fpga`", Core.preset("fpga"))):
            decoded = (fast.decode(core, code, fast.quantise(core, llrs, s, code)) for s in scales)
            errors = [(each.bits != payloads).any(axis=1).sum() for each in decoded]
            rows.append((f"(1024,{k}), {ebn0:g} dB" + ", hard" * hard, name, *errors))
    print(markdown_table(["Input", "Core", "Automatic", *map(str, LEVELS)], rows))


if __name__ == "__main__":
    main()
