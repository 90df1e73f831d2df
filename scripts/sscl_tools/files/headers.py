"""Tells a line of damaged values from the titles and headers that may stand above the data."""

import re

from .table import Wanted

MISSING = re.compile(r"#?n/?a|null|none", re.IGNORECASE)

_LOOKALIKES = str.maketrans("OolI", "0011")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_FRACTION = re.compile(r"[-+]?\d*[.,]\d{2,}([eE][-+]?\d+)?")
# What a simulator prints for bits that it does not know.
_UNKNOWN = re.compile(r"[xz]+|[01]+", re.IGNORECASE)
_FEWEST_BITS = 4
_FEWEST_LABELLED_BITS = 8


def is_damaged(tokens: list[str], words: list[str], wanted: Wanted) -> bool:
    """Whether a line of `tokens`, of which the `words` are no numbers, was meant as values."""
    joined = "".join(tokens)
    if all(map(MISSING.fullmatch, words)):
        return True
    if len(joined) >= _FEWEST_BITS and all(map(_UNKNOWN.fullmatch, tokens)):
        return True
    if wanted.bits or not wanted.frames:
        others = len(joined.translate(_LOOKALIKES).replace("0", "").replace("1", ""))
        if len(joined) >= _FEWEST_BITS and 4 * others <= len(joined) and len(words) <= 2:
            return True
        least = min(wanted.width or _FEWEST_LABELLED_BITS, _FEWEST_LABELLED_BITS)
        if re.search(rf"(?<!\d)[01]{{{max(least, _FEWEST_BITS)},}}(?!\d)", " ".join(tokens)):
            return True
        if re.fullmatch(rf"[01xz]{{{_FEWEST_BITS},}}", words[0], re.IGNORECASE):
            return True
    return len(words) == 1 and _is_mistyped(words[0], wanted)


def has_lookalikes(word: str) -> bool:
    """Whether a word in hex or binary has a letter for the digit that it resembles."""
    is_word = re.fullmatch("[0-9a-fA-F]+", word.translate(_LOOKALIKES))
    return bool(is_word and re.search(r"\d|^O.?$", word))


def _is_mistyped(word: str, wanted: Wanted) -> bool:
    """A number with a letter for the digit that it resembles, or a fraction with a stray one."""
    # These may well name a column of LLRs.
    if wanted.llrs and re.fullmatch(r"[lI]\d?", word):
        return False
    if _NUMBER.fullmatch(word.translate(_LOOKALIKES)):
        return len(word) == 1 or any(map(str.isdigit, word))
    return bool(_FRACTION.fullmatch(word[1:]))
