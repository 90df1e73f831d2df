"""Tests of the kit around a decoder, through its pins alone."""

from dataclasses import replace

from cocotb.triggers import ClockCycles, FallingEdge

from sscl_model import Code, Crc
from sscl_model.device.driver import slot_writes
from sscl_model.device.selftest import Trial
from sscl_model.device.selftest import registers as reg
from sscl_model.device.selftest.packets import Status
from sscl_model.device.selftest.trial import start_writes

from .scoreboard import Sent
from .serial_host import FRAME, Host, kit_test, same
from .stimulus import lengths, random_code, random_crc, random_frames, resized


@kit_test
async def kit_frames(host: Host) -> None:
    """Payload, verdict and latency of the host's frames, good and bad."""
    core, rng = host.kit.core, host.rng
    codes = [Code.construct(core.max_n, core.max_n - k, "crc6") for k in (0, 1, 20)]
    for code in (*codes, *(random_code(core, rng) for _ in range(4))):
        slot = int(rng.integers(core.slots))
        await host.write(slot_writes(code, slot, core))
        good, other = random_frames(core, code, rng, 2, slot)
        if code is codes[-1]:
            good = good._replace(llrs=0 * good.llrs)
        short = resized(core, rng, other, 1)
        long = resized(core, rng, other, code.n // core.beat_llrs + 1)
        for frame in (good, (short, long, short._replace(slot=255))[host.frames // 2 % 3]):
            await host.decode(Sent(frame, code if frame.slot == slot else None))


def _crc(host: Host, turn: int, k: int) -> Crc:
    """Now and then the widest, which fills the encoder's register."""
    return Crc(32, host.word() | 1) if k > 32 and turn > 1 else random_crc(host.rng, k - 1)


@kit_test
async def kit_self_tests(host: Host) -> None:
    """Runs of every length, that end at their frames or at their errors."""
    core, rng = host.kit.core, host.rng
    for turn, n in enumerate((*lengths(core), core.max_n, core.max_n)):
        k = int(rng.integers(n // 2, n)) if turn % 2 else n - turn
        trial = Trial(Code.construct(n, k, _crc(host, turn, k)), 9.0 * (turn % 3) - 6, 6)
        await host.prepare(trial)
        for frames, errors in ((9, 3), (5, 100)):
            trial = replace(trial, seed=host.word(), frames=frames, errors=errors)
            await host.write(start_writes(trial))
            await host.finish(trial)


@kit_test
async def kit_stops(host: Host) -> None:
    """A run keeps the streams from the host, ignores a second start, and ends when told."""
    trial = Trial(Code.construct(32, 28, "1:0x1"), 0.0, 1 << 20, host.word())
    await host.prepare(trial)
    await host.write(start_writes(trial))
    await host.ask(FRAME, [0, 0, 0], Status.BUSY)
    await host.write([(reg.CONTROL.address, reg.CONTROL.pack(start=1))])
    same(await host.read(reg.STATUS), [reg.STATUS.pack(running=1, passed=1)], "STATUS")
    beats = set()
    for _ in range(5):
        await ClockCycles(host.dut.clk, host.kit.clock_hz // 8, FallingEdge)
        beats.add(host.leds["heartbeat"])
    same(beats, {False, True}, "the heartbeat")
    await host.write([(reg.CONTROL.address, reg.CONTROL.pack(stop=1))])
    await host.finish(trial, stopped=True)
