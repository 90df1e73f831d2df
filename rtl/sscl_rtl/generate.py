"""The cores as Verilog."""

from sscl_model import Code, Core, InputError
from sscl_model.device.nr_cores import ENCODER_PARTS, SLOTTED_TOPS, TOPS, check_receiver
from sscl_model.device.plain_encoder import PLAIN_ENCODER, PlainEncoder

from .bus.ports import AxiLite, InputStream, OutputStream
from .hdl.convert import to_verilog
from .hdl.signals import Bundle, flag
from .nr.common.jobs import PacketStream
from .tops.decoder import decoder
from .tops.encoder import encoder
from .tops.plain_encoder import plain_encoder
from .tops.receiver import receiver

TOP = "sscl_decoder"


def verilog(core: Core, code: Code) -> dict[str, str]:
    """Every module of `sscl_decoder`, or of a `PlainEncoder`, by file name. Out of reset, slot 0
    holds `code`."""
    core.check_hardware()
    core.check_code(code, hardware=True)
    block = plain_encoder if core.encodes else decoder
    return to_verilog(block, flag(), flag(), **top_ports("decoder", core), core=core, code=code)


def top_verilog(top: str, core: Core, code: Code | None = None) -> dict[str, str]:
    """Every module of `sscl_<top>`. Only one with slots needs `code`. The encoder takes only its
    choice of 5G parts from `core`."""
    ports = top_ports(top, core)
    if top == "encoder":
        parts = {name: getattr(core, name) for name in ENCODER_PARTS}
        return to_verilog(encoder, flag(), flag(), **ports, **parts)
    if top == "receiver":
        check_receiver(core)
        return to_verilog(receiver, flag(), flag(), **ports, core=core)
    if code is None:
        raise InputError(f"the {top} needs a code to hold out of reset")
    return verilog(PlainEncoder.beside(core) if top == PLAIN_ENCODER else core, code)


def top_ports(top: str, core: Core) -> dict[str, Bundle]:
    """A top level's buses, by the prefix of their ports. Each top also has `clk` and `rst`."""
    if top not in TOPS:
        raise InputError(f"the top level must be one of {', '.join(TOPS)}, not {top!r}")
    if top in SLOTTED_TOPS:
        core = PlainEncoder.beside(core) if top == PLAIN_ENCODER else core
        return {"s_axis": InputStream(core), "m_axis": OutputStream(), "s_axil": AxiLite()}
    return {"s_axis": PacketStream(), "m_axis": PacketStream()}
