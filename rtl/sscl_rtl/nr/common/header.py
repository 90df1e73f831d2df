"""What a request's header says, and whether it is sound."""

from myhdl import always, always_comb, block

from sscl_model.device.packets import (
    CHANNEL_NUMBERS,
    CONTROL,
    MORE_SIZES,
    OFFSET,
    SEED,
    SIZE,
    THRESHOLDS,
)
from sscl_model.nr.broadcast import MAX_CELL_ID
from sscl_model.nr.channels import (
    ALWAYS_SPLIT_PAYLOAD,
    MAX_DCI_PAYLOAD,
    MIN_POLAR_PAYLOAD,
    PBCH_PAYLOAD_BITS,
    RNTI_MARGIN,
    SPLIT_E,
    SPLIT_PAYLOAD,
)
from sscl_model.nr.quality import BLIND_QUALITY, RIVAL_MARGIN

from ...bus.layouts import spare_bits, view
from ...hdl.signals import Bundle, Logic, Sig, constant, flags, word, words
from .jobs import Request

_DCI, _UCI, _SCI1, _SCI2 = (CHANNEL_NUMBERS[name] for name in ("dci", "uci", "sci1", "sci2"))


class HeaderWords(Bundle):
    """Those that the intake reads. One that the packet lacks is zero."""

    def __init__(self) -> None:
        self.size, self.control, self.more, self.thresholds, self.seed, self.offset = words(6, 32)


class Handover(Bundle):
    """While `active`, a search has the intake. It takes the rest of the packet, which has `total`
    soft bits, when it is `ready` and that has not `ended`.

    When a bank is `free` and the intake is not `issuing`, it may `issue` the header's requests for
    `e` soft bits, and must then `close` that bank. At last it is `done`.
    """

    def __init__(self) -> None:
        self.active, self.ended, self.free, self.issuing = flags(4)
        self.ready, self.issue, self.close, self.done = flags(4)
        self.total, self.e = word(SIZE["e"].width), word(SIZE["e"].width)


@block
def describe_request(
    clk: Sig, header: HeaderWords, e: Sig, refused: Sig, request: Request, unknown: tuple[str, ...]
) -> Logic:
    """What the channel asks of the code, and whether the flags suit it and are not `unknown`."""
    control, thresholds = header.control, header.thresholds
    channel, a = (view(SIZE, name, header.size) for name in ("channel", "payload_bits"))
    rnti, tag, any_rnti, several, modulation = (
        view(CONTROL, name, control)
        for name in ("rnti", "tag", "any_rnti", "more_sizes", "modulation")
    )
    foreign = sum(CONTROL[name].mask for name in unknown)
    forbidden = constant(~CONTROL.mask & 0xFFFFFFFF | foreign, 32)
    spare = spare_bits(THRESHOLDS)

    @always(clk.posedge)
    def describe() -> None:
        short = channel == _UCI and a < MIN_POLAR_PAYLOAD
        request.channel.next = channel
        request.modulation.next = modulation
        request.e.next = e
        request.tag.next = tag
        request.any_rnti.next = any_rnti
        request.uplink.next = channel == _UCI
        request.triangular.next = (channel == _UCI and not short) or channel == _SCI2
        request.leading_ones.next = channel == _DCI or channel == _SCI1 or channel == _SCI2
        request.has_rnti.next = channel == _DCI
        request.two_segments.next = channel == _UCI and (
            a >= ALWAYS_SPLIT_PAYLOAD or (a >= SPLIT_PAYLOAD and e >= SPLIT_E)
        )
        request.bad_flags.next = (
            refused
            or control & forbidden != 0
            or thresholds & spare != 0
            or (channel != _DCI and (rnti != 0 or any_rnti))
            or (channel == _UCI and several)
            or (any_rnti and rnti != 0)
            or (modulation != 0 and not short)
        )

    return describe


@block
def choose_thresholds(clk: Sig, header: HeaderWords, searching: Sig, request: Request) -> Logic:
    """The request's own, or else the defaults. A search for any RNTI has a margin of its own."""
    control, more, thresholds = header.control, header.more, header.thresholds
    given, any_rnti = (view(CONTROL, name, control) for name in ("thresholds", "any_rnti"))
    min_quality, rnti_margin = (
        view(THRESHOLDS, each.name, thresholds) for each in THRESHOLDS.fields
    )

    @always(clk.posedge)
    def choose() -> None:
        request.compared.next = any_rnti and more != 0 and not searching
        if given:
            request.min_quality.next = min_quality
        else:
            request.min_quality.next = BLIND_QUALITY if any_rnti else 0
        if any_rnti:
            request.rnti_margin.next = RIVAL_MARGIN
        else:
            request.rnti_margin.next = rnti_margin if given else RNTI_MARGIN

    return choose


@block
def check_scrambling(header: HeaderWords, searching: Sig, bad: Sig) -> Logic:
    """Whether SEED or OFFSET is `bad`, or the words before them do not suit a search."""
    channel, a = (view(SIZE, name, header.size) for name in ("channel", "payload_bits"))
    second, third, fourth, fifth = (
        view(MORE_SIZES, f.name, header.more) for f in MORE_SIZES.fields
    )
    seed_spare, offset_spare = spare_bits(SEED), spare_bits(OFFSET)
    offset, asked = (view(OFFSET, field.name, header.offset) for field in OFFSET.fields)

    @always_comb
    def check() -> None:
        spare = header.seed & seed_spare != 0 or header.offset & offset_spare != 0
        too_large = (
            a > MAX_DCI_PAYLOAD
            or second > MAX_DCI_PAYLOAD
            or third > MAX_DCI_PAYLOAD
            or fourth > MAX_DCI_PAYLOAD
            or fifth > MAX_DCI_PAYLOAD
        )
        no_cell = a != PBCH_PAYLOAD_BITS or header.more != 0 or header.seed > MAX_CELL_ID
        unfit = (channel == _DCI and (a == 0 or too_large)) or (channel != _DCI and no_cell)
        bad.next = spare or (asked and (not searching or offset != 0 or unfit))

    return check
