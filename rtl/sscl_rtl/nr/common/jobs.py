"""What passes between the stages of the receiver and the encoder.

A job is one code block of one request. Each stage takes a job from a `Link`, works on it while the
stages around it work on others, and offers it on the next link with its own part filled in.
"""

from collections.abc import Collection
from copy import copy
from itertools import pairwise
from typing import NamedTuple

from myhdl import always, always_comb, block

from sscl_model.bits import log2
from sscl_model.coding.code import MAX_PARITY_BITS, RNTI_BITS
from sscl_model.coding.standard import MAX_NR_LENGTH
from sscl_model.device.nr_cores import CACHED_CODES
from sscl_model.device.packets import CANDIDATE, CONTROL, IDENTITY, SIZE, THRESHOLDS
from sscl_model.nr.channels import MAX_BLOCK_E
from sscl_model.nr.scrambling import SEED_BITS

from ...hdl.convert import module
from ...hdl.primitives import register
from ...hdl.signals import (
    Bundle,
    Logic,
    Sig,
    SparseSignal,
    extended,
    flag,
    flags,
    level,
    like,
    matching,
    word,
)

POSITION_BITS = log2(MAX_NR_LENGTH)
E_BITS = MAX_BLOCK_E.bit_length()
CRC_BITS = 24
LEVEL_BITS = 8
SERIAL_BITS = 3
MASK_WORD_BITS = POSITION_BITS - 5
GAIN_BITS = LEVEL_BITS + 2
PLACE_BITS = sum(field.width for field in CANDIDATE.fields)


def _field(width: int | None = None) -> Sig:
    return SparseSignal(width, "only some bits matter here, or only the other 5G core needs it")


class Request(Bundle):
    """A header, at one of its payload sizes. `cut` says that the packet ended inside it.

    The sizes are `compared` if there are several, and any RNTI will do. A `triangular` request
    has the channel interleaver. The polar stages take a sound `short_uci` for a bad one.

    One that is `searched` is for the candidate or the hypothesis at `place`, or is `ending` its
    search. In the encoder, `sequence` has the registers of the scrambling.
    """

    def __init__(self) -> None:
        self.channel, self.payload_bits, self.e = (
            _field(SIZE[name].width) for name in ("channel", "payload_bits", "e")
        )
        self.tag = _field(CONTROL["tag"].width)
        self.any_rnti, self.last, self.cut, self.bad_flags = (_field() for _ in range(4))
        self.uplink, self.triangular, self.leading_ones = (_field() for _ in range(3))
        self.has_rnti, self.two_segments, self.compared = _field(), _field(), _field()
        self.short_uci, self.modulation = _field(), _field(CONTROL["modulation"].width)
        self.min_quality, self.rnti_margin = (_field(each.width) for each in THRESHOLDS.fields)
        self.searched, self.ending, self.place = _field(), _field(), _field(PLACE_BITS)
        self.sequence = [_field(SEED_BITS) for _ in range(2)]


class Block(Bundle):
    """A code block's sizes. `serial` counts jobs, and picks their banks in the stages' memories.

    `size` counts the bits before the CRC, `top` is N - 1 and `run_bits` is log2(N/32). Puncturing
    skips the `first` bits of the circular buffer, and also freezes those under `frozen_below`.
    `rate_class` picks the gain. A block may have parity `checks`, one of them a `lightest_check`
    on the row of least weight, and the first of two segments may begin with a `filler` bit.
    """

    def __init__(self) -> None:
        self.serial, self.log_n, self.e = _field(SERIAL_BITS), _field(4), _field(E_BITS)
        self.run_bits = _field(3)
        self.size, self.k, self.top = (_field(POSITION_BITS) for _ in range(3))
        self.first, self.frozen_below = _field(POSITION_BITS), _field(POSITION_BITS)
        self.repeated, self.shortened, self.rate_class = _field(), _field(), _field(2)
        self.checks, self.lightest_check, self.crc_offset = _field(), _field(), _field(CRC_BITS)
        self.filler, self.second, self.final, self.bad = (_field() for _ in range(4))


class CachedCode(Bundle):
    """The cache's `entry` holds the block's unfrozen positions. It is `fresh` if just built."""

    def __init__(self) -> None:
        self.entry, self.fresh = _field(log2(CACHED_CODES)), _field()
        self.parity = [_field(POSITION_BITS) for _ in range(MAX_PARITY_BITS)]


class Fault(Bundle):
    """A packet of the wrong length. A job that has `failed`, for that or its header, is skipped."""

    def __init__(self) -> None:
        self.short, self.long, self.failed = _field(), _field(), _field()


