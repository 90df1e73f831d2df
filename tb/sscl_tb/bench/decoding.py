"""Tests of decoding: every kind of frame and code, bit-exact and cycle-exact."""

from dataclasses import replace

import numpy as np

from sscl_model import Code, Crc, interval, latency
from sscl_model.bits import unpack
from sscl_model.coding.crc import NAMED_CRCS
from sscl_model.coding.standard import MAX_INTERLEAVED_BITS, PARITY_PERIOD
from sscl_model.decoding.decoder import fewest_llrs
from sscl_model.decoding.revisions import revision_of
from sscl_model.decoding.termination import DISTRIBUTED_BITS
from sscl_model.decoding.timing import Timeline, frame_beats
from sscl_model.device import registers as reg

from . import stimulus
from .cover.points import hit
from .harness import Bench, bench_test
from .stimulus import lengths, random_code


@bench_test()
async def reset_code(bench: Bench) -> None:
    """With no register written, each kind of frame decodes with the generated code."""
    code = bench.job.code
    for kind in stimulus.KINDS:
        bench.shuffle_stalls()
        count = bench.scaled(16 if kind == "noisy" else 3)
        bench.send(bench.frames(code, count, kind=kind))
        await bench.all_started()


@bench_test()
async def latency_and_interval(bench: Bench) -> None:
    core, together = bench.core, bench.core.frames
    for code in (bench.job.code, *(random_code(core, bench.rng) for _ in range(bench.scaled(3)))):
        await bench.decode(code, 0)
        frames = bench.frames(code, 3 * together + 3)
        if core.early_termination or core.adaptive:
            # These pass their CRC, so none is terminated, and none falls back.
            frames = [stimulus.passing(core, code, frame) for frame in frames]
        bench.send(frames)
        await bench.drain()
        results = bench.watcher.results[-3 * together - 3 :]
        taken, due = results[0].latency, latency(core, code)
        assert taken == due, f"({code.n},{code.k}) has a latency of {taken} cycles, not {due}"
        # The cycle model follows the core's parameters, so alone it would excuse a slower design.
        most = bench.job.slowest if code is bench.job.code else 0
        assert not most or taken <= most, f"the latency is {taken} cycles, and {most} are promised"
        if core.adaptive:
            # Its queues take longer to fill, which `front_interval` waits for.
            continue
        edges, due = [result.first_valid for result in results], interval(core, code)
        gaps = [(edges[i] - edges[i - together]) / together for i in (-2, -1)]
        assert gaps == [due] * 2, f"intervals {gaps}, not {due}"


@bench_test()
async def back_to_back(bench: Bench) -> None:
    """A frame enters on the edge after the loader is free, whichever code it has."""
    core, rng, results = bench.core, bench.rng, bench.watcher.results
    codes = [random_code(core, rng) for _ in range(min(core.slots, 4))]
    for slot, code in enumerate(codes):
        await bench.load(slot, code)
    slots = rng.integers(len(codes), size=bench.scaled(12) + 1).tolist()
    bench.send([bench.frames(codes[slot], 1, slot)[0] for slot in slots])
    await bench.drain()
    timeline, drained = Timeline(core), None
    for slot, sent, result, following in zip(
        slots, bench.watcher.sent, results, results[1:], strict=False
    ):
        fell_back = bool(result.flags["fallback"])
        timeline.first_valid(codes[slot], result.last_beat, drained, sent.stop(core), fell_back)
        drained = result.drained
        assert following.first_beat == timeline.taken + 1, "a frame had to wait for no reason"
        assert result.last_beat - result.first_beat == frame_beats(core, codes[slot]) - 1
        assert result.drained - result.first_valid == (len(result.data) - 1) // 4


@bench_test()
async def changing_codes(bench: Bench) -> None:
    """Every frame picks its slot, while slots are rewritten and all three ports stall."""
    core, rng = bench.core, bench.rng
    codes = {0: bench.job.code}
    for turn in range(bench.scaled(30)):
        bench.shuffle_stalls()
        slot, n = int(rng.integers(core.slots)), lengths(core)[turn % len(lengths(core))]
        codes[slot] = random_code(core, rng, n)
        await bench.decode(codes[slot], 2, slot)
        for other in rng.choice(list(codes), 3).tolist():
            bench.send(bench.frames(codes[other], 1, other))


