"""Compare the generated C models with the plain Python model, on every core of the matrix."""

import argparse

import numpy as np

from sscl_model import Code, Core
from sscl_tb.regression.c_match import compare_frames, compare_packets, compare_searches
from sscl_tb.regression.matrix import MATRIX
from sscl_tb.sim.c_model import CModel
from sscl_tools.deliverables.order import Order
from sscl_tools.deliverables.software import c_files

FRAMES_A_CODE = 200


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=100_000, help="for the decoders, in all")
    parser.add_argument("--packets", type=int, default=1000, help="for each of the other tops")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--sanitize", action="store_true", help="address and undefined behaviour")
    args = parser.parse_args()
    rng, total = np.random.default_rng(args.seed), 0
    codes = -(-args.frames // (FRAMES_A_CODE * len(MATRIX)))
    for name, job in MATRIX.items():
        model = CModel(c_files(Order(job.core, job.code)), "decoder", args.sanitize)
        total += (count := compare_frames(model, job.core, rng, codes, FRAMES_A_CODE))
        print(f"{name}: {count} frames of {codes} codes match", flush=True)
    print(f"decoder: {total} frames match")
    for top in ("receiver", "encoder"):
        model = CModel(c_files(Order(Core(), Code.construct(), top)), top, args.sanitize)
        good = compare_packets(model, top, Core(), rng, args.packets)
        print(f"{top}: {args.packets} packets match, with {good} results that are ok", flush=True)
        if top == "receiver":
            good = compare_searches(model, Core(), rng, args.packets // 10)
            print(f"{top}: {args.packets // 10} searches match, and find {good}", flush=True)


if __name__ == "__main__":
    main()