class Job(Bundle):
    """One code block of one request. With `fields`, such as `block.k`, it has only those.

    It is `erased` if too few of its soft bits are not zero, has `passed` if its CRC did, and is
    `contested` if a second path nearly did as well. `gain` was added to its logarithms.
    """

    def __init__(self, fields: Collection[str] | None = None) -> None:
        self.request, self.rnti = Request(), _field(RNTI_BITS)
        self.block, self.code, self.fault = Block(), CachedCode(), Fault()
        self.erased, self.passed, self.contested = _field(), _field(), _field()
        self.gain = _field(GAIN_BITS)
        if fields is not None:
            _keep_only(self, fields)


def _keep_only(bundle: Bundle, fields: Collection[str], prefix: str = "") -> None:
    for name, value in list(vars(bundle).items()):
        if isinstance(value, Bundle):
            _keep_only(value, fields, f"{name}.")
        elif prefix + name not in fields:
            delattr(bundle, name)


class Link(Bundle):
    """`job` holds while `valid` is high, and moves on the edge on which `ready` is too."""

    def __init__(self, fields: Collection[str] | None = None) -> None:
        self.valid, self.ready = flags(2)
        self.job = Job(fields)


class JobStage(NamedTuple):
    """A row of a core's table of stages: the parts of a job that the stage `makes`, and the fields
    that it is the last to read."""

    makes: str = ""
    last_reads: str = ""


def links(stages: dict[str, JobStage]) -> list[Link]:
    """Those between the stages. Each carries only what has been made, and will still be read."""
    found, rows = [], list(stages.values())
    for count in range(1, len(rows)):
        made = {part for row in rows[:count] for part in row.makes.split()}
        wanted = (field for row in rows[count:] for field in row.last_reads.split())
        found.append(Link([field for field in wanted if field.partition(".")[0] in made]))
    return found


def reading(stages: dict[str, JobStage], fields: dict[str, str]) -> dict[str, JobStage]:
    """The table of a core with an optional part, which reads more `fields` beside some stages."""
    return {
        name: JobStage(row.makes, f"{row.last_reads} {fields.get(name, '')}")
        for name, row in stages.items()
    }


def is_searched(source: Link, job: Job) -> Sig:
    """That flag of a stage's `job`, which is never set in a core without a search."""
    return job.request.searched if hasattr(source.job.request, "searched") else level(False)


def gated(link: Link) -> Link:
    """The same job with a handshake of its own, for a block that only holds jobs back."""
    twin = copy(link)
    twin.valid, twin.ready = flags(2)
    return twin


def held(job: Job) -> Job:
    """What a stage works on: the `job` that it offers, and the fields that go no further."""
    return extended(job, Job())


class PacketStream(Bundle):
    """AXI4-Stream as a plain DMA has it."""

    def __init__(self, lanes: int = 4) -> None:
        self.tdata, self.tkeep = word(8 * lanes), word(lanes)
        self.tvalid, self.tready, self.tlast = flags(3)


class MemoryWrite(Bundle):
    """The write port of a memory of 32-bit words."""

    def __init__(self, address_bits: int) -> None:
        self.write, self.address, self.data = flag(), word(address_bits), word(32)


class Verdict(Bundle):
    """What a result says beyond its job's header and faults. `bits` is how many follow it."""

    def __init__(self) -> None:
        self.valid, self.ready, self.ok, self.erased, self.ambiguous = flags(5)
        self.bits, self.quality = word(SIZE["e"].width), word(IDENTITY["quality"].width)


def mask_write() -> MemoryWrite:
    """Addressed by a cache entry, and below it by the word of its mask."""
    return MemoryWrite(log2(CACHED_CODES) + MASK_WORD_BITS)


@block
def carry(clk: Sig, take: Sig, source: Job, job: Job, but: str = "") -> Logic:
    """Copy every field that `source` has, `but` those of the parts that this stage makes."""
    given = {part: value for part, value in vars(source).items() if part not in but.split()}
    return register(clk, given, matching(job, given), take, label="take_job")


@module
def waiting_stage(clk: Sig, rst: Sig, source: Link, out: Link) -> Logic:
    """Holds one job, and does nothing to it."""
    take = flag()

    @always_comb
    def accept() -> None:
        source.ready.next = not out.valid
        take.next = source.valid and not out.valid

    @always(clk.posedge)
    def hold() -> None:
        out.valid.next = not rst and (take or (out.valid and not out.ready))

    return accept, hold, carry(clk, take, source.job, out.job)


@block
def waiting_line(clk: Sig, rst: Sig, source: Link, out: Link, places: int) -> Logic:
    """Holds up to `places` jobs in order. A job, or a vacancy, moves one place a cycle."""
    chain = [source, *(like(out) for _ in range(places - 1)), out]
    return [waiting_stage(clk, rst, behind, ahead) for behind, ahead in pairwise(chain)]
