"""The register driver against a scripted bus. The benches run it on the RTL."""

import pytest

from sscl_model import Code, Core, InputError
from sscl_model.device import registers as reg
from sscl_model.device.driver import DeviceError, Driver, slot_writes

CODE = Code.construct(32, 16, "crc6")


class ScriptedBus:
    def __init__(self, **values):
        decoder = reg.DECODER.pack(symbol_bits=2, list_size=4, keep=3, log_pes=3, log_max_n=6)
        sizes = reg.SIZES.pack(llr_bits=5, internal_bits=6, metric_bits=7, beat_llrs=4, slots=2)
        values = {
            "ID": reg.IDENTITY,
            "VERSION": 0x10007,
            "DECODER": decoder,
            "SIZES": sizes,
            "OPTIONS": reg.OPTIONS.pack(trace_bits=32),
        } | values
        self.values = {getattr(reg, name).address: value for name, value in values.items()}
        self.writes = []

    def read32(self, address):
        return self.values[address]

    def write32(self, address, value):
        self.writes.append((address, value))


def test_the_core_is_read_back_from_a_later_minor_version():
    assert Driver(ScriptedBus()).core == Core(2, 4, 3, 8, 64, 5, 6, 7, 4, 2, nr=False)


def test_a_core_of_version_1_0_is_not_asked_for_its_options():
    bus = ScriptedBus(VERSION=0x10000)
    del bus.values[reg.OPTIONS.address]
    assert Driver(bus).core == Core(2, 4, 3, 8, 64, 5, 6, 7, 4, 2, nr=False)


def test_sure_bits_go_only_to_a_core_that_heeds_them():
    code = Code(32, CODE.info, CODE.crc, sure=(28, 29, 30, 31))
    bus = ScriptedBus(CODE_STATUS=16, OPTIONS=reg.OPTIONS.pack(trace_bits=8, sure_llrs=4, taper=1))
    driver = Driver(bus)
    driver.load(1, code)
    assert (driver.core.sure_llrs, driver.core.taper, driver.core.trace_bits) == (4, True, 8)
    assert bus.writes[2:4] == [(0x60, 0x80), (0x50, 0xFEE8E880)]
    assert slot_writes(code, 1, Core()) == bus.writes[:2] + bus.writes[3:]


def test_a_load_makes_the_writes_of_the_programmers_guide():
    bus = ScriptedBus(CODE_STATUS=16)
    Driver(bus).load(1, CODE)
    assert bus.writes == [(0x40, 0x605), (0x44, 0x21), (0x50, 0xFEE8E880), (0x54, 1)]
    assert bus.writes == slot_writes(CODE, 1)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"ID": 0xFFFFFFFF}, "no decoder here"),
        ({"VERSION": 0x20000}, "version 2.0"),
        ({"DECODER": 0}, "impossible parameters"),
    ],
)
def test_another_device_is_refused(values, cause):
    with pytest.raises(DeviceError, match=cause):
        Driver(ScriptedBus(**values))


@pytest.mark.parametrize(
    ("status", "cause"), [(reg.CODE_STATUS.pack(k=16, bad_crc=1), "bad_crc"), (15, "counted 15")]
)
def test_a_code_that_arrived_damaged_is_not_committed(status, cause):
    bus = ScriptedBus(CODE_STATUS=status)
    with pytest.raises(DeviceError, match=cause):
        Driver(bus).load(0, CODE)
    assert reg.CODE_COMMIT.address not in dict(bus.writes)


@pytest.mark.parametrize(
    ("slot", "code"),
    [
        (2, CODE),
        (-1, CODE),
        (0, Code.construct(128, 64)),
        (0, Code.construct(16, 8, "none")),
        (0, Code.construct(32, 16, "none", bit_reversed=True)),
        (0, Code(32, (30, 31), parity=(29,))),
    ],
)
def test_what_the_core_cannot_take_is_refused_before_any_write(slot, code):
    bus = ScriptedBus()
    with pytest.raises(InputError):
        Driver(bus).load(slot, code)
    assert not bus.writes


def test_a_5g_channel_loads_in_one_call():
    decoder = reg.DECODER.pack(symbol_bits=2, list_size=4, keep=3, log_pes=3, log_max_n=6, nr=1)
    bus = ScriptedBus(DECODER=decoder, CODE_STATUS=18)
    form = Driver(bus).load_nr(1, "uci", 12, 42)
    assert (form.channel, form.payload_bits, form.e) == ("uci", 12, 42)
    assert bus.writes == slot_writes(form.code, 1)
    assert (reg.CODE_PARITY.address, 27 | 39 << 10 | 56 << 20) in bus.writes
