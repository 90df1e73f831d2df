"""Reference model of the symbol-based list decoder for polar codes."""

from .channel import awgn_llrs
from .code import Code
from .core import Core
from .crc import Crc
from .decoder import Decoded
from .encoder import encode
from .errors import InputError
from .quantiser import quantise
from .timing import interval, latency

__all__ = [
    "Code",
    "Core",
    "Crc",
    "Decoded",
    "InputError",
    "awgn_llrs",
    "encode",
    "interval",
    "latency",
    "quantise",
]
