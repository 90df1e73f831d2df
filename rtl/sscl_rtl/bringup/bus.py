"""The kit's register bus: who drives it after reset, and how it reaches the core and the kit."""

from myhdl import always, always_comb, concat

from sscl_model.device.driver import Write
from sscl_model.device.registers import ADDRESS_BITS, Register
from sscl_model.device.selftest import AnyKit, ReceiverKit
from sscl_model.device.selftest import registers as r
from sscl_model.device.selftest.packets import Status

from ..bus.ports import AxiLite
from ..bus.register_file import fixed_values
from ..hdl.arithmetic import both, equals, nonzero
from ..hdl.convert import module
from ..hdl.primitives import extract, join, pick, register, wire
from ..hdl.signals import (
    Bundle,
    Logic,
    Sig,
    SparseSignal,
    constant,
    flag,
    flags,
    index_bits,
    level,
    word,
    words,
)
from .parts import watchdog

OK, REFUSED, TIMEOUT = int(Status.OK), int(Status.REFUSED), int(Status.TIMEOUT)
_PATIENCE = 64


class Command(Bundle):
    """`start` lasts one cycle, and the rest holds until the answer."""

    def __init__(self) -> None:
        self.start, self.write = flags(2)
        self.address = SparseSignal(32, "the core takes only the low bits of an address")
        self.data = word(32)


class Answer(Bundle):
    """`done` lasts one cycle, and the rest holds until the next command."""

    def __init__(self) -> None:
        self.done, self.status, self.data = flag(), word(4), word(32)


class Settings(Bundle):
    """By name: the value of each "rw" register, and the strobe of each "wo", which takes `data`."""

    def __init__(self, registers: tuple[Register, ...] = r.REGISTERS) -> None:
        self.value = {x.name.lower(): word(x["value"].width) for x in registers if x.access == "rw"}
        self.write = {x.name.lower(): flag() for x in registers if x.access == "wo"}
        self.data = SparseSignal(32, "each block takes its own fields")


@module
def boot_loader(
    clk: Sig,
    rst: Sig,
    host: Command,
    command: Command,
    done: Sig,
    booting: Sig,
    writes: tuple[Write, ...],
) -> Logic:
    """Makes `writes` after reset, then leaves the bus to the host.

    A `command` starts two cycles late, and the rest of it is steady a cycle before that.
    """
    addresses = tuple(write.address for write in writes)
    # In halves, since MyHDL gives a literal with bit 31 set a 33rd bit.
    lows = tuple(write.value & 0xFFFF for write in writes)
    highs = tuple(write.value >> 16 for write in writes)
    low, high = words(2, 16)
    address, index, last = word(32), word(index_bits(len(writes))), len(writes) - 1
    start, fetching, starting = flags(3)

    @always(clk.posedge)
    def fetch() -> None:
        address.next = addresses[index]
        low.next = lows[index]
        high.next = highs[index]

    @always(clk.posedge)
    def play() -> None:
        start.next = fetching and not rst
        fetching.next = rst
        if rst:
            index.next = 0
            booting.next = 1
        elif booting and done:
            if index == last:
                booting.next = 0
            else:
                index.next = index + 1
                fetching.next = 1

    @always(clk.posedge)
    def hand_over() -> None:
        starting.next = (start or (host.start and not booting)) and not rst
        command.start.next = starting and not rst
        command.write.next = booting or host.write
        command.address.next = address if booting else host.address
        command.data.next = concat(high, low) if booting else host.data

    return fetch, play, hand_over


