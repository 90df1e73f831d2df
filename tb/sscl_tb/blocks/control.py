"""The controllers, against the model's schedule."""

from itertools import product
from typing import Any

from sscl_model import Code, Core
from sscl_model.bits import log2, pack
from sscl_model.coding.code import MAX_PARITY_BITS
from sscl_model.coding.standard import PARITY_PERIOD
from sscl_model.decoding.schedule import schedule
from sscl_model.decoding.timing import WORD_BITS
from sscl_rtl.decoder.common.bundles import Frame, Label, StoredCode, Symbol, mask_bits
from sscl_rtl.decoder.common.parity_positions import has_parity
from sscl_rtl.decoder.single_frame.bundles import Fetch, FramePhase, FrameProgress, Step
from sscl_rtl.decoder.single_frame.control_decode import control_decode
from sscl_rtl.decoder.single_frame.frame_control import frame_controller, frame_record
from sscl_rtl.hdl.signals import flag, flags, index_bits, word

from ..bench.stimulus import random_code
from .codes import SURE, mask_words, stored
from .harness import BlockHarness
from .pins import Pins

HARNESS = BlockHarness(__name__)


def _control_decode(core: Core) -> tuple:
    mask = word(index_bits(core.max_n // WORD_BITS)), word(mask_bits(core))
    controls = Fetch(core), Step(core), Symbol(core)
    return control_decode, *flags(3), StoredCode(core), *mask, *controls, flag(), core


def _cycles(core: Core, code: Code) -> list[tuple[dict[str, Any], dict[str, Any]]]:
    """What `step` and `symbol` must show in each cycle of the schedule."""
    cycles: list[tuple[dict[str, Any], dict[str, Any]]] = []
    ahead = None
    for kind, position, size, count, frozen, sure, merges in schedule(core, code):
        if kind != "symbol":
            step = {"size": size, "is_g": kind == "g", "rate0": frozen}
            step["from_channel"] = size == code.n // 2
            step |= {"merges": merges} if core.split else {}
            decided = {"commit": 0, "decided": sure * ((1 << size) - 1), "count": sure * size}
            cycles += [(step, decided | ({"rate1": sure} if core.sure_llrs else {}))] * count
            ahead = {"is_g": 1, "rate0": 0} if kind == "g" and not count else None
            continue
        bits = slice(position, position + size)
        symbol: dict[str, Any] = {"info": pack(code.info_mask[bits])}
        if core.nr:
            symbol["parity"] = pack(code.unfrozen_mask[bits] & ~code.info_mask[bits])
            symbol["phase"] = position % PARITY_PERIOD
        for left in reversed(range(count)):
            info = 0 if left else int(symbol["info"])
            decided = {"commit": left == 0, "decided": info, "count": info.bit_count()}
            cycles.append((ahead or {"rate0": 0}, symbol | decided))
            ahead = None
    return cycles


@HARNESS.bench(
    _control_decode,
    m1=Core(1, pes=1, max_n=64),
    m1_deep=Core(1, pes=4, max_n=32, nr=False, pipeline="deep"),
    m2=Core(2, pes=16, max_n=32, nr=False),
    m2_deep=Core(2, pes=4, max_n=32, pipeline="deep"),
    m4=Core(max_n=512),
    m8=Core(8, pes=8, max_n=256, pipeline="deep"),
    sure=Core.preset("fpga", **SURE, max_n=128),
    fast=Core.preset("fast", max_n=256),
)
async def sequencing(block: Pins, core: Core) -> None:
    """Every cycle is the one that the model's schedule has."""
    await block.settle(rst=1, start=0)
    for _ in range(24):
        code = random_code(core, block.rng)
        masks, fields = mask_words(core, code), stored(core, code)
        block.rng.shuffle(fields.get("parity", []))

        async def cycle(masks: list[int] = masks, **inputs: Any) -> None:
            index = block.mask_index % len(masks) if len(masks) > 1 else 0
            await block.cycle(mask_word=masks[index], **inputs)

        for _ in range(2):
            await cycle(rst=0, code=fields)
        await cycle(start=1)
        await cycle(start=0)
        for number, (step, symbol) in enumerate(_cycles(core, code)):
            await cycle()
            for bundle, due in ((block.step, step), (block.symbol, symbol)):
                found = {name: getattr(bundle, name) for name in due}
                assert found == due, f"cycle {number}"
            assert not block.finished
        await cycle()
        assert block.finished and not block.symbol.commit


@HARNESS.bench(lambda core: (has_parity, StoredCode(core), flag()), nr=Core(max_n=256))
async def any_parity_field(block: Pins, core: Core) -> None:
    """Each bit of each field counts, on its own."""
    for field, bit in product(range(MAX_PARITY_BITS), range(log2(core.max_n))):
        await block.settle(code={"parity": [(i == field) << bit for i in range(MAX_PARITY_BITS)]})
        assert block.out
    await block.settle(code={"parity": [0] * MAX_PARITY_BITS})
    assert not block.out


@HARNESS.bench(
    lambda core: (frame_controller, *flags(2), FrameProgress(), *flags(3), FramePhase(core)),
    nr=Core(),
)
async def frame_phases(block: Pins, core: Core) -> None:
    """Each phase comes in its turn, and lasts until what it waits for, amid noise on the rest.

    A frame is decoded while the one before is on its way out, and is chosen only after that.
    """
    decoding, leaving, starts, overlapped = "idle", "empty", False, 0
    await block.settle(rst=1)
    for _ in range(1500):
        events = {event: block.chance(0.4) for event in vars(FrameProgress())}
        rst, next_malformed, malformed, interleaved = map(block.chance, (0.01, 0.2, 0.2, 0.5))
        frames = {"next_malformed": next_malformed, "malformed": malformed}
        await block.cycle(rst=rst, progress=events, interleaved=interleaved, **frames)
        take = decoding == "idle" and events["loaded"]
        choose = decoding == "choose" and leaving == "empty" and not events["sending"]
        due = {"take": take, "start": starts, "choose": choose}
        for name in vars(FramePhase(core)):
            assert getattr(block.phase, name) == due.get(name, name == leaving), name
        overlapped += (decoding, leaving) == ("decode", "trace")
        decoding = {
            "idle": ("choose" if next_malformed else "decode") if take else "idle",
            "decode": "check" if events["decoded"] else "decode",
            "check": "choose",
            "choose": "idle" if choose else "choose",
        }[decoding]
        leaving = {
            "empty": ("deliver" if malformed else "trace") if choose else "empty",
            "trace": ("reorder" if interleaved else "deliver") if events["traced"] else "trace",
            "reorder": "deliver" if events["reordered"] else "reorder",
            "deliver": "empty",
        }[leaving]
        starts = take and not next_malformed and not rst
        decoding, leaving = ("idle", "empty") if rst else (decoding, leaving)
    assert overlapped


@HARNESS.bench(
    lambda core: (frame_record, *flags(2), FramePhase(core), Frame(core), Frame(core), Label(core)),
    any=Core(max_n=64),
)
async def recording(block: Pins, core: Core) -> None:
    """The page is that of the last frame taken, and page 0 from reset until then."""
    page = 0
    for edge in range(200):
        rst, take, number = not edge or block.chance(0.1), block.chance(0.4), block.random_word(3)
        await block.clock(rst=rst, phase={"take": take}, loading={"page": {"number": number}})
        page = 0 if rst else number if take else page
        assert block.frame.page.number == page
