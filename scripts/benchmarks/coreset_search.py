"""The cycles that a search of a CORESET takes on `fpga`, and what it finds in noise."""

import argparse
from collections import Counter
from collections.abc import Sequence

import numpy as np

from sscl_model import Core, fast
from sscl_model.bits import Array
from sscl_model.device.nr_cores import receive
from sscl_model.device.nr_timing import ReceiverTimeline
from sscl_model.device.packets import MAX_RNTIS, Header, Result, receiver_request
from sscl_model.nr.coreset import CCE_BITS, Candidate, Coreset
from sscl_model.nr.coreset_search import CoresetSearch
from sscl_model.nr.downlink import Dci, coreset_signs, random_dcis
from sscl_model.nr.search_space import SearchSpace
from sscl_tools.sweep.comparison import markdown_table

CORE, CORESET, SEED = Core.preset("fpga"), Coreset(144, 2, 2, 3, 500), 500
HANDSET_SIZES, MONITOR_SIZES = (40, 57), (39, 41, 44, 57)
HANDSET = SearchSpace((6, 6, 4, 4, 2)).candidates(CORESET.cces)
AMPLITUDE, CYCLES_ESN0 = 16, 6.0


def noisy(rng: np.random.Generator, coreset: Coreset, dcis: Sequence[Dci], esn0: float) -> Array:
    signs = coreset_signs(coreset, dcis, SEED)
    return np.clip(np.rint(AMPLITUDE * rng.normal(signs, 10 ** (-esn0 / 20))), -128, 127)


def floor(esn0: float) -> int:
    """Midway between the mean magnitudes of noise and of a DCI, or none if they are too close."""
    sigma, grid = 10 ** (-esn0 / 20), np.linspace(-6, 6, 1201)
    empty, used = (
        np.average(abs(a + sigma * grid), weights=np.exp(-(grid**2) / 2)) for a in (0, 1)
    )
    return round(AMPLITUDE * CCE_BITS * (empty + used) / 2) if esn0 >= CYCLES_ESN0 else 0


def request(search: CoresetSearch, sizes: Sequence[int], rntis: Sequence[int] = ()) -> Header:
    header = Header("dci", sizes[0], search.coreset.e, rntis[0] if rntis else 0, any_rnti=not rntis)
    search = search._replace(more_rntis=rntis[1:])
    return header._replace(more_sizes=sizes[1:], seed=SEED, search=search)


def cycles(rng: np.random.Generator, header: Header, used: int) -> int:
    """From reset, with so many CCEs in use."""
    assert isinstance(header.search, CoresetSearch)
    coreset, sizes = header.search.coreset, (header.payload_bits, *header.more_sizes)
    soft_bits = noisy(rng, coreset, random_dcis(rng, coreset.candidates, sizes, used), CYCLES_ESN0)
    return ReceiverTimeline(CORE, fast.decode).first_valid(header, 0, soft_bits)[-1]


def cycle_rows(count: int) -> list[list[str]]:
    rng, rows, least = np.random.default_rng(1), [], floor(CYCLES_ESN0)
    cases = (("Handset", HANDSET, HANDSET_SIZES, range(1, 9)), ("Monitor", (), MONITOR_SIZES, ()))
    for name, candidates, sizes, rntis in cases:
        for used, level in (12, least), (24, least), (36, least), (48, least), (24, 0):
            header = request(CoresetSearch(CORESET, candidates, floor=level), sizes, rntis)
            taken = [cycles(rng, header, used) for _ in range(count)]
            figures = f"{np.mean(taken):,.0f}", f"{max(taken):,}"
            rows.append([name, str(used), "yes" if level else "no", *figures])
    largest = request(CoresetSearch(Coreset(270, 3, 3, 2)), range(80, 85))
    return [*rows, ["Largest", "135", "no", "", f"{cycles(rng, largest, 135):,}"]]


def _is(dci: Dci, result: Result) -> bool:
    return result.ok and result.rnti == dci.rnti and np.array_equal(result.bits, dci.bits)


def decodes_singly(dci: Dci, soft_bits: Array, any_rnti: bool) -> bool:
    own = soft_bits[CORESET.positions(Candidate(dci.level, dci.cce))]
    header = Header("dci", len(dci.bits), len(own), dci.rnti * (not any_rnti), seed=SEED)
    packet = receiver_request(header._replace(any_rnti=any_rnti), own)
    return _is(dci, receive(CORE, packet, fast.decode)[0])


def detection_row(esn0: float, any_rnti: bool, count: int) -> list[str]:
    """Three quarters of the CCEs are in use. A list has the RNTIs of up to eight of their DCIs."""
    rng, tally = np.random.default_rng([2, round(esn0) + 100]), Counter[str]()
    for _ in range(count):
        dcis = random_dcis(rng, CORESET.candidates, MONITOR_SIZES, 3 * CORESET.cces // 4)
        soft_bits, wanted = noisy(rng, CORESET, dcis, esn0), dcis if any_rnti else dcis[:MAX_RNTIS]
        rntis = () if any_rnti else [dci.rnti for dci in wanted]
        header = request(CoresetSearch(CORESET, floor=floor(esn0)), MONITOR_SIZES, rntis)
        *matches, _ = receive(CORE, receiver_request(header, soft_bits), fast.decode)
        right = {id(m): d for m in matches for d in dcis if _is(d, m) and (m.level, m.cce) == d[:2]}
        tally.update("marked" if m.ambiguous else "false" for m in matches if id(m) not in right)
        tally["sent"] += len(wanted)
        for dci in wanted:
            found = any(each is dci for each in right.values())
            for name, blind in ("known", False), ("blind", True):
                if (any_rnti or not blind) and decodes_singly(dci, soft_bits, blind):
                    tally.update([name, f"{name} {found}"])
    shares = [
        f"{100 * tally[f'{name} True'] / tally[name]:.2f}% of {tally[name]:,}"
        if tally[name]
        else ""
        for name in ("known", "blind")
    ]
    false = f"{tally['false']}" + f" (+{tally['marked']})" * bool(tally["marked"])
    asked = "any RNTI" if any_rnti else "8 RNTIs"
    return [asked, f"{esn0:g}", f"{tally['sent']:,}", *shares, false]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=("cycles", "detection"))
    parser.add_argument(
        "--coresets", type=int, help="for each row (default: 50, or 150 for detection)"
    )
    args = parser.parse_args()
    if args.table == "cycles":
        heading = ["Search", "CCEs in use", "Floor", "Mean cycles", "Most"]
        print(markdown_table(heading, cycle_rows(args.coresets or 50)))
        return
    count = args.coresets or 150
    rows = [detection_row(db, blind, count) for blind in (False, True) for db in (0, 3, 6)]
    singly = [f"Found, of those that decode singly for {r}" for r in ("their RNTI", "any RNTI")]
    print(markdown_table(["Asked for", "Es/N0, dB", "DCIs sent", *singly, "False matches"], rows))


if __name__ == "__main__":
    main()
