"""From a request to its code blocks: TS 38.212's rules for K, N and rate matching."""

from myhdl import always, always_comb, block, concat, modbv

from sscl_model import Crc
from sscl_model.coding.standard import MAX_INTERLEAVED_BITS
from sscl_model.device.nr_stages import SIZES_DEPTH
from sscl_model.device.packets import CHANNEL_NUMBERS
from sscl_model.nr import channels as c
from sscl_model.nr.rate_matching import MIN_LENGTH

from ...hdl.arithmetic import count_ones
from ...hdl.convert import module
from ...hdl.signals import Logic, Sig, flag, flags, like, word, words
from .jobs import CRC_BITS, E_BITS, POSITION_BITS, Job, Link, carry, held, is_searched

_PBCH, _DCI, _UCI = (CHANNEL_NUMBERS[name] for name in ("pbch", "dci", "uci"))
_PSBCH, _SCI1, _SCI2 = (CHANNEL_NUMBERS[name] for name in ("psbch", "sci1", "sci2"))
_PSBCH_LONG, _PSBCH_SHORT = c.PSBCH_E, c.PSBCH_EXTENDED_E
_PBCH_A, _PBCH_E, _MAX_E, _MAX_SCI2_E = c.PBCH_PAYLOAD_BITS, c.PBCH_E, c.MAX_BLOCK_E, c.MAX_SCI2_E
_MIN_A, _MAX_DCI, _MAX_UCI = c.MIN_POLAR_PAYLOAD, c.MAX_DCI_PAYLOAD, c.MAX_UCI_PAYLOAD
_MAX_CHECKED, _CHECKS = c.MAX_CHECKED_PAYLOAD, c.PARITY_BITS
_LEAST_TOP, _DOWNLINK_TOP = MIN_LENGTH - 1, c.DOWNLINK_MAX_N - 1
_LIGHTEST_EXCESS = c.LIGHTEST_ROW_EXCESS - c.PARITY_BITS


def _leading_ones() -> tuple[int, ...]:
    """By K, what 24 ones before the payload add to its CRC."""
    powers = Crc.parse("crc24c").powers(MAX_INTERLEAVED_BITS + CRC_BITS)
    offsets = [0] * (MAX_INTERLEAVED_BITS + 1)
    for k in range(len(offsets)):
        for power in powers[k : k + CRC_BITS]:
            offsets[k] ^= power
    return tuple(offsets)


_OFFSETS = _leading_ones()


@module
def sizes(clk: Sig, rst: Sig, source: Link, out: Link, max_n: int) -> Logic:
    """Offers a request's block seven cycles after taking it, and then its second segment's.

    A request that the standard forbids, or whose N is above `max_n`, makes one `bad` block.
    """
    job = held(out.job)
    request, sized = job.request, job.block
    take, settling = flag(), word(SIZES_DEPTH)

    @always_comb
    def accept() -> None:
        idle = settling == 0 and not out.valid
        source.ready.next = idle
        take.next = idle and source.valid
        sized.final.next = sized.second or sized.bad or not request.two_segments

    @always(clk.posedge)
    def offer() -> None:
        settling.next = concat(settling[SIZES_DEPTH - 1 :], take)
        if settling[SIZES_DEPTH - 1]:
            out.valid.next = 1
            sized.second.next = 0
        elif out.valid and out.ready:
            out.valid.next = not sized.final
            sized.second.next = 1
            sized.serial.next = sized.serial + 1
        if rst:
            settling.next = 0
            out.valid.next = 0
            sized.serial.next = 0

    logic = [
        carry(clk, take, source.job, job, but="block"),
        _message(clk, job),
        _length(clk, job),
        _matching(clk, job),
        _limits(clk, job, is_searched(source, job), max_n),
    ]
    return accept, offer, logic


@block
def _message(clk: Sig, job: Job) -> Logic:
    """Sections 6.3.1.2 and 7.3.2: segments, padding and the CRC. Ready after three edges."""
    request, sized = job.request, job.block
    a, offset = request.payload_bits, word(CRC_BITS)

    @always_comb
    def look_up() -> None:
        offset.next = _OFFSETS[int(sized.k[8:])]

    @always(clk.posedge)
    def measure() -> None:
        if request.two_segments:
            sized.size.next = a[11:1] + concat(modbv(0)[9:], a[0])
            sized.e.next = request.e[E_BITS + 1 : 1]
        else:
            sized.size.next = _MIN_A if a < _MIN_A else a[10:]
            sized.e.next = request.e[E_BITS:]
        sized.filler.next = request.two_segments and a[0]
        sized.checks.next = request.uplink and a <= _MAX_CHECKED

        crc_bits = modbv(0)[POSITION_BITS:]
        if not request.uplink:
            crc_bits[:] = CRC_BITS
        elif sized.checks:
            crc_bits[:] = 6
        else:
            crc_bits[:] = 11
        sized.k.next = sized.size + crc_bits
        sized.crc_offset.next = offset if request.leading_ones else 0

    return look_up, measure


