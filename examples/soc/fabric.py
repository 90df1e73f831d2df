"""What the example system has beside its CPU and its receiver: memory, a UART and their bus."""

from myhdl import always, always_comb, block

from dma import Bus, dma
from sscl_rtl.bringup.uart import Outgoing, uart_transmitter
from sscl_rtl.hdl.convert import module, to_verilog
from sscl_rtl.hdl.signals import Bundle, Logic, Sig, flag, flags, word, words
from sscl_rtl.nr.common.jobs import PacketStream

MEMORY_BYTES = 1 << 16
UART_DIVISOR = 4
# By the top four bits of an address.
MEMORY, UART, DMA, RECEIVER = range(4)


class Window(Bundle):
    """The CPU's access, as far as the receiver's AXI4-Lite adapter needs it from here."""

    def __init__(self) -> None:
        self.valid, self.ready, self.rdata = flag(), flag(), word(32)


@module
def memory(clk: Sig, rst: Sig, bus: Bus) -> Logic:
    """Answers on the cycle after a request."""
    cells, index = words(MEMORY_BYTES // 4, 32), word(MEMORY_BYTES.bit_length() - 3)
    merged, top = word(32), MEMORY_BYTES.bit_length() - 1

    @always_comb
    def merge() -> None:
        index.next = bus.address[top:2]
        for place in range(32):
            merged.next[place] = bus.wdata[place] if bus.wstrb[place // 8] else bus.rdata[place]

    @always(clk.posedge)
    def access() -> None:
        bus.ready.next = bus.valid and not bus.ready and not rst
        bus.rdata.next = cells[index]
        if bus.ready and bus.wstrb != 0:
            cells[index].next = merged

    return merge, access


@module
def arbiter(clk: Sig, rst: Sig, first: Bus, second: Bus, bus: Bus) -> Logic:
    """Gives the bus to `first` if both ask, and never takes it away during an access."""
    busy, was_second, is_second = flags(3)

    @always_comb
    def choose() -> None:
        is_second.next = was_second if busy else not first.valid

    @always_comb
    def connect() -> None:
        bus.valid.next = first.valid or second.valid
        bus.address.next = second.address if is_second else first.address
        bus.wdata.next = second.wdata if is_second else first.wdata
        bus.wstrb.next = second.wstrb if is_second else first.wstrb

    @always_comb
    def answer() -> None:
        first.ready.next = bus.ready and not was_second
        second.ready.next = bus.ready and was_second
        first.rdata.next = bus.rdata
        second.rdata.next = bus.rdata

    @always(clk.posedge)
    def hold() -> None:
        busy.next = bus.valid and not bus.ready and not rst
        was_second.next = is_second

    return choose, connect, answer, hold


@block
def decode(cpu: Bus, ram: Bus, byte: Outgoing, control: Bus, receiver: Window) -> Logic:
    """Sends the CPU's access where its address says. One to nowhere never ends."""
    device = cpu.address(32, 28)

    @always_comb
    def ask() -> None:
        ram.valid.next = cpu.valid and device == MEMORY
        byte.valid.next = cpu.valid and device == UART
        control.valid.next = cpu.valid and device == DMA
        receiver.valid.next = cpu.valid and device == RECEIVER
        ram.address.next = cpu.address
        ram.wdata.next = cpu.wdata
        ram.wstrb.next = cpu.wstrb
        control.address.next = cpu.address
        control.wdata.next = cpu.wdata
        control.wstrb.next = cpu.wstrb
        byte.data.next = cpu.wdata[8:]

    @always_comb
    def answer() -> None:
        cpu.ready.next = ram.ready or (byte.valid and byte.ready) or control.ready or receiver.ready
        if device == MEMORY:
            cpu.rdata.next = ram.rdata
        elif device == DMA:
            cpu.rdata.next = control.rdata
        else:
            cpu.rdata.next = receiver.rdata

    return ask, answer


@module
def fabric(
    clk: Sig,
    rst: Sig,
    boot: Bus,
    cpu: Bus,
    receiver: Window,
    requests: PacketStream,
    results: PacketStream,
    uart: Sig,
) -> Logic:
    """The DMA comes before the CPU at the memory. `boot` fills that while the CPU is in reset."""
    cpu_side, control, reading, writing, dma_side, running, granted = (Bus() for _ in range(7))
    byte = Outgoing()
    return (
        decode(cpu, ram=cpu_side, byte=byte, control=control, receiver=receiver),
        uart_transmitter(clk, rst, byte=byte, pin=uart, divisor=UART_DIVISOR),
        dma(clk, rst, control, reading=reading, sent=requests, received=results, writing=writing),
        arbiter(clk, rst, first=writing, second=reading, bus=dma_side),
        arbiter(clk, rst, first=dma_side, second=cpu_side, bus=running),
        arbiter(clk, rst, first=boot, second=running, bus=granted),
        memory(clk, rst, bus=granted),
    )


def verilog() -> dict[str, str]:
    """The modules of `soc_fabric`, by file name."""
    ports = flag(), flag(), Bus(), Bus(), Window(), PacketStream(), PacketStream(), flag()
    files = to_verilog(fabric, *ports)
    return {n.replace("sscl_", "soc_"): text.replace("sscl_", "soc_") for n, text in files.items()}
