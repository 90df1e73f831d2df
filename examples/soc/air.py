"""What a demodulator would leave in memory: noisy PBCH bursts and CORESETs, and what they hold."""

import struct
from typing import NamedTuple

import numpy as np

from sscl_model.bits import Array, unpack
from sscl_model.nr import Cell, SearchSpace
from sscl_model.nr.broadcast import MAX_CELL_ID, MIB_BITS
from sscl_model.nr.coreset import Coreset
from sscl_model.nr.downlink import Dci, burst_payloads, burst_signs, coreset_signs
from sscl_model.nr.scrambling import pdcch_seed

L_MAX, BURSTS, SLOTS = 8, 2, 2
SI_RNTI, RNTI = 0xFFFF, 0x4601
SIZES = (39, 44)
# The signal's amplitude in a soft bit, and the noise's standard deviations in those amplitudes.
AMPLITUDE, PBCH_NOISE, DCI_NOISE = 16, 2.0, 0.5
# Some rows of TS 38.213 Table 13-4: CORESET 0's resource blocks and symbols, by the MIB's index.
CORESET_ZERO = {0: (24, 2), 5: (24, 3), 10: (48, 1)}
COMMON_SPACE = SearchSpace((0, 0, 4, 2, 1))
# What the cell has configured for the device.
OWN_CORESET, OWN_SPACE = Coreset(24, 2, 2, 3, 11), SearchSpace((2, 2, 0, 0, 0), RNTI, 1)


class Air(NamedTuple):
    """`memory` is the firmware's `struct air`, and `lines` are what it must print of it."""

    memory: bytes
    lines: list[str]


def on_air(seed: int) -> Air:
    rng = np.random.default_rng(seed)
    cell_id, ssb_index, sfn, scrambling_id, first_slot = rng.integers(
        [MAX_CELL_ID + 1, L_MAX, 1024, 1 << 16, 20 - SLOTS + 1]
    ).tolist()
    index, mib = int(rng.choice(list(CORESET_ZERO))), rng.integers(2, size=MIB_BITS)
    # The first bit says that the message is a MIB, and the last is spare.
    mib[[0, -1]], mib[13:17], cell = 0, unpack(np.array(index), 4)[::-1], Cell(cell_id, L_MAX)
    payloads = burst_payloads(cell, mib, sfn, BURSTS)
    first = _text(cell.read(payloads).mib[0])
    lines = [f"PBCH: cell {cell_id}, block {ssb_index}, SFN {sfn}, MIB {first}"]

    def heard(signs: Array, noise: float) -> bytes:
        return (
            np.clip(np.rint(AMPLITUDE * rng.normal(signs, noise)), -127, 127).astype("i1").tobytes()
        )

    def dci(level: int, cce: int, rnti: int, size: int) -> Dci:
        return Dci(level, cce, rnti, rng.integers(2, size=size, dtype=np.uint8))

    def expect(name: str, dcis: list[Dci]) -> None:
        lines.extend(f"{name}, level {d.level}, CCE {d.cce}: DCI {_text(d.bits)}" for d in dcis)

    memory = struct.pack("<6H2B2x", cell_id, L_MAX, RNTI, scrambling_id, first_slot, SLOTS, *SIZES)
    memory += heard(burst_signs(cell, payloads, ssb_index), PBCH_NOISE)

    zero = Coreset(*CORESET_ZERO[index], interleaver_size=2, shift_index=cell_id)
    common = [dci(*rng.choice(COMMON_SPACE.candidates(zero.cces)), SI_RNTI, SIZES[0])]
    memory += heard(coreset_signs(zero, common, pdcch_seed(cell_id)), DCI_NOISE)
    expect("CORESET 0", common)

    for slot in range(first_slot, first_slot + SLOTS):
        *small, large = OWN_SPACE.candidates(OWN_CORESET.cces, slot)
        apart = next(c for c in small if c.level == 1 and c.cce // 2 != large.cce // 2)
        # In every other slot, one is for an RNTI that differs in one bit.
        dcis = [dci(*apart, RNTI ^ slot % 2, SIZES[0]), dci(*large, RNTI, SIZES[1])]
        memory += heard(
            coreset_signs(OWN_CORESET, dcis, pdcch_seed(scrambling_id, RNTI)), DCI_NOISE
        )
        expect(f"slot {slot}", [each for each in dcis if each.rnti == RNTI])
    return Air(memory, lines)


def _text(bits: Array) -> str:
    return "".join(map(str, bits))
