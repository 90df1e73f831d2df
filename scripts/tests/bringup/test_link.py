"""A bad cable ends in recovery or in a clear error: never in a hang or a wrong result."""

import os
import random
import threading
import tty
from pathlib import Path

import numpy as np
import pytest

from sscl_model import InputError, fast
from sscl_model.device import registers as core_registers
from sscl_model.device.driver import DeviceError, Write
from sscl_model.device.selftest import packets
from sscl_model.device.selftest import registers as kit_registers
from sscl_model.device.selftest.packets import HEADER, Operation
from sscl_tools.bringup import Board, Link, LinkError

SCRATCH = core_registers.SCRATCH.address


class Cable:
    """Stands between a link and its port, and passes the bytes of each way through a function."""

    def __init__(self, link, outward=bytes, inward=bytes):
        self.port, self.outward, self.inward = link.port, outward, inward
        link.port = self

    def write(self, data):
        self.port.write(self.outward(data))

    def read(self, size):
        return self.inward(self.port.read(size))

    def __getattr__(self, name):
        return getattr(self.port, name)


def drop(byte, rng):
    return []


def corrupt(byte, rng):
    return [rng.choice([byte ^ 1 << rng.randrange(8), packets.FLAG, packets.ESCAPE])]


def insert(byte, rng):
    return [rng.choice([rng.randrange(256), packets.FLAG, packets.ESCAPE]), byte]


def noisy(damage, gap):
    """Damages one byte in every `gap` to 2 `gap`, so that a packet gets through in between."""
    rng = random.Random(1)
    left = 5

    def spoil(data):
        nonlocal left
        passed = []
        for byte in data:
            left -= 1
            passed += [byte] if left else damage(byte, rng)
            left = left or rng.randrange(gap, 2 * gap)
        return bytes(passed)

    return spoil


def frames(kit, count):
    return np.random.default_rng(count).integers(-8, 16, (count, kit.code.n), dtype=np.int8)


def assert_decodes(board, kit, count):
    llrs = frames(kit, count)
    decoded, _ = board.decode(kit.code, llrs)
    for found, expected in zip(decoded, fast.decode(kit.core, kit.code, llrs), strict=True):
        np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("damage", [drop, corrupt, insert])
@pytest.mark.parametrize(("way", "gap"), [("outward", 200), ("inward", 60)])
def test_damaged_bytes_cost_repeats_and_each_frame_is_decoded_once(board, kit, damage, way, gap):
    board.driver.clear_counters()
    board.link.timeout = 0.1
    Cable(board.link, **{way: noisy(damage, gap)})
    assert_decodes(board, kit, 20)
    assert board.link.repeats >= 3
    assert board.driver.counters().frames == 20
    assert board.driver.counters().malformed == 0
    assert board.link.read32(kit_registers.DAMAGED.address) >= (3 if way == "outward" else 0)


def test_a_write_whose_reply_is_lost_is_not_made_twice(board, kit):
    """CODE_INFO appends, so a second write would make the new code too long."""
    board.link.timeout = 0.1
    Cable(board.link, inward=noisy(drop, 25))
    board.driver.load(1, kit.code)
    board.driver.load(1, kit.code)
    assert board.link.repeats >= 3
    assert board.driver.loaded_slots() == [0, 1]


def test_damage_at_any_byte_of_a_request_keeps_it_from_running(board):
    board.link.write32(SCRATCH, 1)
    header = HEADER.pack(tag=0, operation=Operation.WRITE, version=packets.VERSION)
    sound = packets.wrap([header, SCRATCH, 0x7E7D5E5D])
    for at in range(1, len(sound) - 1):
        before, after = sound[:at], sound[at + 1 :]
        board.link.port.write(before + after + before + bytes([sound[at] ^ 4]) + after)
    assert board.link.read32(SCRATCH) == 1
    board.link.greet()
    board.link.port.write(sound)
    assert board.link.read32(SCRATCH) == 0x7E7D5E5D


@pytest.mark.parametrize("byte", [0x41, 0x5D])
def test_the_board_drops_a_request_with_a_sound_crc_and_a_bad_escape(board, byte):
    board.link.write32(SCRATCH, 1)
    damaged = board.link.read32(kit_registers.DAMAGED.address)
    header = HEADER.pack(tag=0, operation=Operation.WRITE, version=packets.VERSION)
    sound = packets.wrap([header, SCRATCH, 0x3300 | byte])
    escaped = bytes([packets.ESCAPE, byte ^ packets.ESCAPE_FLIP, 0x33])
    board.link.port.write(sound.replace(bytes([byte, 0x33]), escaped))
    assert board.link.read32(SCRATCH) == 1
    assert board.link.read32(kit_registers.DAMAGED.address) == damaged + 1


def test_the_board_is_in_step_after_noise_and_an_overlong_packet(board, device, kit):
    board.link.port.write(random.Random(2).randbytes(1000) + packets.wrap([0] * kit.packet_words))
    assert_decodes(board, kit, 2)
    assert board.link.read32(kit_registers.DAMAGED.address) > 0


