"""What follows the paths. The benches clone lanes at random, and keep each path's bits in full."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from sscl_model import Code, Core
from sscl_model.bits import Array, pack
from sscl_model.coding.code import RNTI_BITS
from sscl_model.coding.encoder import crc_bits, parity_check
from sscl_model.coding.standard import MAX_INTERLEAVED_BITS, PARITY_PERIOD
from sscl_model.decoding.schedule import schedule
from sscl_model.decoding.timing import WORD_BITS
from sscl_rtl.decoder.common.bundles import Decisions, Frame, Paths, Result, Symbol
from sscl_rtl.decoder.common.final_choice import Margin, final_choice, margin_metric, rival_check
from sscl_rtl.decoder.common.parity_checks import parity_checks
from sscl_rtl.decoder.common.termination import result_masking
from sscl_rtl.decoder.pruning.least import least
from sscl_rtl.decoder.single_frame.bundles import FramePhase, FrameProgress
from sscl_rtl.decoder.single_frame.path_selection import path_selection
from sscl_rtl.decoder.single_frame.termination import termination_control
from sscl_rtl.hdl.signals import flag, flags, index_bits, word

from ..bench.stimulus import interleaved_code, random_code, with_parity
from .codes import SURE, stored
from .harness import BlockHarness
from .pins import Pins, joined

HARNESS = BlockHarness(__name__)

_QUIET = dict.fromkeys(("start", "choose", "trace", "reorder"), 0)
_SILENT = {"commit": 0, "decided": 0, "count": 0}


class _Paths:
    """A list whose survivors are arbitrary. `u` holds each lane's bits so far."""

    def __init__(self, block: Pins, core: Core, code: Code) -> None:
        self.rng, self.core, self.code = block.rng, core, code
        self.u = np.zeros((core.list_size, code.n), np.uint8)
        self.idle = {"info": 0, "parents": range(core.list_size)}

    def nodes(self) -> Iterator[tuple[int, int, int]]:
        """The position, the size and the information bits of each node that is decided."""
        for step in schedule(self.core, self.code):
            if step.kind == "symbol" or step.rate1:
                info = self.code.info_mask[step.position : step.position + step.size]
                yield step.position, step.size, int(pack(info))

    def decide(self, position: int, bits: int, info: int) -> dict[str, Any]:
        """The fields of Decisions. Bits that are not information are noise."""
        count = self.core.list_size
        clones = self.rng.random() < 0.1
        parents = self.rng.integers(count, size=count) if clones else self.rng.permutation(count)
        values = self.rng.integers(2, size=(count, bits))
        self.u = self.u[parents]
        self.u[:, position : position + bits] = values
        return {"info": info, "parents": parents, "bits": pack(values)}


def _syndromes(code: Code, messages: Array) -> list[int]:
    """For each message, the mask under which it passes the CRC."""
    payloads, crcs = np.split(messages, [code.payload_bits], axis=1)
    return pack((crc_bits(code, payloads) ^ crcs)[:, ::-1]).tolist()


def _selection(core: Core) -> tuple:
    inputs = FramePhase(core), Frame(core), Symbol(core), Decisions(core), Paths(core)
    return path_selection, *flags(2), *inputs, FrameProgress(), Result(core), core


_CORES = {
    "m1": Core(1, 1, max_n=64),
    "m4": Core(4, 4, max_n=256),
    "m8": Core(8, 2, max_n=128),
    "sure": Core.preset("fpga", **SURE, list_size=2, max_n=256),
    "fast": Core.preset("fast", list_size=2, max_n=256),
}


async def _record(block: Pins, core: Core, code: Code) -> _Paths:
    """A frame's decisions, as close together as the core can make them."""
    paths = _Paths(block, core, code)
    await block.settle(rst=1, phase=_QUIET, symbol=_SILENT, decisions=paths.idle)
    await block.settle(symbol={"rate1": 0} if core.sure_llrs else {})
    await block.cycle(rst=0, phase={"start": 1}, frame={"code": stored(core, code)})
    for _ in range(2):
        await block.cycle(phase=_QUIET)
    decided = paths.idle
    for position, size, info in paths.nodes():
        if not code.sure_mask[position] or not core.sure_llrs:
            await block.cycle(symbol=_SILENT, decisions=decided)
            decided = paths.idle
        symbol = {"commit": 1, "decided": info, "count": info.bit_count()}
        await block.cycle(symbol=symbol, decisions=decided)
        decided = paths.decide(position, size, info)
    await block.cycle(symbol=_SILENT, decisions=decided)
    await block.cycle(decisions=paths.idle)
    return paths


async def _choose(block: Pins, core: Core, lane: int, mask: int) -> None:
    """Make `lane` the only live one, and choose it."""
    others = np.arange(core.list_size) != lane
    await block.cycle(frame={"crc_mask": mask}, paths={"dead": others})
    await block.cycle()
    await block.cycle(phase={"choose": 1})


