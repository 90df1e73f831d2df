"""The decoder's C header and driver, with systematic codes and unsent bits."""

import pytest

from sscl_model import Code, Core
from sscl_model.device import dma
from sscl_model.device import registers as reg
from sscl_model.device.driver import slot_writes
from sscl_tb.sim.c_model import STRICT
from sscl_tb.sim.verilator import run_tool
from sscl_tools.deliverables.order import Order
from sscl_tools.deliverables.software import c_files

CORE = Core.preset("fpga", max_n=64, systematic=True, any_length=True)
CODE = Code.construct(45, 18, "crc6", systematic=True)

BUS = r"""
#include <stdio.h>
extern unsigned options;
#define SSCL_READ32(base, address) ((void)(base), (address) == SSCL_REG_OPTIONS ? options : \
                                    (address) == SSCL_REG_CODE_STATUS ? 0u : ~0u)
#define SSCL_WRITE32(base, address, value) \
    ((void)(base), (value) && printf("%u %u\n", address, value))
"""
MAIN = r"""
#include <stdlib.h>
#include "c/sscl_decoder_driver.h"
unsigned options;
int main(int count, char **words) {
    const struct sscl_request request = {0, 0, 0};
    const int8_t llrs[45] = {1, 2, 3, [44] = -1};
    uint8_t packet[SSCL_REQUEST_BYTES(45)];
    size_t length = sscl_build_request(packet, sizeof packet, &request, llrs, 45), i;

    for (i = 0; i < length; i++)
        printf("%02x", packet[i]);
    printf("\n%d\n", (int)sscl_build_request(packet, sizeof packet - 1, &request, llrs, 45));
    options = (unsigned)atol(words[count - 1]);
    puts(sscl_status_text(sscl_load(0, 1, sscl_reset_code())));
    return 0;
}
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The program's lines, on a bus whose OPTIONS has these flags."""
    folder = tmp_path_factory.mktemp("c")
    (folder / "c").mkdir()
    for name, text in (c_files(Order(CORE, CODE)) | {"bus.h": BUS, "main.c": MAIN}).items():
        (folder / name).write_text(text)
    sources = "main.c", "c/sscl_decoder_driver.c", "c/sscl_code.c"
    run_tool(["gcc", *STRICT, "-Wno-unused-value", "-include", "bus.h", *sources], folder)
    return lambda **flags: run_tool([folder / "a.out", str(reg.OPTIONS.pack(**flags))]).splitlines()


def test_a_request_is_padded_to_whole_beats(run):
    expected = dma.decoder_request([1, 2, 3, *[0] * 41, -1], beat_llrs=CORE.beat_llrs)
    assert len(expected) == dma.HEADER_BYTES + 48
    assert run()[:2] == [expected.hex(), "0"]


def test_the_driver_makes_the_python_drivers_writes(run):
    writes = [f"{address} {value}" for address, value in slot_writes(CODE, 1, CORE) if value]
    assert any(write.startswith(f"{reg.CODE_UNSENT.address} ") for write in writes)
    assert run(systematic=1, any_length=1)[2:] == [*writes, "ok"]


@pytest.mark.parametrize("only", ["systematic", "any_length"])
def test_the_driver_writes_nothing_to_a_core_that_lacks_an_option(run, only):
    assert run(**{only: 1})[2:] == ["the core cannot decode this code"]
