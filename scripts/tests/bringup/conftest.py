"""Simulated boards around one tiny core, so that the tests share two builds."""

from contextlib import ExitStack
from pathlib import Path

import pytest

from sscl_model import Code, Core
from sscl_model.device.selftest import Kit
from sscl_tb.sim.board_sim import SimulatedBoard, kit_files
from sscl_tb.sim.verilator import Design
from sscl_tools.bringup import Board, Link
from sscl_tools.bringup.target import simulated_kit


@pytest.fixture(scope="session")
def kit() -> Kit:
    core = Core(symbol_bits=2, list_size=2, pes=16, max_n=64, beat_llrs=4, slots=2, nr=False)
    return simulated_kit(core, Code.construct(64, 44, "crc6"))


@pytest.fixture(scope="session")
def tiny():
    """The flags that describe `kit`."""
    code = "--n 64 --k 44 --crc crc6"
    return f"{code} --symbol-bits 2 --list-size 2 --pes 16 --beat-llrs 4 --slots 2 --no-nr"


@pytest.fixture
def stack():
    with ExitStack() as opened:
        yield opened


@pytest.fixture
def device(kit, stack):
    started = stack.enter_context(SimulatedBoard(kit))
    assert started.leds()["passed"]
    return started


@pytest.fixture
def board(device, stack):
    """The timeout is long, so that a busy machine does not look like a dead board."""
    return Board(stack.enter_context(Link(device.port, timeout=1)))


@pytest.fixture(scope="session")
def breakable():
    """Makes a kit's design with the faults of broken_board.v to choose from."""

    def design(kit):
        files, top = kit_files(kit), "sscl_bringup.v"
        assert files[top].count("\nsscl_decoder ") == 1
        files[top] = files[top].replace("\nsscl_decoder ", "\nbroken_decoder ")
        files["broken_board.v"] = Path(__file__).with_name("broken_board.v").read_text()
        return Design(files, "broken_board")

    return design