async def _check_payload(block: Pins, core: Core, code: Code) -> None:
    paths, lane = await _record(block, core, code), int(block.rng.integers(core.list_size))
    await _choose(block, core, lane, 0)
    for left in reversed(range(code.k // core.trace_bits + 1)):
        await block.cycle(phase={**_QUIET, "trace": 1})
        assert block.progress.traced == (left == 0)
    reordering = -(-code.payload_bits // core.reorder_bits) + 3 if code.interleaved else 0
    for left in reversed(range(reordering)):
        await block.cycle(phase={**_QUIET, "reorder": 1})
        assert block.progress.reordered == (left == 0)
    await block.cycle(phase=_QUIET)
    assert block.result.payload_bits == code.payload_bits
    found = []
    for address in range(-(-code.payload_bits // WORD_BITS)):
        await block.settle(result={"read": 1, "address": address})
        await block.cycle(result={"read": 0})
        found.append(block.result.data)
    payload = paths.u[lane, code.message_positions[: code.payload_bits]]
    assert joined(found, WORD_BITS) % (1 << code.payload_bits) == joined(payload, 1)


async def _check_verdicts(block: Pins, core: Core, code: Code) -> None:
    paths = await _record(block, core, code)
    for lane, own in enumerate(_syndromes(code, paths.u[:, code.message_positions])):
        for mask in (own, *(own ^ 1 << bit for bit in block.rng.integers(32, size=3).tolist())):
            await _choose(block, core, lane, mask)
            await block.cycle(phase=_QUIET)
            await block.cycle()
            wrong = (own ^ mask) % (1 << code.crc.width)
            assert block.result.crc_ok == (wrong == 0)
            assert block.result.candidate == (wrong >> code.rnti_bits == 0)
            assert block.result.syndrome == own % (1 << RNTI_BITS)


@HARNESS.bench(_selection, **_CORES)
async def trace_back(block: Pins, core: Core) -> None:
    """The chosen lane is traced back to the bits of its own path."""
    full = Code(core.max_n, tuple(range(core.max_n)))
    for code in (full, *(random_code(replace(core, nr=False), block.rng) for _ in range(16))):
        await _check_payload(block, core, code)


@HARNESS.bench(_selection, **_CORES)
async def crc(block: Pins, core: Core) -> None:
    """A path passes under the mask that the model computes for it, and not with one bit changed."""
    for _ in range(24):
        await _check_verdicts(block, core, random_code(core, block.rng))


@HARNESS.bench(_selection, **_CORES)
async def interleaving(block: Pins, core: Core) -> None:
    """Each bit gets its column of the parity-check matrix, and then its place in the payload."""
    most = min(core.max_n, MAX_INTERLEAVED_BITS)
    for k in (25, most, *block.rng.integers(26, most, 6).tolist()):
        code = interleaved_code(core, block.rng, core.max_n, k)
        await _check_verdicts(block, core, code)
        await _check_payload(block, core, code)


def _parity(core: Core) -> tuple:
    values = word(core.list_size * core.symbol_bits)
    return parity_checks, *flags(2), Symbol(core), Decisions(core), values, core


@HARNESS.bench(_parity, m1=Core(1, 1, max_n=64), m4=Core(4, 4, max_n=64), m8=Core(8, 2, max_n=128))
async def parity_values(block: Pins, core: Core) -> None:
    checked = 0
    for _ in range(16):
        code = with_parity(core, block.rng, random_code(replace(core, nr=False), block.rng), 3)
        paths = _Paths(block, core, code)
        await block.cycle(start=1, decisions=paths.idle)
        for position, size, info in paths.nodes():
            checks = [p - position for p in code.parity if 0 <= p - position < core.symbol_bits]
            symbol = {"parity": sum(1 << j for j in checks), "phase": position % PARITY_PERIOD}
            await block.cycle(start=0, symbol=symbol, decisions=paths.idle)
            expected = np.zeros(core.list_size, int)
            for j in checks:
                expected |= parity_check(code, paths.u, position + j) << j
            assert block.each("values", core.list_size) == expected.tolist()
            checked += bool(expected.any())
            await block.cycle(decisions=paths.decide(position, size, info))
    assert checked, "no parity-check bit was ever 1"


def _choice(core: Core) -> tuple:
    paths, count = Paths(core), core.list_size
    ports = paths, word(count), word(index_bits(count)), flag(), Margin(paths)
    return final_choice, *flags(2), *ports, core.streamed


@HARNESS.bench(_choice, l2=Core(4, 2, metric_bits=4), l8=Core(), piped=Core.preset("fpga"))
async def choice(block: Pins, core: Core) -> None:
    """The best live path that passes, else the best; the verdict holds until the next choice."""
    rng, count, verdict = block.rng, core.list_size, None
    for _ in range(300):
        totals = rng.integers(rng.choice([2, 4, core.frozen_metric_limit + 1]), size=count)
        passes, live = rng.random(count) < rng.random() ** 2, rng.integers(count) + 1
        choose = block.chance(0.7)
        paths = {"totals": totals, "dead": np.arange(count) >= live}
        exact, metric = passes & (rng.random(count) < 0.5), rng.choice([0, *totals])
        margin = {"metric": metric, "exact": exact}
        await block.cycle(choose=0, paths=paths, passes=passes, margin=margin)
        await block.cycle(choose=choose)
        totals = totals + metric * ~exact
        best = min(range(live), key=lambda lane: (not passes[lane], totals[lane]))
        assert block.best == best
        assert verdict is None or block.crc_ok == verdict
        verdict = passes[best] if choose else verdict


def _least(core: Core) -> tuple:
    return least, word(len(Paths(core).totals) + core.list_size), word(core.list_size)


@HARNESS.bench(_least, l8=Core())
async def least_total(block: Pins, core: Core) -> None:
    """The first of the smallest is marked, and no other."""
    for _ in range(200):
        most = block.rng.choice([2, 2 * core.frozen_metric_limit + 2])
        keys = block.rng.integers(most, size=core.list_size)
        await block.settle(keys=keys)
        assert block.marks == 1 << int(keys.argmin())


def _rivals(core: Core) -> tuple:
    paths, lanes = Paths(core), core.list_size
    raised = word(len(paths.totals) + lanes)
    return rival_check, *flags(2), paths, word(lanes), word(lanes), raised, flag()


@HARNESS.bench(_rivals, l4=Core(4, 4, metric_bits=4))
async def rivals(block: Pins, core: Core) -> None:
    """Only a live path that passes, and is within reach, contests the chosen one."""
    rng, count = block.rng, core.list_size
    for _ in range(300):
        totals = rng.integers(core.frozen_metric_limit + 1, size=count)
        passes, dead, best = *(rng.random((2, count)) < [[0.7], [0.2]]), rng.integers(count)
        reach = max(0, rng.choice(totals) + rng.choice([-1, 0, 0, core.frozen_metric_limit]))
        marks = np.arange(count) == best
        inputs = {"passes": passes, "marks": marks, "raised": np.where(marks, reach, totals)}
        await block.settle(choose=1, paths={"totals": totals, "dead": dead}, **inputs)
        await block.cycle(choose=0, passes=0)
        for _ in range(2):
            await block.cycle()
            assert block.contested == (passes & ~dead & ~marks & (totals <= reach)).any()


def _margin(core: Core) -> tuple:
    paths = Paths(core)
    ports = word(8), word(4), paths.subtracted, Margin(paths).metric
    return margin_metric, flag(), *ports, core.streamed


@HARNESS.bench(_margin, at_once=Core(), pipelined=Core.preset("fpga"))
async def margin(block: Pins, core: Core) -> None:
    """At every length, up to and beyond saturation."""
    limit = core.frozen_metric_limit
    for _ in range(300):
        setting, log_n = block.random_word(8), int(block.rng.integers(5, 13))
        subtracted = block.random_word(limit.bit_length())
        await block.clock(1 + core.streamed, setting=setting, log_n=log_n, subtracted=subtracted)
        assert block.metric == min(setting * subtracted >> log_n, limit)


@HARNESS.bench(lambda core: (termination_control, *flags(7)), any=Core())
async def give_up_once(block: Pins, core: Core) -> None:
    """Only an interleaved frame is terminated, and only once, while it decodes."""
    watching = False
    for edge in range(600):
        rst, start, decoded, interleaved, all_fail = map(block.chance, (0.05, 0.3, 0.1, 0.7, 0.2))
        await block.settle(rst=rst or not edge, start=start, decoded=decoded)
        await block.clock(interleaved=interleaved, all_fail=all_fail)
        ends = rst or not edge or decoded
        assert block.terminate == (watching and all_fail and not ends)
        watching = not (ends or block.terminate) and (interleaved if start else watching)


@HARNESS.bench(lambda core: (result_masking, *flags(4), Result(core), Result(core)), any=Core())
async def withheld_results(block: Pins, core: Core) -> None:
    """Nothing of a terminated frame shows, nor the payload of a failed interleaved one."""
    hidden = False
    for edge in range(200):
        deliver = not edge or block.chance(0.5)
        interleaved, terminated = block.chance(0.5), block.chance(0.3)
        verdict = {"candidate": block.chance(0.5), "crc_ok": block.chance(0.5)}
        found = {**verdict, "syndrome": block.random_word(RNTI_BITS)}
        data = block.random_word(WORD_BITS)
        await block.settle(deliver=deliver, interleaved=interleaved, terminated=terminated)
        await block.cycle(found={**found, "data": data})
        await block.cycle()
        for name, value in found.items():
            assert getattr(block.result, name) == (0 if terminated else value), name
        hidden = interleaved and not block.result.candidate if deliver else hidden
        assert block.result.data == (0 if hidden else data)