@bench_test()
async def every_slot(bench: Bench) -> None:
    """Each holds a code of its own, and is emptied without harm to the next."""
    codes = [await bench.load_short_code(slot) for slot in range(bench.core.slots)]
    for slot, code in enumerate(codes):
        bench.send(bench.frames(code, 1, slot))
    for slot, code in enumerate(codes):
        await bench.all_started()
        await bench.load(slot, None)
        await bench.read(reg.SLOTS_VALID.address)
        following = (slot + 1) % len(codes)
        bench.send([*bench.frames(code, 1, slot), *bench.frames(codes[following], 1, following)])


@bench_test()
async def every_slot_bit(bench: Bench) -> None:
    """Each slot holds a code of full length, and then one with its stored bits inverted."""
    n, rng = bench.core.max_n, bench.rng
    width = min(n // 4, 32)
    ones = (1 << width) - 1
    for slot in np.resize(rng.permutation(bench.core.slots), bench.scaled(8)).tolist():
        mask, (poly, offset) = rng.permutation(n) < n // 2, rng.integers(1, ones, 2).tolist()
        for _ in range(2):
            code = Code(n, tuple(np.flatnonzero(mask)), Crc(width, poly), crc_offset=offset)
            await bench.decode(code, 1, slot, "strong")
            mask, poly, offset = ~mask, poly ^ ones, offset ^ ones


@bench_test()
async def every_frozen_pattern(bench: Bench) -> None:
    bits, n = bench.core.symbol_bits, min(bench.core.max_n, 128)
    patterns = np.resize(bench.rng.permutation(1 << bits), max(1 << bits, 2 * n // bits))
    for mask in unpack(patterns, bits).reshape(-1, n):
        await bench.decode(Code(n, tuple(np.flatnonzero(mask))), 2)


@bench_test()
async def extreme_codes(bench: Bench) -> None:
    """No frozen bits, lists that never fill, and frozen runs that saturate the metrics."""
    for n in {32, bench.core.max_n}:
        for info in (range(n), [0], [n - 1], [0, 1, n - 1], [*range(n // 8), n - 2, n - 1]):
            code = Code(n, tuple(info))
            await bench.decode(code, bench.scaled(2), kind="saturated")
            bench.send(bench.frames(code, 1, kind="noisy"))


@bench_test()
async def every_crc(bench: Bench) -> None:
    """The named CRCs and other widths pass with the right mask, and fail with one bit wrong."""
    rng, n = bench.rng, min(bench.core.max_n, 64)
    crcs = [Crc(*named) for named in NAMED_CRCS.values()]
    widths = rng.permutation(np.arange(1, 33))[: bench.scaled(32)].tolist()
    crcs += [Crc(width, int(rng.integers(1, 1 << width))) for width in widths]
    for crc in (crc for crc in crcs if crc.width < n):
        code = Code.construct(n, int(rng.integers(crc.width, n)) + 1, crc)
        code = replace(code, crc_offset=int(rng.integers(1 << crc.width)))
        await bench.decode(code, 0)
        (frame,) = bench.frames(code, 1, kind="strong")
        wrong = frame.crc_mask ^ 1 << int(rng.integers(max(crc.width, 1)))
        bench.send([frame, frame._replace(crc_mask=wrong)])


@bench_test()
async def every_path(bench: Bench) -> None:
    """The CRC mask picks each path of the final list in turn, so that all of it is compared."""
    core, rng = bench.core, bench.rng
    for kind in ("noisy", "ties", "bytes", "saturated")[: bench.scaled(4)]:
        n = min(core.max_n, 128)
        code = Code.construct(n, int(rng.integers(20, n - 4)), "crc16")
        await bench.decode(code, 0)
        (frame,) = bench.frames(code, 1, kind=kind)
        bench.send(stimulus.frames_for_each_path(core, code, frame))


@bench_test(lambda core: core.bit_reversal)
async def bit_reversed_codes(bench: Bench) -> None:
    for n in lengths(bench.core):
        bench.shuffle_stalls()
        await bench.decode(replace(random_code(bench.core, bench.rng, n), bit_reversed=True), 3)


@bench_test(lambda core: core.nr)
async def interleaved_crc(bench: Bench) -> None:
    core, rng = bench.core, bench.rng
    n = min(core.max_n, 256)
    most = min(n, MAX_INTERLEAVED_BITS)
    for k in (25, most, *rng.integers(25, most, bench.scaled(6)).tolist()):
        bench.shuffle_stalls()
        code = stimulus.interleaved_code(core, rng, n, k)
        await bench.decode(code, 2)
        (frame,) = bench.frames(code, 1, kind="strong")
        bench.send([frame, *stimulus.frames_for_each_path(core, code, frame)[-2:]])


@bench_test(lambda core: core.early_termination)
async def early_termination(bench: Bench) -> None:
    """A clean frame misses each distributed CRC bit in turn, between frames that are decoded."""
    core, rng = bench.core, bench.rng
    for n in lengths(core):
        bench.shuffle_stalls()
        code = stimulus.interleaved_code(core, rng, n)
        await bench.decode(code, bench.scaled(8))
        (frame,) = bench.frames(code, 1, kind="strong")
        for bit in range(code.crc.width - DISTRIBUTED_BITS - 1, code.crc.width):
            bench.send([frame._replace(crc_mask=frame.crc_mask ^ 1 << bit), frame])
    await bench.drain()
    assert any(sent.stop(core) is not None for sent in bench.watcher.sent), "nothing was terminated"


@bench_test(lambda core: core.nr)
async def rnti_rule(bench: Bench) -> None:
    """Each path of the list gets the mask that it would pass under, which must not promote it."""
    core, rng = bench.core, bench.rng
    n = min(core.max_n, 64)
    plain = [Code.construct(n, 30, crc) for crc in ("crc24a", "crc16", "crc6")]
    for code in (stimulus.interleaved_code(core, rng, n), *plain):
        code = replace(code, rnti_rule=True)
        await bench.decode(code, 1)
        (frame,) = bench.frames(code, 1, kind="strong")
        bits = rng.permutation(code.crc.width)[:3].tolist()
        bench.send([frame._replace(crc_mask=frame.crc_mask ^ 1 << bit) for bit in bits])
        bench.send(stimulus.frames_for_each_path(core, code, frame)[:4])


@bench_test(lambda core: core.nr and core.list_size > 1 and revision_of(core) >= 2)
async def rnti_margin(bench: Bench) -> None:
    """A wanted path that is worse than the best by one less than the margin, by it, and by more."""
    core, rng = bench.core, bench.rng
    sizes = lengths(core)[: 2 + round(3 * bench.job.effort)]
    for turn, margin in enumerate((255, 170, 85, 40, 21, 3)):
        n = sizes[-1 - turn % len(sizes)]
        # The shortest message leaves the least time between the last metric and the choice.
        k = 7 if turn % 2 else int(rng.integers(8, n // 2))
        code = replace(Code.construct(n, k, "crc6"), rnti_rule=True, rnti_margin=margin)
        await bench.decode(code, 0)
        noisy = [*bench.frames(code, 50, kind="noisy"), *bench.frames(code, 10, kind="ties")]
        bench.send(stimulus.frames_near_the_margin(core, code, noisy))


@bench_test()
async def thin_frames(bench: Bench) -> None:
    """One LLR fewer than the payload has bits is erased, and as many are not."""
    core, rng = bench.core, bench.rng
    for n in (*lengths(core)[:3], core.max_n):
        code = Code.construct(n, int(rng.integers(n // 2, n + 1)), "crc6")
        await bench.decode(code, 0)
        (frame,), needed = bench.frames(code, 1), fewest_llrs(core, code)
        bench.send(stimulus.thinned(rng, frame, c, core.llr_limit) for c in (needed - 1, needed))
    await bench.drain()
    hit("frame.thin", "below", "at")


@bench_test(lambda core: core.nr)
async def parity_checks(bench: Bench) -> None:
    core, rng = bench.core, bench.rng
    for turn in range(max(3, bench.scaled(9))):
        n = core.max_n if turn < 3 else 0
        code = random_code(core, rng, n, stimulus.SHAPES[turn // 3 % 3])
        plain = replace(code, parity=(), systematic=False, unsent=())
        code = stimulus.with_parity(core, rng, plain, turn % 3 + 1)
        await bench.decode(code, 3)


@bench_test(lambda core: core.nr)
async def parity_check_in_each_place(bench: Bench) -> None:
    """Each bit of a word of the information set is a parity-check bit in turn."""
    n = min(bench.core.max_n, 64)
    for first in range(1, 12):
        parity = tuple(n - 32 + (first + 11 * i) % 32 or n - 1 for i in range(3))
        # No check may depend on a bit of its own symbol.
        info = set(range(n)) - {*parity, *(position - PARITY_PERIOD for position in parity)}
        await bench.decode(Code(n, tuple(sorted(info)), parity=tuple(set(parity))), 1, kind="noisy")
