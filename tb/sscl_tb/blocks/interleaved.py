"""The blocks of the frame-interleaved decoder, with new work in every cycle, as in the core."""

from collections import deque
from typing import Any

import numpy as np

from sscl_model import Code, Core
from sscl_model.bits import log2, pack, unpack
from sscl_model.decoding.algorithm import GUARD_BITS
from sscl_model.decoding.arithmetic import Fixed
from sscl_model.decoding.core import STREAMED_PART
from sscl_model.decoding.passes import passes
from sscl_model.decoding.timing import WORD_BITS
from sscl_rtl.decoder.common.bundles import Decisions, Page, StoredCode, Symbol, mask_bits
from sscl_rtl.decoder.interleaved.bundles import (
    Admission,
    ControlWord,
    DecisionControl,
    FStage,
    Instruction,
    bank,
    entry_count,
)
from sscl_rtl.decoder.interleaved.f_stages import f_array
from sscl_rtl.decoder.interleaved.metrics import interleaved_metric
from sscl_rtl.decoder.interleaved.penalty import part_penalty
from sscl_rtl.decoder.interleaved.result_memory import message_memory
from sscl_rtl.decoder.interleaved.scheduler import interleaved_scheduler
from sscl_rtl.decoder.interleaved.trace_back import Trace, trace_back
from sscl_rtl.hdl.signals import flag, flags, index_bits, word, words

from ..bench.stimulus import random_code
from .codes import mask_words, stored
from .harness import BlockHarness
from .pins import Pins, decoded, random_llrs

HARNESS = BlockHarness(__name__)
_FPGA = Core.preset("fpga", max_n=256)