@block
def _length(clk: Sig, job: Job) -> Logic:
    """Section 5.3.1, on masks of the form 2^n - 1. `top` is ready after four edges."""
    request, sized = job.request, job.block
    below_e, e_mask = words(2, E_BITS)
    below_k, k_mask = word(POSITION_BITS), word(POSITION_BITS - 3)
    nine_e, low_rate, just_over = word(E_BITS + 4), flag(), flag()

    @always_comb
    def smear() -> None:
        for i in range(E_BITS):
            e_mask.next[i] = below_e >> i != 0
        for i in range(POSITION_BITS - 3):
            k_mask.next[i] = below_k >> i != 0

    @always(clk.posedge)
    def choose() -> None:
        below_e.next = sized.e - 1
        nine_e.next = concat(False, sized.e, modbv(0)[3:]) + concat(modbv(0)[4:], sized.e)

        below_k.next = sized.k - 1
        low_rate.next = concat(modbv(0)[4:], sized.k, modbv(0)[4:]) < nine_e
        # E is at most 9/8 of a power of two if three zeros follow the leading one of E - 1.
        just_over.next = below_e & e_mask >> 1 & ~(e_mask >> 4) == 0

        top = modbv(0)[POSITION_BITS:]
        top[:] = e_mask[11:1] if low_rate and just_over else e_mask[10:]
        top[:] = top & concat(k_mask, modbv(7)[3:]) | _LEAST_TOP
        sized.top.next = top if request.uplink else top & _DOWNLINK_TOP

    return smear, choose


@block
def _matching(clk: Sig, job: Job) -> Logic:
    """Section 5.4.1.1: the kind of rate matching, and what puncturing freezes. Six edges."""
    sized, top = job.block, job.block.top
    seven_e, punctured, mostly_sent = word(E_BITS + 3), flag(), flag()
    n, half_sent = word(POSITION_BITS + 1), word(POSITION_BITS)
    three_quarters, nine_sixteenths = words(2, POSITION_BITS)
    run_bits, above_run = like(sized.run_bits), word(POSITION_BITS - 5)

    @always_comb
    def fractions() -> None:
        n.next = concat(top, True) & ~concat(False, top)
        above_run.next = top[:5]
        three_quarters.next = top & ~(top >> 2)
        nine_sixteenths.next = top & ~(top >> 1) | top >> 3 & ~(top >> 4)

    @always(clk.posedge)
    def match() -> None:
        seven_e.next = concat(sized.e, modbv(0)[3:]) - concat(modbv(0)[3:], sized.e)
        punctured.next = concat(modbv(0)[3:], sized.k, modbv(0)[4:]) <= seven_e
        sized.lightest_check.next = sized.e > concat(modbv(0)[4:], sized.k) + _LIGHTEST_EXCESS

        sized.repeated.next = sized.e > concat(modbv(0)[4:], top)
        mostly_sent.next = sized.e[10:] >= three_quarters
        sized.run_bits.next = run_bits
        sized.log_n.next = concat(False, run_bits) + 5

        sized.shortened.next = not sized.repeated and not punctured
        if sized.repeated or not punctured:
            sized.first.next = 0
            sized.frozen_below.next = 0
        else:
            sized.first.next = n[10:] - sized.e[10:]
            if mostly_sent:
                sized.frozen_below.next = three_quarters - sized.e[11:1]
            else:
                sized.frozen_below.next = nine_sixteenths - sized.e[12:2]

    @always_comb
    def count_sent() -> None:
        half_sent.next = n[11:1] if sized.repeated else sized.e[11:1]

    @always(clk.posedge)
    def classify() -> None:
        if sized.k > half_sent:
            sized.rate_class.next = 3
        elif sized.k > half_sent >> 1:
            sized.rate_class.next = 2
        elif sized.k > half_sent >> 2:
            sized.rate_class.next = 1
        else:
            sized.rate_class.next = 0

    return fractions, match, count_sent, classify, count_ones(above_run, run_bits)


@block
def _limits(clk: Sig, job: Job, searched: Sig, max_n: int) -> Logic:
    """A search makes its own E of several PBCH bursts."""
    request, sized = job.request, job.block
    channel, a, e = request.channel, request.payload_bits, request.e
    allowed, fits, roomy = flags(3)
    needed, beyond = word(E_BITS), (1 << POSITION_BITS) - min(max_n, 1 << POSITION_BITS)

    @always(clk.posedge)
    def judge() -> None:
        if channel == _PBCH:
            allowed.next = a == _PBCH_A and (e == _PBCH_E or searched)
        elif channel == _PSBCH:
            allowed.next = a == _PBCH_A and (e == _PSBCH_LONG or e == _PSBCH_SHORT)
        elif channel == _DCI:
            allowed.next = a != 0 and a <= _MAX_DCI
        elif channel == _UCI:
            allowed.next = a >= _MIN_A and a <= _MAX_UCI
        elif channel == _SCI1:
            allowed.next = a >= _MIN_A and a <= _MAX_DCI
        else:
            allowed.next = channel == _SCI2 and a >= _MIN_A and a <= _MAX_DCI and e <= _MAX_SCI2_E
        fits.next = e[16:1] <= _MAX_E if request.two_segments else e <= _MAX_E
        needed.next = concat(modbv(0)[4:], sized.k) + (_CHECKS if sized.checks else 0)
        roomy.next = sized.e >= needed
        sized.bad.next = (
            request.cut
            or request.bad_flags
            or not (allowed and fits and roomy)
            or sized.top & beyond != 0
        )

    return judge