@module
def bus_master(
    clk: Sig, rst: Sig, command: Command, own: Answer, answer: Answer, bus: AxiLite
) -> Logic:
    """Takes a command to the core, or passes on the kit's `own` answer. It always answers."""
    waiting, expired = flags(2)

    @always(clk.posedge)
    def transfer() -> None:
        answer.done.next = 0
        bus.awvalid.next = bus.awvalid and not bus.awready
        bus.wvalid.next = bus.wvalid and not bus.wready
        bus.arvalid.next = bus.arvalid and not bus.arready
        if rst or (waiting and (expired or bus.bvalid or bus.rvalid)):
            waiting.next = 0
            bus.awvalid.next = 0
            bus.wvalid.next = 0
            bus.arvalid.next = 0
            answer.done.next = not rst
            answer.data.next = bus.rdata
            if bus.bvalid:
                answer.status.next = OK if bus.bresp == 0 else REFUSED
            elif bus.rvalid:
                answer.status.next = OK if bus.rresp == 0 else REFUSED
            else:
                answer.status.next = TIMEOUT
        elif own.done:
            answer.done.next = 1
            answer.status.next = own.status
            answer.data.next = own.data
        elif command.start:
            waiting.next = 1
            bus.awvalid.next = command.write
            bus.wvalid.next = command.write
            bus.arvalid.next = not command.write

    logic = [
        watchdog(clk=clk, waiting=waiting, expired=expired, cycles=_PATIENCE),
        [extract(command.address, 0, address) for address in (bus.awaddr, bus.araddr)],
        wire(command.data, bus.wdata),
        wire(constant(0xF, 4), bus.wstrb),
        [wire(level(True), ready) for ready in (bus.bready, bus.rready)],
    ]
    return transfer, logic


def _constants(kit: AnyKit) -> dict[str, int]:
    values = {"kit_id": kit.identity, "lanes": kit.lanes}
    if isinstance(kit, ReceiverKit):
        values |= {f"core_{name.lower()}": value for name, value in fixed_values(kit.core).items()}
        del values["core_id"]
        parts = {field.name: getattr(kit.core, field.name) for field in r.PARTS.fields}
        values |= {"parts": r.PARTS.pack(**parts), "packet_words": kit.packet_words}
    return values


@module
def kit_registers(
    clk: Sig,
    command: Command,
    answer: Answer,
    settings: Settings,
    reports: dict[str, Sig],
    kit: AnyKit,
) -> Logic:
    """Answers, in the same cycle, all but the core's addresses. `reports` are the "ro" values.

    It decodes the address in the cycle before the start. No setting needs a reset, since the boot
    loader writes them all.
    """
    fixed, alone = _constants(kit), isinstance(kit, ReceiverKit)
    values = {name: constant(value, 32) for name, value in fixed.items()} | reports | settings.value
    writing, readable, writable, above, own = flags(5)
    reads, writes, shown, decoded = [], [], [], [(above, own)]
    logic = [both(a=command.start, b=command.write, out=writing), wire(command.data, settings.data)]
    for described in kit.registers:
        name, (named, hit) = described.name.lower(), flags(2)
        logic.append(equals(a=command.address, value=described.address, out=named))
        decoded.append((named, hit))
        if described.access != "wo":
            reads.append(hit)
            shown.append(word(32))
            logic.append(wire(values[name], shown[-1]))
        if described.access != "ro":
            writes.append(hit)
            strobe = settings.write.get(name, flag())
            logic.append(both(a=hit, b=writing, out=strobe))
        if described.access == "rw":
            field = word(len(values[name]))
            logic += [
                extract(command.data, 0, field),
                register(clk=clk, d=field, q=values[name], enable=strobe),
            ]

    @always_comb
    def respond() -> None:
        above.next = alone or command.address[32:ADDRESS_BITS] != 0
        answer.done.next = command.start and own
        if command.write:
            answer.status.next = OK if writable else REFUSED
        else:
            answer.status.next = OK if readable else REFUSED

    read_hits, write_hits, all_values = word(len(reads)), word(len(writes)), word(32 * len(reads))
    logic += [
        register(clk, [d for d, _ in decoded], [q for _, q in decoded], label="decode"),
        join(reads, read_hits),
        join(writes, write_hits),
        join(shown, all_values),
        pick(one_hot=read_hits, choices=all_values, out=answer.data),
        nonzero(read_hits, readable),
        nonzero(write_hits, writable),
    ]
    return respond, logic
