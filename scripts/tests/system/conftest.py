"""A small generated folder of each top."""

from pathlib import Path
from typing import NamedTuple

import pytest

from sscl_model import Code, Core
from sscl_model.device.nr_cores import TOPS, top_module
from sscl_tools import api
from sscl_tools.deliverables.order import Order


class Generated(NamedTuple):
    folder: Path
    order: Order
    name: str


@pytest.fixture(scope="session", params=TOPS)
def generated(request, tmp_path_factory):
    """Tests share it, so they write only to their own folders."""
    code, core = Code.construct(64, 40, "crc16"), Core(list_size=2, pes=4, max_n=128)
    folder = tmp_path_factory.mktemp(request.param)
    api.generate(folder, code, core, top=request.param, prefix="Rx_1")
    return Generated(
        folder, Order(core, code, request.param, "Rx_1"), top_module(request.param, "Rx_1")
    )
