"""Decoded frames as JSON lines."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from sscl_model import Decoded


def json_lines(
    first: int,
    decoded: Decoded,
    cycles: Sequence[int] | None = None,
    more: Sequence[dict[str, Any]] | None = None,
) -> str:
    """One line for each frame of a batch whose first frame has the number `first`.

    `more` has further fields for each frame.
    """
    lines = []
    for index, digits in enumerate(decoded.bits.astype(np.uint8) + ord("0")):
        record = {
            "frame": first + index,
            "bits": digits.tobytes().decode(),
            "crc_ok": bool(decoded.crc_ok[index]),
        }
        if cycles is not None:
            record["cycles"] = int(cycles[index])
        if decoded.erased[index]:
            record["erased"] = True
        if decoded.fallback is not None:
            record["fallback"] = bool(decoded.fallback[index])
        lines.append(json.dumps(record | (more[index] if more else {})) + "\n")
    return "".join(lines)
