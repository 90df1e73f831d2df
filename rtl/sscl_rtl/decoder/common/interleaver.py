"""5G's input interleaver, which spreads the CRC bits among the payload.

Its table lists the bits of the longest message in eight runs, each in message order. A message of
K bits is the end of that longest one, so it uses the end of each run. Information bit i therefore
has table entry i + s, where s counts the entries that are skipped up to the end of its run.
"""

from functools import cache
from typing import NamedTuple

from myhdl import always, always_comb, concat, downrange, modbv

from sscl_model import Core, Crc
from sscl_model.bits import log2
from sscl_model.coding.standard import MAX_INTERLEAVED_BITS, table
from sscl_model.decoding.timing import WORD_BITS

from ...hdl.convert import module
from ...hdl.primitives import register, rom
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Logic, Sig, constant, index_bits, like, word
from .bundles import WordWrite

NR_CRC = Crc.parse("crc24c")
INDEX_BITS = MAX_INTERLEAVED_BITS.bit_length()
RUNS = 8
_LAST_RUN = RUNS - 1
SKIPS_BITS = RUNS * INDEX_BITS


class _Tables(NamedTuple):
    """`ends` has where each run ends, and `skips[k]` packs what k bits skip up to there.

    `columns[entry]` is the entry's column of the CRC's parity-check matrix, and `distances[entry]`
    how far its bit lies from the end of the message. `entries[d]` has the run and the entry of the
    bit at distance d.
    """

    ends: tuple[int, ...]
    skips: tuple[int, ...]
    columns: tuple[int, ...]
    distances: tuple[int, ...]
    entries: tuple[int, ...]


def _packed(indices: list[int]) -> int:
    return sum(index << i * INDEX_BITS for i, index in enumerate(indices))


@cache
def _tables() -> _Tables:
    distances = [MAX_INTERLEAVED_BITS - 1 - int(bit) for bit in table("input_interleaver")]
    ends = [e for e in range(1, len(distances)) if distances[e] > distances[e - 1]]
    ends.append(len(distances))
    powers, by_distance = NR_CRC.powers(len(distances)), sorted(distances)

    def skips(k: int) -> int:
        return _packed([sum(d >= k for d in distances[:end]) for end in ends])

    def entry(distance: int) -> int:
        index = distances.index(distance)
        return sum(end <= index for end in ends) << INDEX_BITS | index

    return _Tables(
        tuple(ends),
        tuple(skips(k) for k in range(len(distances) + 1)),
        tuple(powers[distance] for distance in distances),
        tuple(distances),
        tuple(entry(distance) for distance in by_distance),
    )


@module
def scatter(clk: Sig, k: Sig, taken: Sig, skips: Sig, columns: Sig, placed: bool = False) -> Logic:
    """The CRC's `columns` for the information bits after the `taken` ones, two cycles later.

    `skips` follow `k` by two cycles. If it is `placed`, a column has its bit's distance from the
    end of the message above it.
    """
    tables, skipped = _tables(), like(skips)
    count = len(columns) // (NR_CRC.width + INDEX_BITS * placed)
    pairs = zip(tables.columns, tables.distances, strict=True)
    contents = tuple(column | placed * distance << NR_CRC.width for column, distance in pairs)
    # Bit j of a decision lies in the first run where `taken` and the skips are below its limit.
    limits = [end - j for j in range(count) for end in tables.ends]
    below, indices = constant(_packed(limits), count * SKIPS_BITS), word(count * INDEX_BITS)

    @always(clk.posedge)
    def locate() -> None:
        ahead = modbv(0)[INDEX_BITS:]
        base = modbv(0)[INDEX_BITS:]
        limit = modbv(0)[INDEX_BITS:]
        found = modbv(0)[INDEX_BITS:]
        for j in range(count):
            for run in downrange(RUNS):
                base[:] = taken + skips[run * INDEX_BITS + INDEX_BITS : run * INDEX_BITS]
                limit[:] = below[
                    (j * RUNS + run) * INDEX_BITS + INDEX_BITS : (j * RUNS + run) * INDEX_BITS
                ]
                if run == _LAST_RUN or base < limit:
                    found[:] = base
            indices.next[j * INDEX_BITS + INDEX_BITS : j * INDEX_BITS] = found + ahead
            ahead[:] = ahead + 1

    return (
        rom(clk=clk, address=k, data=skipped, contents=tables.skips, subject="skips"),
        register(clk, skipped, skips),
        locate,
        repeat(
            count,
            rom,
            clk=clk,
            address=Each(indices),
            data=Each(columns),
            contents=contents,
            subject="crc_columns",
        ),
    )


