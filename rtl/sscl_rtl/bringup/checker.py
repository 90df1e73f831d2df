"""The self-test's judge of results."""

from myhdl import always, always_comb, concat

from sscl_model.device.registers import OUTPUT_USER

from ..bus.counters import counter
from ..bus.layouts import view
from ..bus.ports import OutputStream
from ..hdl.arithmetic import count_ones, exclusive_or
from ..hdl.convert import module
from ..hdl.primitives import register, split, wire
from ..hdl.signals import Bundle, Logic, Sig, constant, flags, word, words
from .bus import Settings
from .encoder import payload_words
from .parts import CRC_START, crc32_step
from .run_control import Run


class CheckedBeat(Bundle):
    """A result's beat: the `data` to sign, and the bits of its payload that are `wrong`.

    The `last` says whether the core `accepted` the frame, and an idle cycle follows it.
    """

    def __init__(self, width: int = 48) -> None:
        self.valid, self.last, self.accepted = flags(3)
        self.data, self.wrong = word(width), word(32)


@module
def checker(
    clk: Sig, rst: Sig, run: Run, settings: Settings, stream: OutputStream, counts: dict[str, Sig]
) -> Logic:
    """Makes each payload again and compares it, a beat a cycle. A result counts whole, or not."""
    tail, crc_ok = settings.value["tail"], view(OUTPUT_USER, "crc_ok", stream.tuser)
    beat, expected, seen = CheckedBeat(), word(32), word(48)
    taken, last, accepted, midway, counted = flags(5)

    @always(clk.posedge)
    def take() -> None:
        taken.next = stream.tvalid and ((midway and counted) or (not midway and run.counting))
        last.next = stream.tlast
        accepted.next = crc_ok
        seen.next = concat(stream.tid, stream.tuser, stream.tdata)
        run.ended.next = stream.tvalid and stream.tlast
        if run.halt:
            midway.next = 0
        elif stream.tvalid:
            midway.next = not stream.tlast
        if not midway:
            counted.next = run.counting

    @always(clk.posedge)
    def compare() -> None:
        beat.valid.next = taken
        beat.last.next = last
        beat.accepted.next = accepted
        beat.data.next = seen
        beat.wrong.next = seen[32:] ^ expected & tail if last else seen[32:] ^ expected

    return (
        take,
        compare,
        payload_words(clk, run.start, taken, last, seed=settings.value["seed"], expected=expected),
        tally(clk, rst, run.start, settings, beat, counts=counts, reached=run.reached),
    )


@module
def tally(
    clk: Sig,
    rst: Sig,
    start: Sig,
    settings: Settings,
    beat: CheckedBeat,
    counts: dict[str, Sig],
    reached: Sig,
) -> Logic:
    """Counts results and their errors, and signs every beat, until a limit is `reached`.

    That is three cycles after a result's last beat, and the counts are then final.
    """
    frames, frame_errors, bit_errors = (counts[n] for n in ("frames", "frame_errors", "bit_errors"))
    frame_limit, error_limit = settings.value["frame_limit"], settings.value["error_limit"]
    signature, signature_sum = counts["signature"], counts["signature_sum"]
    crc, moved, share, term, wrong_low, wrong_high = words(6, 32)
    found, halves, all_ones = words(2, 5), words(2, 5), constant(CRC_START, 32)
    marked = words(2, 16)
    arrived, valid, last, accepted, wrong, spoilt, summing = flags(7)
    finished, failed, rejected, missed = flags(4)

    @always(clk.posedge)
    def weigh() -> None:
        arrived.next = beat.valid
        last.next = beat.last
        accepted.next = beat.accepted
        wrong.next = beat.wrong != 0
        term.next = share

    @always_comb
    def classify() -> None:
        valid.next = arrived and not reached
        finished.next = arrived and not reached and last
        failed.next = arrived and not reached and last and (spoilt or wrong)
        rejected.next = arrived and not reached and last and not accepted
        missed.next = arrived and not reached and last and accepted and (spoilt or wrong)

    @always(clk.posedge)
    def total() -> None:
        summing.next = finished
        reached.next = not start and (frames == frame_limit or frame_errors == error_limit)
        if rst or start:
            bit_errors.next = 0
            spoilt.next = 0
            crc.next = all_ones
            signature_sum.next = 0
        else:
            if valid:
                bit_errors.next = bit_errors + wrong_low + wrong_high
                spoilt.next = not last and (spoilt or wrong)
                crc.next = moved ^ term
            if summing:
                signature_sum.next = signature_sum ^ signature

    events = {
        "frames": finished,
        "frame_errors": failed,
        "crc_failures": rejected,
        "undetected": missed,
    }
    logic = [
        split(beat.wrong, marked),
        [count_ones(*pair) for pair in zip(marked, found, strict=True)],
        register(clk, found, halves),
        [wire(*pair) for pair in zip(halves, (wrong_low, wrong_high), strict=True)],
        # A CRC is linear, so the beat's share of it is found a cycle ahead.
        crc32_step(state=constant(0, 32), data=beat.data, following=share),
        crc32_step(state=crc, data=constant(0, len(beat.data)), following=moved),
        exclusive_or(a=crc, b=all_ones, out=signature),
        [
            counter(clk=clk, rst=rst, clear=start, occurred=event, count=counts[name])
            for name, event in events.items()
        ],
    ]
    return weigh, classify, total, logic
