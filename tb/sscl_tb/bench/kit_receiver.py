"""Tests of the kit around the 5G encoder and receiver."""

from dataclasses import replace

import numpy as np
from cocotb.triggers import ClockCycles, FallingEdge

from sscl_model.device import registers as core_reg
from sscl_model.device.driver import read_core
from sscl_model.device.nr_cores import PARTS
from sscl_model.device.nr_timing import receiver_latency
from sscl_model.device.packets import SIZE, Header, encoder_request
from sscl_model.device.selftest import ReceiverTrial
from sscl_model.device.selftest import registers as reg
from sscl_model.device.selftest.packets import Status
from sscl_model.device.selftest.receiver_trial import DEMODULATOR

from .serial_host import (
    ONES,
    PACKET,
    READ,
    SMALL_UCI,
    WRITE,
    Host,
    held_low,
    inside_test,
    kit_test,
    same,
)

_NOISE = reg.NOISE_LOW.address, reg.NOISE_HIGH.address


async def _prepared(host: Host, header: Header, frames: int) -> ReceiverTrial:
    """At the Eb/N0 that has the first run's table of noise, since that is slow to write."""
    rate, first_rate = (each.payload_bits / each.e for each in (header, host.kit.code))
    ebn0 = host.kit.boot.ebn0 + 10 * np.log10(first_rate / rate)
    trial = ReceiverTrial(header, float(ebn0), frames, host.word())
    await host.write(w for w in trial.setup_writes(host.kit.core) if w.address not in _NOISE)
    return trial


@kit_test
async def kit_reports_its_receiver(host: Host) -> None:
    """It has none of the decoder's registers, so that no host takes it for one."""
    core = host.kit.core
    version, *parameters, parts, longest = await host.read(
        *reg.CORE_REGISTERS, reg.PARTS, reg.PACKET_WORDS
    )
    major, minor = core_reg.INTERFACE_VERSION
    same(version, core_reg.VERSION.pack(major=major, minor=minor), "the version")
    chosen = {name: getattr(core, name) for name in PARTS}
    same(replace(read_core(*parameters), **chosen), core, "the core")
    same((reg.PARTS.unpack(parts), longest), (chosen, host.kit.packet_words), "the parts")
    for register in (core_reg.ID, core_reg.SCRATCH, reg.LOG_N, reg.POSITIONS):
        same(await host.ask(READ, [register.address], Status.REFUSED), [2], "taken")
        same(await host.ask(WRITE, [register.address, 0], Status.REFUSED), [3], "taken")


@kit_test
async def kit_packets(host: Host) -> None:
    """Sound requests, several sizes in one, and any bytes, to each core."""
    rng, core = host.rng, host.kit.core
    for header in (Header("uci", 45, 60 + host.word() % 4), Header("dci", 140, 1000, 0xBEEF, 7)):
        payload = rng.integers(2, size=header.payload_bits)
        await host.exchange(encoder_request(header, payload), encoder=True)
    await host.exchange(host.noisy_request(Header("dci", 12, 64, 0x4601, more_sizes=(20, 100, 33))))
    for encoder, length in ((False, 4), (True, 4), (False, 24), (True, 24), (False, 8), (True, 8)):
        await host.exchange(rng.bytes(length), encoder)
    await host.exchange(request := host.noisy_request(SMALL_UCI))
    same(await host.exchange(request), receiver_latency(core, SMALL_UCI), "the latency")


@kit_test
async def kit_loops(host: Host) -> None:
    """Each setting reaches its core, and a run ends at its frames or at its errors."""
    headers = (
        Header("dci", 12, 64, rnti=host.word() >> 16, rnti_margin=0),
        Header("uci", 45, 61),
        Header("uci", 33, 63, min_quality=3),
        Header("uci", 1, 1),
        *(Header("uci", 2, 4 * order, modulation_order=order) for order in (4, 6, 8)),
        Header("uci", 5, 330, min_quality=200),
    )
    for turn, header in enumerate(headers):
        trial = replace(await _prepared(host, header, 9), errors=(100, 3)[turn % 2])
        await host.write(trial.start_writes())
        await host.finish(trial)


@kit_test
async def kit_keeps_its_receiver_busy(host: Host) -> None:
    """Also as the tags wrap. A run keeps the streams from the host, and ends when told."""
    trial = await _prepared(host, Header("dci", 12, 40), 1 << 20)
    await host.write(trial.start_writes())
    await host.ask(PACKET, [0, 0], Status.BUSY)
    await host.write([(reg.CONTROL.address, reg.CONTROL.pack(start=1))])
    interval = trial.interval(host.kit.core)
    await ClockCycles(host.dut.clk, 240 * interval, FallingEdge)
    await host.write([(reg.CONTROL.address, reg.CONTROL.pack(stop=1))])
    await host.finish(trial, stopped=True)
    frames, cycles = await host.read(reg.FRAMES, reg.CYCLES)
    assert frames > 256 and 0 < cycles - frames * interval < 10 * interval, f"{cycles}, {frames}"


@kit_test
async def kit_noise_at_its_limits(host: Host) -> None:
    """If no threshold is reached every soft bit is inverted, and if all are there is no noise."""
    trial = await _prepared(host, Header("uci", 2, 3), 20)
    for low, wrong in ((ONES, 20), (0, 0)):
        nodes = range(1, 1 << DEMODULATOR.llr_bits)
        highs = [(_NOISE[1], reg.NOISE_HIGH.pack(high=low >> 16, node=node)) for node in nodes]
        await host.write([(_NOISE[0], low), *highs, *trial.start_writes()])
        await host.wait_for_run()
        same(await host.read(reg.FRAMES, reg.FRAME_ERRORS), [20, wrong], "frames and errors")
    await host.restart()


@kit_test
async def kit_loop_with_a_bad_size(host: Host) -> None:
    """One that the receiver refuses gives results that are not ok. One that the encoder refuses
    gives none, so that the run stalls. The next run is unharmed."""
    trial = await _prepared(host, SMALL_UCI, 2)
    sizes = {"too long": (2, 1023, 1100), "no channel": (15, 0xFFF, 0xFFFF), "empty": (0, 2048, 0)}
    for name, (channel, payload_bits, e) in sizes.items():
        size = SIZE.pack(channel=channel, payload_bits=payload_bits, e=e)
        await host.write([(reg.SIZE.address, size), *trial.start_writes()])
        await host.wait_for_run()
        frames = 2 * (name == "too long")
        due = [reg.STATUS.pack(passed=1, stalled=not frames), frames, frames, 0]
        same(await host.read(reg.STATUS, reg.FRAMES, reg.CRC_FAILURES, reg.BIT_ERRORS), due, name)
    trial = await _prepared(host, SMALL_UCI, 5)
    await host.write(trial.start_writes())
    await host.finish(trial)


@inside_test
async def kit_packets_time_out(host: Host) -> None:
    """With no result, or with no beat taken, the host is told and both cores are reset."""
    request = host.noisy_request(SMALL_UCI)
    for encoder, *stuck in (
        (True, "encoded_tvalid"),
        (False, "received_tvalid"),
        (False, "receiving_requests_tready"),
    ):
        with held_low(host, *stuck):
            await host.ask(PACKET, host.packet_body(request, encoder), Status.TIMEOUT)
        await host.exchange(request, encoder)