@module
def gather(
    clk: Sig,
    choose: Sig,
    reorder: Sig,
    k: Sig,
    skips: Sig,
    traced: WordWrite,
    payload: WordWrite,
    reordered: Sig,
    core: Core,
) -> Logic:
    """Writes the `payload` in message order during `reorder`, a few bits a cycle.

    `choose` takes `k` and `skips`, and the chosen path's words are `traced` after it. The
    last bits are written in the cycle that has `reordered`.
    """
    count, kept = core.reorder_bits, min(MAX_INTERLEAVED_BITS, core.max_n)
    COUNT, CRC_BITS, width = count, NR_CRC.width, len(traced.data)
    address_bits, word_stage = len(payload.address), log2(WORD_BITS)
    received, held_skips, bits = word(kept), word(SKIPS_BITS), word(count)
    distance = word(INDEX_BITS)
    offsets = constant(_packed(list(range(count))), count * INDEX_BITS)
    # The stages that hold a group of bits, and the last group.
    busy, ending, position = word(2), word(2), word(address_bits + word_stage)

    @always(clk.posedge)
    def receive() -> None:
        joined = modbv(0)[kept:]
        joined[:] = received << width
        joined[width:] = traced.data
        if traced.write:
            received.next = joined
        if choose:
            held_skips.next = skips
            distance.next = k - 1
        elif reorder:
            distance.next = distance - COUNT

    @always(clk.posedge)
    def collect() -> None:
        if reorder and not reordered:
            busy.next = concat(busy[0], True)
            ending.next = concat(ending[0], distance < CRC_BITS + COUNT)
            reordered.next = ending[1]
            payload.write.next = busy[1]
        else:
            busy.next = 0
            ending.next = 0
            reordered.next = 0
            payload.write.next = 0
        position.next = position + COUNT if busy[1] else 0
        payload.address.next = position[address_bits + word_stage : word_stage]
        slot = modbv(0)[word_stage:]
        for low in range(0, WORD_BITS, count):
            if position[word_stage:] == slot:
                payload.data.next[low + count : low] = bits
            slot[:] = slot + COUNT

    fetching = repeat(
        count,
        message_bit,
        clk=clk,
        distance=distance,
        offset=Each(offsets),
        skips=held_skips,
        received=received,
        value=Each(bits),
    )
    return receive, collect, fetching


@module
def message_bit(
    clk: Sig, distance: Sig, offset: Sig, skips: Sig, received: Sig, value: Sig
) -> Logic:
    """The `received` bit that belongs `distance` - `offset` from the end, two cycles later."""
    known, width = _tables().entries, index_bits(len(received))
    wanted, entry, index = word(INDEX_BITS), word(INDEX_BITS + 3), word(width)

    @always_comb
    def choose() -> None:
        wanted.next = distance - offset
        value.next = received[index]

    @always(clk.posedge)
    def locate() -> None:
        skipped = modbv(0)[INDEX_BITS:]
        run = modbv(0)[3:]
        for low in range(0, SKIPS_BITS, INDEX_BITS):
            if entry[INDEX_BITS + 3 : INDEX_BITS] == run:
                skipped[:] = skips[low + INDEX_BITS : low]
            run[:] = run + 1
        skipped[:] = entry[INDEX_BITS:] - skipped
        index.next = skipped[width:]

    return (
        choose,
        rom(clk=clk, address=wanted, data=entry, contents=known, subject="entries"),
        locate,
    )
