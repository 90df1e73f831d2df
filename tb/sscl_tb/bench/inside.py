"""Finds instances inside a core by name, wherever they stand in its hierarchy."""

import os
import re
from collections import deque
from collections.abc import Iterator
from typing import Any

from cocotb.handle import HierarchyObject

from .job import KNOBS

KNOB_NAMES = sorted(set(os.environ.get(KNOBS, "").split()))


def instances(dut: Any, pattern: str) -> Iterator[Any]:
    """Those whose name matches, the shallowest first. A patched core may have none."""
    scopes = deque([dut])
    while scopes:
        for child in scopes.popleft():
            if isinstance(child, HierarchyObject):
                scopes.append(child)
                if re.fullmatch(rf"(u_)?({pattern})\d*", child._name.rpartition(".")[2]):
                    yield child
