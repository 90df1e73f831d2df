"""The memory of a search's soft bits."""

from myhdl import always, always_comb, concat

from ...hdl.convert import module
from ...hdl.primitives import extract, ram
from ...hdl.signals import Logic, Sig, flags, index_bits, word, words
from ..receive.descrambler import Supply
from .bundles import Gather, Loading


@module
def search_store(
    clk: Sig,
    rst: Sig,
    loading: Loading,
    gather: Gather,
    supply: Supply,
    last: Sig,
    stepping: Sig,
    depth: int,
) -> Logic:
    """Keeps a packet's words, and gives those that `gather` names three edges later.

    A resource block is four and a half words, so halves that are read alone are joined up again.
    `stepping` is set with each word that is not blank, and `last` with a trial's last.
    """
    (written, address), (fetched, data) = words(2, index_bits(depth)), words(2, 32)
    valids, lasts, lowers, uppers, blanks = words(5, 2)
    spare, (odd, whole) = word(16), flags(2)

    @always(clk.posedge)
    def count() -> None:
        if loading.prepare:
            written.next = 0
        elif loading.write:
            written.next = written + 1

    @always_comb
    def look() -> None:
        whole.next = not lowers[1] and not uppers[1]

    @always(clk.posedge)
    def pack() -> None:
        valids.next = concat(valids[0], gather.valid)
        lasts.next = concat(lasts[0], gather.valid and gather.last)
        lowers.next = concat(lowers[0], gather.lower)
        uppers.next = concat(uppers[0], gather.upper)
        blanks.next = concat(blanks[0], gather.blank)
        data.next = 0 if blanks[0] else fetched

        if odd:
            supply.data.next = concat(data[32:16] if uppers[1] else data[16:], spare)
        else:
            supply.data.next = data
        if valids[1]:
            spare.next = data[16:] if lowers[1] else data[32:16]
            odd.next = odd == whole
        supply.valid.next = valids[1] and (odd or whole)
        stepping.next = valids[1] and (odd or whole) and not blanks[1]
        last.next = lasts[1]
        if rst:
            valids.next = 0
            odd.next = 0
            supply.valid.next = 0
            stepping.next = 0

    memory = ram(
        clk=clk,
        write=loading.write,
        write_address=written,
        write_data=loading.data,
        read_address=address,
        read_data=fetched,
        depth=depth,
    )
    return count, look, pack, extract(gather.address, 0, address), memory
