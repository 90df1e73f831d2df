"""The pictures of docs/theory.md: one small frame, as the reference model decodes it."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from sscl_model import Code, Core, awgn_llrs, encode, quantise
from sscl_model.bits import Array, pack, polar_transform, unpack
from sscl_model.decoding.arithmetic import Fixed
from sscl_model.decoding.combination import recursive_table
from sscl_model.decoding.decoder import ListDecoder, Symbol
from sscl_model.decoding.pruning import stage1

FOLDER = Path(__file__).parents[2] / "docs" / "theory"
CODE = replace(Code.construct(16, 9, "4:0x3"), sure=(12, 13, 14, 15))
CORE = Core(symbol_bits=4, list_size=4, keep=3, sure_llrs=4, max_n=16, pes=4)
M = CORE.symbol_bits
# With this noise the word that was sent is never the best path, so it takes the list and the CRC.
SEED, EBN0 = 422, 3.0
PLAIN, GREY, BLUE, GREEN, RED = "#ffffff", "#e8e8e8", "#d6e6fa", "#cdeccd", "#fadad7"


class Example:
    """The frame, the two symbols that split its paths, and the final list."""

    def __init__(self) -> None:
        rng = np.random.default_rng(SEED)
        payloads = rng.integers(0, 2, (1, CODE.payload_bits))
        codewords = encode(CODE, payloads)
        llrs = quantise(CORE, awgn_llrs(codewords, EBN0, CODE.rate, rng), code=CODE)
        symbols: list[Symbol] = []
        self.decoder = ListDecoder(CORE, CODE, Fixed(CORE), llrs, symbols.append)
        self.first, self.second = symbols
        self.payload, self.codeword, self.llrs = payloads[0], codewords[0], llrs[0].astype(int)
        self.u = polar_transform(self.codeword)
        self.chosen = int(self.decoder.choose(np.zeros(1, int))[2][0])
        self.parent = int(self.second.parents[0, self.chosen])

    def node(self, position: int, size: int) -> tuple[Array, Array]:
        """A node's LLRs and its codeword, on the path that was sent."""
        codeword = polar_transform(self.u[position : position + size])
        if size == CODE.n:
            return self.llrs, codeword
        start, arithmetic = position & ~size, self.decoder.arithmetic
        a, b = np.split(self.node(start, 2 * size)[0], 2)
        if position == start:
            return arithmetic.f(a, b), codeword
        return arithmetic.g(a, b, self.node(start, size)[1]), codeword


class Picture:
    def __init__(self, width: int, height: int) -> None:
        self.parts = [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" font-family="Helvetica, Arial, sans-serif" '
            'font-size="14">',
            f'<rect width="{width}" height="{height}" fill="{PLAIN}"/>',
        ]

    def text(self, x: float, y: float, text: object, anchor: str = "middle") -> None:
        self.parts.append(f'<text x="{x:g}" y="{y + 5:g}" text-anchor="{anchor}">{text}</text>')

    def cell(self, x: float, y: float, width: float, text: object, fill: str = PLAIN) -> None:
        """A box around the point (x, y)."""
        self.parts.append(
            f'<rect x="{x - width / 2:g}" y="{y - 13:g}" width="{width:g}" height="26" '
            f'fill="{fill}" stroke="#777777"/>'
        )
        self.text(x, y, text)

    def row(self, x: float, y: float, values: Array, fill: str, width: int = 34) -> None:
        for place, value in enumerate(values):
            self.cell(x + (place - (len(values) - 1) / 2) * width, y, width, value, fill)

    def line(self, x1: float, y1: float, x2: float, y2: float) -> None:
        self.parts.append(f'<path d="M{x1:g} {y1:g}L{x2:g} {y2:g}" stroke="#333333"/>')

    def svg(self) -> str:
        return "\n".join([*self.parts, "</svg>", ""])


def digits(bits: Iterable[int]) -> str:
    return "".join(map(str, bits))


def symbol_value(codeword: int) -> str:
    return digits(polar_transform(unpack(codeword, M)))


def tree(example: Example) -> Picture:
    picture, kinds = Picture(820, 450), ("rate-0 node", "symbol", "symbol", "rate-1 node")
    for y, size in ((50, 16), (185, 8), (320, 4)):
        picture.text(10, y, "LLRs", "start")
        picture.text(10, y + 26, "codeword", "start")
        for position in range(0, CODE.n, size):
            x, (llrs, codeword) = 90 + 45 * (position + size / 2), example.node(position, size)
            picture.row(x, y, llrs, BLUE)
            picture.row(x, y + 26, codeword, PLAIN)
            if size > M:
                for side, name in ((-1, "f"), (1, "g")):
                    reach = side * 45 * size / 4
                    picture.line(x + side * 10, y + 39, x + reach, y + 122)
                    picture.text(x + reach / 2 + side * 22, y + 70, name)
                continue
            picture.text(x, y + 108, f"{position // M + 1}: {kinds[position // M]}")
            for bit in range(position, position + M):
                fill = GREEN if CODE.info_mask[bit] else GREY
                picture.cell(x + 34 * (bit % M - 1.5), y + 74, 34, example.u[bit], fill)
    picture.text(450, 20, "root: the channel")
    picture.text(10, 394, "bits of u", "start")
    return picture


