"""A search's own words, and its soft bits."""

from myhdl import Signal, always, always_comb, block, concat, enum, modbv

from sscl_model import Core
from sscl_model.coding.code import RNTI_BITS
from sscl_model.device.nr_cores import searched_channels
from sscl_model.device.nr_stages import Searching
from sscl_model.device.packets import BURSTS, CANDIDATE, CORESET, RNTI, SEARCH
from sscl_model.nr.burst_search import MAX_BURSTS
from sscl_model.nr.channels import PBCH_E
from sscl_model.nr.coreset import CCE_BITS, CCE_REGS, MAX_GROUPS

from ...bus.layouts import spare_bits, view
from ...hdl.convert import module
from ...hdl.primitives import join, ram, register, wire
from ...hdl.signals import Logic, Sig, constant, flag, flags, level, like, word
from ..common.header import Handover
from ..common.jobs import Job, PacketStream
from .bundles import CCE_INDEX_BITS, Loading, Plan, for_coresets

State = enum("IDLE", "SHAPE", "COUNTS", "RNTIS", "CANDIDATES", "CHECK", "PREPARE", "BODY", "RUN")


@module
def search_intake(
    clk: Sig,
    rst: Sig,
    stream: PacketStream,
    handover: Handover,
    header: Job,
    finished: Sig,
    plan: Plan,
    loading: Loading,
    core: Core,
) -> Logic:
    """Takes the rest of a search's packet, a word a cycle, and checks it.

    The next search waits here until this one has `finished`.
    """
    state, channels, data = Signal(State.IDLE), searched_channels(core), loading.data
    index, checking, left = like(plan.candidates), word(Searching.CHECKS), word(14)
    step, beat, listed, cut, short, long, bad, bad_coreset, bad_bursts = flags(9)
    # Each of these says what `data` is.
    is_shape, (is_counts, is_rnti, is_candidate) = flag(), (for_coresets() for _ in range(3))
    # A receiver that has only one of the searches is handed no other.
    either, only_pbch = len(channels) > 1, channels == ("pbch",)

    @always_comb
    def look() -> None:
        if state == State.RNTIS:
            listed.next = index[3:] == plan.more_rntis
        else:
            listed.next = index == plan.candidates
        loading.active.next = state == State.BODY
        plan.short.next = cut or (short and not bad)
        plan.long.next = long and not bad
        plan.bad.next = bad and not cut
        plan.failed.next = cut or bad or short or long

    # Words that the packet lacks are stepped over.
    @always_comb
    def handshake() -> None:
        in_list = (state == State.RNTIS or state == State.CANDIDATES) and not listed
        wanted = state == State.SHAPE or state == State.COUNTS or in_list
        ready = (wanted or state == State.BODY) and not handover.ended
        handover.ready.next = ready
        beat.next = ready and stream.tvalid
        step.next = wanted and (stream.tvalid or handover.ended)

    @always(clk.posedge)
    def read() -> None:
        data.next = stream.tdata
        is_shape.next = step and state == State.SHAPE
        is_counts.next = step and state == State.COUNTS
        is_rnti.next = step and state == State.RNTIS
        is_candidate.next = step and state == State.CANDIDATES
        checking.next = concat(checking[Searching.CHECKS - 1 :], True)
        loading.prepare.next = 0
        loading.write.next = beat and state == State.BODY and left != 0
        loading.run.next = 0
        if step:
            index.next = index + 1
            checking.next = 0
            if handover.ended or stream.tkeep != 0xF:
                cut.next = 1
        if state == State.IDLE:
            plan.broadcast.next = only_pbch or (either and not header.request.has_rnti)
            plan.any_rnti.next = header.request.any_rnti
            cut.next = header.request.cut
            short.next = 0
            long.next = 0
            if handover.active:
                state.next = State.SHAPE
        elif state == State.SHAPE:
            if step:
                state.next = State.CHECK if plan.broadcast else State.COUNTS
        elif state == State.COUNTS:
            index.next = 0
            plan.more_rntis.next = more_rntis if not handover.ended and stream.tkeep[3] else 0
            plan.candidates.next = candidates if not handover.ended and stream.tkeep[3] else 0
            if step:
                state.next = State.RNTIS
        elif state == State.RNTIS:
            if listed:
                index.next = 0
                state.next = State.CANDIDATES
        elif state == State.CANDIDATES:
            if listed:
                state.next = State.CHECK
        elif state == State.CHECK:
            left.next = handover.total[16:2]
            refused = (plan.broadcast and bad_bursts) or (not plan.broadcast and bad_coreset)
            bad.next = header.request.bad_flags or refused
            if checking[Searching.CHECKS - 1]:
                state.next = State.PREPARE
                loading.prepare.next = 1
        elif state == State.PREPARE:
            if cut or bad or not (loading.prepare or loading.preparing):
                state.next = State.BODY
        elif state == State.BODY:
            if handover.ended:
                short.next = short or left != 0
                loading.run.next = 1
                state.next = State.RUN
            elif beat and left != 0:
                left.next = left - 1
                short.next = short or stream.tkeep != 0xF
            elif beat and stream.tkeep != 0:
                long.next = 1
        else:
            state.next = State.IDLE if finished else State.RUN
        if rst:
            state.next = State.IDLE
            loading.run.next = 0

    more_rntis, candidates = (view(SEARCH, n, stream.tdata) for n in ("more_rntis", "candidates"))
    logic = []
    if "dci" in channels:
        logic += [
            _check_coreset(
                clk=clk,
                data=data,
                kinds=[is_shape, is_counts, is_rnti, is_candidate],
                total=handover.total,
                plan=plan,
                bad=bad_coreset,
                most=core.coreset_cces,
            ),
            _lists(
                clk=clk,
                data=data,
                kinds=[is_shape, is_rnti, is_candidate],
                index=index,
                first=header.rnti,
                plan=plan,
            ),
        ]
    else:
        logic.append(wire(level(True), bad_coreset))
    if "pbch" in channels:
        logic.append(_check_bursts(clk, data, is_shape, handover.total, plan=plan, bad=bad_bursts))
    else:
        logic.append(wire(level(True), bad_bursts))
    return look, handshake, read, logic


