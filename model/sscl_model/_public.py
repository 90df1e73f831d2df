"""The names at the top of the package."""

from .channel.awgn import awgn_llrs
from .channel.quantiser import quantise
from .channel.radio import Radio
from .coding.code import Code
from .coding.crc import Crc
from .coding.encoder import encode
from .decoding.core import Core
from .decoding.decoder import Decoded
from .decoding.timing import interval, latency
from .errors import InputError

__all__ = [
    "Code",
    "Core",
    "Crc",
    "Decoded",
    "InputError",
    "Radio",
    "awgn_llrs",
    "encode",
    "interval",
    "latency",
    "quantise",
]