def combination(example: Example) -> Picture:
    picture, llrs = Picture(820, 310), example.second.llrs[0, example.parent]
    costs = np.stack([0 * llrs, abs(llrs)], axis=-1)
    even, odd, table = map(recursive_table, (costs[0::2], costs[1::2], costs))
    for y, name, values in ((114, "bit", np.arange(M)), (140, "LLR", llrs)):
        picture.text(10, y, name, "start")
        picture.row(180, y, values, BLUE if values is llrs else PLAIN)
    for y, name, values in (
        (166, "hard decision", 1 * (llrs < 0)),
        (192, "cost of a flip", costs[:, 1]),
    ):
        picture.text(10, y, name, "start")
        picture.row(180, y, values, PLAIN)
    picture.text(630, 20, "even table: flips of bits 0 and 2")
    picture.text(370, 60, "odd table:")
    picture.text(370, 78, "flips of bits 1 and 3")
    for half in range(4):
        low, high = unpack(half, 2)
        picture.cell(504 + 84 * half, 50, 84, f"{low}.{high}. : {even[half]}", BLUE)
        picture.cell(370, 114 + 26 * half, 84, f".{low}.{high} : {odd[half]}", BLUE)
    for flip, bits in enumerate(unpack(np.arange(1 << M), M)):
        fill = GREEN if flip in example.second.flips[0, example.parent] else GREY
        x, y = 504 + 84 * pack(bits[0::2]), 114 + 26 * pack(bits[1::2])
        picture.cell(x, y, 84, f"{digits(bits)} : {table[flip]}", fill)
    picture.text(630, 226, "flip pattern : penalty = row + column")
    for y, fill, meaning in ((256, GREEN, "a candidate"), (286, GREY, "would set the frozen bit")):
        picture.cell(504, y, 34, "", fill)
        picture.text(532, y, meaning, "start")
    return picture


def pruning(example: Example) -> Picture:
    picture, symbol = Picture(820, 330), example.second
    before, penalties = symbol.path_metrics[0], symbol.penalties[0]
    kept, flips = stage1(penalties, symbol.flips[0], CORE.keep)
    words = flips ^ pack(symbol.llrs[0] < 0)[:, None]
    survivors = list(zip(symbol.parents[0], symbol.codewords[0], strict=True))
    for x, first, second in (
        (190, "penalties of each", "path's candidates"),
        (385, "stage 1 keeps", f"q = {CORE.keep} of each path"),
        (535, "+ the path's metric", ""),
        (735, "stage 2 keeps", f"L = {CORE.list_size} of all"),
    ):
        picture.text(x, 18, first)
        picture.text(x, 36, second)
    for path, metric in enumerate(before):
        middle = 96 + 92 * path
        picture.text(10, middle, f"path {path}", "start")
        picture.row(190, middle, penalties[path], PLAIN, 30)
        for rank, penalty in enumerate(kept[path]):
            y, candidate = middle + 26 * (rank - 1), (path, words[path, rank])
            picture.line(310, middle, 365, y)
            picture.cell(385, y, 40, penalty, BLUE)
            picture.line(405, y, 480, y)
            fill = GREEN if candidate in survivors else GREY
            picture.cell(535, y, 110, f"{penalty} + {metric} = {penalty + metric}", fill)
            if candidate in survivors:
                place = survivors.index(candidate)
                picture.line(590, y, 665, 80 + 40 * place)
                label = f"path {place}: metric {symbol.metrics[0, place]}"
                picture.cell(735, 80 + 40 * place, 140, label, GREEN)
    return picture


def paths(example: Example) -> Picture:
    picture, decoder = Picture(820, 250), example.decoder
    titles = ("1: rate-0 node", "2: symbol", "3: symbol", "4: rate-1 node")
    columns = (65, 210, 355, 500, 635, 750)
    for x, title in zip(columns, (*titles, "payload, CRC", "check"), strict=True):
        picture.text(x, 20, title)
    penalty = np.maximum(-example.node(0, M)[0], 0).sum()
    picture.cell(65, 130, 90, f"{'0' * M} : {penalty}", GREEN)
    for path, word in enumerate(example.first.codewords[0]):
        y, fill = 80 + 50 * path, GREEN if path == example.parent else PLAIN
        picture.line(110, 130, 165, y)
        picture.cell(210, y, 90, f"{symbol_value(word)} : {example.first.metrics[0, path]}", fill)
    for path, u in enumerate(decoder.u[0]):
        y, fill = 60 + 40 * path, GREEN if path == example.chosen else PLAIN
        picture.line(255, 80 + 50 * example.second.parents[0, path], 310, y)
        picture.line(400, y, 455, y)
        picture.cell(355, y, 90, f"{digits(u[8:12])} : {example.second.metrics[0, path]}", fill)
        picture.cell(500, y, 90, f"{digits(u[12:])} : {decoder.metrics[0, path]}", fill)
        message = np.split(u[CODE.message_positions], [CODE.payload_bits])
        picture.cell(635, y, 110, ", ".join(map(digits, message)), fill)
        fails = decoder.syndromes[0, path]
        picture.cell(750, y, 70, "fails" if fails else "passes", RED if fails else GREEN)
    picture.text(282, 228, "the node's bits of u : the path's metric after it")
    return picture


def pictures(example: Example) -> dict[Path, str]:
    drawings = (tree, combination, pruning, paths)
    return {FOLDER / f"{draw.__name__}.svg": draw(example).svg() for draw in drawings}


if __name__ == "__main__":
    for file, text in pictures(Example()).items():
        file.write_text(text)
