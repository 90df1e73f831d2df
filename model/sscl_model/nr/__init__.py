"""The polar-coded control channels of 5G NR (3GPP TS 38.212): PBCH, DCI and UCI."""

from .channels import CHANNELS
from .format import Format
from .receiver import Match, Search, decode, search

__all__ = ["CHANNELS", "Format", "Match", "Search", "decode", "search"]
