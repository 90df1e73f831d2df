"""The manual's worked example, and the figures and names that no other test holds to the code."""

import re
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pytest

from sscl_model import Code, Core
from sscl_model.bits import unpack
from sscl_model.decoding.decoder import decode
from sscl_model.decoding.timing import WORD_BITS, Timeline

ROOT = Path(__file__).parents[2]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]


def prose(page):
    return " ".join((ROOT / page).read_text().split())


@pytest.fixture
def theory(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts" / "benchmarks")
    return import_module("theory_pictures")


def test_the_theory_pictures_are_the_models(theory):
    for file, text in theory.pictures(theory.Example()).items():
        assert file.read_text() == text, "run python scripts/benchmarks/theory_pictures.py"


def test_the_pictured_tree_has_the_llrs_that_the_model_decides_on(theory):
    example = theory.Example()
    for symbol, path in ((example.first, 0), (example.second, example.parent)):
        assert (example.node(symbol.position, theory.M)[0] == symbol.llrs[0, path]).all()
    assert (example.decoder.u[0, example.chosen] == example.u).all()


def test_the_theory_page_has_the_models_numbers(theory):
    example, code, core, digits = theory.Example(), theory.CODE, theory.CORE, theory.digits
    first, second, parent = example.first, example.second, example.parent
    wrong = np.flatnonzero((example.llrs < 0) != example.codeword)
    (a, b), (left, sums) = example.llrs[[0, 8]], example.node(0, 8)
    paths, each = second.penalties[0].shape
    penalties = second.penalties[0, parent]
    (flipped,) = np.flatnonzero(unpack(second.flips[0, parent, penalties.argmin()], theory.M))
    offered = second.path_metrics[0, :, None] + np.sort(second.penalties[0])[:, : core.keep]
    last, next_best = np.sort(offered, axis=None)[core.list_size - 1 : core.list_size + 1]
    survivors, metrics = np.bincount(second.parents[0], minlength=3), example.decoder.metrics[0]
    arithmetic = example.decoder.arithmetic
    alone = decode(replace(core, list_size=1, keep=1), code, arithmetic, example.llrs[None])
    assert last == next_best and not survivors[2] and not alone.crc_ok[0]
    assert np.flatnonzero(example.decoder.syndromes[0] == 0).tolist() == [example.chosen]
    page = prose("docs/theory.md")
    for words in (
        f"N = {code.n} and K = {code.k}, with a {code.crc.width}-bit CRC",
        f"The payload is `{digits(example.payload)}`",
        f"its CRC is `{digits(example.u[code.message_positions[code.payload_bits :]])}`",
        "the wrong sign to bits {}, {} and {}.".format(*wrong),
        *(f"M = {core.symbol_bits} bits", f"L = {core.list_size} guesses", f"q = {core.keep} ways"),
        f"f({a}, {b}) = {left[0]}.",
        f"g({a}, {b}, {sums[0]}) = {example.node(8, 8)[0][0]}.",
        f"At node 1 that is a penalty of {np.maximum(-example.node(0, 4)[0], 0).sum()}.",
        f"for path {parent}, which is the right one",
        f"**hard decision**, `{digits(1 * (second.llrs[0, parent] < 0))}`",
        f"The other {each} are",
        f"flips bit {flipped}, for a penalty of {penalties.min()}.",
        f"The {paths} paths now have {paths * each} candidates",
        f"best of those {offered.size}.",
        f"Path 0 has {survivors[0]} survivors",
        f"tie at {last} for",
        f"`{theory.symbol_value(first.codewords[0, 0])}` look better",
        f"the `{digits(example.u[4:8])}` that was sent",
        f"it returns `{digits(alone.bits[0])}`",
        f"as path {example.chosen}, with a metric of {metrics[example.chosen]} against",
        f"the best path's {metrics.min()},",
    ):
        assert words in page


def test_the_readme_has_the_latency_of_frames_that_come_back_to_back():
    core, code = Core.preset("fpga"), Code.construct()
    timeline, drained, latencies = Timeline(core), None, []
    for _ in range(30):
        last_beat = timeline.taken + code.n // core.beat_llrs
        valid = timeline.first_valid(code, last_beat, drained)
        drained = valid + code.payload_bits // WORD_BITS - 1
        latencies.append(valid - last_beat)
    assert f"takes up to {max(latencies):,} cycles" in prose("README.md")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_a_pages_python_names_and_source_files_exist(page):
    text = page.read_text()
    for name in set(re.findall(r"`(sscl_(?:model|tb|tools)(?:\.\w+)+)", text)):
        assert resolve_name(name) is not None
    for path in set(re.findall(r"`((?:model|rtl|tb|scripts|docs)/[\w./-]+)`", text)):
        assert (ROOT / path).exists(), path
