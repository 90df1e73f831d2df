"""The polar transform of a stream that comes first word first, with no gap between frames."""

from myhdl import always, block

from sscl_model.bits import log2

from ..decoder.common.backward_transform import word_transform
from ..hdl.convert import module
from ..hdl.primitives import either, extract, gate, ram, register
from ..hdl.signals import Logic, Sig, flag, like, word, words
from .parts import Chunk


@module
def forward_transform(
    clk: Sig,
    restart: Sig,
    given: Chunk,
    out: Chunk,
    max_n: int,
    enabled: Sig | None = None,
    marks: list[Sig] | None = None,
) -> Logic:
    """The codeword of each frame that is `given`, or the frame itself if it is not `enabled`.

    All frames since `restart` have one length. Each chunk moves the pipeline one step, and pushes
    out the one that came max_n / lanes + log2(max_n / lanes) - 1 before it. `marks` are a signal
    that is the same at each position in every frame, and the same for `out`.
    """
    stages = log2(max_n // len(given.data))
    filled = (1 << stages) + stages - 2
    place, (steps, ahead), primed = word(stages), words(2, stages + 1), flag()
    values, within = [*like([given.data] * stages), out.data], like(given.data)
    places = [word(stages - done) for done in range(stages)]

    @always(clk.posedge)
    def count() -> None:
        out.valid.next = given.valid and primed and not restart
        if restart:
            place.next = 0
            steps.next = 0
            ahead.next = 1
            primed.next = 0
        elif given.valid:
            place.next = 0 if given.last else place + 1
            steps.next = ahead
            ahead.next = ahead + 1
            primed.next = primed or steps == filled

    first, first_place = within, place
    logic = [word_transform(given.data, within)]
    if enabled is not None:
        first, first_place = like([within, place])
        logic += [either(enabled, given.data, within, first), gate(enabled, place, first_place)]
    sides = [[given.last, *(marks or [])[:1]]]
    sides += [*like(sides * (stages - 1)), [out.last, *(marks or [])[1:]]]
    logic.append(
        register(
            clk, [first, first_place, sides[:-1]], [values[0], places[0], sides[1:]], given.valid
        )
    )
    # The widest butterflies come first, so that each stage needs one bit of the place less.
    for done in range(stages):
        logic.append(
            _butterflies(
                clk=clk,
                step=given.valid,
                counts=[steps, ahead],
                places=places[done : done + 2],
                given=values[done],
                out=values[done + 1],
            )
        )
    return count, logic


@block
def _butterflies(
    clk: Sig, step: Sig, counts: list[Sig], places: list[Sig], given: Sig, out: Sig
) -> Logic:
    """Each word waits half a block, and one of the lower half takes on the word that then comes."""
    top, held = len(places[0]) - 1, like(given)
    upper = places[0](top)

    @always(clk.posedge)
    def add() -> None:
        if step:
            out.next = held ^ given if upper else held

    if not top:
        return add, register(clk, given, held, step)
    address, ahead, lower = words(3, top)
    memory = ram(
        clk=clk,
        write=step,
        write_address=address,
        write_data=given,
        read_address=ahead,
        read_data=held,
        read=step,
    )
    cuts = [
        extract(whole, 0, low)
        for whole, low in zip([*counts, places[0]], (address, ahead, lower), strict=True)
    ]
    return add, memory, cuts, register(clk, lower, places[1], step)
