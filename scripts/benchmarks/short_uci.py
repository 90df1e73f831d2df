"""UCI of 1 to 11 bits: the receiver's loss against floating-point maximum likelihood, its
latency, and how well its quality tells silence. A loss over 0.1 dB fails.
"""

import argparse

import numpy as np
from losses import losses

from sscl_model import Core, Radio, nr
from sscl_model.device.nr_timing import receiver_latency
from sscl_model.device.packets import Header
from sscl_tools.sweep import options
from sscl_tools.sweep.comparison import markdown_table
from sscl_tools.sweep.short_link import ShortLink

MOST_LOSS_DB = 0.1
FALSE_ALARMS, FRAMES = 0.01, 100_000
CORE = Core.preset("fpga")

# A, E and the channel, with an Eb/N0 at which floating point loses 3 to 13 frames in 1,000.
SIZES = {
    (1, 12, Radio()): 4.3,
    (2, 24, Radio()): 4.0,
    (4, 32, Radio()): 3.9,
    (7, 20, Radio()): 4.3,
    (11, 32, Radio()): 3.6,
    (11, 576, Radio()): 3.6,
    (11, 64, Radio("16qam", "fast")): 7.0,
}


def silence(link: ShortLink, ebn0: float, seed: int) -> str:
    """The least threshold that noise seldom passes, its false alarms, and the frames then lost."""
    rng = np.random.default_rng(seed)
    noise = link.form.decode(rng.normal(size=(FRAMES, link.form.e))).quality
    least = int(np.quantile(noise, 1 - FALSE_ALARMS, method="higher")) + 1
    payloads, llrs = link.transmit(ebn0, FRAMES, rng)
    found = link.form.decode(llrs)
    lost = (found.bits != payloads).any(axis=1) | (found.quality < least)
    return f"{least} | {np.mean(noise >= least):.1e} | {lost.mean():.1e}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    about = "floating point's, for each row (default 2000)"
    parser.add_argument("--errors", type=options.count, default=2000, help=about)
    parser.add_argument("--seed", type=int, default=0)
    args, worst = parser.parse_args(), 0.0
    heads = ["A, E", "Cycles", "Eb/N0", "BLER", "Loss, dB"]
    print(markdown_table([*heads, "Least quality", "False alarms", "Lost, 3 dB up"], []))
    for (a, e, radio), ebn0 in SIZES.items():
        form = nr.ShortFormat(a, e)
        links = [ShortLink(form, CORE, engine, radio=radio) for engine in ("float", "model")]
        rate, (loss,) = losses(links, ebn0, args.errors, args.seed)
        name = f"{a}, {e}" + ", 16QAM in fast fading" * (radio != Radio())
        cycles = receiver_latency(CORE, Header("uci", a, e))
        told = silence(links[1], ebn0 + 3, args.seed)
        print(f"| {name} | {cycles:,} | {ebn0:g} | {rate:.1e} | {loss} | {told} |", flush=True)
        worst = max(worst, loss.decibels)
    return int(worst > MOST_LOSS_DB)


if __name__ == "__main__":
    raise SystemExit(main())