@block
def _check_coreset(
    clk: Sig, data: Sig, kinds: list[Sig], total: Sig, plan: Plan, bad: Sig, most: int
) -> Logic:
    """`bad` is final three edges after the last word is in `data`."""
    is_shape, is_counts, is_rnti, is_candidate = kinds
    shape, groups, e, thirds = plan.shape, word(CORESET["groups"].width), like(total), flag()
    shape_spare, counts_spare, rnti_spare, candidate_spare = map(
        spare_bits, (CORESET, SEARCH, RNTI, CANDIDATE)
    )
    size, cce = (view(CANDIDATE, field.name, data) for field in CANDIDATE.fields)
    stray, bundled, divisible = flags(3)
    multiples = constant(sum(1 << groups for groups in range(0, 64, 3)), 64)

    @always(clk.posedge)
    def check_words() -> None:
        below = modbv(0)[5:]
        stop = modbv(0)[CCE_INDEX_BITS + 1 :]
        below[:] = size - 1
        stop[:] = concat(False, cce) + concat(modbv(0)[4:], size)
        aligned = size != 0 and (size | stop[5:]) & below == 0
        contained = stop <= concat(False, shape.cces)
        if is_shape:
            stray.next = data & shape_spare != 0
        elif (
            (is_counts and data & counts_spare != 0)
            or (is_rnti and (data & rnti_spare != 0 or plan.any_rnti))
            or (is_candidate and (data & candidate_spare != 0 or not (aligned and contained)))
        ):
            stray.next = 1

    @always_comb
    def count_thirds() -> None:
        # Bundles of three REGs are two to a CCE, and those of two are three.
        thirds.next = shape.symbols == 3 or shape.bundle_size == 2 or multiples[groups]

    @always(clk.posedge)
    def check_shape() -> None:
        shape.cces.next = concat(modbv(0)[2:], groups) * concat(modbv(0)[6:], shape.symbols)
        e.next = concat(modbv(0)[8:], shape.cces) * CCE_BITS
        rows = shape.interleaver_size
        if rows == 0:
            bundled.next = shape.bundle_size == CCE_REGS and shape.shift_index == 0
        else:
            narrow = shape.bundle_size == concat(modbv(1)[2:], shape.symbols == 3)
            bundled.next = narrow or shape.bundle_size == CCE_REGS
        halves = shape.bundle_size == 3 or not shape.symbols[0] or not groups[0]
        divisible.next = (
            rows == 0
            or (rows == 2 and halves)
            or (rows == 3 and thirds)
            or (rows == 6 and halves and thirds)
        )
        sized = shape.cces != 0 and shape.cces <= most and groups <= MAX_GROUPS
        bad.next = stray or not (bundled and divisible and sized and e == total)

    given = [view(CORESET, field.name, data) for field in CORESET.fields]
    kept = [groups, *(getattr(shape, field.name) for field in CORESET.fields[1:])]
    logic = [
        register(clk, given, kept, is_shape, label="keep_shape"),
        register(clk, view(SEARCH, "floor", data), plan.floor, is_counts, label="keep_floor"),
    ]
    return check_words, count_thirds, check_shape, logic


@block
def _lists(clk: Sig, data: Sig, kinds: list[Sig], index: Sig, first: Sig, plan: Plan) -> Logic:
    """The header's RNTI is the `first` of its list. `index` has passed the entry in `data`."""
    is_shape, is_rnti, is_candidate = kinds
    write, place, rnti = flag(), like(plan.rnti_address), word(RNTI_BITS)
    earlier, candidate = like(index), like(plan.candidate)

    @always_comb
    def choose() -> None:
        write.next = is_shape or is_rnti
        place.next = index[3:] if is_rnti else 0
        rnti.next = data[RNTI_BITS:] if is_rnti else first

    logic = [
        register(clk, index, earlier),
        join([view(CANDIDATE, field.name, data) for field in CANDIDATE.fields], candidate),
        ram(clk, write, place, rnti, read_address=plan.rnti_address, read_data=plan.rnti),
        ram(
            clk=clk,
            write=is_candidate,
            write_address=earlier,
            write_data=candidate,
            read_address=plan.candidate_address,
            read_data=plan.candidate,
        ),
    ]
    return choose, logic


@block
def _check_bursts(clk: Sig, data: Sig, is_shape: Sig, total: Sig, plan: Plan, bad: Sig) -> Logic:
    bursts, l_max = (view(BURSTS, field.name, data) for field in BURSTS.fields)
    spare, stray, e = spare_bits(BURSTS), flag(), like(total)

    @always(clk.posedge)
    def check() -> None:
        if is_shape:
            plan.bursts.next = bursts
            plan.l_max_4.next = l_max == 4
            plan.l_max_64.next = l_max == 64
            stray.next = data & spare != 0 or not (l_max == 4 or l_max == 8 or l_max == 64)
        e.next = concat(modbv(0)[13:], plan.bursts) * PBCH_E
        bad.next = stray or plan.bursts == 0 or plan.bursts > MAX_BURSTS or e != total

    return check
