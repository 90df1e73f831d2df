"""What each preset loses against the default core near FER 1e-3, on the same frames.

The run fails if a loss is over 0.05 dB.
"""

import argparse
from dataclasses import replace

from losses import Link, losses

from sscl_model import Code, Core, Radio, nr
from sscl_model.decoding.core import PRESETS
from sscl_tools.sweep import options
from sscl_tools.sweep.comparison import markdown_table
from sscl_tools.sweep.link import PolarLink
from sscl_tools.sweep.nr_link import NrLink

MOST_LOSS_DB = 0.05
HALF = Code.construct(256, 128, "crc11")

# Each link, with an Eb/N0 at which the default core is near the target.
LINKS: dict[str, tuple[Link, float]] = {
    "(1024,512)": (PolarLink(Code.construct(), Core()), 2.26),
    "(512,56)": (PolarLink(Code.construct(512, 56, "crc24c"), Core()), 4.07),
    "(256,220)": (PolarLink(Code.construct(256, 220, "crc11"), Core()), 4.5),
    "(512,448)": (PolarLink(Code.construct(512, 448, "crc16"), Core()), 4.62),
    "PBCH": (NrLink(nr.Format("pbch", 32, 864), Core()), 4.09),
    "DCI 40, 108": (NrLink(nr.Format("dci", 40, 108), Core()), 5.1),
    "UCI 16, 224": (NrLink(nr.Format("uci", 16, 224), Core()), 3.51),
    "UCI 64, 256": (NrLink(nr.Format("uci", 64, 256), Core()), 2.62),
    "(256,128), 256-QAM": (PolarLink(HALF, Core(), radio=Radio("256qam", interleaved=True)), 11.15),
    "(256,128), fast fading": (PolarLink(HALF, Core(), radio=Radio("bpsk", "fast")), 5.25),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    about = "the default core's, for each row (default 300)"
    parser.add_argument("--errors", type=options.count, default=300, help=about)
    parser.add_argument("--only", default="", metavar="TEXT", help="the rows that contain this")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    cores, worst = [Core(), *map(Core.preset, PRESETS)], 0.0
    print(markdown_table(["Code", "Eb/N0", "FER", *(f"`{name}`" for name in PRESETS)], []))
    for name, (link, ebn0) in LINKS.items():
        if args.only not in name:
            continue
        links = [replace(link, core=core) for core in cores]
        rate, lost = losses(links, ebn0, args.errors, args.seed)
        print(f"| {name} | {ebn0:g} | {rate:.1e} | {' | '.join(map(str, lost))} |", flush=True)
        worst = max(worst, *(loss.decibels for loss in lost))
    return int(worst > MOST_LOSS_DB)


if __name__ == "__main__":
    raise SystemExit(main())
