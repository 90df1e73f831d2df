"""The error rates of systematic codes, and of lengths that are no power of two.

Fails if a systematic code's FER is not the plain code's, or the default construction of a length
loses more than 0.15 dB to 5G's uplink code.
"""

import argparse
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from sscl_model import Code, Core, nr
from sscl_tools.sweep import options
from sscl_tools.sweep.aff3ct import REFERENCES, standard_score
from sscl_tools.sweep.comparison import Study, decibels, markdown_table
from sscl_tools.sweep.link import Link, PolarLink
from sscl_tools.sweep.nr_link import NrLink
from sscl_tools.sweep.runner import Limits
from sscl_tools.sweep.statistics import Estimate, crossing
from sscl_tools.sweep.workers import open_workers

CORES = {"Default": Core(), "`adaptive`": Core.preset("adaptive")}
TWIN_EBN0, LARGEST_SCORE = 1.75, 3
CURVES = {"sc": ("(1024,512), SC", (1.5, 2.0, 2.5)), "list": ("(2048,1056), L=8", (1.0, 1.2, 1.4))}
LENGTHS, RATES = (200, 768, 900), ("1/3", "1/2", "2/3", "5/6")
TARGET_FER, LARGEST_LOSS = 1e-2, 0.15


def systematic(link: PolarLink) -> PolarLink:
    return replace(link, code=replace(link.code, systematic=True))


def beside_the_plain_code(study: Study) -> bool:
    rows, scores = [], []
    for index, (name, core) in enumerate(CORES.items()):
        link = PolarLink(Code.construct(), core)
        (plain,) = study.curve(f"plain-{index}", link, [TWIN_EBN0])
        (twin,) = study.curve(f"systematic-{index}", systematic(link), [TWIN_EBN0])
        scores.append(standard_score(twin, plain))
        fers, bers = (
            (f"{plain.fer:.2e}", f"{twin.fer:.2e}"),
            (f"{plain.ber:.2e}", f"{twin.ber:.2e}"),
        )
        rows.append((name, *fers, f"{scores[-1]:+.1f}", *bers))
    heads = "Plain FER", "Systematic FER", "Standard errors", "Plain BER", "Systematic BER"
    print(markdown_table(("Core", *heads), rows), end="\n\n")
    return max(map(abs, scores)) <= LARGEST_SCORE


def beside_aff3ct(study: Study, folder: Path) -> None:
    rows = []
    for name, (title, ebn0s) in CURVES.items():
        published = REFERENCES[name].points(folder)
        for ebn0 in ebn0s:
            (ours,) = study.curve(f"{name}-{ebn0}", systematic(REFERENCES[name].link(ebn0)), [ebn0])
            theirs = published[ebn0].ber
            rows.append(
                (title, ebn0, f"{theirs:.2e}", f"{ours.ber:.2e}", f"{ours.ber / theirs:.2f}")
            )
    heads = "Curve", "Eb/N0, dB", "AFF3CT's BER", "`float` BER", "Ratio"
    print(markdown_table(heads, rows), end="\n\n")


def beside_5g(study: Study) -> bool:
    def needed(name: str, link: Link) -> Estimate:
        found = crossing(study.curve(name, link, options.ebn0_list("0:8:0.25")), TARGET_FER)
        assert found, name
        return found

    rows, worst = [], 0.0
    for n in LENGTHS:
        for rate in RATES:
            a = round(n * Fraction(rate))
            uplink = needed(f"uci-{n}-{a}", NrLink(nr.Format("uci", a, n), Core()))
            codes = {name: Code.construct(n, a + 11, "crc11", name) for name in ("nr", "ga")}
            losses = [
                needed(f"{name}-{n}-{a}", PolarLink(code, Core())).minus(uplink)
                for name, code in codes.items()
            ]
            worst = max(worst, losses[0].value)
            kind = "Shortened" if codes["nr"].shortened else "Punctured"
            cells = (decibels(loss, signed=True) for loss in losses)
            rows.append((n, rate, kind, f"{uplink.value:.2f}", *cells))
    heads = "Length", "Rate", "Unsent bits", "5G needs, dB", "`nr` loses, dB", "`ga` loses, dB"
    print(markdown_table(heads, rows))
    return worst <= LARGEST_LOSS


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("curves", type=Path, help="the folder that holds AFF3CT's two files")
    parser.add_argument("-o", "--output", type=Path, default=Path("build/own-codes"))
    options.add_worker_options(parser)
    args = parser.parse_args()
    with open_workers(args.jobs, args.scheduler) as workers:
        study = Study(args.output, Limits(errors=500), args.seed, workers)
        equal = beside_the_plain_code(study)
        beside_aff3ct(study, args.curves)
        close = beside_5g(study._replace(limits=Limits(errors=200, fer=TARGET_FER)))
    return not (equal and close)


if __name__ == "__main__":
    sys.exit(main())
