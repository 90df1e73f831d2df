"""What the receiver on `--preset fpga` loses against floating point near BLER 1e-2.

The receiver gets each frame as bytes, and sets its own gain. A loss over 0.1 dB fails.
"""

import argparse

from losses import losses

from sscl_model import Core, nr
from sscl_tools.sweep import options
from sscl_tools.sweep.comparison import markdown_table
from sscl_tools.sweep.nr_link import NrLink

MOST_LOSS_DB = 0.1

# Each size, with an Eb/N0 at which floating point is near the target.
SIZES = {
    ("pbch", 32, 864): 3.3,
    ("uci", 16, 4000): 2.5,
    ("dci", 40, 216): 3.2,
    ("uci", 100, 400): 1.6,
    ("dci", 40, 108): 4.2,
    ("uci", 300, 420): 3.1,
    ("uci", 400, 1200): 1.85,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    about = "floating point's, for each row (default 300)"
    parser.add_argument("--errors", type=options.count, default=300, help=about)
    parser.add_argument("--seed", type=int, default=0)
    args, worst = parser.parse_args(), 0.0
    print(markdown_table(["Channel, A, E", "Rate matching", "Eb/N0", "BLER", "Loss, dB"], []))
    for size, ebn0 in SIZES.items():
        form = nr.Format(*size)
        links = NrLink(form, Core(), "float"), NrLink(form, Core.preset("fpga"), top="receiver")
        rate, (loss,) = losses(links, ebn0, args.errors, args.seed)
        name = f"{form.channel.upper()} {form.payload_bits}, {form.e}"
        kind = form.mode + ", two segments" * (form.segments > 1)
        print(f"| {name} | {kind} | {ebn0:g} | {rate:.1e} | {loss} |", flush=True)
        worst = max(worst, loss.decibels)
    return int(worst > MOST_LOSS_DB)


if __name__ == "__main__":
    raise SystemExit(main())
