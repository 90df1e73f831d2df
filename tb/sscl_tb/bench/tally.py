"""What a test leaves in its run's folder when it ends, whether or not it has passed."""

import json
import os
from pathlib import Path

from .cover.points import counts
from .job import FUNCTIONAL, TALLY

# Frames and cycles, over all the tests of this process.
_TOTALS = [0, 0]


def covering() -> bool:
    return bool(os.environ.get("SSCL_COVER"))


def record(frames: int, cycles: int) -> None:
    _TOTALS[0] += frames
    _TOTALS[1] += cycles
    Path(TALLY).write_text(json.dumps(_TOTALS))
    if covering():
        Path(FUNCTIONAL).write_text(json.dumps(counts()))
