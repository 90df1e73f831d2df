"""The proofs of the clock crossing, with both clocks free."""

from functools import partial

from sscl_model.device.registers import ADDRESS_BITS
from sscl_rtl.bus.ports import AxiLite
from sscl_rtl.cdc.crossing import CrossingSizes, crossing
from sscl_rtl.cdc.registers import Phase
from sscl_rtl.hdl.convert import to_verilog
from sscl_rtl.hdl.signals import Bundle, flag, flags, word

from ..sim.design import converted
from .prover import Problem
from .queues import codes, inside, probed_problem
from .sequential import Fault, SequentialProof

# The FIFOs have their real depths. A small buffer and little patience keep the searches short.
_SIZES = CrossingSizes(buffer=8, patience=16)
# The manual asks for 16 cycles of the slower clock, in which this many rounds surely end.
_POWER_UP_ROUNDS = 15


class NumberedStream(Bundle):
    """Its data has room for a beat's number and two flags."""

    def __init__(self, count_bits: int) -> None:
        self.tdata = word(count_bits + 2)
        self.tvalid, self.tready, self.tlast = flags(3)


def _fifo(prefix: str, instance: str, depth: int) -> dict[str, str]:
    names = "write_count write_gray read_count read_gray word_read source_valid"
    probes = inside(f"{instance}.", f"{names} sink_data sink_valid sink_ready", f"{prefix}_")
    for side in ("write", "read"):
        probes |= inside(
            f"{instance}.u_synchroniser_{side}_seen.", "caught held", f"{prefix}_{side}_"
        )
    return probes | {f"{prefix}_cell{i}": f"{instance}.cells[{i}]" for i in range(depth)}


def _problem(checker: str, probes: dict[str, str]) -> Problem:
    count_bits = _SIZES.fifo.bit_length()

    def convert() -> dict[str, str]:
        single = ("clk", "rst", "core_clk", "core_rst", "resetting", "core_reset")
        ports: dict[str, object] = {name: flag() for name in single}
        for side in ("", "core_"):
            ports |= {side + name: NumberedStream(count_bits) for name in ("s_axis", "m_axis")}
            ports[f"{side}s_axil"] = AxiLite()
        return to_verilog(crossing, **ports, sizes=_SIZES)

    handshake = inside("u_reset_handshake.", "request acknowledge core_request bus_clear")
    for name in ("request", "acknowledge"):
        handshake |= inside(
            f"u_reset_handshake.u_synchroniser_{name}_seen.", "caught held", f"{name}_"
        )
    return probed_problem(
        converted(("crossing", _SIZES), convert),
        "sscl_crossing",
        checker,
        handshake | probes,
        states=codes(Phase),
        sizes=_SIZES,
        count_bits=count_bits,
        rounds=_POWER_UP_ROUNDS,
        data_low=1 + ADDRESS_BITS,
    )


def _proof(
    checker: str, probes: dict[str, str], depth: int, quiet: str, *faults: Fault
) -> SequentialProof:
    problem = partial(_problem, checker, probes)
    return SequentialProof(problem, faults, int(bool(probes)), depth, quiet=quiet, free_clocks=True)


_REQUESTS = _fifo("q", "u_async_fifo_to_core_ready", _SIZES.fifo)
_REQUESTS |= inside("u_input_register.", "begun dropping", "its_")
_RESULTS = _fifo("s", "u_async_fifo_from_core_ready", _SIZES.fifo)
_RESULTS |= inside(
    "u_result_buffer.", "written complete read fetched fetched_word begun dropping", "b_"
)
_RESULTS |= {f"b_cell{i}": f"u_result_buffer.u_ram.cells[{i}]" for i in range(_SIZES.buffer)}
_SLAVE = "u_register_crossing.u_register_slave."
_REGISTERS = {
    **_fifo("q", "u_register_crossing.u_async_fifo_requests_ready", 2),
    **_fifo("s", "u_register_crossing.u_async_fifo_responses_ready", 2),
    **inside(_SLAVE, "state unanswered write_address read_address"),
    **inside(_SLAVE, "request_write request_data request_strobes"),
    "its_waited": f"{_SLAVE}waited",
    "issued": "u_register_crossing.u_register_master.started",
}
_NO_REGISTERS = r"\w*s_axil_\w+"

CROSSING_PROOFS = {
    "cdc-power-up": _proof(
        "cdc_power_up",
        {},
        40,
        "",
        Fault("a request ends before the reset does", "reset_handshake", " && !wanted", ""),
    ),
    "cdc-requests": _proof(
        "cdc_requests",
        _REQUESTS,
        80,
        _NO_REGISTERS,
        Fault("the pointers are binary", "async_fifo", r" \^ \(ahead >>> 1\)", ""),
        Fault("a cut frame's rest is kept", "input_register", " && !dropping", ""),
    ),
    "cdc-results": _proof(
        "cdc_results",
        _RESULTS,
        80,
        _NO_REGISTERS,
        Fault(
            "a result is offered before its end",
            "result_buffer",
            r"if \(fifo_data\[\w+\]\)",
            "if (1)",
        ),
    ),
    "cdc-registers": _proof(
        "cdc_registers",
        _REGISTERS,
        80,
        r"\w*_axis_\w+",
        Fault("a late response is taken for the next", "register_slave", " && !unanswered", ""),
    ),
}