def _scheduler(core: Core) -> tuple:
    inputs = Admission(core), bank(core), bank(core), StoredCode(core), Page(core)
    mask = word(index_bits(core.max_n // WORD_BITS)), word(mask_bits(core))
    outputs = Instruction(core), Symbol(core), DecisionControl(core)
    return interleaved_scheduler, *flags(2), *inputs, *mask, *outputs, core


def _parts(core: Core, code: Code) -> list[tuple[int, int]]:
    """The size and index of each part that g makes."""
    sizes = (one.size for one in passes(core, code))
    return [(size, index) for size in sizes for index in range(max(1, size // STREAMED_PART))]


@HARNESS.bench(_scheduler, fpga=_FPGA)
async def scheduling(block: Pins, core: Core) -> None:
    """Three codes at once: each makes its parts in order, in exactly the model's time slots."""
    for _ in range(6):
        codes = [random_code(core, block.rng) for _ in range(core.frames)]
        fields, masks = [stored(core, c) for c in codes], [mask_words(core, c) for c in codes]
        made: list[list[tuple[int, int]]] = [[] for _ in codes]
        opened, done, entered = dict[int, int](), dict[int, int](), 0
        never = {"terminate": 0} if core.early_termination else {}
        await block.reset(admission={"waiting": 0, "chosen": core.frames} | never)
        for edge in range(max(4000, 16 * core.max_n)):
            number = entered % len(codes)
            page, log_n = {"number": number}, log2(codes[number].n)
            descriptor = {"bank": number, "page": page, "log_n": log_n, "malformed": 0}
            mask = masks[block.page.number % len(codes)]
            summary = fields[block.summary_bank % len(codes)]["summary"]
            parity = fields[block.parity_bank % len(codes)]["parity"]
            await block.cycle(
                admission={"waiting": entered < len(codes), "descriptor": descriptor},
                code={"summary": summary, "parity": parity},
                mask_word=mask[block.mask_index % len(mask)],
            )
            entered += block.admission.enters
            instruction, admission = block.instruction, block.admission
            if edge and instruction.opens:
                opened[instruction.bank] = edge
            if edge and instruction.makes:
                made[instruction.bank].append((instruction.size, instruction.index))
            if admission.done and admission.bank not in done:
                done[admission.bank], code = edge, codes[admission.bank]
                decisions = sum(one.kind != "frozen" for one in passes(core, code))
                assert admission.entries == decisions % (core.max_n // core.symbol_bits)
            if len(done) == len(codes):
                break
        for number, code in enumerate(codes):
            assert made[number] == _parts(core, code)
            time_slots = sum(one.time_slots for one in passes(core, code))
            assert done[number] - opened[number] == core.frames * time_slots + 1


def _f_array(core: Core) -> tuple:
    length = STREAMED_PART * core.internal_bits
    return f_array, flag(), ControlWord(core), *words(2, length), word(2 * length)


@HARNESS.bench(_f_array, fpga=_FPGA)
async def joining(block: Pins, core: Core) -> None:
    """Four parts of a node of 32 come down to its first symbol, for each of three frames."""
    arithmetic, width = Fixed(core), core.internal_bits
    # For each time slot: the part that g makes, and whether one returns, is pushed or goes across.
    plan = [(3, 0, 0, 0), (1, 0, 0, 0), (2, 0, 1, 0), (0, 0, 0, 0), (0, 1, 0, 0), (0, 1, 0, 1)]
    plan.append((0, 1, 0, 0))
    for _ in range(20):
        nodes = random_llrs(block.rng, core.internal_limit, (core.frames, 4, STREAMED_PART))
        time_slots = [(frame, *instruction) for instruction in plan for frame in range(core.frames)]
        found = []
        for edge in range(len(time_slots) + 3):
            clone, crossbar, g, join = (
                time_slots[np.clip(edge - i, 0, len(time_slots) - 1)] for i in range(4)
            )
            control: dict[str, Any] = {"stack_read": clone[0], "g": {"returns": g[2]}}
            control["crossbar"] = {"stack": crossbar[0], "pops": crossbar[2], "pushes": crossbar[3]}
            control["f"] = {"across": join[4]}
            await block.cycle(control=control, made=block.encode(nodes[g[0], g[1]], width))
            found.append(decoded(block.part, width, core.symbol_bits))
        expected = nodes.reshape(core.frames, -1)
        while expected.shape[1] > core.symbol_bits:
            expected = arithmetic.f(*np.split(expected, 2, axis=1))
        assert found[-core.frames :] == expected.tolist()


def _penalty(core: Core) -> tuple:
    width = core.internal_bits
    return part_penalty, flag(), FStage(core), word(STREAMED_PART * width), word(width + 2)


@HARNESS.bench(_penalty, fpga=_FPGA)
async def penalising(block: Pins, core: Core) -> None:
    """Only a rate-0 part costs anything, and of a narrow one only the lower half."""
    due: deque[int] = deque()
    for _ in range(300):
        llrs = random_llrs(block.rng, core.internal_limit, STREAMED_PART)
        join = {"rate0": block.chance(0.8), "narrow": block.chance(0.3)}
        await block.cycle(control=join, part=block.encode(llrs, core.internal_bits))
        due.append(join["rate0"] * np.maximum(-llrs, 0)[: STREAMED_PART >> join["narrow"]].sum())
        assert len(due) < 3 or block.penalty == due.popleft()


def _metric(core: Core) -> tuple:
    narrow, wide = core.metric_bits, core.metric_bits + GUARD_BITS
    part = word(STREAMED_PART * core.internal_bits)
    inputs = word(narrow), FStage(core), part, flag(), word(wide)
    return interleaved_metric, *flags(3), *inputs, word(wide + 1), word(wide), word(narrow)


@HARNESS.bench(_metric, fpga=_FPGA)
async def circulating(block: Pins, core: Core) -> None:
    """Each of three frames finds its own total again, with its penalty added and saturated."""
    totals, penalties = [0] * 3, [0] * 3
    for edge in range(900):
        opens, commit = edge < 6 or block.chance(0.05), block.chance(0.1)
        survivor, frozen = block.random_word(core.metric_bits), block.chance(0.5)
        llrs = random_llrs(block.rng, core.internal_limit, STREAMED_PART)
        floor = int(block.rng.integers(totals[-2] + 1))
        await block.settle(opens=opens, commit=commit, survivor=survivor, least_total=floor, dead=0)
        part = block.encode(llrs, core.internal_bits)
        await block.clock(control={"rate0": frozen, "narrow": 0}, part=part)
        carried = min(totals[-3] + penalties[-3], core.frozen_metric_limit)
        assert edge < 6 or block.metric == min(totals[-2] - floor, core.metric_limit)
        totals.append(0 if opens else survivor if commit else carried)
        penalties.append(frozen * int(np.maximum(-llrs, 0).sum()))
        assert block.total == totals[-1]


def _trace(core: Core) -> tuple:
    request = flag(), bank(core), entry_count(core)
    decisions = DecisionControl(core), Decisions(core)
    return trace_back, *flags(2), *decisions, *request, Trace(core), core


@HARNESS.bench(_trace, fpga=_FPGA)
async def tracing(block: Pins, core: Core) -> None:
    """Every path's information bits come back, last first, through symbols and rate-1 nodes."""
    rng, lanes, most = block.rng, core.list_size, core.max_n // core.symbol_bits
    await block.reset(start=0)
    for number, entries in enumerate((1, most, *rng.integers(1, most, 6).tolist())):
        paths, own_bank = np.zeros((lanes, 0), int), number % 4
        for entry in range(entries):
            sure = block.chance(0.3)
            marks = int(rng.choice([0x0F, 0xFF])) if sure else block.random_word(core.symbol_bits)
            parents = np.arange(lanes) if sure else rng.integers(lanes, size=lanes)
            bits = rng.integers(2, size=(lanes, core.decision_bits))
            bits[:, core.symbol_bits :] *= marks >> core.symbol_bits != 0
            decision = {"commit": not sure, "rate1": sure, "decided": marks}
            decision["entry"] = own_bank * most + entry
            await block.cycle(decision=decision, decisions={"parents": parents, "bits": pack(bits)})
            paths = np.hstack([paths[parents], bits[:, unpack(marks, core.decision_bits) == 1]])
        idle = {"commit": 0, "rate1": 0}
        await block.cycle(decision=idle, start=1, bank=own_bank, entries=entries % most)
        found = []
        while not block.trace.ends:
            await block.cycle(start=0)
            found += [block.trace.each("bits", lanes)] * block.trace.fresh
        assert found[::-1] == paths.T.tolist()


def _messages(core: Core) -> tuple:
    width, lanes = log2(core.max_n), core.list_size
    reading = word(log2(lanes)), flag(), word(width - log2(WORD_BITS)), word(WORD_BITS)
    return message_memory, flag(), *words(2, width), flag(), word(lanes), *reading


@HARNESS.bench(_messages, l4=Core.preset("fpga", list_size=4, max_n=256))
async def keeping(block: Pins, core: Core) -> None:
    """Bits come in any order, with gaps in which nothing may be written."""
    rng, lanes = block.rng, core.list_size
    stored_bits = np.zeros((lanes, core.max_n), int)
    for k in (core.max_n, *rng.integers(1, core.max_n, 3).tolist()):
        for position in rng.permutation(k).tolist():
            stored_bits[:, position] = bits = rng.integers(2, size=lanes)
            await block.cycle(k=k % core.max_n, distance=k - 1 - position, fresh=1, bits=bits)
            while block.chance(0.3):
                distance = block.random_word(k.bit_length() - 1)
                await block.cycle(fresh=0, distance=distance, bits=block.random_word(lanes))
        await block.cycle(fresh=0)
        await block.cycle()
        for (lane, address), due in np.ndenumerate(pack(stored_bits.reshape(lanes, -1, WORD_BITS))):
            await block.cycle(best=lane, read=1, address=address)
            await block.cycle(read=0)
            assert block.data == due
