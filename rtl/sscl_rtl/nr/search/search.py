"""The wiring of a search's blocks before the decoder."""

from copy import copy

from myhdl import block

from sscl_model import Core
from sscl_model.device.nr_cores import searched_channels

from ...hdl.arithmetic import any_of
from ...hdl.primitives import either, wire
from ...hdl.signals import Logic, Sig, constant, flag, flags, like, members
from ..common.header import Handover
from ..common.jobs import Job, PacketStream
from ..receive.descrambler import Supply
from .bundles import Loading, Trials, stored_words
from .bursts import burst_source
from .candidates import candidate_source
from .matches import Findings
from .request import search_intake
from .store import search_store
from .trials import trial_issuer


@block
def searcher(
    clk: Sig,
    rst: Sig,
    stream: PacketStream,
    handover: Handover,
    header: Job,
    supply: Supply,
    findings: Findings,
    core: Core,
) -> Logic:
    """Stores a search's soft bits, and makes requests of each candidate or hypothesis in turn."""
    plan, blank = findings.plan, findings.blank
    loading, chosen, (filled, stepping, taken) = Loading(), Trials(), flags(3)
    chosen.restart, chosen.preparing = supply.restart, loading.preparing
    count, logic = len(searched_channels(core)), []
    sources = [like(chosen) for _ in range(count)] if count > 1 else [chosen]
    if "dci" in searched_channels(core):
        logic.append(candidate_source(clk, rst, plan, loading, taken, out=sources[0]))
    if blank:
        turned = copy(supply)
        turned.step = flag()
        logic += [
            burst_source(
                clk=clk,
                rst=rst,
                plan=plan,
                loading=loading,
                found=findings.found,
                taken=taken,
                out=sources[-1],
                supply=turned,
                blank=blank,
            ),
            any_of(stepping, turned.step, supply.step),
        ]
    else:
        stepping = supply.step
        logic += [wire(constant(0, len(each)), each) for each in (supply.offset, supply.flips)]
    if count > 1:
        each = zip(*map(members, (*sources, chosen)), strict=True)
        logic += [either(plan.broadcast, *signals) for signals in each]

    return (
        search_intake(
            clk=clk,
            rst=rst,
            stream=stream,
            handover=handover,
            header=header,
            finished=findings.finished,
            plan=plan,
            loading=loading,
            core=core,
        ),
        logic,
        search_store(
            clk=clk,
            rst=rst,
            loading=loading,
            gather=chosen.gather,
            supply=supply,
            last=filled,
            stepping=stepping,
            depth=stored_words(core),
        ),
        trial_issuer(
            clk=clk,
            rst=rst,
            start=loading.run,
            failed=plan.failed,
            trial=chosen,
            taken=taken,
            seeding=supply.busy,
            filled=filled,
            handover=handover,
            request=header.request,
        ),
    )