def test_a_link_cut_mid_frame_is_an_error_and_the_next_host_recovers(board, device, kit):
    board.driver.clear_counters()
    pieces = iter([40])
    Cable(board.link, outward=lambda data: data[: next(pieces, 0)])
    board.link.timeout = 0.02
    with pytest.raises(LinkError, match="it is silent"):
        board.decode(kit.code, frames(kit, 1))
    board.link.close()
    with Link(device.port, timeout=1) as link:
        again = Board(link)
        assert_decodes(again, kit, 3)
        assert again.driver.counters().frames == 3


def test_a_board_that_vanishes_mid_frame_is_an_error(board, device, kit):
    cable = Cable(board.link)

    def pull(data):
        cable.port.write(data[:40])
        device.close()
        return data[40:]

    cable.outward = pull
    with pytest.raises(LinkError, match=f"lost {device.port}"):
        board.decode(kit.code, frames(kit, 1))


def test_a_reset_is_reported_instead_of_decoding_with_another_code(board, device, kit):
    device.press_reset()
    with pytest.raises(DeviceError, match="has been reset"):
        board.decode(kit.code, frames(kit, 1))
    assert Board(board.link).boot_passed


@pytest.fixture
def terminal():
    """A serial device with nothing behind it."""
    near, far = os.openpty()
    tty.setraw(far)
    yield near, os.ttyname(far)
    os.close(near)
    os.close(far)


def test_a_silent_device_gets_eight_attempts(terminal):
    near, name = terminal
    with Link(name, timeout=0.01) as link, pytest.raises(LinkError, match="it is silent"):
        Board(link)
    assert os.read(near, 4096).count(packets.FLAG) == 2 * 8


def test_the_commands_report_a_silent_device(sscl, terminal, tmp_path):
    (tmp_path / "llrs.csv").write_text("1," * 63 + "1\n")
    port = f"--port {terminal[1]} --timeout 0.005"
    assert "likely cause: silence" in sscl(f"bringup selftest {port}", 1).out
    assert "it is silent" in sscl(f"bringup decode llrs.csv -o out {port}", 2).err
    assert "it is silent" in sscl(f"bringup ber {port}", 2).err
    assert not (tmp_path / "out").exists()


def test_a_device_that_never_stops_talking_is_given_up(terminal):
    near, name = terminal
    os.set_blocking(near, False)
    done = threading.Event()

    def chatter():
        while not done.wait(0.002):
            os.write(near, b"login: ")

    with Link(name, timeout=0.02) as link:
        talker = threading.Thread(target=chatter)
        talker.start()
        try:
            with pytest.raises(LinkError, match="bytes came, but no sound reply"):
                link.greet()
        finally:
            done.set()
            talker.join()


def test_a_device_that_takes_no_bytes_is_given_up(terminal):
    with Link(terminal[1], 3_000_000, 0.005) as link, pytest.raises(LinkError, match="timeout"):
        link.echo([0] * 100_000)


def test_a_port_that_cannot_be_used_is_bad_input(terminal, tmp_path):
    (tmp_path / "file").touch()
    for name in ("missing", "file"):
        with pytest.raises(InputError, match="cannot use"):
            Link(str(tmp_path / name))
    with Link(terminal[1]), pytest.raises(InputError, match="another program has it open"):
        Link(terminal[1])


def test_refused_accesses_name_their_address_and_end_the_packet(board):
    for address in (0xFFC, 0x1FFC, 0x1_0010, core_registers.CLEAR.address):
        with pytest.raises(DeviceError, match=rf"refused an access \(read of {address:#x}\)"):
            board.link.read([SCRATCH, address])
    for address in (core_registers.ID.address, kit_registers.FRAMES.address):
        with pytest.raises(DeviceError, match=rf"write of {address:#x}\)"):
            board.link.write([Write(SCRATCH, 5), Write(address, 0), Write(SCRATCH, 6)])
        assert board.link.read32(SCRATCH) == 5


@pytest.mark.parametrize(
    ("operation", "body"), [(9, []), (Operation.WRITE, [SCRATCH]), (Operation.FRAME, [0, 0])]
)
def test_a_malformed_request_is_answered(board, operation, body):
    with pytest.raises(DeviceError, match="did not understand"):
        board.link.request(operation, body)


def test_another_protocol_version_is_refused(board, monkeypatch):
    monkeypatch.setattr(packets, "VERSION", 2)
    with pytest.raises(DeviceError, match="protocol is version 1"):
        board.link.greet()


def test_the_board_answers_the_first_releases_host_as_that_release_did(board):
    exchange = Path(__file__).parents[1] / "released" / "v1" / "exchange.txt"
    port = board.link.port
    port.timeout = 30
    for line in exchange.read_text().splitlines()[1:]:
        request, stored = map(bytes.fromhex, line.split())
        port.write(request)
        port.read_until(bytes([packets.FLAG]))
        reply, expected = map(
            packets.unwrap, (port.read_until(bytes([packets.FLAG]))[:-1], stored[1:-1])
        )
        # A frame's reply ends with the latency, which a later core may shorten.
        end = -1 if HEADER.unpack(expected[0])["operation"] == Operation.FRAME else None
        assert reply[:end] == expected[:end]
